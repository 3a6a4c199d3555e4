"""Points that miss their inequalities by rounding errors."""

import numpy as np

from kangaroo_fzn.quantities.highs import Meter
from kangaroo_fzn.quantities.rows import SHARP, Box, Rows
from kangaroo_fzn.quantities.sharpening import sharpened


def test_rows_that_pull_against_each_other_do_not_drive_a_point_away():
    """No point satisfies both `x + y <= 0.3` and `x + y >= 0.1 + 0.2`."""
    factors, sides = np.array([1.0, 1.0, -1.0, -1.0]), np.array([0.3, -(0.1 + 0.2)])
    rows = Rows(np.arange(4) // 2, np.arange(4) % 2, factors, np.full(2, -np.inf), sides, np.full(2, SHARP))
    point = np.array([0.1, 0.2])
    assert np.abs(sharpened(rows, Box(np.zeros(2), np.ones(2)), point, Meter()) - point).max() < 1e-12


def test_a_vertex_of_many_nearly_parallel_rows_is_made_to_hold():
    random, size = np.random.default_rng(1), 12
    point = random.uniform(0.1, 0.4, size)
    factors = (random.uniform(20, 30, (size, size)) * random.choice([-1, 1], (size, 1))).ravel()
    rows = Rows(*np.divmod(np.arange(size**2), size), factors, np.full(size, -np.inf), 0 * point, np.full(size, SHARP))
    rows.high[:] = rows.at(point) - 1e-12
    moved = sharpened(rows, Box(np.zeros(size), np.ones(size)), point, Meter())
    assert (rows.at(moved) <= rows.high).all() and np.abs(moved - point).max() < 1e-8
