"""The giant tour that takes the place of the arcs. Its nodes are the customers, then the starts, then the ends."""

from collections import defaultdict
from itertools import accumulate

import numpy as np

from kangaroo_fzn.compiler.network import TRUE
from kangaroo_fzn.compiler.wordings.arcs.roads import DEPOT, Roads
from kangaroo_fzn.compiler.wordings.choices import (
    Choice,
    Spot,
    collapsed,
    define_booleans,
    domain_of,
    express,
    express_jointly,
)
from kangaroo_fzn.compiler.wordings.reader import Factors
from kangaroo_fzn.compiler.wordings.writer import Total, Writer, added

Tables = list[tuple[Choice, np.ndarray]]


class Tour:
    """The mode of a choice is the fleet."""

    def __init__(self, writer: Writer, roads: Roads) -> None:
        self.writer, self.roads, self.vehicles = writer, roads, sum(roads.sizes)
        self.fleet_of = [fleet for fleet, size in enumerate(roads.sizes) for _ in range(size)]  # by vehicle
        self._firsts = list(accumulate(roads.sizes, initial=roads.customers))  # of each fleet's starts
        self._length = roads.customers + 2 * self.vehicles
        self._at_depot = [roads.at_depot(fleet) for fleet in range(len(roads.sizes))]
        leaving, entering = defaultdict[int, dict[int, Spot]](dict), defaultdict[int, dict[int, Spot]](dict)
        for boolean, (fleet, tail, head) in roads.arcs.items():
            leaving[self._starts(fleet)[0] if tail == DEPOT else tail][boolean] = self._spot(fleet, head, True)
            if head != DEPOT:
                entering[head][boolean] = self._spot(fleet, tail, False)
        self.nexts = [self._choice(leaving[node]) for node in range(roads.customers)]
        self.nexts += [self._choice(leaving[self._starts(fleet)[0]]) for fleet in self.fleet_of]
        self._previous = [self._choice(entering[node]) for node in range(roads.customers)]
        for fleet, choice in zip(self.fleet_of, self.nexts[roads.customers :], strict=True):
            choice.allowed[fleet, self.ends(fleet)] = True
        self._declare()

    def ends(self, fleet: int) -> range:
        return range(self._firsts[fleet] + self.vehicles, self._firsts[fleet + 1] + self.vehicles)

    def restate(self, factors: Factors) -> Total:
        """Returns a sum over arcs, by the nodes that they leave, or by those that they enter if that is simpler."""
        factors, arcs = self._without_returns(factors), self.roads.arcs
        by_tail, by_head = defaultdict[int, Factors](dict), defaultdict[int, Factors](dict)
        for boolean, factor in factors.items():
            fleet, tail, head = arcs[boolean]
            by_head[head][boolean] = factor
            for node in self._starts(fleet) if tail == DEPOT else (tail,):
                by_tail[node][boolean] = factor
        ways = [[(self.nexts[node], self.nexts[node].table(part)) for node, part in by_tail.items()]]
        if DEPOT not in by_head:
            ways.append([(self._previous[node], self._previous[node].table(part)) for node, part in by_head.items()])
        is_of_depot = min(by_tail, default=0) >= self.roads.customers
        tables = ways[0] if is_of_depot else min(ways, key=_intricacy)
        return added(express(self.writer, choice, table) for choice, table in tables)

    def _without_returns(self, factors: Factors) -> Factors:
        """As many vehicles return as leave."""
        for leaving, returning in self._at_depot:
            if (factor := factors.get(returning[0])) and all(factors.get(arc) == factor for arc in returning):
                moved = Total(dict.fromkeys(leaving, factor) | dict.fromkeys(returning, -factor))
                factors = added([Total(factors), moved]).factors
        return factors

    def _starts(self, fleet: int) -> range:
        return range(self._firsts[fleet], self._firsts[fleet + 1])

    def _spot(self, fleet: int, node: int, is_head: bool) -> Spot:
        if node != DEPOT:
            return Spot(fleet, node, node)
        nodes = self.ends(fleet) if is_head else self._starts(fleet)
        return Spot(fleet, nodes[0], nodes[-1])

    def _choice(self, spots: dict[int, Spot]) -> Choice:
        choice = Choice(spots, np.zeros((len(self.roads.sizes), self._length), bool))
        choice.allowed = choice.table(dict.fromkeys(spots, 1)) > 0
        return choice

    def _declare(self) -> None:
        writer, network, count = self.writer, self.writer.network, self.roads.customers
        for choice in self.nexts:
            choice.value = network.variable(domain_of(choice.values))
            if len(self.roads.sizes) > 1:
                choice.mode = network.variable(domain_of(choice.modes))
        joints = [network.constant(count + 1 + (vehicle + 1) % self.vehicles) for vehicle in range(self.vehicles)]
        successors = [choice.value for choice in self.nexts] + joints
        network.add("circuit", TRUE, successors, ((self._length,), 1))
        if len(self.roads.sizes) > 1:
            self._pass_fleets_on()
        for node, (following, previous) in enumerate(zip(self.nexts, self._previous, strict=False)):
            define_booleans(writer, following)
            previous.value, previous.mode = writer.position(network.array(successors), node + 1), following.mode
        for boolean, (fleet, tail, head) in self.roads.arcs.items():
            if tail == DEPOT:
                choice = self.nexts[self._starts(fleet)[0]] if head == DEPOT else self._previous[head]
                _, first, last = choice.spots[boolean]
                writer.define_test(boolean, choice.value, first + 1, last + 1)

    def _pass_fleets_on(self) -> None:
        network = self.writer.network
        fleets = network.array(
            [choice.mode for choice in self.nexts] + [network.constant(x + 1) for x in self.fleet_of]
        )
        is_open = np.zeros((len(self.roads.sizes), self._length), bool)  # to each fleet
        is_open[:, : self.roads.customers] = np.transpose([x.modes for x in self.nexts[: self.roads.customers]])
        for choice in self.nexts:
            network.add("element", choice.mode, (choice.value, fleets))
            allowed = choice.allowed
            if (is_open & choice.values & choice.modes[:, None] & ~allowed).any():
                self.writer.require(express_jointly(self.writer, choice, allowed), 1, 1)


def _intricacy(tables: Tables) -> int:
    """Returns one for each table that depends on the fleet, two for each that depends on the other node, and three for
    both.
    """
    return sum(
        (collapsed(table, choice.allowed) is None or np.ptp(table[choice.allowed]) > 0)
        + 2 * (collapsed(table.T, choice.allowed.T) is None)
        for choice, table in tables
    )
