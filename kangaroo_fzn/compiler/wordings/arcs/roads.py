"""Makes a graph of the passages: customers, and for each fleet its own depot and arcs."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from kangaroo_fzn.compiler.network import NOTHING
from kangaroo_fzn.compiler.wordings.arcs.passages import MIN_NODES, Passage
from kangaroo_fzn.compiler.wordings.grids import holders_of, two_sided
from kangaroo_fzn.compiler.wordings.reader import Line, Reader

DEPOT = -1  # It is also the last index of a table by node.


class Arc(NamedTuple):
    fleet: int
    tail: int
    head: int


@dataclass
class Roads:
    arcs: dict[int, Arc]  # by Boolean
    customers: int
    sizes: list[int]  # how many vehicles each fleet has
    places: list[int]  # of the rows that any routes on them meet
    loops: set[int]  # arcs from a customer to itself

    def reversed(self) -> "Roads":
        arcs = {x: Arc(fleet, head, tail) for x, (fleet, tail, head) in self.arcs.items()}
        return Roads(arcs, self.customers, self.sizes, self.places, self.loops)

    def at_depot(self, fleet: int) -> tuple[list[int], list[int]]:
        """Returns the arcs from the depot to a customer, and those back."""
        own = [(x, arc) for x, arc in self.arcs.items() if arc.fleet == fleet and (arc.tail < 0) != (arc.head < 0)]
        return [x for x, arc in own if arc.tail == DEPOT], [x for x, arc in own if arc.head == DEPOT]


class _Stops:
    """A stop is a node as one fleet sees it. Sides 2s and 2s + 1 are those of stop s."""

    def __init__(self, passages: list[Passage], lines: list[Line]) -> None:
        self.passages, self.sides = passages, [side for passage in passages for side in passage[:2]]
        self.holders = holders_of(self.sides)
        self.covers = [(line, sides) for line in lines if (sides := self._sides_of(line))]
        self.opposites = [(2 * stop, 2 * stop + 1) for stop in range(len(passages))]

    def _sides_of(self, line: Line) -> list[int]:
        """Returns those that make up the line, if any do."""
        counts = Counter(side for arc in line.members for side in self.holders.get(arc, ()))
        whole = [side for side, count in counts.items() if count == len(self.sides[side])]
        return whole if sum(map(counts.__getitem__, whole)) == sum(arc in self.holders for arc in line.members) else []

    def families(self) -> Iterator[tuple[set[int], list[list[int]]]]:
        """Yields, for each set of fleets that share customers, the sides taken as leaving and each fleet's stops."""
        fleets = [sorted(side // 2 for side in sides) for sides, _ in two_sided(self.sides, self.opposites)]
        ties = [(sides[0], side ^ 1) for _, sides in self.covers for side in sides[1:]]
        for leaving, _ in two_sided(self.sides, self.opposites + ties):
            stops = {side // 2 for side in leaving}
            yield set(leaving), [fleet for fleet in fleets if fleet[0] in stops]

    def depot_of(self, fleet: list[int], weights: Counter[int]) -> int:
        """None of its stops, if some arcs lead nowhere. Else one that need not be visited, or that breaks the rule."""
        if any(len(self.holders[arc]) == 1 for stop in fleet for arc in self.sides[2 * stop]):
            return NOTHING
        covering = {side // 2: len(sides) for _, sides in self.covers for side in sides}

        def likeness_to_customers(stop: int) -> tuple[int, int]:
            return covering.get(stop, 0), min(sum(map(weights.__getitem__, side)) for side in self.passages[stop][:2])

        return min(fleet, key=likeness_to_customers)


def find_roads(reader: Reader, passages: list[Passage], lines: list[Line], weights: Counter[int]) -> Roads | None:
    """`weights` say how much each arc passes on, as of time or load."""
    stops = _Stops([passage for passage in passages if passage.one and passage.other], lines)
    found = (_roads(reader, stops, leaving, fleets, weights) for leaving, fleets in stops.families())
    return next(filter(None, found), None)


def _roads(
    reader: Reader, stops: _Stops, leaving: set[int], fleets: list[list[int]], weights: Counter[int]
) -> Roads | None:
    fleet_of = {stop: number for number, fleet in enumerate(fleets) for stop in fleet}
    node_of = dict.fromkeys((stops.depot_of(fleet, weights) for fleet in fleets), DEPOT)
    visits: list[Line] = []
    for line, sides in stops.covers:
        if all(side // 2 in fleet_of and side // 2 not in node_of for side in sides):
            node_of.update((side // 2, len(visits)) for side in sides)
            visits.append(line)
    if len(visits) < MIN_NODES - 1 or not node_of.keys() >= fleet_of.keys():
        return None
    arcs = {}
    for boolean, sides in stops.holders.items():
        if sides[0] // 2 in fleet_of:
            ends = {side in leaving: node_of[side // 2] for side in sides}
            arcs[boolean] = Arc(fleet_of[sides[0] // 2], ends.get(True, DEPOT), ends.get(False, DEPOT))
    places = [line.place for line in visits] + [stops.passages[stop].place for stop in fleet_of]
    loops = {arc for line in visits for arc in line.members if arc not in arcs}
    roads = Roads(arcs, len(visits), [], [place for place in places if place != NOTHING], loops)
    _add_fleets(reader, roads, len(fleets))
    is_simple = len(set(arcs.values())) == len(arcs) and all(
        tail != head or tail < 0 for _, tail, head in arcs.values()
    )
    return roads if is_simple and min(roads.sizes) > 0 and reader.results.isdisjoint(arcs) else None


def _add_fleets(reader: Reader, roads: Roads, count: int) -> None:
    """A row over all the arcs on one side of a depot limits its vehicles. One more Boolean there is for staying."""
    sides = [side for fleet in range(count) for side in roads.at_depot(fleet)]
    firsts = defaultdict(list)
    for number, side in enumerate(sides):
        firsts[side[0] if side else NOTHING].append(number)
    roads.sizes = [min(len(sides[2 * fleet]), len(sides[2 * fleet + 1])) for fleet in range(count)]
    for whole in reader.rows_over(firsts.keys()):
        for row in whole.upper_limits():
            for number in [number for x in row.factors for number in firsts.get(x, ())]:
                if all(row.factors.get(arc) == 1 for arc in sides[number]):
                    fleet, own = number // 2, set(sides[number])
                    rest = {x: factor for x, factor in row.factors.items() if x not in own}
                    roads.sizes[fleet] = min(roads.sizes[fleet], row.high - reader.bounds(rest)[0])
                    is_stay = list(rest.values()) == [1] and reader.are_booleans(rest) and min(rest) not in roads.arcs
                    stay = Arc(fleet, DEPOT, DEPOT)
                    if is_stay and whole.low == whole.high and row.high == 1 and stay not in roads.arcs.values():
                        roads.arcs[min(rest)] = stay
