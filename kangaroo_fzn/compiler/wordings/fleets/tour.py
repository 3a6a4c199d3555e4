"""Writes the giant tour. What every vehicle reads or obeys at a customer is then read or obeyed there once.

The tour's nodes are the customers, then the vehicles' starts, then their ends.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator

import numpy as np

from kangaroo_fzn.compiler.network import NOTHING, TRUE, Linear
from kangaroo_fzn.compiler.wordings.choices import domain_of
from kangaroo_fzn.compiler.wordings.fleets.finding import Fleet, find_fleet, vehicles_for
from kangaroo_fzn.compiler.wordings.reader import Reader, Row
from kangaroo_fzn.compiler.wordings.readings import Reading, find_readings
from kangaroo_fzn.compiler.wordings.switches import Switches
from kangaroo_fzn.compiler.wordings.writer import Total, Writer, added
from kangaroo_fzn.model import IntSet


def restate_fleets(reader: Reader, writer: Writer) -> bool:
    if (fleet := find_fleet(reader)) is None or not (tour := _Tour(reader, writer, fleet)).are_vehicles_alike():
        return False
    tour.write()
    return True


class _Tour:
    def __init__(self, reader: Reader, writer: Writer, fleet: Fleet) -> None:
        self._reader, self._writer, self._network, self._fleet = reader, writer, writer.network, fleet
        self._nodes = np.array(fleet.customers + [fleet.depot] * 2 * len(fleet.tours))  # the model's, for the tour's
        self._vehicles = {node: vehicles_for(reader, fleet, node) for node in range(len(fleet.tours[0]))}
        self._homes = {fleet.tours[x][node]: (x, node) for node, vehicles in self._vehicles.items() for x in vehicles}
        self._followers = dict(self._find_followers())
        values = np.arange(len(fleet.tours[0])) + fleet.first
        self._readings = find_readings(reader, dict.fromkeys([*self._homes, *self._followers], values))
        self._rules = list(self._find_rules())
        self._sums = [row for row in reader.rows_over(self._readings.keys()) if len(row.factors) >= len(fleet.tours)]
        self._nexts: dict[int, int] = {}  # by customer
        self._starts: list[int] = []  # by vehicle
        self._labels: dict[int, int] = {}  # by customer
        self._elements: dict[tuple[int, Hashable], int] = {}

    def are_vehicles_alike(self) -> bool:
        """Where each has its own distances, a move of the giant tour would touch those of all."""
        shared = {x for row in self._sums for _, _, variables in self._shared_tables(row) for x in variables}
        return all(x in shared or not self._is_at_customer(x) for row in self._sums for x in row.factors)

    def write(self) -> None:
        writer, fleet = self._writer, self._fleet
        for place in [*(visit.place for visit in fleet.visits.values()), *reversed(fleet.places)]:
            writer.replace(place)
        self._declare()
        for boolean, visit in fleet.visits.items():
            data = Linear((1,), visit.vehicle + 1, visit.vehicle + 1, visit.truth)
            writer.define(boolean, "linear", (self._labels[visit.node],), data)
        for row in self._sums:
            self._merge_sum(row)
        for places, rows in self._rules:
            self._merge_rule(places, rows)
        for variable, reading in self._readings.items():
            self._define(variable, reading)

    def _find_followers(self) -> Iterator[tuple[int, tuple[int, int]]]:
        """Yields each variable for the node after a customer on its own vehicle, with the customer and the place."""
        network, nodes = self._network, {label: node for node, label in self._fleet.labels.items()}
        for place, relation in network.placed("element"):
            node = nodes.get(relation.operands[0], NOTHING)
            if node != NOTHING and network.cells_of(relation) == self._fleet.column(node):
                if relation.result not in self._homes:
                    yield relation.result, (node, place)

    def _find_rules(self) -> Iterator[tuple[list[int], list[Row]]]:
        """Yields what a visit implies, whichever vehicle makes it: the places, and the rows of one vehicle."""
        switches, visits = Switches(self._reader), self._fleet.visits
        alike = defaultdict[tuple[int, Hashable], dict[int, tuple[int, list[Row]]]](dict)
        for place, cases, _ in switches.on(visits.keys()):
            (boolean, truth), rows = cases[0][0], [row for _, row in cases]
            if self._network.relations[place].operator == "clause" and truth == (visit := visits[boolean]).truth:
                if all(self._home_of(x) in (None, visit[:2]) for row in rows for x in row.factors):
                    alike[visit.node, tuple(map(self._shape, rows))][visit.vehicle] = place, rows
        for (node, _), by_vehicle in alike.items():
            if sorted(by_vehicle) == self._vehicles[node]:
                yield [place for place, _ in by_vehicle.values()], by_vehicle[min(by_vehicle)][1]

    def _home_of(self, variable: int) -> tuple[int, int] | None:
        """Returns the vehicle and the node whose successor the variable is read through."""
        return self._homes.get(self._readings[variable].root) if variable in self._readings else None

    def _shape(self, row: Row) -> Hashable:
        names = {x: self._readings[x].content if self._home_of(x) else x for x in row.factors}
        return frozenset((names[x], factor) for x, factor in row.factors.items()), row.low, row.high

    def _declare(self) -> None:
        network, fleet, count = self._network, self._fleet, len(self._fleet.tours)
        self._nexts = {node: self._successor(fleet.column(node), node) for node in fleet.customers}
        self._starts = [self._successor((tour[fleet.depot],), NOTHING) for tour in fleet.tours]
        joints = [network.constant(len(self._nexts) + 1 + (vehicle + 1) % count) for vehicle in range(count)]
        successors = [*self._nexts.values(), *self._starts]
        network.add("circuit", TRUE, successors + joints, ((len(self._nodes),), 1))
        for node in fleet.customers:
            vehicles = IntSet.of(vehicle + 1 for vehicle in self._vehicles[node])
            self._labels[node] = fleet.labels.get(node) or network.variable(vehicles)
        labels = [*self._labels.values(), *map(network.constant, [*range(1, count + 1)] * 2)]
        by_node = network.array(labels)
        for successor, label in zip(successors, labels, strict=False):
            network.add("element", label, (successor, by_node))

    def _successor(self, cells: tuple[int, ...], own: int) -> int:
        allowed = IntSet.union(part for cell in cells for part in self._network.domains[cell].ranges)
        is_allowed = np.isin(self._nodes + self._fleet.first, list(allowed)) & (self._nodes != own)
        is_allowed[len(self._fleet.customers) : -len(self._fleet.tours)] = False
        return self._network.variable(domain_of(is_allowed))

    def _through(self, node: int, reading: Reading) -> int:
        """Returns a variable that makes the reading at the customer's successor."""
        successor = self._nexts[node]
        if not reading.cells:
            return self._writer.lookup(successor, reading.table[self._nodes])
        if (key := (successor, reading.cells)) not in self._elements:
            cells = [reading.cells[node] for node in self._nodes.tolist()]
            domains = [self._network.domains[cell] for cell in cells]
            hull = IntSet.span(min(each.lower for each in domains), max(each.upper for each in domains))
            self._elements[key] = self._writer.element(successor, self._network.array(cells), hull)
        return self._elements[key]

    def _is_at_customer(self, variable: int) -> bool:
        """Says whether it is an entry of a table that one vehicle reads at a customer."""
        home = self._home_of(variable)
        return home is not None and home[1] != self._fleet.depot and not self._readings[variable].cells

    def _shared_tables(self, row: Row) -> Iterator[tuple[int, int, list[int]]]:
        """Yields a customer, a factor, and the summands by which all its vehicles read the same table there."""
        alike = defaultdict[tuple[int, Hashable, int], dict[int, int]](dict)
        for x in filter(self._is_at_customer, row.factors):
            vehicle, node = self._homes[self._readings[x].root]
            alike[node, self._readings[x].content, row.factors[x]][vehicle] = x
        for (node, _, factor), by_vehicle in alike.items():
            if sorted(by_vehicle) == self._vehicles[node]:
                yield node, factor, list(by_vehicle.values())

    def _merge_sum(self, row: Row) -> None:
        """All vehicles but one read the entry for staying away."""
        rest, totals = dict(row.factors), []
        for node, factor, variables in self._shared_tables(row):
            reading = self._readings[variables[0]]
            idle = (len(variables) - 1) * int(reading.table[node])
            totals.append(Total({self._through(node, reading): factor}, factor * idle))
            for x in variables:
                del rest[x]
        if totals and self._network.relations[row.place].operator == "linear":
            with self._writer.restating(row.place):
                self._writer.require(added([Total(rest), *totals]), row.low, row.high)

    def _merge_rule(self, places: list[int], rows: list[Row]) -> None:
        for place in places:
            self._writer.replace(place)
        for _, factors, low, high in rows:
            parts = [
                {self._through(home[1], self._readings[x]) if (home := self._home_of(x)) else x: factor}
                for x, factor in factors.items()
            ]
            self._writer.require(added(map(Total, parts)), low, high)

    def _define(self, variable: int, reading: Reading) -> None:
        """What one vehicle reads at a customer stays as it was written, since the vehicle may not go there."""
        writer, place = self._writer, reading.place
        if reading.root in self._followers:
            node, own_place = self._followers[reading.root]
            successor, place = self._nexts[node], own_place if place == NOTHING else place
        else:
            vehicle, node = self._homes[reading.root]
            if node != self._fleet.depot:
                return self._define_cell(variable, vehicle, node) if place == NOTHING else writer.adopt(place, variable)
            successor = self._starts[vehicle]
        if place != NOTHING:
            writer.replace(place)
        if reading.cells:
            writer.define(variable, "element", (successor, self._network.array(reading.cells[x] for x in self._nodes)))
        else:
            writer.define(variable, "lookup", (successor,), writer.table(reading.table[self._nodes]))

    def _define_cell(self, cell: int, vehicle: int, node: int) -> None:
        """The vehicle's successor is the node itself, plus the difference if it is the customer's vehicle."""
        writer, own = self._writer, node + self._fleet.first
        difference = writer.lookup(self._nexts[node], self._nodes - node)
        domain = self._network.domains[difference]
        step = self._network.variable(IntSet.span(min(0, domain.lower), max(0, domain.upper)))
        writer.define(step, "times", (writer.test(self._labels[node], vehicle + 1, vehicle + 1), difference))
        writer.define_as(cell, Total({step: 1}, own))
