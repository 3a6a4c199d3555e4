"""The tabu search as a strategy: when it restarts, from where, and with which settings."""

from math import inf

import numpy as np

from kangaroo_fzn.core.graph import UNLIMITED
from kangaroo_fzn.local_search.followers.tables import Roles
from kangaroo_fzn.local_search.setup import new_searcher
from kangaroo_fzn.local_search.starts import keep_groups_that_hold, randomise, start, suggest
from kangaroo_fzn.local_search.tabu import Tabu, run_tabu, tighten_bound, weigh
from kangaroo_fzn.portfolio.strategy import Context, Effort, Solution, Strategy, luby

RESTART_UNIT = Effort(10_000_000, 200)  # long enough for the weights to learn something
FIRST_DESCENT = Effort(0, 400)  # at most; it takes less time than loading the model
# Where a restart begins: near the best assignment, which is worth more if it is a solution, or else from a dive.
NEAR_INCUMBENT_CHANCE, NEAR_CLOSEST_CHANCE, CONSTRUCTION_CHANCE = 0.7, 0.3, 0.6
OPTIMISING_KICKS, SATISFYING_KICK = (10, 50, 1000), 5  # One variable in so many is drawn anew.

# No one setting suits all models, so each restart draws from these. `Tabu` says what they mean.
TENURES = (1, 2, 5)
VARIABLES_PER_TENURE = 3  # at least, so that most are free to move
FEWEST_TRIES = (2, 6, 16)
GREEDS = (0.1, 0.3, 1.0)
MOST_STALLS = (4, 50, 500)
# A first solution comes sooner with a long memory of weights; better ones, with a short one.
SATISFYING_TRIES, SATISFYING_GROWTHS = (16, 40, 120), (1.0, 1.0, 1.0005, 1.003)
OPTIMISING_TRIES, OPTIMISING_GROWTHS = (12, 20, 40), (1.002, 1.01, 1.03)


class LocalStrategy(Strategy):
    def __init__(self, context: Context, roles: Roles | None = None) -> None:
        super().__init__(context)
        graph, guide = context.problem.graph, context.problem.guide
        self.searcher = new_searcher(graph, guide, context.settings, context.seed(), context.blamed, roles)
        self.state = self.searcher.state
        self.values = self.state.cells["value"][: len(context.problem.graph.domains)]

    @property
    def work(self) -> int:
        return self.state.work

    def statistics(self) -> dict[str, int]:
        return {"iterations": self.searcher.iterations, "simulations": self.state.simulations}

    def _catch_up(self) -> bool:
        """Take over the incumbent's cost. Returns True if another strategy has set it."""
        best, searcher = self.context.incumbent, self.searcher
        if best is None or best.cost >= searcher.best_cost:
            return False
        searcher.best_cost, searcher.best_violations = best.cost, 0
        return True

    def _report(self) -> Solution | None:
        searcher, context = self.searcher, self.context
        has_improved, searcher.has_improved = searcher.has_improved, 0
        if has_improved and searcher.best_violations == 0:
            return Solution(searcher.best_cost, searcher.best_values[:].copy())
        if has_improved and searcher.best_violations <= context.violations:
            context.violations, context.closest = searcher.best_violations, searcher.best_values[:].copy()
        return None


class TabuSearch(LocalStrategy):
    """Restarts follow the Luby sequence, counted from the last progress, and draw new settings."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._tabu = Tabu(searcher=self.searcher)
        self._runs = self._restart_at = self._patience = 0
        self._is_optimising = False
        self._is_descending = True  # Every slice so far has lowered the violation.
        self._violation = inf  # of all constraints together, after the last slice

    @property
    def keeps_turn(self) -> bool:
        """One descent solves many large satisfaction problems, which are then spared the memory of the dives."""
        return self._is_descending and not self.context.problem.is_optimisation

    def run(self, work: int) -> Solution | None:
        searcher, context = self.searcher, self.context
        best = context.incumbent if self._runs and context.problem.is_optimisation else None
        if best and not self._is_optimising:
            self._draw_settings()
        if best and self._catch_up():
            self.values[:] = best.values
            self._start()
        elif self.work >= self._restart_at or self.state.violated_count == 0:
            self._restart()
        keep_groups_that_hold(searcher)
        run_tabu(self._tabu, self.work + work, searcher.iterations + context.iterations_left)
        self._watch_descent()
        if searcher.has_improved:
            self._restart_at = self.work + self._patience
        context.latest = self.values
        return self._report()

    def _watch_descent(self) -> None:
        if self._is_descending:
            state, earlier = self.state, self._violation
            self._violation = state.cells["value"][state.violated[: state.violated_count]].sum(dtype=float)
            self._is_descending = 0 < self._violation < earlier and self.work < FIRST_DESCENT.on(self.context.problem)

    def _restart(self) -> None:
        context, problem, random = self.context, self.context.problem, self.context.random
        self._runs += 1
        context.restarts += self._runs > 1
        self._draw_settings()
        if not (problem.is_optimisation and context.incumbent):
            self.searcher.best_violations = self.searcher.best_cost = UNLIMITED
        else:
            self._catch_up()
        good = context.incumbent.values if context.incumbent else context.closest
        near_chance = NEAR_INCUMBENT_CHANCE if context.incumbent else NEAR_CLOSEST_CHANCE
        if self._runs == 1 and good is not None and (problem.bindings or context.incumbent):
            self.values[:] = good
        elif self._runs == 1:
            self._place_first()
        elif good is not None and context.uses("adaptation") and random.random() < near_chance:
            self.values[:] = good
            randomise(self.searcher, random.choice(OPTIMISING_KICKS) if problem.is_optimisation else SATISFYING_KICK)
        elif random.random() < CONSTRUCTION_CHANCE and context.construct:
            self.values[:] = context.construct()
        else:
            randomise(self.searcher, 1)
        self._start()
        weigh(self.searcher, 1.0, 0.0)
        self._tabu.bump = float(context.uses("weights"))

    def _place_first(self) -> None:
        """Booleans start false and other numbers at random, unless the model has a warm start."""
        graph = self.context.problem.graph
        randomise(self.searcher, 1)
        np.copyto(self.values, graph.domains["lower"], where=graph.domains["size"] == 2)
        for variable, value in self.context.problem.warm_start.items():
            if variable < len(self.values):
                suggest(self.searcher, variable, value)

    def _draw_settings(self) -> None:
        tabu, random, self._is_optimising = self._tabu, self.context.random, bool(self.context.incumbent)
        tabu.tenure = min(random.choice(TENURES), len(self.context.problem.guide.movable) // VARIABLES_PER_TENURE)
        tabu.fewest_tries = random.choice(FEWEST_TRIES)
        tabu.most_tries = random.choice(OPTIMISING_TRIES if self._is_optimising else SATISFYING_TRIES)
        tabu.growth = random.choice(OPTIMISING_GROWTHS if self._is_optimising else SATISFYING_GROWTHS)
        tabu.greed = random.choice(GREEDS)
        tabu.most_stalls = random.choice(MOST_STALLS) if self.context.uses("weights") else 0
        self._patience = luby(self._runs) * RESTART_UNIT.on(self.context.problem)

    def _start(self) -> None:
        start(self.searcher)
        tighten_bound(self.searcher)
        self._restart_at = self.work + self._patience
