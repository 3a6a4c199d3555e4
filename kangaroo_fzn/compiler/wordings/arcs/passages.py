"""Finds the passages of a model of arcs: the arcs into a node and those out of it, in either order."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from kangaroo_fzn.compiler.network import NOTHING
from kangaroo_fzn.compiler.wordings.reader import Factors, Line, Reader, Row
from kangaroo_fzn.compiler.wordings.switches import Switched

MIN_NODES = 6


class Passage(NamedTuple):
    one: frozenset[int]
    other: frozenset[int]
    place: int = NOTHING  # of the row that balances the two


class Balances:
    """The rows that say that as many arcs enter as leave. Sums that the model names are read as their arcs."""

    def __init__(self, reader: Reader) -> None:
        self._reader, relations = reader, reader.network.relations
        places = [place for place in reader.long_sums if _may_balance(*relations[place].data[:3])]
        self._sums: dict[int, frozenset[int]] = {}
        self.passages: list[Passage] = []
        zeros = None
        while len(places) >= MIN_NODES - 1 and zeros != len(reader.zeros):
            zeros, self._sums, self.passages = len(reader.zeros), {}, []
            for row in map(reader.row, places):
                self._read(row)

    def expanded(self, line: Line) -> Line:
        members = [arc for member in line.members for arc in self._sums.get(member, (member,))]
        return line._replace(members=tuple(arc for arc in members if arc not in self._reader.zeros))

    def _read(self, row: Row) -> None:
        one, other = sorted(_by_sign(row.factors), key=len)
        if row.low or not self._reader.are_booleans(tuple(other)):
            return
        if not one:
            self._reader.zeros.update(other)
        elif len(one) > 1 and self._reader.are_booleans(tuple(one)):
            self.passages.append(Passage(one, other, row.place))
        elif len(one) == 1 and (earlier := self._sums.setdefault(min(one), other)) is not other:
            self.passages.append(Passage(earlier - other, other - earlier, row.place))


def _may_balance(factors: tuple[int, ...], low: int, high: int) -> bool:
    return low == high == 0 and factors.count(1) + factors.count(-1) == len(factors)


def _by_sign(factors: Factors) -> tuple[frozenset[int], frozenset[int]]:
    return frozenset(x for x in factors if factors[x] > 0), frozenset(x for x in factors if factors[x] < 0)


def paired(rows: list[Line], columns: list[Line], switched: Iterable[Switched], known: list[Passage]) -> list[Passage]:
    """A row and a column are about one node if their arcs keep bearing on one variable, or make up a known passage.

    The rest are paired in their order.
    """
    borne = defaultdict[int, set[int]](set)
    for number, passage in enumerate(known):
        for arc in passage.one | passage.other:
            borne[arc].add(NOTHING - 1 - number)
    for each in switched:
        for (arc, _), row in each.cases:
            borne[arc].update(row.factors)

    def usual(line: Line) -> list[int]:
        return [x for x, count in Counter(x for arc in line.members for x in borne[arc]).most_common() if count > 2]

    column_of = {x: number for number, column in enumerate(columns) for x in usual(column)}
    partners = [next((column_of[x] for x in usual(row) if x in column_of), NOTHING) for row in rows]
    others = sorted(set(range(len(columns))).difference(partners))
    if len(others) == partners.count(NOTHING):
        partners = [others.pop(0) if partner == NOTHING else partner for partner in partners]
    pairs = [(row, columns[partner]) for row, partner in zip(rows, partners, strict=True) if partner != NOTHING]
    sides = [(frozenset(row.members), frozenset(column.members)) for row, column in pairs]
    return [Passage(one - other, other - one) for one, other in sides]
