"""Polarities: which way the cost would like each term to go. A dive tries that end of a range first."""

import numpy as np

from kangaroo_fzn.core.graph import ARRAY, ELEMENT, EXTREMUM, LIMIT, LINEAR, NONE, Graph, Term
from kangaroo_fzn.core.guide import Guide
from kangaroo_fzn.native.kernels import entry, kernel
from kangaroo_fzn.native.records import F64, Record, Table
from kangaroo_fzn.terms.linear import CLAMP, INSIDE


class Slopes(Record):
    of: Table[F64]  # how much the cost rises with each term, roughly


def find_polarities(graph: Graph, guide: Guide) -> None:
    slopes = Slopes(of=graph.live)
    if guide.cost != NONE:
        slopes.of[guide.cost] = 1.0
        _spread_slopes(graph, slopes)
    guide.polarities = -np.sign(np.nan_to_num(slopes.of[:]))


@kernel
def _direction(term: Term) -> int:
    """Returns 1 if a linear term rises with its sum, -1 if it falls, 0 if it may do either."""
    if term.shape == CLAMP:
        return 1
    rises_outside = int(term.low == -LIMIT) - int(term.high == LIMIT)
    return -rises_outside if term.shape == INSIDE else rises_outside


@entry
def _spread_slopes(graph: Graph, slopes: Slopes) -> None:
    for index in range(graph.live - 1, -1, -1):
        term, slope = graph.terms[index], slopes.of[index]
        if term.kind == LINEAR:
            for edge in range(term.first, term.split):
                slopes.of[graph.edges[edge].param] += slope * _direction(term) * graph.edges[edge].coefficient
        elif term.kind == EXTREMUM or term.kind == ELEMENT or term.kind == ARRAY:
            for edge in range(term.first + (term.kind == ELEMENT), term.end):
                slopes.of[graph.edges[edge].param] += slope
