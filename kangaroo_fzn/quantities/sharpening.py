"""Moves the floats of an LP's solution by their last digits, until each inequality holds to the last bit.

An LP leaves a tight inequality a rounding error to either side, and the checker allows none. Equations have a
tolerance, which is far wider than these moves.
"""

from dataclasses import replace

import numpy as np

from kangaroo_fzn.quantities.highs import Meter, Simplex
from kangaroo_fzn.quantities.rows import EPSILON, SHARP, STRICT, Array, Box, Rows

DECIMALS = 9
NEAR = 1e-12  # relative; a float so near a short decimal is taken to be it
NOISE = 1e-10  # and one so small, to be zero
MOST_ROUNDS, SLOW_ROUNDS = 300, 16  # A step grows by a rounding error in so many.
REACH, ROOM = 1e-8, 1e-4  # how far the LP may move a float, relative to its size; and the share of that to be spared
MOST_WORK = 200_000_000


def tidied(point: Array, box: Box) -> Array:
    """The fixed columns keep their values."""
    short = np.round(point, DECIMALS)
    is_near = (np.abs(short - point) <= NEAR * np.abs(point)) | (np.abs(point) < NOISE)
    return np.clip(np.where(is_near, short, point), box.lower, box.upper) + 0.0  # Adding zero turns -0.0 into 0.0.


def sharpened(rows: Rows, box: Box, point: Array, meter: Meter) -> Array:
    """Returns the nearest point that was found. Only the open columns move, which must be floats."""
    rows = rows.only(rows.touching(box.is_open))
    sharp = rows.only(rows.kinds >= SHARP)
    nudged, holds = _nudged(sharp, box, point)
    if holds:
        return nudged
    moved, holds = _nudged(sharp, box, _inwards(rows, box, point, meter))
    return moved if holds else nudged


def _inwards(rows: Rows, box: Box, point: Array, meter: Meter) -> Array:
    """Makes room in as many inequalities as it can, by an LP over the last digits. That suits entangled rows."""
    units = REACH * np.abs(point) * box.is_open
    sizes, sums = REACH * rows.totals(np.abs(rows.factors * point[rows.columns])), rows.at(point)
    sizes, units = np.where(sizes > 0, sizes, 1.0), np.where(is_moved := units > 0, units, 1.0)
    is_equation, is_sharp = rows.low == rows.high, rows.kinds >= SHARP
    low = np.where(is_equation, 0.0, np.minimum(rows.low - sums, 0.0) / sizes)
    high = np.where(is_equation, 0.0, np.maximum(rows.high - sums, 0.0) / sizes)
    scaled = replace(rows, factors=rows.factors * units[rows.columns] / sizes[rows.rows], low=low, high=high)
    tight = np.flatnonzero(is_sharp & (high < 1))
    wanted = ROOM + np.maximum(sums - rows.high, 0.0)[tight] / sizes[tight]
    scaled = scaled.with_entries(tight, len(point) + np.arange(len(tight)), np.ones(len(tight)))
    lower, upper = (np.clip((side - point) / units, -1.0, 1.0) * is_moved for side in box)
    steps = Box(np.append(lower, 0 * wanted), np.append(upper, wanted))
    found = (
        Simplex(scaled.within(steps), steps, np.append(0 * point, -np.ones(len(tight))), meter).solve(MOST_WORK).point
    )
    return point if found is None else np.clip(point + units * found[: len(point)], box.lower, box.upper)


def _nudged(rows: Rows, box: Box, point: Array) -> tuple[Array, bool]:
    """Eases each broken row by itself, again and again. Also returns whether all then hold."""
    limits = np.where(rows.kinds == STRICT, np.nextafter(rows.high, -np.inf), rows.high)
    errors, random = EPSILON * rows.totals(np.abs(rows.factors * point[rows.columns])), np.random.default_rng(0)
    for turn in range(MOST_ROUNDS):
        excess = rows.at(point) - limits
        if not (is_broken := excess > 0).any():
            return point, True
        # Rows that pull a column both ways are told apart by chance, and chains of rows by ever longer steps.
        # What is added stays near a rounding error, or else such rows would drive each other ever farther apart.
        extras = np.minimum(excess, errors)[is_broken] * (1 + turn / SLOW_ROUNDS) * random.random(is_broken.sum())
        point = _eased(rows.only(is_broken), excess[is_broken] + extras * (turn % 2), box, point, random)
    return point, False


def _eased(rows: Rows, steps: Array, box: Box, point: Array, random: np.random.Generator) -> Array:
    """Lower each sum by its step. Larger summands take more of it, so that a zero stays zero."""
    values, is_falling = point[rows.columns], rows.factors > 0
    has_room = np.where(is_falling, values > box.lower[rows.columns], values < box.upper[rows.columns])
    weights = has_room * (np.abs(rows.factors * values) * random.random(len(values)) ** 4 + EPSILON**2)
    shares = weights / np.maximum(rows.totals(weights), EPSILON**3)[rows.rows]
    is_moved = shares * rows.lengths[rows.rows] >= 0.5
    moves = np.maximum(shares * steps[rows.rows] / np.abs(rows.factors), np.spacing(np.abs(values)))
    point = point.copy()
    point[rows.columns[is_moved]] = (values + np.where(is_falling, -moves, moves))[is_moved]
    return np.clip(point, box.lower, box.upper)
