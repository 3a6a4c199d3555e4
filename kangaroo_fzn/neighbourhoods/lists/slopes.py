"""Unfolds the cost into the summands that some terms contribute to it."""

import numpy as np

from kangaroo_fzn.core.graph import FLOAT, LINEAR, NONE, Graph, arity
from kangaroo_fzn.core.guide import Guide
from kangaroo_fzn.native.kernels import as_float, entry
from kangaroo_fzn.native.records import F64, I8, I64, Record, Table, zeros
from kangaroo_fzn.neighbourhoods.lists.tables import Part
from kangaroo_fzn.terms import floats, linear


class Unfolding(Record):
    is_wanted: Table[I8]  # by term
    slopes: Table[F64]  # by term
    match_slopes: Table[F64]  # by edge
    is_exact: I64  # No conversion of floats has changed the scale.


def summands_of_cost(graph: Graph, guide: Guide, is_wanted: np.ndarray) -> tuple[np.ndarray, bool]:
    """Returns rows of `Part`, and whether their slopes are in the cost's own units."""
    unfolding = Unfolding(is_wanted=is_wanted, slopes=graph.live, match_slopes=len(graph.edges), is_exact=1)
    if guide.cost != NONE:
        unfolding.slopes[guide.cost] = 1.0
        _unfold(graph, unfolding)
    terms, edges = np.flatnonzero(unfolding.slopes[:] * is_wanted), np.flatnonzero(unfolding.match_slopes[:])
    parts = zeros(len(terms) + len(edges), Part)
    parts["term"] = np.append(terms, graph.edges["param"][edges])
    parts["slope"] = np.append(unfolding.slopes[terms], unfolding.match_slopes[edges])
    parts["match"][len(terms) :], parts["is_match"][len(terms) :] = graph.edges["match"][edges], 1
    return parts, bool(unfolding.is_exact)


@entry
def _unfold(graph: Graph, unfolding: Unfolding) -> None:
    for index in range(graph.live - 1, -1, -1):
        term, slope = graph.terms[index], unfolding.slopes[index]
        is_float_sum = term.kind == FLOAT and term.shape == floats.SUM
        is_sum = is_float_sum or (term.kind == LINEAR and term.shape == linear.CLAMP)
        is_conversion = term.kind == FLOAT and not is_sum and arity(term) == 1
        if slope == 0.0 or unfolding.is_wanted[index] or not (is_sum or is_conversion):
            continue
        unfolding.is_exact &= not is_conversion
        for place in range(term.first, term.end):
            edge = graph.edges[place]
            factor = as_float(edge.coefficient) if is_float_sum else float(edge.coefficient) if is_sum else 1.0
            if term.kind == FLOAT or place < term.split:
                unfolding.slopes[edge.param] += slope * factor
            elif unfolding.is_wanted[edge.param]:
                unfolding.match_slopes[place] = slope * factor
