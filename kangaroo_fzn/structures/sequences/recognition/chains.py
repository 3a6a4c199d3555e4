"""Follows a quantity through one node: from the arrival, by waiting and service, to the departure."""

from typing import NamedTuple

from kangaroo_fzn.compiler.network import Relation
from kangaroo_fzn.structures.network_index import NetworkIndex
from kangaroo_fzn.structures.sequences.recognition.links import Accumulation
from kangaroo_fzn.structures.sequences.routes.tables import FAR


class Value(NamedTuple):
    """max(arrival + offset, floor)"""

    offset: int = 0
    floor: int = -FAR

    def plus(self, step: int) -> "Value":
        return Value(self.offset + step, self.floor if self.floor == -FAR else self.floor + step)


Chain = dict[int, Value]  # by variable


def bounded(number: int) -> int:
    return min(max(number, -FAR), FAR)


class Chains:
    def __init__(self, index: NetworkIndex, accumulation: Accumulation) -> None:
        self._index, self._network, self._accumulation = index, index.network, accumulation
        self._ends = {*accumulation.targets.values(), *accumulation.sources.values()}

    def passes_through(self, node: int) -> bool:
        """Says whether what leaves the node follows from what arrives. A fixed appointment also counts."""
        target, source = self._accumulation.targets.get(node), self._accumulation.sources.get(node)
        if target is None or source is None:
            return False
        return source in self.follow(node, target) or self._network.fixed.keys() >= {target, source}

    def follow(self, node: int, root: int) -> Chain:
        """Returns the variables that follow from the first."""
        accumulation, source = self._accumulation, self._accumulation.sources.get(node)
        chain, reached = {root: Value()}, [root]
        for variable in reached:
            for relation in self._index.uses.get(variable, ()):
                step = None if id(relation) in accumulation.relations else self._step(relation, variable, source)
                if step and step[0] not in chain and (step[0] == source or step[0] not in self._ends):
                    other, (offset, floor) = step
                    value = chain[variable].plus(offset)
                    chain[other] = value._replace(floor=max(value.floor, floor))
                    reached.append(other)
                    self._index.cover(relation)
        return chain

    def _step(self, relation: Relation, variable: int, source: int | None) -> tuple[int, Value] | None:
        network = self._network
        if relation.operator == "max" and relation.result != variable and relation.result not in network.fixed:
            floors = [network.fixed.get(x, FAR) for x in relation.operands if x != variable]
            return (relation.result, Value(0, bounded(max(floors)))) if floors and max(floors) < FAR else None
        if len(relation.operands) != 2 or not self._index.is_row(relation):
            return None
        other = sum(relation.operands) - variable
        row = self._index.row(relation)
        if row.factors.keys() != {other, variable}:
            return None
        row = row.with_positive(other)
        if row.factors != {other: 1, variable: -1} or abs(row.low) >= FAR or not (row.is_equation or other == source):
            return None
        return other, Value(row.low, -FAR if row.is_equation else max(network.domains[other].lower, 1 - FAR))
