"""Membership of a constant set with gaps, as the distance to its nearest member.

The data are the upper ends of the set's ranges, then their lower ends.
"""

from kangaroo_fzn.core.chance import below, one_in
from kangaroo_fzn.core.graph import IN_SET, Graph, Term, first_at_least, param_at
from kangaroo_fzn.core.pool import Draft, Pool
from kangaroo_fzn.core.ranges import Ranges, remove_between, restrict
from kangaroo_fzn.core.state import State, argument, value_of
from kangaroo_fzn.core.wishes import wish, wish_other
from kangaroo_fzn.model import IntSet
from kangaroo_fzn.native.kernels import inline, kernel

KINDS = [IN_SET]


def distance_to_set(pool: Pool, param: int, members: IntSet) -> int:
    """`members` must be within the parameter's bounds, and not empty."""
    data = pool.store([upper for _, upper in members.ranges] + [lower for lower, _ in members.ranges])
    draft = Draft(IN_SET, (param,), constant=len(members.ranges), data=data)
    return pool.add(draft, 0, pool.upper[param] - pool.lower[param])


@inline
def _span(graph: Graph, term: Term, place: int) -> tuple[int, int]:
    return graph.data[term.data + term.constant + place], graph.data[term.data + place]


@inline
def _next_span(graph: Graph, term: Term, value: int) -> int:
    """Returns the first range that does not end before `value`, or else the last."""
    return first_at_least(graph.data, term.data, term.data + term.constant - 1, value) - term.data


@inline
def next_range(graph: Graph, term: Term, value: int) -> tuple[int, int]:
    """Returns the ends of the range that `_next_span` finds."""
    return _span(graph, term, _next_span(graph, term, value))


@kernel
def _nearest_span(graph: Graph, term: Term, value: int) -> int:
    place = _next_span(graph, term, value)
    is_closer_below = place > 0 and value - _span(graph, term, place - 1)[1] < _span(graph, term, place)[0] - value
    return place - is_closer_below


@kernel
def distance(graph: Graph, term: Term, value: int) -> int:
    low, high = _span(graph, term, _nearest_span(graph, term, value))
    return max(0, max(low - value, value - high))


@inline
def evaluate(graph: Graph, state: State, term: Term) -> int:
    return distance(graph, term, argument(graph, state, term, 0))


@kernel
def invert(graph: Graph, state: State, index: int) -> int:
    term = graph.terms[index]
    param = param_at(graph, term, 0)
    if state.wish_low > 0:
        return wish_other(graph, state, param)
    place = below(state, term.constant) if one_in(state, 2) else _nearest_span(graph, term, value_of(state, param))
    low, high = _span(graph, term, place)
    return wish(graph, state, param, low, high)


@kernel
def narrow(graph: Graph, ranges: Ranges, index: int) -> bool:
    term = graph.terms[index]
    param = param_at(graph, term, 0)
    low, high = ranges.of[param].low, ranges.of[param].high
    if low == high:
        return restrict(graph, ranges, index, distance(graph, term, low), distance(graph, term, low))
    first, last = _next_span(graph, term, low), _next_span(graph, term, high)
    start, end = _span(graph, term, first)
    if start <= low and high <= end:
        return restrict(graph, ranges, index, 0, 0)
    if high < start or low > end:
        return restrict(graph, ranges, index, 1, ranges.of[index].high)
    is_member, is_excluded, gap_start = ranges.of[index].high == 0, ranges.of[index].low > 0, low
    if is_member or is_excluded:
        ranges.work += last - first
        for place in range(first, last + 1):
            start, end = _span(graph, term, place)
            first_gone, last_gone = (gap_start, start - 1) if is_member else (start, end)
            if not remove_between(graph, ranges, param, first_gone, last_gone):
                return False
            gap_start = end + 1
    return not is_member or restrict(graph, ranges, param, low, end)
