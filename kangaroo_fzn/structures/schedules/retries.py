"""Serial generation with loose arcs. When one breaks, it goes back to the task that must start later."""

from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.native.kernels import kernel
from kangaroo_fzn.structures.schedules.placement import begin_generation, find_start, finish_generation, place_task
from kangaroo_fzn.structures.schedules.plan import Plan, lag_of, note_places
from kangaroo_fzn.structures.schedules.profile import FIRST_STEP, occupy, undo_splits
from kangaroo_fzn.structures.schedules.project import FAR, FORWARD

LEAST_RETRIES = 4  # for each task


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
def _earliest(plan: Plan, task: int) -> int:
    bounds, earliest = plan.project.tasks[task], plan.attempts[task].earliest
    for place in range(bounds.first_loose_predecessor, bounds.first_loose_successor):
        link = plan.project.links[place]
        if plan.places[link.other] < plan.places[task]:
            earliest = max(earliest, plan.timings[link.other].end + lag_of(plan, task, link))
    return earliest


@kernel
def _push_successors(plan: Plan, task: int) -> tuple[int, int]:
    """The first place of a task that started too early for this one, and by how much they all did."""
    bounds, first, shortfall = plan.project.tasks[task], plan.places[task], 0
    for place in range(bounds.first_loose_successor, bounds.end_link):
        link = plan.project.links[place]
        wanted, attempt = plan.timings[task].end + lag_of(plan, task, link), plan.attempts[link.other]
        if plan.places[link.other] < plan.places[task] and plan.timings[link.other].start < wanted:
            attempt.earliest, first = max(attempt.earliest, wanted), min(first, plan.places[link.other])
            shortfall += wanted - plan.timings[link.other].start
    return first, shortfall


@kernel
def generate_with_retries(plan: Plan) -> None:
    """A list that needs twice the retries of the last good one is unlikely to work: its broken arcs count as late."""
    count, place, broken, retries, step = len(plan.order), 0, 0, 0, FIRST_STEP
    begin_generation(plan, FORWARD)
    note_places(plan)
    for task in range(count):
        plan.attempts[task].earliest = -FAR
    while place < count:
        task = plan.order[place]
        find_start(plan, task, _earliest(plan, task), step, FORWARD)
        first, shortfall = _push_successors(plan, task)
        if shortfall > 0 and retries + place - first <= plan.retries:
            for taken in range(place - 1, first - 1, -1):
                _take_back(plan, plan.order[taken])
            place, retries, step = first, retries + place - first, plan.attempts[plan.order[first]].step
        else:
            plan.attempts[task].step, plan.attempts[task].steps = plan.timings[task].step, plan.profile.count
            place_task(plan, task)
            place, broken, step = place + 1, broken + shortfall, FIRST_STEP
    finish_generation(plan)
    plan.state.work += 3 * count + 10 * retries
    plan.lateness += broken
    if broken == 0:
        plan.retries = 2 * retries + LEAST_RETRIES * count
