"""The two strategies that use propagation: whole dives, and large neighbourhood search."""

from typing import NamedTuple

import numpy as np

from kangaroo_fzn.core.bandit import new_bandit
from kangaroo_fzn.core.graph import CUMULATIVE, EXTREMUM, FLOAT, LIMIT, NO_OVERLAP, UNLIMITED
from kangaroo_fzn.core.guide import CHEAPEST, FIRST_FAIL, INPUT_ORDER, LOWEST, MOST_FAILED, PROBED, RANDOM, SMALLEST
from kangaroo_fzn.core.state import State
from kangaroo_fzn.dives import tree
from kangaroo_fzn.dives.diver import AS_ANNOTATED, NO_PHASE, Diver
from kangaroo_fzn.engine.checking import new_checking_state
from kangaroo_fzn.engine.execution import set_requisite
from kangaroo_fzn.lns import fixing, iteration
from kangaroo_fzn.lns.neighbourhoods import INFEASIBLE, MIN_TIME_SPAN, SELECTIONS, Lns
from kangaroo_fzn.portfolio.strategy import LONGEST_SLICE, Context, Effort, Priors, Solution, Strategy, luby
from kangaroo_fzn.propagation.fixpoint import FAILED, impose_constraints
from kangaroo_fzn.propagation.setup import new_ranges
from kangaroo_fzn.terms import floats

FAILURES_PER_RUN = 60  # times the Luby sequence; short runs try many styles soon
DISCOUNT_BESIDE_LEARNING = 0.4  # Dives that learn improve most solutions better, if the model suits them.
MOST_FLOATS = 1000  # that are searched
MAX_HALVINGS = 64  # of a 64-bit range
# On a large model, one greedy dive can outdo a long local search. So the first few get a share of their own.
FRESH_STARTS, FRESH_WORK, FRESH_SHARE = 3, Effort(100_000_000, 4000), 0.4
CONSTRUCTION_WORK, CONSTRUCTION_NOISE = Effort(2_000_000, 100), 0.02  # A start must be cheap, and unlike the last.
AMBITION_DECAY = 4  # It doubles with each solution, and must fall faster once it overshoots.
FIRST_NEIGHBOURHOOD_SIZE = 6.0  # variables; sizes adapt, and too small a one costs least
REVIEW_PERIOD = 30  # neighbourhoods; each takes long, so the bandits must learn from few
# Priors for what is fixed. The model's own hints rank first, and orders pay mainly in schedules.
VALUES_PRIOR, DECISIONS_PRIOR, UNRELAXED_PRIOR, WHAT_FITS_PRIOR = 1.0, 2.0, 3.0, 0.5
SCHEDULE_ORDER_PRIOR, OTHER_ORDER_PRIOR = 1.0, 0.3
LONG_STYLES = 2  # The first styles take turns at one long run a round, without which few proofs would end.
LONG_RUN_SHARE = 0.7  # of all failures so far
NEVER, OWN, BEST = range(3)  # which phase a dive follows


class Style(NamedTuple):
    variable_rule: int
    value_rule: int
    noise: float
    phase: int


STYLES = (  # Runs take these in turn.
    Style(AS_ANNOTATED, AS_ANNOTATED, 0.0, NEVER),
    Style(MOST_FAILED, AS_ANNOTATED, 0.001, NEVER),
    Style(MOST_FAILED, RANDOM, 0.001, OWN),
    Style(AS_ANNOTATED, AS_ANNOTATED, 0.03, NEVER),
    Style(MOST_FAILED, CHEAPEST, 0.001, BEST),
    Style(SMALLEST, LOWEST, 0.0001, NEVER),
    Style(MOST_FAILED, AS_ANNOTATED, 0.001, OWN),
    Style(AS_ANNOTATED, PROBED, 0.001, NEVER),
    Style(FIRST_FAIL, RANDOM, 0.001, NEVER),
    Style(INPUT_ORDER, CHEAPEST, 0.001, BEST),
)


def new_verifier(context: Context) -> State:
    """Returns a state that keeps every constraint and the cost up to date."""
    graph = context.problem.graph
    state = new_checking_state(graph, context.seed())
    if context.problem.is_optimisation:
        set_requisite(graph, state, context.problem.guide.cost, 1)
    return state


def new_diver(context: Context) -> Diver:
    graph, guide = context.problem.graph, context.problem.guide
    count = len(graph.domains)
    branches = count + len(guide.branches) + len(guide.outputs) + len(graph.edges)
    diver = Diver(
        graph=graph,
        guide=guide,
        state=new_verifier(context),
        ranges=new_ranges(graph),
        decisions=MAX_HALVINGS * (count + 1) + branches,
        order=branches,
        keys=2 * branches,
        phase=np.full(graph.live, NO_PHASE),
        failures_by=graph.live,
        failure_weight=1.0,
        values=count,
        most_cost=LIMIT,
    )
    if impose_constraints(graph, diver.state, diver.ranges) == FAILED:
        context.is_exhausted = True
    return diver


def _is_left_to_lps(context: Context) -> bool:
    """A dive would halve the ranges of so many floats for ever, in slices far longer than their work tells."""
    terms, settings = context.problem.graph.terms[: context.problem.graph.live], context.settings
    searched = np.count_nonzero((terms["kind"] == FLOAT) & (terms["shape"] == floats.GRID))
    return bool(searched > MOST_FLOATS) and settings.uses("lp") and settings.float_step is None


class DivingStrategy(Strategy):
    priors = Priors(0.8, 0.3)  # Dives are better at finding a solution than at improving one.

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.diver = new_diver(context)

    @property
    def discount(self) -> float:
        return DISCOUNT_BESIDE_LEARNING if self.context.is_learning and self.context.incumbent else 1.0

    @property
    def work(self) -> int:
        return self.diver.ranges.work + self.diver.state.work

    def statistics(self) -> dict[str, int]:
        return {"nodes": self.diver.nodes}


class Dives(DivingStrategy):
    """Dives with a growing allowance of failures. One that runs out of choices is a proof."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._runs, self._starts, self._allowance, self._failures = context.variant % len(STYLES), 0, 0, 0
        self._is_running = False
        self._style = STYLES[0]
        self._ambition = 0  # how far below the best cost the next solution is sought, less 1
        self._own_phase = self.diver.phase[:].copy()
        for term, value in context.problem.warm_start.items():
            self._own_phase[term] = value

    @classmethod
    def suits(cls, context: Context) -> bool:
        return (
            not context.enumerates and (context.uses("dives") or not context.can_move) and not _is_left_to_lps(context)
        )

    @property
    def least_share(self) -> float:
        is_fresh = self._starts <= FRESH_STARTS and self.work < FRESH_WORK.on(self.context.problem)
        return FRESH_SHARE if is_fresh else 0.0

    def run(self, work: int) -> Solution | None:
        diver, context, until = self.diver, self.context, self.work + work
        while self.work < until and not context.is_exhausted:
            if not self._is_running:
                self._start()
            outcome = tree.dive(diver, self._allowance, until)
            self._is_running = outcome == tree.PAUSED
            if outcome == tree.SOLVED and (context.incumbent is None or diver.cost < context.incumbent.cost):
                self._ambition = 2 * self._ambition + 1 if context.incumbent else 0
                self._runs -= 1
                return Solution(diver.cost, diver.values[:].copy())
            if outcome == tree.EXHAUSTED:
                context.is_exhausted = diver.most_cost >= (context.incumbent.cost - 1 if context.incumbent else LIMIT)
                self._runs -= 1
            if outcome == tree.GAVE_UP and self._style.phase == OWN:
                tree.save_phase(diver)
                self._own_phase[:] = diver.phase[:]
            if not self._is_running:
                self._ambition //= AMBITION_DECAY
        return None

    def _start(self) -> None:
        diver, context = self.diver, self.context
        rounds, place = divmod(self._runs, len(STYLES))
        self._runs, self._starts = self._runs + 1, self._starts + 1
        self._allowance = FAILURES_PER_RUN * luby(rounds + 1)
        self._failures += diver.failures
        if place == rounds % LONG_STYLES:
            self._allowance = max(self._allowance, int(LONG_RUN_SHARE * self._failures))
        self._style = STYLES[place]
        diver.variable_rule, diver.value_rule, diver.noise, phase = self._style
        if self._starts == 1 and context.problem.warm_start:
            phase = OWN
        diver.follows_phase, diver.follows_conflicts = phase != NEVER, place > 0 or rounds % 4 > 1
        good = context.incumbent.values if context.incumbent else context.closest
        diver.phase[:] = self._own_phase
        if phase == BEST and good is not None:
            diver.phase[: len(good)] = good
        diver.most_cost = (
            max(context.problem.least_cost, context.incumbent.cost - 1 - self._ambition) if context.incumbent else LIMIT
        )
        tree.start_dive(diver, 0)


class Enumeration(DivingStrategy):
    """One dive that never restarts, and so meets every assignment of the output once."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.diver.variable_rule = self.diver.value_rule = AS_ANNOTATED
        if not context.is_exhausted:
            tree.start_dive(self.diver, 1)

    @classmethod
    def suits(cls, context: Context) -> bool:
        return context.enumerates and (context.uses("dives") or not context.can_move)

    def run(self, work: int) -> Solution | None:
        outcome = tree.dive(self.diver, UNLIMITED, self.work + work)
        self.context.is_exhausted = outcome == tree.EXHAUSTED
        if outcome == tree.GAVE_UP:
            self.diver.ranges.work += work
        if outcome != tree.SOLVED:
            return None
        tree.skip_same_output(self.diver)
        return Solution(0, self.diver.values[:].copy())


def new_lns(context: Context, state: State, fixing_priors: list[float], rules: int) -> Lns:
    """A way is a fixing and a selection; a rule says how the freed variables are completed."""
    graph, adapts, ways = context.problem.graph, context.uses("adaptation"), len(fixing_priors) * SELECTIONS
    return Lns(
        graph=graph,
        guide=context.problem.guide,
        state=state,
        keys=2 * len(graph.domains),
        base_cost=UNLIMITED,
        freed_at=graph.live,
        sizes=[FIRST_NEIGHBOURHOOD_SIZE] * ways,
        tries=ways,
        ways=new_bandit([prior for prior in fixing_priors for _ in range(SELECTIONS)], REVIEW_PERIOD, adapts),
        rules=new_bandit([1.0] * rules, REVIEW_PERIOD, adapts),
        **dict.fromkeys(("base", "freed", "eligible", "eligible_at"), len(graph.domains)),
    )


class LargeNeighbourhoodSearch(DivingStrategy):
    """Improves the incumbent or, until there is one, what the tabu search has come to."""

    priors = Priors(0.3, 1.0)  # It works best from a solution,
    head_start = LONGEST_SLICE  # and needs an assignment at least.

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._lns = new_lns(context, self.diver.state, self._fixing_priors(), iteration.COMPLETIONS)
        context.construct = self._construct

    @classmethod
    def suits(cls, context: Context) -> bool:
        return context.uses("dives") and context.can_move and not (context.enumerates or _is_left_to_lps(context))

    def _fixing_priors(self) -> list[float]:
        """Returns how promising each way of fixing part of a solution is for this model."""
        graph, guide = self.context.problem.graph, self.context.problem.guide
        roles, kinds = guide.roles[guide.movable[:]], graph.terms["kind"][graph.constraints[:]]
        has_times = bool((graph.domains["size"][guide.movable[:]] > MIN_TIME_SPAN).any())
        is_schedule = bool(np.isin(kinds, (CUMULATIVE, NO_OVERLAP, EXTREMUM)).any())
        priors = [0.0] * fixing.FIXINGS
        priors[fixing.KEEP_VALUES] = VALUES_PRIOR
        priors[fixing.KEEP_DECISIONS] = DECISIONS_PRIOR * (1 < roles["is_decision"].sum() < len(roles))
        priors[fixing.KEEP_UNRELAXED] = UNRELAXED_PRIOR * (roles["is_relaxable"].sum() > 1)
        priors[fixing.KEEP_WHAT_FITS] = WHAT_FITS_PRIOR
        order_prior = SCHEDULE_ORDER_PRIOR if is_schedule else OTHER_ORDER_PRIOR
        priors[fixing.KEEP_ORDER] = priors[fixing.KEEP_SIDES] = has_times * order_prior
        return priors

    def run(self, work: int) -> Solution | None:
        lns, context = self._lns, self.context
        cost = context.incumbent.cost if context.incumbent else INFEASIBLE
        if not context.incumbent or cost < lns.base_cost:
            self.diver.values[:] = context.incumbent.values if context.incumbent else self._near_miss()
            iteration.adopt_base(lns, self.diver)
        iteration.run_lns(lns, self.diver, self.work + work)
        return Solution(lns.base_cost, lns.base[:].copy()) if lns.base_cost < cost else None

    def _near_miss(self) -> np.ndarray:
        """The tabu search offers none if it has run out of memory."""
        values = self.context.random.choice((self.context.closest, self.context.latest))
        return self.context.problem.graph.domains["lower"] if values is None else values

    def _construct(self) -> np.ndarray:
        """Returns a start for the local search: a short dive, completed without regard to failures."""
        diver, random = self.diver, self.context.random
        diver.variable_rule, diver.value_rule, _, _ = random.choice(STYLES)
        diver.noise, diver.follows_phase, diver.most_cost = CONSTRUCTION_NOISE, 0, LIMIT
        budget = CONSTRUCTION_WORK.on(self.context.problem)
        tree.start_dive(diver, 0)
        if tree.dive(diver, FAILURES_PER_RUN, self.work + budget) != tree.SOLVED:
            tree.complete_roughly(diver, self.work + budget)
        return diver.values[:]
