"""One pass finds all that some terms depend on, or all that depend on them. Cycles are not followed."""

import numpy as np

from kangaroo_fzn.core.graph import Graph
from kangaroo_fzn.native.kernels import entry
from kangaroo_fzn.native.records import I8, Record, Table


class Reach(Record):
    graph: Graph
    is_reached: Table[I8]  # by term


def below_terms(graph: Graph, terms: np.ndarray) -> np.ndarray:
    """Returns, by term, whether it is one of these or one that they depend on."""
    _reach_downwards(reach := _new_reach(graph, terms))
    return np.asarray(reach.is_reached[:] != 0)


def above_terms(graph: Graph, terms: np.ndarray) -> np.ndarray:
    """Returns, by term, whether it is one of these or depends on one."""
    _reach_upwards(reach := _new_reach(graph, terms))
    return np.asarray(reach.is_reached[:] != 0)


def _new_reach(graph: Graph, terms: np.ndarray) -> Reach:
    reach = Reach(graph=graph, is_reached=graph.live)
    reach.is_reached[terms] = 1
    return reach


@entry
def _reach_downwards(reach: Reach) -> None:
    graph = reach.graph
    for index in range(graph.live - 1, -1, -1):
        if reach.is_reached[index]:
            for edge in range(graph.terms[index].first, graph.terms[index].end):
                reach.is_reached[graph.edges[edge].param] = 1


@entry
def _reach_upwards(reach: Reach) -> None:
    graph = reach.graph
    for index in range(len(graph.domains), graph.live):
        for edge in range(graph.terms[index].first, graph.terms[index].end):
            reach.is_reached[index] |= reach.is_reached[graph.edges[edge].param]
