"""Finds the variables that ride with lists: a mode for each node, and the flags that break one row into lists.

Both show in the terms that price the arcs. A mode, such as a direction or a depot, is read through a node's label, or
beside its successor. A flag belongs to one pair of neighbouring places.
"""

import numpy as np

from kangaroo_fzn.core.graph import ELEMENT, NONE, Graph
from kangaroo_fzn.core.guide import Guide
from kangaroo_fzn.local_search.followers.finding import find_followers
from kangaroo_fzn.neighbourhoods.lists.scopes import MOST_CASES, scopes_of
from kangaroo_fzn.neighbourhoods.lists.slopes import summands_of_cost
from kangaroo_fzn.neighbourhoods.lists.wordings import params_of
from kangaroo_fzn.terms import element

MOST_MODES = 32
MOST_TERMS = 200  # that are looked at below the price of an arc


def modes_below(graph: Graph, guide: Guide, owned: np.ndarray) -> np.ndarray:
    """Returns, for each term, the only variable of a few values that it depends on, or NONE."""
    is_owned, domains = np.isin(np.arange(len(graph.domains)), owned), graph.domains[:]
    is_free = ~is_owned & (1 < domains["size"]) & (domains["size"] <= MOST_MODES) & (domains["first"] == NONE)
    if is_free.any():
        is_free &= find_followers(graph, guide, is_owned).senses[:] == 0
    return _single_sources(graph, np.flatnonzero(is_free))


def modes_by_label(graph: Graph, sources: np.ndarray, parts: np.ndarray, count: int) -> np.ndarray:
    """Returns, for each of so many labels, the mode that these terms read through it, or NONE."""
    modes = np.full(count, NONE)
    for cells in _arrays_below(graph, parts):
        if len(cells) in (count, count + 1):
            modes = np.maximum(modes, sources[cells[-count:]])
    return modes


def find_flags(graph: Graph, guide: Guide, row: np.ndarray) -> np.ndarray | None:
    """Returns, for each place, the Boolean that the cost of the arc into it depends on. The first has NONE."""
    scopes = scopes_of(graph, row, np.arange(len(row)))
    terms = summands_of_cost(graph, guide, (scopes["low"] >= 0) & (scopes["high"] == scopes["low"] + 1))[0]["term"]
    is_boolean = (graph.domains["lower"] == 0) & (graph.domains["upper"] == 1)
    flags = np.full(len(row), NONE)
    np.maximum.at(flags, scopes["high"][terms], _single_sources(graph, np.flatnonzero(is_boolean))[terms])
    return flags if len(np.unique(flags)) == len(flags) else None


def _single_sources(graph: Graph, variables: np.ndarray) -> np.ndarray:
    """Returns, for each term, the only one of these variables that it depends on, or NONE."""
    scopes = scopes_of(graph, variables, variables)
    return np.where((scopes["low"] == scopes["high"]) & (scopes["low"] >= 0), scopes["low"], NONE)


def _arrays_below(graph: Graph, terms: np.ndarray) -> list[np.ndarray]:
    """Returns the cells of the long elements that the terms are computed from."""
    waiting, arrays = terms.tolist(), []
    for _ in range(MOST_TERMS):
        if not waiting:
            break
        term = waiting.pop()
        params = params_of(graph, term)
        if graph.terms["kind"][term] == ELEMENT and graph.terms["constant"][term] > MOST_CASES:
            is_plain = graph.terms["shape"][term] == element.PLAIN
            arrays.append(params[1:] if is_plain else params_of(graph, params[element.ARRAY_SLOT]))
            params = params[:1]
        waiting += params.tolist()
    return arrays
