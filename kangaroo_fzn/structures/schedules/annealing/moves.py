"""The moves of annealing. Each is given a task, and returns False if it has nothing to offer for that one."""

from kangaroo_fzn.core.chance import below, between, one_in, stride
from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.structures.schedules.annealing.board import (
    Board,
    booking_from,
    rebuild_queues,
    touch,
)
from kangaroo_fzn.structures.schedules.annealing.paths import path_after_passing, path_through
from kangaroo_fzn.structures.schedules.annealing.shifts import mend_budgets, place_at_time, relocate
from kangaroo_fzn.structures.schedules.annealing.waiting import latest_start, pull
from kangaroo_fzn.structures.schedules.curves import cheapest_start
from kangaroo_fzn.structures.schedules.generation import generate, justify
from kangaroo_fzn.structures.schedules.options import other_option
from kangaroo_fzn.structures.schedules.plan import respect_arcs, sort_by_keys, sort_by_starts
from kangaroo_fzn.structures.schedules.project import FAR

LONGEST_RUN = 5  # neighbours in a queue that move together
COMPARED_OPTIONS = 6
EFFORT_WEIGHT = 8.0  # against the length of its path, when a task compares options


@inline
def _neighbour(board: Board, task: int, is_later: bool) -> int:
    """Returns the next task in one of this task's queues, or NONE."""
    mode = board.project.modes[board.plan.timings[task].mode]
    if mode.first_seat == mode.end_seat:
        return NONE
    booking = board.bookings[between(board.plan.state, mode.first_seat, mode.end_seat - 1)]
    return board.bookings[booking.after if is_later else booking.before].task


@kernel
def _place_near(board: Board, task: int) -> int:
    """Mostly it lies between the task's predecessors and its successors."""
    plan, bounds, origin = board.plan, board.project.tasks[task], board.plan.places[task]
    low, high = 0, len(plan.order) - 1
    if not one_in(plan.state, 4):
        for number in range(bounds.first_predecessor, bounds.first_successor):
            low = max(low, plan.places[board.project.links[number].other] + 1)
        for number in range(bounds.first_successor, bounds.first_loose_predecessor):
            high = min(high, plan.places[board.project.links[number].other] - 1)
    radius = 2 * board.project.queues + stride(plan.state, len(plan.order))
    return between(plan.state, max(low, origin - radius), min(high, origin + radius))


@kernel
def _settle(board: Board, task: int) -> None:
    """Where waiting pays, choose whether a task that has moved pushes its successors or pulls its predecessors."""
    if board.project.waiting_pays and not board.has_two_passes:
        state, standing = board.plan.state, board.standings[task]
        ideal = board.project.modes[board.plan.timings[task].mode].ideal
        standing.wish = ideal if one_in(state, 4) else -FAR
        if one_in(state, 3):
            pull(board, task, min(ideal, latest_start(board, task)))


@kernel
def _move(board: Board, task: int, option: int, target: int) -> None:
    relocate(board, task, option, target)
    _settle(board, task)
    mend_budgets(board, task)


@kernel
def _pass(board: Board, task: int, target: int) -> bool:
    """Moves a task in its present option, unless its queue shows that the makespan would grow too much."""
    mode = board.project.modes[board.plan.timings[task].mode]
    for seat in range(mode.first_seat, mode.end_seat if board.sink != NONE and board.broken == 0 else 0):
        if path_after_passing(board, seat, target) > board.latest_sink:
            return False
    _move(board, task, board.plan.timings[task].option, target)
    return True


@kernel
def overtake(board: Board, task: int) -> bool:
    """Let a task pass some of those that block it, or have one of these give way."""
    plan, blocker = board.plan, task
    while plan.timings[blocker].is_blocked and plan.timings[blocker].cause != NONE:
        blocker = plan.timings[blocker].cause
        if one_in(plan.state, 2):
            break
    if blocker == task:
        return False
    mover, passed = (task, blocker) if one_in(plan.state, 2) else (blocker, task)
    return _pass(board, mover, plan.places[passed])


@kernel
def slide(board: Board, task: int) -> bool:
    """Move a task along its queue, or if it has none, along the list."""
    plan, is_later, passed = board.plan, one_in(board.plan.state, 2), task
    other = _neighbour(board, task, is_later)
    while other != NONE:
        passed = other
        other = NONE if one_in(plan.state, 3) else _neighbour(board, passed, is_later)
    if passed == task and not board.project.needs_profile:
        return False
    return _pass(board, task, plan.places[passed] if passed != task else _place_near(board, task))


@kernel
def reassign(board: Board, task: int) -> bool:
    if board.project.tasks[task].options == 1:
        return False
    _move(board, task, other_option(board.plan, task), _place_near(board, task))
    return True


@kernel
def fit(board: Board, task: int) -> bool:
    """Give a task the best of a few other options, each at some place."""
    best, target, least = NONE, NONE, 1e300
    if board.project.tasks[task].options == 1:
        return False
    for _ in range(COMPARED_OPTIONS):
        option, place = other_option(board.plan, task), _place_near(board, task)
        effort = board.project.modes[board.project.tasks[task].first_mode + option].effort
        length = path_through(board, task, option, place + (place > board.plan.places[task])) + EFFORT_WEIGHT * effort
        if length < least:
            best, target, least = option, place, length
    _move(board, task, best, target)
    return True


@kernel
def _option_beside(board: Board, task: int, other: int) -> int:
    """Returns an option in which a task shares the first queue of another, or NONE."""
    project, bounds = board.project, board.project.tasks[task]
    its_mode, first = project.modes[board.plan.timings[other].mode], below(board.plan.state, bounds.options)
    if its_mode.first_seat == its_mode.end_seat:
        return board.plan.timings[task].option
    for offset in range(bounds.options):
        option = first + offset - (bounds.options if first + offset >= bounds.options else 0)
        mode = project.modes[bounds.first_mode + option]
        if mode.first_seat < mode.end_seat:
            if project.seats[mode.first_seat].queue == project.seats[its_mode.first_seat].queue:
                return option
    return NONE


@kernel
def _task_in_reach(board: Board, task: int) -> int:
    """Returns a task at about the same time, in a queue that this one could join. It may be NONE."""
    project, bounds, place = board.project, board.project.tasks[task], _place_near(board, task)
    mode = project.modes[bounds.first_mode + below(board.plan.state, bounds.options)]
    if mode.first_seat == mode.end_seat:
        return board.plan.order[place]
    return board.bookings[booking_from(board, project.seats[mode.first_seat].queue, place)].task


@kernel
def swap(board: Board, task: int) -> bool:
    """Two tasks exchange their places and their machines."""
    other = _task_in_reach(board, task)
    if other == NONE or other == task:
        return False
    option, its_option = _option_beside(board, task, other), _option_beside(board, other, task)
    if option == NONE or its_option == NONE:
        return False
    origin = board.plan.places[task]
    _move(board, task, option, board.plan.places[other])
    _move(board, other, its_option, origin)
    return True


@kernel
def move_run(board: Board, task: int) -> bool:
    """Move a task and some that follow it in its queue behind another task, which keeps their setups."""
    plan, leader, count = board.plan, _task_in_reach(board, task), 0
    for _ in range(between(plan.state, 2, LONGEST_RUN)):
        option = NONE if task == NONE or leader == NONE or task == leader else _option_beside(board, task, leader)
        if option == NONE:
            break
        follower = _neighbour(board, task, True)
        _move(board, task, option, plan.places[leader] + (plan.places[leader] < plan.places[task]))
        leader, task, count = task, follower, count + 1
    return count > 1


@kernel
def nudge(board: Board, task: int) -> bool:
    """Give a task a start that is better for itself, whatever that does to the others."""
    state, timing = board.plan.state, board.plan.timings[task]
    mode = board.project.modes[timing.mode]
    if timing.start == mode.ideal or not mode.may_wait:
        return False
    distance = stride(state, abs(mode.ideal - timing.start))
    if mode.ideal < timing.start:
        pull(board, task, timing.start - distance)
    else:
        touch(board, task)
        board.standings[task].wish = cheapest_start(board.project, mode, timing.start, timing.start + distance)
    return True


@kernel
def go_to_ideal(board: Board, task: int) -> bool:
    """Move a task to where the list reaches its cheapest start, in any option."""
    bounds = board.project.tasks[task]
    option = below(board.plan.state, bounds.options)
    mode = board.project.modes[bounds.first_mode + option]
    if mode.first_piece == mode.end_piece:
        return False
    _move(board, task, option, place_at_time(board, task, between(board.plan.state, mode.ideal, mode.due)))
    return True


@kernel
def regenerate(board: Board, task: int) -> bool:
    """Generate the whole schedule anew, filling gaps.

    Tasks that loose arcs tie together rarely fit apart. So each such group stays together in the list, and the
    task's goes to another place. Otherwise the schedule gets forward-backward improvement.
    """
    plan, tasks = board.plan, board.project.tasks
    for other in range(len(tasks)):
        touch(board, other)
    if board.project.has_loose_arcs and one_in(plan.state, 2):
        target = plan.places[tasks[below(plan.state, len(tasks))].first_tied]
        for other in range(len(tasks)):
            is_moved = tasks[other].first_tied == tasks[task].first_tied
            plan.timings[other].key = 2 * target - 1 if is_moved else 2 * plan.places[tasks[other].first_tied]
        respect_arcs(plan)
        sort_by_keys(plan)
        generate(plan, 0.0)
    else:
        justify(plan, 0.0)
    sort_by_starts(plan)
    plan.lateness = board.kept_lateness
    rebuild_queues(board)
    return True
