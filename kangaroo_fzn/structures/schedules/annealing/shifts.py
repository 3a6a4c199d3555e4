"""The steps that moves are made of: a task goes to another place in the list, or takes another option."""

from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.native.kernels import kernel
from kangaroo_fzn.structures.schedules.annealing.board import Board, enter_queues, leave_queues, widen
from kangaroo_fzn.structures.schedules.options import REPAIR_STEPS, best_repair
from kangaroo_fzn.structures.schedules.plan import choose
from kangaroo_fzn.structures.schedules.project import BACKWARD, FORWARD, links_before


@kernel
def _carry_neighbours(board: Board, task: int, direction: int, is_queued: bool) -> None:
    project = board.project
    first, end = links_before(project.tasks[task], direction)
    for link in range(first, end):
        board.standings[project.links[link].other].carried = board.shifts
    mode = project.modes[board.plan.timings[task].mode]
    for seat in range(mode.first_seat, mode.end_seat if is_queued else 0):
        booking = board.bookings[seat]
        other = board.bookings[booking.before if direction == FORWARD else booking.after].task
        if other != NONE:
            board.standings[other].carried = board.shifts


@kernel
def shift(board: Board, task: int, target: int) -> None:
    """Move a task that has left its queues just past a place, with all between that must stay beyond it."""
    plan, origin, moved = board.plan, board.plan.places[task], 0
    step, direction = (-1, FORWARD) if target < origin else (1, BACKWARD)
    board.shifts += 1
    board.standings[task].carried = board.shifts
    for distance in range(abs(target - origin) + 1):
        other = plan.order[origin + step * distance]
        if board.standings[other].carried == board.shifts:
            _carry_neighbours(board, other, direction, distance > 0)
            plan.spare[moved], moved = other, moved + 1
        else:
            plan.places[other] = origin + step * (distance - moved)
            plan.order[plan.places[other]] = other
    for rank in range(moved):
        plan.places[plan.spare[rank]] = target - step * (moved - 1 - rank)
        plan.order[plan.places[plan.spare[rank]]] = plan.spare[rank]
    widen(board, target)
    plan.state.work += 4 + (abs(target - origin) >> 2) + moved


@kernel
def _change_option(board: Board, task: int, option: int) -> None:
    """The task has left its queues. Its siblings take the option too, and stay where they are in the list."""
    tasks, sibling = board.project.tasks, board.project.tasks[task].sibling
    while sibling != task:
        leave_queues(board, sibling)
        sibling = tasks[sibling].sibling
    choose(board.plan, task, option)
    sibling = tasks[task].sibling
    while sibling != task:
        enter_queues(board, sibling)
        sibling = tasks[sibling].sibling


@kernel
def relocate(board: Board, task: int, option: int, target: int) -> None:
    leave_queues(board, task)
    if option != board.plan.timings[task].option:
        _change_option(board, task, option)
    shift(board, task, target)
    enter_queues(board, task)


@kernel
def mend_budgets(board: Board, kept: int) -> None:
    for _ in range(REPAIR_STEPS if board.plan.excess > 0 else 0):
        task, option = best_repair(board.plan, kept)
        if task != NONE:
            relocate(board, task, option, board.plan.places[task])


@kernel
def place_at_time(board: Board, task: int, start: int) -> int:
    """Returns the place to which a task must shift for the list to stay in the order of time."""
    plan, place = board.plan, board.plan.places[task]
    while place > 0 and plan.timings[plan.order[place - 1]].start >= start:
        place -= 1
    while place + 1 < len(plan.order) and plan.timings[plan.order[place + 1]].start < start:
        place += 1
    plan.state.work += abs(place - plan.places[task]) >> 2
    return place
