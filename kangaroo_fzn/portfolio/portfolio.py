"""A portfolio of strategies around one incumbent. Those that make progress get more of the time."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from kangaroo_fzn.portfolio.strategies.diving import Dives, Enumeration, LargeNeighbourhoodSearch
from kangaroo_fzn.portfolio.strategies.local import Annealing, TabuSearch
from kangaroo_fzn.portfolio.strategies.structured import StructuredSearch
from kangaroo_fzn.portfolio.strategy import Context, Effort, Solution, Strategy

FIRST_SLICE, LONGEST_SLICE = 20_000, Effort(1_500_000, 20)
LEAST_SPENT = 2000  # stands for the Python around a slice
MOST_TRUST = 0.6  # the part of the work that follows recent yields rather than the priors
FRESH_DIVES_SHARE = 0.4  # On a large model, one greedy dive can outdo a long local search.


@dataclass(eq=False)
class Member:
    create: Callable[[], Strategy]
    priors: tuple[float, float]  # before the first solution of an optimisation problem, and after
    strategy: Strategy | None = None
    due: float = 0.0  # The member with the least runs next.
    gain: float = 0.0  # Both fade with time.
    work: float = 0.0

    def started(self) -> Strategy:
        self.strategy = self.strategy or self.create()
        return self.strategy


class Portfolio:
    def __init__(self, context: Context) -> None:
        self.context, self.work, self.last_gain_at = context, 0, 0
        self._slice = FIRST_SLICE
        self._members = self._choose_members()
        self._members[0].started()

    def _choose_members(self) -> list[Member]:
        context, problem = self.context, self.context.problem
        if context.settings.search != "default":
            from kangaroo_fzn.portfolio.strategies.paper import PaperStrategy

            return [Member(lambda: PaperStrategy(context), (1.0, 1.0))]
        enumerates = context.settings.all_solutions and not problem.is_optimisation
        can_move = len(problem.guide.movable) > 0
        members = [Member(partial(StructuredSearch, context, binding), (1.0, 1.0)) for binding in problem.bindings]
        members.append(Member(lambda: TabuSearch(context, self._construct), (1.0, 1.0)))
        if context.uses("dives") or not can_move:
            members.append(Member(lambda: Enumeration(context) if enumerates else Dives(context), (0.8, 0.3)))
        if context.uses("dives") and can_move and not enumerates:
            members.append(Member(lambda: LargeNeighbourhoodSearch(context), (0.3, 1.0), due=LONGEST_SLICE.on(problem)))
        if can_move:
            members.append(Member(lambda: Annealing(context), (0.0, 0.7)))
        return members

    def advance(self) -> Solution | None:
        """Run one slice."""
        context, before = self.context, self._work_of_strategies()
        member = self._next_member()
        solution = member.started().run(self._slice)
        self._slice = min(LONGEST_SLICE.on(context.problem), self._slice + self._slice // 4)
        spent = max(self._work_of_strategies() - before, LEAST_SPENT)
        self._account(member, spent, context.incumbent.cost - solution.cost if context.incumbent and solution else 0)
        if solution:
            self.adopt(solution)
        return solution

    def adopt(self, solution: Solution) -> None:
        context, problem = self.context, self.context.problem
        if context.incumbent is None:
            now = min(member.due for member in filter(self._prior, self._members))
            for member in self._members:
                member.due = max(member.due, now)
        if context.incumbent is None or solution.cost < context.incumbent.cost:
            context.incumbent, self.last_gain_at = solution, self.work
        if problem.is_optimisation and solution.cost <= problem.least_cost:
            context.is_exhausted = True

    def statistics(self) -> Counter[str]:
        totals = Counter(iterations=0, simulations=0, nodes=0, restarts=self.context.restarts)
        for strategy in self._strategies():
            totals.update(strategy.statistics())
        return totals

    def _next_member(self) -> Member:
        """One descent solves many large satisfaction problems, which are then spared the memory of the dives."""
        first = self._members[0]
        is_descending = isinstance(first.strategy, TabuSearch) and first.strategy.is_descending
        if is_descending and not self.context.problem.is_optimisation:
            return first
        return min(filter(self._prior, self._members), key=lambda member: member.due)

    def _prior(self, member: Member) -> float:
        if isinstance(member.strategy, StructuredSearch):
            return member.strategy.claim
        return member.priors[self.context.problem.is_optimisation and self.context.incumbent is not None]

    def _share_of_structures(self) -> float:
        claims = [each.claim for each in self._strategies() if isinstance(each, StructuredSearch)]
        return sum(claims) / sum(map(self._prior, self._members))

    def _strategies(self) -> list[Strategy]:
        return [member.strategy for member in self._members if member.strategy]

    def _work_of_strategies(self) -> int:
        return sum(strategy.work for strategy in self._strategies())

    def _account(self, member: Member, spent: int, gain: int) -> None:
        self.work += spent
        fading = 0.5 ** (spent / (2 * LONGEST_SLICE.fixed + self.work / 10))
        for each in self._members:
            each.gain, each.work = each.gain * fading, each.work * fading
        member.gain, member.work = member.gain + gain, member.work + spent
        rates = sum(each.gain / (each.work + 1) for each in self._members)
        share = self._prior(member) / sum(map(self._prior, self._members))
        if rates and self.context.uses("adaptation"):
            trust = MOST_TRUST * (1.0 if gain else self.last_gain_at / self.work) * (1.0 - self._share_of_structures())
            share += trust * (member.gain / (member.work + 1) / rates - share)
        if isinstance(member.strategy, Dives) and member.strategy.is_fresh:
            share = max(share, FRESH_DIVES_SHARE * (1.0 - self._share_of_structures()))
        member.due += spent / share

    def _construct(self) -> np.ndarray | None:
        return next(
            (strategy.construct() for strategy in self._strategies() if isinstance(strategy, LargeNeighbourhoodSearch)),
            None,
        )
