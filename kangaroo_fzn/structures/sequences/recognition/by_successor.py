"""Tours and routes whose variables are the successor or the predecessor of each node."""

import numpy as np

from kangaroo_fzn.structures.network_index import NetworkIndex
from kangaroo_fzn.structures.sequences.recognition.arcs import Arcs
from kangaroo_fzn.structures.sequences.recognition.costs import add_objective, arc_costs
from kangaroo_fzn.structures.sequences.recognition.demands import add_differences
from kangaroo_fzn.structures.sequences.recognition.draft import RoutesDraft, Shown
from kangaroo_fzn.structures.sequences.recognition.fleet import Joint, find_joints
from kangaroo_fzn.structures.sequences.recognition.implications import implied_accumulations
from kangaroo_fzn.structures.sequences.recognition.labels import add_labels
from kangaroo_fzn.structures.sequences.recognition.links import Accumulation, accumulations
from kangaroo_fzn.structures.sequences.recognition.permutation import Permutation
from kangaroo_fzn.structures.sequences.recognition.quantities import add_quantity
from kangaroo_fzn.structures.sequences.routes.tables import CONSTANT, PREDECESSOR, SUCCESSOR
from kangaroo_fzn.structures.structure import Refusal


def draft_by_successor(index: NetworkIndex, permutation: Permutation) -> RoutesDraft | None:
    if permutation.shape == "all_different" and not _may_accumulate(index, permutation):
        return None
    arcs = Arcs(index, permutation)
    found = [*accumulations(arcs), *implied_accumulations(arcs)]
    if sum(each.vote() for each in found if not each.is_label) < 0:
        arcs = Arcs(index, permutation.inverted())
        found = [*accumulations(arcs), *implied_accumulations(arcs)]
    quantities = [each for each in found if not each.is_label and -1 not in each.senses]
    if permutation.shape == "all_different" and not any(_rules_out_subtours(arcs, each) for each in quantities):
        return None
    labellings = [each for each in found if each.is_label]
    costs = arc_costs(arcs, index.objective(arcs.tables.is_known).factors)
    joints = find_joints(arcs, quantities, [each.cells for each in labellings], costs)
    if len({node for joint in joints for node in joint}) + 2 > arcs.count:
        raise Refusal(
            f"a load or time is not passed on at most of a tour's {arcs.count:,} nodes, so they seem to be depots"
        )
    draft = _new_draft(arcs, joints)
    for quantity in quantities:
        add_quantity(index, draft, quantity)
    by_vehicle = add_labels(index, draft, labellings)
    add_differences(index, draft)
    add_objective(arcs, draft, joints, by_vehicle)
    return draft


def _may_accumulate(index: NetworkIndex, permutation: Permutation) -> bool:
    """Makes a quick test that spares most permutations the tables of their arcs."""
    network, count = index.network, permutation.length
    elements = sum(each.operator == "element" and len(network.cells_of(each)) >= count for each in network.relations)
    tests = sum(x.operator == "linear" and len(x.operands) == 1 for x in index.uses[permutation.image.variables[1]])
    return 4 * elements >= count or 2 * tests >= count


def _rules_out_subtours(arcs: Arcs, quantity: Accumulation) -> bool:
    """Ranks, times or loads that rise along nearly every arc cannot go round."""
    return bool((quantity.weights[arcs.allowed] > 0).mean() > 0.5) if arcs.allowed.any() else False


def _new_draft(arcs: Arcs, joints: list[Joint]) -> RoutesDraft:
    depots = {node for joint in joints for node in joint}
    visits = [node for node in range(arcs.count) if node not in depots]
    names = [*visits, *(joint.start for joint in joints), *(joint.end for joint in joints[1:] + joints[:1])]
    draft = RoutesDraft(
        np.array(names), len(joints), arcs.allowed[np.ix_(names, names)], np.zeros((len(names), len(names)))
    )
    successors, predecessors = arcs.permutation.image, arcs.permutation.inverse
    for node, name in enumerate(names):
        if name in successors.variables and node < draft.ends.start:
            draft.shown.append(Shown(node, successors.variables[name], SUCCESSOR, offset=successors.first))
        if name in predecessors.variables and not draft.visits <= node < draft.ends.start:
            draft.shown.append(Shown(node, predecessors.variables[name], PREDECESSOR, offset=predecessors.first))
    for node, (end, start) in enumerate(joints, draft.visits):
        for side, own, other in ((successors, end, start), (predecessors, start, end)) if end != start else ():
            if own in side.variables:
                draft.shown.append(Shown(node, side.variables[own], CONSTANT, offset=side.first + other))
    return draft
