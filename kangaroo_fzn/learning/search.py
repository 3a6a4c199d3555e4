"""The search: propagate, learn or decide, with restarts. It can be paused, and can work under assumptions."""

from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.engine.execution import begin, commit
from kangaroo_fzn.engine.lazy_propagation import assign, propagate
from kangaroo_fzn.learning.analysis import learn
from kangaroo_fzn.learning.branching import Learner, next_decision
from kangaroo_fzn.learning.clauses import reduce_clauses
from kangaroo_fzn.learning.encoding.passes import GUARD_VARIABLE
from kangaroo_fzn.learning.fixpoint import abandon, settle
from kangaroo_fzn.learning.literals import FALSE, at_least, at_most, number_of
from kangaroo_fzn.learning.solver import Solver, high, low, upper_bound
from kangaroo_fzn.learning.trail import backtrack, because, because_of_bounds, conclude, open_level, take_for_granted
from kangaroo_fzn.native.kernels import entry, inline, kernel

SOLVED, EXHAUSTED, GAVE_UP, PAUSED = range(4)
FIRST_REDUCTION, REDUCTION_GROWTH = 2000, 100  # conflicts between reductions
GIVEN_WORDS_PER_CONFLICT = 500  # A reduction reads all clauses, so a large model has them more rarely.


@inline
def work_done(learner: Learner) -> int:
    return learner.solver.work + learner.solver.state.work


@kernel
def _luby(index: int) -> int:
    size = 1
    while size < index:
        size = 2 * size + 1
    while size != index:
        size >>= 1
        index -= size if index > size else 0
    return (size + 1) >> 1


@kernel
def _holds_at_root(solver: Solver, literal: int) -> bool:
    if not solver.is_refuted and not (take_for_granted(solver, literal) and settle(solver)):
        solver.is_refuted = not solver.is_full
    return not solver.is_refuted and not solver.is_full


@entry
def return_to_root(solver: Solver) -> bool:
    """Withdraw the assumptions, with the clauses that need their guard.

    Returns False if no search can start from there.
    """
    abandon(solver)
    backtrack(solver, 0)
    is_due, rounds = solver.is_full or solver.conflicts >= solver.next_reduction, number_of(GUARD_VARIABLE)
    had_assumptions, solver.floor, solver.is_full, solver.cursor = solver.floor, 0, 0, 0
    if not _holds_at_root(solver, at_least(rounds, low(solver, rounds) + had_assumptions)):
        return False
    if is_due:
        reduce_clauses(solver)
        solver.reductions += 1
        period = max(FIRST_REDUCTION, solver.clauses_end // GIVEN_WORDS_PER_CONFLICT)
        solver.next_reduction = solver.conflicts + period + REDUCTION_GROWTH * solver.reductions
    return _holds_at_root(solver, at_least(rounds, 0))


@entry
def bound_cost_for_good(solver: Solver, least: int, most: int) -> bool:
    """The solver must be at the root."""
    cost = solver.numbers[solver.guide.cost]
    return _holds_at_root(solver, at_least(cost, least)) and _holds_at_root(solver, at_most(cost, most))


@kernel
def assume_cost(solver: Solver, most: int) -> bool:
    """Drops the decisions, but not the other assumptions."""
    backtrack(solver, solver.floor)
    return take_for_granted(solver, at_most(solver.numbers[solver.guide.cost], most))


@entry
def begin_assumptions(solver: Solver, most_cost: int) -> bool:
    """Begins the assumptions at the root.

    More may follow by `take_for_granted`. Returns False if they are contradictory already.
    """
    open_level(solver)
    rounds = number_of(GUARD_VARIABLE)
    solver.floor, solver.guard = 1, at_most(rounds, low(solver, rounds))
    take_for_granted(solver, solver.guard)
    return solver.guide.cost == NONE or assume_cost(solver, most_cost)


@entry
def load_values(learner: Learner) -> None:
    """Execute `learner.values` in the engine."""
    graph, state, cost = learner.solver.graph, learner.solver.state, learner.solver.guide.cost
    begin(graph, state)
    state.work += len(graph.domains) >> 1
    for variable in range(len(graph.domains)):
        if state.cells[variable].value != learner.values[variable]:
            assign(graph, state, variable, learner.values[variable])
    propagate(graph, state)
    commit(state)
    learner.cost = 0 if cost == NONE else state.cells[cost].value


@kernel
def _is_solution(learner: Learner) -> bool:
    """All variables are fixed. The engine has the last word; if it objects, their values are a conflict."""
    solver, reason = learner.solver, learner.solver.reason_count
    for variable in range(len(learner.values)):
        learner.values[variable] = low(solver, solver.numbers[variable])
    load_values(learner)
    is_too_dear = solver.guide.cost != NONE and learner.cost > high(solver, solver.numbers[solver.guide.cost])
    if solver.state.violated_count == 0 and not is_too_dear:
        return True
    for variable in range(len(learner.values)):
        because_of_bounds(solver, solver.numbers[variable])
    if is_too_dear:
        because(solver, upper_bound(solver, solver.numbers[solver.guide.cost]))
    return conclude(solver, reason, FALSE)


@entry
def search(learner: Learner, last_conflict: int, until: int) -> int:
    """After any outcome but PAUSED, the next call must follow `return_to_root`."""
    solver = learner.solver
    while work_done(learner) < until:
        is_consistent = settle(solver)
        if is_consistent and solver.conflicts >= last_conflict:
            return GAVE_UP
        if is_consistent and solver.conflicts >= learner.restart_at:
            learner.restarts += 1
            learner.restart_at = solver.conflicts + learner.restart_unit * _luby(learner.restarts)
            backtrack(solver, solver.floor)
        decision = next_decision(learner) if is_consistent else 0
        if decision != 0:
            learner.nodes += 1
            solver.work += 8
            open_level(solver)
            take_for_granted(solver, decision)
        elif is_consistent and _is_solution(learner):
            return SOLVED
        elif solver.is_full or not learn(solver):
            return GAVE_UP if solver.is_full else EXHAUSTED
    return PAUSED
