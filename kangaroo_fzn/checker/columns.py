"""The arguments of many constraints at once, as arrays of places in one vector of numbers."""

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kangaroo_fzn.model import IntSet, Variable

Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


class Places(dict[int, int]):
    """The vector holds each variable at its index, then the constants; this maps each constant to its place."""

    def __init__(self, variables: int) -> None:
        self._variables = variables

    def __missing__(self, constant: int) -> int:
        self[constant] = self._variables + len(self)
        return self[constant]

    def of(self, operands: Iterable[Any]) -> Ints:
        return np.array([each.index if type(each) is Variable else self[each] for each in operands], np.int32)


def _lengths(lists: Sequence[Sequence[Any]]) -> Ints:
    return np.fromiter(map(len, lists), np.int64, len(lists))


def _without_repeats(objects: Sequence[Any]) -> tuple[list[Any], Ints]:
    """Returns the distinct objects by identity, and where each of the given ones is among them."""
    identities = np.fromiter(map(id, objects), np.uint64, len(objects))
    _, firsts, positions = np.unique(identities, return_index=True, return_inverse=True)
    return [objects[first] for first in firsts.tolist()], positions


class Rows:
    """An array argument of each constraint, end to end."""

    def __init__(self, arrays: Sequence[list[Any]], places: Places) -> None:
        self.places = places.of(chain.from_iterable(arrays))
        self.lengths = _lengths(arrays)
        self.ends = np.cumsum(self.lengths)
        self.starts = self.ends - self.lengths

    def sums(self, cells: Ints | Bools) -> Ints:
        """Exact for each row whose own sum fits in 64 bits, even if the running total wraps."""
        totals = np.zeros(len(cells) + 1, np.int64)
        np.cumsum(cells, out=totals[1:])
        return totals[self.ends] - totals[self.starts]


class Lookups:
    """An array argument of each constraint, of which only one cell is read. A shared array is stored once."""

    def __init__(self, arrays: Sequence[list[Any]], places: Places) -> None:
        distinct, positions = _without_repeats(arrays)
        rows = Rows([[0], *distinct], places)  # the first cell stands in for those out of range
        self._places = rows.places
        self._starts = rows.starts[positions + 1]
        self._lengths = rows.lengths[positions + 1]

    def hold(self, numbers: Ints, offsets: Ints, expected: Ints) -> Bools:
        """Says whether each array has a cell at its offset from 0, with the expected value."""
        inside = (offsets >= 0) & (offsets < self._lengths)
        found: Bools = inside & (numbers[self._places[np.where(inside, self._starts + offsets, 0)]] == expected)
        return found


class Sets:
    """A constant set for each row. A shared set is stored once."""

    def __init__(self, sets: Sequence[IntSet]) -> None:
        distinct, positions = _without_repeats(sets)
        ranges = [members.ranges or ((1, 0),) for members in distinct]
        self._lowers, self._uppers = np.array(list(chain.from_iterable(ranges)), np.int64).reshape(-1, 2).T.copy()
        lengths = _lengths(ranges)
        self._first = (np.cumsum(lengths) - lengths).astype(np.int32)[positions]
        self._holed = np.flatnonzero((lengths > 1)[positions])
        self._holed_lengths = lengths[positions[self._holed]]

    def contain(self, values: Ints) -> Bools:
        nearest = self._first.copy()
        nearest[self._holed] = self._bisect(values[self._holed])
        return (self._lowers[nearest] <= values) & (values <= self._uppers[nearest])

    def _bisect(self, values: Ints) -> Ints:
        """For each set with holes, its last range that starts at or below the value, or else its first."""
        low, count = self._first[self._holed].astype(np.int64), self._holed_lengths
        while (half := count // 2).any():
            low = np.where(self._lowers[low + half] <= values, low + half, low)
            count = count - half
        return low
