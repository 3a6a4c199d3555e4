"""Ranks variables by their part in recent conflicts, in a binary heap."""

from kangaroo_fzn.learning.literals import is_upper, negate, variable_of
from kangaroo_fzn.learning.solver import Solver
from kangaroo_fzn.native.kernels import inline, kernel

GROWTH = 1.05  # Each conflict weighs more than the last, so old ones fade.
MAX_BUMP, RESCALING = 1e100, 1e-100  # keeps the activities finite


@inline
def _put(solver: Solver, variable: int, place: int) -> None:
    solver.heap[place], solver.variables[variable].place = variable, place


@inline
def _activity_at(solver: Solver, place: int) -> float:
    return solver.variables[solver.heap[place]].activity


@kernel
def promote(solver: Solver, variable: int) -> None:
    """Put a variable in the heap, or move it up after its activity has risen."""
    place, activity = solver.variables[variable].place, solver.variables[variable].activity
    if place == 0:
        solver.heap_count += 1
        place = solver.heap_count
    while place > 1 and _activity_at(solver, place >> 1) < activity:
        _put(solver, solver.heap[place >> 1], place)
        place >>= 1
    _put(solver, variable, place)


@kernel
def drop_most_active(solver: Solver) -> None:
    last, place, top = solver.heap[solver.heap_count], 1, solver.heap[1]
    solver.heap_count -= 1
    while 2 * place <= solver.heap_count:
        child = 2 * place
        child += child < solver.heap_count and _activity_at(solver, child + 1) > _activity_at(solver, child)
        if _activity_at(solver, child) <= solver.variables[last].activity:
            break
        _put(solver, solver.heap[child], place)
        place = child
    _put(solver, last, place)
    solver.variables[top].place = 0
    solver.work += 6


@kernel
def bump(solver: Solver, literal: int) -> None:
    variable = solver.variables[variable_of(literal)]
    variable.activity += solver.bump
    variable.pivot = negate(literal) if is_upper(literal) else literal
    promote(solver, variable_of(literal))


@kernel
def fade(solver: Solver) -> None:
    solver.bump *= GROWTH
    if solver.bump > MAX_BUMP:
        solver.bump *= RESCALING
        for variable in range(solver.variable_count):
            solver.variables[variable].activity *= RESCALING
