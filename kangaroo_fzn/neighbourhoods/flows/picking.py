"""Draws the used arcs at which a move begins. Each function may return NONE."""

from kangaroo_fzn.core.chance import below, one_in
from kangaroo_fzn.core.graph import NONE, arity, param_at
from kangaroo_fzn.core.state import value_of
from kangaroo_fzn.native.kernels import kernel
from kangaroo_fzn.neighbourhoods.flows.tables import Flows, is_used

MOST_DRAWS, MOST_DEPTH = 200, 6


@kernel
def any_used(flows: Flows) -> int:
    for _ in range(MOST_DRAWS):
        number = flows.network.steps[below(flows.state, len(flows.network.steps))].arc
        flows.state.work += 3
        if is_used(flows, number):
            return number
    return NONE


@kernel
def used_beside(flows: Flows, number: int) -> int:
    arc = flows.network.arcs[number]
    row, found, count = flows.network.nodes[arc.head if one_in(flows.state, 2) else arc.tail], NONE, 0
    flows.state.work += 2 * (row.end - row.first)
    for place in range(row.first, row.end):
        if is_used(flows, flows.network.steps[place].arc):
            count += 1
            found = flows.network.steps[place].arc if one_in(flows.state, count) else found
    return found


@kernel
def _used_behind_gate(flows: Flows, gate: int) -> int:
    sharer, found, count = flows.first_gated[gate], NONE, 0
    while sharer != NONE:
        if is_used(flows, sharer):
            count += 1
            found = sharer if one_in(flows.state, count) else found
        sharer = flows.tariffs[sharer].next_sharer
        flows.state.work += 2
    return found


@kernel
def _raised_param(flows: Flows, index: int) -> int:
    term = flows.graph.terms[index]
    for _ in range(min(MOST_DRAWS, 2 * arity(term))):
        param = param_at(flows.graph, term, below(flows.state, arity(term)))
        flows.state.work += 3
        if value_of(flows.state, param) != 0:
            return param
    return NONE


@kernel
def used_below(flows: Flows, top: int) -> int:
    """Descends from a term to an arc whose flow it reads, or whose gate."""
    index = top
    for _ in range(MOST_DEPTH):
        index = _raised_param(flows, index)
        if index == NONE:
            break
        if flows.network.arc_of[index] != NONE:
            return flows.network.arc_of[index]
        if flows.first_gated[index] != NONE:
            return _used_behind_gate(flows, index)
    return NONE


@kernel
def rival_of(flows: Flows, number: int) -> int:
    """Finds an arc that shares a term with this one or with its gate, such as a capacity."""
    own = flows.tariffs[number].gate if one_in(flows.state, 4) else flows.network.arcs[number].term
    term = flows.graph.terms[own]
    if term.end_use == term.first_use:
        return NONE
    return used_below(flows, flows.graph.uses[term.first_use + below(flows.state, term.end_use - term.first_use)].term)
