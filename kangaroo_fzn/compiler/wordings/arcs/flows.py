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


class _Claim(NamedTuple):
    """A variable is in low..high if an arc is taken, or if it is not."""

    place: int
    is_taken: bool
    low: int
    high: int


class Flows:
    def __init__(self, reader: Reader, switched: list[Switched]) -> None:
        self._reader, self._carried, self._places = reader, dict[int, Carried](), dict[int, list[int]]()
        for (variable, arc), claims in self._claims(switched).items():
            self._note(variable, arc, claims)
        rows = map(reader.row, reader.long_sums if self._carried else ())
        self._balances = [row for row in rows if row.low == row.high and self._is_balance(row)]

    def passages(self) -> list[Passage]:
        sides = [[self._side(row, sign) for sign in (1, -1)] for row in self._balances]
        return [Passage(one, other) for one, other in sides] if len(sides) >= MIN_NODES - 1 else []

    def along(self, roads: Roads) -> Flow | None:
        """Returns the flow, if there is one on every arc between customers and it is balanced once at each."""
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

    def _claims(self, switched: list[Switched]) -> dict[tuple[int, int], list[_Claim]]:
        claims = defaultdict[tuple[int, int], list[_Claim]](list)
        for place, cases, _ in switched:
            (arc, truth), row = cases[0]
            if len(cases) == len(row.factors) == 1:
                [(variable, factor)], states = row.factors.items(), [(truth, row.low, row.high)]
                if row.place == place:  # A linear row may say something in both states.
                    _, factors, low, high = self._reader.row(place)
                    states = [(False, low, high), (True, low - factors[arc], high - factors[arc])]
                claims[variable, arc] += [_Claim(place, x, *quotients(low, high, factor)) for x, low, high in states]
        return claims

    def _note(self, variable: int, arc: int, claims: list[_Claim]) -> None:
        domain = self._reader.network.domains[variable]
        ranges = dict.fromkeys((False, True), (domain.lower, domain.upper))
        for _, is_taken, low, high in claims:
            ranges[is_taken] = max(low, ranges[is_taken][0]), min(high, ranges[is_taken][1])
        is_plain = not domain.has_gaps and max(map(abs, ranges[True])) < LARGEST
        if ranges[False] == (0, 0) and is_plain and variable not in self._reader.results:
            self._carried[variable], self._places[variable] = Carried(arc, *ranges[True]), [x.place for x in claims]

    def _is_balance(self, row: Row) -> bool:
        return set(row.factors.values()) == {1, -1} and self._carried.keys() >= row.factors.keys()

    def _side(self, row: Row, sign: int) -> frozenset[int]:
        return frozenset(self._carried[x].arc for x, factor in row.factors.items() if factor == sign)
