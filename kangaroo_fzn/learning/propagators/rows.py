"""Rows: if the enabler is true, a sum with positive coefficients is at most a limit.

A row is explained only when an analysis asks, from the bounds as they were at the time.
"""

from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.learning.literals import at_least, at_most, negate, side_of
from kangaroo_fzn.learning.propagators.cycles import is_off_cycles, is_suspect
from kangaroo_fzn.learning.solver import BY_ROW, Propagator, Solver, high, is_false, is_true, low
from kangaroo_fzn.learning.trail import deduce, imply, low_before
from kangaroo_fzn.native.kernels import inline, kernel


@inline
def propagate_row(solver: Solver, row: Propagator, index: int) -> bool:
    if row.slack < 0:
        return is_false(solver, row.enabler) or deduce(solver, negate(row.enabler), BY_ROW, index, NONE)
    if not is_true(solver, row.enabler):
        return True
    solver.work += (row.end - row.first) >> 1
    for place in range(row.first, row.end):
        number, weight = solver.operands[place].number, solver.operands[place].weight
        least = low(solver, number)
        if (high(solver, number) - least) * weight > row.slack:
            most = least + (row.slack if weight == 1 else row.slack // weight)
            if not deduce(solver, at_most(number, most), BY_ROW, index, place):
                return False
            if is_suspect(solver) and not is_off_cycles(solver):
                return False
    return True


@kernel
def propagate_at_most_one(solver: Solver, row: Propagator) -> bool:
    """Adds a row over Booleans that always holds. The one that is true explains all the others."""
    chosen = row.first
    while chosen < row.end and low(solver, solver.operands[chosen].number) == 0:
        chosen += 1
    solver.work += row.end - row.first
    for place in range(row.first, row.end if chosen < row.end else row.first):
        premise = at_least(solver.operands[chosen].number, 1)
        if place != chosen and not imply(solver, premise, at_most(solver.operands[place].number, 0)):
            return False
    return True


@inline
def add_premise(solver: Solver, literal: int) -> None:
    solver.premises[solver.premise_count] = literal
    solver.premise_count += 1


@kernel
def explain_row(solver: Solver, moment: int, needed: int) -> None:
    """The weaker the needed literal, the more the premises can be weakened."""
    row, bounded = solver.propagators[solver.trail[moment].source], solver.trail[moment].detail
    excess = -row.limit - 1
    solver.work += row.end - row.first
    for place in range(row.first, row.end):
        number = solver.operands[place].number
        value = negate(needed) - number if place == bounded else low_before(solver, number, moment)
        solver.scratch[place - row.first] = value
        excess += solver.operands[place].weight * value
    if bounded != NONE:
        add_premise(solver, row.enabler)
    for place in range(row.first, row.end):
        number, weight = solver.operands[place].number, solver.operands[place].weight
        value = solver.scratch[place - row.first]
        gain = value - (solver.sides[side_of(number)].root - number)
        if place != bounded and gain > 0:
            spared = min(gain, excess // weight) if excess >= weight else 0
            excess -= spared * weight
            if spared < gain:
                add_premise(solver, at_least(number, value - spared))
