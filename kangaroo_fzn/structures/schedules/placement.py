"""Gives one task the earliest start that those before it in the list leave.

On a machine a task follows all that came before it; in the profile it may fill a gap.
Backward, the same is done in negated time, with deadlines for release dates, and no start is forbidden.
"""

from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.structures.schedules.curves import next_allowed
from kangaroo_fzn.structures.schedules.plan import (
    Plan,
    lag_of,
)
from kangaroo_fzn.structures.schedules.profile import FIRST_STEP, clear, first_fit, occupy
from kangaroo_fzn.structures.schedules.project import BACKWARD, FORWARD, links_before, setup_time


@inline
def _follow_machine(plan: Plan, task: int, direction: int) -> None:
    timing, modes = plan.timings[task], plan.project.modes
    timing.previous = plan.last[modes[timing.mode].machine]
    if timing.previous != NONE:
        other = plan.timings[timing.previous]
        first, second = (other.mode, timing.mode) if direction == FORWARD else (timing.mode, other.mode)
        ready = other.end + setup_time(plan.project, modes[first], modes[second])
        if ready > timing.start:
            timing.start, timing.cause, timing.is_blocked = ready, timing.previous, 1


@inline
def fit_in_profile(plan: Plan, task: int, earliest: int, step: int) -> tuple[int, int]:
    """Returns the first allowed start with room for a task, and its step. A task that has to wait notes for whom."""
    timing, start = plan.timings[task], earliest
    while True:
        allowed = next_allowed(plan.project, plan.project.modes[timing.mode], start)
        start, step = first_fit(plan.profile, step, allowed, timing.mode)
        if start == allowed:
            return start, step
        timing.cause, timing.is_blocked = plan.profile.steps[step].finisher, 1
        if not plan.project.modes[timing.mode].has_gaps:
            return start, step


@inline
def find_start(plan: Plan, task: int, earliest: int, step: int, direction: int) -> None:
    """`step` of the profile begins no later than `earliest`."""
    project, timing, cause = plan.project, plan.timings[task], NONE
    mode = project.modes[timing.mode]
    start = max(earliest, mode.release, timing.hold)
    if direction == BACKWARD:
        start = max(earliest, -min(plan.horizon, mode.deadline + mode.duration))
    first, end = links_before(project.tasks[task], direction)
    for place in range(first, end):
        link = project.links[place]
        ready = plan.timings[link.other].end + lag_of(plan, task, link)
        cause, start = link.other if ready > start else cause, max(start, ready)
    timing.start, timing.cause, timing.is_blocked = start, cause, 0
    if mode.machine != NONE:
        _follow_machine(plan, task, direction)
    is_after_cause = timing.cause != NONE and plan.timings[timing.cause].end <= timing.start
    timing.step = plan.timings[timing.cause].step if is_after_cause else step
    if mode.has_gaps and direction == FORWARD:
        timing.start = next_allowed(project, mode, timing.start)
        if mode.has_demand:
            timing.start, timing.step = fit_in_profile(plan, task, timing.start, timing.step)
    elif mode.has_demand:
        start, timing.step = first_fit(plan.profile, timing.step, timing.start, timing.mode)
        if start > timing.start:
            timing.start, timing.cause, timing.is_blocked = start, plan.profile.steps[timing.step].finisher, 1
    timing.end = timing.start + mode.duration


@inline
def place_task(plan: Plan, task: int) -> None:
    timing = plan.timings[task]
    mode = plan.project.modes[timing.mode]
    if mode.machine != NONE:
        plan.last[mode.machine] = task
    if mode.has_demand:
        timing.step = occupy(plan.profile, timing.step, timing.start, timing.mode, 1)
        plan.profile.steps[timing.step].finisher = task


@kernel
def begin_generation(plan: Plan, direction: int) -> None:
    project = plan.project
    clear(plan.profile)
    for place in range(len(project.pinned)):
        number = plan.timings[project.pinned[place]].mode
        mode = project.modes[number]
        start = mode.release if direction == FORWARD else -mode.release - mode.duration
        occupy(plan.profile, FIRST_STEP, start, number, 1)
    for machine in range(len(plan.last)):
        plan.last[machine] = NONE


@kernel
def finish_generation(plan: Plan) -> None:
    plan.lateness = 0
    for task in range(len(plan.order)):
        plan.lateness += max(0, plan.timings[task].start - plan.project.modes[plan.timings[task].mode].deadline)
    plan.state.work += 3 * len(plan.order) + (len(plan.project.links) >> 3) + (plan.profile.visits >> 1)
    plan.profile.visits = 0
