"""One walk: the search that a thread runs, slice by slice.

When its portfolio has long been stuck on one solution, a scout portfolio starts afresh and gets half the time.
A lone walk decides by counted work, never by the clock, so that a seed repeats a run.
"""

from collections import Counter, deque
from random import Random

import numpy as np

from kangaroo_fzn.compiler.problem import Problem
from kangaroo_fzn.core.graph import NONE, UNLIMITED
from kangaroo_fzn.portfolio.elite import POOL_SIZE, Breeder
from kangaroo_fzn.portfolio.portfolio import Portfolio
from kangaroo_fzn.portfolio.strategy import Context, Effort, Solution
from kangaroo_fzn.settings import Settings

__all__ = ["Solution", "Walk"]

MAX_CULPRITS = 3000  # One rule may be many constraints, but a time limit leaves little time to look them up.
LEAST_PATIENCE = Effort(50_000_000, 3000)  # before a scout starts; a fresh start takes about so long to pay


class Walk:
    def __init__(self, problem: Problem, settings: Settings, number: int = 0) -> None:
        self._context = Context(problem, settings, Random(f"{settings.seed}/{number}"), variant=number)
        self._context.is_exhausted = problem.is_refuted
        self._portfolio = Portfolio(self._context)
        self._scout: Portfolio | None = None
        self.breeder = Breeder(self._context)
        self._endings = deque[Solution](maxlen=POOL_SIZE)  # good solutions for the other walks to recombine
        self._retired = Counter[str]()  # the statistics of earlier scouts
        self._is_scouts_turn = False
        self._own_best: Solution | None = None
        self.problem, self.work = problem, 0
        self.iterations_elsewhere = 0  # which count towards the limit too

    @property
    def best(self) -> Solution | None:
        return self._context.incumbent

    @property
    def bound(self) -> int | float | None:
        """No solution of the model has a better objective."""
        return self._context.bound

    @property
    def is_exhausted(self) -> bool:
        return self._context.is_exhausted

    @property
    def finished(self) -> bool:
        return self._context.is_exhausted or self._iterations_left() <= 0

    @property
    def proven(self) -> bool:
        return self._context.is_exhausted and self.problem.can_prove

    @property
    def violation(self) -> int:
        return (
            0
            if self._context.incumbent
            else min(self._context.violations, len(self._context.problem.graph.constraints))
        )

    def advance(self) -> Solution | None:
        """Run one slice. Returns a better solution, or in a satisfaction problem any solution."""
        if self.finished:
            return None
        return self._breed() if self.breeder.is_due(self.work) else self._search()

    def take_endings(self) -> list[Solution]:
        """Returns the good solutions at which searches have ended since the last call."""
        endings = list(self._endings)
        self._endings.clear()
        return endings

    def _breed(self) -> Solution | None:
        before, child = self.breeder.work, self.breeder.breed()
        self.work += self.breeder.work - before
        if child:
            self._portfolio.credit_finder(child)
            self._portfolio.adopt(child)
        return child

    def _share(self, ending: Solution | None) -> None:
        if ending and self.best:
            self._endings.append(ending)
            self.breeder.offer(ending)

    def _search(self) -> Solution | None:
        portfolio, best = self._next_portfolio(), self._context.incumbent
        portfolio.context.iterations_left, before = self._iterations_left(), portfolio.work
        solution = portfolio.advance()
        self.work += portfolio.work - before
        self._share(portfolio.context.ending)
        portfolio.context.ending = None
        if portfolio is self._portfolio:
            self._own_best = self.best if solution else self._own_best
            return solution
        self._context.is_exhausted = portfolio.context.is_exhausted
        self._context.bound = self.problem.tightest(self.bound, portfolio.context.bound)
        if solution is None or (best and solution.cost >= best.cost):
            return None
        self._portfolio.adopt(solution)
        return solution

    def adopt(self, solution: Solution) -> None:
        """Take over a better solution from elsewhere. The one that it displaces may have gained in other parts."""
        if self.best and self.best is self._own_best:
            self.breeder.offer(self.best)
        self._portfolio.credit_finder(solution)
        self._portfolio.adopt(solution)

    def _next_portfolio(self) -> Portfolio:
        context = self._context
        may_scout = (
            context.problem.is_optimisation and context.settings.search == "default" and context.uses("adaptation")
        )
        ownership = context.problem.ownership
        may_scout &= not (context.problem.bindings or ownership.lists or ownership.network)
        self._is_scouts_turn = not self._is_scouts_turn and may_scout and self._is_stuck(self._portfolio)
        if not self._is_scouts_turn:
            return self._portfolio
        if self._scout is None or self._is_stuck(self._scout):
            self._retired.update(self._scout.statistics() if self._scout else {})
            self._retired["restarts"] += 1
            self._share(self._scout.context.incumbent if self._scout else None)
            self._scout = Portfolio(
                Context(context.problem, context.settings, context.random, context.seed(), shared=context.shared)
            )
        return self._scout

    def _is_stuck(self, portfolio: Portfolio) -> bool:
        patience = max(portfolio.last_gain_at, LEAST_PATIENCE.on(self._context.problem))
        return portfolio.context.incumbent is not None and portfolio.work - portfolio.last_gain_at > patience

    def _iterations_left(self) -> int:
        limit = self._context.settings.iterations
        return UNLIMITED if limit is None else limit - self.iterations_elsewhere - self.statistics()["iterations"]

    def statistics(self) -> dict[str, int]:
        totals = self._portfolio.statistics()
        totals.update(self._retired, children=self.breeder.children)
        totals.update(self._scout.statistics() if self._scout else {})
        return dict(totals)

    def least_violated(self) -> np.ndarray:
        context = self._context
        closest = context.incumbent.values if context.incumbent else context.closest
        return context.problem.graph.domains["lower"].copy() if closest is None else closest

    def culprits(self) -> Counter[int]:
        """Returns how often each of the model's constraints was found violated, by its number.

        The rest count for NONE.
        """
        blamed, origins, times = self._context.blamed.copy(), self._context.problem.origins, Counter[int]()
        worst = np.flatnonzero(blamed)
        for term in worst[np.argsort(-blamed[worst], kind="stable")[:MAX_CULPRITS]].tolist():
            times[origins.get(term, NONE)] += int(blamed[term])
        times[NONE] += int(blamed.sum()) - times.total()
        return +times
