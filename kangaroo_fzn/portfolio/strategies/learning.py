"""The two strategies that learn from conflicts: on the whole model, and on neighbourhoods."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from kangaroo_fzn.core.graph import LIMIT, NONE
from kangaroo_fzn.core.guide import CHEAPEST, INPUT_ORDER, Branch
from kangaroo_fzn.learning import phases, search
from kangaroo_fzn.learning.branching import Learner
from kangaroo_fzn.learning.room import make_room
from kangaroo_fzn.learning.setup import new_solver
from kangaroo_fzn.lns import assumptions
from kangaroo_fzn.lns.neighbourhoods import MIN_TIME_SPAN
from kangaroo_fzn.native.records import zeros
from kangaroo_fzn.portfolio.strategies.diving import (
    DECISIONS_PRIOR,
    UNRELAXED_PRIOR,
    VALUES_PRIOR,
    new_lns,
    new_verifier,
)
from kangaroo_fzn.portfolio.strategy import Context, Effort, Priors, Solution, Strategy

MOST_ROOM, MOST_ROOM_BESIDE_LOOP, MOST_ROOM_BESIDE_STRUCTURE = 1 << 20, 1 << 17, 1 << 16  # variables of the encoding
MOST_SPARE_WORDS = 600_000  # of clauses and operands, in an encoding that is held twice where another search leads
ADOPTION_WORK = Effort(1_000_000, 50)
MOST_STRESSED = 20  # constraints
RESTART_UNITS = (30, 50, 80)  # conflicts; drawing one for each run also sets walks apart
FAIR_GROWTH, LEAST_DISCOUNT = 20, 0.2  # An encoding that is more times the size of its graph learns slowly.
RUN_LENGTH = 1000  # conflicts in one style
AMBITIOUS_RUN_LENGTH, AMBITION_DECAY = 200, 4
WHAT_FITS_PRIOR, TIMES_PRIOR = 0.7, 0.6  # for what a neighbourhood assumes
SAVED, BEST, CLOSEST, NEVER = range(4)  # which phases a run follows
NARROW = 64  # values; some models do better if conflicts choose only among such numbers


class Style(NamedTuple):
    follows_activity: bool
    follows_annotation: bool
    phases: int
    widest_split: int = LIMIT
    noise: float = 0.0


# Runs take these in turn.
SATISFYING_STYLES = (
    Style(True, True, SAVED),
    Style(False, True, NEVER),
    Style(True, False, CLOSEST, NARROW),
    Style(True, False, SAVED, noise=0.002),
)
OPTIMISING_STYLES = (
    Style(True, False, BEST),
    Style(True, True, SAVED, NARROW),
    Style(True, False, BEST, NARROW),
    Style(False, True, NEVER),
)


def _most_room(context: Context) -> int:
    """A large encoding does not repay its memory where another search suits the model."""
    lists, assignments, *_ = context.problem.ownership
    if context.problem.bindings:
        return MOST_ROOM_BESIDE_STRUCTURE
    return MOST_ROOM_BESIDE_LOOP if lists or (assignments and context.incumbent) else MOST_ROOM


def _is_led_by_others(context: Context) -> bool:
    lists, assignments, *_ = context.problem.ownership
    return bool(context.incumbent and (context.problem.bindings or lists or assignments))


def new_learner(context: Context) -> Learner | None:
    problem = context.problem
    graph, guide, count = problem.graph, problem.guide, len(problem.graph.domains)
    if (solver := new_solver(graph, guide, new_verifier(context), _most_room(context))) is None:
        return None
    variables = zeros(count, Branch)
    variables["term"], variables["section"] = np.arange(count), NONE
    variables["variable_rule"], variables["value_rule"] = INPUT_ORDER, CHEAPEST
    branches = np.concatenate([guide.branches[:], variables])
    phases.stress_enablers(solver)
    return Learner(solver=solver, branches=branches, values=count, restart_unit=max(RESTART_UNITS), widest_split=LIMIT)


class LearningStrategy(Strategy):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._spent = Counter[str]()  # by a learner that it has given up
        first: LearningStrategy | None = context.shared.get(LearningStrategy)
        if first and first.is_burden and first.context is context:
            first.make_way()
        elif first and first.is_burden:
            context.is_unlearnable = True  # A scout does without.
        self.learner = None if context.is_unlearnable else new_learner(context)
        self._is_idle = context.is_unlearnable = self.learner is None
        self._words = self.learner.solver.given_words + self.learner.solver.operand_count if self.learner else 0
        context.is_learning = not self._is_idle
        context.shared.setdefault(LearningStrategy, self)

    @property
    def is_burden(self) -> bool:
        """Says whether its encoding is too large to be held twice, since the time goes to other searches anyway."""
        return self._words > MOST_SPARE_WORDS and _is_led_by_others(self.context)

    def make_way(self) -> None:
        self._spent = Counter(self.statistics() | {"work": self.work})
        self.learner, self._is_idle = None, True

    @classmethod
    def suits(cls, context: Context) -> bool:
        is_wanted = context.uses("learning") and context.uses("dives")
        return is_wanted and context.can_move and not context.enumerates and not len(context.problem.readout.floats)

    @property
    def claim(self) -> float | None:
        return 0.0 if self._is_idle else None

    @property
    def discount(self) -> float:
        variables = self.learner.solver.variable_count if self.learner else 1
        return max(LEAST_DISCOUNT, min(1.0, FAIR_GROWTH * self.context.problem.size / variables))

    @property
    def work(self) -> int:
        return self.learner.solver.work + self.learner.solver.state.work if self.learner else self._spent["work"]

    def statistics(self) -> dict[str, int]:
        if self.learner is None:
            return {name: self._spent[name] for name in ("nodes", "conflicts")}
        return {"nodes": self.learner.nodes, "conflicts": self.learner.solver.conflicts}

    def _lean_to(self, learner: Learner, values: np.ndarray) -> None:
        learner.values[:] = values
        phases.adopt(learner, learner.solver.work + ADOPTION_WORK.on(self.context.problem))


class LearningDives(LearningStrategy):
    """Clause learning on the whole model. It keeps its clauses, so one that ends without a solution is a proof."""

    priors = Priors(1.8, 0.6)
    # Encoding a large model takes as long as another search may need for a solution.
    head_start = Effort(0, 400, free_parts=250_000)

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._runs, self._last_conflict, self._is_running = context.variant % len(SATISFYING_STYLES), 0, False
        self._known_cost = self._most_cost = LIMIT  # of the solution that it leans to; of those that it seeks
        self._least_cost = context.problem.least_cost
        self._ambition = 0  # how far below the best cost the next solution is sought, less 1

    def run(self, work: int) -> Solution | None:
        learner, until, best = self.learner, self.work + work, self.context.incumbent
        self._is_running &= best is None or best.cost > self._most_cost
        while learner and not self._is_idle and self.work < until:
            make_room(learner.solver)
            if not self._is_running and not self._start(learner):
                if not make_room(learner.solver):
                    self._retire(learner)
                break
            outcome = search.search(learner, self._last_conflict, until) if self._is_running else search.EXHAUSTED
            self._is_running = outcome == search.PAUSED
            if outcome == search.SOLVED:
                phases.remember_as_best(learner.solver)
                self._ambition, self._known_cost = 2 * self._ambition + 1 if best else 0, learner.cost
                self._runs -= 1
                return Solution(learner.cost, learner.values[:].copy())
            if outcome == search.EXHAUSTED and learner.solver.floor and not learner.solver.is_full:
                self._least_cost = self._most_cost + 1
                self._publish_bound(learner)
            if not self._is_running:
                self._ambition //= AMBITION_DECAY
        return None

    def _start(self, learner: Learner) -> bool:
        solver, context, best = learner.solver, self.context, self.context.incumbent
        if not search.return_to_root(solver):
            return False
        is_optimising = best is not None and context.problem.is_optimisation
        if best and is_optimising:
            if best.cost < self._known_cost:
                self._lean_to(learner, best.values)
                if solver.is_full and not search.return_to_root(solver):
                    return False
            self._known_cost, self._most_cost = best.cost, max(self._least_cost, best.cost - 1 - self._ambition)
            if not search.bound_cost_for_good(solver, self._least_cost, best.cost - 1):
                return False
        self._set_style(learner, OPTIMISING_STYLES if is_optimising else SATISFYING_STYLES)
        is_ambitious = best is not None and self._most_cost < best.cost - 1
        self._last_conflict = solver.conflicts + (AMBITIOUS_RUN_LENGTH if is_ambitious else RUN_LENGTH)
        self._is_running = not is_ambitious or search.begin_assumptions(solver, self._most_cost)
        return True

    def _publish_bound(self, learner: Learner) -> None:
        """No solution meets a refuted goal, unless a rewrite or the encoding has dropped some."""
        context, problem = self.context, self.context.problem
        if problem.can_prove and problem.folded == 1 and not learner.solver.is_lossy:
            context.bound = problem.tightest(context.bound, problem.objective_of(self._least_cost))

    def _retire(self, learner: Learner) -> None:
        """No search can start from the root. If that is because it is refuted, the incumbent is the best there is."""
        self._is_idle, self.context.is_learning = True, False
        if learner.solver.is_refuted and not learner.solver.is_lossy:
            self.context.is_exhausted = True

    def _set_style(self, learner: Learner, styles: tuple[Style, ...]) -> None:
        style, closest = styles[self._runs % len(styles)], self.context.closest
        self._runs, learner.restart_unit = self._runs + 1, self.context.random.choice(RESTART_UNITS)
        learner.follows_activity, learner.follows_annotation = style.follows_activity, style.follows_annotation
        learner.follows_phases, learner.noise = style.phases != NEVER, style.noise
        learner.solver.saves_phases, learner.widest_split = style.phases != BEST, style.widest_split
        if style.phases == CLOSEST and closest is not None:
            self._lean_to(learner, closest)
            self._stress_blamed(learner)
        if style.phases in (BEST, CLOSEST):
            phases.lean_to_best(learner.solver)

    def _stress_blamed(self, learner: Learner) -> None:
        """Begin where the tabu search has had most trouble."""
        blamed = self.context.blamed
        for constraint in np.argsort(-blamed)[:MOST_STRESSED].tolist():
            if blamed[constraint]:
                phases.stress(learner.solver, constraint)


class LearningLns(LearningStrategy):
    """Improves the incumbent in neighbourhoods. It has a solver of its own, whose root allows an equal cost."""

    priors = Priors(0.0, 1.8)

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        if self.learner:
            self._lns = new_lns(context, self.learner.solver.state, self._fixing_priors(), assumptions.COMPLETIONS)

    def _fixing_priors(self) -> list[float]:
        graph, guide = self.context.problem.graph, self.context.problem.guide
        roles = guide.roles[guide.movable[:]]
        has_times = bool((graph.domains["size"][guide.movable[:]] > MIN_TIME_SPAN).any())
        has_decisions = 1 < roles["is_decision"].sum() < len(roles)
        priors = [0.0] * assumptions.FIXINGS
        priors[assumptions.KEEP_VALUES], priors[assumptions.KEEP_WHAT_FITS] = VALUES_PRIOR, WHAT_FITS_PRIOR
        priors[assumptions.KEEP_DECISIONS] = DECISIONS_PRIOR * has_decisions
        priors[assumptions.KEEP_UNRELAXED] = UNRELAXED_PRIOR * (roles["is_relaxable"].sum() > 1)
        priors[assumptions.KEEP_EARLY] = priors[assumptions.KEEP_SIDES] = TIMES_PRIOR * has_times
        return priors

    def run(self, work: int) -> Solution | None:
        learner, best = self.learner, self.context.incumbent
        if learner is None or best is None:
            return None
        make_room(learner.solver)
        if not search.return_to_root(learner.solver):
            self._is_idle = not make_room(learner.solver)
            return None
        if best.cost < self._lns.base_cost:
            self._lean_to(learner, best.values)
            assumptions.adopt_base(self._lns, learner)
        assumptions.run_lns(self._lns, learner, self.work + work)
        return Solution(self._lns.base_cost, self._lns.base[:].copy()) if self._lns.base_cost < best.cost else None
