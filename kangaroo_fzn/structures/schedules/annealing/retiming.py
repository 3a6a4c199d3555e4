"""Gives new starts to the tasks that a move affects, in the order of the list.

A task whose start changes makes its successors stale. With a profile, the tasks that follow it in the list are stale
too, until they begin after all that has changed has ended. A broken loose arc pushes its task, and the pass goes back.
"""

from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.structures.schedules.annealing.board import Board, setup_between, touch
from kangaroo_fzn.structures.schedules.annealing.marks import add_place, clear_places, least_place, remove_place
from kangaroo_fzn.structures.schedules.curves import cheapest_start, cost_at, next_allowed
from kangaroo_fzn.structures.schedules.placement import fit_in_profile
from kangaroo_fzn.structures.schedules.plan import lag_of
from kangaroo_fzn.structures.schedules.profile import FIRST_STEP, clear, occupy
from kangaroo_fzn.structures.schedules.project import FAR

NO_LIMIT = 1e300
MOST_VISITS, MOST_VISITS_IF_FORCED = 8, 300  # for each task; loose arcs that need more stay broken
LONGEST_CYCLE = 100  # tasks of a chain of causes that are searched for a cycle


@inline
def _make_stale(board: Board, task: int) -> None:
    add_place(board.stale, board.plan.places[task])


@inline
def set_start(board: Board, task: int, start: int) -> None:
    """The task must have been touched."""
    project, timing, standing = board.project, board.plan.timings[task], board.standings[task]
    mode = project.modes[timing.mode]
    cost, lateness = project.tasks[task].weight * start + cost_at(project, mode, start), max(0, start - mode.deadline)
    board.start_costs += cost - standing.cost
    board.plan.lateness += lateness - standing.lateness
    timing.start, timing.end, standing.cost, standing.lateness = start, start + mode.duration, cost, lateness


@inline
def _ready_time(board: Board, task: int) -> int:
    """Returns the least start that arcs and queues leave a task, and notes its cause."""
    plan, project, standing = board.plan, board.project, board.standings[task]
    timing, bounds = plan.timings[task], project.tasks[task]
    mode = project.modes[timing.mode]
    start, cause, is_blocked = max(mode.release, timing.hold), NONE, 0
    if standing.pushed > start:
        start, cause = standing.pushed, standing.pusher
    for number in range(bounds.first_predecessor, bounds.first_successor):
        link = project.links[number]
        ready = plan.timings[link.other].end + lag_of(plan, task, link)
        cause, start = link.other if ready > start else cause, max(start, ready)
    for seat in range(mode.first_seat, mode.end_seat):
        before = board.bookings[board.bookings[seat].before]
        if before.task != NONE:
            ready = plan.timings[before.task].end + setup_between(board, before, board.bookings[seat])
            if ready > start:
                start, cause, is_blocked = ready, before.task, 1
    timing.cause, timing.is_blocked = cause, is_blocked
    return start


@inline
def _wake_successors(board: Board, task: int) -> None:
    bounds, mode = board.project.tasks[task], board.project.modes[board.plan.timings[task].mode]
    for number in range(bounds.first_successor, bounds.first_loose_predecessor):
        _make_stale(board, board.project.links[number].other)
    for seat in range(mode.first_seat, mode.end_seat):
        after = board.bookings[board.bookings[seat].after].task
        if after != NONE:
            _make_stale(board, after)


@kernel
def _open_profile(board: Board, place: int) -> None:
    """Fill the profile with the tasks before a place, as far as those from there on can meet them."""
    plan, project = board.plan, board.project
    board.floor = board.floors[place] - project.longest if place > 0 and board.floors[place] < FAR else -FAR
    board.openings += 1
    clear(plan.profile)
    for number in range(len(project.pinned)):
        mode = plan.timings[project.pinned[number]].mode
        if project.modes[mode].release + project.modes[mode].duration > board.floor:
            occupy(plan.profile, FIRST_STEP, project.modes[mode].release, mode, 1)
    for earlier in range(place - 1, -1, -1):
        timing = plan.timings[plan.order[earlier]]
        if timing.end > board.floor and project.modes[timing.mode].has_demand:
            step = occupy(plan.profile, FIRST_STEP, timing.start, timing.mode, 1)
            plan.profile.steps[step].finisher = plan.order[earlier]
    plan.state.work += (place >> 3) + len(project.pinned)


@kernel
def _place_in_profile(board: Board, task: int, ready: int) -> int:
    plan, project, timing = board.plan, board.project, board.plan.timings[task]
    mode, cause, step = project.modes[timing.mode], timing.cause, FIRST_STEP
    if cause != NONE and board.standings[cause].opening == board.openings and plan.timings[cause].end <= ready:
        step = plan.timings[cause].step
    start, step = fit_in_profile(plan, task, max(ready, board.floor), step)
    wished = cheapest_start(project, mode, start, board.standings[task].wish)
    if wished > start:
        later, later_step = fit_in_profile(plan, task, wished, step)
        if later <= mode.deadline and cost_at(project, mode, later) < cost_at(project, mode, start):
            start, step = later, later_step
    timing.step, board.standings[task].opening = occupy(plan.profile, step, start, timing.mode, 1), board.openings
    plan.profile.steps[timing.step].finisher = task
    return start


@inline
def _renew_start(board: Board, task: int) -> None:
    project, timing = board.project, board.plan.timings[task]
    mode = project.modes[timing.mode]
    start = _ready_time(board, task)
    if project.needs_profile and mode.has_demand:
        start = _place_in_profile(board, task, start)
    else:
        start = next_allowed(project, mode, start)
        if mode.may_wait:
            start = cheapest_start(project, mode, start, board.standings[task].wish)
    set_start(board, task, start)


@kernel
def _delays_itself(board: Board, task: int, pushed: int) -> bool:
    """Tells whether a task directly follows from the one that it would push, so that no push can be enough."""
    plan, project = board.plan, board.project
    for _ in range(0 if project.needs_profile else LONGEST_CYCLE):
        if task == pushed:
            return True
        mode = project.modes[plan.timings[task].mode]
        task = plan.timings[task].cause
        if task == NONE or mode.has_gaps or mode.may_wait or plan.timings[task].end < plan.timings[pushed].start:
            break
    return False


@kernel
def _mind_loose_arcs(board: Board, task: int, has_fallen: bool, may_push: bool) -> bool:
    """Returns whether the task's loose arcs can all be made to hold."""
    plan, bounds, can_hold = board.plan, board.project.tasks[task], True
    for number in range(bounds.first_loose_predecessor, bounds.first_loose_successor if has_fallen else 0):
        _make_stale(board, board.project.links[number].other)
    for number in range(bounds.first_loose_successor, bounds.end_link):
        link = board.project.links[number]
        standing, wanted = board.standings[link.other], plan.timings[task].end + lag_of(plan, task, link)
        if standing.pusher == task and standing.stamp != board.stamp:  # It may be held up by nothing but itself.
            touch(board, link.other)
            _make_stale(board, link.other)
            _make_stale(board, task)
        elif plan.timings[link.other].start < wanted:
            if may_push and not _delays_itself(board, task, link.other):
                touch(board, link.other)
                standing.pushed, standing.pusher = max(wanted, standing.pushed), task
                _make_stale(board, link.other)
            else:
                can_hold = False
    return can_hold


@kernel
def _count_broken_arcs(board: Board) -> None:
    plan, project, broken = board.plan, board.project, 0
    for task in range(len(plan.order)):
        for number in range(project.tasks[task].first_loose_successor, project.tasks[task].end_link):
            link = project.links[number]
            broken += max(0, plan.timings[task].end + lag_of(plan, task, link) - plan.timings[link.other].start)
    plan.lateness += broken - board.broken
    board.broken = broken
    plan.state.work += len(plan.order) >> 1


@inline
def _next_in_profile(board: Board, place: int, reach: int, unsettled: int) -> int:
    """Returns the place to visit after this one. The profile has changed until `unsettled`, and up to `reach`."""
    stale, following = least_place(board.stale), place + 1
    if following < len(board.floors) and (stale == NONE or stale >= following):
        if stale == following or following <= reach or board.floors[following] < unsettled:
            return following
    if stale != NONE:
        _open_profile(board, stale)
    return stale


@kernel
def retime(board: Board, latest_sink: float, most_costs: float) -> bool:
    """Returns False, and leaves the move half done, once the sink or the costs of starts pass their limit.

    With NO_LIMIT for the sink it never gives up.
    """
    plan, project, count = board.plan, board.project, len(board.plan.order)
    is_forced, is_whole, is_cheap, visits, reach, unsettled = latest_sink == NO_LIMIT, True, True, 0, board.high, -FAR
    most_visits = count * (MOST_VISITS_IF_FORCED if is_forced else MOST_VISITS)
    for number in range(board.touched):
        _make_stale(board, board.snapshots[number].task)
        _wake_successors(board, board.snapshots[number].task)
    place = least_place(board.stale)
    if project.needs_profile and place != NONE:
        place = min(place, board.low)
        _open_profile(board, place)
    while place != NONE and is_cheap:
        task = plan.order[place]
        timing, bounds = plan.timings[task], project.tasks[task]
        start, end, visits = timing.start, timing.end, visits + 1
        remove_place(board.stale, place)
        touch(board, task)
        _renew_start(board, task)
        if timing.start != start:
            _wake_successors(board, task)
        if bounds.first_loose_predecessor < bounds.end_link:
            is_whole &= _mind_loose_arcs(board, task, timing.start < start, visits < most_visits)
            is_cheap = is_whole or is_forced or board.broken > 0
        if place > board.high:
            is_cheap &= timing.start + board.standings[task].tail <= latest_sink and board.start_costs <= most_costs
        if project.needs_profile:
            if (timing.start != start or place <= board.high) and project.modes[timing.mode].has_demand:
                unsettled = max(unsettled, end, timing.end)
            reach = max(reach, place)
            place = _next_in_profile(board, place, reach, unsettled)
        else:
            place = least_place(board.stale)
    clear_places(board.stale)
    if is_cheap and (board.broken > 0 or not is_whole):
        _count_broken_arcs(board)
    plan.state.work += 2 * visits + (plan.profile.visits >> 1)
    plan.profile.visits = 0
    return is_cheap
