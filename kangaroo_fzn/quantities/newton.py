"""Solves a small system of curved equations over floats together, by damped Newton steps. The integers stay fixed."""

import numpy as np

from kangaroo_fzn.quantities.program import Program
from kangaroo_fzn.quantities.rows import Array, Box, Rows

MOST_STEPS, MOST_HALVINGS = 30, 8
CONVERGED = 1e-13  # the largest error, relative to the size of its equation
ROOM = 1e-11  # relative; what an inequality is asked to spare, so that rounding cannot break it
CALL_WORK, WORK_PER_CURVE = 10_000, 500  # of numpy, to evaluate a system
SLOPE_FACTOR = 8  # Linearising costs so many evaluations.


class Newton:
    def __init__(self, program: Program) -> None:
        self._program, self._curves = program, program.curves
        self._results = [curve.result for curve in program.curves]
        self.work = 0

    def solve(self, start: Array, box: Box) -> Array | None:
        """Returns a point of the box on all the curves, and within the rows that apply at the start."""
        program, point = self._program, box.nearest(start)
        is_known = ~program.rows.touching(np.isnan(start))
        rows = program.rows.only(program.guards_hold(start) & is_known & program.rows.touching(box.is_open))
        with np.errstate(all="ignore"):  # A step may leave a function's domain, and is then shortened.
            for _ in range(MOST_STEPS):
                errors, sizes = self._errors(rows, point)
                if (np.abs(errors) <= CONVERGED * sizes).all():
                    return point
                if not np.isfinite(errors).all() or (point := self._stepped(rows, box, point, errors)) is None:
                    break
        return None

    def _errors(self, rows: Rows, point: Array) -> tuple[Array, Array]:
        """Returns the error of each row and then each curve, with its size."""
        self.work += CALL_WORK + WORK_PER_CURVE * len(self._curves) + len(rows.columns)
        sums, sizes = rows.at(point), rows.totals(np.abs(rows.factors * point[rows.columns]))
        room = ROOM * sizes * (rows.low < rows.high)
        values = np.array([curve.value_at(point) for curve in self._curves])
        errors = [sums - np.clip(sums, rows.low + room, rows.high - room), values - point[self._results]]
        return np.concatenate(errors), np.concatenate([sizes, np.abs(values)])

    def _slopes(self, rows: Rows, box: Box, point: Array, errors: Array) -> Array:
        """Returns the slopes of each error, by open column.

        An inequality that holds has none. Fixed columns share the last place.
        """
        count = int(box.is_open.sum())
        places = np.where(box.is_open, np.cumsum(box.is_open) - 1, count)
        slopes, is_binding = np.zeros((len(errors), count + 1)), (rows.low == rows.high) | (errors[: len(rows)] != 0)
        np.add.at(slopes, (rows.rows, places[rows.columns]), rows.factors * is_binding[rows.rows])
        for line, curve in zip(slopes[len(rows) :], self._curves, strict=True):
            np.add.at(line, places[[*curve.operands, curve.result]], [*curve.slopes_at(point), -1.0])
        self.work += SLOPE_FACTOR * (CALL_WORK + WORK_PER_CURVE * len(self._curves)) + slopes.size * count // 8
        return slopes[:, :count]

    def _stepped(self, rows: Rows, box: Box, point: Array, errors: Array) -> Array | None:
        """Returns None if no step in Newton's direction lowers the errors."""
        slopes, is_open = self._slopes(rows, box, point, errors), box.is_open
        weights = 1 / np.maximum(np.abs(slopes).max(axis=1), CONVERGED) * slopes.any(axis=1)
        step, room = np.zeros(len(point)), Box(*((side - point)[is_open] for side in box))
        step[is_open] = _least_step(slopes * weights[:, None], errors * weights, room)
        for halvings in range(MOST_HALVINGS):
            trial = box.nearest(point + step / 2**halvings)
            if np.linalg.norm(self._errors(rows, trial)[0] * weights) < np.linalg.norm(errors * weights):
                return trial
        return None


def _least_step(slopes: Array, errors: Array, room: Box) -> Array:
    """Returns the shortest step that best cancels the errors. A column at a bound stays there, if it would pass it."""
    is_free = np.ones(slopes.shape[1], bool)
    while True:
        step = np.linalg.lstsq(slopes * is_free, -errors)[0] * is_free
        is_blocked = ((step < 0) & (room.lower == 0)) | ((step > 0) & (room.upper == 0))
        if not is_blocked.any():
            return step
        is_free &= ~is_blocked
