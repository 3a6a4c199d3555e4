"""Sparse linear rows, `low <= sum(factor * column) <= high`, in numpy arrays."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

Array = Any  # of numpy, whose own types make most arithmetic need a cast

# How a row must hold: in integers; within the checker's tolerance; to the last bit; and with room to spare.
WHOLE, CLOSE, SHARP, STRICT = range(4)
TOLERANCE = 4e-9  # relative; more than the checker grants an equation of floats
EPSILON = 2.0**-52
WIDE = 16  # An integer with more values is first solved for as if it were a float.
FARTHEST_SAMPLE = 1e6
STRICT_MARGIN = 1e-5  # which an LP leaves in a strict inequality, well above its own tolerance


class Box(NamedTuple):
    """The bounds of all columns."""

    lower: Array
    upper: Array

    @property
    def is_open(self) -> Array:
        return self.lower < self.upper

    def fixing(self, columns: Array, point: Array) -> "Box":
        """The columns of a mask are fixed at their values in the point, where those are known."""
        columns = columns & ~np.isnan(point)
        return Box(np.where(columns, point, self.lower), np.where(columns, point, self.upper))

    def nearest(self, point: Array) -> Array:
        return np.clip(np.nan_to_num(point), self.lower, self.upper)

    def sample(self, random: np.random.Generator) -> Array:
        """Returns a random point. Each order of magnitude is about as likely, so a generous bound does little harm."""
        low, high = (np.asinh(np.clip(side, -FARTHEST_SAMPLE, FARTHEST_SAMPLE)) for side in self)
        return self.nearest(np.sinh(random.uniform(low, high)))


@dataclass(frozen=True)
class Rows:
    """Entries are sorted by row, and keep the model's order within one. A row may name a column twice."""

    rows: Array  # by entry, like the next two
    columns: Array
    factors: Array
    low: Array  # by row, like the next two
    high: Array
    kinds: Array

    def __len__(self) -> int:
        return len(self.low)

    @cached_property
    def lengths(self) -> Array:
        return np.bincount(self.rows, minlength=len(self))

    @cached_property
    def starts(self) -> Array:
        return np.concatenate([[0], np.cumsum(self.lengths)])

    def by_column(self, width: int) -> tuple[Array, Array]:
        """Returns where each column's rows start in a list of them, and that list."""
        starts = np.concatenate([[0], np.cumsum(np.bincount(self.columns, minlength=width))])
        return starts, self.rows[np.argsort(self.columns, kind="stable")]

    def totals(self, entries: Array) -> Array:
        """Adds up a number for each entry by row, from left to right as the checker does."""
        return np.bincount(self.rows, entries, len(self)).astype(float)

    def at(self, point: Array) -> Array:
        return self.totals(self.factors * point[self.columns])

    def ends(self, box: Box) -> tuple[Array, Array]:
        """Returns the least and the most that each entry can be."""
        ends = self.factors * box.lower[self.columns], self.factors * box.upper[self.columns]
        return np.minimum(*ends), np.maximum(*ends)

    def touching(self, columns: Array) -> Array:
        """Returns a mask of the rows that name some column of a mask."""
        return self.totals(columns[self.columns]) > 0

    def columns_of(self, rows: Array, width: int) -> Array:
        """Returns a mask of the columns that some row of a mask names."""
        return np.bincount(self.columns[rows[self.rows]], minlength=width) > 0

    def only(self, rows: Array) -> "Rows":
        kept, numbers = self._only_entries(rows[self.rows]), np.cumsum(rows) - 1
        return Rows(numbers[kept.rows], kept.columns, kept.factors, self.low[rows], self.high[rows], self.kinds[rows])

    def joined(self, other: "Rows") -> "Rows":
        if not len(other):
            return self
        parts = zip(self._fields(), replace(other, rows=other.rows + len(self))._fields(), strict=True)
        return Rows(*map(np.concatenate, parts))

    def with_guards(self, rows: Array, guards: Array, weights: Array) -> "Rows":
        """Each of the numbered rows gets its guard as a summand, with its weight. Both are given by row."""
        literals, weights, high = guards[rows], weights[rows], self.high.copy()
        high[rows] += weights * (literals >= 0)
        columns, factors = np.maximum(literals, ~literals), np.where(literals >= 0, weights, -weights)
        return replace(self.with_entries(rows, columns, factors), high=high)

    def with_entries(self, rows: Array, columns: Array, factors: Array) -> "Rows":
        """Each goes to the end of its row."""
        rows, columns, factors = map(np.append, self._fields(), (rows, columns, factors))
        order = np.argsort(rows, kind="stable")
        return replace(self, rows=rows[order], columns=columns[order], factors=factors[order])

    def with_margins(self) -> "Rows":
        return replace(self, high=self.high - STRICT_MARGIN * (self.kinds == STRICT))

    def without_fixed(self, box: Box) -> "Rows":
        is_open = box.is_open
        shift, rest = self.at(np.where(is_open, 0.0, box.lower)), self._only_entries(is_open[self.columns])
        return replace(rest, low=self.low - shift, high=self.high - shift)

    def can_break(self, box: Box) -> Array:
        """Returns a mask of the rows that have entries, and that some point of the box does not satisfy."""
        least, most = map(self.totals, self.ends(box))
        return (self.lengths > 0) & ((least < self.low) | (most > self.high))

    def within(self, box: Box) -> "Rows":
        """Returns what is left of the rows within a box."""
        rest = self.without_fixed(box)
        return rest.only(rest.can_break(box))

    def merged(self, width: int) -> "Rows":
        """Returns the same rows, in which each column occurs once at most."""
        keys, places = np.unique(self.rows * width + self.columns, return_inverse=True)
        factors = np.bincount(places, self.factors, len(keys)).astype(float)
        return replace(self, rows=keys // width, columns=keys % width, factors=factors)._only_entries(factors != 0)

    def _only_entries(self, entries: Array) -> "Rows":
        return replace(self, rows=self.rows[entries], columns=self.columns[entries], factors=self.factors[entries])

    def _fields(self) -> tuple[Array, ...]:
        return self.rows, self.columns, self.factors, self.low, self.high, self.kinds
