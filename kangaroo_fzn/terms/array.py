"""Array terms: the edges to the cells that many elements share, so that n elements need not have n² edges.

An array has no value. Its memory starts, for each cell, a doubly linked list of the elements that read
that cell now, and a change of the cell is told to those alone. The links are in the elements' memories.
"""

from kangaroo_fzn.core.graph import ARRAY, NONE, Graph, Term, arity
from kangaroo_fzn.core.pool import Draft, Ints, Pool
from kangaroo_fzn.core.ranges import Ranges, wake
from kangaroo_fzn.core.state import State, read, write
from kangaroo_fzn.native.kernels import inline, kernel

KINDS = [ARRAY]

NEXT, BACK, READER_MEMORY = range(3)  # a reader's slots: the next reader, and the address that holds this one


def array(pool: Pool, cells: Ints) -> int:
    return pool.add(Draft(ARRAY, cells, memory=len(cells)), 0, 0)


@inline
def _head(term: Term, edge: int) -> int:
    return term.memory + edge - term.first


@inline
def first_reader(state: State, term: Term, edge: int) -> int:
    return read(state, _head(term, edge))


@inline
def next_reader(graph: Graph, state: State, reader: int) -> int:
    return read(state, graph.terms[reader].memory + NEXT)


@kernel
def anew(state: State, term: Term) -> int:
    """Forget the readers."""
    for slot in range(arity(term)):
        write(state, term.memory + slot, NONE)
    return 0


@kernel
def add_reader(graph: Graph, state: State, term: Term, edge: int, reader: int) -> None:
    links, following = graph.terms[reader].memory, first_reader(state, term, edge)
    write(state, links + NEXT, following)
    write(state, links + BACK, _head(term, edge))
    write(state, _head(term, edge), reader)
    if following != NONE:
        write(state, graph.terms[following].memory + BACK, links + NEXT)


@kernel
def remove_reader(graph: Graph, state: State, reader: int) -> None:
    back, following = read(state, graph.terms[reader].memory + BACK), next_reader(graph, state, reader)
    write(state, back, following)
    if following != NONE:
        write(state, graph.terms[following].memory + BACK, back)


@kernel
def narrow(graph: Graph, ranges: Ranges, index: int) -> bool:
    """A cell has narrowed, which is for the elements to deal with."""
    term = graph.terms[index]
    ranges.work += term.end_use - term.first_use
    for place in range(term.first_use, term.end_use):
        wake(graph, ranges, graph.uses[place].term, ranges.of[index].cause)
    return True
