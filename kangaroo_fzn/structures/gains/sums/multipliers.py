"""Lagrangian multipliers for the rows, by subgradient steps. Their reduced costs tell which options are promising."""

from collections.abc import Iterator

import numpy as np

from kangaroo_fzn.structures.gains.sums.tables import SOFT, Sums
from kangaroo_fzn.terms.linear import DISTANCE

STEPS = 300
LAST_STEP = 1e-3  # for a first one of 1
MOMENTUM = 0.7  # damps the zigzag between rows


def is_linear(sums: Sums) -> bool:
    """Whether there are rows, and they and the price are all linear, as multipliers need."""
    rows = sums.rows[:]
    return bool(len(rows) and not len(sums.couplings) and ((rows["role"] != SOFT) & (rows["shape"] == DISTANCE)).all())


def units_of(sums: Sums) -> np.ndarray:
    """By row: the size of a typical entry."""
    owners, count = sums.entries["row"], len(sums.rows)
    lengths = np.bincount(owners, minlength=count).clip(min=1)
    return np.asarray(np.bincount(owners, abs(sums.entries["amount"]), count) / lengths).clip(min=1)


class Multipliers:
    def __init__(self, sums: Sums) -> None:
        self._sums, self._rows, self._units = sums, sums.rows[:], units_of(sums)
        self._options = np.repeat(np.arange(len(sums.unary)), np.diff(sums.entry_starts[:]))
        self._owners, self._amounts = sums.entries["row"].copy(), sums.entries["amount"].copy()
        self._costs = np.where(sums.allowed[:], sums.unary[:], np.inf)
        self.values = np.zeros(len(self._rows))  # by row; negative where the lower limit binds

    def charges(self) -> np.ndarray:
        """By option: what it adds to the rows, at these prices."""
        return np.bincount(self._options, self._amounts * self.values[self._owners], len(self._costs))

    def reduced_costs(self) -> np.ndarray:
        """By slot and index. A slot's cheapest option has 0, and one that is not allowed has infinity."""
        costs = (self._costs + self.charges()).reshape(-1, self._sums.width)
        return np.asarray(costs - costs.min(axis=1, keepdims=True))

    def binding_limits(self, otherwise: np.ndarray | float) -> np.ndarray:
        return np.select([self.values > 0, self.values < 0], [self._rows["high"], self._rows["low"]], otherwise)

    def improve(self, typical_price: float) -> Iterator[None]:
        """Yields after each step."""
        low, high, direction = self._rows["low"], self._rows["high"], np.zeros(len(self._rows))
        for step in typical_price * np.geomspace(1, LAST_STEP, STEPS):
            totals = self._cheapest_totals()
            slopes = (totals - self.binding_limits(totals.clip(low, high))) / self._units
            direction = MOMENTUM * direction + (1 - MOMENTUM) * slopes / max(abs(slopes).max(), 1)
            moved = self.values + step * direction / self._units
            self.values = moved.clip(np.where(low == -np.inf, 0, -np.inf), np.where(high == np.inf, 0, np.inf))
            yield

    def _cheapest_totals(self) -> np.ndarray:
        costs = (self._costs + self.charges()).reshape(-1, self._sums.width)
        is_taken = np.zeros(costs.shape, bool)
        is_taken[np.arange(len(costs)), costs.argmin(axis=1)] = True
        return np.bincount(self._owners, self._amounts * is_taken.ravel()[self._options], len(self._rows))
