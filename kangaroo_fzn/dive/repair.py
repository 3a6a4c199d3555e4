"""Improves a solution by freeing a few related variables and completing them with a short dive."""

from kangaroo_fzn.core.chance import one_in
from kangaroo_fzn.core.choosing import choose, credit
from kangaroo_fzn.core.graph import LIMIT, NONE
from kangaroo_fzn.core.guide import CHEAPEST, INPUT_ORDER, MOST_FAILED, PROBED, RANDOM
from kangaroo_fzn.dive.diver import AS_ANNOTATED, Diver, work_done
from kangaroo_fzn.dive.keeping import KEEP_DECISIONS, KEEP_ORDER, KEEP_UNRELAXED, keep
from kangaroo_fzn.dive.narrowing import work_limit
from kangaroo_fzn.dive.neighbourhoods import (
    DECISIONS,
    EVERY_VARIABLE,
    RELAXABLE,
    SELECTIONS,
    Repairer,
    free_some,
    open_scope,
)
from kangaroo_fzn.dive.tree import EXHAUSTED, SOLVED, bound_cost_for_good, dive, load_values
from kangaroo_fzn.native.kernels import entry, kernel

# How a repair completes the rest.
ANNOTATED, GREEDY, PROBING, RANDOMLY, NEARBY = range(5)
COMPLETIONS = 5

INFEASIBLE = LIMIT + 1  # as a cost
MOST_FAILURES = 40
LEAST_DIVE_WORK, DIVE_WORK_PER_PREPARATION = 1_000_000, 10
LEAST_GROWTH = 0.04
SIDEWAYS_GAIN = 0.01


@kernel
def _set_rules(diver: Diver, completion: int) -> None:
    diver.variable_rule = (
        AS_ANNOTATED if completion == ANNOTATED else MOST_FAILED if one_in(diver.state, 2) else INPUT_ORDER
    )
    diver.value_rule = PROBED if completion == PROBING else RANDOM if completion == RANDOMLY else CHEAPEST
    if completion == ANNOTATED or completion == NEARBY:
        diver.value_rule = AS_ANNOTATED
    diver.noise = 0.1 if completion == NEARBY else 0.02
    diver.follows_phase, diver.follows_conflicts = completion == NEARBY, 1


@entry
def adopt_base(repairer: Repairer) -> None:
    """Make `diver.values` the solution to repair."""
    diver = repairer.diver
    load_values(diver)
    repairer.base_cost = INFEASIBLE if diver.state.violated_count > 0 else diver.cost
    for variable in range(len(repairer.base)):
        repairer.base[variable] = diver.phase[variable] = diver.values[variable]


@kernel
def _differs(repairer: Repairer) -> bool:
    for place in range(repairer.scope_count):
        if repairer.base[repairer.scope[place]] != repairer.diver.values[repairer.scope[place]]:
            return True
    return False


@kernel
def _complete(repairer: Repairer, until: int) -> tuple[int, bool]:
    """Dive for ever better solutions. Returns how the dive ended, and whether the base has changed."""
    diver, has_moved = repairer.diver, False
    outcome = dive(diver, MOST_FAILURES, until)
    while outcome == SOLVED:
        has_moved |= _differs(repairer)
        adopt_base(repairer)
        diver.most_cost = diver.cost - 1
        outcome = EXHAUSTED if diver.guide.cost == NONE else dive(diver, MOST_FAILURES, until)
    return outcome, has_moved


@kernel
def _resize(repairer: Repairer, way: int, grows: bool) -> None:
    """Aim for half of a way's dives to run to their end. Its first tries also size its untried kin."""
    first = way - way % SELECTIONS
    repairer.tries[way] += 1
    factor = 1.0 + LEAST_GROWTH + 1.0 / (1.0 + repairer.tries[way])
    size = max(2.0, min(repairer.sizes[way] * (factor if grows else 1.0 / factor), float(repairer.scope_count)))
    for other in range(first, first + SELECTIONS):
        if other == way or repairer.tries[other] == 0:
            repairer.sizes[other] = size


@kernel
def _repair_once(repairer: Repairer, way: int, completion: int) -> float:
    """Returns the gain."""
    diver, keeping, old_cost = repairer.diver, way // SELECTIONS, repairer.base_cost
    scope = DECISIONS if keeping == KEEP_DECISIONS else RELAXABLE if keeping == KEEP_UNRELAXED else EVERY_VARIABLE
    open_scope(repairer, scope)
    free_some(repairer, way % SELECTIONS, min(repairer.scope_count, int(repairer.sizes[way])))
    _set_rules(diver, completion)
    diver.most_cost = old_cost - (not one_in(diver.state, 2 if keeping >= KEEP_ORDER else 4))
    outcome, has_moved, started = EXHAUSTED, False, work_done(diver)
    if keep(repairer, keeping):
        allowance = LEAST_DIVE_WORK + DIVE_WORK_PER_PREPARATION * (work_done(diver) - started)
        outcome, has_moved = _complete(repairer, work_done(diver) + min(work_limit(diver.graph), allowance))
    if outcome == EXHAUSTED or not has_moved:
        _resize(repairer, way, outcome == EXHAUSTED)
    for variable in range(len(repairer.base)):
        diver.values[variable] = repairer.base[variable]
    adopt_base(repairer)
    return 1.0 if repairer.base_cost < old_cost else SIDEWAYS_GAIN * has_moved


@entry
def repair(repairer: Repairer, until: int) -> None:
    diver = repairer.diver
    least = 0 if diver.guide.cost == NONE else diver.graph.bounds[diver.guide.cost].least
    while work_done(diver) < until and repairer.base_cost > least:
        started = work_done(diver)
        if diver.guide.cost != NONE:
            bound_cost_for_good(diver, repairer.base_cost)
        way, completion = choose(diver.state, repairer.ways), choose(diver.state, repairer.rules)
        gain = _repair_once(repairer, way, completion)
        diver.ranges.work += 50 + len(repairer.base)
        credit(repairer.ways, way, gain, work_done(diver) - started)
        credit(repairer.rules, completion, gain, work_done(diver) - started)
