"""A portfolio of strategies around one incumbent. Those that make progress get more of the time.

A strategy that cannot get memory withdraws, and the others go on.
"""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from time import monotonic

from kangaroo_fzn.native.memory import require_headroom
from kangaroo_fzn.portfolio.deadline import Pacer
from kangaroo_fzn.portfolio.strategies.registry import STRATEGIES
from kangaroo_fzn.portfolio.strategy import LONGEST_SLICE, Context, Priors, Solution, Strategy

FIRST_SLICE = 20_000  # so that every strategy soon gets a turn at an easy model
SLICE_GROWTH = 1.25
LEAST_SPENT = 2000  # stands for the Python around a slice
MOST_TRUST = 0.6  # the part of the work that follows recent yields rather than the priors
# Yields fade by half in a few slices and a part of the work so far, since gains come ever more rarely.
HALF_LIFE_SLICES, HALF_LIVES_PER_RUN = 2, 10


@dataclass(eq=False)
class Member:
    name: str
    create: Callable[[], Strategy]
    priors: Priors
    strategy: Strategy | None = None
    pacer: Pacer | None = None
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
        self._members = [
            Member(
                f"{strategy.__name__} {number}", create, strategy.priors, due=strategy.head_start.on(context.problem)
            )
            for strategy in STRATEGIES
            if context.settings.search in strategy.searches
            for number, create in enumerate(strategy.factories(context))
        ]
        self._withdrawn = Counter[str]()  # the statistics of those that ran out of memory
        while self._members[0].strategy is None:
            try:
                self._members[0].started()
            except MemoryError:
                self._withdraw(self._members[0])

    def advance(self) -> Solution | None:
        """Run one slice."""
        context, before = self.context, self._work_of_strategies()
        member = self._next_member()
        try:
            solution = self._run(member)
        except MemoryError:
            self._withdraw(member)
            return None
        self._slice = min(LONGEST_SLICE.on(context.problem), int(self._slice * SLICE_GROWTH))
        spent = max(self._work_of_strategies() - before, LEAST_SPENT)
        gain = context.incumbent.cost - solution.cost if context.incumbent and solution else 0
        self._account(member, spent, max(0, gain))
        self._keep_pace(member)
        context.ending = context.ending and context.ending._replace(finder=member.name)
        if solution:
            self.adopt(solution)
        return solution and solution._replace(finder=member.name)

    def credit_finder(self, solution: Solution) -> None:
        """Otherwise a walk that trails another would turn away from the very strategy that leads."""
        best = self.context.incumbent
        for member in self._members:
            if member.name == solution.finder and member.strategy and best and solution.cost < best.cost:
                member.gain += best.cost - solution.cost
                member.strategy.take_credit(solution)

    def adopt(self, solution: Solution) -> None:
        context, problem = self.context, self.context.problem
        if context.incumbent is None:
            now = min(member.due for member in self._contenders())
            for member in self._members:
                member.due = max(member.due, now)
        if context.incumbent is None or solution.cost < context.incumbent.cost:
            context.incumbent, self.last_gain_at = solution, self.work
        if problem.is_optimisation and solution.cost <= problem.least_cost:
            context.is_exhausted = True

    def statistics(self) -> Counter[str]:
        totals = Counter(iterations=0, simulations=0, nodes=0, conflicts=0, restarts=self.context.restarts)
        totals.update(self._withdrawn)
        for strategy in self._strategies():
            totals.update(strategy.statistics())
        return totals

    def _next_member(self) -> Member:
        first = self._members[0]
        if first.strategy and first.strategy.keeps_turn:
            return first
        return min(self._contenders(), key=lambda member: member.due)

    def _contenders(self) -> list[Member]:
        """Returns those that want a turn. There are none only if the others have run out of memory."""
        if contenders := list(filter(self._prior, self._members)):
            return contenders
        raise MemoryError

    def _run(self, member: Member) -> Solution | None:
        is_joining, strategy = member.strategy is None, member.started()
        if is_joining and len(self._members) > 1:
            require_headroom()  # The rest of the run needs memory too.
        return strategy.run(self._slice)

    def _keep_pace(self, member: Member) -> None:
        """Without a solution there is no telling that a longer cooling is a better one."""
        context, cooling = self.context, member.started().cooling
        if context.settings.deadline is not None and context.incumbent and cooling is not None:
            member.pacer = member.pacer or Pacer(cooling, context.settings.deadline, context.variant % 2 == 1)
            member.pacer.fit(monotonic())

    def _withdraw(self, member: Member) -> None:
        self._members.remove(member)
        self._withdrawn.update(member.strategy.statistics() if member.strategy else {})
        if not self._members:
            raise MemoryError

    def _prior(self, member: Member) -> float:
        if member.strategy and (claim := member.strategy.claim) is not None:
            return claim
        is_optimising = self.context.problem.is_optimisation and self.context.incumbent is not None
        prior = member.priors.optimising if is_optimising else member.priors.satisfying
        return prior * member.strategy.discount if member.strategy else prior

    def _claimed_share(self) -> float:
        claims = [each.claim or 0.0 for each in self._strategies()]
        return sum(claims) / sum(map(self._prior, self._members))

    def _strategies(self) -> list[Strategy]:
        return [member.strategy for member in self._members if member.strategy]

    def _work_of_strategies(self) -> int:
        return sum(strategy.work for strategy in self._strategies())

    def _account(self, member: Member, spent: int, gain: int) -> None:
        self.work += spent
        if not self._prior(member):  # It has retired.
            return
        fading = 0.5 ** (spent / (HALF_LIFE_SLICES * LONGEST_SLICE.fixed + self.work / HALF_LIVES_PER_RUN))
        for each in self._members:
            each.gain, each.work = each.gain * fading, each.work * fading
        member.gain, member.work = member.gain + gain, member.work + spent
        rates = sum(each.gain / (each.work + 1) for each in self._members)
        share = self._prior(member) / sum(map(self._prior, self._members))
        if rates and self.context.uses("adaptation"):
            trust = MOST_TRUST * (1.0 if gain else self.last_gain_at / self.work) * (1.0 - self._claimed_share())
            share += trust * (member.gain / (member.work + 1) / rates - share)
        share = max(share, member.started().least_share * (1.0 - self._claimed_share()))
        member.due += spent / share
