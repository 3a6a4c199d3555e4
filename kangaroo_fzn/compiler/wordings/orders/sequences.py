"""Finds what a model reads of the item at each position of an order, and the tasks that it makes follow each other."""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from kangaroo_fzn.compiler.wordings.orders.pairs import MIN_ITEMS
from kangaroo_fzn.compiler.wordings.reader import LARGEST, Reader, Row, is_finite
from kangaroo_fzn.compiler.wordings.readings import Cells, Reading, find_readings

MOST_ITEMS = 1000
LONGEST_LINK = 4  # two times, and a duration or a setup for each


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

    @cached_property
    def positions(self) -> dict[int, int]:
        """Returns the position that each reading is of."""
        of_item = {item: position for position, item in enumerate(self.items)}
        return {variable: of_item[reading.root] for variable, reading in self.readings.items()}

    def columns(self) -> dict[Cells, dict[int, int]]:
        """Returns the arrays that are read at every position but for one, each with its readers by position."""
        by_cells = defaultdict[Cells, dict[int, int]](dict)
        for variable, reading in self.readings.items():
            by_cells[reading.cells][self.positions[variable]] = variable
        return {cells: its for cells, its in by_cells.items() if len(set(cells)) == len(self.items) <= len(its) + 1}


def find_sequences(reader: Reader) -> list[Sequence]:
    network = reader.network
    orders = [Sequence(items, first) for items, first in reader.permutations.items() if "element" in network.operators]
    orders = [x for x in orders if MIN_ITEMS <= len(x.items) <= MOST_ITEMS and abs(x.first) < LARGEST]
    if not orders or network.required("circuit", "subcircuit"):
        return []
    owners = {item: order for order in orders for item in order.items}
    values = {item: np.arange(len(order.items)) + order.first for item, order in owners.items()}
    for variable, reading in find_readings(reader, values).items():
        owners[variable] = owners[reading.root]
        owners[variable].readings[variable] = reading
    for place in reader.places_over({x for order in orders for x in order.readings if order.readings[x].cells}):
        if len(network.relations[place].operands) <= LONGEST_LINK and reader.is_row(place):
            row = reader.row(place)
            if (owner := owners.get(min(row.factors, default=-1))) and (link := _link(owner, row)):
                owner.links.append(link)
    return [order for order in orders if order.links]


def _link(order: Sequence, row: Row) -> Link | None:
    if is_finite(row.low) == is_finite(row.high) or not order.readings.keys() >= row.factors.keys():
        return None
    place, factors, _, high = row if is_finite(row.high) else row.negated()
    times = sorted((x for x in factors if order.readings[x].cells), key=factors.__getitem__)
    if [factors[x] for x in times] != [-1, 1] or abs(high) >= LARGEST or not row.is_tame:
        return None
    later, earlier = (order.positions[x] for x in times)
    tables = [x for x in factors if x not in times]
    if later != earlier + 1 or any(order.positions[x] != earlier for x in tables):
        return None
    gaps = sum((factors[x] * order.readings[x].table for x in tables), np.full(len(order.items), -high))
    return Link(later, place, order.readings[times[1]].cells, order.readings[times[0]].cells, gaps)
