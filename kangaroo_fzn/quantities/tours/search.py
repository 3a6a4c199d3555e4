"""Cools the tours again and again, and has the best of them completed by HiGHS and verified by the graph."""

import numpy as np

from kangaroo_fzn.compiler.problem import Problem
from kangaroo_fzn.core.cooling import Cooling, cool
from kangaroo_fzn.quantities.bridge import Bridge, Verdict
from kangaroo_fzn.quantities.highs import Meter
from kangaroo_fzn.quantities.program import Program
from kangaroo_fzn.quantities.rows import Array
from kangaroo_fzn.quantities.subproblems import Frame, Subproblems
from kangaroo_fzn.quantities.tours.annealing import TourAnnealer, anneal, return_to_best, start_anew, work_of

FIRST_LENGTH_PER_SWITCH, LENGTH_GROWTH = 30_000, 2.0  # of a cooling
HOTTEST, COLDEST = 1.0, 0.03  # in short arcs
COMPLETING_SHARE, COMPLETING_WORK = 0.1, 200_000_000
MOST_FAILURES = 20  # in a row: of starts, or of proposals that the graph refuses


class TourSearch:
    def __init__(self, problem: Problem, program: Program, annealer: TourAnnealer, random: np.random.Generator) -> None:
        self._problem, self._program, self._annealer, self._meter = problem, program, annealer, Meter()
        self._bridge, self._subproblems = Bridge(problem, program), Subproblems(program, self._meter, random)
        scale, length = annealer.temperature, FIRST_LENGTH_PER_SWITCH * max(1, len(annealer.board.movable))
        self.cooling = Cooling(LENGTH_GROWTH, hottest=HOTTEST * scale, coldest=COLDEST * scale, length=length)
        self._proposed_cost = np.inf
        self.coolings = self._annealed = self._failures = 0

    @property
    def work(self) -> int:
        return work_of(self._annealer.board) + self._completing_work

    @property
    def steps(self) -> int:
        return self._annealer.steps

    @property
    def has_failed(self) -> bool:
        return self._failures >= MOST_FAILURES

    @property
    def _completing_work(self) -> int:
        return self._meter.work + self._bridge.work + self._subproblems.propagator.work

    def run(self, work: int, most_steps: int) -> Verdict | None:
        """Returns what the graph makes of the best tours, if those are new."""
        annealer, cooling = self._annealer, self.cooling
        if annealer.is_lost:
            cooling.began = self._annealed
        if cool(cooling, self._annealed) or annealer.is_lost or not self.coolings:
            self._reheat()
        annealer.temperature = cooling.temperature
        anneal(annealer, work, (COLDEST / HOTTEST) ** (work / cooling.length), annealer.steps + most_steps)
        self._annealed += work
        is_due = self._proposed_cost == np.inf or self._completing_work <= COMPLETING_SHARE * self.work
        return self._propose() if is_due and annealer.best_cost < self._proposed_cost else None

    def _reheat(self) -> None:
        annealer = self._annealer
        if annealer.is_lost:
            self._failures += 1
        else:
            self.coolings += 1
        (return_to_best if annealer.best_cost < np.inf else start_anew)(annealer)

    def _propose(self) -> Verdict | None:
        program, subproblems, self._proposed_cost = self._program, self._subproblems, self._annealer.best_cost
        decided = self._best_point()
        frame = subproblems.frame(decided)
        frame = Frame(frame.box.fixing(program.is_switch, decided), frame.tangents)
        point = subproblems.solve(frame, frame.box, COMPLETING_WORK).point
        settled = None if point is None else subproblems.settled(frame, point, COMPLETING_WORK)
        verdict = settled and self._bridge.verify(*settled, self._problem.graph.domains["lower"])
        self._failures = 0 if verdict and not verdict.violations else self._failures + 1
        return verdict

    def _best_point(self) -> Array:
        """Only the switches and the functions of the stops have values."""
        annealer, point = self._annealer, np.full(self._program.width, np.nan)
        count, places = len(annealer.best_after), annealer.best_after[:] - annealer.board.stops["first"]
        point[annealer.board.switches["column"][count:]] = annealer.best_on[count:]
        assert self._program.tours
        for column, (stop, values) in self._program.tours.functions.items():
            point[column] = values[places[stop]]
        return point
