"""Reads what must hold if a Boolean is true or false, whether an implication says it or a big constant."""

from collections.abc import Iterator, Set
from functools import cached_property
from typing import NamedTuple

from kangaroo_fzn.compiler.network import INFINITE, Relation
from kangaroo_fzn.compiler.wordings.reader import Factors, Reader, Row, is_finite

MOST_OTHERS = 2  # variables in a row that is switched
MOST_SWITCHES = 200  # in one row, such as an arc of each vehicle
MOST_FACTORS = 4  # different ones: of the two variables, of the switches, and of an arc the other way

Literal = tuple[int, bool]  # a Boolean, and the value that it has


class Switched(NamedTuple):
    """What a constraint asks of other variables, for each literal that alone makes it ask anything."""

    place: int
    cases: list[tuple[Literal, Row]]
    otherwise: Row | None = None  # what it asks if none holds, where a constant is not big enough to be sure


class Switches:
    def __init__(self, reader: Reader) -> None:
        self._reader, self._network = reader, reader.network

    @cached_property
    def tests(self) -> dict[int, int]:
        """Returns the place of the relation whose truth each Boolean tells."""
        fixed, placed = self._network.fixed, self._network.placed("linear", "and", "clause")
        return {relation.result: place for place, relation in placed if relation.result not in fixed}

    @cached_property
    def _copies(self) -> dict[int, Literal]:
        """Finds the Booleans that only copy another, such as `x = 1` where x is 0 or 1."""
        relations, copies = self._network.relations, {}
        for boolean, place in self.tests.items():
            relation = relations[place]
            if len(relation.operands) == 1 and self._reader.are_booleans(relation.operands):
                if (truth := _holds_at(relation, 1)) != _holds_at(relation, 0):
                    copies[boolean] = relation.operands[0], truth
        return copies

    def literal(self, boolean: int, truth: bool) -> Literal:
        base, is_same = self._copies.get(boolean, (boolean, True))
        return base, truth == is_same

    def literals(self, clause: Relation) -> list[Literal]:
        return [self.literal(x, slot < clause.data) for slot, x in enumerate(clause.operands)]

    def on(self, booleans: Set[int]) -> Iterator[Switched]:
        reader, relations = self._reader, self._network.relations
        copies = {copy for copy, (base, _) in self._copies.items() if base in booleans}
        for place in reader.places_over(copies | booleans):
            relation = relations[place]
            if len(relation.operands) <= MOST_SWITCHES and reader.is_row(place):
                read = self._implication if relation.operator == "clause" else self._big_m
                if found := read(place, booleans):
                    yield found

    def consequences(self, literal: Literal) -> list[Row] | None:
        """Returns the rows that together say the same as the literal, if there are such."""
        boolean, truth = literal
        if (place := self.tests.get(boolean)) is None:
            return None
        relation = self._network.relations[place]
        if relation.operator == "linear":
            return [row] if (row := self.comparison(place, truth)) else None
        if relation.operator != "and" or not truth:
            return None
        parts = [self.consequences((x, True)) for x in relation.operands if self._network.fixed.get(x) != 1]
        return None if None in parts else [row for part in parts for row in part or ()]

    def comparison(self, place: int, truth: bool) -> Row | None:
        """Returns what a linear relation says if its result has this truth, unless that is no single range."""
        row = self._reader.row(place)
        if truth == self._network.relations[place].data.inside:
            return row
        if not is_finite(row.low):
            return row._replace(low=row.high + 1, high=INFINITE)
        return None if is_finite(row.high) else row._replace(low=-INFINITE, high=row.low - 1)

    def _implication(self, place: int, booleans: Set[int]) -> Switched | None:
        literals = self.literals(self._network.relations[place])
        for (boolean, truth), then in (literals, literals[::-1]) if len(literals) == 2 else ():
            if boolean in booleans and (rows := self.consequences(then)):
                return Switched(place, [((boolean, not truth), row) for row in rows])
        return None

    def _big_m(self, place: int, booleans: Set[int]) -> Switched | None:
        """With several Booleans, each case takes the rest to be false."""
        if len(set(self._network.relations[place].data.coefficients)) > MOST_FACTORS:
            return None
        _, factors, low, high = self._reader.row(place)
        others: Factors = {x: factor for x, factor in factors.items() if x not in booleans}
        if not 0 < len(others) <= MOST_OTHERS or len(others) == len(factors):
            return None
        shifts = [((x, True), factor) for x, factor in factors.items() if x in booleans]
        least, most = self._reader.bounds(others)
        idle, cases = Row(place, others, low, high), [(x, Row(place, others, low - by, high - by)) for x, by in shifts]
        if len(shifts) == 1 and is_finite(high) != is_finite(low) and (shifts[0][1] < 0) == is_finite(high):
            [((boolean, _), relaxed)] = cases
            idle, cases = relaxed, [((boolean, False), idle)]
        return Switched(place, cases, None if idle.low <= least and most <= idle.high else idle)


def _holds_at(relation: Relation, value: int) -> bool:
    if relation.operator == "linear":
        (factor,), low, high, inside = relation.data
        return bool((low <= factor * value <= high) == inside)
    return bool(value) == (relation.operator == "and" or relation.data == 1)
