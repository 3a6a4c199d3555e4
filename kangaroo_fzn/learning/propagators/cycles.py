"""Finds rows that chase each other's bounds round a cycle, which could otherwise take a step for every value.

If a row's bound was last moved by a summand of the same weight, then one side is at least another plus a constant,
given the bounds of the rest. A chain of such links that comes back to a side with a gain is a conflict.
"""

from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.learning.literals import FALSE, at_least, side_of
from kangaroo_fzn.learning.solver import BY_ROW, Solver
from kangaroo_fzn.learning.trail import because, conclude, event_before, low_before
from kangaroo_fzn.native.kernels import inline, kernel

FIRST_SUSPICION = 4  # rises of one bound within a level; then twice as many, and so on
MAX_LINKS = 500


@inline
def is_suspect(solver: Solver) -> bool:
    repeats = solver.trail[solver.event_count - 1].repeats
    return repeats >= FIRST_SUSPICION and repeats & (repeats - 1) == 0


@kernel
def _link(solver: Solver, moment: int) -> int:
    """Returns the earlier event that an event's row followed, or NONE. The rest of the row is added to the reason."""
    event = solver.trail[moment]
    if event.cause != BY_ROW or event.detail == NONE:
        return NONE
    row, leader, latest = solver.propagators[event.source], NONE, NONE
    solver.work += 2 * (row.end - row.first)
    for place in range(row.first, row.end):
        earlier = event_before(solver, solver.operands[place].number, moment)
        if place != event.detail and earlier > latest:
            leader, latest = place, earlier
    if leader == NONE or solver.operands[leader].weight != solver.operands[event.detail].weight:
        return NONE
    for place in range(row.first, row.end):
        number = solver.operands[place].number
        if place != event.detail and place != leader:
            because(solver, at_least(number, low_before(solver, number, moment)))
    because(solver, row.enabler)
    return latest


@kernel
def is_off_cycles(solver: Solver) -> bool:
    """Returns False if the last event closes such a cycle."""
    moment, reason = solver.event_count - 1, solver.reason_count
    side = side_of(solver.trail[moment].literal)
    for _ in range(MAX_LINKS):
        moment = _link(solver, moment)
        if moment == NONE or solver.trail[moment].level < solver.level:
            break
        if side_of(solver.trail[moment].literal) == side:
            return conclude(solver, reason, FALSE)
    solver.reason_count = reason
    return True
