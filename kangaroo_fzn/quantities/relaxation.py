"""A program's LP relaxation: solved a slice at a time, and then a guide for the search and a bound."""

from math import ceil, inf

import numpy as np

from kangaroo_fzn.quantities.bounds import least_cost, reduced_costs
from kangaroo_fzn.quantities.highs import Meter, Simplex
from kangaroo_fzn.quantities.program import Program
from kangaroo_fzn.quantities.propagation import Propagator, narrowed
from kangaroo_fzn.quantities.rows import Array, Box, Rows

LEAST_OPTIONS = 2
IDLE = 1e-4  # of the factors of a cut, as its slack
TILT = 1e-6  # of the largest multiplier; well above HiGHS's tolerance on reduced costs


class Relaxation:
    def __init__(self, program: Program, meter: Meter) -> None:
        self._program = program
        rest = program.relaxed.with_margins().without_fixed(program.box)
        self._is_kept = rest.can_break(program.box)
        self.rows = rest.only(self._is_kept)
        self._meter = meter
        self._simplex: Simplex | None = None
        self.is_pending = True
        self.point: Array | None = None  # once it is solved, if it has an optimum
        self.reduced = np.zeros(program.width)  # costs
        self.cuts = self.rows.only(np.zeros(len(self.rows), bool))
        self._valid = program.relaxed  # with the cuts: the rows that the multipliers are for
        self._duals: list[Array] = []

    def advance(self, work: float) -> None:
        program = self._program
        if self._simplex is None:
            self._simplex = Simplex(self.rows, _without_implied(self.rows, program.box), program.costs, self._meter)
            self._simplex.presolve()
        point, is_final = self._simplex.solve(work)
        self.is_pending = not is_final
        if point is not None:
            self.point = point
            self._basis, self._valid, self._duals = self._simplex.basis(), program.relaxed.joined(self.cuts), []
            self._note_duals(self._simplex)
            self.reduced = reduced_costs(self._valid, program.costs, self._duals[0])[0]
            self._tilt(self._simplex, work)

    def add_cuts(self, cuts: Rows) -> None:
        """They take the place of the earlier ones that have room to spare. Then it must be solved again."""
        old, simplex = self.cuts, self.at_root()
        is_idle = old.at(self.point) < old.high - IDLE * old.totals(np.abs(old.factors))
        simplex.delete_rows(len(self.rows) + np.flatnonzero(is_idle))
        simplex.add_rows(cuts)
        self.cuts, self.is_pending, self._basis = old.only(~is_idle).joined(cuts), True, simplex.basis()

    def at_root(self) -> Simplex:
        """Returns its solver, ready for a dive."""
        assert self._simplex
        self._simplex.set_box(self._program.box)
        self._simplex.resume_from(self._basis)
        return self._simplex

    def least_cost(self, propagator: Propagator, known: float = inf) -> float:
        """Returns a safe bound.

        The cost of a known solution helps to bound the columns that the model leaves unbounded.
        """
        program, box = self._program, self._program.costing_at_most(self._program.box, known)
        if not self._duals or (tight := narrowed(propagator, box)) is None:
            return -inf
        least = min(known, max(least_cost(self._valid, tight, program.costs, each) for each in self._duals))
        return ceil(least) if program.is_integer[program.objective] and least > -inf else least

    def _note_duals(self, simplex: Simplex) -> None:
        self._duals.append(np.zeros(len(self._valid)))
        self._duals[-1][np.append(self._is_kept, np.ones(len(self.cuts), bool))] = simplex.duals()

    def _tilt(self, simplex: Simplex, work: float) -> None:
        """A column that is unbounded on one side spoils the bound, unless its reduced cost clearly points away."""
        program = self._program
        ways = np.isinf(program.box.lower).astype(float) - np.isinf(program.box.upper)
        if ways.any():
            simplex.set_costs(program.costs + TILT * np.abs(self._duals[0]).max(initial=1.0) * ways)
            if simplex.solve(work).point is not None:
                self._note_duals(simplex)
            simplex.set_costs(program.costs)


def _without_implied(rows: Rows, box: Box) -> Box:
    """Frees each column that an equation gives one value for each option of a choice, if its bounds allow them all.

    HiGHS does not see that those bounds are idle, and would keep a row for each.
    """
    rows, choice_of = rows.merged(len(box.lower)), np.full(len(box.lower), -1)
    is_option = (rows.factors == 1) & ((box.lower == 0) & (box.upper == 1))[rows.columns]
    is_choice = (rows.low == 1) & (rows.high == 1) & (rows.totals(~is_option) == 0)
    choice_of[rows.columns[is_choice[rows.rows]]] = rows.rows[is_choice[rows.rows]]
    is_own, lower, upper = choice_of[rows.columns] < 0, box.lower.copy(), box.upper.copy()
    is_definition = (rows.low == rows.high) & (rows.totals(is_own) == 1) & (rows.lengths > LEAST_OPTIONS)
    for own in np.flatnonzero(is_own & is_definition[rows.rows]).tolist():
        row, column = rows.rows[own], rows.columns[own]
        options = np.setdiff1d(np.arange(rows.starts[row], rows.starts[row + 1]), own, assume_unique=True)
        choices, parts = choice_of[rows.columns[options]], rows.factors[options]
        parts = parts if len(options) == rows.lengths[choices[0]] else np.append(parts, 0.0)
        values = (rows.low[row] - parts) / rows.factors[own]
        if (choices == choices[0]).all() and lower[column] <= values.min() and values.max() <= upper[column]:
            lower[column], upper[column] = -inf, inf
    return Box(lower, upper)
