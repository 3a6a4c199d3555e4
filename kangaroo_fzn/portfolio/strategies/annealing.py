"""The loop as a strategy: which neighbourhoods it has, and from where and how each cooling begins."""

import math
from typing import ClassVar

import numpy as np

from kangaroo_fzn.core.bandit import new_bandit
from kangaroo_fzn.core.cooling import Cooling, typical_rise
from kangaroo_fzn.engine.execution import request, set_requisite
from kangaroo_fzn.local_search.followers.settling import release
from kangaroo_fzn.local_search.setup import first_units
from kangaroo_fzn.local_search.starts import note_all_changed, start
from kangaroo_fzn.local_search.tabu import weigh
from kangaroo_fzn.neighbourhoods import loop
from kangaroo_fzn.neighbourhoods.assignments.moves import new_assigner
from kangaroo_fzn.neighbourhoods.assignments.tables import Assignments, Pairings
from kangaroo_fzn.neighbourhoods.flows.tables import new_flows, no_network
from kangaroo_fzn.neighbourhoods.judge import end_excursion, new_judge, note_all_unseen
from kangaroo_fzn.neighbourhoods.lists.layout import owned_variables
from kangaroo_fzn.neighbourhoods.lists.loading import new_lists
from kangaroo_fzn.neighbourhoods.lists.tables import Layout
from kangaroo_fzn.neighbourhoods.ownership import Ownership
from kangaroo_fzn.portfolio.strategies.local import LocalStrategy
from kangaroo_fzn.portfolio.strategy import Context, Effort, Priors, Solution

REVIEW_PERIOD = 2000  # steps between reviews of what each neighbourhood's moves cost
LENIENCIES, FOCUSES = (1.03, 1.1, 1.3), (0.1, 0.5)  # drawn for each cooling, since no one suits all models


class Annealing(LocalStrategy):
    """Cools from the best solution again and again, each time for longer, with the general moves."""

    priors = Priors(0.0, 0.7)  # It needs a solution to start from.
    first_length = Effort(2_000_000, 30)
    shares: ClassVar = {loop.CHOICES: 1.0}  # of the work, for the neighbourhoods that have something to move

    def __init__(self, context: Context, ownership: Ownership | None = None) -> None:
        lists, assignments, followers, network = self.ownership = ownership or Ownership()
        super().__init__(context, followers)
        graph, guide, searcher = context.problem.graph, context.problem.guide, self.searcher
        searcher.is_owned[owned_variables(lists) if lists else []] = 1
        searcher.is_owned[network.variables[:] if network else []] = 1
        searcher.is_owned[searcher.followers.roles.members[:]] = 1
        choices = guide.movable[:][searcher.is_owned[guide.movable[:]] == 0]
        choices = np.setdiff1d(choices, assignments.pairings.cells[:]) if assignments else choices
        searcher.has_choices = len(choices) > 0
        self._cooling = self._new_cooling()
        self.cooling.log_rise = math.log(first_units(graph)[guide.cost]) if context.problem.is_optimisation else 0.0
        self.loop = loop.Loop(
            judge=new_judge(searcher, self.cooling),
            lists=new_lists(lists or Layout(nodes=0, items=0, tags=0, families=0), graph, self.state),
            assigner=new_assigner(
                assignments or Assignments(of=0, members=0, places=0, first_clique=0, pairings=Pairings()),
                graph,
                self.state,
                context.uses("adaptation"),
            ),
            flows=new_flows(network or no_network(), graph, self.state),
            choices=choices,
            shares=new_bandit(self._shares(), REVIEW_PERIOD, adapts=False),
            accepted=loop.NEIGHBOURHOODS,
            penalties=self._new_penalties(),
            focus=min(FOCUSES),
            origins=new_bandit([1.0] * loop.ORIGINS, REVIEW_PERIOD, context.uses("adaptation")),
        )
        self._outcome, self._coolings = loop.COOLED, 0

    @classmethod
    def suits(cls, context: Context) -> bool:
        return context.can_move

    @property
    def cooling(self) -> Cooling:
        return self._cooling

    def _shares(self) -> list[float]:
        lists, assignments, _, network = self.ownership
        can_move = {
            loop.CHOICES: self.searcher.has_choices,
            loop.ASSIGNMENTS: assignments,
            loop.SEGMENTS: lists,
            loop.RUINS: lists and lists.families["can_lift"].any(),
            loop.BLIND_RUINS: lists and lists.families["has_prices"].any(),
            loop.FLOWS: network,
        }
        return [self.shares.get(number, 0.0) * bool(can) for number, can in sorted(can_move.items())]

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
        if self._outcome == loop.COOLED and self.context.problem.is_optimisation:
            self._show_ending()
        return self._report()

    def _show_ending(self) -> None:
        graph, judge = self.searcher.graph, self.loop.judge
        if self.state.violated_count and judge.is_on_excursion:
            end_excursion(judge)
        if not (self.state.violated_count or self.loop.lists.absent_count):
            self.context.ending = Solution(request(graph, self.state, self.searcher.guide.cost), self.values.copy())

    def _reheat(self) -> None:
        assert self.context.incumbent
        self.loop.penalties.leniency = self.context.random.choice(LENIENCIES)
        self.loop.focus = self.context.random.choice(FOCUSES)
        self._begin_at(self.context.incumbent.values)

    def _begin_at(self, values: np.ndarray) -> None:
        graph, cost = self.searcher.graph, self.context.problem.guide.cost
        kept = self.ownership.lists.kept[:].tolist() if self.ownership.lists else []
        for constraint in kept:
            set_requisite(graph, self.state, constraint, 1)
        self.values[:] = values
        start(self.searcher)
        note_all_unseen(self.loop.judge)
        for constraint in kept:
            set_requisite(graph, self.state, constraint, 0)
        weigh(self.searcher, self.loop.penalties.rises_per_violation * typical_rise(self.cooling), 0.0)
        self.loop.judge.cost_weight, self.cooling.began = 1.0, self.state.work
        self.loop.judge.is_on_excursion = 0
        if self.context.problem.is_optimisation:
            set_requisite(graph, self.state, cost, 1)
            self.state.cells["weight"][cost] = 1.0
        if self.searcher.followers.is_active:
            release(graph, self.state, self.searcher.followers)
            note_all_changed(self.searcher)
