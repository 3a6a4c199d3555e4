"""A search of one variant of the model, which can be run for a while and taken up again."""

from collections.abc import Callable

import numpy as np

from kangaroo_fzn.compiler.pipeline import compile_model
from kangaroo_fzn.compiler.problem import Problem
from kangaroo_fzn.errors import ModelError
from kangaroo_fzn.model import Model
from kangaroo_fzn.portfolio.confirming import ConfirmingWalk
from kangaroo_fzn.portfolio.ranking import RankingWalk
from kangaroo_fzn.portfolio.strategy import Effort, Solution
from kangaroo_fzn.settings import Settings

TO_SUCCEED = Effort(300_000_000, 5000)  # for a search to find a solution, or one that is as good as was asked
TO_IMPROVE = Effort(30_000_000, 500)  # and then each better one
MOST_IMPROVING = 10  # times that, in all


class ShortSearch:
    def __init__(self, problem: Problem, settings: Settings, enough: float | None = None) -> None:
        """It is done with a solution whose rank is `enough`."""
        self.problem, self._enough = problem, enough
        self._walk = (RankingWalk if problem.with_goals else ConfirmingWalk)(problem, settings)
        self._best: Solution | None = None

    @staticmethod
    def of(model: Model, settings: Settings, enough: float | None = None) -> "ShortSearch | None":
        try:
            return ShortSearch(compile_model(model, settings), settings, enough)
        except ModelError:  # Only rewrites that no longer apply kept its numbers in range.
            return None

    @property
    def work(self) -> int:
        return self._walk.work

    @property
    def is_done(self) -> bool:
        if self._walk.finished or self._best is None:
            return self._walk.finished
        return not self.problem.is_optimisation or (self._enough is not None and self._best.rank <= self._enough)

    @property
    def falls_short(self) -> bool:
        """Says whether it may yet find a first solution, or one as good as was asked."""
        return not self.is_done and (self._best is None or self._enough is not None)

    def run(self, has_time: Callable[[], bool]) -> np.ndarray | None:
        """Returns the best solution, read out."""
        walk, until = self._walk, TO_SUCCEED.on(self.problem)
        last = until + MOST_IMPROVING * TO_IMPROVE.on(self.problem)
        while not self.is_done and walk.work < min(until, last) and has_time():
            if self.advance():
                until = walk.work + (TO_IMPROVE if self._enough is None else TO_SUCCEED).on(self.problem)
        return self.numbers()

    def advance(self) -> bool:
        """Runs one slice, and says whether it found a better solution."""
        found = self._walk.advance()
        self._best = found or self._best
        return found is not None

    def numbers(self) -> np.ndarray | None:
        if self._best is None:
            return None
        return self._best.values if self._best.is_read_out else self.problem.read_out(self._best.values)
