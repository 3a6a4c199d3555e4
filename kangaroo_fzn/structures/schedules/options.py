"""Changes of modes that mind the budgets."""

from kangaroo_fzn.core.chance import below, uniform
from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.native.kernels import kernel
from kangaroo_fzn.structures.schedules.plan import Plan, choose

SAMPLES = 12  # changes that one step of a repair compares
REPAIR_STEPS = 6


@kernel
def any_flexible(plan: Plan) -> int:
    return plan.project.flexible[below(plan.state, len(plan.project.flexible))]


@kernel
def other_option(plan: Plan, task: int) -> int:
    options = plan.project.tasks[task].options
    return (plan.timings[task].option + 1 + below(plan.state, options - 1)) % options


@kernel
def best_repair(plan: Plan, kept: int) -> tuple[int, int]:
    """Returns a task other than `kept`, or NONE, and its option that removes excess for the least effort."""
    excess, effort, best_task, best_option, least = plan.excess, plan.effort, NONE, 0, 1e300
    if excess == 0 or len(plan.project.flexible) == 0:
        return NONE, 0
    for _ in range(SAMPLES):
        task = any_flexible(plan)
        present, option = plan.timings[task].option, other_option(plan, task)
        choose(plan, task, option)
        if plan.excess < excess and task != kept and (plan.effort - effort) / (excess - plan.excess) < least:
            best_task, best_option, least = task, option, (plan.effort - effort) / (excess - plan.excess)
        choose(plan, task, present)
    plan.state.work += 4 * SAMPLES
    return best_task, best_option


@kernel
def repair_budgets(plan: Plan, kept: int) -> None:
    for _ in range(REPAIR_STEPS):
        task, option = best_repair(plan, kept)
        if task != NONE:
            choose(plan, task, option)


@kernel
def economise(plan: Plan, rounds: int) -> None:
    """Lower the excess, and then the effort, by changing two modes at a time. Ever less is let through."""
    count = len(plan.project.flexible)
    tolerance = plan.effort / max(1, count)
    plan.state.work += 12 * rounds * count
    for trial in range(rounds * count):
        excess, effort = plan.excess, plan.effort
        first, second = any_flexible(plan), any_flexible(plan)
        first_was, second_was = plan.timings[first].option, plan.timings[second].option
        choose(plan, first, other_option(plan, first))
        choose(plan, second, below(plan.state, plan.project.tasks[second].options))
        allowance = tolerance * uniform(plan.state) * (1.0 - trial / (rounds * count))
        if plan.excess > excess or (plan.excess == excess and plan.effort > effort + allowance):
            choose(plan, second, second_was)
            choose(plan, first, first_was)
