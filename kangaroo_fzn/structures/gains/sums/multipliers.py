"""Lagrangian multipliers for the rows, by subgradient steps. Their reduced costs tell which options are promising."""

from collections.abc import Iterator

import numpy as np

from kangaroo_fzn.core.arrays import spread
from kangaroo_fzn.structures.gains.sums.tables import SOFT, Sums
from kangaroo_fzn.terms.linear import DISTANCE

STEPS = 300
LAST_STEP = 1e-3  # for a first one of 1
LEAST_SAMPLE, SAMPLE_PER_ROW = 2000, 200  # variables
CORRECTIONS, FIRST_CORRECTION = 30, 1e-2  # steps with all of them, after those with a sample
MOMENTUM = 0.7  # damps the zigzag between rows


def is_linear(sums: Sums) -> bool:
    """Says whether there are rows, and they and the price are all linear, as multipliers need."""
    rows = sums.rows[:]
    return bool(len(rows) and not len(sums.couplings) and ((rows["role"] != SOFT) & (rows["shape"] == DISTANCE)).all())


def units_of(sums: Sums) -> np.ndarray:
    """Returns the size of a typical entry of each row."""
    owners, count = sums.entries["row"], len(sums.rows)
    lengths = np.bincount(owners, minlength=count).clip(min=1)
    return np.asarray(np.bincount(owners, abs(sums.entries["amount"]), count) / lengths).clip(min=1)


class Sample:
    """Some of the variables, which stand for all."""

    def __init__(self, sums: Sums, slots: np.ndarray) -> None:
        options = (slots[:, None] * sums.width + np.arange(sums.width)).ravel()
        starts = sums.entry_starts[:]
        self._options, places = spread(starts[options], starts[options + 1] - starts[options])
        self._owners, self._amounts = sums.entries["row"][places], sums.entries["amount"][places]
        self._costs = np.where(sums.allowed[options], sums.unary[options], np.inf).reshape(-1, sums.width)
        self._scale, self.size = len(sums.groups) / len(slots), len(places) + len(options)

    def charges(self, multipliers: np.ndarray) -> np.ndarray:
        """Returns, by option, what it adds to the rows at these prices."""
        return np.bincount(self._options, self._amounts * multipliers[self._owners], self._costs.size)

    def costs(self, multipliers: np.ndarray) -> np.ndarray:
        return np.asarray(self._costs + self.charges(multipliers).reshape(self._costs.shape))

    def cheapest_totals(self, multipliers: np.ndarray) -> np.ndarray:
        is_taken = np.zeros(self._costs.shape, bool)
        is_taken[np.arange(len(is_taken)), self.costs(multipliers).argmin(axis=1)] = True
        return self._scale * np.bincount(
            self._owners, self._amounts * is_taken.ravel()[self._options], len(multipliers)
        )


class Multipliers:
    def __init__(self, sums: Sums) -> None:
        self._sums, self._rows, self._units = sums, sums.rows[:], units_of(sums)
        self._all = Sample(sums, np.arange(len(sums.groups)))
        self.values = np.zeros(len(self._rows))  # by row; negative where the lower limit binds

    def charges(self) -> np.ndarray:
        return self._all.charges(self.values)

    def reduced_costs(self) -> np.ndarray:
        """Returns the reduced costs by slot and index.

        A slot's cheapest option has 0, and one that is not allowed has infinity.
        """
        costs = self._all.costs(self.values)
        return np.asarray(costs - costs.min(axis=1, keepdims=True))

    def binding_limits(self, otherwise: np.ndarray | float) -> np.ndarray:
        return np.select([self.values > 0, self.values < 0], [self._rows["high"], self._rows["low"]], otherwise)

    def improve(self, typical_price: float, random: np.random.Generator) -> Iterator[int]:
        """Yields the cells that each step has read. Where the rows are few and long, a sample makes most steps."""
        count, wanted = len(self._sums.groups), LEAST_SAMPLE + SAMPLE_PER_ROW * len(self._rows)
        steps = np.geomspace(1, LAST_STEP, STEPS)
        if count > 2 * wanted:
            yield from self._step(
                Sample(self._sums, random.choice(count, wanted, replace=False)), typical_price * steps
            )
            steps = np.geomspace(FIRST_CORRECTION, LAST_STEP, CORRECTIONS)
        yield from self._step(self._all, typical_price * steps)

    def _step(self, sample: Sample, steps: np.ndarray) -> Iterator[int]:
        low, high, direction = self._rows["low"], self._rows["high"], np.zeros(len(self._rows))
        for step in steps:
            totals = sample.cheapest_totals(self.values)
            slopes = (totals - self.binding_limits(totals.clip(low, high))) / self._units
            direction = MOMENTUM * direction + (1 - MOMENTUM) * slopes / max(abs(slopes).max(), 1)
            moved = self.values + step * direction / self._units
            self.values = moved.clip(np.where(low == -np.inf, 0, -np.inf), np.where(high == np.inf, 0, np.inf))
            yield sample.size
