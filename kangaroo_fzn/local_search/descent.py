"""Walks down the graph to the variables that a conflict is about, so a step costs what the conflict costs."""

from kangaroo_fzn.core.chance import below, between, one_in
from kangaroo_fzn.core.graph import (
    ELEMENT,
    NONE,
    VARIABLE,
    Graph,
    arity,
    is_leaf,
    param_at,
)
from kangaroo_fzn.core.state import State, total_of
from kangaroo_fzn.native.kernels import entry, kernel
from kangaroo_fzn.terms import (
    dispatch,
)

MAX_CLIMB = 8  # Terms that are further up relate nearly all variables.
MAX_CYCLIC_STEPS = 256  # A descent could go round a cycle for ever.


@entry
def descend(graph: Graph, state: State, start: int) -> int:
    """Pass the state's wish for a term down to a variable. Returns NONE at a dead end."""
    index, cyclic_steps = start, 0
    while index != NONE and graph.terms[index].kind != VARIABLE:
        term = graph.terms[index]
        cyclic_steps += term.cyclic
        if arity(term) == 0 or cyclic_steps > MAX_CYCLIC_STEPS:
            return NONE
        state.work += 8
        index = dispatch.invert(graph, state, term, index)
    return index


@entry
def any_variable_below(graph: Graph, state: State, start: int) -> int:
    """Returns a variable on a random path down from a term, whatever its value."""
    index, cyclic_steps = start, 0
    while not is_leaf(graph.terms[index].kind) and arity(graph.terms[index]) > 0 and cyclic_steps < MAX_CYCLIC_STEPS:
        term = graph.terms[index]
        state.work += 3
        cyclic_steps += term.cyclic
        if term.kind == ELEMENT and not term.cyclic:
            index = graph.edges[term.first if one_in(state, 2) else total_of(state, index)].param
        else:
            index = param_at(graph, term, below(state, arity(term)))
    return index if graph.terms[index].kind == VARIABLE else NONE


@kernel
def _any_reader(graph: Graph, state: State, index: int) -> int:
    term = graph.terms[index]
    state.work += 3
    return NONE if term.first_use == term.end_use else graph.uses[between(state, term.first_use, term.end_use - 1)].term


@entry
def related_variable(graph: Graph, state: State, variable: int) -> int:
    """Another variable that shares a term with this one, usually a near one; or NONE."""
    index = variable
    for _ in range(MAX_CLIMB):
        reader = _any_reader(graph, state, index)
        if reader == NONE:
            break
        index = reader
        if arity(graph.terms[index]) > 1 and not one_in(state, 3):
            found = any_variable_below(graph, state, index)
            if found != variable and found != NONE:
                return found
    found = any_variable_below(graph, state, index)
    return NONE if found == variable else found
