"""Finds the passages of a model of arcs: the arcs into a node and those out of it, in either order."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from kangaroo_fzn.compiler.network import NOTHING, Linear
from kangaroo_fzn.compiler.wordings.reader import Factors, Line, Reader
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
        places = [
            place
            for place in reader.long_sums
            if relations[place].data.low == 0 and _may_balance(relations[place].data)
        ]
        places = [place for place in places if reader.are_booleans(relations[place].operands[1:-1])]
        self._sums: dict[int, frozenset[int]] = {}
        self.passages: list[Passage] = []
        zeros = None
        while len(places) >= MIN_NODES - 1 and zeros != len(reader.zeros):
            zeros, self._sums, self.passages = len(reader.zeros), {}, []
            sides = [(_by_sign(row.factors), row) for row in map(reader.row, places)]
            arcs = {arc for (_, longer), _ in sides for arc in longer}
            for (one, other), row in sides:
                if not row.low and reader.are_booleans(tuple(other)):
                    self._read(Passage(one, other, row.place), is_sum=len(one) == 1 and arcs.isdisjoint(one))

    def exact_lines(self) -> list[Line]:
        """Also those over only two sums, as for a customer that two vehicles may visit."""
        reader = self._reader
        pairs = [row for row in (reader.rows_over(self._sums.keys()) if self._sums else ()) if len(row.factors) == 2]
        pairs = [row for row in pairs if {row.low, row.high, *row.factors.values()} in ({1}, {-1})]
        lines = {row.place: Line(row.place, tuple(row.factors), True) for row in pairs}
        lines.update((line.place, line) for line in reader.lines if line.is_exact)
        return [self._expanded(lines[place]) for place in sorted(lines)] if self._sums else list(lines.values())

    def _expanded(self, line: Line) -> Line:
        members = [arc for member in line.members for arc in self._sums.get(member, (member,))]
        return line._replace(members=tuple(arc for arc in members if arc not in self._reader.zeros))

    def _read(self, balance: Passage, is_sum: bool) -> None:
        one, other, place = balance
        if not one:
            self._reader.zeros.update(other)
        elif not is_sum:
            self.passages += [balance] * self._reader.are_booleans(tuple(one))
        elif (earlier := self._sums.setdefault(min(one), other)) is not other:
            self.passages.append(Passage(earlier - other, other - earlier, place))


def _may_balance(data: Linear) -> bool:
    return data.high == 0 and data.coefficients.count(1) + data.coefficients.count(-1) == len(data.coefficients)


def _by_sign(factors: Factors) -> list[frozenset[int]]:
    """Puts the shorter side first."""
    return sorted((frozenset(x for x in factors if factors[x] == sign) for sign in (1, -1)), key=len)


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
            borne[arc].update(row.factors if len(each.cases) < MIN_NODES - 1 else ())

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
