"""Finds the trees and paths that must hold, the objective's costs on them, and the sums that limit them."""

from collections.abc import Iterator

import numpy as np

from kangaroo_fzn.compiler.global_constraints.subgraphs import Subgraph
from kangaroo_fzn.compiler.network import INFINITE, NOTHING, TRUE, Network, Relation
from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.native.records import dtype_of
from kangaroo_fzn.structures.network_index import NetworkIndex
from kangaroo_fzn.structures.structure import Refusal
from kangaroo_fzn.structures.trees.forest import Part
from kangaroo_fzn.structures.trees.structure import Trees, has_cycle

MAX_LIMITS = 8  # the longest; each takes a number for every slot
LEAST_LIMITED_SHARE = 0.1  # of the slots, for a sum to be worth a toll
MAX_PRICE = 1 << 50  # Floats add such integers exactly.


def find_trees(network: Network) -> Iterator[Trees | Refusal]:
    """A tree also serves where the subgraph need only be connected."""
    defined = {relation.result for relation in network.relations} - network.fixed.keys()
    relations = []
    for relation in network.required("tree", "path", "connected"):
        if objection := _objection(network, relation, defined):
            noun = "path" if relation.operator == "path" else "subgraph"
            yield Refusal(f"a {noun} among {len(Subgraph(relation).nodes):,} nodes {objection}")
        elif Subgraph(relation).links:
            relations.append(relation)
    graphs = list(map(Subgraph, relations))
    variables = [node for graph in graphs for node in graph.nodes] + [link for graph in graphs for link in graph.links]
    slots = {variable: slot for slot, variable in enumerate(variables) if variable not in network.fixed}
    if not slots:
        return
    if len(slots) < sum(variable not in network.fixed for variable in variables):
        raise Refusal("one variable chooses several nodes or edges, in one subgraph or in two")
    parts = _parts(network, graphs)
    ends = np.concatenate([np.array(graph.ends) + first for graph, first in zip(graphs, parts["first"], strict=True)])
    count, fixed = parts["end"][-1], np.array([network.fixed.get(variable, NONE) for variable in variables])
    is_usable = (fixed[count:] != 0) & (fixed[ends] != 0).all(axis=1) & (ends[:, 0] != ends[:, 1])
    is_required, forced = fixed == 1, ends[fixed[count:] == 1]
    is_required[[node for node in (*parts["source"], *parts["sink"], *forced.ravel()) if node != NONE]] = True
    if has_cycle(count, forced.tolist()) or (is_required[count:] & ~is_usable).any():
        raise Refusal("the edges that are fixed to be chosen form a cycle, or meet a node that is left out")
    index = NetworkIndex(network)
    costs, fixed_price, is_priced = _costs(index, slots, len(variables))
    yield Trees(
        variables=variables,
        covered=index.covered | {relation.origin for relation in relations},
        prices_objective=is_priced,
        parts=parts,
        ends=ends,
        is_usable=is_usable,
        is_required=is_required,
        costs=costs,
        fixed_price=fixed_price,
        usages=_usages(network, slots, len(variables), index.covered),
    )


def _objection(network: Network, relation: Relation, defined: set[int]) -> str | None:
    """Says why the search cannot take this subgraph, if it cannot."""
    graph = Subgraph(relation)
    roots = [network.fixed.get(root) for root in graph.roots]
    if any(root is not None and not 1 <= root <= len(graph.nodes) for root in roots):
        return "has a root that is none of its nodes"
    if not defined.isdisjoint(graph.links) and not defined.isdisjoint(graph.nodes):
        return "has nodes and edges that are both defined by other variables"
    if relation.operator != "path":
        return "is directed, and its root is not fixed" if graph.is_directed and None in roots else None
    if None in roots or roots[0] == roots[1]:
        return "needs two different ends that are fixed"
    return "has an edge that is fixed to be chosen" if TRUE in map(network.fixed.get, graph.links) else None


def _parts(network: Network, graphs: list[Subgraph]) -> np.ndarray:
    rows, first = [], 0
    for graph in graphs:
        roots = [first + network.fixed[root] - 1 for root in graph.roots if root in network.fixed]
        source, sink = [*roots, NONE, NONE][:2]
        rows.append((first, first + len(graph.nodes), source, sink, graph.is_directed, 0, 0))
        first += len(graph.nodes)
    return np.array(rows, dtype_of(Part))


def _costs(index: NetworkIndex, slots: dict[int, int], slot_count: int) -> tuple[np.ndarray, float, bool]:
    """Returns the objective's cost for each slot, its constant, and whether those are all of it."""
    (factors, constant), costs = index.objective(slots.__contains__), np.zeros(slot_count)
    for variable in factors.keys() & slots.keys():
        costs[slots[variable]] = factors[variable]
    if np.abs(costs).sum() + abs(constant) >= MAX_PRICE:
        raise Refusal("the costs of the nodes and edges add up to more than 2^50")
    return costs, constant, factors.keys() <= slots.keys()


def _usages(network: Network, slots: dict[int, int], slot_count: int, priced: set[int]) -> np.ndarray:
    """An inequality's row grows towards its bound. An equation is taken to define something that should be small."""
    rows: list[np.ndarray] = []
    for relation in sorted(network.required("linear"), key=lambda relation: -len(relation.operands)):
        if len(rows) == MAX_LIMITS or len(relation.operands) < LEAST_LIMITED_SHARE * len(slots):
            break
        row, (coefficients, low, high, _) = np.zeros(slot_count), relation.data
        for coefficient, variable in zip(coefficients, relation.operands, strict=True):
            if variable in slots:
                row[slots[variable]] = coefficient
        if row.any() and (relation.origin == NOTHING or relation.origin not in priced):
            rows.append(row * (np.sign(row.sum()) if low == high else 1 if high < INFINITE // 2 else -1))
    return np.array(rows)
