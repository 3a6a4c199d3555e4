"""Estimates the longest path through a task after a move, from the present starts and tails."""

from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.structures.schedules.annealing.board import Board, booking_from, setup_between
from kangaroo_fzn.structures.schedules.curves import next_allowed
from kangaroo_fzn.structures.schedules.plan import lag_of
from kangaroo_fzn.structures.schedules.project import FAR


@inline
def _room_in_job(board: Board, task: int) -> tuple[int, int]:
    """Returns when the task's predecessors let it start, and the time that its successors need after its end."""
    plan, project, bounds, start, rest = board.plan, board.project, board.project.tasks[task], -FAR, -FAR
    for number in range(bounds.first_predecessor, bounds.first_successor):
        start = max(start, plan.timings[project.links[number].other].end + lag_of(plan, task, project.links[number]))
    for number in range(bounds.first_successor, bounds.first_loose_predecessor):
        rest = max(rest, board.standings[project.links[number].other].tail + lag_of(plan, task, project.links[number]))
    return start, rest


@kernel
def path_through(board: Board, task: int, option: int, place: int) -> int:
    """Estimates when a task would end in this option and place, and with a makespan, when all would."""
    plan, project = board.plan, board.project
    mode = project.modes[project.tasks[task].first_mode + option]
    start, rest = _room_in_job(board, task)
    start, rest = max(start, mode.release), max(rest, 0)
    for seat in range(mode.first_seat, mode.end_seat):
        booking, after = board.bookings[seat], booking_from(board, project.seats[seat].queue, place)
        earlier, later = board.bookings[board.bookings[after].before], board.bookings[after]
        earlier = board.bookings[earlier.before] if earlier.task == task else earlier
        later = board.bookings[later.after] if later.task == task else later
        if earlier.task != NONE:
            start = max(start, plan.timings[earlier.task].end + setup_between(board, earlier, booking))
        if later.task != NONE:
            rest = max(rest, board.standings[later.task].tail + setup_between(board, booking, later))
    plan.state.work += 4
    return next_allowed(project, mode, start) + mode.duration + rest


@inline
def _append(board: Board, last: int, time: int, seat: int) -> tuple[int, int]:
    """Returns the end of a seat's task behind the last, which ends at this time, and the path on through its job."""
    booking = board.bookings[seat]
    mode, (ready, rest) = board.project.modes[board.plan.timings[booking.task].mode], _room_in_job(board, booking.task)
    start = max(ready, mode.release, time + setup_between(board, board.bookings[last], booking))
    end = next_allowed(board.project, mode, start) + mode.duration
    board.plan.state.work += 2
    return end, end + rest


@kernel
def path_after_passing(board: Board, seat: int, target: int) -> int:
    """Estimates the makespan if the seat's task passes all in that queue up to a place of the list."""
    bookings, places, own = board.bookings, board.plan.places, board.bookings[seat]
    last, end, is_later = own.before + 0, own.after + 0, target > places[own.task]
    while is_later and bookings[end].task != NONE and places[bookings[end].task] <= target:
        end = bookings[end].after
    while not is_later and bookings[last].task != NONE and places[bookings[last].task] >= target:
        last = bookings[last].before
    time = -FAR if bookings[last].task == NONE else board.plan.timings[bookings[last].task].end
    other, longest = bookings[last].after + 0, -FAR
    if not is_later:
        (time, longest), last = _append(board, last, time, seat), seat
    while other != end:
        if other != seat:
            time, length = _append(board, last, time, other)
            last, longest = other, max(longest, length)
        other = bookings[other].after
    if is_later:
        time, length = _append(board, last, time, seat)
        last, longest = seat, max(longest, length)
    if bookings[end].task == NONE:
        return longest
    return max(
        longest, time + setup_between(board, bookings[last], bookings[end]) + board.standings[bookings[end].task].tail
    )
