"""The data of a `connected` term, which has `low` nodes and `high` links.

They are each link's tail; each link's head; where each node's list starts, and where the last ends, counted from the
term's first datum; and those lists, of the links at either end of which the node lies.
"""

from collections.abc import Sequence
from itertools import accumulate, chain

from kangaroo_fzn.core.graph import Graph, Term
from kangaroo_fzn.core.pool import Pool
from kangaroo_fzn.native.kernels import inline

UNDIRECTED, DIRECTED = range(2)  # the shapes

Ends = Sequence[tuple[int, int]]  # a tail and a head for each link


def store_links(pool: Pool, node_count: int, ends: Ends) -> int:
    lists: list[list[int]] = [[] for _ in range(node_count)]
    for link, pair in enumerate(ends):
        for node in set(pair):
            lists[node].append(link)
    starts = accumulate(map(len, lists), initial=2 * len(ends) + node_count + 1)
    return pool.store([*(tail for tail, _ in ends), *(head for _, head in ends), *starts, *chain(*lists)])


@inline
def tail_of(graph: Graph, term: Term, link: int) -> int:
    return graph.data[term.data + link]


@inline
def head_of(graph: Graph, term: Term, link: int) -> int:
    return graph.data[term.data + term.high + link]


@inline
def across(graph: Graph, term: Term, link: int, node: int) -> int:
    return tail_of(graph, term, link) + head_of(graph, term, link) - node


@inline
def list_start(graph: Graph, term: Term, node: int) -> int:
    """Returns the place of the node's links in Graph.data."""
    return term.data + graph.data[term.data + 2 * term.high + node]


@inline
def leaves(graph: Graph, term: Term, link: int, node: int) -> bool:
    """Says whether a link may be followed from this end."""
    return term.shape == UNDIRECTED or tail_of(graph, term, link) == node


@inline
def cell(term: Term, row: int, node: int) -> int:
    """Returns a place in the scratch table, which is used as rows of one number for each node."""
    return row * term.low + node
