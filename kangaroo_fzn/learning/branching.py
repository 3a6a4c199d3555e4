"""Chooses the next decision: a literal from recent conflicts, or else a value for the next open term."""

from kangaroo_fzn.core.chance import between, uniform
from kangaroo_fzn.core.graph import LIMIT, NONE, clamp
from kangaroo_fzn.core.guide import (
    ANTI_FIRST_FAIL,
    CHEAPEST,
    FIRST_FAIL,
    HIGHEST,
    INPUT_ORDER,
    LARGEST,
    LOWEST,
    MIDDLE,
    MOST_FAILED,
    RANDOM,
    SMALLEST,
    Branch,
)
from kangaroo_fzn.learning.activity import drop_most_active
from kangaroo_fzn.learning.equalities import named_equality
from kangaroo_fzn.learning.literals import at_least, at_most, is_upper, negate, number_of, variable_of
from kangaroo_fzn.learning.solver import NO_PHASE, Solver, high, is_fixed, is_open, low
from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.native.records import F64, I64, Record, Table

MAX_RIVALS, MAX_SCANNED = 100, 1000  # open branches that a rule compares; all that it looks at
FAR_FROM_ZERO = 64  # Without a better idea, a number that can be far below 0 starts from there.


class Learner(Record):
    """A solver, and how it is to search."""

    solver: Solver
    branches: Table[Branch]  # the annotation's, then every variable
    follows_activity: I64
    widest_split: I64  # A wider number is left to the branches, however active it is.
    follows_phases: I64  # for the branches too; an active literal always follows its phase
    follows_annotation: I64  # in its choice of values, rather than the cost
    noise: F64  # the chance of a random value
    restart_unit: I64  # conflicts
    restart_at: I64
    restarts: I64
    nodes: I64
    values: Table[I64]  # of the graph's variables, at the last solution
    cost: I64


@inline
def phase_of(solver: Solver, number: int) -> int:
    """NO_PHASE if its variable has none."""
    variable = variable_of(number)
    phase = solver.variables[variable].phase
    if phase == NO_PHASE:
        return NO_PHASE
    literal = at_most(number_of(variable), phase) if is_upper(number) else at_least(number_of(variable), phase)
    return literal - number


@kernel
def _most_active(learner: Learner) -> int:
    """Returns the last literal that the most active variable had in a conflict, or its negation; 0 if
    all are decided.
    """
    solver = learner.solver
    while solver.heap_count > 0:
        variable = solver.variables[solver.heap[1]]
        width = high(solver, variable.pivot) - low(solver, variable.pivot)
        if is_open(solver, variable.pivot) and width <= learner.widest_split:
            is_met = variable.phase != NO_PHASE and phase_of(solver, variable.pivot) >= 0
            is_flipped = learner.noise > 0.0 and uniform(solver.state) < learner.noise
            return variable.pivot if is_met != is_flipped else negate(variable.pivot)
        drop_most_active(solver)
    return 0


@inline
def _score(solver: Solver, number: int, rule: int) -> float:
    width = float(high(solver, number) - low(solver, number))
    if rule == MOST_FAILED:
        return width / (solver.variables[variable_of(number)].activity + solver.bump)
    if rule == FIRST_FAIL or rule == ANTI_FIRST_FAIL:
        return width if rule == FIRST_FAIL else -width
    return float(low(solver, number) if rule == SMALLEST else -high(solver, number) if rule == LARGEST else 0)


@kernel
def _next_branch(learner: Learner) -> int:
    solver, branches = learner.solver, learner.branches
    while solver.cursor < len(branches) and is_fixed(solver, solver.numbers[branches[solver.cursor].term]):
        solver.cursor += 1
        solver.work += 1
    if solver.cursor == len(branches):
        return NONE
    first, best, best_score, rivals = branches[solver.cursor], solver.cursor, 1e300, 0
    for place in range(best, min(len(branches), best + (0 if first.variable_rule == INPUT_ORDER else MAX_SCANNED))):
        number = solver.numbers[branches[place].term]
        if branches[place].section != first.section or rivals == MAX_RIVALS:
            break
        solver.work += 1
        if not is_fixed(solver, number):
            score, rivals = _score(solver, number, first.variable_rule), rivals + 1
            if score < best_score:
                best, best_score = place, score
    return best


@kernel
def _preferred_value(learner: Learner, branch: Branch) -> int:
    solver, number = learner.solver, learner.solver.numbers[branch.term]
    rule, polarity = branch.value_rule if learner.follows_annotation else CHEAPEST, solver.guide.polarities[branch.term]
    if learner.noise > 0.0 and uniform(solver.state) < learner.noise:
        rule = RANDOM
    elif learner.follows_phases and phase_of(solver, number) != NO_PHASE:
        return phase_of(solver, number)
    if rule == RANDOM:
        return between(solver.state, low(solver, number), high(solver, number))
    if rule == CHEAPEST and polarity == 0 and low(solver, number) < -FAR_FROM_ZERO:
        return 0
    if rule == MIDDLE:
        return (low(solver, number) + high(solver, number)) >> 1
    return LIMIT if rule == HIGHEST or (rule != LOWEST and polarity > 0) else -LIMIT


@kernel
def towards(solver: Solver, number: int, wanted: int) -> int:
    """Returns an open literal that brings an open number nearer to a value."""
    value = clamp(wanted, low(solver, number), high(solver, number))
    if low(solver, number) < value < high(solver, number):
        equality = named_equality(solver, number, value)
        if is_open(solver, equality):
            return equality
    return at_most(number, value) if value < high(solver, number) else at_least(number, value)


@kernel
def next_decision(learner: Learner) -> int:
    """Returns 0 if all the graph's variables are fixed."""
    literal = _most_active(learner) if learner.follows_activity else 0
    place = _next_branch(learner) if literal == 0 else NONE
    if place == NONE:
        return literal
    branch = learner.branches[place]
    return towards(learner.solver, learner.solver.numbers[branch.term], _preferred_value(learner, branch))
