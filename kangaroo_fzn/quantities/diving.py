"""Rounds the relaxation's solution: fix some of the fractional integers, propagate, solve again, and repeat."""

from collections.abc import Generator
from math import ceil, floor, inf

import numpy as np

from kangaroo_fzn.quantities.program import Program
from kangaroo_fzn.quantities.propagation import Propagator, load, restrict, with_integers_of
from kangaroo_fzn.quantities.relaxation import Relaxation
from kangaroo_fzn.quantities.rows import Array, Box

FRACTIONAL = 1e-6
MOST_FAILURES = 12  # LPs without a solution, in one dive
NOISE = 0.1


def is_fractional(point: Array) -> Array:
    return np.abs(point - np.rint(point)) > FRACTIONAL


class Dive:
    """`pace` is the share of the fractional columns that are rounded before the LP is solved again."""

    def __init__(self, program: Program, propagator: Propagator, pace: float, random: np.random.Generator) -> None:
        self._program, self._propagator, self._pace, self._random = program, propagator, pace, random
        self.boxes = [program.box]  # each within the one before, and each with a solution of the LP
        self.point: Array | None = None  # once no column is fractional

    def steps(self, relaxation: Relaxation, work: float) -> Generator[None, None, None]:
        """Yields after each slice of work."""
        program, simplex, point, failures = self._program, relaxation.at_root(), relaxation.point, 0
        assert point is not None
        most, flips = inf, False
        while len(columns := self._in_order(point)):
            count = int(min(most, max(1, self._pace * len(columns))))
            found = None
            if box := self._rounded(columns[:count], point, flips):
                simplex.set_box(box)
                while not (outcome := simplex.solve(work)).is_final:
                    yield
                found = outcome.point
                yield
            if box and found is not None:
                point, most, flips = found, 2 * most, False
                self.boxes.append(box)
            elif flips or (failures := failures + 1) > MOST_FAILURES:
                return
            else:
                most, flips = max(1, count // 4), count == 1
        self.point = np.where(program.is_integer & ~program.is_wide, np.rint(point), point)

    def _in_order(self, point: Array) -> Array:
        """Decisions come before their followers, and those nearest to the next integer up come first."""
        program = self._program
        is_open = program.is_integer & ~program.is_wide & is_fractional(point)
        if (is_decision := is_open & (program.is_switch | program.is_amount)).any():
            is_open = is_decision
        columns = np.flatnonzero(is_open)
        return columns[np.argsort(-(point[columns] % 1) * (1 + NOISE * self._random.random(len(columns))))]

    def _rounded(self, columns: Array, point: Array, flips: bool) -> Box | None:
        """Each column goes up, since that most often settles others. If propagation forbids it, it goes down."""
        propagator = self._propagator
        load(propagator, self.boxes[-1])
        for place, (column, value) in enumerate(zip(columns.tolist(), point[columns].tolist(), strict=True)):
            has_risen = not flips and restrict(propagator, column, float(ceil(value)), inf)
            if not has_risen and not restrict(propagator, column, -inf, float(floor(value))) and not place:
                return None
        return with_integers_of(propagator, self.boxes[-1])
