"""Moves for the sake of the remainder, which may want a task to start later than it could."""

from kangaroo_fzn.core.chance import below, one_in, stride
from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.core.wishes import wish
from kangaroo_fzn.local_search.descent import descend
from kangaroo_fzn.native.kernels import kernel
from kangaroo_fzn.structures.remainder import Remainder, begin_move
from kangaroo_fzn.structures.schedules.annealing.board import Board, touch
from kangaroo_fzn.structures.schedules.annealing.moves import overtake, reassign, slide, swap
from kangaroo_fzn.structures.schedules.annealing.shifts import place_at_time, relocate
from kangaroo_fzn.structures.schedules.project import FAR
from kangaroo_fzn.structures.schedules.slots import AHEAD, LINK, Slots, formula_of


@kernel
def _aim_at(board: Board, task: int, start: int) -> bool:
    """Hold a task until a time. Often it also moves to where the list reaches that time."""
    timing = board.plan.timings[task]
    mode = board.project.modes[timing.mode]
    touch(board, task)
    timing.hold = max(mode.release, min(start, mode.deadline))
    board.standings[task].wish = timing.hold
    if one_in(board.plan.state, 2):
        relocate(board, task, timing.option, place_at_time(board, task, start + one_in(board.plan.state, 2)))
    return True


@kernel
def change_a_hold(board: Board, task: int) -> bool:
    """Mostly lift one, since a hold outlives its reason."""
    plan, count = board.plan, len(board.standings)
    if one_in(plan.state, 3):
        mode = board.project.modes[plan.timings[task].mode]
        distance = stride(plan.state, 2 * mode.duration + 2) * (1 if one_in(plan.state, 2) else -1)
        return _aim_at(board, task, plan.timings[task].start + distance)
    plan.state.work += count >> 2
    for offset in range(count):
        timing = plan.timings[(task + offset) % count]
        if timing.hold > -FAR:
            touch(board, (task + offset) % count)
            timing.hold = -FAR
            if timing.cause == NONE:  # Any other made no difference.
                break
    return board.touched > 0


@kernel
def _wished_variable(remainder: Remainder) -> int:
    graph, state, cost = remainder.graph, remainder.state, remainder.cost
    begin_move(remainder)
    if state.violated_count > 0:
        return descend(graph, state, wish(graph, state, state.violated[below(state, state.violated_count)], 0, 0))
    if cost == NONE:
        return NONE
    gain = stride(state, max(1, state.cells[cost].value - graph.bounds[cost].least))
    return descend(graph, state, wish(graph, state, cost, graph.bounds[cost].least, state.cells[cost].value - gain))


@kernel
def grant_a_wish(board: Board, slots: Slots) -> bool:
    """Change the task that a descent from a violated constraint, or from the cost, leads to."""
    plan, remainder, state = board.plan, slots.remainder, board.plan.state
    variable = _wished_variable(remainder)
    if variable == NONE or slots.row_of[variable] == NONE:
        return False
    slot, present = slots.rows[slots.row_of[variable]], state.cells[variable].value
    timing = plan.timings[slot.task]
    if slot.kind == AHEAD:
        relocate(board, slot.task, timing.option, plan.places[slot.other])
        return True
    if slot.kind == LINK:
        return swap(board, slot.task) if one_in(state, 2) else slide(board, slot.task)
    if formula_of(slots, slot, timing.option).scale == 0:
        return reassign(board, slot.task)
    wished = state.wish_low if present < state.wish_low else state.wish_high
    delay = remainder.views[slot.number].scale * (wished - present)
    if delay < 0 and not one_in(state, 3) and overtake(board, slot.task):
        return True
    return _aim_at(board, slot.task, timing.start + delay)
