"""Searches a model without the ordering that breaks its symmetry, and sorts each solution into that order."""

from dataclasses import replace
from typing import TYPE_CHECKING

from kangaroo_fzn.compiler.orderings import Ordering, find_ordering, sortings
from kangaroo_fzn.compiler.pipeline import compile_model
from kangaroo_fzn.errors import ModelError
from kangaroo_fzn.portfolio.strategies.structured import SMALL_MODEL
from kangaroo_fzn.portfolio.strategy import Context, Effort, Solution, Strategy

if TYPE_CHECKING:
    from kangaroo_fzn.portfolio.portfolio import Portfolio

COMPILING = Effort(1_000_000, 2000)
FIRST_CLAIM, LEAST_CLAIM, MOST_CLAIM = 20.0, 3.0, 60.0  # where the general strategies together have 3 to 5
CLAIM_GROWTH, CLAIM_DECAY = 2.0, 0.8  # for each better solution that it finds, and that another strategy does
MOST_FAILURES = 5  # in a row, of solutions that sorting does not mend


class SortingSearch(Strategy):
    head_start = Effort(10_000_000, 300)

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._portfolio: Portfolio | None = None
        self._claim, self._failures, self._own_work, self._seen = FIRST_CLAIM, 0, 0, context.incumbent

    @classmethod
    def suits(cls, context: Context) -> bool:
        problem = context.problem
        is_plain = not problem.with_goals and not context.enumerates and len(problem.guide.movable) >= SMALL_MODEL
        return is_plain and context.uses("orderings")

    @property
    def claim(self) -> float | None:
        return self._claim

    @property
    def work(self) -> int:
        return self._own_work + (self._portfolio.work if self._portfolio else 0)

    def statistics(self) -> dict[str, int]:
        return dict(self._portfolio.statistics()) if self._portfolio else {}

    def run(self, work: int) -> Solution | None:
        if self._portfolio is None:
            self._start()
            return None
        inner, best = self._portfolio.context, self.context.incumbent
        inner.iterations_left = self.context.iterations_left
        solution = self._sorted(found) if (found := self._portfolio.advance()) else None
        factor = CLAIM_GROWTH if solution else 1.0 if best is self._seen else CLAIM_DECAY
        self._claim, self._seen = min(max(self._claim * factor, LEAST_CLAIM), MOST_CLAIM), solution or best
        if inner.is_exhausted or self._failures > MOST_FAILURES:
            self._claim = 0.0
        return solution

    def _start(self) -> None:
        from kangaroo_fzn.portfolio.portfolio import Portfolio  # which lists this strategy

        context, problem, self._claim = self.context, self.context.problem, 0.0
        if not (ordering := find_ordering(problem)):
            return
        self._ordering: Ordering = ordering
        dropped = {problem.origins.get(term) for term in ordering.constraints}
        kept = [each for number, each in enumerate(problem.model.constraints) if number not in dropped]
        settings = replace(context.settings, without=context.settings.without | {"orderings", "lp"})
        try:
            relaxed = compile_model(replace(problem.model, constraints=kept), settings)
        except ModelError:  # Only the ordering kept its numbers in range.
            return
        if not relaxed.is_refuted:
            self._portfolio = Portfolio(Context(relaxed, settings, context.random, shared={}))
            self._claim, self._own_work = FIRST_CLAIM, COMPILING.on(problem)

    def _sorted(self, found: Solution) -> Solution | None:
        assert self._portfolio
        problem, best = self.context.problem, self.context.incumbent
        values = problem.completed(problem.values_behind(self._portfolio.context.problem.read_out(found.values)))
        bounds, self._own_work = problem.graph.bounds[: len(values)], self._own_work + 10 * problem.size
        for candidate in sortings(problem, self._ordering, values.clip(bounds["lower"], bounds["upper"])):
            if (cost := problem.cost_if_solution(candidate)) is not None:
                self._failures = 0
                return Solution(cost, candidate) if best is None or cost < best.cost else None
        self._failures += 1
        return None
