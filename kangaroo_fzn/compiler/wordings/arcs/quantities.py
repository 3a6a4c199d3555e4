"""Finds what is passed on along the arcs: `value[head] - value[tail]` is within limits if the arc is taken."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from kangaroo_fzn.compiler.network import INFINITE, NOTHING
from kangaroo_fzn.compiler.wordings.arcs.roads import DEPOT, Arc, Roads
from kangaroo_fzn.compiler.wordings.grids import leaders_of
from kangaroo_fzn.compiler.wordings.reader import LARGEST, Reader, Row, is_difference, is_finite
from kangaroo_fzn.compiler.wordings.switches import Switched

Range = tuple[int, int]
ANY = (-INFINITE, INFINITE)


@dataclass(eq=False)
class Quantity:
    """A node without a variable has the value 0."""

    copies: dict[int, set[int]] = field(default_factory=lambda: defaultdict(set))  # by customer: each fleet's variable
    starts: dict[int, int] = field(default_factory=dict)  # by fleet
    ends: dict[int, int] = field(default_factory=dict)
    steps: dict[Arc, Range] = field(default_factory=dict)

    def limit(self, arc: Arc, low: int, high: int) -> None:
        least, most = self.steps.get(arc, ANY)
        self.steps[arc] = max(low, least), min(high, most)

    def rise(self) -> int:
        """Positive if it grows along the arcs, and negative if against them."""
        ranges = [ends for arc, ends in self.steps.items() if DEPOT not in arc[1:]]
        return sum(is_finite(low) - is_finite(high) or (low + high > 0) - (low + high < 0) for low, high in ranges)

    def reverse(self) -> None:
        self.starts, self.ends = self.ends, self.starts
        self.steps = {Arc(fleet, head, tail): (-high, -low) for (fleet, tail, head), (low, high) in self.steps.items()}

    def has_variable(self, fleet: int, node: int, at_depot: dict[int, int]) -> bool:
        return fleet in at_depot if node == DEPOT else node in self.copies


class Step(NamedTuple):
    quantity: Quantity
    arc: Arc
    low: int
    high: int


class Quantities:
    def __init__(self, reader: Reader, roads: Roads, switched: list[Switched]) -> None:
        self._roads = roads
        switched = [each for each in switched if self._is_one_arc_at_a_time(each)]
        cases = [(roads.arcs[x], row) for each in switched for (x, _), row in each.cases if is_difference(row)]
        cases = [(arc, row) for arc, row in cases if all(reader.network.width(x) < LARGEST for x in row.factors)]
        self._node_of = _nodes_of(cases)
        self._of: dict[int, Quantity] = {}
        self.all = self._group([(arc, row) for arc, row in cases if self._fits(arc, row)])
        self.places: list[int] = []  # of the constraints that say no more than these do
        for each in switched:
            steps = [self._step(roads.arcs[x], row) for (x, _), row in each.cases]
            for quantity, arc, low, high in filter(None, steps):
                quantity.limit(arc, low, high)
            if all(steps) and not each.otherwise:
                self.places.append(each.place)

    def _is_one_arc_at_a_time(self, switched: Switched) -> bool:
        arcs = {self._roads.arcs.get(x) if truth else None for (x, truth), _ in switched.cases}
        if None in arcs:
            return False
        ends = {arc[1:] for arc in arcs if arc}
        tail, head = min(ends)
        return len(arcs) == 1 or (head != DEPOT and ends <= {(tail, head), (head, tail) if tail != DEPOT else ()})

    def _fits(self, arc: Arc, row: Row) -> bool:
        return {self._node_of.get(x) for x in row.factors} == {arc.tail, arc.head} and arc.tail != arc.head

    def _group(self, cases: list[tuple[Arc, Row]]) -> list[Quantity]:
        """Where each fleet has variables of its own, the first set of each are one quantity, and so on."""
        leader_of = leaders_of([tuple(row.factors) for _, row in cases])
        fleets = defaultdict[int, set[int]](set)
        for arc, row in cases:
            fleets[leader_of[min(row.factors)]].add(arc.fleet)
        quantities, of_leader, seen = defaultdict[tuple[bool, int], Quantity](Quantity), {}, Counter[int]()
        for leader, its in sorted(fleets.items()):
            of_leader[leader] = quantities[len(its) > 1, leader if len(its) > 1 else seen[min(its)]]
            seen[min(its)] += len(its) == 1
        for arc, row in cases:
            for variable in row.factors:
                quantity, node = of_leader[leader_of[variable]], self._node_of[variable]
                if node == DEPOT:
                    (quantity.starts if arc.tail == DEPOT else quantity.ends).setdefault(arc.fleet, variable)
                else:
                    quantity.copies[node].add(variable)
                self._of[variable] = quantity
        wide = [each for each in quantities.values() if 2 * len(each.copies) > self._roads.customers]
        self._of = {variable: quantity for variable, quantity in self._of.items() if quantity in wide}
        return wide

    def _step(self, arc: Arc, row: Row) -> Step | None:
        quantity = self._of.get(min(row.factors, default=NOTHING))
        if not quantity or any(self._of.get(x) is not quantity for x in row.factors):
            return None
        signs = {}
        for node, at_depot, sign in (arc.tail, quantity.starts, -1), (arc.head, quantity.ends, 1):
            if quantity.has_variable(arc.fleet, node, at_depot):
                own = row.factors.keys() & ({at_depot[arc.fleet]} if node == DEPOT else quantity.copies[node])
                signs[min(own, default=NOTHING)] = sign
        row = row if row.factors == signs else row.negated()
        is_tame = all(abs(end) < LARGEST or not is_finite(end) for end in (row.low, row.high))
        return Step(quantity, arc, row.low, row.high) if row.factors == signs and is_tame else None


def _nodes_of(cases: list[tuple[Arc, Row]]) -> dict[int, int]:
    """A variable belongs to the node that all the arcs that bear on it have in common."""
    common: dict[int, set[int]] = {}
    for arc, row in cases:
        for variable in row.factors:
            common[variable] = common.get(variable, {arc.tail, arc.head}) & {arc.tail, arc.head}
    return {variable: min(nodes) for variable, nodes in common.items() if len(nodes) == 1}
