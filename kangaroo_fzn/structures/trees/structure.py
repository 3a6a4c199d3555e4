"""The structure `trees`."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from kangaroo_fzn.core.cooling import Cooling
from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.native.records import zeros
from kangaroo_fzn.structures.remainder import Remainder
from kangaroo_fzn.structures.structure import Structure, StructureSearch
from kangaroo_fzn.structures.trees.annealing import MAX_RUIN, TreeAnnealer, anneal, complete
from kangaroo_fzn.structures.trees.forest import Forest, TreeLink, TreeNode, flip
from kangaroo_fzn.structures.trees.joining import Joiner

HOTTEST, COLDEST, MILDNESS = 1.5, 0.08, 4.0  # Side constraints need the heat, and large plain trees the mild coolings.
FIRST_COOLING_PER_SLOT = 2000


def has_cycle(node_count: int, ends: list[list[int]]) -> bool:
    leaders = list(range(node_count))

    def find(node: int) -> int:
        while leaders[node] != node:
            leaders[node] = leaders[leaders[node]]
            node = leaders[node]
        return node

    for tail, head in ends:
        if find(tail) == find(head):
            return True
        leaders[find(tail)] = find(head)
    return False


@dataclass(kw_only=True)
class Trees(Structure):
    name: ClassVar[str] = "trees"

    parts: np.ndarray  # rows of `Part`
    ends: np.ndarray  # a tail and a head for each link
    is_usable: np.ndarray  # by link
    is_required: np.ndarray  # by slot
    costs: np.ndarray
    fixed_price: float
    usages: np.ndarray  # a row for each side constraint that limits a sum over the slots

    def describe(self) -> str:
        paths = int((self.parts["sink"] != NONE).sum())
        counts = {"tree": len(self.parts) - paths, "path": paths}
        found = " and ".join(f"{count} {word}{'s' * (count > 1)}" for word, count in counts.items() if count)
        return f"{found} among {self.parts['end'][-1]:,} nodes and {len(self.ends):,} edges"

    def is_sound(self, is_chosen: np.ndarray) -> bool:
        """Says whether these slots make each part a tree or a path, as it should be."""
        count = self.parts["end"][-1]
        nodes, ends = is_chosen[:count], self.ends[is_chosen[count:]]
        if (
            (self.is_required & ~is_chosen).any()
            or (is_chosen[count:] & ~self.is_usable).any()
            or not nodes[ends].all()
        ):
            return False
        degrees, entries = np.bincount(ends.ravel(), minlength=count), np.bincount(ends[:, 1], minlength=count)
        for first, end, source, sink, is_directed, *_ in self.parts.tolist():
            if degrees[first:end].sum() != 2 * (nodes[first:end].sum() - 1):
                return False
            if is_directed and (entries[source] or entries[first:end].max() > 1):
                return False
            if sink != NONE and (degrees[first:end].max() > 2 or max(degrees[source], degrees[sink]) > 1):
                return False
        return not has_cycle(count, ends.tolist())

    def new_search(self, remainder: Remainder) -> "TreeSearch":
        return TreeSearch(self, remainder)


def _new_forest(trees: Trees) -> Forest:
    parts, slots, usable = trees.parts, len(trees.costs), np.flatnonzero(trees.is_usable)
    nodes, links = zeros(parts["end"][-1], TreeNode), zeros(len(trees.ends), TreeLink)
    links["tail"], links["head"] = trees.ends.T
    owners = trees.ends[usable].ravel()
    degrees = np.bincount(owners, minlength=len(nodes))
    nodes["part"] = np.repeat(np.arange(len(parts)), parts["end"] - parts["first"])
    nodes["first"], nodes["end"] = degrees.cumsum() - degrees, degrees.cumsum()
    return Forest(
        parts=parts.copy(),
        nodes=nodes,
        links=links,
        incident=usable.repeat(2)[np.argsort(owners, kind="stable")],
        costs=trees.costs,
        is_required=trees.is_required,
        is_chosen=slots,
        is_noted=slots,
        journal=slots,
        price=trees.fixed_price,
    )


def _typical_size(numbers: np.ndarray) -> float:
    return float(np.abs(numbers[numbers != 0]).mean()) if numbers.any() else 1.0


def _rings_of_rivals(views: np.ndarray) -> np.ndarray:
    """The compiler makes one variable of Booleans of which at most one is true."""
    rivals, leaders = np.arange(len(views)), dict[int, int]()
    for slot in np.flatnonzero(views["is_match"]).tolist():
        leader = leaders.setdefault(views["term"][slot], slot)
        rivals[slot], rivals[leader] = rivals[leader], slot
    return rivals


class TreeSearch(StructureSearch):
    def __init__(self, trees: Trees, remainder: Remainder) -> None:
        self._trees, forest = trees, _new_forest(trees)
        count, typical = len(forest.nodes), _typical_size(trees.costs)
        usages = [row * typical / _typical_size(row) for row in trees.usages]
        joiner = Joiner(
            forest=forest,
            state=remainder.state,
            labels=count,
            piece=count,
            heap=count + len(forest.incident) + 1,
            loose=count + MAX_RUIN + 1,
            usages=np.concatenate(usages) if usages else len(trees.costs),
            rivals=_rings_of_rivals(remainder.views[:]),
            typical_length=typical,
            banned=NONE,
        )
        length = FIRST_COOLING_PER_SLOT * len(trees.costs)
        cooling = Cooling(hottest=HOTTEST, coldest=COLDEST, mildness=MILDNESS, length=length, log_rise=np.log(typical))
        remainder.weight_scale = typical
        self.annealer = TreeAnnealer(forest=forest, joiner=joiner, remainder=remainder, cooling=cooling, torn=count)
        self.cooling = cooling

    def start(self, values: np.ndarray | None) -> None:
        """Values that are not whole trees and paths are of no use."""
        trees, forest = self._trees, self.annealer.forest
        wanted = values == 1 if values is not None and trees.is_sound(values == 1) else trees.is_required.copy()
        for first, end in trees.parts[["first", "end"]].tolist():
            if not wanted[first:end].any():
                wanted[first + np.argmin(trees.costs[first:end])] = True
        for slot in np.flatnonzero(wanted != forest.is_chosen[:]).tolist():
            flip(forest, slot)
        complete(self.annealer)

    def run(self) -> None:
        if not self.annealer.remainder.has_new_best:
            anneal(self.annealer)
