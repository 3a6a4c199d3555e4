"""Finds what a model reads of the item at each position of an order, and the tasks that it makes follow each other."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from kangaroo_fzn.compiler.wordings.orders.pairs import MIN_ITEMS
from kangaroo_fzn.compiler.wordings.reader import LARGEST, Reader, Row, is_finite

MOST_ITEMS = 1000
LONGEST_LINK = 4  # two times, and a duration or a setup for each

Cells = tuple[int, ...]  # variables, by item


class Reading(NamedTuple):
    """A variable that depends on the item at one position: it is one of the cells, or else an entry of the table."""

    position: int
    place: int
    table: np.ndarray
    cells: Cells = ()


class Link(NamedTuple):
    """At one position: `earlier` of the item before, plus its entry of `gaps`, is at most `later` of the item."""

    position: int
    place: int
    earlier: Cells
    later: Cells
    gaps: np.ndarray


@dataclass
class Sequence:
    items: tuple[int, ...]  # variables, by position
    first: int  # the value for the first item
    readings: dict[int, Reading] = field(default_factory=dict)
    links: list[Link] = field(default_factory=list)

    def columns(self) -> dict[Cells, list[int]]:
        """Returns the arrays that are read at every position, each with the variables that read it."""
        by_cells = defaultdict[Cells, dict[int, int]](dict)
        for variable, reading in self.readings.items():
            by_cells[reading.cells][reading.position] = variable
        whole = {cells: its for cells, its in by_cells.items() if len(set(cells)) == len(its) == len(self.items)}
        return {cells: [its[position] for position in sorted(its)] for cells, its in whole.items()}


def find_sequences(reader: Reader) -> list[Sequence]:
    network = reader.network
    orders = [Sequence(items, first) for items, first in reader.permutations.items() if "element" in network.operators]
    orders = [x for x in orders if MIN_ITEMS <= len(x.items) <= MOST_ITEMS and abs(x.first) < LARGEST]
    if not orders or network.required("circuit", "subcircuit"):
        return []
    owners = {item: order for order in orders for item in order.items}
    for order in orders:
        values = np.arange(len(order.items)) + order.first
        order.readings = {item: Reading(position, -1, values) for position, item in enumerate(order.items)}
    for operators in ("linear",), ("lookup", "element"):
        for place, relation in network.placed(*operators):
            known = [x for x in relation.operands if x in owners] if len(relation.operands) <= 2 else []
            if len(known) == 1 and (found := _reading(reader, place, known[0], owners[known[0]].readings[known[0]])):
                if found[0] not in owners:
                    owners[found[0]] = owners[known[0]]
                    owners[found[0]].readings[found[0]] = found[1]
    for place in reader.places_over({x for order in orders for x in order.readings if order.readings[x].cells}):
        if len(network.relations[place].operands) <= LONGEST_LINK and reader.is_row(place):
            row = reader.row(place)
            if (owner := owners.get(min(row.factors, default=-1))) and (link := _link(owner, row)):
                owner.links.append(link)
    return [order for order in orders if order.links]


def _reading(reader: Reader, place: int, index: int, known: Reading) -> tuple[int, Reading] | None:
    network, relation = reader.network, reader.network.relations[place]
    if known.cells:
        return None
    if relation.operator == "linear":
        _, factors, low, high = row = reader.row(place)
        others = [x for x in factors if x != index and abs(factors[x]) == 1]
        if not (reader.is_row(place) and low == high and others and index in factors and row.is_tame):
            return None
        is_tame = abs(low) + abs(factors[index]) * int(np.abs(known.table).max()) < LARGEST
        table = (low - factors[index] * known.table) * factors[others[0]] if is_tame else None
        return None if table is None else (others[0], Reading(known.position, place, table))
    values = relation.data if relation.operator == "lookup" else network.cells_of(relation)
    if known.table.min() < 1 or known.table.max() > len(values) or relation.result in network.float_bounds:
        return None
    picked = tuple(values[entry - 1] for entry in known.table.tolist())
    if relation.operator == "element":
        return relation.result, Reading(known.position, place, known.table, picked)
    is_tame = max(map(abs, picked)) < LARGEST
    return (relation.result, Reading(known.position, place, np.array(picked, np.int64))) if is_tame else None


def _link(order: Sequence, row: Row) -> Link | None:
    if is_finite(row.low) == is_finite(row.high) or not order.readings.keys() >= row.factors.keys():
        return None
    place, factors, _, high = row if is_finite(row.high) else row.negated()
    times = sorted((x for x in factors if order.readings[x].cells), key=factors.__getitem__)
    if [factors[x] for x in times] != [-1, 1] or abs(high) >= LARGEST or not row.is_tame:
        return None
    later, earlier = (order.readings[x] for x in times)
    tables = [(factor, order.readings[x]) for x, factor in factors.items() if x not in times]
    if later.position != earlier.position + 1 or any(each.position != earlier.position for _, each in tables):
        return None
    gaps = sum((factor * each.table for factor, each in tables), np.full(len(order.items), -high))
    return Link(later.position, place, earlier.cells, later.cells, gaps)
