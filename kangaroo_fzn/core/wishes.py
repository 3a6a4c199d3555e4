"""Wishes: the range of values that a descent from a violated constraint wants from a term.

Each kind's `invert` turns the wish for a term into a wish for one of its parameters, and returns
that parameter, or NONE at a dead end.
"""

from kangaroo_fzn.core.chance import below, one_in
from kangaroo_fzn.core.graph import CONSTANT, LIMIT, NONE, VARIABLE, Graph, Term, arity, clamp, param_at
from kangaroo_fzn.core.state import State, has_changed, value_of
from kangaroo_fzn.native.kernels import kernel

PROBES = 6  # random looks before a scan, which is biased towards the slot after a gap


@kernel
def wish(graph: Graph, state: State, term: int, low: int, high: int) -> int:
    """Wish for low..high, or for the closest value that a solution can have."""
    bounds = graph.bounds[term]
    state.wish_low = clamp(low, bounds.least, bounds.most)
    state.wish_high = clamp(max(low, high), bounds.least, bounds.most)
    state.wish_any = 0
    return NONE if state.wish_low <= value_of(state, term) <= state.wish_high else term


@kernel
def wish_other(graph: Graph, state: State, term: int) -> int:
    value, bounds = value_of(state, term), graph.bounds[term]
    if value >= bounds.most or (value > bounds.least and one_in(state, 2)):
        found = wish(graph, state, term, -LIMIT, value - 1)
    else:
        found = wish(graph, state, term, value + 1, LIMIT)
    state.wish_any = 1
    return found


@kernel
def is_open(graph: Graph, state: State, term: int) -> bool:
    """Says whether a descent may enter a term. It rarely takes back what its own move has changed."""
    if has_changed(state, term):
        return graph.terms[term].kind != VARIABLE and one_in(state, 8)
    bounds = graph.bounds[term]
    if graph.terms[term].kind == CONSTANT:  # even the bound on the objective
        return False
    return bounds.least < bounds.most or value_of(state, term) != bounds.least


@kernel
def probe(state: State, count: int, attempt: int, last: int) -> int:
    """Returns the next slot to look at: a few at random, then all in turn. Allow count + PROBES attempts."""
    state.work += 1
    return below(state, count) if attempt < PROBES else (last + 1 if last + 1 < count else 0)


@kernel
def wish_any_param(graph: Graph, state: State, term: Term) -> int:
    slot = 0
    for attempt in range(arity(term) + PROBES):
        slot = probe(state, arity(term), attempt, slot)
        if is_open(graph, state, param_at(graph, term, slot)):
            return wish_other(graph, state, param_at(graph, term, slot))
    return NONE
