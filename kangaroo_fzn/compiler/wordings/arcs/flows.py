"""Finds a commodity that flows only on the arcs that are taken, and of which each customer takes or adds some."""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

from kangaroo_fzn.compiler.network import quotients
from kangaroo_fzn.compiler.wordings.arcs.passages import MIN_NODES, Passage
from kangaroo_fzn.compiler.wordings.arcs.roads import DEPOT, Roads
from kangaroo_fzn.compiler.wordings.reader import LARGEST, Reader, Row
from kangaroo_fzn.compiler.wordings.switches import Switched


class Carried(NamedTuple):
    """The flow on an arc is in low..high if that is taken, and else 0."""

    arc: int
    low: int
    high: int


@dataclass
class Flow:
    gains: dict[int, int]  # by customer: what leaves it less what enters
    carried: dict[int, Carried]  # by variable
    places: list[int]

    @property
    def sign(self) -> int:
        return 1 if sum(self.gains.values()) >= 0 else -1


class Flows:
    def __init__(self, reader: Reader, switched: list[Switched]) -> None:
        self._reader, self._places = reader, defaultdict[int, list[int]](list)
        self._carried = self._find_carried(switched)
        rows = map(reader.row, reader.long_sums if self._carried else ())
        self._balances = [row for row in rows if row.low == row.high and self._is_balance(row)]

    def passages(self) -> list[Passage]:
        sides = [[self._side(row, sign) for sign in (1, -1)] for row in self._balances]
        return [Passage(one, other) for one, other in sides] if len(sides) >= MIN_NODES - 1 else []

    def along(self, roads: Roads) -> Flow | None:
        """The flow, if there is one on every arc between customers and it is balanced once at each."""
        gains, places, carried = {}, [], {x: each for x, each in self._carried.items() if each.arc in roads.arcs}
        by_node = defaultdict[int, dict[int, int]](dict)
        for variable, each in carried.items():
            _, tail, head = roads.arcs[each.arc]
            by_node[tail][variable], by_node[head][variable] = 1, -1
        for row in self._balances:
            for node in roads.arcs[carried[first].arc][1:] if (first := min(row.factors)) in carried else ():
                for turned in (row, row.negated()) if node != DEPOT and node not in gains else ():
                    if turned.factors == by_node[node]:
                        gains[node] = turned.low
                        places.append(row.place)
        if len(gains) < roads.customers or len({each.arc for each in carried.values()}) < len(carried):
            return None
        return Flow(gains, carried, places + [place for variable in carried for place in self._places[variable]])

    def _find_carried(self, switched: list[Switched]) -> dict[int, Carried]:
        network, ranges = self._reader.network, defaultdict[tuple[int, int], list[tuple[int, ...]]](list)
        places = defaultdict(list)
        for place, cases, _ in switched:
            (arc, truth), row = cases[0]
            if len(cases) == len(row.factors) == 1:
                [(variable, factor)] = row.factors.items()
                whole = self._reader.row(place) if row.place == place else None
                for state in (False, True) if whole else (truth,):
                    shift = whole.factors[arc] * state if whole else 0
                    limits = quotients((whole or row).low - shift, (whole or row).high - shift, factor)
                    ranges[variable, arc].append((state, *limits))
                places[variable, arc].append(place)
        found = {}
        for (variable, arc), limits in ranges.items():
            domain = network.domains[variable]
            off, on = (
                (
                    max([domain.lower, *(low for state, low, _ in limits if state == wanted)]),
                    min([domain.upper, *(high for state, _, high in limits if state == wanted)]),
                )
                for wanted in (False, True)
            )
            if off == (0, 0) and not domain.has_gaps and max(map(abs, on)) < LARGEST:
                found[variable], self._places[variable] = Carried(arc, *on), places[variable, arc]
        return {x: each for x, each in found.items() if x not in self._reader.results}

    def _is_balance(self, row: Row) -> bool:
        return set(row.factors.values()) == {1, -1} and self._carried.keys() >= row.factors.keys()

    def _side(self, row: Row, sign: int) -> frozenset[int]:
        return frozenset(self._carried[x].arc for x, factor in row.factors.items() if factor == sign)
