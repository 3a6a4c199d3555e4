"""The loop for a model with assignments and no lists. It begins with a greedy solution."""

import math

import numpy as np

from kangaroo_fzn.core.cooling import Cooling
from kangaroo_fzn.engine.execution import set_requisite
from kangaroo_fzn.neighbourhoods import loop
from kangaroo_fzn.neighbourhoods.assignments.recreating import build, lift_all
from kangaroo_fzn.portfolio.strategies.annealing import FOCUSES
from kangaroo_fzn.portfolio.strategies.neighbourhoods import Claims, OwningAnnealing
from kangaroo_fzn.portfolio.strategy import Context, Effort, Solution

CLAIMS, CLAIMS_BESIDE_SPECIALIST = Claims(4.0, 0.4, 24.0), Claims(1.5, 0.3, 24.0)
GAINFUL, IDLE = 1.7, 0.5  # factors on its claim after a cooling: that found a better solution, and that did not
MENDING_COST_WEIGHT = 0.01  # while there is no solution, so that the cost only breaks ties
LENIENCY = 1.03  # with which a cooling begins
# The next cooling ends colder or warmer if this one's last uphill moves, for each member, are beyond these.
MOST_LATE_CLIMBS, LEAST_LATE_CLIMBS = 1.0, 0.05
COLDER, WARMER, COLDEST_END, WARMEST_END = 0.4, 1.6, 1e-5, 0.05


class AssignmentAnnealing(OwningAnnealing):
    optimises = True
    first_length = Effort(10_000_000, 50)
    shares = {loop.CHOICES: 0.15, loop.ASSIGNMENTS: 1.0}

    def __init__(self, context: Context) -> None:
        super().__init__(context, CLAIMS_BESIDE_SPECIALIST if context.problem.bindings else CLAIMS)
        self._has_gained = False  # in this cooling
        self._begin_building()
        lift_all(self.loop.assigner, self.loop.judge)

    @classmethod
    def suits(cls, context: Context) -> bool:
        lists, assignments, _ = context.problem.ownership
        is_wanted = context.problem.is_optimisation == cls.optimises and not context.enumerates
        return is_wanted and assignments is not None and lists is None

    @property
    def keeps_turn(self) -> bool:
        """No other strategy shows a solution that is worse than the greedy one."""
        return self.loop.assigner.waiting_count > 0

    def _new_cooling(self) -> Cooling:
        return Cooling(2.0, hottest=0.3, coldest=0.02, mildness=3.0, length=self.first_length.on(self.context.problem))

    def _new_penalties(self) -> loop.Penalties:
        return loop.Penalties(
            rises_per_violation=3, growth=1.05, severity=1.0, most_cost_weight=math.inf, patience=0.02, caution=2.0
        )

    def run(self, work: int) -> Solution | None:
        build(self.loop.assigner, self.loop.judge, self.state.work + work)
        return None if self.keeps_turn else super().run(work)

    def _merit(self, solution: Solution | None) -> float:
        """A cooling shows its worth only at its end."""
        self._has_gained |= solution is not None
        if self._outcome != loop.COOLED:
            return 1.0
        has_gained, self._has_gained = self._has_gained, False
        return GAINFUL if has_gained else IDLE

    def _reheat(self) -> None:
        """Without a solution it goes on from where it stands, and every second time ignores the cost."""
        problem, best = self.context.problem, self.context.incumbent
        self.loop.focus, self.loop.penalties.leniency = self.context.random.choice(FOCUSES), LENIENCY
        self._adapt_coldest()
        own = np.where(self.values > problem.graph.domains["upper"], problem.graph.domains["lower"], self.values)
        self._begin_at(best.values if best and self._coolings else own)
        if not best and problem.is_optimisation and self._coolings % 2:
            set_requisite(problem.graph, self.state, problem.guide.cost, 0)
        elif not best and problem.is_optimisation:
            self.loop.judge.cost_weight = self.state.cells["weight"][problem.guide.cost] = MENDING_COST_WEIGHT

    def _adapt_coldest(self) -> None:
        """A cooling should end as the state freezes, which the typical rise tells only roughly."""
        climbs, self.loop.late_climbs = self.loop.late_climbs / len(self.loop.assigner.assignments.members), 0
        if self._coolings and self.context.incumbent:
            factor = COLDER if climbs > MOST_LATE_CLIMBS else WARMER if climbs < LEAST_LATE_CLIMBS else 1.0
            self.cooling.coldest = min(max(self.cooling.coldest * factor, COLDEST_END), WARMEST_END)


class LateAssignmentAnnealing(AssignmentAnnealing):
    """Serves a satisfaction problem, which the tabu search's first descent often solves."""

    optimises = False
    head_start = Effort(20_000_000, 500)
