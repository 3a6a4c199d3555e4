"""Inverse terms: which entries of a long array of variables hold each value, for its positions to share.

An inverse has no value. For each value in low..high, its memory has the sum of the places, counted
from 1, of the entries that hold it. A position is a use that matches its value.
"""

from kangaroo_fzn.core.graph import INVERSE, NONE, Graph, Term, arity, is_leaf
from kangaroo_fzn.core.pool import Draft, Ints, Pool
from kangaroo_fzn.core.state import State, add, argument, read, write
from kangaroo_fzn.native.kernels import inline, kernel

KINDS = [INVERSE]

MAX_VALUES_PER_ENTRY = 4  # keeps the memory in proportion to the array


def inverse(pool: Pool, entries: Ints) -> int:
    """Returns NONE unless the entries are variables and constants, which are never out of date, in a narrow range."""
    (low, high), count = pool.hull(entries), len(entries)
    if high - low >= MAX_VALUES_PER_ENTRY * count or not all(is_leaf(pool.drafts[entry].kind) for entry in entries):
        return NONE
    places = tuple(range(1, count + 1))
    return pool.add(Draft(INVERSE, entries, coefficients=places, low=low, high=high, memory=high - low + 1), 0, 0)


@inline
def holders(state: State, term: Term, value: int) -> int:
    return read(state, term.memory + value - term.low) if term.low <= value <= term.high else 0


@inline
def add_holder(state: State, term: Term, value: int, place: int) -> None:
    """A negative place takes the holder off."""
    if term.low <= value <= term.high:
        add(state, term.memory + value - term.low, place)


@kernel
def anew(graph: Graph, state: State, term: Term) -> int:
    for offset in range(term.high - term.low + 1):
        write(state, term.memory + offset, 0)
    for slot in range(arity(term)):
        add_holder(state, term, argument(graph, state, term, slot), slot + 1)
    return 0
