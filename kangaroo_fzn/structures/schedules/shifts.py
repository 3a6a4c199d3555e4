"""Moves on the task list."""

from kangaroo_fzn.core.chance import below, one_in, stride
from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.native.kernels import kernel
from kangaroo_fzn.native.records import I64, Record, Table
from kangaroo_fzn.structures.schedules.plan import Plan, note_places, respect_arcs, sort_by_keys
from kangaroo_fzn.structures.schedules.project import BACKWARD, FORWARD, links_before


class Marks(Record):
    """What a shifted task takes along: all that is marked with the present stamp."""

    tasks: Table[I64]
    machines: Table[I64]
    stamp: I64


@kernel
def shift(plan: Plan, marks: Marks, origin: int, target: int) -> None:
    """Move the task at one place just past another, with all between that must stay beyond it."""
    project, order, moved = plan.project, plan.order, 0
    step, direction = (-1, FORWARD) if target < origin else (1, BACKWARD)
    marks.stamp += 1
    marks.tasks[order[origin]] = marks.stamp
    for distance in range(abs(target - origin) + 1):
        task = order[origin + step * distance]
        machine = project.modes[plan.timings[task].mode].machine
        if marks.tasks[task] == marks.stamp or (machine != NONE and marks.machines[machine] == marks.stamp):
            first, end = links_before(project.tasks[task], direction)
            for link in range(first, end):
                marks.tasks[project.links[link].other] = marks.stamp
            if machine != NONE and distance > 0:
                marks.machines[machine] = marks.stamp
            plan.spare[moved], moved = task, moved + 1
        else:
            order[origin + step * (distance - moved)] = task
    for rank in range(moved):
        order[target - step * (moved - 1 - rank)] = plan.spare[rank]
    plan.state.work += 2 * abs(target - origin)


@kernel
def shift_anywhere(plan: Plan, marks: Marks, origin: int) -> None:
    distance = stride(plan.state, len(plan.order)) * (1 if one_in(plan.state, 2) else -1)
    shift(plan, marks, origin, max(0, min(len(plan.order) - 1, origin + distance)))


@kernel
def troubled_task(plan: Plan) -> int:
    """One that is late, or else one that adds to the price; or NONE."""
    project, found, count = plan.project, NONE, 0
    if plan.lateness > 0:
        for task in range(len(plan.order)):
            if plan.timings[task].start > project.modes[plan.timings[task].mode].deadline:
                count += 1
                found = task if one_in(plan.state, count) else found
    for place in range(len(project.costly) if found == NONE else 0):
        if plan.timings[project.costly[place]].cause != NONE:
            count += 1
            found = project.costly[place] if one_in(plan.state, count) else found
    return found


@kernel
def critical_task(plan: Plan, delayed: int, must_be_blocked: bool) -> int:
    """A task on the chain of causes that delays another, or NONE."""
    task, found, count = delayed, NONE, 0
    for _ in range(len(plan.order)):  # Retries can leave causes in a circle.
        if task == NONE:
            break
        timing = plan.timings[task]
        if (timing.is_blocked and timing.cause != NONE) if must_be_blocked else plan.project.tasks[task].options > 1:
            count += 1
            found = task if one_in(plan.state, count) else found
        task = timing.cause
        plan.state.work += 2
    return found


@kernel
def overtake(plan: Plan, marks: Marks, delayed: int) -> None:
    """Let a critical task pass one that blocks it. With none, shift any task."""
    task = critical_task(plan, delayed, True)
    if task == NONE:
        shift_anywhere(plan, marks, below(plan.state, len(plan.order)))
        return
    blocker = plan.timings[task].cause
    while plan.timings[blocker].is_blocked and plan.timings[blocker].cause != NONE and one_in(plan.state, 2):
        blocker = plan.timings[blocker].cause
    note_places(plan)
    if one_in(plan.state, 2):
        shift(plan, marks, plan.places[task], plan.places[blocker])
    else:
        shift(plan, marks, plan.places[blocker], plan.places[task])


@kernel
def shift_tied_tasks(plan: Plan) -> None:
    """Move all that loose arcs tie together before another such group, since apart they rarely fit."""
    tasks, count = plan.project.tasks, len(plan.order)
    moved, target = tasks[below(plan.state, count)], tasks[below(plan.state, count)]
    note_places(plan)
    for task in range(count):
        is_moved = moved.first_tied <= task <= moved.last_tied
        plan.timings[task].key = 2 * plan.places[target.first_tied] - 1 if is_moved else 2 * plan.places[task]
    respect_arcs(plan)
    sort_by_keys(plan)
