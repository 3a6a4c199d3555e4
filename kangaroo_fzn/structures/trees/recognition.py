"""Finds the trees and paths that must hold, the objective's costs on them, and the sums that limit them."""

from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np

from kangaroo_fzn.compiler.global_constraints.subgraphs import Subgraph
from kangaroo_fzn.compiler.network import INFINITE, NOTHING, TRUE, Network, Relation
from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.native.records import dtype_of
from kangaroo_fzn.structures.trees.forest import Part
from kangaroo_fzn.structures.trees.structure import Trees, has_cycle

MAX_LIMITS = 8  # the longest; each takes a number for every slot
LEAST_LIMITED_SHARE = 0.1  # of the slots, for a sum to be worth a toll
MAX_PRICE = 1 << 50  # Floats add such integers exactly.


def find_trees(network: Network) -> Iterator[Trees]:
    """A tree also serves where the subgraph need only be connected."""
    defined = {relation.result for relation in network.relations} - network.fixed.keys()
    candidates = network.required("tree", "path", "connected")
    relations = [relation for relation in candidates if _is_searchable(network, relation, defined)]
    graphs = list(map(Subgraph, relations))
    variables = [node for graph in graphs for node in graph.nodes] + [link for graph in graphs for link in graph.links]
    slots = {variable: slot for slot, variable in enumerate(variables) if variable not in network.fixed}
    if not slots or len(slots) < sum(variable not in network.fixed for variable in variables):
        return
    parts = _parts(network, graphs)
    ends = np.concatenate([np.array(graph.ends) + first for graph, first in zip(graphs, parts["first"], strict=True)])
    count, fixed = parts["end"][-1], np.array([network.fixed.get(variable, NONE) for variable in variables])
    is_usable = (fixed[count:] != 0) & (fixed[ends] != 0).all(axis=1) & (ends[:, 0] != ends[:, 1])
    is_required, forced = fixed == 1, ends[fixed[count:] == 1]
    is_required[[node for node in (*parts["source"], *parts["sink"], *forced.ravel()) if node != NONE]] = True
    objective = _Objective(network, slots, len(variables))
    if has_cycle(count, forced.tolist()) or (is_required[count:] & ~is_usable).any() or not objective.is_exact:
        return
    yield Trees(
        variables=variables,
        covered={relation.origin for relation in (*relations, *objective.equations)},
        prices_objective=objective.is_whole,
        parts=parts,
        ends=ends,
        is_usable=is_usable,
        is_required=is_required,
        costs=objective.costs,
        fixed_price=objective.constant,
        usages=_usages(network, slots, len(variables), objective.equations),
    )


def _is_searchable(network: Network, relation: Relation, defined: set[int]) -> bool:
    """The search needs to know where a directed tree begins, and a path's ends. It cannot keep a path's links."""
    graph = Subgraph(relation)
    roots = [network.fixed.get(root) for root in graph.roots]
    if not graph.links or any(root is not None and not 1 <= root <= len(graph.nodes) for root in roots):
        return False
    if not defined.isdisjoint(graph.links) and not defined.isdisjoint(graph.nodes):
        return False
    if relation.operator != "path":
        return not (graph.is_directed and None in roots)
    return None not in roots and roots[0] != roots[1] and all(network.fixed.get(link) != TRUE for link in graph.links)


def _parts(network: Network, graphs: list[Subgraph]) -> np.ndarray:
    rows, first = [], 0
    for graph in graphs:
        roots = [first + network.fixed[root] - 1 for root in graph.roots if root in network.fixed]
        source, sink = [*roots, NONE, NONE][:2]
        rows.append((first, first + len(graph.nodes), source, sink, graph.is_directed, 0, 0))
        first += len(graph.nodes)
    return np.array(rows, dtype_of(Part))


class _Objective:
    """Its linear part, found by substituting equations until only slots are left."""

    def __init__(self, network: Network, slots: dict[int, int], slot_count: int) -> None:
        self.costs, self.constant, self.is_whole = np.zeros(slot_count), 0.0, True
        self.equations: list[Relation] = []
        defining = defaultdict(list)
        for relation in network.required("linear"):
            if relation.data.inside and relation.data.low == relation.data.high:
                for factor, variable in zip(relation.data.coefficients, relation.operands, strict=True):
                    if abs(factor) == 1 and variable not in slots and relation.hint in (variable, NOTHING):
                        defining[variable].append((factor, relation))
        waiting = Counter({network.cost: network.sense} if network.cost != NOTHING else {})
        while waiting:
            variable, weight = waiting.popitem()
            unused = [pair for pair in defining[variable] if not any(pair[1] is used for used in self.equations)]
            if variable in slots:
                self.costs[slots[variable]] += weight
            elif variable in network.fixed:
                self.constant += weight * network.fixed[variable]
            elif unused:
                waiting.update(self._substitute(variable, weight, *max(unused, key=lambda pair: len(pair[1].operands))))
            else:
                self.is_whole = False
        self.is_exact = np.abs(self.costs).sum() + abs(self.constant) < MAX_PRICE

    def _substitute(self, variable: int, weight: int, factor: int, equation: Relation) -> dict[int, int]:
        self.equations.append(equation)
        self.constant += weight * factor * equation.data.low
        summands = zip(equation.operands, equation.data.coefficients, strict=True)
        return {other: -weight * factor * coefficient for other, coefficient in summands if other != variable}


def _usages(network: Network, slots: dict[int, int], slot_count: int, priced: list[Relation]) -> np.ndarray:
    """An inequality's row grows towards its bound. An equation is taken to define something that should be small."""
    rows: list[np.ndarray] = []
    for relation in sorted(network.required("linear"), key=lambda relation: -len(relation.operands)):
        if len(rows) == MAX_LIMITS or len(relation.operands) < LEAST_LIMITED_SHARE * len(slots):
            break
        row, (coefficients, low, high, _) = np.zeros(slot_count), relation.data
        for coefficient, variable in zip(coefficients, relation.operands, strict=True):
            if variable in slots:
                row[slots[variable]] = coefficient
        if row.any() and not any(relation is equation for equation in priced):
            rows.append(row * (np.sign(row.sum()) if low == high else 1 if high < INFINITE // 2 else -1))
    return np.array(rows)
