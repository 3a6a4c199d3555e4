"""Keeps a move, and renews what the next moves rely on: the tails, and a list in the order of time."""

from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.structures.schedules.annealing.board import Board, setup_between, widen
from kangaroo_fzn.structures.schedules.plan import lag_of, note_places, sort_by_keys
from kangaroo_fzn.structures.schedules.project import FAR

MOST_DISORDER = 3  # touches of each task, after which the list is sorted


@inline
def _renew_tail(board: Board, task: int) -> None:
    plan, project, rest = board.plan, board.project, -FAR
    bounds, mode = project.tasks[task], project.modes[plan.timings[task].mode]
    for number in range(bounds.first_successor, bounds.first_loose_predecessor):
        link = project.links[number]
        rest = max(rest, lag_of(plan, task, link) + board.standings[link.other].tail)
    for seat in range(mode.first_seat, mode.end_seat):
        after = board.bookings[board.bookings[seat].after]
        if after.task != NONE:
            rest = max(rest, setup_between(board, board.bookings[seat], after) + board.standings[after.task].tail)
    board.standings[task].tail = 0 if task == board.sink else mode.duration + rest


@kernel
def _sort_by_time(board: Board) -> None:
    """No task passes a predecessor, even one that it may overlap."""
    plan, project = board.plan, board.project
    for place in range(len(plan.order)):
        bounds, timing = project.tasks[plan.order[place]], plan.timings[plan.order[place]]
        timing.key = timing.start
        for number in range(bounds.first_predecessor, bounds.first_successor):
            timing.key = max(timing.key, plan.timings[project.links[number].other].key)
        for seat in range(project.modes[timing.mode].first_seat, project.modes[timing.mode].end_seat):
            before = board.bookings[board.bookings[seat].before].task
            if before != NONE:
                timing.key = max(timing.key, plan.timings[before].key)
    sort_by_keys(plan)
    note_places(plan)
    widen(board, 0)
    widen(board, len(plan.order) - 1)
    board.disorder = 0
    plan.state.work += len(plan.order)


@kernel
def _renew_floors(board: Board) -> None:
    plan, floor = board.plan, FAR
    for place in range(len(plan.order) - 1, -1, -1):
        timing = plan.timings[plan.order[place]]
        if board.project.modes[timing.mode].has_demand:
            floor = min(floor, timing.start)
        board.floors[place] = floor


@kernel
def keep(board: Board) -> None:
    plan = board.plan
    if board.sink != NONE:
        for place in range(board.high, -1, -1):
            _renew_tail(board, plan.order[place])
        plan.state.work += board.high
    board.disorder += board.touched
    if board.project.needs_profile or board.disorder > MOST_DISORDER * len(plan.order):
        _sort_by_time(board)
    if board.project.needs_profile:
        _renew_floors(board)
    for place in range(board.low, board.high + 1):
        board.kept_order[place] = plan.order[place]
