"""Partition crossover on any graph: a solution takes over those parts of another, its mate, that lower its cost.

A *graft* begins with one variable that takes the mate's value. It then grows towards the mate for as long as a
constraint is violated, or a term is *mixed*: it has a value that it has in neither parent. So it comes to an
independent part of the parents' difference, whatever the model's wording.
"""

import numpy as np

from kangaroo_fzn.core.chance import below, shuffle
from kangaroo_fzn.core.graph import ELEMENT, LINEAR, NONE, VARIABLE, Graph, arity, param_at
from kangaroo_fzn.core.guide import Guide
from kangaroo_fzn.core.state import State, total_of
from kangaroo_fzn.core.wishes import wish
from kangaroo_fzn.engine.checking import new_checking_state
from kangaroo_fzn.engine.execution import begin, commit, compute_outputs, recompute, set_requisite
from kangaroo_fzn.engine.lazy_propagation import assign, propagate
from kangaroo_fzn.local_search.descent import MAX_CYCLIC_STEPS, descend
from kangaroo_fzn.native.kernels import entry, inline, kernel
from kangaroo_fzn.native.records import I8, I32, I64, Record, Table

GUIDED_DESCENTS = 3  # from a violated constraint, before any difference below it will do
TRIES_PER_VARIABLE = 2  # as a part of a graft, after which it begins none


class Crossover(Record):
    graph: Graph
    state: State  # holds the child
    cost: I64
    base: Table[I64]  # by term: its value in the child before this graft,
    mate: Table[I64]  # and in the mate
    is_additive: Table[I8]  # by term: a sum in the cost, which is mixed by any graft
    rivals: Table[I32]  # by variable: the one in its group that holds the value that it has in the mate, or NONE
    tries: Table[I8]  # by variable
    differing: Table[I32]  # the variables in which the parents differ
    grafted: Table[I32]
    grafted_count: I64
    changed: Table[I32]  # the terms that this graft has touched
    changed_count: I64
    is_changed: Table[I8]


def new_crossover(graph: Graph, guide: Guide, seed: int) -> Crossover:
    state = new_checking_state(graph, seed)
    set_requisite(graph, state, guide.cost, 1)
    crossover = Crossover(
        graph=graph,
        state=state,
        cost=guide.cost,
        **dict.fromkeys(("base", "mate", "is_additive", "changed", "is_changed"), len(graph.terms)),
        **dict.fromkeys(("rivals", "tries", "differing", "grafted"), len(graph.domains)),
    )
    _mark_additive(crossover)
    return crossover


def child_of(
    crossover: Crossover, guide: Guide, base: np.ndarray, mate: np.ndarray, work: int
) -> tuple[int, np.ndarray] | None:
    """Returns the cost and the values of a solution that beats the base, if the mate leads to one."""
    graph, state = crossover.graph, crossover.state
    values = state.cells["value"]
    for parent, terms in (mate, crossover.mate), (base, crossover.base):
        values[: len(parent)] = parent
        recompute(graph, state)
        compute_outputs(graph, state)
        terms[:] = values
        if state.violated_count:
            return None
    crossover.rivals[:], crossover.tries[:], cost = _rivals(guide, base, mate), 0, values[guide.cost]
    differing = np.flatnonzero(base != mate)
    crossover.differing[: len(differing)] = differing
    _graft_all(crossover, len(differing), state.work + work)
    return (int(values[guide.cost]), values[: len(base)].copy()) if values[guide.cost] < cost else None


def _rivals(guide: Guide, base: np.ndarray, mate: np.ndarray) -> np.ndarray:
    rivals = np.full(len(base), NONE)
    for group in guide.groups[:]:
        members, holders = guide.members[group["first"] :][: group["count"]], np.full(group["width"], NONE)
        holders[base[members] - group["low"]] = members
        rivals[members] = holders[mate[members] - group["low"]]
    return rivals


@entry
def _mark_additive(crossover: Crossover) -> None:
    graph, is_additive = crossover.graph, crossover.is_additive
    is_additive[crossover.cost] = 1
    for index in range(crossover.cost, len(graph.domains) - 1, -1):
        term = graph.terms[index]
        if is_additive[index] and term.kind == LINEAR:
            for edge in range(term.first, term.split):
                is_additive[graph.edges[edge].param] |= graph.terms[graph.edges[edge].param].kind == LINEAR


@inline
def _differs(crossover: Crossover, term: int) -> bool:
    return crossover.state.cells[term].value != crossover.mate[term]


@kernel
def _differing_param(crossover: Crossover, index: int) -> int:
    """Returns a parameter that the term sees otherwise than in the mate, or NONE."""
    graph, state, term = crossover.graph, crossover.state, crossover.graph.terms[index]
    if term.kind == ELEMENT:
        chooser = param_at(graph, term, 0)
        return chooser if _differs(crossover, chooser) else graph.edges[total_of(state, index)].param
    offset = below(state, max(1, arity(term)))
    for step in range(arity(term)):
        place = term.first + (offset + step) % arity(term)
        edge = graph.edges[place]
        is_matched = edge.match == state.cells[edge.param].value or edge.match == crossover.mate[edge.param]
        if (place < term.split or is_matched) and _differs(crossover, edge.param):
            state.work += step
            return edge.param
    state.work += arity(term)
    return NONE


@kernel
def _difference_below(crossover: Crossover, start: int) -> int:
    """Returns a variable that has yet to take the mate's value, or NONE."""
    index, cyclic_steps = start, 0
    while index != NONE and crossover.graph.terms[index].kind != VARIABLE:
        cyclic_steps += crossover.graph.terms[index].cyclic
        index = _differing_param(crossover, index) if cyclic_steps < MAX_CYCLIC_STEPS else NONE
    return index if index != NONE and _differs(crossover, index) else NONE


@kernel
def _remedy(crossover: Crossover) -> int:
    graph, state = crossover.graph, crossover.state
    constraint = state.violated[below(state, state.violated_count)]
    for _ in range(GUIDED_DESCENTS):
        variable = descend(graph, state, wish(graph, state, constraint, 0, 0))
        if variable != NONE and _differs(crossover, variable):
            return variable
    return _difference_below(crossover, constraint)


@kernel
def _behind_mixed_term(crossover: Crossover) -> int:
    state = crossover.state
    state.work += crossover.changed_count
    for place in range(crossover.changed_count):
        term = crossover.changed[place]
        is_mixed = state.cells[term].value != crossover.base[term] and _differs(crossover, term)
        if is_mixed and not crossover.is_additive[term]:
            variable = _difference_below(crossover, term)
            if variable != NONE:
                return variable
    return NONE


@kernel
def _execute(crossover: Crossover) -> None:
    state = crossover.state
    propagate(crossover.graph, state)
    for place in range(state.touched_count):
        term = state.touched[place]
        if not crossover.is_changed[term]:
            crossover.is_changed[term], crossover.changed[crossover.changed_count] = 1, term
            crossover.changed_count += 1
    commit(state)


@kernel
def _grow(crossover: Crossover, first: int) -> None:
    """The variable takes the mate's value, and so do those that it would clash with in its group."""
    graph, state, variable = crossover.graph, crossover.state, first
    begin(graph, state)
    while variable != NONE and _differs(crossover, variable):
        assign(graph, state, variable, crossover.mate[variable])
        crossover.grafted[crossover.grafted_count] = variable
        crossover.grafted_count += 1
        crossover.tries[variable] = min(crossover.tries[variable] + 1, TRIES_PER_VARIABLE)
        variable = NONE if crossover.rivals[variable] == first else crossover.rivals[variable]
    _execute(crossover)


@kernel
def _close_graft(crossover: Crossover, is_kept: bool) -> None:
    graph, state = crossover.graph, crossover.state
    if not is_kept:
        begin(graph, state)
        for place in range(crossover.grafted_count):
            assign(graph, state, crossover.grafted[place], crossover.base[crossover.grafted[place]])
        _execute(crossover)
    for place in range(crossover.changed_count):
        term = crossover.changed[place]
        crossover.base[term], crossover.is_changed[term] = state.cells[term].value, 0
    crossover.grafted_count = crossover.changed_count = 0


@kernel
def _graft(crossover: Crossover, first: int, until: int) -> None:
    state, variable, has_gained = crossover.state, first, False
    while variable != NONE and not has_gained and state.work < until:
        _grow(crossover, variable)
        has_gained = state.violated_count == 0 and state.cells[crossover.cost].value < crossover.base[crossover.cost]
        variable = _remedy(crossover) if state.violated_count > 0 else _behind_mixed_term(crossover)
    _close_graft(crossover, has_gained)


@entry
def _graft_all(crossover: Crossover, count: int, until: int) -> None:
    shuffle(crossover.state, crossover.differing, 0, count)
    for place in range(count):
        variable = crossover.differing[place]
        if crossover.tries[variable] < TRIES_PER_VARIABLE and _differs(crossover, variable):
            _graft(crossover, variable, until)
