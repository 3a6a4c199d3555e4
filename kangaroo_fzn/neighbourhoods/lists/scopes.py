"""Finds, for every term, which one or two of some marked terms it depends on.

An element counts as depending on its index alone, since it reads just one of its cells.
"""

import numpy as np

from kangaroo_fzn.core.graph import ELEMENT, NONE, Graph, arity
from kangaroo_fzn.native.kernels import entry, inline
from kangaroo_fzn.native.records import I8, I32, Record, Table
from kangaroo_fzn.terms import element

MANY = -2
MOST_CASES = 4  # An element with so few cells is an if-then-else, and depends on them all.


class Scope(Record):
    low: I32  # the lesser mark, NONE or MANY
    high: I32
    is_marked: I8
    joins: I8  # It is the first term on its way up to depend on both marks.


class Scopes(Record):
    of: Table[Scope]


def scopes_of(graph: Graph, terms: np.ndarray, marks: np.ndarray) -> np.ndarray:
    """Returns a row of `Scope` for each term."""
    scopes = Scopes(of=graph.live)
    scopes.of["low"][:] = scopes.of["high"][:] = NONE
    scopes.of["low"][terms], scopes.of["high"][terms], scopes.of["is_marked"][terms] = marks, marks, 1
    _spread(graph, scopes)
    return np.asarray(scopes.of[:])


@inline
def _add(scope: Scope, mark: int) -> None:
    if mark == NONE or scope.low == MANY or mark == scope.low or mark == scope.high:
        return
    if scope.low == NONE:
        scope.low = scope.high = mark
    elif mark == MANY or scope.low != scope.high:
        scope.low = scope.high = MANY
    else:
        scope.low, scope.high = min(scope.low, mark), max(scope.low, mark)


@entry
def _spread(graph: Graph, scopes: Scopes) -> None:
    for index in range(len(graph.domains), graph.live):
        term, scope, is_joined = graph.terms[index], scopes.of[index], False
        is_indexed = term.kind == ELEMENT and (term.shape != element.PLAIN or arity(term) > 1 + MOST_CASES)
        for edge in range(term.first, term.first if scope.is_marked else term.first + 1 if is_indexed else term.end):
            below = scopes.of[graph.edges[edge].param]
            is_joined |= below.low != below.high
            _add(scope, below.low)
            _add(scope, below.high)
        scope.joins = scope.low != scope.high and not is_joined
