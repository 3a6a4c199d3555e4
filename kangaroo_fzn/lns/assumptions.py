"""Neighbourhoods that a learning dive completes. What is kept is assumed, so clauses that need little of it live on."""

from kangaroo_fzn.core.bandit import choose, credit
from kangaroo_fzn.core.chance import one_in, shuffle
from kangaroo_fzn.core.graph import LINEAR
from kangaroo_fzn.engine.execution import request
from kangaroo_fzn.learning.branching import Learner
from kangaroo_fzn.learning.fixpoint import settle
from kangaroo_fzn.learning.literals import at_most, negate
from kangaroo_fzn.learning.phases import fix, lean_to_best, remember_as_best, try_to_fix
from kangaroo_fzn.learning.search import (
    EXHAUSTED,
    SOLVED,
    assume_cost,
    begin_assumptions,
    bound_cost_for_good,
    load_values,
    return_to_root,
    search,
    work_done,
)
from kangaroo_fzn.learning.solver import is_open
from kangaroo_fzn.learning.trail import merge_levels, take_for_granted
from kangaroo_fzn.lns.neighbourhoods import (
    DECISIONS,
    EVERY_VARIABLE,
    RELAXABLE,
    SELECTIONS,
    Lns,
    free_some,
    is_free,
    is_time,
    list_eligible,
    resize,
)
from kangaroo_fzn.native.kernels import entry, kernel
from kangaroo_fzn.terms.linear import CLAMP, INSIDE

# What is assumed. Under KEEP_EARLY, a time that is not free may only come sooner.
KEEP_VALUES, KEEP_DECISIONS, KEEP_UNRELAXED, KEEP_WHAT_FITS, KEEP_EARLY, KEEP_SIDES = range(6)
FIXINGS = 6
# Where the dive leans.
TO_BASE, TO_COST, TO_ANNOTATION = range(3)
COMPLETIONS = 3

MOST_CONFLICTS = 100  # Both 30 and 300 did worse.
LEAST_DIVE_WORK, DIVE_WORK_PER_PREPARATION = 2_000_000, 10  # so that assuming does not dominate
SIDEWAYS_PERIOD, SIDEWAYS_GAIN, SIDEWAYS_NOISE = 4, 0.01, 0.1  # An equal solution crosses a plateau.


@kernel
def _keep_values(lns: Lns, learner: Learner, fixing: int) -> bool:
    solver = learner.solver
    for place in range(lns.eligible_count):
        variable = lns.eligible[place]
        number, value = solver.numbers[variable], lns.base[variable]
        if is_free(lns, variable):
            continue
        if fixing < KEEP_EARLY or not is_time(lns, variable):
            if not fix(solver, number, value):
                return False
        elif fixing == KEEP_EARLY and not take_for_granted(solver, at_most(number, value)):
            return False
    return True


@kernel
def _keep_sides(lns: Lns, learner: Learner) -> bool:
    """Keep the inequalities between times that hold, unless they depend on a free variable."""
    graph, solver = lns.graph, learner.solver
    solver.work += len(graph.edges)
    for index in range(len(graph.domains), graph.live):
        term, test = graph.terms[index], solver.tests[index]
        for edge in range(term.first, term.end):
            if is_free(lns, graph.edges[edge].param):
                lns.freed_at[index] = lns.stamp
        is_order = term.kind == LINEAR and term.shape != CLAMP and term.low < term.high and term.split - term.first > 1
        if is_order and test != 0 and not is_free(lns, index) and is_open(solver, test):
            value = request(graph, lns.state, index)
            holds = value > 0 if term.shape == INSIDE else value == 0
            if holds and not take_for_granted(solver, test if value == 0 else negate(test)):
                return False
    return True


@kernel
def _keep_what_fits(lns: Lns, learner: Learner, until: int) -> None:
    """Fix one variable at a time, and leave free those that can no longer keep their value."""
    solver = learner.solver
    shuffle(lns.state, lns.eligible, 0, lns.eligible_count)
    for place in range(lns.eligible_count):
        variable = lns.eligible[place]
        if not is_free(lns, variable) and work_done(learner) < until and not solver.is_full:
            try_to_fix(solver, solver.numbers[variable], lns.base[variable])
    merge_levels(solver)


@kernel
def _assume(lns: Lns, learner: Learner, fixing: int, most_cost: int) -> bool:
    solver = learner.solver
    if not begin_assumptions(solver, most_cost):
        return False
    if fixing != KEEP_WHAT_FITS:
        return _keep_values(lns, learner, fixing) and (fixing != KEEP_SIDES or _keep_sides(lns, learner))
    if not settle(solver):
        return False
    _keep_what_fits(
        lns, learner, work_done(learner) + LEAST_DIVE_WORK + DIVE_WORK_PER_PREPARATION * len(lns.graph.edges)
    )
    return True


@entry
def adopt_base(lns: Lns, learner: Learner) -> bool:
    """Make `learner.values` the solution to improve. Returns whether it differs from the last."""
    load_values(learner)
    lns.base_cost, differs = learner.cost, False
    for variable in range(len(lns.base)):
        differs |= lns.base[variable] != learner.values[variable]
        lns.base[variable] = learner.values[variable]
    return differs


@kernel
def _complete(lns: Lns, learner: Learner, until: int) -> tuple[int, bool]:
    """Search for ever better solutions. Returns how that ended, and whether the base has changed."""
    solver, has_moved = learner.solver, False
    outcome = search(learner, solver.conflicts + MOST_CONFLICTS, until)
    while outcome == SOLVED:
        has_moved |= adopt_base(lns, learner)
        remember_as_best(solver)
        outcome = EXHAUSTED
        if assume_cost(solver, learner.cost - 1):
            outcome = search(learner, solver.conflicts + MOST_CONFLICTS, until)
    return outcome, has_moved


@kernel
def _iterate(lns: Lns, learner: Learner, way: int, completion: int) -> float:
    """Returns the gain."""
    solver, fixing, old_cost, started = learner.solver, way // SELECTIONS, lns.base_cost, work_done(learner)
    eligible = DECISIONS if fixing == KEEP_DECISIONS else RELAXABLE if fixing == KEEP_UNRELAXED else EVERY_VARIABLE
    list_eligible(lns, eligible)
    free_some(lns, way % SELECTIONS, min(lns.eligible_count, int(lns.sizes[way])))
    is_sideways = one_in(lns.state, SIDEWAYS_PERIOD)
    lean_to_best(solver)
    learner.follows_phases, learner.follows_annotation = completion == TO_BASE, completion == TO_ANNOTATION
    learner.noise, solver.saves_phases = SIDEWAYS_NOISE * is_sideways, completion != TO_BASE
    learner.follows_activity = completion != TO_ANNOTATION
    outcome, has_moved = EXHAUSTED, False
    if _assume(lns, learner, fixing, old_cost - (not is_sideways)) and settle(solver):
        allowance = LEAST_DIVE_WORK + DIVE_WORK_PER_PREPARATION * (work_done(learner) - started)
        outcome, has_moved = _complete(lns, learner, work_done(learner) + allowance)
    if outcome == EXHAUSTED or lns.base_cost == old_cost:
        resize(lns, way, outcome == EXHAUSTED)
    for variable in range(len(lns.base)):
        learner.values[variable] = lns.base[variable]
    load_values(learner)
    return 1.0 if lns.base_cost < old_cost else SIDEWAYS_GAIN * has_moved


@entry
def run_lns(lns: Lns, learner: Learner, until: int) -> None:
    solver = learner.solver
    least = lns.graph.bounds[lns.guide.cost].least
    while work_done(learner) < until and lns.base_cost > least and return_to_root(solver):
        if not bound_cost_for_good(solver, least, lns.base_cost):
            return
        started, way, completion = work_done(learner), choose(lns.state, lns.ways), choose(lns.state, lns.rules)
        gain = _iterate(lns, learner, way, completion)
        solver.work += 50 + len(lns.base)
        credit(lns.ways, way, gain, work_done(learner) - started)
        credit(lns.rules, completion, gain, work_done(learner) - started)
