"""Judges from the graph alone, in a few passes of numpy, what an LP may be worth to a model."""

import numpy as np

from kangaroo_fzn.compiler.problem import Problem
from kangaroo_fzn.core.graph import ARITHMETIC, CIRCUIT, ELEMENT, FLOAT, KIND_COUNT, LINEAR, Graph, is_global
from kangaroo_fzn.quantities.rows import WIDE, Array
from kangaroo_fzn.terms.circuit import PARTIAL
from kangaroo_fzn.terms.linear import CLAMP

USELESS, DOUBTFUL, PROMISING = range(3)
MOST_SIZE = 3_000_000  # terms and edges
MOST_AWKWARD = 0.1  # of a promising model's terms, as a share of its variables
LEAST_AMOUNTS = 0.25  # of the variables of a promising model with tours

_GLOBALS = [kind for kind in range(KIND_COUNT) if is_global(kind)]


def prospect_of(problem: Problem) -> int:
    graph, movable = problem.graph, problem.guide.movable[:]
    if not len(movable) or problem.size > MOST_SIZE:
        return USELESS
    kinds = graph.terms["kind"][: graph.live]
    if (kinds == FLOAT).any():
        return PROMISING
    is_tied = np.zeros(len(graph.terms), bool)
    is_tied[graph.edges["param"][_edges_of(graph, np.flatnonzero(np.isin(kinds, _GLOBALS)))[1]]] = True
    if is_tied[movable].all():
        return USELESS
    is_amount = ~is_tied[movable] & (graph.domains["size"][movable] > WIDE)
    if problem.is_optimisation and has_optional_stops(graph) and is_amount.mean() >= LEAST_AMOUNTS:
        return PROMISING
    if not problem.is_optimisation or is_tied.any():
        return DOUBTFUL
    return PROMISING if _awkward_terms(graph) <= MOST_AWKWARD * len(movable) else DOUBTFUL


def has_optional_stops(graph: Graph) -> bool:
    terms = graph.terms[: graph.live]
    return bool(((terms["kind"] == CIRCUIT) & (terms["shape"] == PARTIAL)).any())


def _awkward_terms(graph: Graph) -> int:
    """Counts those that an LP sees poorly: products, elements, and conditions on two numbers at once."""
    terms = graph.terms[: graph.live]
    is_condition = (terms["kind"] == LINEAR) & (terms["shape"] != CLAMP)
    is_condition[graph.constraints[:]] = False
    owners, edges = _edges_of(graph, np.flatnonzero(is_condition))
    is_number = (graph.bounds["upper"] - graph.bounds["lower"] > 1)[graph.edges["param"][edges]]
    return int((np.bincount(owners[is_number]) > 1).sum() + np.isin(terms["kind"], (ELEMENT, ARITHMETIC)).sum())


def _edges_of(graph: Graph, terms: Array) -> tuple[Array, Array]:
    """Returns each edge of some terms, after its term."""
    first = graph.terms["first"][terms]
    counts = graph.terms["end"][terms] - first
    return np.repeat(terms, counts), np.repeat(first - np.cumsum(counts) + counts, counts) + np.arange(counts.sum())
