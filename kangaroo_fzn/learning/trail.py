"""Makes literals true, remembers why, and takes them back.

A deduction returns False if it meets a contradiction. It then leaves its event just beyond the end of the trail,
where the analysis begins.
"""

from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.learning.activity import promote
from kangaroo_fzn.learning.literals import is_upper, number_of, opposite, side_of, variable_of
from kangaroo_fzn.learning.solver import (
    BY_LITERAL,
    BY_REASON,
    DECIDED,
    NO_PHASE,
    Event,
    Solver,
    is_false,
    is_root,
    is_true,
    lower_bound,
    upper_bound,
)
from kangaroo_fzn.native.kernels import inline, kernel


@inline
def deduce(solver: Solver, literal: int, cause: int, source: int, detail: int) -> bool:
    """The literal must not be true yet."""
    event, side = solver.trail[solver.event_count], side_of(literal)
    event.literal, event.cause, event.source, event.detail = literal, cause, source, detail
    if is_false(solver, literal):
        return False
    if solver.event_count + 1 == len(solver.trail):
        solver.is_full = solver.lacks_events = 1
        return False
    event.old, event.previous, event.level = solver.bounds[side], solver.sides[side].last_event, solver.level
    is_repeat = event.previous >= 0 and solver.trail[event.previous].level == solver.level
    event.repeats = solver.trail[event.previous].repeats + 1 if is_repeat else 0
    solver.bounds[side], solver.sides[side].last_event = literal, solver.event_count
    solver.event_count += 1
    return True


@kernel
def imply(solver: Solver, premise: int, literal: int) -> bool:
    return is_true(solver, literal) or deduce(solver, literal, BY_LITERAL, NONE, premise)


@kernel
def take_for_granted(solver: Solver, literal: int) -> bool:
    """Takes an assumption, or at the root a fact."""
    return is_true(solver, literal) or deduce(solver, literal, DECIDED, NONE, 0)


@inline
def because(solver: Solver, premise: int) -> None:
    """Add a true literal to the reason that `conclude` will give."""
    if solver.reason_count == len(solver.reasons):
        solver.is_full = solver.lacks_events = 1
    elif not is_root(solver, premise):
        solver.reasons[solver.reason_count] = premise
        solver.reason_count += 1


@kernel
def because_of_bounds(solver: Solver, number: int) -> None:
    because(solver, lower_bound(solver, number))
    because(solver, upper_bound(solver, number))


@kernel
def conclude(solver: Solver, first_reason: int, literal: int) -> bool:
    """Deduce a literal from the premises since `first_reason`, which was `solver.reason_count` before them."""
    if solver.is_full:
        return False
    return is_true(solver, literal) or deduce(solver, literal, BY_REASON, first_reason, solver.reason_count)


@kernel
def open_level(solver: Solver) -> None:
    level = solver.levels[solver.level]
    level.first_event, level.first_reason, level.cursor = solver.event_count, solver.reason_count, solver.cursor
    solver.level += 1


@inline
def _save_phase(solver: Solver, event: Event) -> None:
    """Move the variable's phase just far enough to meet the bound that is taken back."""
    variable, number = solver.variables[variable_of(event.literal)], number_of(variable_of(event.literal))
    if not is_upper(event.literal):
        variable.phase = max(variable.phase, event.literal - number)
    elif variable.phase == NO_PHASE:
        variable.phase = min(solver.bounds[side_of(number)] - number, opposite(number) - event.literal)
    else:
        variable.phase = min(variable.phase, opposite(number) - event.literal)


@inline
def _undo(solver: Solver, place: int) -> None:
    event = solver.trail[place]
    side, variable = solver.sides[side_of(event.literal)], solver.variables[variable_of(event.literal)]
    if solver.saves_phases:
        _save_phase(solver, event)
    if place < solver.used_count:
        solver.work += (side.end_use - side.first_use) >> 2
        for at in range(side.first_use, side.end_use):
            use = solver.uses[at]
            solver.propagators[use.propagator].slack += use.coefficient * (event.literal - event.old)
    solver.bounds[side_of(event.literal)], side.last_event = event.old, event.previous
    if variable.place == 0 and variable.activity > 0.0:
        promote(solver, variable_of(event.literal))


@kernel
def backtrack(solver: Solver, depth: int) -> None:
    if depth < solver.level:
        level = solver.levels[depth]
        solver.work += solver.event_count - level.first_event
        for place in range(solver.event_count - 1, level.first_event - 1, -1):
            _undo(solver, place)
        solver.event_count, solver.reason_count, solver.cursor = level.first_event, level.first_reason, level.cursor
        solver.watched_count = min(solver.watched_count, solver.event_count)
        solver.used_count = min(solver.used_count, solver.event_count)
        solver.level = depth


@kernel
def merge_levels(solver: Solver) -> None:
    """Count all decisions so far among the assumptions."""
    for place in range(solver.event_count):
        solver.trail[place].level = solver.floor
    solver.level = solver.floor


@kernel
def clear_root(solver: Solver) -> None:
    """What has been propagated at the root needs no explanation, so its events are forgotten."""
    for place in range(solver.event_count):
        side = side_of(solver.trail[place].literal)
        solver.sides[side].root, solver.sides[side].last_event = solver.bounds[side], NONE
    solver.event_count = solver.watched_count = solver.used_count = solver.reason_count = 0


@inline
def event_of(solver: Solver, literal: int) -> int:
    """When a true literal became so, which was after the root."""
    place, steps = solver.sides[side_of(literal)].last_event, 0
    while solver.trail[place].old >= literal:
        place, steps = solver.trail[place].previous, steps + 1
    solver.work += steps >> 1
    return place


@inline
def event_before(solver: Solver, number: int, moment: int) -> int:
    """Returns the last that had raised the number by then, or NONE."""
    place, steps = solver.sides[side_of(number)].last_event, 0
    while place >= moment:
        place, steps = solver.trail[place].previous, steps + 1
    solver.work += steps >> 1
    return place


@inline
def low_before(solver: Solver, number: int, moment: int) -> int:
    bound, place, steps = solver.bounds[side_of(number)], solver.sides[side_of(number)].last_event, 0
    while place >= moment:
        bound, place, steps = solver.trail[place].old, solver.trail[place].previous, steps + 1
    solver.work += steps >> 1
    return bound - number
