"""Runs a structure's search as a strategy, and has the graph verify what it finds."""

from collections.abc import Callable
from functools import partial

import numpy as np

from kangaroo_fzn.compiler.problem import Problem
from kangaroo_fzn.core.cooling import Cooling
from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.core.state import State, new_state
from kangaroo_fzn.engine.execution import (
    compute_outputs,
    enforce_everything,
    post_constraints,
    recompute,
    request,
    set_requisite,
)
from kangaroo_fzn.local_search.setup import first_units
from kangaroo_fzn.portfolio.strategy import Context, Effort, Solution, Strategy
from kangaroo_fzn.structures.binding import Binding
from kangaroo_fzn.structures.remainder import NO_PRICE, collect_best, execute_move
from kangaroo_fzn.structures.structure import UNKNOWN

PRICE_TOLERANCE = 1e-9  # relative, since prices are floats
# A structure's claim on the time, where the general strategies together have 3 to 5.
MOST_CLAIM = 60.0
FIRST_CLAIM, LEAST_CLAIM = 6.0, 0.7  # if it leaves constraints or costs over
LEAST_CLAIM_IF_WHOLE = 6.0  # if it does not; it then begins with the most
LEAST_CLAIM_WITHOUT_SOLUTION = 4.0  # while no other strategy has shown that it does better
SMALL_CLAIM, SMALL_MODEL = 2.0, 40  # With so few variables, the dives may well end the run with a proof.
CLAIM_GROWTH, CLAIM_DECAY = 2.0, 0.8  # for each better solution that it finds, and that another strategy does
IDLE_DECAY = 0.98  # for each slice before the first solution, and beside lists for each that a remainder hampers
SHOWING_PERIOD = Effort(0, 100)  # of work, so that evaluating near misses takes a small share
STALE_SHARE = 0.3  # of its work: after so long without a better solution, it takes one up from elsewhere


def _partners_of(problem: Problem, binding: Binding) -> np.ndarray:
    """Returns the variables that other structures own, and this one does not."""
    is_owned = np.any([each.owns(problem.graph) for each in problem.bindings], axis=0)
    return np.flatnonzero(is_owned & ~binding.owns(problem.graph))


class StructuredSearch(Strategy):
    def __init__(self, context: Context, binding: Binding, draft: np.ndarray | None = None) -> None:
        """The searches of one walk share the `draft`, in which each shows its variables until there is a solution."""
        super().__init__(context)
        problem, graph = context.problem, context.problem.graph
        self._binding, self._units = binding, first_units(graph)
        self.remainder = remainder = binding.new_remainder(graph, problem.guide.movable[:], context.seed())
        sense = -1 if problem.objective.scale < 0 else 1
        remainder.cost_scale, remainder.cost_offset = sense * problem.objective.scale, sense * problem.objective.offset
        remainder.is_compressed = problem.objective.is_compressed
        self._own, self._partners = binding.owns(graph), _partners_of(problem, binding)
        self._draft = graph.domains["lower"].copy() if draft is None else draft
        self._followed = graph.domains["lower"][self._partners]
        self._verifier = new_state(graph)
        self._load(self._verifier, graph.domains["lower"])
        post_constraints(graph, self._verifier)
        self.best_cost: int | None = None  # of the solutions that it has found or taken up
        self._improved_at = self._next_showing = 0
        self._is_whole = problem.is_covered_by(binding)
        self._claim = MOST_CLAIM if self._is_whole else FIRST_CLAIM
        self._seen = context.incumbent
        if problem.is_optimisation and not binding.structure.prices_objective:
            self._demand_cost()
        if not context.uses("laziness"):
            enforce_everything(graph, remainder.state)
            remainder.is_active = 1
        self.search = binding.structure.new_search(remainder)
        self._start_warm()

    @classmethod
    def factories(cls, context: Context) -> list[Callable[[], Strategy]]:
        problem = context.problem
        if context.settings.all_solutions and not problem.is_optimisation and len(problem.guide.movable) < SMALL_MODEL:
            return []  # One dive lists them all, and far sooner.
        draft = problem.graph.domains["lower"].copy()
        return [partial(cls, context, binding, draft) for binding in problem.bindings]

    @property
    def work(self) -> int:
        return self.remainder.state.work + self._verifier.work

    def statistics(self) -> dict[str, int]:
        return {"iterations": self.remainder.iterations, "simulations": self.remainder.state.simulations}

    @property
    def claim(self) -> float:
        return min(self._claim, SMALL_CLAIM) if len(self.context.problem.guide.movable) < SMALL_MODEL else self._claim

    @property
    def cooling(self) -> Cooling | None:
        return self.search.cooling

    def run(self, work: int) -> Solution | None:
        best = self.context.incumbent
        solution = self._run_slice(work)
        if not best and not solution and self.remainder.is_active:
            self._draft[self._own] = self._variable_values()[self._own]
            self._show_near_miss()
        is_idle = not best or (self.context.problem.ownership.lists and self.remainder.is_active and best is self._seen)
        factor = CLAIM_GROWTH if solution else IDLE_DECAY if is_idle else 1.0 if best is self._seen else CLAIM_DECAY
        least = LEAST_CLAIM_IF_WHOLE if self._is_whole or not self.remainder.is_active else LEAST_CLAIM
        least = least if best else max(least, LEAST_CLAIM_WITHOUT_SOLUTION)
        self._claim, self._seen = min(max(self._claim * factor, least), MOST_CLAIM), solution or best
        return solution

    def take_credit(self, solution: Solution) -> None:
        self._claim, self._seen = min(self._claim * CLAIM_GROWTH, MOST_CLAIM), solution

    def _run_slice(self, work: int) -> Solution | None:
        remainder, best = self.remainder, self.context.incumbent
        if best and self._is_outdone_by(best):
            self.best_cost = best.cost
            self._start_from(best.values)
        elif not remainder.has_new_best:
            self._follow_partners(best.values if best else self._draft)
        remainder.until = remainder.state.work + work
        remainder.last_iteration = remainder.iterations + self.context.iterations_left
        self.search.run()
        return self._verify_best() if remainder.has_new_best else None

    def _show_near_miss(self) -> None:
        """The general search may be able to mend the few constraints that the structure's moves cannot."""
        context, state = self.context, self.remainder.state
        if state.violated_count < context.violations and self.work > self._next_showing:
            self._load(self._verifier, values := self._variable_values())
            self._next_showing = self.work + SHOWING_PERIOD.on(context.problem)
            if 0 < self._verifier.violated_count < context.violations:
                context.violations, context.closest = self._verifier.violated_count, values

    def _variable_values(self) -> np.ndarray:
        return np.array(self.remainder.state.cells["value"][: len(self._own)])

    def _follow_partners(self, values: np.ndarray) -> None:
        """Takes up new values for the variables of other structures, which single moves could hardly reach."""
        if not np.array_equal(wanted := values[self._partners], self._followed):
            self._followed, present = wanted, self._variable_values()
            present[self._partners] = wanted
            self._load(self.remainder.state, present)
            execute_move(self.remainder)
            self.remainder.best_price = NO_PRICE

    def _is_outdone_by(self, best: Solution) -> bool:
        is_stale = self.work - self._improved_at > STALE_SHARE * self.work and self.remainder.iterations > 0
        return (
            is_stale and self.context.problem.is_optimisation and (self.best_cost is None or best.cost < self.best_cost)
        )

    def _load(self, state: State, values: np.ndarray) -> None:
        state.cells["value"][: len(values)] = values
        recompute(self.context.problem.graph, state)

    def _start_warm(self) -> None:
        problem = self.context.problem
        known = np.full(len(problem.graph.terms), UNKNOWN)
        known[list(problem.warm_start)] = list(problem.warm_start.values())
        is_known = (known[self._binding.views["term"]] != UNKNOWN) & (self._binding.views["scale"] != 0)
        self.search.start(self._binding.slot_values(known) if is_known.any() else None)

    def _start_from(self, values: np.ndarray) -> None:
        remainder = self.remainder
        self._load(self._verifier, values)
        compute_outputs(self.context.problem.graph, self._verifier)
        self._load(remainder.state, values)
        execute_move(remainder)
        remainder.best_price, self._improved_at = NO_PRICE, self.work
        self.search.start(self._binding.slot_values(self._verifier.cells["value"]))

    def _verify_best(self) -> Solution | None:
        context, remainder, verifier = self.context, self.remainder, self._verifier
        collect_best(remainder)
        values = remainder.best_values[:].copy()
        self._load(verifier, values)
        if violated := verifier.violated[: verifier.violated_count].tolist():
            self._reject(values, violated)
            return None
        if not context.problem.is_optimisation:
            remainder.best_price = NO_PRICE  # any other solution will do as well
            return Solution(0, values)
        cost = request(context.problem.graph, verifier, context.problem.guide.cost)
        price = context.problem.rank_of(cost)
        if price > remainder.best_price + PRICE_TOLERANCE * abs(price) and remainder.cost == NONE:
            self._demand_cost()
            self._start_from(values)
        if self.best_cost is None or cost < self.best_cost:
            self.best_cost, self._improved_at = cost, self.work
        return Solution(cost, values) if context.incumbent is None or cost < context.incumbent.cost else None

    def _reject(self, values: np.ndarray, violated: list[int]) -> None:
        """The constraints become requisite, and the general search may try to repair the assignment."""
        context, state = self.context, self.remainder.state
        context.blamed[violated] += 1
        if len(violated) < context.violations:
            context.violations, context.closest = len(violated), values
        if new := [constraint for constraint in violated if not state.cells["is_constraint"][constraint]]:
            state.cells["is_constraint"][new], state.cells["weight"][new] = 1, 1 / self._units[new]
            for constraint in new:
                set_requisite(context.problem.graph, state, constraint, 1)
            self.remainder.is_active = 1
        self._start_from(values)

    def _demand_cost(self) -> None:
        remainder = self.remainder
        remainder.cost, remainder.is_active = self.context.problem.guide.cost, 1
        set_requisite(remainder.graph, remainder.state, remainder.cost, 1)
