"""Serial generation with loose arcs. When one breaks, it goes back to the task that must start later.

A delay does not help if the tasks in between follow the delayed one. So a task that fails again and again moves up in
the list instead. Backward, the list is turned round for the while.
"""

from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.structures.schedules.placement import begin_generation, find_start, finish_generation, place_task
from kangaroo_fzn.structures.schedules.plan import Plan, lag_of, note_places
from kangaroo_fzn.structures.schedules.profile import FIRST_STEP, occupy, undo_splits
from kangaroo_fzn.structures.schedules.project import BACKWARD, FAR, FORWARD, Task, links_before

LEAST_RETRIES = 4  # for each task
PATIENCE = 8  # Of so many failures of a task, one moves it up.
RETRIES_MEMORY = 0.9  # the share of the allowed retries that outlives an easy list


@inline
def _loose_links_before(task: Task, direction: int) -> tuple[int, int]:
    if direction == FORWARD:
        return task.first_loose_predecessor, task.first_loose_successor
    return task.first_loose_successor, task.end_link


@kernel
def _turn_round(plan: Plan) -> None:
    order, count = plan.order, len(plan.order)
    for place in range(count >> 1):
        order[place], order[count - 1 - place] = order[count - 1 - place], order[place]


@kernel
def _take_back(plan: Plan, task: int) -> None:
    timing, attempt = plan.timings[task], plan.attempts[task]
    mode = plan.project.modes[timing.mode]
    if mode.machine != NONE:
        plan.last[mode.machine] = timing.previous
    if mode.has_demand:
        occupy(plan.profile, attempt.step, timing.start, timing.mode, -1)
        undo_splits(plan.profile, attempt.steps)


@kernel
def _earliest(plan: Plan, task: int, direction: int) -> int:
    earliest = plan.attempts[task].earliest
    first, end = _loose_links_before(plan.project.tasks[task], direction)
    for place in range(first, end):
        link = plan.project.links[place]
        if plan.places[link.other] < plan.places[task]:
            earliest = max(earliest, plan.timings[link.other].end + lag_of(plan, task, link))
    return earliest


@kernel
def _too_early(plan: Plan, task: int, direction: int, pushes: bool) -> tuple[int, int]:
    """Returns the first place of a task that started too early for this one, and by how much they all did."""
    first, shortfall = plan.places[task], 0
    first_link, end_link = _loose_links_before(plan.project.tasks[task], FORWARD + BACKWARD - direction)
    for place in range(first_link, end_link):
        link = plan.project.links[place]
        wanted, attempt = plan.timings[task].end + lag_of(plan, task, link), plan.attempts[link.other]
        if plan.places[link.other] < plan.places[task] and plan.timings[link.other].start < wanted:
            first, shortfall = min(first, plan.places[link.other]), shortfall + wanted - plan.timings[link.other].start
            if pushes:
                attempt.earliest = max(attempt.earliest, wanted)
    return first, shortfall


@kernel
def _move_up(plan: Plan, first: int, last: int, direction: int) -> bool:
    """Puts the task at `last`, with all that must precede it, right behind `first`. Returns whether any gave way."""
    order, attempts, count, free = plan.order, plan.attempts, 0, last
    for place in range(first + 1, last + 1):
        attempts[order[place]].moves_up = place == last
    for place in range(last, first, -1):
        task = order[place]
        if attempts[task].moves_up:
            first_link, end_link = links_before(plan.project.tasks[task], direction)
            for link in range(first_link, end_link):
                attempts[plan.project.links[link].other].moves_up = 1
            plan.spare[count], count = task, count + 1
        else:
            order[free], plan.places[task], free = task, free, free - 1
    for rank in range(count):
        order[free - rank], plan.places[plan.spare[rank]] = plan.spare[rank], free - rank
    return free < last


@kernel
def _go_back(plan: Plan, first: int, last: int, direction: int) -> None:
    """Undoes the placements from `first` on, and gives the task at `last` a better chance."""
    task, delayed = plan.order[last], plan.order[first]
    plan.attempts[delayed].earliest = plan.timings[delayed].start
    for place in range(last - 1, first - 1, -1):
        _take_back(plan, plan.order[place])
    plan.attempts[task].failures += 1
    if plan.attempts[task].failures % PATIENCE != 0 or not _move_up(plan, first, last, direction):
        _too_early(plan, task, direction, True)


@kernel
def generate_with_retries(plan: Plan, direction: int) -> None:
    """A list that needs twice the retries of the last good ones is unlikely to work: its broken arcs count as late."""
    count, place, broken, retries, step = len(plan.order), 0, 0, 0, FIRST_STEP
    begin_generation(plan, direction)
    if direction == BACKWARD:
        _turn_round(plan)
    note_places(plan)
    for task in range(count):
        plan.attempts[task].earliest, plan.attempts[task].failures = -FAR, 0
    while place < count:
        task = plan.order[place]
        find_start(plan, task, _earliest(plan, task, direction), step, direction)
        first, shortfall = _too_early(plan, task, direction, False)
        if shortfall > 0 and retries + place - first <= plan.retries:
            _go_back(plan, first, place, direction)
            place, retries, step = first, retries + place - first, plan.attempts[plan.order[first]].step
        else:
            plan.attempts[task].step, plan.attempts[task].steps = plan.timings[task].step, plan.profile.count
            place_task(plan, task)
            place, broken, step = place + 1, broken + shortfall, FIRST_STEP
    if direction == BACKWARD:
        _turn_round(plan)
    finish_generation(plan)
    plan.state.work += 3 * count + 10 * retries
    plan.lateness += broken
    if broken == 0:
        plan.retries = max(2 * retries + LEAST_RETRIES * count, int(RETRIES_MEMORY * plan.retries))
