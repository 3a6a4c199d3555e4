"""Position terms: where a value stands in an array whose entries all differ.

This defines one side of a channel from the other. The engine sums it like a linear term, as
sum(i * [array[i] = value]) clamped to the array's indices; only its inversion and bounds differ.
The positions in a long array have one edge each, to an `inverse` that they share.
"""

from kangaroo_fzn.core.chance import between
from kangaroo_fzn.core.graph import LIMIT, POSITION, Graph, Term, arity, param_at
from kangaroo_fzn.core.pool import Draft, Ints, Pool
from kangaroo_fzn.core.ranges import Ranges, allows, is_fixed, remove, restrict
from kangaroo_fzn.core.state import State
from kangaroo_fzn.core.wishes import wish
from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.terms import inverse, linear
from kangaroo_fzn.terms.linear import CLAMP

KINDS = [POSITION]

MAX_UNSHARED_ENTRIES = 256  # Up to here, n² edges are affordable, and let blocks of values be simulated at once.


def position(pool: Pool, array: Ints, value: int) -> int:
    """Counts from 1. The caller must require that the entries differ and that one is `value`."""
    count = len(array)
    if abs(value) > LIMIT:
        return pool.constant(1)
    return pool.add(Draft(POSITION, array, CLAMP, tuple(range(1, count + 1)), (value,) * count, 1, count), 1, count)


def shared_position(pool: Pool, entries: int, value: int) -> int:
    """`entries` is an inverse term."""
    count = len(pool.drafts[entries].params)
    if abs(value) > LIMIT:
        return pool.constant(1)
    return pool.add(Draft(POSITION, (entries,), CLAMP, (1,), (value,), 1, count), 1, count)


@inline
def _is_shared(term: Term) -> bool:
    return arity(term) < term.high


@inline
def _entry_at(graph: Graph, term: Term, slot: int) -> int:
    first = graph.terms[param_at(graph, term, 0)].first if _is_shared(term) else term.first
    return graph.edges[first + slot].param


@kernel
def anew(graph: Graph, state: State, term: Term) -> int:
    if _is_shared(term):
        return inverse.holders(state, graph.terms[param_at(graph, term, 0)], graph.edges[term.first].match)
    return linear.anew(graph, state, term)


blame = linear.blame


@kernel
def invert(graph: Graph, state: State, index: int) -> int:
    term = graph.terms[index]
    value = graph.edges[term.first].match
    return wish(graph, state, _entry_at(graph, term, between(state, state.wish_low, state.wish_high) - 1), value, value)


@kernel
def narrow(graph: Graph, ranges: Ranges, index: int) -> bool:
    term = graph.terms[index]
    value = graph.edges[term.first].match
    ranges.work += term.high
    for slot in range(term.high):
        param = _entry_at(graph, term, slot)
        if not allows(graph, ranges, param, value):
            fine = remove(graph, ranges, index, slot + 1)
        elif is_fixed(ranges, param):
            fine = restrict(graph, ranges, index, slot + 1, slot + 1)
        else:
            fine = allows(graph, ranges, index, slot + 1) or remove(graph, ranges, param, value)
        if not fine:
            return False
    return not is_fixed(ranges, index) or restrict(
        graph, ranges, _entry_at(graph, term, ranges.of[index].low - 1), value, value
    )
