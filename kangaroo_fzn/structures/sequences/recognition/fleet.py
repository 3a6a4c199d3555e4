"""Finds the depots of a giant tour, and pairs each vehicle's start with its end."""

from typing import NamedTuple

import numpy as np

from kangaroo_fzn.structures.sequences.recognition.arcs import Arcs
from kangaroo_fzn.structures.sequences.recognition.chains import Chains
from kangaroo_fzn.structures.sequences.recognition.links import Accumulation


class Joint(NamedTuple):
    """Where one route ends and the next starts: at one depot copy, or at two."""

    end: int
    start: int


def find_joints(arcs: Arcs, quantities: list[Accumulation], labels: list[list[int]], costs: np.ndarray) -> list[Joint]:
    """Finds the joints in tour order, so that a vehicle goes from the start of one to the end of the next."""
    fixed = {tail: head for tail, head in arcs.fixed().items() if tail != head}
    chains = [Chains(arcs.index, each) for each in quantities]
    breaks = {node for node in range(arcs.count) if not all(each.passes_through(node) for each in chains)}
    if not breaks:
        breaks = _breaks_without_quantities(arcs, fixed, labels, costs)
    joints = _pair(arcs, breaks, fixed)
    return _ordered_by_labels(arcs, joints, labels[0]) if labels else joints


def _breaks_without_quantities(
    arcs: Arcs, fixed: dict[int, int], labels: list[list[int]], costs: np.ndarray
) -> set[int]:
    """Fixed arcs join routes if labels say so, or if their heads are copies of a depot. Other ones are just forced."""
    heads = list(fixed.values())
    if fixed and (labels or len({costs[head].tobytes() for head in heads}) < len(heads)):
        return {*fixed, *heads}
    if fixed:
        return set(next(iter(fixed.items())))
    if labels and (depots := [node for node, label in enumerate(labels[0]) if label in arcs.index.network.fixed]):
        return set(depots)
    skip_costs = np.where(arcs.allowed.diagonal(), costs.diagonal(), np.inf)
    return {int(skip_costs.argmax())}


def _pair(arcs: Arcs, breaks: set[int], fixed: dict[int, int]) -> list[Joint]:
    """A break that can only be followed by another, or only follow one, is half of a depot."""
    nodes = sorted(breaks)
    among = arcs.allowed[np.ix_(nodes, nodes)]
    is_end = among.sum(axis=1) == arcs.allowed[nodes].sum(axis=1)
    is_start = among.sum(axis=0) == arcs.allowed[:, nodes].sum(axis=0)
    halves = among & ((is_end[:, None] & ~is_end) | (is_start & ~is_start[:, None]))
    if is_end.any() and is_start.any():
        halves &= is_end[:, None] & is_start
    pairs = [(tail, head) for tail, head in fixed.items() if {tail, head} <= breaks]
    joints, unpaired = [], set(nodes)
    for end, start in pairs + [(nodes[row], nodes[column]) for row, column in np.argwhere(halves).tolist()]:
        if {end, start} <= unpaired:
            joints.append(Joint(end, start))
            unpaired -= {end, start}
    return sorted(joints + [Joint(node, node) for node in unpaired], key=lambda joint: joint.start)


def _ordered_by_labels(arcs: Arcs, joints: list[Joint], labels: list[int]) -> list[Joint]:
    fixed = arcs.index.network.fixed
    ending = {fixed.get(labels[joint.end]): joint for joint in joints}
    ordered = [joints[0]]
    while len(ordered) < len(joints) and (joint := ending.get(fixed.get(labels[ordered[-1].start]))):
        ordered.append(joint)
    return ordered if len(set(ordered)) == len(joints) else joints
