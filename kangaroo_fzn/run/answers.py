"""Checks solutions against the model as it was read, and prints those that pass."""

import threading
from collections.abc import Callable
from hashlib import blake2b
from typing import Any

from kangaroo_fzn.checker import Checker
from kangaroo_fzn.compiler.goals import Rank, rank_of, values_of
from kangaroo_fzn.compiler.problem import Problem
from kangaroo_fzn.flatzinc.output import format_solution
from kangaroo_fzn.model import Model
from kangaroo_fzn.portfolio.walk import Solution
from kangaroo_fzn.run.printer import Printer
from kangaroo_fzn.run.request import Request
from kangaroo_fzn.runtime import console, process

SEPARATOR = "----------\n"
FAILURES_REPORTED = 3


class Answers:
    """`submit` is for one thread at a time; any thread may `close`."""

    def __init__(self, model: Model, problem: Problem, request: Request) -> None:
        self.model, self.problem = model, problem
        self.optimising = model.goal != "satisfy"
        self.count = 0  # of solutions that passed
        self.failures = 0
        self.goals: tuple[int | float, ...] = ()  # the values of the best that passed
        self.assignment: list[Any] = []  # and of its variables, if they are to be explained
        self.check_seconds: float | None = None  # how long the last check took
        self.busy_seconds = 0.0  # spent on checking and printing, in all
        self.on_accept: Callable[[list[Any]], None] = lambda assignment: None
        self.bound = problem.objective_bound  # No solution has a better objective.
        self._target, self._gap = request.target, request.gap
        self._limit = request.solutions if self.optimising or request.solutions is not None else 1
        self._streaming = request.intermediate or self._limit is not None
        # Where solutions are counted or enumerated, each is wanted. Otherwise only the latest is.
        self.printer = Printer() if self._streaming and self.optimising and not self._limit else None
        self._explains = request.explain or request.explanation is not None
        self._checker: Checker | None = None
        self._seen: set[bytes] = set()
        self._held = ""
        self._closed = False
        self._printing = threading.Lock()

    @property
    def objective(self) -> int | float | None:
        return self.goals[0] if self.goals else None

    @property
    def rank(self) -> Rank | None:
        return rank_of(self.model.goals, self.goals) if self.goals else None

    @property
    def several_goals(self) -> tuple[int | float | None, ...]:
        """Returns their values so far. Returns nothing unless the model has more than one."""
        return (self.goals or (None,) * len(self.model.goals)) if self.model.later_goals else ()

    @property
    def enough(self) -> bool:
        return bool(self._limit and self.count >= self._limit) or self.on_target(self.objective)

    def on_target(self, objective: float | None) -> bool:
        """Says whether it meets `--target` or `--gap`."""
        if objective is None:
            return False
        if (
            self._gap is not None
            and self.bound is not None
            and abs(objective - self.bound) <= self._gap * abs(objective)
        ):
            return True
        return self._target is not None and not self._better(self._target, objective)

    def submit(self, solution: Solution) -> bool:
        """Print the solution or hold it for the end, if it is right and new. Returns whether it was."""
        started = process.age()
        is_accepted = not self.enough and self._check_and_accept(solution)
        self.busy_seconds += process.age() - started
        return is_accepted

    def _check_and_accept(self, solution: Solution) -> bool:
        self._checker = self._checker or Checker(self.model)
        started = process.age()
        assignment = self.problem.assignment(solution.values, solution.is_read_out)
        text, goals = format_solution(self.model, assignment), values_of(self.model.goals, assignment)
        digest = blake2b(text.encode(), digest_size=16).digest()
        if not self._is_new(digest, goals):
            return False
        failure = self._checker.failure(assignment)
        self.check_seconds = process.age() - started
        if failure:
            self._report(failure)
            return False
        if not self.optimising:
            self._seen.add(digest)
        self.on_accept(assignment)
        self._accept(text, goals, assignment if self._explains else [])
        return True

    def close(self) -> None:
        """Print the solution that was held back. Nothing is accepted after it."""
        with self._printing:
            self._closed = True
            if self.printer:
                self.printer.close()
            console.answer(self._held)

    def _better(self, first: float, second: float) -> bool:
        return first > second if self.model.goal == "maximize" else first < second

    def _is_new(self, digest: bytes, goals: tuple[int | float, ...]) -> bool:
        if not goals:
            return digest not in self._seen
        return self.rank is None or rank_of(self.model.goals, goals) < self.rank

    def _accept(self, text: str, goals: tuple[int | float, ...], assignment: list[Any]) -> None:
        with self._printing:
            if self._closed:
                return
            if self.printer:
                self.printer.offer(text + SEPARATOR)
            elif self._streaming:
                console.answer(text + SEPARATOR)
            else:
                self._held = text + SEPARATOR
            self.count, self.goals, self.assignment = self.count + 1, goals, assignment

    def _report(self, failure: str) -> None:
        self.failures += 1
        if self.failures <= FAILURES_REPORTED:
            console.complain(f"a solution failed its check and is withheld; please report this bug: {failure}")
