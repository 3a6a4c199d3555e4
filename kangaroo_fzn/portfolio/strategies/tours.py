"""The strategy that anneals tours together with the amounts that their visits carry."""

from typing import TYPE_CHECKING

import numpy as np

from kangaroo_fzn.core.cooling import Cooling
from kangaroo_fzn.portfolio.strategies.linear import READING, LinearSearch, program_of, prospect_for, solution_from
from kangaroo_fzn.portfolio.strategies.structured import SMALL_CLAIM, SMALL_MODEL
from kangaroo_fzn.portfolio.strategy import Context, Solution, Strategy
from kangaroo_fzn.quantities.prospects import USELESS, has_optional_stops

if TYPE_CHECKING:
    from kangaroo_fzn.quantities.tours.search import TourSearch

# Its claim on the time outweighs those of the lists and of a specialist for each tour, which cannot move an amount.
MOST_CLAIM, IDLE_CLAIM, LEAST_CLAIM = 2000.0, 100.0, 2.0
TRIAL_COOLINGS, CLAIM_DECAY = 3, 0.9  # After so many coolings without a gain, its claim falls with each slice.
POLISH = 0.01  # relative


class ToursWithAmounts(Strategy):
    """For a model of tours with optional stops, in which all the rest is linear."""

    head_start = LinearSearch.head_start

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._search: TourSearch | None = None
        self._claim, self._reading_work, self._gain_at = MOST_CLAIM, 0, 0
        self._own_best: Solution | None = None

    @classmethod
    def suits(cls, context: Context) -> bool:
        problem = context.problem
        return prospect_for(context) != USELESS and problem.is_optimisation and has_optional_stops(problem.graph)

    @property
    def claim(self) -> float:
        is_small = len(self.context.problem.guide.movable) < SMALL_MODEL
        return min(self._claim, SMALL_CLAIM) if is_small else self._claim

    @property
    def work(self) -> int:
        return self._reading_work + (self._search.work if self._search else 0)

    @property
    def cooling(self) -> Cooling | None:
        return self._search.cooling if self._search else None

    def statistics(self) -> dict[str, int]:
        return {"iterations": self._search.steps} if self._search else {}

    def run(self, work: int) -> Solution | None:
        if self._search is None:
            self._read()
            return None
        solution = solution_from(self.context, self._search.run(work, self.context.iterations_left))
        if solution:
            self.take_credit(solution)
        elif self._search.has_failed:
            self._claim = 0.0
        elif self._search.coolings > self._gain_at + TRIAL_COOLINGS:
            self._claim = max(self._claim * CLAIM_DECAY, LEAST_CLAIM if self._is_behind() else IDLE_CLAIM)
        return solution

    def take_credit(self, solution: Solution) -> None:
        if self._search:
            self._claim, self._own_best, self._gain_at = MOST_CLAIM, solution, self._search.coolings

    def _is_behind(self) -> bool:
        """Another search that has only polished its solution is not ahead of it."""
        best, own = self.context.incumbent, self._own_best
        return best is not None and (own is None or own.cost - best.cost > POLISH * abs(best.cost))

    def _read(self) -> None:
        from kangaroo_fzn.quantities.tours.search import TourSearch
        from kangaroo_fzn.quantities.tours.setup import new_annealer

        problem, random = self.context.problem, np.random.default_rng(self.context.seed())
        self._reading_work, program = READING.on(problem), program_of(problem)
        if program and program.tours and (annealer := new_annealer(program, random)):
            self._search = TourSearch(problem, program, annealer, random)
        else:
            self._claim = 0.0
