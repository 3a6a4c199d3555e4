"""Serial generation, which places the tasks of the list in turn, and forward-backward improvement."""

from kangaroo_fzn.core.chance import uniform
from kangaroo_fzn.native.kernels import kernel
from kangaroo_fzn.structures.schedules.placement import begin_generation, find_start, finish_generation, place_task
from kangaroo_fzn.structures.schedules.plan import (
    Plan,
    choose,
    respect_arcs,
    sort_by_keys,
)
from kangaroo_fzn.structures.schedules.profile import FIRST_STEP
from kangaroo_fzn.structures.schedules.project import BACKWARD, FAR, FORWARD
from kangaroo_fzn.structures.schedules.retries import generate_with_retries

EFFORT_WEIGHT = 2.0  # against the time of its end, when a task picks a mode: effort delays all that follow


@kernel
def _pick_mode(plan: Plan, task: int, direction: int) -> None:
    """The one that ends soonest with little effort, among those that overdraw no budget further."""
    timing, best, least, most_excess = plan.timings[task], 0, 1e300, plan.excess
    for option in range(plan.project.tasks[task].options):
        choose(plan, task, option)
        if plan.excess <= most_excess:
            find_start(plan, task, -FAR, FIRST_STEP, direction)
            score = timing.end + EFFORT_WEIGHT * plan.project.modes[timing.mode].effort
            if score < least:
                best, least = option, score
            plan.state.work += 4
    choose(plan, task, best)


@kernel
def _generate_once(plan: Plan, direction: int, freedom: float) -> None:
    count = len(plan.order)
    begin_generation(plan, direction)
    for place in range(count):
        task = plan.order[place if direction == FORWARD else count - 1 - place]
        is_free = freedom > 0.0 and plan.project.tasks[task].options > 1 and plan.project.tasks[task].sibling == task
        if is_free and not plan.project.tasks[task].is_pinned and uniform(plan.state) < freedom:
            _pick_mode(plan, task, direction)
        find_start(plan, task, -FAR, FIRST_STEP, direction)
        place_task(plan, task)
    finish_generation(plan)


@kernel
def _generate(plan: Plan, direction: int, freedom: float) -> None:
    if plan.project.has_loose_arcs:
        generate_with_retries(plan, direction)
    else:
        _generate_once(plan, direction, freedom)


@kernel
def generate(plan: Plan, freedom: float) -> None:
    """`freedom` is the chance that a task picks its own mode."""
    _generate(plan, FORWARD, freedom)


@kernel
def justify(plan: Plan, freedom: float) -> None:
    """Forward-backward improvement: push all tasks to the right, latest end first, and then back to the left."""
    plan.horizon = -FAR
    for task in range(len(plan.order)):
        plan.timings[task].key = plan.timings[task].end
        plan.horizon = max(plan.horizon, plan.timings[task].end)
    respect_arcs(plan)
    sort_by_keys(plan)
    _generate(plan, BACKWARD, freedom)
    for task in range(len(plan.order)):
        plan.timings[task].key = -plan.timings[task].end
    respect_arcs(plan)
    sort_by_keys(plan)
    generate(plan, freedom)
