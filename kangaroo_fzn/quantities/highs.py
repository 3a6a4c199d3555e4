"""Solves programs with HiGHS, on one thread. Nothing that it says is taken on trust.

It is limited by iterations and nodes, so that a seed repeats a run. The clock only stops a call that is far overdue, as
presolve is on some programs, since that would starve all other searches. It releases the GIL, so the main thread can
end the run while it works.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from math import sqrt
from time import monotonic
from typing import Any, NamedTuple

import numpy as np

from kangaroo_fzn.quantities.rows import Array, Box, Rows

# What HiGHS's steps cost, in the search's units of work.
CALL_WORK, WORK_PER_ENTRY = 100_000, 150  # to load and presolve
ITERATION_WORK, ITERATION_WORK_PER_ROW, ITERATION_WORK_PER_ENTRY = 2000, 1.0, 0.2
DENSE_ITERATION_WORK = 8000  # Beyond it, the work grows with the root of the size.
TREE_WORK, TREE_WORK_PER_ENTRY, CHECK_WORK = 400_000, 300, 30_000
CUT_ITERATION_FACTOR = 3  # Cuts make the basis denser.
TREE_ITERATION_FACTOR = 5  # An iteration in a tree also stands for cuts and propagation.
FIRST_REACH, REACH_GROWTH = 0.15, 2.0  # of its due, and of the longest so far: how long a tree may take
SLOW_PACE = 100_000_000  # work in a second, by which the time that a call is due is reckoned
GRACE, OVERDUE = 2.0, 5  # A call has so many seconds, and so many times its due.

ROW_WISE, MINIMISE, FEASIBLE = 2, 1, 2  # in HiGHS's enumerations
FINE_TOLERANCE = 1e-9
OPTIONS = {"output_flag": False, "threads": 1}
TREE_OPTIONS = {
    "mip_detect_symmetry": False,
    "mip_allow_restart": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,  # These two solve programs of their own, in which nothing counts the work.
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 1,
}


class Outcome(NamedTuple):
    point: Array | None
    is_final: bool  # More work would change nothing.


@dataclass
class Forecast:
    """HiGHS tells a tree's work only afterwards, so a tree is stopped by a guess, which earlier trees correct."""

    guessed: float = 1.0
    spent: float = 1.0
    longest: float = 0.0  # of the guesses

    def limit(self, work: float, may_stop_short: bool) -> float:
        """Returns the guess at which to stop. Short trees say little of long ones, so the limit grows by steps."""
        limit = work * min(1.0, self.guessed / self.spent)
        return min(limit, max(FIRST_REACH * work, REACH_GROWTH * self.longest)) if may_stop_short else limit

    def learn(self, guessed: float, spent: float) -> None:
        """Each tree counts by its length, since only the long ones can overrun."""
        self.longest = max(self.longest, guessed)
        kept = 0.5 ** (guessed / (self.longest + 1.0))
        self.guessed, self.spent = kept * self.guessed + guessed, kept * self.spent + spent


@dataclass
class Meter:
    work: int = 0
    forecast: Forecast = field(default_factory=Forecast)


class Solver:
    """One program in HiGHS, without the columns that its box fixes."""

    def __init__(self, rows: Rows, box: Box, costs: Array, meter: Meter, is_integer: Array | None = None) -> None:
        self._box, self._meter, self._open = box, meter, np.flatnonzero(box.is_open)
        rows = rows.merged(len(costs))
        places, count = (np.cumsum(box.is_open) - 1)[rows.columns], len(self._open)
        whole = np.zeros(count) if is_integer is None else is_integer[self._open]
        self._highs = _new_highs()
        self._highs.passModel(
            *(count, len(rows), len(places), ROW_WISE, MINIMISE, 0.0),
            *(costs[self._open], box.lower[self._open], box.upper[self._open], rows.low, rows.high),
            *(rows.starts.astype(np.int32), places.astype(np.int32), rows.factors, whole.astype(np.int32)),
        )
        self._entries = len(places) + count
        meter.work += CALL_WORK + WORK_PER_ENTRY * self._entries

    @contextmanager
    def _watched(self, highs: Any, work: float) -> Iterator[None]:
        """A call that is stopped counts as all the work that its time stands for."""
        seconds, started = GRACE + OVERDUE * work / SLOW_PACE, monotonic()
        highs.setOptionValue("time_limit", highs.getRunTime() + seconds)
        yield
        if (taken := monotonic() - started) >= seconds:
            self._meter.work += int(taken * SLOW_PACE)

    def _point(self) -> Array:
        point = self._box.lower.copy()
        point[self._open] = self._highs.getSolution().col_value
        return point


class Simplex(Solver):
    """An LP that can be solved in slices, and solved again from its basis after a change."""

    def __init__(self, rows: Rows, box: Box, costs: Array, meter: Meter, is_precise: bool = False) -> None:
        super().__init__(rows, box, costs, meter)
        self._presolved: Any = None
        self._dearness = 1  # of an iteration
        if is_precise:
            self._highs.setOptionValue("primal_feasibility_tolerance", FINE_TOLERANCE)

    def presolve(self) -> None:
        """HiGHS would forget its progress on a presolved LP between slices, so that gets a solver of its own."""
        with self._watched(self._highs, WORK_PER_ENTRY * self._entries / OVERDUE):
            self._highs.presolve()
        status = self._highs.getModelPresolveStatus().name
        if status == "kReduced":
            self._presolved = _new_highs(presolve="off")
            self._presolved.passModel(self._highs.getPresolvedLp())
        elif status in ("kNotReduced", "kTimeout"):
            self._highs.setOptionValue("presolve", "off")

    def solve(self, work: float) -> Outcome:
        if not len(self._open):
            return Outcome(self._box.lower.copy(), True)
        if self._presolved:
            if (status := self._run(self._presolved, work)) != "kOptimal":
                return Outcome(None, status != "kIterationLimit")
            self._highs.postsolve(self._presolved.getSolution(), self._presolved.getBasis())
            self._presolved = None
        status = self._run(self._highs, work)
        return Outcome(self._point() if status == "kOptimal" else None, status != "kIterationLimit")

    def duals(self) -> Array:
        return np.array(self._highs.getSolution().row_dual)

    def basis(self) -> Any:
        return self._highs.getBasis()

    def resume_from(self, basis: Any) -> None:
        self._highs.setBasis(basis)

    def set_box(self, box: Box) -> None:
        self._highs.changeColsBounds(len(self._open), self._places(), box.lower[self._open], box.upper[self._open])

    def add_rows(self, rows: Rows) -> None:
        """They name only open columns, each once at most."""
        places = (np.cumsum(self._box.is_open) - 1)[rows.columns].astype(np.int32)
        starts = rows.starts[:-1].astype(np.int32)
        self._highs.addRows(len(rows), rows.low, rows.high, len(places), starts, places, rows.factors)
        self._dearness = CUT_ITERATION_FACTOR

    def delete_rows(self, rows: Array) -> None:
        self._highs.deleteRows(len(rows), rows.astype(np.int32))

    def set_costs(self, costs: Array) -> None:
        self._highs.changeColsCost(len(self._open), self._places(), costs[self._open])

    def _places(self) -> Array:
        return np.arange(len(self._open), dtype=np.int32)

    def _run(self, highs: Any, work: float) -> str:
        iteration_work = self._dearness * _iteration_work(highs)
        highs.setOptionValue("simplex_iteration_limit", int(min(work / iteration_work + 1, 2**30)))
        with self._watched(highs, work):
            highs.run()
        iterations = max(0, highs.getInfo().simplex_iteration_count)
        self._meter.work += int(CALL_WORK + WORK_PER_ENTRY * self._entries / 8 + iterations * iteration_work)
        return _status(highs)


class Tree(Solver):
    """A mixed-integer program, for branch and bound."""

    def solve(self, work: float, seed: int, start: Array | None, gap: float) -> Outcome:
        if not len(self._open):
            return Outcome(self._box.lower.copy(), True)
        highs, checks, limit = self._highs, 0, self._meter.forecast.limit(work, may_stop_short=start is not None)
        check_work = CHECK_WORK + TREE_ITERATION_FACTOR * _iteration_work(highs) * _iterations_per_check(highs)

        def interrupt(event: Any) -> None:
            nonlocal checks
            checks += 1
            if checks * check_work > limit:
                event.interrupt()

        for name, value in {**TREE_OPTIONS, "mip_rel_gap": gap, "random_seed": seed % 2**31}.items():
            highs.setOptionValue(name, value)
        if start is not None:
            highs.setSolution(len(self._open), np.arange(len(self._open), dtype=np.int32), start[self._open])
        highs.cbMipInterrupt.subscribe(interrupt)
        with self._watched(highs, work):
            highs.run()
        highs.cbMipInterrupt.clear()
        info = highs.getInfo()
        iterating = TREE_ITERATION_FACTOR * max(0, info.simplex_iteration_count) * _iteration_work(highs)
        self._meter.work += int(TREE_WORK + TREE_WORK_PER_ENTRY * self._entries + iterating + checks * CHECK_WORK)
        self._meter.forecast.learn(checks * check_work, iterating + checks * CHECK_WORK)
        is_found = info.primal_solution_status == FEASIBLE
        return Outcome(self._point() if is_found else None, _status(highs) in ("kOptimal", "kInfeasible"))


def _status(highs: Any) -> str:
    return str(highs.getModelStatus().name)


def _iteration_work(highs: Any) -> float:
    """An iteration on a large, sparse LP touches only a part of it."""
    size = ITERATION_WORK_PER_ROW * highs.getNumRow() + ITERATION_WORK_PER_ENTRY * (
        highs.getNumNz() + highs.getNumCol()
    )
    return float(ITERATION_WORK + min(size, sqrt(size * DENSE_ITERATION_WORK)))


def _iterations_per_check(highs: Any) -> float:
    """Returns a guess. HiGHS checks after each node or round of cuts."""
    return 1 + sqrt(highs.getNumRow()) / 3


def _new_highs(**options: Any) -> Any:
    try:
        import highspy  # only now, since most models have no use for it
    except ModuleNotFoundError:
        raise
    except ImportError as error:  # The system would not map its library.
        raise MemoryError from error
    highs = highspy.Highs()
    for name, value in {**OPTIONS, **options}.items():
        highs.setOptionValue(name, value)
    return highs
