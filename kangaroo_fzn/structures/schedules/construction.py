"""First schedules: by a priority rule, or from given starts."""

from kangaroo_fzn.core.chance import uniform
from kangaroo_fzn.native.kernels import entry, kernel
from kangaroo_fzn.structures.schedules.generation import generate
from kangaroo_fzn.structures.schedules.options import economise
from kangaroo_fzn.structures.schedules.plan import Plan, choose, lag_of, respect_arcs, sort_by_keys, sort_by_starts
from kangaroo_fzn.structures.schedules.project import FAR

ECONOMY_ROUNDS = 100
NOISE = 4.0  # for the members of a population, which must differ


@kernel
def _key_by_latest_starts(plan: Plan, noise: float) -> None:
    """Tasks with a weight count as due at once, and all as taking up to `noise` times longer than they do."""
    project = plan.project
    due = int(plan.effort) if len(project.costly) == 1 else 0
    for number in range(len(plan.order) - 1, -1, -1):
        task, mode = project.tasks[number], project.modes[plan.timings[number].mode]
        latest_end = max(due, mode.release) if task.weight > 0.0 else FAR
        for place in range(task.first_successor, task.first_loose_predecessor):
            link = project.links[place]
            latest_end = min(latest_end, plan.timings[link.other].key - lag_of(plan, number, link))
        length = int((mode.duration + mode.effort) * (1.0 + noise * uniform(plan.state)))
        due_start = mode.due if project.has_prices and mode.first_piece < mode.end_piece else mode.deadline
        plan.timings[number].key = min(latest_end - length, due_start)
    plan.state.work += 2 * len(plan.order) + len(project.links)


@kernel
def _key_by_numbers(plan: Plan) -> None:
    for task in range(len(plan.order)):
        plan.timings[task].key = task


@entry
def construct(plan: Plan, noise: float) -> None:
    """Tasks that loose arcs tie together have neighbouring numbers, and easily fit if they stay together."""
    has_budgets = len(plan.project.budgets) > 0
    economise(plan, ECONOMY_ROUNDS if has_budgets else 0)
    if plan.project.has_loose_arcs:
        _key_by_numbers(plan)
    else:
        _key_by_latest_starts(plan, noise)
    respect_arcs(plan)
    sort_by_keys(plan)
    generate(plan, 0.0 if has_budgets else 1.0)


@entry
def set_option(plan: Plan, task: int, option: int) -> None:
    choose(plan, task, option)


@entry
def follow_starts(plan: Plan) -> None:
    """Generate a schedule in the order of the starts that the plan holds."""
    sort_by_starts(plan)
    generate(plan, 0.0)
