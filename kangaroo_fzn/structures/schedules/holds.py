"""Moves for the sake of the remainder, which may want a task to start later than it could."""

from kangaroo_fzn.core.chance import below, one_in, stride
from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.core.wishes import wish
from kangaroo_fzn.local_search.descent import descend
from kangaroo_fzn.native.kernels import kernel
from kangaroo_fzn.structures.remainder import Remainder, begin_move
from kangaroo_fzn.structures.schedules.options import other_option
from kangaroo_fzn.structures.schedules.plan import Plan, choose, note_places
from kangaroo_fzn.structures.schedules.project import FAR
from kangaroo_fzn.structures.schedules.shifts import Marks, overtake, shift
from kangaroo_fzn.structures.schedules.slots import Slots, formula_of


@kernel
def _aim_at(plan: Plan, marks: Marks, task: int, start: int) -> None:
    """Hold a task until then. Often it also moves to where the list reaches that time."""
    timing, mode = plan.timings[task], plan.project.modes[plan.timings[task].mode]
    timing.hold = max(mode.release, min(start, mode.deadline))
    if one_in(plan.state, 2):
        note_places(plan)
        target, step = plan.places[task], 1 if start > timing.start else -1
        for place in range(target + step, len(plan.order) if step > 0 else -1, step):
            other = plan.timings[plan.order[place]]
            if other.start < start if step > 0 else other.end > start:
                target = place
        plan.state.work += len(plan.order)
        shift(plan, marks, plan.places[task], target)


@kernel
def change_a_hold(plan: Plan, marks: Marks) -> None:
    """Mostly lift one, since a hold outlives its reason."""
    count, task = len(plan.order), below(plan.state, len(plan.order))
    if one_in(plan.state, 3):
        mode = plan.project.modes[plan.timings[task].mode]
        distance = stride(plan.state, 2 * mode.duration + 2) * (1 if one_in(plan.state, 2) else -1)
        _aim_at(plan, marks, task, plan.timings[task].start + distance)
        return
    for offset in range(count):
        timing = plan.timings[(task + offset) % count]
        if timing.hold > -FAR:
            timing.hold = -FAR
            if timing.cause == NONE:  # Any other made no difference.
                return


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
def grant_a_wish(plan: Plan, marks: Marks, slots: Slots) -> bool:
    """Change the task that a descent from a violated constraint, or from the cost, leads to."""
    remainder, state = slots.remainder, plan.state
    variable = _wished_variable(remainder)
    if variable == NONE or slots.row_of[variable] == NONE:
        return False
    slot, present = slots.rows[slots.row_of[variable]], state.cells[variable].value
    timing = plan.timings[slot.task]
    if slot.rival != NONE:
        note_places(plan)
        shift(plan, marks, plan.places[slot.task], plan.places[slot.rival])
    elif formula_of(slots, slot, timing.option).scale != 0:
        wished = state.wish_low if present < state.wish_low else state.wish_high
        delay = remainder.views[slot.number].scale * (wished - present)
        if delay < 0 and timing.cause != NONE and not one_in(state, 3):
            overtake(plan, marks, slot.task)
        else:
            _aim_at(plan, marks, slot.task, timing.start + delay)
    elif plan.project.tasks[slot.task].options > 1:
        choose(plan, slot.task, other_option(plan, slot.task))
    return True
