"""Improves a solution by freeing a few related variables and completing them with a short dive."""

from kangaroo_fzn.core.bandit import choose, credit
from kangaroo_fzn.core.chance import one_in
from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.core.guide import CHEAPEST, INPUT_ORDER, MOST_FAILED, PROBED, RANDOM
from kangaroo_fzn.dives.diver import AS_ANNOTATED, Diver, work_done
from kangaroo_fzn.dives.tree import EXHAUSTED, SOLVED, bound_cost_for_good, dive, load_values
from kangaroo_fzn.lns.fixing import KEEP_DECISIONS, KEEP_ORDER, KEEP_UNRELAXED, keep
from kangaroo_fzn.lns.neighbourhoods import (
    DECISIONS,
    EVERY_VARIABLE,
    INFEASIBLE,
    RELAXABLE,
    SELECTIONS,
    Lns,
    free_some,
    list_eligible,
    resize,
)
from kangaroo_fzn.native.kernels import entry, kernel
from kangaroo_fzn.propagation.fixpoint import work_limit

# How a dive completes the rest.
ANNOTATED, GREEDY, PROBING, RANDOMLY, NEARBY = range(5)
COMPLETIONS = 5

MOST_FAILURES = 40  # Many short dives beat a few long ones.
LEAST_DIVE_WORK, DIVE_WORK_PER_PREPARATION = 1_000_000, 10  # so that fixing does not dominate
SIDEWAYS_GAIN = 0.01  # An equal solution is worth a little, since it crosses a plateau.
NOISE, NEARBY_NOISE = 0.02, 0.1  # A dive that follows the incumbent needs more, or it would only find that again.
SIDEWAYS_ORDERS, SIDEWAYS_VALUES = 2, 4  # One dive in so many may end at an equal cost; schedules have wide plateaus.


@kernel
def _set_rules(diver: Diver, completion: int) -> None:
    diver.variable_rule = (
        AS_ANNOTATED if completion == ANNOTATED else MOST_FAILED if one_in(diver.state, 2) else INPUT_ORDER
    )
    diver.value_rule = PROBED if completion == PROBING else RANDOM if completion == RANDOMLY else CHEAPEST
    if completion == ANNOTATED or completion == NEARBY:
        diver.value_rule = AS_ANNOTATED
    diver.noise = NEARBY_NOISE if completion == NEARBY else NOISE
    diver.follows_phase, diver.follows_conflicts = completion == NEARBY, 1


@entry
def adopt_base(lns: Lns, diver: Diver) -> None:
    """Make `diver.values` the solution to improve."""
    load_values(diver)
    lns.base_cost = INFEASIBLE if diver.state.violated_count > 0 else diver.cost
    for variable in range(len(lns.base)):
        lns.base[variable] = diver.phase[variable] = diver.values[variable]


@kernel
def _differs(lns: Lns, diver: Diver) -> bool:
    for place in range(lns.eligible_count):
        if lns.base[lns.eligible[place]] != diver.values[lns.eligible[place]]:
            return True
    return False


@kernel
def _complete(lns: Lns, diver: Diver, until: int) -> tuple[int, bool]:
    """Dive for ever better solutions. Returns how the dive ended, and whether the base has changed."""
    has_moved = False
    outcome = dive(diver, MOST_FAILURES, until)
    while outcome == SOLVED:
        has_moved |= _differs(lns, diver)
        adopt_base(lns, diver)
        diver.most_cost = diver.cost - 1
        outcome = EXHAUSTED if diver.guide.cost == NONE else dive(diver, MOST_FAILURES, until)
    return outcome, has_moved


@kernel
def _iterate(lns: Lns, diver: Diver, way: int, completion: int) -> float:
    """Returns the gain."""
    fixing, old_cost = way // SELECTIONS, lns.base_cost
    eligible = DECISIONS if fixing == KEEP_DECISIONS else RELAXABLE if fixing == KEEP_UNRELAXED else EVERY_VARIABLE
    list_eligible(lns, eligible)
    free_some(lns, way % SELECTIONS, min(lns.eligible_count, int(lns.sizes[way])))
    _set_rules(diver, completion)
    sideways = SIDEWAYS_ORDERS if fixing >= KEEP_ORDER else SIDEWAYS_VALUES
    diver.most_cost = old_cost - (not one_in(diver.state, sideways))
    outcome, has_moved, started = EXHAUSTED, False, work_done(diver)
    if keep(lns, diver, fixing):
        allowance = LEAST_DIVE_WORK + DIVE_WORK_PER_PREPARATION * (work_done(diver) - started)
        outcome, has_moved = _complete(lns, diver, work_done(diver) + min(work_limit(diver.graph), allowance))
    if outcome == EXHAUSTED or not has_moved:
        resize(lns, way, outcome == EXHAUSTED)
    for variable in range(len(lns.base)):
        diver.values[variable] = lns.base[variable]
    adopt_base(lns, diver)
    return 1.0 if lns.base_cost < old_cost else SIDEWAYS_GAIN * has_moved


@entry
def run_lns(lns: Lns, diver: Diver, until: int) -> None:
    least = 0 if diver.guide.cost == NONE else diver.graph.bounds[diver.guide.cost].least
    while work_done(diver) < until and lns.base_cost > least:
        started = work_done(diver)
        if diver.guide.cost != NONE:
            bound_cost_for_good(diver, lns.base_cost)
        way, completion = choose(diver.state, lns.ways), choose(diver.state, lns.rules)
        gain = _iterate(lns, diver, way, completion)
        diver.ranges.work += 50 + len(lns.base)
        credit(lns.ways, way, gain, work_done(diver) - started)
        credit(lns.rules, completion, gain, work_done(diver) - started)
