"""Solves what is left of a program once some of its columns are fixed."""

from typing import NamedTuple

import numpy as np

from kangaroo_fzn.quantities.diving import is_fractional
from kangaroo_fzn.quantities.highs import Meter, Outcome, Simplex, Tree
from kangaroo_fzn.quantities.program import Program
from kangaroo_fzn.quantities.propagation import narrowed, new_propagator, restrict, with_integers_of
from kangaroo_fzn.quantities.rows import Array, Box, Rows
from kangaroo_fzn.quantities.sharpening import tidied

WORK_PER_ENTRY = 12  # of numpy, for one subproblem
MOST_WORK = 1_000_000_000  # of an LP that completes a point
LEAST_GAP, ROUNDING_GAP = 1e-6, 2e-4  # relative, at which a neighbourhood is solved; and the rounding of its amounts
MOST_LOSSES = 3  # by rounding the wide integers, after which they are no longer relaxed


class Frame(NamedTuple):
    """The part of a program that is linear around some point."""

    box: Box
    tangents: Rows


class Subproblems:
    def __init__(self, program: Program, meter: Meter, random: np.random.Generator) -> None:
        self._program, self._meter, self._random = program, meter, random
        self._rows = program.relaxed.with_margins().within(program.box)
        self.propagator = new_propagator(program.relaxed, program.is_integer)
        self._losses = 0

    def add_cuts(self, cuts: Rows) -> None:
        self._rows = self._rows.joined(cuts)

    def completed(self, point: Array) -> Array:
        """Gives values to the columns that are no variables of the model, unless the point breaks a row."""
        program, propagator, is_unknown = self._program, self.propagator, np.isnan(point)
        if program.is_piece.any():
            return self._with_pieces(point)
        if not is_unknown.any() or narrowed(propagator, program.box.fixing(~is_unknown, point)) is None:
            return point
        for column in np.flatnonzero(is_unknown & program.is_switch).tolist():
            if not restrict(propagator, column, program.box.upper[column], np.inf):
                restrict(propagator, column, -np.inf, program.box.lower[column])
        return np.where(is_unknown & np.isfinite(propagator.lower[:]), propagator.lower[:], point)

    def _with_pieces(self, point: Array) -> Array:
        """The loose columns get the values that an LP would give them, so that its costs compare with this one."""
        program = self._program
        box = program.box.fixing(~program.is_loose | program.is_switch, point)
        found = self._branch(self.frame(point), box, program.is_integer, MOST_WORK).point
        return point if found is None else np.where(program.is_integer, np.rint(found), found)

    def frame(self, point: Array, side: int | None = None) -> Frame:
        """The side says which factor of each product is held. Without one, it is chosen at random."""
        is_held, tangents = self._program.held_at(point, int(self._random.integers(2)) if side is None else side)
        return Frame(self._program.box.fixing(is_held, point), tangents)

    def solve(self, frame: Frame, box: Box, work: float, start: Array | None = None) -> Outcome:
        """The box lies within the frame's. The wide integers of the outcome may still be fractional."""
        is_relaxed = self._program.is_wide & (self._losses < MOST_LOSSES)
        return self._branch(frame, box, self._program.is_integer & ~is_relaxed, work, start)

    def settled(self, frame: Frame, point: Array, work: float) -> tuple[Array, Box] | None:
        """Returns the best amounts for a point's narrow integers, and the box in which its floats may still move."""
        program = self._program
        point = np.where(program.is_integer & ~(program.is_wide & is_fractional(point)), np.rint(point), point)
        if (program.is_integer & is_fractional(point)).any():
            box = frame.box.fixing(program.is_integer & ~program.is_wide, point)
            whole = self._branch(frame, box, program.is_integer, work, gap=ROUNDING_GAP).point
            self._losses = self._losses + 1 if whole is None else max(0, self._losses - 1)
            if whole is None:
                return None
            point = np.where(program.is_integer, np.rint(whole), whole)
        box = frame.box.fixing(program.is_integer, point)
        if program.has_floats:
            rows = program.rows.only(program.guards_hold(point)).with_margins().joined(frame.tangents)
            best = Simplex(rows.within(box), box, program.costs, self._meter, is_precise=True).solve(MOST_WORK).point
            point = point if best is None else best
        return tidied(point, box), box

    def _branch(
        self, frame: Frame, box: Box, is_integer: Array, work: float, start: Array | None = None, gap: float = LEAST_GAP
    ) -> Outcome:
        self._meter.work += WORK_PER_ENTRY * len(self._rows.columns)
        if narrowed(self.propagator, box) is None:
            return Outcome(None, True)
        box, costs = with_integers_of(self.propagator, box), self._program.costs
        rows = self._rows.joined(frame.tangents).within(box)
        if not (is_integer & box.is_open & (costs == 0)).any():
            return Simplex(rows, box, costs, self._meter).solve(work)
        start = None if start is None or np.isnan(start).any() else start
        return Tree(rows, box, costs, self._meter, is_integer).solve(
            work, int(self._random.integers(2**31)), start, gap
        )
