"""The loop with the neighbourhoods that a model has. It builds its own first solution, and judges its own worth."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from kangaroo_fzn.core.cooling import Cooling, typical_rise
from kangaroo_fzn.core.graph import UNLIMITED
from kangaroo_fzn.engine.checking import new_checking_state
from kangaroo_fzn.engine.execution import recompute, request, set_requisite
from kangaroo_fzn.local_search.followers.settling import release
from kangaroo_fzn.local_search.starts import note_all_changed
from kangaroo_fzn.local_search.tabu import weigh
from kangaroo_fzn.neighbourhoods import loop
from kangaroo_fzn.neighbourhoods.lists.loading import empty_lists, load_lists
from kangaroo_fzn.neighbourhoods.lists.merging import merge_chains
from kangaroo_fzn.neighbourhoods.lists.prices import find_breaks
from kangaroo_fzn.portfolio.strategies.annealing import Annealing
from kangaroo_fzn.portfolio.strategies.structured import SMALL_CLAIM, SMALL_MODEL
from kangaroo_fzn.portfolio.strategy import LONGEST_SLICE, Context, Effort, Priors, Solution

BUILDING_WEIGHT = 1e9  # of a violation, so that no cost makes up for one
CLAIM_GROWTH, CLAIM_DECAY = 2.0, 0.97  # for each better solution that it finds, and each slice while another's is best
FAILED_CLAIM = 0.1  # while it cannot build lists that the domains allow, and waits for a solution to take up
FIRST_CLAIM = 20.0  # of lists
STUCK_RATIO = 3  # A specialist is stuck once the run has lasted so many times as long as up to its last gain.
TRIAL_COOLINGS = 3  # for which it keeps its claim whatever it finds
# A cooling of lists is the hotter the more work it has for each item: there must be time to undo the melting.
WORK_PER_DEGREE, HOTTEST, MILDEST, COLDEST = 400_000, 2.5, 0.15, 0.06
HEAT_PER_FALL, MOST_RUGGEDNESS = 3.0, 2.4  # The fall from the first cost is in typical rises for each item.
BLIND_SHARE_PER_RATIO, LEAST_BLIND_SHARE, MOST_BLIND_SHARE = 0.5, 1.0, 12.0
LEAST_BLIND_FACTOR = 0.2


class Claims(NamedTuple):
    """On the time, where the general strategies together have 3 to 5 and a specialist up to 60."""

    first: float
    least: float
    most: float


class OwningAnnealing(Annealing):
    priors = Priors(1.0, 1.0)

    def __init__(self, context: Context, claims: Claims) -> None:
        super().__init__(context, context.problem.ownership)
        self._verifier = new_checking_state(context.problem.graph)
        self._claims, self._claim = claims, claims.first
        self._own_best: Solution | None = None
        self._has_gained = False  # since its claim was last reviewed
        self._is_small = len(context.problem.guide.movable) < SMALL_MODEL

    @property
    def work(self) -> int:
        return self.state.work + self._verifier.work

    @property
    def claim(self) -> float:
        if self._outcome == loop.FAILED:
            return FAILED_CLAIM
        return min(self._claim, SMALL_CLAIM) if self._is_small else self._claim

    def run(self, work: int) -> Solution | None:
        solution = super().run(work)
        if solution and not (loop.are_in_domains(self.loop) and self._cost_of(solution.values) == solution.cost):
            solution, self.searcher.best_violations, self.searcher.best_cost = None, UNLIMITED, UNLIMITED
        self._claim = min(max(self._claim * self._merit(solution), self._claims.least), self._claims.most)
        self._own_best = solution or self._own_best
        return solution

    def take_credit(self, solution: Solution) -> None:
        self._own_best, self._has_gained = solution, True

    def _merit(self, solution: Solution | None) -> float:
        """Returns the factor by which a slice changes its claim."""
        best = self.context.incumbent
        is_behind = self._coolings > TRIAL_COOLINGS and (best is None or best is not self._own_best)
        has_gained, self._has_gained = self._has_gained or solution is not None, False
        return CLAIM_GROWTH if has_gained else CLAIM_DECAY if is_behind else 1.0

    def _cost_of(self, values: np.ndarray) -> int | None:
        """Returns None for no solution. The loop defers the constraints that moves keep, so this has the last word."""
        problem = self.context.problem
        self._verifier.cells["value"][: len(values)] = values
        recompute(problem.graph, self._verifier)
        if self._verifier.violated_count:
            return None
        return request(problem.graph, self._verifier, problem.guide.cost) if problem.is_optimisation else 0

    def _first_values(self) -> np.ndarray:
        return np.array(self.context.problem.graph.domains["lower"])

    def _begin_building(self) -> None:
        self._begin_at(self._first_values())
        weigh(self.searcher, BUILDING_WEIGHT, 0.0)
        if self.context.problem.is_optimisation:
            self.state.cells["weight"][self.context.problem.guide.cost] = self.loop.judge.cost_weight


class ListAnnealing(OwningAnnealing):
    first_length = Effort(30_000_000, 300)
    shares = {loop.CHOICES: 0.5, loop.ASSIGNMENTS: 1.0, loop.SEGMENTS: 3.0, loop.RUINS: 6.0, loop.BLIND_RUINS: 1.5}

    def __init__(self, context: Context) -> None:
        problem = context.problem
        claims = Claims(FIRST_CLAIM, 6.0 if problem.bindings else 1.0, 60.0)
        is_known = any(problem.is_covered_by(each) and each.structure.name == "sequences" for each in problem.bindings)
        super().__init__(context, Claims(1.0, 0.3, 60.0) if is_known else claims)
        self._is_known, self._seen = is_known, context.incumbent
        self._builds = self._changed_at = 0  # The second is its work when the incumbent was new.
        self._first_cost: int | None = None
        self._merging: Iterator[None] | None = None
        self._implied = self.loop.lists.layout.implied[:].tolist()
        self._trusts_implied = True

    @classmethod
    def suits(cls, context: Context) -> bool:
        return context.problem.ownership.lists is not None and not context.enumerates

    @property
    def claim(self) -> float:
        """A specialist that knows the whole model leaves it little time, unless that finds no solution or is stuck."""
        if self.context.incumbent is None:
            is_needed = self._coolings <= TRIAL_COOLINGS
        else:
            is_needed = self._is_known and self.work > STUCK_RATIO * (self._changed_at + LONGEST_SLICE.fixed)
        if not is_needed or self._outcome == loop.FAILED:
            return super().claim
        return max(super().claim, SMALL_CLAIM if self._is_small else FIRST_CLAIM)

    @property
    def keeps_turn(self) -> bool:
        """Its first lists are usually a solution, and take less time than the other strategies need to set up."""
        return (
            self._builds == 1 and bool(self.loop.lists.is_building) and not (self._is_small or self.context.incumbent)
        )

    def _new_cooling(self) -> Cooling:
        return Cooling(2.0, coldest=COLDEST, length=self.first_length.on(self.context.problem))

    def _new_penalties(self) -> loop.Penalties:
        return loop.Penalties(rises_per_violation=100, growth=1.3, leniency=1.03, severity=1.03, most_cost_weight=10)

    def run(self, work: int) -> Solution | None:
        if self._seen is not self.context.incumbent:
            self._seen, self._changed_at = self.context.incumbent, self.work
        if self._merging is None:
            self._reheat()
            self._outcome, self._coolings = loop.RUNNING, 1
            self._merging = merge_chains(self.loop.lists, self.loop.judge)
        until = self.state.work + work
        solution = None if any(self.state.work >= until for _ in self._merging) else super().run(work)
        if solution and self._first_cost is None:
            self._first_cost = solution.cost
        return solution

    def _cost_of(self, values: np.ndarray) -> int | None:
        """Constraints that were taken to be implied count again once a solution has broken one."""
        cost = super()._cost_of(values)
        if cost is None and self._trusts_implied and self._verifier.cells["value"][self._implied].any():
            self._trusts_implied = False
            self._require_implied(True)
        return cost

    def _require_implied(self, is_required: bool) -> None:
        for constraint in self._implied:
            set_requisite(self.searcher.graph, self.state, constraint, is_required)

    def _begin_at(self, values: np.ndarray) -> None:
        self._require_implied(True)
        super()._begin_at(values)
        self._require_implied(not self._trusts_implied)

    def _reheat(self) -> None:
        """Without a solution it goes on from where it stands."""
        degrees = math.sqrt(self.cooling.length / len(self.loop.lists.layout.items) / WORK_PER_DEGREE)
        self.cooling.hottest = min(max(degrees, MILDEST), HOTTEST) * self._ruggedness()

        self._share_ruins()
        best = self.context.incumbent if self._builds else None
        if not (self._take_up(best.values) if best else self._outcome == loop.COOLED and self._builds):
            self._build()

    def _ruggedness(self) -> float:
        """Returns a factor on the heat. Where greed ends far from the best, rules make barriers that take more."""
        best, items = self.context.incumbent, len(self.loop.lists.layout.items)
        fall = self._first_cost - best.cost if best and self._first_cost is not None else 0
        return min(max(HEAT_PER_FALL * fall / items / typical_rise(self.cooling), 1.0), MOST_RUGGEDNESS)

    def _share_ruins(self) -> None:
        """The dearer the graph's answers are, the more ruins do without them."""
        seeing, blind = self.loop.shares.arms[:][[loop.RUINS, loop.BLIND_RUINS]]
        if seeing["work"] and blind["work"]:
            ratio = (seeing["work"] / seeing["tries"]) / (blind["work"] / blind["tries"])
            share = min(max(BLIND_SHARE_PER_RATIO * ratio, LEAST_BLIND_SHARE), MOST_BLIND_SHARE)
            layout = self.loop.lists.layout  # Quick prices cannot tell whether an optional item should be in.
            share *= max(LEAST_BLIND_FACTOR, 1.0 - len(layout.spares) / len(layout.items))
            self.loop.shares.arms["prior"][loop.BLIND_RUINS] = share

    def _take_up(self, values: np.ndarray) -> bool:
        self._begin_at(values)
        self._reprice()
        return load_lists(self.loop.lists)

    def _first_values(self) -> np.ndarray:
        """The lists take the modes of their anchors in turn, so that every depot has some."""
        layout, values = self.loop.lists.layout, super()._first_values()
        openers = layout.nodes[:][layout.openers[:]]
        openers = openers[openers["modes"] > 1]
        values[openers["mode_variable"]] += np.arange(len(openers)) % openers["modes"]
        return values

    def _build(self) -> None:
        """Whether anchors lie on one ring is not always known, so attempts take turns."""
        self._begin_building()
        self._reprice()
        largest_unit = self.searcher.units[self.searcher.guide.needed[:]].max(initial=1)
        self.loop.lists.first_weight = BUILDING_WEIGHT / largest_unit
        empty_lists(self.loop.lists, self.loop.judge, self._builds % 2 == 0)
        if self.searcher.followers.is_active:  # The rules that held them up are muted now.
            release(self.searcher.graph, self.state, self.searcher.followers)
            note_all_changed(self.searcher)
        self._builds += 1

    def _reprice(self) -> None:
        """Quick prices may depend on the choices too, such as the depot of a route."""
        lists = self.loop.lists
        if self.searcher.has_choices or not self._builds:
            lists.pricer.cells["value"][: len(self.values)] = self.values
            recompute(self.searcher.graph, lists.pricer)
            lists.arcs["key"][:] = 0
            find_breaks(lists)
