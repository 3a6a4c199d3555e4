"""Finds what accumulates along arcs: `target[head] - source[tail] >= weight[tail, head]`, or `=`.

The model says this through an element whose index is a successor or a predecessor.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from kangaroo_fzn.compiler.network import FALSE, INFINITE, Relation
from kangaroo_fzn.structures.network_index import LinearRow, is_finite
from kangaroo_fzn.structures.sequences.recognition.arcs import Arcs
from kangaroo_fzn.structures.sequences.recognition.tabulation import MAX_OPERANDS
from kangaroo_fzn.structures.sequences.routes.tables import FAR, LAST_DEPARTURE, NEXT_ARRIVAL, NEXT_VALUE

ZERO = FALSE  # the variable that stands in for a source or target that is a constant
MOST_ACCUMULATIONS = 8


class ArcLink(NamedTuple):
    """cell - other is at least (sense 1), equal to (0) or at most (-1) the table, wherever it applies."""

    other: int
    table: np.ndarray | float
    sense: int
    applies: np.ndarray | bool = True


@dataclass
class Accumulation:
    cells: list[int]  # the array that the elements read, by node
    is_forward: bool  # whether they read it at the successor
    weights: np.ndarray
    floors: np.ndarray  # by head: a target is never less
    targets: dict[int, int] = field(default_factory=dict)  # by node, where it is linked
    sources: dict[int, int] = field(default_factory=dict)
    senses: set[int] = field(default_factory=set)
    relations: dict[int, Relation] = field(default_factory=dict)  # the links, by identity
    outputs: list[tuple[int, int, int]] = field(default_factory=list)  # variable, node and kind, for those between
    is_label: bool = True  # Each link only copies a cell.

    def vote(self) -> int:
        """Positive if it seems to run along the arcs, and negative if against them."""
        if inequalities := sum(self.senses):
            return 4 * inequalities
        varies = bool(np.ptp(self.weights, axis=0).any() and np.ptp(self.weights, axis=1).any())
        return int(np.sign(self.weights.sum())) * (1 + varies)


def accumulations(arcs: Arcs) -> Iterator[Accumulation]:
    network, families = arcs.index.network, defaultdict[tuple[int, int, bool], dict[int, Relation]](dict)
    for relation in network.relations:
        if relation.operator == "element" and relation.operands[0] in arcs.tables.of:
            cells, ((slot,), places) = network.cells_of(relation), arcs.tables.of[relation.operands[0]]
            if relation.result not in network.float_bounds and not all(map(arcs.tables.is_known, cells)):
                families[id(cells), id(places), slot < arcs.count][slot] = relation
    large = [family for family in families.values() if 4 * len(family) >= arcs.count]
    for family in large[:MOST_ACCUMULATIONS]:
        if (found := _LinkReader(arcs, family).read()) is not None:
            yield found


class _LinkReader:
    def __init__(self, arcs: Arcs, family: dict[int, Relation]) -> None:
        self._arcs, self._index, self._tables, self._family = arcs, arcs.index, arcs.tables, family
        slot, element = next(iter(family.items()))
        array = arcs.index.network.cells_of(element)
        places = np.clip(arcs.tables.of[element.operands[0]].table, 1, len(array)).astype(int)
        cells = [array[place - 1] for place in places.tolist()]
        weights, floors = np.zeros((arcs.count, arcs.count), np.int64), np.full(arcs.count, -FAR)
        self._found = Accumulation(cells, slot < arcs.count, weights, floors)

    def read(self) -> Accumulation | None:
        found, arcs = self._found, self._arcs
        is_read = np.zeros(arcs.count, bool)  # by node: whether a link may read its cell
        for slot, element in self._family.items():
            link = self._link(slot, element.result) or self._link_through_choice(slot, element.result)
            if link := link or self._link_through_maximum(slot, element.result):
                self._add(slot, link)
                is_read |= arcs.line(arcs.allowed, slot) & link.applies & (np.arange(arcs.count) != slot % arcs.count)
                kind = NEXT_VALUE if found.is_forward else LAST_DEPARTURE
                found.outputs += [(element.result, slot % arcs.count, kind)] * (element.result != link.other)
                found.relations[id(element)] = element
        read, own = (found.targets, found.sources) if found.is_forward else (found.sources, found.targets)
        if 4 * len(own) < arcs.count:
            return None
        read.update((node, found.cells[node]) for node in np.flatnonzero(is_read).tolist())
        for tail, head in () if found.is_label else arcs.fixed().items():
            self._add_fixed_arc(tail, head)
        return found

    def _add(self, slot: int, link: ArcLink) -> None:
        found, node, sign = self._found, slot % self._arcs.count, 1 if self._found.is_forward else -1
        (found.sources if found.is_forward else found.targets)[node] = link.other
        self._arcs.line(found.weights, slot)[:] = sign * link.table
        found.senses.add(sign * link.sense)
        own = found.cells[node]
        copied = 0 if link.other == own else self._index.constant(own) if link.other == ZERO else None
        found.is_label &= link.sense == 0 and bool(np.all(link.table == copied))

    def _link(self, slot: int, cell: int) -> ArcLink | None:
        """`cell` is the element's result."""
        own = self._found.cells[slot % self._arcs.count]
        if self._tables.is_known(cell):
            total = self._tables.total({cell: 1})
            return ArcLink(ZERO, total.table, 0) if total and set(total.slots) <= {slot} else None
        if cell == own:
            return ArcLink(own, 0.0, 0)
        links = [
            (link, row) for row, applies in self._rows(slot, cell) if (link := self._read(slot, cell, row, applies))
        ]
        if not links:
            return None
        link, row = max(links, key=lambda pair: pair[0].other == own)
        self._found.relations[id(row.relation)] = row.relation
        return link

    def _rows(self, slot: int, cell: int) -> Iterator[tuple[LinearRow, np.ndarray | bool]]:
        for relation in self._index.uses.get(cell, ()):
            if relation.operator == "linear" and relation.data.inside and len(relation.operands) <= MAX_OPERANDS:
                if (applies := self._condition(slot, relation)) is not None:
                    yield self._index.row(relation).with_positive(cell), applies

    def _condition(self, slot: int, relation: Relation) -> np.ndarray | bool | None:
        """Returns the arcs for which the relation must hold, if nothing else decides that."""
        network, control = self._index.network, relation.result
        if network.must_hold(relation):
            return True
        for both in self._index.uses.get(control, ()):  # MiniZinc adds that the index must be in range.
            if both.operator == "and" and all(x == control or self._tables.is_known(x) for x in both.operands):
                self._found.relations[id(both)], control = both, both.result
        for clause in self._index.uses.get(control, ()):
            if clause.operator == "clause" and network.must_hold(clause) and control in clause.operands[: clause.data]:
                signs = {x: 1 if place < clause.data else -1 for place, x in enumerate(clause.operands) if x != control}
                if all(map(self._tables.is_known, signs)) and (excuses := self._tables.total(signs)):
                    if excuses.slots == (slot,):
                        self._found.relations[id(clause)] = clause
                        return np.asarray(excuses.table + len(clause.operands) - clause.data == 0)
        return None

    def _read(self, slot: int, cell: int, row: LinearRow, applies: np.ndarray | bool) -> ArcLink | None:
        known = {x: -factor for x, factor in row.factors.items() if self._tables.is_known(x)}
        others = {x: factor for x, factor in row.factors.items() if x != cell and x not in known}
        low, high = row.low, row.high
        if slack := [x for x in others if self._is_slack(x)] * (row.is_equation and len(others) == 2):
            low, high = (low, INFINITE) if others.pop(slack[0]) < 0 else (-INFINITE, high)
        sense = 0 if low == high else 1 if abs(low) < FAR else -1
        if row.factors[cell] != 1 or list(others.values()) not in ([], [-1]) or min(abs(low), abs(high)) >= FAR:
            return None
        total = self._tables.total(known, low if sense >= 0 else high)
        if total is None or not set(total.slots) <= {slot}:
            return None
        return ArcLink(next(iter(others), ZERO), total.table, sense, applies)

    def _is_slack(self, variable: int) -> bool:
        """Such as a waiting time, which makes an equation an inequality."""
        is_alone = sum(map(self._index.is_row, self._index.uses[variable])) == 1
        return is_alone and self._index.network.domains[variable].lower == 0 and variable not in self._found.cells

    def _link_through_choice(self, slot: int, cell: int) -> ArcLink | None:
        """load[next] = if next is a depot then 0 else load + demand endif"""
        network, tables = self._index.network, self._tables
        for choice in self._index.uses.get(cell, ()) if self._found.is_forward else ():
            branch = (
                tables.of.get(choice.operands[0]) if choice.operator == "element" and choice.result == cell else None
            )
            if branch and branch.slots == (slot,) and len(cases := network.cells_of(choice)) == 2:
                for place, case in enumerate(cases, 1):
                    if not tables.is_known(case) and (link := self._link(slot, case)):
                        self._found.relations[id(choice)] = choice
                        self._found.outputs += [(case, slot, NEXT_ARRIVAL)] * (case != link.other)
                        return link._replace(applies=branch.table == place)
        return None

    def _link_through_maximum(self, slot: int, cell: int) -> ArcLink | None:
        """time[next] = max(arrival, opening[next]); or, looking back, a cell that is itself the target."""
        found = self._found
        if not found.is_forward:
            return ArcLink(cell, 0.0, 0)
        operands = self._index.operands_of_maximum(cell)
        for arrival, floor in (operands, operands[::-1]) if len(operands) == 2 else ():
            floors = self._tables.total({floor: 1}) if self._tables.is_known(floor) else None
            is_first = self._tables.is_known(arrival) and floors and not np.all(found.floors == floors.table)
            if floors and set(floors.slots) <= {slot} and not is_first and (link := self._link(slot, arrival)):
                found.floors[:] = floors.table
                found.outputs += [(arrival, slot, NEXT_ARRIVAL)] * (arrival != link.other)
                return link._replace(sense=1)
        return None

    def _add_fixed_arc(self, tail: int, head: int) -> None:
        """With a fixed index there is no element, only a constraint on two cells."""
        found, source, target = self._found, self._found.cells[tail], self._found.cells[head]
        weights = [0] if source == target and source not in self._index.network.fixed else []
        for row in self._index.rows_of(target, 2):
            if row.factors == {target: 1, source: -1} and (row.is_equation or (is_finite(row.low) and row.low >= 0)):
                weights.append(min(max(row.low, -FAR), FAR))
                found.relations[id(row.relation)] = row.relation
        if weights and tail != head:
            found.sources[tail], found.targets[head] = source, target
            (found.weights[tail] if found.is_forward else found.weights[:, head])[:] = weights[0]
