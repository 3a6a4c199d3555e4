"""The variables that follow from an order by maxima and sums, as a graph without cycles.

Where a weight depends on one item alone, such as a duration, the arc passes an operation: a node of its own, which is
the same whether the model names starts or ends, and whether it writes equations or inequalities.
"""

from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

import numpy as np

from kangaroo_fzn.structures.network_index import LinearRow
from kangaroo_fzn.structures.sequences.recognition.order import Order
from kangaroo_fzn.structures.sequences.recognition.tabulation import MAX_OPERANDS, Tabulated
from kangaroo_fzn.structures.sequences.recurrences.tables import FAR

ORIGIN = -1  # the node whose value is 0
NO_WEIGHT = Tabulated((), np.array(0.0))
NO_SETUP = id(NO_WEIGHT.table)


class Processing(NamedTuple):
    """Its value is that of `source`, plus the table `setup` and then the table `duration`; both by identity."""

    source: int
    setup: int
    duration: int
    position: int


Node = int | Processing  # or a variable


class Times:
    def __init__(self, order: Order) -> None:
        self._index, self._tables, self._network = order.index, order.tables, order.index.network
        middle = len(order.variables) // 2
        of = order.tables.of.values()
        # What the first positions have no like of in the middle are their times, though they could be tabulated.
        self._usual = {id(table) for slots, table in of if slots[0] == middle}
        self.arcs: dict[Node, list[tuple[Node, Tabulated]]] = defaultdict(list)  # into each node
        self.durations: dict[int, np.ndarray] = {}  # of operations, by identity
        self.limits: list[tuple[int, Tabulated]] = []  # variable + weight <= 0
        self.sorted: list[Node] = []
        self._defined: set[int] = set()  # by an equation or a maximum
        self._read_relations()
        self._merge_operations()
        self._sort()

    def is_weight(self, variable: int) -> bool:
        known = self._tables.of.get(variable)
        return variable in self._network.fixed or (known is not None and id(known.table) in self._usual)

    def weight_of(self, variable: int) -> Tabulated:
        return self._tables.of.get(variable, NO_WEIGHT)

    def _read_relations(self) -> None:
        maxima = {relation.result for relation in self._network.relations if relation.operator == "max"}
        for relation in self._network.relations:
            if relation.operator == "max" and not self.is_weight(relation.result):
                self._index.cover(relation)
                self._defined.add(relation.result)
                for x in relation.operands:
                    self._add(relation.result, *((ORIGIN, {x: 1}) if self.is_weight(x) else (x, {})), 0)
            elif self._index.is_row(relation) and len(relation.operands) <= MAX_OPERANDS:
                self._read_row(self._index.row(relation), maxima)
        for variable, known in self._tables.of.items():
            if variable not in self.arcs and not self.is_weight(variable):
                self.arcs[variable].append((ORIGIN, known))

    def _read_row(self, row: LinearRow, maxima: set[int]) -> None:
        times = [x for x in row.factors if not self.is_weight(x)]
        if len(times) > 2:  # The first position may have weights of its own.
            times = [x for x in times if x not in self._tables.of or x in maxima or x == row.relation.hint]
        if sorted(row.factors[x] for x in times) not in ([-1, 1], [-1], [1]):
            return
        if row.is_equation:
            times = [max(times, key=lambda x: (x not in maxima, x == row.relation.hint, x)), *times]
        for target in times[:1] if row.is_equation else times:
            factors, low, high, _ = row.with_positive(target)
            known = {x: -factor for x, factor in factors.items() if x not in times}
            source = next((x for x in times if x != target), ORIGIN)
            if abs(low) < FAR and self._add(target, source, known, low):
                self._index.cover(row.relation)
                self._defined.update([target] * row.is_equation)
            elif source == ORIGIN and abs(high) < FAR:
                if weight := self._tables.total({x: -factor for x, factor in known.items()}, -high):
                    self.limits.append((target, weight))
                    self._index.cover(row.relation)

    def _add(self, target: int, source: int, known: dict[int, int], constant: int) -> bool:
        """target >= source + sum(factor * known) + constant"""
        of, tables = self._tables.of, self._tables
        position = max((of[x].slots[0] for x in known if x in of and len(of[x].slots) == 1), default=None)
        own = {x: factor for x, factor in known.items() if x in of and of[x].slots == (position,)}
        duration, rest = tables.total(own), tables.total({x: known[x] for x in known if x not in own}, constant)
        if duration is None or rest is None:
            return False
        if position is None:
            self.arcs[target].append((source, rest))
            return True
        setup, rest = (rest, NO_WEIGHT) if rest.slots and rest.slots[0] < position else (NO_WEIGHT, rest)
        operation = Processing(source, id(setup.table), id(duration.table), position)
        self.durations[operation.duration] = duration.table
        self.arcs[operation] = [(source, setup)]
        self.arcs[target].append((operation, rest))
        return True

    def _merge_operations(self) -> None:
        """end >= a + duration and end >= b + duration are one operation, which begins at the greater of a and b."""
        for target in [node for node in self.arcs if isinstance(node, int)]:
            alike = defaultdict(list)
            for source, rest in self.arcs[target]:
                if isinstance(source, Processing):
                    alike[source.duration, source.position, id(rest.table)].append((source, rest))
            for (duration, position, _), arcs in alike.items():
                if len(arcs) > 1:
                    merged, parts = Processing(ORIGIN - 1 - target, NO_SETUP, duration, position), dict(arcs)
                    self.arcs[merged] = [arc for part in parts for arc in self.arcs[part]]
                    self.arcs[target] = [arc for arc in self.arcs[target] if arc[0] not in parts] + [
                        (merged, arcs[0][1])
                    ]
        read = {source for arcs in self.arcs.values() for source, _ in arcs}
        for unread in [node for node in self.arcs if isinstance(node, Processing) and node not in read]:
            del self.arcs[unread]

    def _sort(self) -> None:
        """A variable that may be later than it must is at least its lower bound. A cycle of arcs leaves no order."""
        sources = [source for arcs in self.arcs.values() for source, _ in arcs]
        for node in dict.fromkeys([*self.arcs, *sources, *(variable for variable, _ in self.limits)]):
            if isinstance(node, int) and node != ORIGIN:
                lower = self._network.domains[node].lower
                if not self.arcs[node] or (abs(lower) < FAR and node not in self._defined):
                    self._add(node, ORIGIN, {}, min(max(lower, -FAR), FAR))
        try:
            graph = {node: [source for source, _ in arcs] for node, arcs in self.arcs.items()}
            self.sorted = [node for node in TopologicalSorter(graph).static_order() if node != ORIGIN]
        except CycleError:
            self.sorted = []
