"""A small pool of good solutions that are far from each other, and their recombination with the best."""

import numpy as np

from kangaroo_fzn.local_search.crossover import Crossover, child_of, new_crossover
from kangaroo_fzn.portfolio.strategy import LONGEST_SLICE, Context, Effort, Solution

POOL_SIZE = 6
NEAR = 0.2  # of a solution's distance from the best: two that are nearer to each other than that are of one kind
SHARE = 0.03  # of a walk's work, at most
HEAD_START = Effort(100_000_000, 2000)  # While solutions improve by the moment, a mate would soon be out of date.
SLICES_PER_CHILD = 4  # at most


def distance(one: Solution, other: Solution) -> int:
    return int(np.count_nonzero(one.values != other.values))


class Elite:
    """Its members hold the values of the first graph's variables, and the best comes first."""

    def __init__(self) -> None:
        self.members: list[Solution] = []

    def offer(self, solution: Solution) -> None:
        """Of two that are of one kind it keeps the better."""
        members = self.members
        if len(members) == POOL_SIZE and solution.cost >= members[-1].cost:
            return
        reach = NEAR * distance(solution, members[0]) if members else 0
        is_alike = [distance(solution, member) <= reach for member in members]
        if any(alike and member.cost <= solution.cost for member, alike in zip(members, is_alike, strict=True)):
            return
        others = [member for member, alike in zip(members, is_alike, strict=True) if not alike]
        self.members = sorted([*others, solution], key=lambda member: member.cost)[:POOL_SIZE]


class Breeder:
    """Crosses a walk's best solution with each member of its pool once, the latest first."""

    def __init__(self, context: Context) -> None:
        self._context, self._elite = context, Elite()
        self._crossover: Crossover | None = None
        self._waiting: list[Solution] = []
        self._base: Solution | None = None  # the best solution when those were listed
        self.children = 0

    @property
    def work(self) -> int:
        return self._crossover.state.work if self._crossover else 0

    def offer(self, solution: Solution) -> None:
        """Even one that is too poor for the pool may be better than the best in some part."""
        if self._context.uses("recombination") and self._context.problem.is_optimisation:
            self._elite.offer(solution)
            self._waiting = [*self._waiting, solution][-POOL_SIZE:]

    def is_due(self, work_of_walk: int) -> bool:
        best = self._context.incumbent
        if best is None or self.work >= SHARE * (work_of_walk - HEAD_START.on(self._context.problem)):
            return False
        if not self._waiting and best is not self._base:
            self._base, self._waiting = best, self._elite.members[::-1]
        return bool(self._waiting)

    def breed(self) -> Solution | None:
        """Returns a child that beats the best solution. It is credited to the finder of the mate."""
        problem, best, mate = self._context.problem, self._context.incumbent, self._waiting.pop()
        assert best
        if not problem.are_in_domains(mate.values):  # The lists may end a cooling with a value that they forced.
            return None
        self._crossover = self._crossover or new_crossover(problem.graph, problem.guide, self._context.settings.seed)
        work = SLICES_PER_CHILD * LONGEST_SLICE.on(problem)
        child = child_of(self._crossover, problem.guide, best.values, mate.values, work)
        if child is None or child[0] >= best.cost:
            return None
        self.children += 1
        return Solution(*child, finder=mate.finder)
