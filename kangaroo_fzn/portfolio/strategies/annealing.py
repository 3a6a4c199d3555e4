"""The loop as a strategy: which neighbourhoods it has, and from where and how each cooling begins."""

import math

import numpy as np

from kangaroo_fzn.core.bandit import new_bandit
from kangaroo_fzn.core.cooling import Cooling, typical_rise
from kangaroo_fzn.core.graph import UNLIMITED
from kangaroo_fzn.core.state import new_state
from kangaroo_fzn.engine.execution import post_constraints, recompute, request, set_requisite
from kangaroo_fzn.local_search.followers.finding import find_followers
from kangaroo_fzn.local_search.followers.settling import release
from kangaroo_fzn.local_search.followers.tables import Roles
from kangaroo_fzn.local_search.setup import first_units
from kangaroo_fzn.local_search.starts import note_all_changed, start
from kangaroo_fzn.local_search.tabu import weigh
from kangaroo_fzn.neighbourhoods import loop
from kangaroo_fzn.neighbourhoods.judge import new_judge
from kangaroo_fzn.neighbourhoods.lists.layout import owned_variables
from kangaroo_fzn.neighbourhoods.lists.loading import empty_lists, load_lists, new_lists
from kangaroo_fzn.neighbourhoods.lists.tables import Layout
from kangaroo_fzn.portfolio.strategies.local import LocalStrategy
from kangaroo_fzn.portfolio.strategies.structured import SMALL_CLAIM, SMALL_MODEL
from kangaroo_fzn.portfolio.strategy import Context, Effort, Priors, Solution

REVIEW_PERIOD = 2000  # steps between reviews of what each neighbourhood's moves cost
LENIENCIES, FOCUSES = (1.03, 1.1, 1.3), (0.1, 0.5)  # drawn for each cooling, since no one suits all models


class Annealing(LocalStrategy):
    """Cools from the best solution again and again, each time for longer, with the general moves."""

    priors = Priors(0.0, 0.7)  # It needs a solution to start from.
    first_length = Effort(2_000_000, 30)

    def __init__(self, context: Context, layout: Layout | None = None, roles: Roles | None = None) -> None:
        super().__init__(context, roles)
        graph, guide, searcher = context.problem.graph, context.problem.guide, self.searcher
        searcher.is_owned[owned_variables(layout) if layout else []] = 1
        searcher.is_owned[searcher.followers.roles.members[:]] = 1
        choices = guide.movable[:][searcher.is_owned[guide.movable[:]] == 0]
        searcher.has_choices = len(choices) > 0
        self.cooling = self._new_cooling()
        self.cooling.log_rise = math.log(first_units(graph)[guide.cost]) if context.problem.is_optimisation else 0.0
        self.loop = loop.Loop(
            judge=new_judge(searcher, self.cooling),
            lists=new_lists(layout or Layout(nodes=0, items=0), graph, self.state),
            choices=choices,
            shares=new_bandit(self._shares(), REVIEW_PERIOD, adapts=False),
            accepted=loop.NEIGHBOURHOODS,
            penalties=self._new_penalties(),
            focus=min(FOCUSES),
        )
        self._outcome, self._coolings = loop.COOLED, 0

    @classmethod
    def suits(cls, context: Context) -> bool:
        return context.can_move

    def _shares(self) -> list[float]:
        """Returns each neighbourhood's share of the work."""
        return [float(neighbourhood == loop.CHOICES) for neighbourhood in range(loop.NEIGHBOURHOODS)]

    def _new_cooling(self) -> Cooling:
        return Cooling(1.4, hottest=0.3, coldest=0.01, mildness=5.0, length=self.first_length.on(self.context.problem))

    def _new_penalties(self) -> loop.Penalties:
        return loop.Penalties(rises_per_violation=10, growth=1.1, severity=1.0, most_cost_weight=math.inf)

    def run(self, work: int) -> Solution | None:
        self._catch_up()
        if self._outcome != loop.RUNNING:
            self.context.restarts += 1
            self._reheat()
            self._coolings += 1
        last_iteration = self.searcher.iterations + self.context.iterations_left
        self._outcome = loop.run_loop(self.loop, self.state.work + work, last_iteration)
        return self._report()

    def _reheat(self) -> None:
        assert self.context.incumbent
        self.loop.penalties.leniency = self.context.random.choice(LENIENCIES)
        self.loop.focus = self.context.random.choice(FOCUSES)
        self._begin_at(self.context.incumbent.values)

    def _begin_at(self, values: np.ndarray) -> None:
        self.values[:] = values
        start(self.searcher)
        weigh(self.searcher, self.loop.penalties.rises_per_violation * typical_rise(self.cooling), 0.0)
        self.loop.judge.cost_weight, self.cooling.began = 1.0, self.state.work
        if self.context.problem.is_optimisation:
            set_requisite(self.searcher.graph, self.state, self.context.problem.guide.cost, 1)
            self.state.cells["weight"][self.context.problem.guide.cost] = 1.0


SHARES = {loop.CHOICES: 0.5, loop.SEGMENTS: 1.0, loop.RUINS: 6.0, loop.BLIND_RUINS: 0.5}
BUILDING_WEIGHT = 1e9  # of a violation, so that no cost makes up for one
# A cooling is the hotter the more work it has for each item: there must be time to undo the melting.
WORK_PER_DEGREE, HOTTEST, MILDEST, COLDEST = 400_000, 2.5, 0.15, 0.06
# Its claim on the time, where the general strategies together have 3 to 5 and a specialist up to 60.
MOST_CLAIM, FIRST_CLAIM, LEAST_CLAIM, LEAST_CLAIM_BESIDE_SPECIALIST = 60.0, 20.0, 1.0, 6.0
CLAIM_GROWTH, CLAIM_DECAY = 2.0, 0.97  # for each better solution that it finds, and each slice while another's is best
FAILED_CLAIM = 0.1  # while it cannot build lists that the domains allow, and waits for a solution to take up
TRIAL_COOLINGS = 3  # for which it keeps its claim whatever it finds


class ListAnnealing(Annealing):
    """The same loop with the neighbourhoods of lists, and with followers. It builds its own first solution."""

    priors = Priors(1.0, 1.0)
    first_length = Effort(30_000_000, 300)

    def __init__(self, context: Context) -> None:
        assert context.problem.lists
        graph, self._layout = context.problem.graph, context.problem.lists
        is_owned = np.isin(np.arange(len(graph.domains)), owned_variables(self._layout))
        roles = find_followers(graph, context.problem.guide, is_owned) if context.uses("followers") else None
        super().__init__(context, self._layout, roles)
        self._verifier = new_state(graph)
        self._cost_of(graph.domains["lower"])
        post_constraints(graph, self._verifier)
        self._claim, self._builds = FIRST_CLAIM, 0
        self._own_best: Solution | None = None

    @classmethod
    def suits(cls, context: Context) -> bool:
        return context.problem.lists is not None and not context.enumerates

    def _shares(self) -> list[float]:
        families = self._layout.families
        can_move = {
            loop.CHOICES: self.searcher.has_choices,
            loop.RUINS: families["can_lift"].any(),
            loop.BLIND_RUINS: families["has_prices"].any(),
        }
        return [share * can_move.get(neighbourhood, True) for neighbourhood, share in sorted(SHARES.items())]

    def _new_cooling(self) -> Cooling:
        return Cooling(2.0, coldest=COLDEST, length=self.first_length.on(self.context.problem))

    def _new_penalties(self) -> loop.Penalties:
        return loop.Penalties(rises_per_violation=100, growth=1.3, leniency=1.03, severity=1.03, most_cost_weight=10)

    @property
    def work(self) -> int:
        return self.state.work + self._verifier.work

    @property
    def claim(self) -> float:
        if self._outcome == loop.FAILED:
            return FAILED_CLAIM
        is_small = len(self.context.problem.guide.movable) < SMALL_MODEL
        return min(self._claim, SMALL_CLAIM) if is_small else self._claim

    def run(self, work: int) -> Solution | None:
        solution, best = super().run(work), self.context.incumbent
        if solution and not (loop.are_in_domains(self.loop) and self._cost_of(solution.values) == solution.cost):
            solution, self.searcher.best_violations, self.searcher.best_cost = None, UNLIMITED, UNLIMITED
        is_behind = self._coolings > TRIAL_COOLINGS and (best is None or best is not self._own_best)
        least = LEAST_CLAIM_BESIDE_SPECIALIST if self.context.problem.bindings else LEAST_CLAIM
        factor = CLAIM_GROWTH if solution else CLAIM_DECAY if is_behind else 1.0
        self._claim, self._own_best = min(max(self._claim * factor, least), MOST_CLAIM), solution or self._own_best
        return solution

    def _cost_of(self, values: np.ndarray) -> int | None:
        """Returns None for no solution. The loop defers the constraints that make lists, so this has the last word."""
        problem = self.context.problem
        self._verifier.cells["value"][: len(values)] = values
        recompute(problem.graph, self._verifier)
        if self._verifier.violated_count:
            return None
        return request(problem.graph, self._verifier, problem.guide.cost) if problem.is_optimisation else 0

    def _reheat(self) -> None:
        """Without a solution it goes on from where it stands."""
        degrees = math.sqrt(self.cooling.length / len(self._layout.items) / WORK_PER_DEGREE)
        self.cooling.hottest = min(max(degrees, MILDEST), HOTTEST)
        best = self.context.incumbent if self._builds else None
        if not (self._take_up(best.values) if best else self._outcome == loop.COOLED and self._builds):
            self._build()

    def _take_up(self, values: np.ndarray) -> bool:
        self._begin_at(values)
        self._reprice()
        return load_lists(self.loop.lists)

    def _build(self) -> None:
        """Whether anchors lie on one ring is not always known, so attempts take turns."""
        self._begin_at(self.context.problem.graph.domains["lower"])
        self._reprice()
        weigh(self.searcher, BUILDING_WEIGHT, 0.0)
        self.loop.lists.first_weight = BUILDING_WEIGHT / self.searcher.units[self.searcher.guide.needed[:]].max(
            initial=1
        )
        empty_lists(self.loop.lists, self.loop.judge, self._builds % 2 == 0)
        self._builds += 1

    def _reprice(self) -> None:
        """Quick prices may depend on the choices too, such as the depot of a route."""
        lists = self.loop.lists
        if self.searcher.has_choices or not self._builds:
            lists.pricer.cells["value"][: len(self.values)] = self.values
            recompute(self.searcher.graph, lists.pricer)
            lists.arcs["key"][:] = 0

    def _begin_at(self, values: np.ndarray) -> None:
        graph, kept = self.searcher.graph, self._layout.kept[:].tolist()
        for constraint in kept:
            set_requisite(graph, self.state, constraint, 1)
        super()._begin_at(values)
        for constraint in kept:
            set_requisite(graph, self.state, constraint, 0)
        if self.searcher.followers.is_active:
            release(graph, self.state, self.searcher.followers)
            note_all_changed(self.searcher)
