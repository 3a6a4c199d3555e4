"""Finds the vehicles' tours, their depot, and the rules that put each customer on one of them."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from kangaroo_fzn.compiler.network import NOTHING, Relation
from kangaroo_fzn.compiler.wordings.reader import Reader, ValueTest

MIN_VEHICLES, MIN_NODES = 2, 5


class Visit(NamedTuple):
    """A Boolean has this truth if the vehicle visits the node. Both count from 0."""

    vehicle: int
    node: int
    truth: bool
    place: int


@dataclass
class Fleet:
    tours: list[tuple[int, ...]]  # by vehicle and node: the variable for the next node
    first: int  # the value for the first node
    places: list[int]  # of the relations that a giant tour implies
    visits: dict[int, Visit] = field(default_factory=dict)  # by Boolean
    labels: dict[int, int] = field(default_factory=dict)  # by node: the model's variable for its vehicle, from 1
    depot: int = NOTHING

    @property
    def customers(self) -> list[int]:
        return [node for node in range(len(self.tours[0])) if node != self.depot]

    def column(self, node: int) -> tuple[int, ...]:
        return tuple(tour[node] for tour in self.tours)


def find_fleet(reader: Reader) -> Fleet | None:
    network = reader.network
    placed = [(place, each) for place, each in network.placed("subcircuit") if network.must_hold(each)]
    if len(placed) < MIN_VEHICLES or len({(len(each.operands), each.data[1]) for _, each in placed}) > 1:
        return None
    fleet = Fleet([each.operands for _, each in placed], placed[0][1].data[1], [place for place, _ in placed])
    if len(fleet.tours[0]) < MIN_NODES or not _is_plain(reader, fleet):
        return None
    tests = _value_tests(reader)
    _find_visits(fleet, tests)
    served = _labelled(reader, fleet, tests) | _summed(reader, fleet) | _counted(reader, fleet)
    if len(served) != len(fleet.tours[0]) - 1:
        return None
    [fleet.depot] = set(range(len(fleet.tours[0]))) - served
    fleet.visits = {boolean: visit for boolean, visit in fleet.visits.items() if visit.node != fleet.depot}
    return fleet


def vehicles_for(reader: Reader, fleet: Fleet, node: int) -> list[int]:
    return [vehicle for vehicle, cell in enumerate(fleet.column(node)) if cell not in reader.network.fixed]


def _is_plain(reader: Reader, fleet: Fleet) -> bool:
    """Says whether each successor is a decision of its own, unless it says that its vehicle stays away."""
    fixed = reader.network.fixed
    cells = [(cell, node) for tour in fleet.tours for node, cell in enumerate(tour, fleet.first)]
    decisions = [cell for cell, _ in cells if cell not in fixed]
    are_own = len(set(decisions)) == len(decisions) and reader.results.isdisjoint(decisions)
    return are_own and all(fixed.get(cell, node) == node for cell, node in cells)


Tests = list[tuple[int, Relation, ValueTest]]  # A Boolean may tell the outcomes of several.


def _value_tests(reader: Reader) -> Tests:
    placed = reader.network.placed("linear")
    return [(place, relation, test) for place, relation in placed if (test := reader.value_test(relation))]


def _find_visits(fleet: Fleet, tests: Tests) -> None:
    homes = {cell: (vehicle, node) for vehicle, tour in enumerate(fleet.tours) for node, cell in enumerate(tour)}
    for place, relation, (cell, value, is_equal) in tests:
        if cell in homes and value == homes[cell][1] + fleet.first:
            fleet.visits.setdefault(relation.result, Visit(*homes[cell], not is_equal, place))


def _labelled(reader: Reader, fleet: Fleet, tests: Tests) -> set[int]:
    """Returns the nodes that a vehicle visits if and only if some variable names it."""
    named = defaultdict[tuple[int, int], dict[int, int]](dict)  # by node and variable: the place for each vehicle
    for place, relation, (variable, value, is_equal) in tests:
        visit = fleet.visits.get(relation.result)
        if visit and place != visit.place and (value, is_equal) == (visit.vehicle + 1, visit.truth):
            named[visit.node, variable][visit.vehicle] = place
    for (node, variable), places in named.items():
        domain, vehicles = reader.network.domains[variable], vehicles_for(reader, fleet, node)
        is_label = domain.size == len(places) and sorted(places) == vehicles and variable not in reader.results
        if is_label and node not in fleet.labels and variable not in fleet.labels.values():
            fleet.labels[node] = variable
            fleet.places += places.values()
    return set(fleet.labels)


def _summed(reader: Reader, fleet: Fleet) -> set[int]:
    """Returns the nodes whose visits add up to one, or to one at least."""
    served = set()
    for row in reader.rows_over(fleet.visits.keys()):
        if row.factors and fleet.visits.keys() >= row.factors.keys():
            visits = [(fleet.visits[x], factor) for x, factor in row.factors.items()]
            idle = sum(factor for visit, factor in visits if not visit.truth)
            node, steps = visits[0][0].node, {factor if visit.truth else -factor for visit, factor in visits}
            pairs = sorted(visit[:2] for visit, _ in visits)
            if pairs == [(vehicle, node) for vehicle in vehicles_for(reader, fleet, node)] and len(steps) == 1:
                if row.low <= idle + min(steps) <= row.high and not row.low <= idle <= row.high:
                    served.add(node)
                    fleet.places.append(row.place)
    return served


def _counted(reader: Reader, fleet: Fleet) -> set[int]:
    """Returns the nodes that all vehicles but one skip."""
    network, served = reader.network, set()
    nodes = {fleet.column(node): node for node in range(len(fleet.tours[0]))}
    for place, relation in network.placed("count"):
        node, is_plain = nodes.get(relation.operands[1:]), relation.data is None
        if node is not None and is_plain and network.fixed.get(relation.operands[0]) == node + fleet.first:
            if network.fixed.get(relation.result) == len(fleet.tours) - 1:
                served.add(node)
                fleet.places.append(place)
    return served
