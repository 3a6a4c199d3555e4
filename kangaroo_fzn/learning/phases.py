"""Lets a solution, or a nearly satisfying assignment, guide the search."""

from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.learning.activity import bump
from kangaroo_fzn.learning.branching import Learner
from kangaroo_fzn.learning.fixpoint import settle
from kangaroo_fzn.learning.literals import at_least, at_most, is_upper, number_of, variable_of
from kangaroo_fzn.learning.solver import NO_PHASE, Solver, high, is_fixed, is_open, low
from kangaroo_fzn.learning.trail import backtrack, open_level, take_for_granted
from kangaroo_fzn.local_search.descent import any_variable_below
from kangaroo_fzn.native.kernels import entry, kernel

STRESSED_VARIABLES = 3
FAINT = 1e-6  # of a conflict


@entry
def remember_as_best(solver: Solver) -> None:
    """What is now fixed."""
    solver.work += solver.variable_count
    for variable in range(solver.variable_count):
        if is_fixed(solver, number_of(variable)):
            solver.variables[variable].best = low(solver, number_of(variable))


@entry
def lean_to_best(solver: Solver) -> None:
    solver.work += solver.variable_count >> 1
    for variable in range(solver.variable_count):
        if solver.variables[variable].best != NO_PHASE:
            solver.variables[variable].phase = solver.variables[variable].best


@kernel
def fix(solver: Solver, number: int, value: int) -> bool:
    return take_for_granted(solver, at_least(number, value)) and take_for_granted(solver, at_most(number, value))


@kernel
def try_to_fix(solver: Solver, number: int, value: int) -> None:
    """On a level of its own, unless that fails."""
    if not is_fixed(solver, number) and low(solver, number) <= value <= high(solver, number):
        open_level(solver)
        if not (fix(solver, number, value) and settle(solver)):
            backtrack(solver, solver.level - 1)


@kernel
def _remember_value(solver: Solver, number: int, value: int) -> None:
    plain = number_of(variable_of(number))
    literal = at_most(number, value) if is_upper(number) else at_least(number, value)
    solver.variables[variable_of(number)].best = literal - plain


@entry
def assume_values(learner: Learner) -> bool:
    """Says whether propagation accepts all of `learner.values` at once."""
    for variable in range(len(learner.values)):
        if not fix(learner.solver, learner.solver.numbers[variable], learner.values[variable]):
            return False
    return settle(learner.solver)


@entry
def adopt(learner: Learner, until: int) -> None:
    """Make `learner.values` the best, with all that follows from as many of them as fit. The solver is at the root."""
    solver, count = learner.solver, len(learner.values)
    for variable in range(count):
        _remember_value(solver, solver.numbers[variable], learner.values[variable])
    open_level(solver)
    if not assume_values(learner):
        backtrack(solver, 0)
        for variable in range(count):
            if solver.work < until and not solver.is_full:
                try_to_fix(solver, solver.numbers[variable], learner.values[variable])
    remember_as_best(solver)
    backtrack(solver, 0)


@entry
def stress_enablers(solver: Solver) -> None:
    """Once it is settled which rows apply, as which task comes first, numbers seldom fail at their bounds."""
    solver.bump = FAINT
    for index in range(solver.propagator_count):
        enabler = solver.propagators[index].enabler
        if is_open(solver, enabler) and solver.variables[variable_of(enabler)].activity == 0.0:
            bump(solver, enabler)
    solver.bump = 1.0


@entry
def stress(solver: Solver, constraint: int) -> None:
    """Treat a few of a constraint's variables as if they had been in a conflict."""
    for _ in range(STRESSED_VARIABLES):
        variable = any_variable_below(solver.graph, solver.state, constraint)
        if variable != NONE:
            number = solver.numbers[variable]
            literal = at_most(number, (low(solver, number) + high(solver, number)) >> 1)
            if is_open(solver, literal):
                bump(solver, literal)
