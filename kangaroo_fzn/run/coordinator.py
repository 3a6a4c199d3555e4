"""What the walks of a run have in common: the best solution, the totals, and the decision to stop."""

import threading
from collections import Counter, deque
from collections.abc import Callable

from kangaroo_fzn.compiler.problem import Problem
from kangaroo_fzn.model import Model
from kangaroo_fzn.portfolio.elite import POOL_SIZE
from kangaroo_fzn.portfolio.walk import Solution
from kangaroo_fzn.run.answers import Answers
from kangaroo_fzn.run.diagnosis import Diagnosis
from kangaroo_fzn.run.history import History
from kangaroo_fzn.run.pacing import WORK_PER_SECOND, Patience, Throttle
from kangaroo_fzn.run.request import Request
from kangaroo_fzn.run.walker import Report
from kangaroo_fzn.runtime import process

LAST_LINES = {
    "unsatisfiable": "=====UNSATISFIABLE=====\n",
    "unknown": "=====UNKNOWN=====\n",
    "solved": "",
    "complete": "==========\n",
}


class Coordinator:
    """Walks `join`, then hand in a report after each slice of search, from any thread."""

    def __init__(self, model: Model, problem: Problem, request: Request, over: threading.Event) -> None:
        self.problem, self.request, self.over = problem, request, over
        self.answers = Answers(model, problem, request)
        self.best: Solution | None = None  # when optimising; perhaps not checked yet
        self.violation: int | None = None  # the least of any walk
        self.first_move_at: float | None = None
        self.violations, self.objectives = History(), History()
        size = problem.size + len(model.variables) + len(model.constraints)
        self._throttle = Throttle(size)
        self._patience = Patience(request, size, self.answers.optimising and not problem.is_exact)
        self._work = 0.0  # of an average walk
        self._walking: set[int] = set()
        self._reports: dict[int, Report] = {}
        self._diagnosers: dict[int, Callable[[], Diagnosis | None]] = {}
        self._mail: dict[int, deque[Solution]] = {}  # by walk: the endings of the others that it has yet to see
        self._submitted: Solution | None = None
        self._found = self.is_proven = False
        self._counting, self._checking = threading.Lock(), threading.Lock()

    def resume_from(self, solution: Solution) -> None:
        """Answer with a solution that was known before the walks begin."""
        self._found, self.violation = True, 0
        if self.answers.optimising:
            self.best = solution
            self.settle()
        else:
            self._check_each([solution])
        if self.answers.enough:
            self.over.set()

    def join(self, number: int) -> None:
        with self._counting:
            self._walking.add(number)
            self._mail[number] = deque(maxlen=POOL_SIZE)

    def mates_for(self, number: int) -> list[Solution]:
        """Returns the good solutions at which other walks have ended a search since the last call."""
        with self._counting:
            mates = list(self._mail[number])
            self._mail[number].clear()
        return mates

    def begin(self, number: int, diagnose: Callable[[], Diagnosis | None]) -> None:
        """A walk that joined is about to make its first move."""
        self.first_move_at = self.first_move_at or process.age()
        self._diagnosers[number] = diagnose

    def leave(self, number: int) -> None:
        """A walk was lost before it finished."""
        with self._counting:
            self._walking.discard(number)
            if not self._walking and any(report.finished for report in self._reports.values()):
                self.over.set()

    def take(self, report: Report) -> None:
        with self._counting:
            if self.over.is_set():
                return
            self._count(report)
        if self.answers.optimising:
            self._check_best_if_due(report.is_urgent)
        else:
            self._check_each(report.solutions)
        with self._counting:
            self.is_proven |= report.proven
            if report.finished:
                self._walking.discard(report.number)
            if self.is_proven or not self._walking or self.answers.enough or self._patience.has_run_out(self._work):
                self.over.set()

    def settle(self) -> None:
        """Once the search is over, wait for a check under way and check the best solution."""
        with self._checking:
            self._check_best()

    def check_seconds(self) -> float:
        """Returns how long `settle` may take."""
        return self.answers.check_seconds or self._throttle.check_work / WORK_PER_SECOND

    def seconds_left(self) -> float | None:
        """Returns how long the walks may still search, if the run has a time limit."""
        limit = self.request.seconds
        return None if limit is None else limit - process.age() - self.check_seconds()

    def status(self) -> str:
        """Returns the line that follows the solutions, if any does."""
        return LAST_LINES[self.outcome()]

    def outcome(self) -> str:
        answers = self.answers
        if not answers.count:
            return "unsatisfiable" if self.is_proven and not self._found else "unknown"
        # The proof is of the value that the search saw, so the checked solution must really have it.
        complete = answers.rank == (self.best.goals or (self.best.rank,)) if self.best else not answers.enough
        return "complete" if self.is_proven and complete and not answers.failures else "solved"

    def bound(self) -> int | float | None:
        """Returns a value that no solution's objective can beat."""
        return self.answers.objective if self.outcome() == "complete" else self.answers.bound

    def totals(self) -> dict[str, int]:
        totals = Counter(iterations=0, simulations=0, restarts=0)
        for report in list(self._reports.values()):
            totals.update(report.statistics)
        return dict(totals)

    def diagnose(self) -> Diagnosis | None:
        """Returns what stood in the way of the walk that came closest, if there is neither a solution nor a proof."""
        if self._found or self.is_proven or not self._reports:
            return None
        closest = min(list(self._reports.values()), key=lambda report: report.violation)
        return self._diagnosers[closest.number]()

    def _count(self, report: Report) -> None:
        earlier = self._reports.get(report.number)
        self._work += (report.work - (earlier.work if earlier else 0)) / max(1, len(self._walking))
        self._reports[report.number] = report
        self._found |= bool(report.solutions)
        for number in self._walking - {report.number}:
            self._mail[number].extend(report.endings)
        self.answers.bound = self.problem.tightest(self.answers.bound, report.bound)
        if self.violation is None or report.violation < self.violation:
            self.violation = report.violation
            self._patience.renew(self._work)
        if self.answers.optimising and report.solutions:
            latest = report.solutions[-1]
            if self.best is None or latest.beats(self.best):
                self.best = latest
                self._patience.renew(self._work)
        self.violations.note(self._work, self.violation)
        self.objectives.note(self._work, self._objective_of(self.best) if self.best else None)

    def _objective_of(self, solution: Solution) -> int | float:
        rank = solution.goals[0] if solution.goals else solution.rank
        return -rank if self.answers.model.goal == "maximize" else rank

    def _check_each(self, solutions: list[Solution]) -> None:
        for solution in solutions:
            with self._checking:
                is_new = self.answers.submit(solution)
            with self._counting:
                self._work += self._throttle.check_work
                if is_new:
                    self._patience.renew(self._work)

    def _check_best_if_due(self, is_urgent: bool) -> None:
        if self.best is None or self.best is self._submitted:
            return
        due = is_urgent or self._throttle.is_due(self._work) or self.answers.on_target(self._objective_of(self.best))
        if due and self._checking.acquire(blocking=False):  # While one walk checks, the others search on.
            try:
                self._throttle.spend(self._work)
                self._check_best()
            finally:
                self._checking.release()

    def _check_best(self) -> None:
        best = self.best
        if best is not None and best is not self._submitted:
            self._submitted = best
            self.answers.submit(best)
