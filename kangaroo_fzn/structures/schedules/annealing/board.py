"""A plan with a queue on each machine, and a journal by which a move is taken back.

The list orders all tasks, and each queue holds its tasks in the order of the list. So no move can close a cycle.
"""

import numpy as np

from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.native.records import F64, I32, I64, Record, Table
from kangaroo_fzn.structures.schedules.annealing.marks import PlaceSet, new_place_set
from kangaroo_fzn.structures.schedules.plan import Plan, choose
from kangaroo_fzn.structures.schedules.project import FAR, Project


class Booking(Record):
    """A seat's neighbours in its queue. Each queue is a ring, closed by one more booking that has no task."""

    before: I32
    after: I32
    task: I32
    row: I32
    column: I32
    kept_before: I32
    kept_after: I32
    stamp: I64  # of the last move that changed it


class Standing(Record):
    """What the board knows of a task beyond its timing."""

    cost: F64  # of its start
    lateness: I64
    tail: I64  # the least time from its start to the makespan
    wish: I64  # In this move, it takes its cheapest start up to this time.
    pushed: I64  # the least start that a loose arc has forced, or -FAR
    pusher: I32
    stamp: I64  # of the last move that touched it
    carried: I64  # the last shift that took it along
    opening: I64  # the last opening of the profile that it was placed in


class Snapshot(Record):
    """A task as it was before the move."""

    start: I64
    end: I64
    hold: I64
    cost: F64
    lateness: I64
    pushed: I64
    task: I32
    pusher: I32
    option: I32
    cause: I32
    is_blocked: I32


class Board(Record):
    plan: Plan
    project: Project
    bookings: Table[Booking]  # by seat, and then by queue
    standings: Table[Standing]
    sink: I64  # the one task whose start has a weight, such as a makespan, or else NONE
    latest_sink: F64  # beyond which the present move will not be kept
    has_two_passes: I64  # Each move times all tasks anew, as early and then as late as pays.
    start_costs: F64
    broken: I64  # the part of the plan's lateness that is due to loose arcs

    stamp: I64
    snapshots: Table[Snapshot]
    touched: I64
    rebooked: Table[I32]
    rebooked_count: I64
    kept_order: Table[I32]
    low: I64  # The move has changed the list and the queues in these places at most.
    high: I64
    kept_costs: F64
    kept_lateness: I64
    kept_broken: I64

    stale: PlaceSet  # the tasks that need a new start
    backward: PlaceSet  # the same for a pass from the end, by their places from there
    floors: Table[I64]  # by place: the least start from there on, of the tasks in the profile
    floor: I64  # The profile is only known from this time on.
    openings: I64
    shifts: I64
    disorder: I64  # tasks touched since the list was last sorted by time


def new_board(plan: Plan) -> Board:
    project, count = plan.project, len(plan.order)
    board = Board(
        plan=plan,
        project=project,
        **dict.fromkeys(("bookings", "rebooked"), len(project.seats) + project.queues),
        **dict.fromkeys(("standings", "snapshots", "kept_order", "floors"), count),
        sink=project.costly[0] if len(project.costly) == 1 else NONE,
        stale=new_place_set(count),
        backward=new_place_set(count),
    )
    owners = np.repeat(np.arange(count), project.tasks["options"])
    holders = np.repeat(owners, project.modes["end_seat"] - project.modes["first_seat"])
    board.bookings["task"] = np.append(holders, [NONE] * project.queues)
    for name in ("row", "column"):
        board.bookings[name][: len(holders)] = project.seats[name]
    return board


@kernel
def begin_change(board: Board) -> None:
    board.stamp += 1
    board.touched, board.rebooked_count, board.low, board.high = 0, 0, len(board.standings), NONE
    board.kept_costs, board.kept_lateness, board.kept_broken = board.start_costs, board.plan.lateness, board.broken


@inline
def touch(board: Board, task: int) -> None:
    """Enter a task in the journal before it changes. It forgets how loose arcs have pushed it."""
    standing = board.standings[task]
    if standing.stamp != board.stamp:
        timing, old = board.plan.timings[task], board.snapshots[board.touched]
        old.task, old.start, old.end, old.hold, old.option = task, timing.start, timing.end, timing.hold, timing.option
        old.cause, old.is_blocked, old.cost = timing.cause, timing.is_blocked, standing.cost
        old.lateness, old.pushed, old.pusher = standing.lateness, standing.pushed, standing.pusher
        standing.stamp, standing.wish, standing.pushed, standing.pusher = board.stamp, timing.start, -FAR, NONE
        board.touched += 1


@inline
def widen(board: Board, place: int) -> None:
    board.low, board.high = min(board.low, place), max(board.high, place)


@inline
def queue_end(board: Board, queue: int) -> int:
    return len(board.project.seats) + queue


@inline
def setup_between(board: Board, first: Booking, second: Booking) -> int:
    return board.project.setups[first.row + second.column]


@inline
def _rebook(board: Board, number: int) -> None:
    booking = board.bookings[number]
    if booking.stamp != board.stamp:
        booking.stamp, booking.kept_before, booking.kept_after = board.stamp, booking.before, booking.after
        board.rebooked[board.rebooked_count] = number
        board.rebooked_count += 1


@kernel
def _join(board: Board, first: int, second: int) -> None:
    _rebook(board, first)
    _rebook(board, second)
    earlier, later = board.bookings[first], board.bookings[second]
    earlier.after, later.before = second, first
    if later.task != NONE:
        touch(board, later.task)
    if earlier.task != NONE and board.project.waiting_pays:
        touch(board, earlier.task)


@kernel
def leave_queues(board: Board, task: int) -> None:
    mode = board.project.modes[board.plan.timings[task].mode]
    touch(board, task)
    widen(board, board.plan.places[task])
    for seat in range(mode.first_seat, mode.end_seat):
        _join(board, board.bookings[seat].before, board.bookings[seat].after)


@inline
def booking_from(board: Board, queue: int, place: int) -> int:
    """Returns the first booking of a queue that is at this place of the list or later, or else the queue's end."""
    end, steps = queue_end(board, queue), 0
    number = board.bookings[end].after
    while number != end and board.plan.places[board.bookings[number].task] < place:
        number, steps = board.bookings[number].after, steps + 1
    board.plan.state.work += 1 + (steps >> 2)
    return number


@kernel
def enter_queues(board: Board, task: int) -> None:
    mode = board.project.modes[board.plan.timings[task].mode]
    for seat in range(mode.first_seat, mode.end_seat):
        after = booking_from(board, board.project.seats[seat].queue, board.plan.places[task])
        _join(board, board.bookings[after].before, seat)
        _join(board, seat, after)


@kernel
def rebuild_queues(board: Board) -> None:
    """Fill the queues anew from the list, and touch every task."""
    plan, project = board.plan, board.project
    for queue in range(project.queues):
        _join(board, queue_end(board, queue), queue_end(board, queue))
    for place in range(len(plan.order)):
        task = plan.order[place]
        mode = project.modes[plan.timings[task].mode]
        plan.places[task] = place
        touch(board, task)
        widen(board, place)
        for seat in range(mode.first_seat, mode.end_seat):
            end = queue_end(board, project.seats[seat].queue)
            _join(board, board.bookings[end].before, seat)
            _join(board, seat, end)
    plan.state.work += 3 * len(plan.order)


@kernel
def take_back(board: Board) -> None:
    plan = board.plan
    for number in range(board.touched):
        old = board.snapshots[number]
        timing, standing = plan.timings[old.task], board.standings[old.task]
        if timing.option != old.option:
            choose(plan, old.task, old.option)
        timing.start, timing.end, timing.hold = old.start, old.end, old.hold
        timing.cause, timing.is_blocked, standing.cost = old.cause, old.is_blocked, old.cost
        standing.lateness, standing.pushed, standing.pusher = old.lateness, old.pushed, old.pusher
    for number in range(board.rebooked_count):
        booking = board.bookings[board.rebooked[number]]
        booking.before, booking.after = booking.kept_before, booking.kept_after
    for place in range(board.low, board.high + 1):
        plan.order[place] = board.kept_order[place]
        plan.places[plan.order[place]] = place
    board.start_costs, plan.lateness, board.broken = board.kept_costs, board.kept_lateness, board.kept_broken
    plan.state.work += (board.touched >> 1) + (max(0, board.high - board.low) >> 3)
