"""Lets a specialist solve the model without its side constraints, and has the loop repair the answer.

A specialist that pays for every side constraint may never get far. Yet where few of them bind, its unhampered answer
lies near the best solutions.
"""

import numpy as np

from kangaroo_fzn.core.graph import UNLIMITED
from kangaroo_fzn.neighbourhoods import loop
from kangaroo_fzn.portfolio.strategies.assignments import IDLE, AssignmentAnnealing
from kangaroo_fzn.portfolio.strategies.neighbourhoods import Claims
from kangaroo_fzn.portfolio.strategy import Context, Effort, Solution
from kangaroo_fzn.structures.binding import Binding
from kangaroo_fzn.structures.remainder import NO_PRICE, collect_best

CLAIMS = Claims(8.0, 0.2, 10.0)


def _relaxable(context: Context) -> list[Binding]:
    problem = context.problem
    return [each for each in problem.bindings if each.structure.prices_objective and not problem.is_covered_by(each)]


class RelaxAndRepair(AssignmentAnnealing):
    """Each cooling is mild, and begins at an answer on which the specialist has spent as long as the cooling takes."""

    head_start = Effort(50_000_000, 100)
    first_length = Effort(40_000_000, 50)

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._claims, self._claim = CLAIMS, CLAIMS.first
        problem, binding = context.problem, _relaxable(context)[0]
        self._remainder = binding.new_remainder(problem.graph, problem.guide.movable[:], context.seed())
        self._specialist = binding.structure.new_search(self._remainder)
        self._relaxed: np.ndarray | None = None  # the start of the present cooling
        self._relaxing_until = 0

    def _prepare_start(self) -> None:
        self._begin_at(self._first_values())

    @classmethod
    def suits(cls, context: Context) -> bool:
        return super().suits(context) and context.uses("adaptation") and bool(_relaxable(context))

    @property
    def work(self) -> int:
        return super().work + self._remainder.state.work

    def run(self, work: int) -> Solution | None:
        if self._relaxed is None:
            self._relax(work)
            return None
        is_first = not self._coolings
        solution = super().run(work)
        if is_first:  # Only now is the scale of the temperature and of the penalties known.
            self._begin_at(self._relaxed)
        elif self._outcome != loop.RUNNING:
            self._relaxed = None
        return solution

    def _relax(self, work: int) -> None:
        remainder = self._remainder
        if remainder.state.work >= self._relaxing_until:
            remainder.best_price, self._relaxing_until = NO_PRICE, remainder.state.work + self.cooling.length
            self._specialist.start(None)
        remainder.until, remainder.last_iteration = remainder.state.work + work, UNLIMITED
        self._specialist.run()
        if remainder.state.work < self._relaxing_until:
            return
        if remainder.has_new_best:
            collect_best(remainder)
            self._relaxed = remainder.best_values[:].copy()
        else:
            self._claim = max(self._claim * IDLE, CLAIMS.least)

    def _reheat(self) -> None:
        assert self._relaxed is not None
        self.cooling.is_mild = 1
        super()._reheat()
        self._begin_at(self._relaxed)
