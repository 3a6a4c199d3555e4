"""The loop for a model with assignments and no lists. It begins with a greedy solution."""

import math
from typing import NamedTuple

import numpy as np

from kangaroo_fzn.core.cooling import Cooling
from kangaroo_fzn.engine.execution import set_requisite
from kangaroo_fzn.local_search.tabu import tighten_bound
from kangaroo_fzn.neighbourhoods import loop
from kangaroo_fzn.neighbourhoods.assignments.moves import priors_for
from kangaroo_fzn.neighbourhoods.assignments.recreating import build, lift_all
from kangaroo_fzn.neighbourhoods.assignments.shortlists import empty_shortlists
from kangaroo_fzn.neighbourhoods.assignments.sketching import draw_sketch, erase_if_idle
from kangaroo_fzn.portfolio.strategies.annealing import FOCUSES
from kangaroo_fzn.portfolio.strategies.neighbourhoods import Claims, OwningAnnealing
from kangaroo_fzn.portfolio.strategy import Context, Effort, Solution

CLAIMS, CLAIMS_BESIDE_SPECIALIST = Claims(4.0, 0.4, 24.0), Claims(1.5, 0.3, 24.0)
CLAIMS_IF_RIGID = Claims(24.0, 8.0, 60.0)  # No other search has the moves that keep it.
GAINFUL, IDLE = 1.7, 0.5  # factors on its claim after a cooling: that found a better solution, and that did not
LEAST_TRIAL = 100  # moves for each member, before which it is not judged
UNSKETCHED_COOLINGS = 1  # An easy model is solved in less time than a sketch takes to draw.
MENDING_COST_WEIGHT = 0.01  # while there is no solution, so that the cost only breaks ties
RIGID_WEIGHT = 5  # of a full clique, against other constraints
MOST_IN_SPARSE = 0.25  # of the values, and of the members
LENIENCY = 1.03  # with which a cooling begins
# The next cooling ends colder or warmer if this one's last uphill moves, for each member, are beyond these.
MOST_LATE_CLIMBS, LEAST_LATE_CLIMBS = 1.0, 0.05
COLDER, WARMER, COLDEST_END, WARMEST_END = 0.4, 1.6, 1e-5, 0.05


class Climate(NamedTuple):
    """Temperatures and a violation's first weight are in typical rises of the cost."""

    hottest: float
    coldest: float
    violation: float
    growth: float  # of that weight
    patience: float = 0.02  # as in `loop.Penalties`
    tolerance: float = 0.0  # likewise, for each root of the number of constraints
    floor: float = 1.0  # likewise, so that a constraint that has long held is not broken for nothing


# Where violations are all that counts, they must be light enough to be climbed over.
OPTIMISING, MENDING = Climate(0.3, 0.02, 3.0, 1.05), Climate(0.3, 0.07, 1.2, 1.002)
# Where some members are too heavy to move at that heat, every other cooling roams among violations.
ROAMING = OPTIMISING._replace(hottest=0.4, patience=0.0, tolerance=2.0, floor=0.0)
MOST_UNMOVED = 0.25  # of the members, in a cooling that has melted the solution
LOST = 0.5  # of a cooling: one that has met no solution for so long at its end has got lost


class AssignmentAnnealing(OwningAnnealing):
    optimises = True
    first_length = Effort(10_000_000, 50)
    shares = {loop.CHOICES: 0.15, loop.ASSIGNMENTS: 1.0}

    def __init__(self, context: Context) -> None:
        assignments, claims = context.problem.ownership.assignments, CLAIMS
        if assignments and assignments.is_rigid:
            claims = CLAIMS_IF_RIGID
        elif context.problem.has_specialist:
            claims = CLAIMS_BESIDE_SPECIALIST
        super().__init__(context, claims)
        self._violations = context.violations  # the fewest that any strategy had before this slice
        self._climate, self._is_mending = OPTIMISING, False
        self._roams = self._is_tight = False  # A tight model is one in which roaming has got lost.
        self._first_held = self._is_unmoved = np.zeros(0, bool)  # by member, in this cooling
        self._has_bound_gained = False  # in the last cooling
        self._is_strict, self._accepted = False, 0  # The second counts the moves before this cooling.
        self._prepare_start()

    def _prepare_start(self) -> None:
        self._begin_building()
        lift_all(self.loop.assigner, self.loop.judge)

    @classmethod
    def suits(cls, context: Context) -> bool:
        lists, assignments, *_ = context.problem.ownership
        is_wanted = context.problem.is_optimisation == cls.optimises and not context.enumerates
        return is_wanted and assignments is not None and lists is None

    @property
    def keeps_turn(self) -> bool:
        """No other strategy shows a solution that is worse than the greedy one."""
        return self.loop.assigner.waiting_count > 0

    def _new_cooling(self) -> Cooling:
        return Cooling(2.0, mildness=3.0, length=self.first_length.on(self.context.problem))

    def _new_penalties(self) -> loop.Penalties:
        return loop.Penalties(severity=1.0, most_cost_weight=math.inf, caution=2.0, grudge=2.0)

    def run(self, work: int) -> Solution | None:
        build(self.loop.assigner, self.loop.judge, self.state.work + work)
        self._violations = self.context.violations
        if self._coolings and not self.context.incumbent:
            self._keep_full_cliques()
        return None if self.keeps_turn else super().run(work)

    @property
    def _members(self) -> np.ndarray:
        return np.asarray(self.loop.assigner.assignments.members[:])

    @property
    def _has_had_fair_trial(self) -> bool:
        return self.searcher.iterations > LEAST_TRIAL * len(self._members)

    def _merit(self, solution: Solution | None) -> float:
        """A cooling shows its worth only at its end. Before the first solution, it gains by coming nearest to one."""
        is_nearest = self.context.violations < self._violations and not self.context.incumbent
        self._has_gained |= solution is not None or is_nearest
        self._is_unmoved &= self.values[self._members] == self._first_held
        if self._outcome != loop.COOLED:
            return 1.0
        has_gained, self._has_gained = self._has_gained, False
        self._review_roaming(has_gained)
        self._has_bound_gained = has_gained and bool(self.loop.is_bounded)
        return GAINFUL if has_gained else IDLE if self._has_had_fair_trial else 1.0

    def _reheat(self) -> None:
        """Without a solution it goes on from where it stands. Every second cooling then ignores the cost.

        A cost that is a maximum may be ignored too, and each of its parts bounded instead.
        """
        problem, best = self.context.problem, self.context.incumbent
        self._adapt_coldest()
        if problem.is_optimisation and not self._coolings:
            self.loop.assigner.shortlists = empty_shortlists(len(self._members))
        if self._coolings == UNSKETCHED_COOLINGS and self.context.uses("caches"):
            draw_sketch(self.loop.assigner.sketch, self.loop.judge)
        elif best and self._coolings > UNSKETCHED_COOLINGS + 1:
            erase_if_idle(self.loop.assigner.sketch)
        is_bounds_turn = self._has_bound_gained or not self.loop.is_bounded
        self.loop.is_bounded = bool(best and len(problem.guide.goals) > 1 and self._coolings and is_bounds_turn)
        ignores_cost = not problem.is_optimisation or bool(self._coolings % 2 and not best)
        self._choose_moves()
        self._set_climate(MENDING if ignores_cost or self.loop.is_bounded else self._next_climate())
        own = np.where(self.values > problem.graph.domains["upper"], problem.graph.domains["lower"], self.values)
        self._begin_at(best.values if best and self._coolings and problem.is_optimisation else own)
        self._first_held, self._is_unmoved = self.values[self._members], np.ones(len(self._members), bool)
        if self.loop.is_bounded:
            self._bound_cost()
        elif problem.is_optimisation and ignores_cost:
            set_requisite(problem.graph, self.state, problem.guide.cost, 0)
        elif problem.is_optimisation and not best:
            self.loop.judge.cost_weight = self.state.cells["weight"][problem.guide.cost] = MENDING_COST_WEIGHT

    def _choose_moves(self) -> None:
        """What is rigid is kept from the first solution on, unless the last cooling could hardly move that way."""
        assigner = self.loop.assigner
        was_stuck = self._is_strict and assigner.accepted[:].sum() - self._accepted < len(self._members)
        self._is_strict = bool(assigner.assignments.is_rigid and self.context.incumbent and not was_stuck)
        self._accepted, assigner.moves.countdown = assigner.accepted[:].sum(), 0
        assigner.moves.arms["prior"] = priors_for(assigner.assignments, self._is_strict, self._is_sparse())

    def _keep_full_cliques(self) -> None:
        """Before the first solution they come first, and are kept in the slices that begin with all of them whole."""
        assigner, assignments = self.loop.assigner, self.loop.assigner.assignments
        if assignments.is_rigid and not assignments.pairings.rounds:
            self.searcher.units[assignments.cliques[:]] = 1 / RIGID_WEIGHT
            are_whole = not self.state.cells["value"][assignments.cliques[:]].any()
            assigner.moves.arms["prior"], assigner.moves.countdown = priors_for(assignments, are_whole), 0

    def _is_sparse(self) -> bool:
        best, rows = self.context.incumbent, self.loop.assigner.assignments.of[:]
        if best is None or self.loop.is_bounded or not self.searcher.followers.is_active:
            return False
        in_use = len(np.unique(best.values[self._members]))
        return bool(in_use <= MOST_IN_SPARSE * min((rows["high"] - rows["low"]).max(), len(self._members)))

    def _next_climate(self) -> Climate:
        roams = self._roams and not (self.cooling.is_mild or self._is_strict)
        return ROAMING._replace(coldest=self._climate.coldest) if roams else self._climate

    def _review_roaming(self, has_gained: bool) -> None:
        """Roaming follows a hot cooling that left members unmoved, and goes on while it gains."""
        if self.loop.penalties.tolerance:
            self._is_tight |= self.state.work - self.loop.feasible_at > LOST * self.cooling.length / self.cooling.growth
            self._roams = has_gained and not self._is_tight
        elif self.cooling.is_mild and self.context.incumbent and not (self._is_mending or self._is_tight):
            self._roams = self._has_had_fair_trial and self._is_unmoved.mean() > MOST_UNMOVED

    def _bound_cost(self) -> None:
        for goal in self.searcher.guide.goals[:].tolist():
            set_requisite(self.searcher.graph, self.state, goal, 1)
        tighten_bound(self.searcher)

    def _set_climate(self, climate: Climate) -> None:
        cooling, penalties, self._is_mending = self.cooling, self.loop.penalties, climate is MENDING
        cooling.hottest, cooling.coldest, penalties.rises_per_violation, penalties.growth, *_ = climate
        penalties.patience, penalties.floor = climate.patience, climate.floor
        penalties.tolerance = climate.tolerance * math.sqrt(len(self.searcher.guide.needed))
        self.loop.focus, penalties.leniency = self.context.random.choice(FOCUSES), LENIENCY

    def _adapt_coldest(self) -> None:
        """A cooling should end as the state freezes, which the typical rise tells only roughly."""
        climbs, self.loop.late_climbs = self.loop.late_climbs / len(self._members), 0
        if self._coolings and self.context.incumbent and not self._is_mending:
            factor = COLDER if climbs > MOST_LATE_CLIMBS else WARMER if climbs < LEAST_LATE_CLIMBS else 1.0
            coldest = min(max(self._climate.coldest * factor, COLDEST_END), WARMEST_END)
            self._climate = self._climate._replace(coldest=coldest)


class LateAssignmentAnnealing(AssignmentAnnealing):
    """Serves a satisfaction problem, which the tabu search's first descent often solves."""

    optimises = False
    head_start = Effort(20_000_000, 500)
