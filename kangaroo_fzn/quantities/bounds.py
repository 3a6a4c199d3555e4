"""A bound on the objective from multipliers of the rows, which holds however wrong they are.

For any y, cost = y * (rows at x) + (costs - y * rows) * x. The first part is bounded by the rows' sides, and the
second by the columns' bounds. Each rounding error is bounded too, and taken off.
"""

from math import fsum, inf

import numpy as np

from kangaroo_fzn.quantities.rows import EPSILON, TOLERANCE, WHOLE, Array, Box, Rows


def reduced_costs(rows: Rows, costs: Array, duals: Array) -> tuple[Array, Array]:
    """Returns each with how far it may be off, by rounding or by the tolerance of equations of floats."""
    products, width = _usable(rows, duals)[rows.rows] * rows.factors, len(costs)
    counts, sizes = np.bincount(rows.columns, minlength=width), np.bincount(rows.columns, np.abs(products), width)
    tolerated = np.bincount(rows.columns, np.abs(products) * (rows.kinds != WHOLE)[rows.rows], width)
    errors = (counts + 4) * EPSILON * (sizes + np.abs(costs) * (sizes > 0)) + TOLERANCE * tolerated
    return costs - np.bincount(rows.columns, products, width), errors


def least_cost(rows: Rows, box: Box, costs: Array, duals: Array) -> float:
    """No point in the box that satisfies the rows costs less. It may be minus infinity."""
    duals = _usable(rows, duals)
    sides = duals * np.where(duals > 0, rows.low, np.where(duals < 0, rows.high, 0.0))
    reduced, errors = reduced_costs(rows, costs, duals)
    corners = [_times(slope, end) for slope in (reduced - errors, reduced + errors) for end in box]
    parts = np.concatenate([sides, -TOLERANCE * np.abs(sides[rows.kinds != WHOLE]), np.min(corners, axis=0)])
    if not np.isfinite(parts).all():
        return -inf
    return fsum(parts.tolist()) - 4 * EPSILON * fsum(np.abs(parts).tolist())


def _usable(rows: Rows, duals: Array) -> Array:
    """A multiplier of a side that its row does not have counts as zero."""
    return np.where(np.isfinite(np.where(duals > 0, rows.low, rows.high)) & np.isfinite(duals), duals, 0.0)


def _times(slopes: Array, ends: Array) -> Array:
    """Zero times infinity is zero."""
    return slopes * np.where(slopes == 0, 0.0, ends)
