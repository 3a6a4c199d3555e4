"""Connected subgraphs, trees and paths. One term says that the nodes are reached, and sums say the rest."""

from collections.abc import Container, Iterator, Sequence
from functools import partial
from typing import Any

from kangaroo_fzn.compiler.global_constraints.declaration import Global, arrays_of
from kangaroo_fzn.compiler.network import Relation
from kangaroo_fzn.compiler.symbolic.logic import NEVER, Condition, negate
from kangaroo_fzn.compiler.symbolic.scope import Scope
from kangaroo_fzn.compiler.symbolic.sums import Sum, combine, matches, minus, total
from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.terms.connected import connected

SIGNATURE = "var bool[], var bool[], var int[], int[], int[], bool"  # nodes, links, roots; tails, heads, directed
TAIL, HEAD = range(2)


def _shape(root_counts: Container[int], arguments: Sequence[Any]) -> str | None:
    nodes, links, roots, tails, heads, is_directed = arguments[:6]
    if len(roots) not in root_counts or (is_directed and not roots):
        return "it has the wrong number of roots"
    if not len(links) == len(tails) == len(heads):
        return "it needs a tail and a head for each edge"
    return None if all(1 <= node <= len(nodes) for node in (*tails, *heads)) else "an edge ends at no node"


class Subgraph:
    """The arguments of one call. Its nodes are numbered from 0 here, but the values of its roots from 1."""

    def __init__(self, relation: Relation) -> None:
        self.nodes, self.links, self.roots = arrays_of(relation)
        _, tails, heads, self.is_directed = relation.data
        self.ends = [(tail - 1, head - 1) for tail, head in zip(tails, heads, strict=True)]


def _spanned(scope: Scope, graph: Subgraph) -> Iterator[Condition]:
    """There is a node, the roots are nodes, and all chosen nodes are reached."""
    logic, count = scope.logic, len(graph.nodes)
    yield logic.within(total(map(scope.sum, graph.nodes)), 1)
    for root in graph.roots:
        yield logic.within(scope.sum(root), 1, count)
        for number, node in enumerate(graph.nodes, 1):
            yield logic.within(minus(scope.sum(node), matches(scope.pool, scope.sum(root), number)), 0)
    origin = scope.term(graph.roots[0]) if graph.is_directed else NONE
    nodes, links = scope.terms(graph.nodes), scope.terms(graph.links)
    yield logic.satisfied(connected(scope.pool, nodes, links, graph.ends, origin)) if nodes else NEVER


def _ends_chosen(scope: Scope, graph: Subgraph) -> Iterator[Condition]:
    for link, pair in zip(graph.links, graph.ends, strict=True):
        for node in pair:
            yield scope.logic.any_of([negate(scope.condition(link)), scope.condition(graph.nodes[node])])


def _degrees(scope: Scope, graph: Subgraph, sides: Sequence[int], roots: Sequence[int]) -> Iterator[Condition]:
    """A chosen node is at these sides of one link for each side, less one for each of these roots that it is."""
    parts: list[list[tuple[int, Sum]]] = [[(-len(sides), scope.sum(node))] for node in graph.nodes]
    for link, pair in zip(graph.links, graph.ends, strict=True):
        for side in sides:
            parts[pair[side]].append((1, scope.sum(link)))
    for number, summands in enumerate(parts, 1):
        summands += [(1, matches(scope.pool, scope.sum(root), number)) for root in roots]
        yield scope.logic.within(combine(summands), 0, 0)


def _connected(scope: Scope, relation: Relation) -> Condition:
    graph = Subgraph(relation)
    return scope.logic.all_of([*_spanned(scope, graph), *_ends_chosen(scope, graph)])


def _tree(scope: Scope, relation: Relation) -> Condition:
    graph = Subgraph(relation)
    parts = [*_spanned(scope, graph), *_ends_chosen(scope, graph)]
    if graph.is_directed:
        parts += _degrees(scope, graph, [HEAD], graph.roots)
    else:
        surplus = minus(total(map(scope.sum, graph.nodes)), total(map(scope.sum, graph.links)))
        parts.append(scope.logic.within(surplus, 1, 1))
    return scope.logic.all_of(parts)


def _path(scope: Scope, relation: Relation) -> Condition:
    graph = Subgraph(relation)
    parts = list(_spanned(scope, graph))
    if graph.is_directed:
        parts += [*_degrees(scope, graph, [HEAD], graph.roots[:1]), *_degrees(scope, graph, [TAIL], graph.roots[1:])]
    else:
        parts += _degrees(scope, graph, [TAIL, HEAD], graph.roots)
    return scope.logic.all_of(parts)


GLOBALS = [
    Global("connected", SIGNATURE, partial(_shape, (0, 1)), _connected),
    Global("tree", SIGNATURE, partial(_shape, (0, 1)), _tree),
    Global("path", SIGNATURE, partial(_shape, (2,)), _path),
]
