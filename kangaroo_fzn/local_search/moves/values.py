"""Draws the value that a move tries for a variable."""

from kangaroo_fzn.core.chance import below, between, one_in, stride
from kangaroo_fzn.core.graph import NONE, index_of, value_at
from kangaroo_fzn.core.state import value_of
from kangaroo_fzn.local_search.searcher import Searcher, kept_group
from kangaroo_fzn.native.kernels import kernel

MAX_NARROW = 32  # values; a wider domain is crossed in strides


@kernel
def other_value(searcher: Searcher, variable: int) -> int:
    graph, state = searcher.graph, searcher.state
    size, index = graph.domains[variable].size, index_of(graph, variable, value_of(state, variable))
    if size <= MAX_NARROW or (kept_group(searcher, variable) != NONE and not one_in(state, 4)) or one_in(state, 4):
        drawn = below(state, max(1, size - 1))
        return value_at(graph, variable, min(size - 1, drawn + (drawn >= index)))
    if index == 0 or (index < size - 1 and one_in(state, 2)):
        return value_at(graph, variable, index + stride(state, size - 1 - index))
    return value_at(graph, variable, index - stride(state, index))


@kernel
def wished_value(searcher: Searcher, variable: int) -> int:
    """Returns a value that meets the state's wish: often the nearest, sometimes one further on."""
    graph, state, value = searcher.graph, searcher.state, value_of(searcher.state, variable)
    if state.wish_any:
        return other_value(searcher, variable)
    first, last = index_of(graph, variable, state.wish_low), index_of(graph, variable, state.wish_high)
    last -= last > 0 and value_at(graph, variable, last) > state.wish_high
    further = 0
    if first < last and one_in(state, 2):
        is_label = last - first < MAX_NARROW or kept_group(searcher, variable) != NONE
        further = between(state, 0, last - first) if is_label else stride(state, last - first)
    return value_at(graph, variable, first + further if value < state.wish_low else last - further)
