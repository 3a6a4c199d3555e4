"""Drives one walk and reports on it, in a thread of this process or on a cluster's worker."""

from collections.abc import Sequence
from dataclasses import replace
from time import monotonic
from typing import NamedTuple

from kangaroo_fzn.compiler.problem import Problem
from kangaroo_fzn.portfolio.confirming import ConfirmingWalk
from kangaroo_fzn.portfolio.ranking import RankingWalk
from kangaroo_fzn.portfolio.walk import Solution
from kangaroo_fzn.run.diagnosis import Diagnosis
from kangaroo_fzn.settings import Settings

COOLING_SHARE = 0.96  # of the time; the rest is for polishing, and for the last check


class Report(NamedTuple):
    number: int
    solutions: list[Solution]  # since the last report
    work: int  # since the walk began, as are the statistics
    statistics: dict[str, int]
    violation: int
    finished: bool
    proven: bool
    is_urgent: bool = False  # The next report may be long in coming.
    bound: int | float | None = None  # No solution has a better objective.
    endings: Sequence[Solution] = ()  # good solutions that are not the best, for the other walks to recombine


class Walker:
    def __init__(self, problem: Problem, settings: Settings, number: int, seconds: float | None = None) -> None:
        """Given the `seconds` that are left, it goes by the clock too, and so does not repeat."""
        if seconds is not None:
            settings = replace(settings, deadline=monotonic() + COOLING_SHARE * seconds)
        kind = RankingWalk if problem.with_goals else ConfirmingWalk
        self._walk = kind(problem, settings, number)
        self._number = number

    def step(self, best: Solution | None, mates: Sequence[Solution] = ()) -> Report:
        """Search for one slice. `best` is the best solution of any walk, and `mates` are the others' endings."""
        walk = self._walk
        for mate in mates:
            walk.first.breeder.offer(mate)
        if best is not None and walk.work > 0 and not walk.finished:  # Each walk first makes a start of its own.
            walk.adopt(best)
        solutions = [found] if (found := walk.advance()) else []
        outlook = walk.finished, walk.proven, walk.is_about_to_compile, walk.bound, walk.first.take_endings()
        return Report(self._number, solutions, walk.work, walk.statistics(), walk.violation, *outlook)

    def diagnose(self) -> Diagnosis:
        walk = self._walk.first
        return Diagnosis(walk.violation, walk.culprits(), walk.least_violated())
