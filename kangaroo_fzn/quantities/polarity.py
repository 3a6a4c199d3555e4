"""Finds the directions in which something gains from the moving of each column.

A definition needs rows only against those directions. A maximum that is a cost need only be at least each operand, and
a test that only implies something need only hold when its comparison does. The LP may then leave such a column away
from its true value, which is harmless, since the graph computes it again.
"""

from typing import NamedTuple

import numpy as np

from kangaroo_fzn.compiler.network import NOTHING, TRUE
from kangaroo_fzn.quantities.draft import Draft
from kangaroo_fzn.quantities.rows import TOLERANCE, Array, Box, Rows

MOST_DEPTH = 200  # of definitions, through which gains are followed
WAYS = (1, -1)

Gains = dict[int, Array]  # for each way, a mask of the columns


class Links(NamedTuple):
    """Pairs of a defined column and one that it depends on."""

    results: Array
    operands: Array
    is_rising: Array


class Polarity:
    """It reads the rows so far. Call it after all the rules that do not ask it."""

    def __init__(self, draft: Draft) -> None:
        rows, guards, self._defined = draft.written()
        self._box = box = draft.box()
        least, most = map(rows.totals, rows.ends(box))
        self._is_constraint = (self._defined == NOTHING) & ((least < rows.low) | (most > rows.high))
        rows = rows.with_guards(np.flatnonzero(guards != TRUE), guards, np.ones(len(rows)))
        self._rows = rows = rows.without_fixed(box)
        self._own_factors = rows.totals(rows.factors * (rows.columns == self._defined[rows.rows]))
        self._links = _links(rows, self._defined, self._own_factors)
        self.gains = self._direct_gains(draft)
        _pass_down(self.gains, self._links)
        self.is_constrained = self.gains[1] | self.gains[-1]  # Something other than the objective depends on it.
        if draft.network.cost != NOTHING:
            self.gains[-draft.network.sense][draft.homes()[draft.network.cost]] = True
            _pass_down(self.gains, self._links)

    def needless_rows(self, columns: Array) -> Array:
        """Returns the numbers of the inequalities that stop a column of a mask from going where nothing gains."""
        rows, defined = self._rows, self._defined
        is_wanted = np.where(self._own_factors > 0, self.gains[1][defined], self.gains[-1][defined])
        return np.flatnonzero((defined != NOTHING) & columns[defined] & np.isinf(rows.low) & ~is_wanted)

    def defined_by(self, rows: Array) -> list[int]:
        return list(self._defined[rows].tolist())

    def with_dependents(self, columns: list[int]) -> Array:
        """Returns a mask of some columns, and of all that are defined in terms of them."""
        links, is_reached = self._links, np.bincount(columns, minlength=len(self._box.lower)) > 0
        for _ in range(MOST_DEPTH):
            if not len(reached := links.results[is_reached[links.operands] & ~is_reached[links.results]]):
                break
            is_reached[reached] = True
        return is_reached

    def echoes(self, tests: list[int]) -> list[int]:
        """Returns the tests that occur only in implications with other switches, which therefore decide for them."""
        rows, box, is_tested = self._rows, self._box, self.with_dependents(tests)
        is_plain_switch = (box.lower == 0) & (box.upper == 1) & ~is_tested
        is_implication = (rows.lengths == 2) & rows.touching(is_plain_switch)
        is_used = rows.columns_of(self._is_constraint & is_implication, len(is_tested))
        is_used &= ~rows.columns_of(self._is_constraint & ~is_implication, len(is_tested))
        is_used[self._links.operands] = False
        return [test for test in tests if is_used[test]]

    def _direct_gains(self, draft: Draft) -> Gains:
        """Returns the columns whose moving helps a constraint or a bound."""
        rows, box, gains = self._rows, self._box, {}
        implied = _implied_box(rows, self._defined, box)
        for column, (low, high) in draft.reaches.items():
            implied.lower[column], implied.upper[column] = low, high
        for way in WAYS:
            helps = np.isfinite(np.where(way * rows.factors > 0, rows.low[rows.rows], rows.high[rows.rows]))
            gains[way] = np.bincount(rows.columns[self._is_constraint[rows.rows] & helps], minlength=len(box.lower)) > 0
            gains[way] |= _exceeds(box.lower, implied.lower) if way > 0 else _exceeds(implied.upper, box.upper)
            gains[way][draft.homes()[[*draft.frozen, *draft.curved]]] = True
        return gains


def _exceeds(first: Array, second: Array) -> Array:
    return (first > second) & ~np.isclose(first, second, TOLERANCE, TOLERANCE)


def _implied_box(rows: Rows, defined: Array, box: Box) -> Box:
    """Returns the bounds that its equation gives to each defined column. The other columns keep theirs."""
    is_own = rows.columns == defined[rows.rows]
    least, most = (rows.totals(np.where(is_own, 0.0, ends)) for ends in rows.ends(box))
    own = np.flatnonzero(is_own & (rows.low == rows.high)[rows.rows])
    ends = [(rows.low[rows.rows[own]] - rest[rows.rows[own]]) / rows.factors[own] for rest in (least, most)]
    implied = Box(box.lower.copy(), box.upper.copy())
    implied.lower[rows.columns[own]], implied.upper[rows.columns[own]] = np.minimum(*ends), np.maximum(*ends)
    return implied


def _links(rows: Rows, defined: Array, own_factors: Array) -> Links:
    results = defined[rows.rows]
    is_link = (results != NOTHING) & (rows.columns != results)
    return Links(results[is_link], rows.columns[is_link], (own_factors[rows.rows] * rows.factors < 0)[is_link])


def _pass_down(gains: Gains, links: Links) -> None:
    for _ in range(MOST_DEPTH):
        before = sum(each.sum() for each in gains.values())
        for way in WAYS:
            helps = np.where(links.is_rising, gains[way][links.results], gains[-way][links.results])
            gains[way][links.operands[helps]] = True
        if sum(each.sum() for each in gains.values()) == before:
            return
