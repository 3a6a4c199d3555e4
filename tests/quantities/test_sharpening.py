"""Points that miss their inequalities by rounding errors."""

import numpy as np

from kangaroo_fzn.quantities.rows import SHARP, Box, Rows
from kangaroo_fzn.quantities.sharpening import sharpened


def test_rows_that_pull_against_each_other_do_not_drive_a_point_away():
    """No point satisfies both `x + y <= 0.3` and `x + y >= 0.1 + 0.2`."""
    factors, sides = np.array([1.0, 1.0, -1.0, -1.0]), np.array([0.3, -(0.1 + 0.2)])
    rows = Rows(np.arange(4) // 2, np.arange(4) % 2, factors, np.full(2, -np.inf), sides, np.full(2, SHARP))
    point = np.array([0.1, 0.2])
    assert np.abs(sharpened(rows, Box(np.zeros(2), np.ones(2)), point) - point).max() < 1e-12
