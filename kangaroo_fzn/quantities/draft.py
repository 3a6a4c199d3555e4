"""A linear program while it is being written. The first columns are the network's variables, by their numbers.

A literal is a column in 0..1, or `~column` for its complement. It may stand in a row, or guard one: a guarded row
need only hold if its literal is 1.
"""

from array import array
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from kangaroo_fzn.compiler.network import NOTHING, TRUE, Network
from kangaroo_fzn.quantities.rows import CLOSE, WHOLE, Array, Box, Rows

HUGE = 1e15  # From here on a float may not hold an integer exactly, so such a bound is left out.
LARGEST_FACTOR = 1e12


class TooLarge(Exception):
    """The program would cost more than it could be worth."""


class Tangent(NamedTuple):
    """What is left of a relation that is not linear, once one of its columns is fixed: sum = 0."""

    fixed: int
    columns: tuple[int, int]
    factors: tuple[float, float]


TangentAt = Callable[[Array, int], Tangent | None]  # given a point, and which of two factors to hold
NEITHER = 2  # instead of 0 or 1, to leave out the products of two floats


class Draft:
    def __init__(self, network: Network, most_entries: int) -> None:
        self.network, self._most_entries = network, most_entries
        self.lower: list[float] = [domain.lower for domain in network.domains]
        self.upper: list[float] = [domain.upper for domain in network.domains]
        for variable, (low, high) in network.float_bounds.items():
            self.lower[variable], self.upper[variable] = low, high
        for column in network.arrays:
            self.lower[column] = self.upper[column] = 0
        self.integer_behind: dict[int, int] = {}  # of each float that only converts one; they share its column
        self.followers: set[int] = set()  # columns whose values follow from those of others
        self.frozen: set[int] = set()  # columns of relations that have no rows
        self.curved: set[int] = set()  # operands of functions whose rows come later, or depend on a point
        self.reaches: dict[int, tuple[float, float]] = {}  # the range of each function that has no equation yet
        self.pieces: set[int] = set()  # the floats that are no variables of the network
        self.has_bends = False  # Some rows only come close to their curves.
        self.tangents: list[TangentAt] = []
        self.products: list[tuple[int, int, int]] = []  # of two floats: each result, with its factors
        self._definitions = Counter(x for each in network.relations for x in {each.result, each.hint})
        self._dropped: Array = []
        self._columns, self._factors = array("q"), array("d")
        self._rows = array("d")  # six numbers for each

    def new_column(self, low: float = 0, high: float = 1) -> int:
        """Adds an integer."""
        self.lower.append(low)
        self.upper.append(high)
        return len(self.lower) - 1

    def new_piece(self, low: float = 0.0, high: float = 1.0) -> int:
        """Adds a float that follows from the others."""
        piece = self.new_column(low, high)
        self.pieces.add(piece)
        self.followers.add(piece)
        return piece

    def drop(self, rows: Array) -> None:
        """The rows are numbered as `written` returns them."""
        self._dropped = rows

    def is_fixed(self, column: int) -> bool:
        return self.lower[column] == self.upper[column]

    def is_binary(self, column: int) -> bool:
        return self.lower[column] >= 0 and self.upper[column] <= 1 and column not in self.network.float_bounds

    def is_false(self, literal: int) -> bool:
        return self.upper[literal] == 0 if literal >= 0 else self.lower[~literal] == 1

    def kind_of(self, column: int) -> int:
        return CLOSE if column in self.network.float_bounds else WHOLE

    def add(
        self,
        columns: Sequence[int],
        factors: Iterable[float],
        low: float = -inf,
        high: float = inf,
        kind: int = WHOLE,
        guard: int = TRUE,
        defines: int = NOTHING,
    ) -> None:
        """A guarded row is kept as one or two that have only a `high`.

        A row that `defines` a literal or a column is a constraint all the same, if that is fixed or defined twice.
        """
        if defines != NOTHING:
            defines = max(defines, ~defines)
            defines = defines if self._definitions[defines] == 1 and not self.is_fixed(defines) else NOTHING
        if self.is_false(~guard):
            self._append(columns, factors, (len(columns), low, high, kind, TRUE, defines))
        elif not self.is_false(guard):
            factors = list(factors)
            if high < HUGE:
                self._append(columns, factors, (len(columns), -inf, high, kind, guard, defines))
            if low > -HUGE:
                self._append(columns, [-each for each in factors], (len(columns), -inf, -low, kind, guard, defines))

    def equate(
        self, result: int, summands: Iterable[tuple[float, int]], guard: int = TRUE, defines: int = NOTHING
    ) -> None:
        """The summands are pairs of a factor and a column."""
        factors, columns = zip((-1, result), *summands, strict=True)
        self.add(columns, factors, 0, 0, self.kind_of(max(result, ~result)), guard, defines)

    def at_most(self, parts: Sequence[int], wholes: Sequence[int], defines: int = NOTHING) -> None:
        """One sum of literals is at most another."""
        self.add([*parts, *wholes], [1] * len(parts) + [-1] * len(wholes), high=0, defines=defines)

    def _append(self, columns: Sequence[int], factors: Iterable[float], row: tuple) -> None:
        self._columns.extend(columns)
        self._factors.extend(factors)
        self._rows.extend(row)
        self.expect(0)

    def expect(self, entries: int) -> None:
        """Raises `TooLarge` unless there is room for so many more."""
        if len(self._columns) + entries > self._most_entries:
            raise TooLarge

    def homes(self) -> Array:
        """Returns the column that stands for each. It is the same one, except for a converted integer."""
        homes = np.arange(len(self.lower))
        homes[list(self.integer_behind)] = list(self.integer_behind.values())
        return homes

    def box(self) -> Box:
        box = Box(*_without_huge(np.array(self.lower, float), np.array(self.upper, float)))
        for side in box:
            side[list(self.integer_behind)] = 0.0
        return box

    def written(self) -> tuple[Rows, Array, Array]:
        """Returns the rows so far, the guard of each, and the column that each defines.

        Wild rows freeze their columns.
        """
        lengths, low, high, kinds, guards, defined = np.array(self._rows, float).reshape(-1, 6).T
        rows, literals = np.repeat(np.arange(len(low)), lengths.astype(int)), np.array(self._columns, int)
        factors, is_negated = np.array(self._factors, float), literals < 0
        columns = self.homes()[np.where(is_negated, ~literals, literals)]
        shift = np.bincount(rows[is_negated], factors[is_negated], len(low))
        is_wild = np.bincount(rows, ~(np.abs(factors) <= LARGEST_FACTOR), len(low)) > 0
        self.frozen.update(columns[is_wild[rows]].tolist())
        low, high = _without_huge(low, high)
        entries = (each[factors != 0] for each in (rows, columns, np.where(is_negated, -factors, factors)))
        result = Rows(*entries, low - shift, high - shift, kinds.astype(np.int8))  # type: ignore[call-arg]
        kept, defined = np.delete(np.flatnonzero(~is_wild), self._dropped), defined.astype(int)
        is_kept = np.bincount(kept, minlength=len(low)) > 0
        return (
            result.only(is_kept),
            guards[kept].astype(int),
            np.where(defined < 0, NOTHING, self.homes()[defined])[kept],
        )


def _without_huge(low: Array, high: Array) -> tuple[Array, Array]:
    return np.where(np.abs(low) < HUGE, low, -inf), np.where(np.abs(high) < HUGE, high, inf)
