"""A walk whose proofs rest only on rewrites that keep every solution.

If others fired, then exhausting the graph proves nothing. A second walk then goes on from the best solution, on the
model compiled without them. A small model does not wait for that, since its first graph may never be exhausted.
"""

from collections import Counter
from dataclasses import replace

import numpy as np

from kangaroo_fzn.compiler.problem import Problem
from kangaroo_fzn.portfolio.strategy import Solution
from kangaroo_fzn.portfolio.walk import Walk
from kangaroo_fzn.settings import Settings

MAX_SMALL_SIZE = 3000  # terms and edges; compiling so few again takes no time
HEAD_START = 2_000_000  # work, in which most small graphs are exhausted
EVEN_WORK = 50_000_000  # On a small model the second walk keeps level with the first for so long,
LATER_SHARE = 0.05  # and then gets this much of the further work.


class ConfirmingWalk:
    """Its solutions have a `rank`, by which those of the two graphs compare."""

    def __init__(self, problem: Problem, settings: Settings, number: int = 0) -> None:
        self._problem, self._settings, self._number = problem.for_another_thread(), settings, number
        self.first = Walk(problem, settings, number)
        self._second: Walk | None = None
        self._may_confirm = bool(problem.lossy_rewrites)
        self._best: Solution | None = None
        self._handed_over: Solution | None = None  # the last that the second walk knows of
        self.iterations_elsewhere = 0  # which count towards the limit too

    @property
    def work(self) -> int:
        return sum(walk.work for walk in self._walks())

    @property
    def violation(self) -> int:
        return min(walk.violation for walk in self._walks())

    @property
    def bound(self) -> int | float | None:
        return self._problem.tightest(*(walk.bound for walk in self._walks()))

    @property
    def finished(self) -> bool:
        limit = self._settings.iterations
        if limit is not None and self.statistics()["iterations"] >= limit:
            return True
        return self._second.is_exhausted if self._second else self.first.is_exhausted and not self._may_confirm

    @property
    def proven(self) -> bool:
        if self._second is None:
            return self.first.proven
        last = self._second.best
        is_contradicted = self._best and (last is None or self._best.rank < self._second.problem.rank_of(last.cost))
        return self._second.proven and not is_contradicted

    @property
    def is_about_to_compile(self) -> bool:
        """Says whether the next slice may take long."""
        return self.first.is_exhausted and self._may_confirm and self._second is None

    def statistics(self) -> dict[str, int]:
        totals = Counter[str]()
        for walk in self._walks():
            totals.update(walk.statistics())
        return dict(totals)

    def advance(self) -> Solution | None:
        """Run one slice. Returns a better solution, or in a satisfaction problem any solution."""
        if self.finished:
            return None
        walk = (self._is_seconds_turn() and self._prepare_second()) or self.first
        walk.iterations_elsewhere = self.iterations_elsewhere + sum(
            other.statistics()["iterations"] for other in self._walks() if other is not walk
        )
        if (found := walk.advance()) is None:
            return None
        found = found._replace(rank=walk.problem.rank_of(found.cost))
        if self._problem.is_optimisation and not self._is_better(found):
            return None
        if walk is self._second:
            numbers = walk.problem.read_out(found.values) if found.twin is None else found.twin
            found = self._handed_over = found._replace(values=numbers, is_read_out=True, twin=None)
        elif found.twin is not None:
            found = found.as_twin()
        self._best = found
        return found

    def adopt(self, solution: Solution) -> bool:
        """Take over a solution from elsewhere, if it is better."""
        if is_better := self._is_better(solution):
            self._best = solution
            if not solution.is_read_out:
                self.first.adopt(solution)
            elif solution.twin is not None:
                self.first.adopt(solution.as_twin())
        return is_better

    def _walks(self) -> list[Walk]:
        return [self.first, self._second] if self._second else [self.first]

    def _is_better(self, solution: Solution) -> bool:
        return self._best is None or solution.rank < self._best.rank

    def _is_seconds_turn(self) -> bool:
        if self.first.is_exhausted or not self._may_confirm:
            return self._may_confirm
        dives = self._settings.search == "default" and "dives" not in self._settings.without
        if not dives or self._problem.size > MAX_SMALL_SIZE or len(self._problem.readout.floats):
            return False
        lead = self.first.work - HEAD_START
        return (self._second.work if self._second else 0) < min(lead, EVEN_WORK + LATER_SHARE * lead)

    def _prepare_second(self) -> Walk | None:
        if self._second is None:
            self._second = self._start_second()
            self._may_confirm = self._second is not None
        elif self._best and self._best is not self._handed_over:
            self._handed_over, problem, own = self._best, self._second.problem, self._second.best
            values = problem.completed(problem.values_behind(self._numbers(self._best)))
            if (cost := problem.cost_if_solution(values)) is not None and (own is None or cost < own.cost):
                self._second.adopt(Solution(cost, values))
        return self._second

    def _start_second(self) -> Walk | None:
        if (problem := self._problem.lossless()) is None:
            return None
        problem = problem.for_another_thread()
        if self._best:
            problem = replace(problem, warm_start=problem.values_behind(self._numbers(self._best)))
        return Walk(problem, self._settings, self._number)

    def _numbers(self, solution: Solution) -> np.ndarray:
        return solution.values if solution.is_read_out else self._problem.read_out(solution.values)
