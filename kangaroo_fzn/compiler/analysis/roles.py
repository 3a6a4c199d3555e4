"""Finds the roles and groups of variables that moves and dives exploit."""

import numpy as np

from kangaroo_fzn.compiler.building.hints import Hints
from kangaroo_fzn.compiler.building.objective import Objective
from kangaroo_fzn.core.graph import ALL_DIFFERENT, CIRCUIT, NONE, Graph
from kangaroo_fzn.core.guide import PARTIAL_TOUR, PERMUTATION, TOUR, Branch, Group, Guide, Role
from kangaroo_fzn.native.records import zeros
from kangaroo_fzn.terms.all_different import COUNTED
from kangaroo_fzn.terms.circuit import FULL


def new_guide(graph: Graph, index: np.ndarray, objective: Objective, hints: Hints) -> Guide:
    """`index` gives each of the pool's terms its place in the graph."""
    branches = np.array(hints.branches, zeros(0, Branch).dtype)
    branches["term"] = index[branches["term"]]
    return Guide(
        cost=index[objective.cost] if objective.goals else NONE,
        bound=index[objective.bound] if objective.goals else NONE,
        goals=index[list(objective.goals)],
        needed=graph.constraints[:].copy(),
        branches=branches,
        outputs=index[hints.outputs],
        **dict.fromkeys(("groups", "members", "kept"), 0),
    )


def find_roles(graph: Graph, guide: Guide, relaxable: np.ndarray) -> None:
    count = len(graph.domains)
    lower, upper = graph.bounds["lower"][:count], graph.bounds["upper"][:count]
    overlap = np.minimum(upper[1:], upper[:-1]) - np.maximum(lower[1:], lower[:-1])
    is_unlike = 3 * overlap < 2 * np.maximum((upper - lower)[1:], (upper - lower)[:-1])
    starts = np.flatnonzero(np.concatenate([[True], is_unlike, [True]])) if count else np.zeros(1, int)
    roles = zeros(count, Role)
    roles["group"] = NONE
    roles["first_sibling"], roles["end_sibling"] = np.repeat([starts[:-1], starts[1:]], np.diff(starts), axis=1)
    for field, terms in (("is_decision", guide.branches["term"]), ("is_relaxable", relaxable)):
        roles[field][terms[terms < count]] = 1
    guide.roles = roles
    is_read = graph.terms["first_use"][:count] < graph.terms["end_use"][:count]
    guide.movable = np.flatnonzero(is_read & (graph.domains["size"] > 1))


def _keepable(graph: Graph) -> list[int]:
    """Returns the constraints that moves might keep: circuits, then the longest all_different constraints."""
    constraints = graph.constraints[:]
    rows = graph.terms[constraints]
    is_distinct = (rows["kind"] == ALL_DIFFERENT) & (rows["constant"] == 0)
    is_candidate = (rows["kind"] == CIRCUIT) | is_distinct
    ranking = np.lexsort((rows["first"] - rows["end"], is_distinct))
    return list(constraints[ranking[is_candidate[ranking]]].tolist())


def find_groups(graph: Graph, guide: Guide) -> None:
    """Each variable joins one group at most."""
    groups: list[tuple[int, ...]] = []
    members: list[int] = []
    kept: list[list[int]] = []
    for constraint in _keepable(graph):
        term = graph.terms[[constraint]][0]
        params = graph.edges["param"][term["first"] : term["end"]]
        if params.max() >= len(graph.domains) or len(set(params.tolist())) < len(params):
            continue
        owners = guide.roles["group"][params]
        if term["kind"] == ALL_DIFFERENT and owners.min() == owners.max() != NONE:
            kept[owners[0]].append(constraint)
        elif owners.max() == NONE and (shape := _group_shape(graph, term, params)):
            guide.roles["group"][params], guide.roles["slot"][params] = len(groups), np.arange(len(params))
            kind, low, width = shape
            groups.append((kind, len(members), len(params), low, width, graph.memory_size + guide.holders_size, 0, 0))
            guide.holders_size += width
            members += params.tolist()
            kept.append([constraint])
    guide.groups = np.array(groups, zeros(0, Group).dtype)
    guide.groups["end_kept"] = np.cumsum([len(constraints) for constraints in kept])
    guide.groups["first_kept"][1:] = guide.groups["end_kept"][:-1]
    guide.members = np.array(members, int)
    guide.kept = np.array([constraint for constraints in kept for constraint in constraints], int)


def _group_shape(graph: Graph, term: np.void, params: np.ndarray) -> tuple[int, int, int] | None:
    low, high = int(graph.domains["lower"][params].min()), int(graph.domains["upper"][params].max())
    if term["kind"] == ALL_DIFFERENT:
        return (PERMUTATION, low, high - low + 1) if term["shape"] == COUNTED else None
    if low < term["low"] or high >= term["low"] + len(params):
        return None
    return TOUR if term["shape"] == FULL else PARTIAL_TOUR, int(term["low"]), len(params)
