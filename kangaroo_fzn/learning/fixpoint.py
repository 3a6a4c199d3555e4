"""Propagates the trail's events: clauses first, then the cheap propagators, then the dear ones."""

from kangaroo_fzn.core.ranges import Queue
from kangaroo_fzn.learning.clauses import propagate_clauses
from kangaroo_fzn.learning.literals import side_of
from kangaroo_fzn.learning.propagators.choices import propagate_choice, propagate_maximum
from kangaroo_fzn.learning.propagators.evaluation import propagate_evaluation
from kangaroo_fzn.learning.propagators.products import propagate_product
from kangaroo_fzn.learning.propagators.reach import propagate_reach
from kangaroo_fzn.learning.propagators.resources import propagate_resource
from kangaroo_fzn.learning.propagators.rows import propagate_at_most_one, propagate_row
from kangaroo_fzn.learning.propagators.tours import propagate_tour
from kangaroo_fzn.learning.solver import (
    AT_MOST_ONE,
    CHOICE,
    MAXIMUM,
    PRODUCT,
    REACH,
    RESOURCE,
    ROW,
    TOUR,
    Event,
    Solver,
    is_false,
    is_true,
)
from kangaroo_fzn.learning.trail import clear_root
from kangaroo_fzn.native.kernels import entry, inline, kernel

MAX_LIGHT_OPERANDS = 16  # A longer row waits until the short ones are done.


@inline
def wake(solver: Solver, index: int) -> None:
    propagator = solver.propagators[index]
    is_light = propagator.kind < RESOURCE and propagator.end - propagator.first <= MAX_LIGHT_OPERANDS
    queue = solver.light if is_light or propagator.kind == AT_MOST_ONE or propagator.slack < 0 else solver.heavy
    place = queue.head + queue.count
    queue.terms[place if place < len(queue.terms) else place - len(queue.terms)] = index
    queue.count += 1
    propagator.is_queued = 1


@inline
def _take(solver: Solver, queue: Queue) -> int:
    index = queue.terms[queue.head]
    queue.head = queue.head + 1 if queue.head + 1 < len(queue.terms) else 0
    queue.count -= 1
    solver.propagators[index].is_queued = 0
    return index


@inline
def _tell_propagators(solver: Solver, event: Event) -> None:
    side, rise = solver.sides[side_of(event.literal)], event.literal - event.old
    solver.work += (side.end_use - side.first_use) >> 1
    for place in range(side.first_use, side.end_use):
        use = solver.uses[place]
        each = solver.propagators[use.propagator]
        each.slack -= use.coefficient * rise
        if each.slack < each.widest and not each.is_queued:
            if is_true(solver, each.enabler) or (each.slack < 0 and not is_false(solver, each.enabler)):
                wake(solver, use.propagator)


@inline
def _run(solver: Solver, index: int) -> bool:
    propagator = solver.propagators[index]
    solver.work += 2
    if propagator.kind == ROW:
        return propagate_row(solver, propagator, index)
    if propagator.kind == AT_MOST_ONE:
        return propagate_at_most_one(solver, propagator)
    if propagator.kind == CHOICE:
        return propagate_choice(solver, propagator)
    if propagator.kind == MAXIMUM:
        return propagate_maximum(solver, propagator)
    if propagator.kind == PRODUCT:
        return propagate_product(solver, propagator)
    if propagator.kind == RESOURCE:
        return propagate_resource(solver, propagator)
    if propagator.kind == REACH:
        return propagate_reach(solver, propagator)
    if propagator.kind == TOUR:
        before, is_consistent = solver.event_count, propagate_tour(solver, propagator)
        if solver.event_count > before:
            wake(solver, index)
        return is_consistent
    return propagate_evaluation(solver, propagator)


@kernel
def abandon(solver: Solver) -> None:
    while solver.light.count > 0:
        _take(solver, solver.light)
    while solver.heavy.count > 0:
        _take(solver, solver.heavy)


@entry
def settle(solver: Solver) -> bool:
    """False after a conflict, or with `Solver.is_full` set: bounds can chase each other, one value at a time."""
    is_consistent, until = True, solver.work + solver.state.work + solver.step_work
    while is_consistent:
        if solver.watched_count < solver.event_count:
            solver.watched_count += 1
            is_consistent = propagate_clauses(solver, solver.trail[solver.watched_count - 1])
        elif solver.used_count < solver.event_count:
            solver.used_count += 1
            _tell_propagators(solver, solver.trail[solver.used_count - 1])
        elif solver.light.count + solver.heavy.count == 0:
            if solver.level == 0:
                clear_root(solver)
            return not solver.is_full
        elif solver.work + solver.state.work > until:
            solver.is_full, is_consistent = 1, False
        else:
            is_consistent = _run(solver, _take(solver, solver.light if solver.light.count > 0 else solver.heavy))
    abandon(solver)
    return False
