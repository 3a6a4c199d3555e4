"""Passes from the end of the list, for schedules in which a later start can be cheaper.

There a task keeps its start until an earlier one is free and no dearer, or until it is pushed. So a move can pull a
task and its predecessors forward, and afterwards the tasks that are early are lifted into the room that is left.
Where tasks without a cost would block that, all are timed anew instead: as early as they can be, then as late as pays.
"""

from kangaroo_fzn.core.arrays import ranges
from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.structures.schedules.annealing.board import Board, setup_between, touch, widen
from kangaroo_fzn.structures.schedules.annealing.marks import add_place, least_place, remove_place
from kangaroo_fzn.structures.schedules.annealing.retiming import set_start
from kangaroo_fzn.structures.schedules.curves import cheapest_start
from kangaroo_fzn.structures.schedules.plan import lag_of
from kangaroo_fzn.structures.schedules.project import FAR, Project


@inline
def _note(board: Board, task: int) -> None:
    add_place(board.backward, len(board.standings) - 1 - board.plan.places[task])


@inline
def _take_last(board: Board) -> int:
    place = least_place(board.backward)
    if place == NONE:
        return NONE
    remove_place(board.backward, place)
    board.plan.state.work += 2
    return board.plan.order[len(board.standings) - 1 - place]


@kernel
def _wish_to_end_by(board: Board, task: int, end: int) -> None:
    standing, timing = board.standings[task], board.plan.timings[task]
    start = end - board.project.modes[timing.mode].duration
    if start < (standing.wish if standing.stamp == board.stamp else timing.start):
        touch(board, task)
        standing.wish = start
        _note(board, task)


@kernel
def pull(board: Board, task: int, start: int) -> None:
    """Make room before a task, so that it can have this start."""
    plan, project = board.plan, board.project
    touch(board, task)
    board.standings[task].wish = start
    while task != NONE:
        bounds, mode, wish = project.tasks[task], project.modes[plan.timings[task].mode], board.standings[task].wish
        for number in range(bounds.first_predecessor, bounds.first_successor):
            _wish_to_end_by(board, project.links[number].other, wish - lag_of(plan, task, project.links[number]))
        for seat in range(mode.first_seat, mode.end_seat):
            before = board.bookings[board.bookings[seat].before]
            if before.task != NONE:
                _wish_to_end_by(board, before.task, wish - setup_between(board, before, board.bookings[seat]))
        task = _take_last(board)


@kernel
def latest_start(board: Board, task: int) -> int:
    """Returns the latest start that would push no successor."""
    plan, project, end = board.plan, board.project, FAR
    bounds, mode = project.tasks[task], project.modes[plan.timings[task].mode]
    for number in range(bounds.first_successor, bounds.end_link):
        if not bounds.first_loose_predecessor <= number < bounds.first_loose_successor:
            end = min(end, plan.timings[project.links[number].other].start - lag_of(plan, task, project.links[number]))
    for seat in range(mode.first_seat, mode.end_seat):
        after = board.bookings[board.bookings[seat].after]
        if after.task != NONE:
            end = min(end, plan.timings[after.task].start - setup_between(board, board.bookings[seat], after))
    return end - mode.duration


@inline
def _note_predecessors(board: Board, task: int) -> None:
    bounds, mode = board.project.tasks[task], board.project.modes[board.plan.timings[task].mode]
    for number in range(bounds.first_predecessor, bounds.first_successor):
        _note(board, board.project.links[number].other)
    for seat in range(mode.first_seat, mode.end_seat):
        before = board.bookings[board.bookings[seat].before].task
        if before != NONE:
            _note(board, before)


@kernel
def lift(board: Board) -> None:
    """Delay each task near the move to the cheapest start that pushes no other. Those in the profile stay."""
    for number in range(board.touched):
        old = board.snapshots[number]
        _note(board, old.task)
        if board.plan.timings[old.task].start > old.start:
            _note_predecessors(board, old.task)
    task = _take_last(board)
    while task != NONE:
        timing = board.plan.timings[task]
        mode = board.project.modes[timing.mode]
        if timing.start < mode.ideal and not (board.project.needs_profile and mode.has_demand):
            start = cheapest_start(board.project, mode, timing.start, latest_start(board, task))
            if start > timing.start:
                touch(board, task)
                set_start(board, task, start)
                _note_predecessors(board, task)
        task = _take_last(board)


def needs_two_passes(project: Project) -> bool:
    """Says whether a task that gains by waiting is held by maximal lags, or by a successor without a cost."""
    tasks, firsts = project.tasks[:], project.tasks["first_mode"]
    is_indifferent = (project.modes["first_piece"] == project.modes["end_piece"])[firsts] & (tasks["weight"] == 0)
    waiting = tasks[project.modes["may_wait"][firsts] != 0]
    links = ranges(waiting["first_successor"], waiting["first_loose_predecessor"] - waiting["first_successor"])
    is_blocked = is_indifferent[project.links["other"][links]].any() or (len(waiting) and project.has_loose_arcs)
    return bool(is_blocked) and not project.needs_profile


@kernel
def drop_all(board: Board) -> None:
    """Has the next retiming give every task its earliest start."""
    for task in range(len(board.standings)):
        touch(board, task)
        board.standings[task].wish = -FAR
    widen(board, 0)
    widen(board, len(board.standings) - 1)


@kernel
def lift_all(board: Board) -> None:
    """From the end of the list, delay each task to the last of its cheapest starts that pushes no other."""
    plan, project = board.plan, board.project
    for place in range(len(plan.order) - 1, -1, -1):
        task, timing = plan.order[place], plan.timings[plan.order[place]]
        mode, latest = project.modes[timing.mode], latest_start(board, task)
        if project.tasks[task].weight == 0.0 and latest > timing.start:
            start = cheapest_start(project, mode, timing.start, latest)
            if mode.ideal <= start < mode.due and not mode.has_gaps and min(latest, mode.due) < FAR >> 1:
                start = min(latest, mode.due)
            set_start(board, task, start)
    plan.state.work += 3 * len(plan.order)
