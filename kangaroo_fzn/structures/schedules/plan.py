"""One search's schedule: a list of the tasks, an option for each, and the times that follow from these."""

import numpy as np

from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.core.state import State
from kangaroo_fzn.native.kernels import entry, inline, kernel
from kangaroo_fzn.native.records import F64, I32, I64, Record, Table
from kangaroo_fzn.structures.schedules.curves import cost_at
from kangaroo_fzn.structures.schedules.profile import Profile, new_profile
from kangaroo_fzn.structures.schedules.project import FAR, Link, Project

DIGIT_BITS = 8  # of the radix sort
DIGITS = 1 << DIGIT_BITS
FIRST_RETRIES = 300  # for each task; tasks that may not wait need many


class Timing(Record):
    start: I64
    end: I64
    hold: I64  # It starts no earlier: a delay that the search has chosen.
    key: I64  # for sorting the list
    mode: I32
    option: I32
    step: I32  # one of the profile that begins no later than its end
    cause: I32  # the task that keeps it from starting earlier, or NONE
    is_blocked: I32  # whether the cause holds a resource, rather than being a predecessor
    previous: I32  # on its machine


class Attempt(Record):
    """What it takes to undo a task's placement, and to place it again."""

    earliest: I64  # as loose arcs have forced it
    step: I32  # of the profile, older than the placement and no later than its start
    steps: I32  # their number before it
    failures: I32  # how often its start has broken a loose arc in this generation
    moves_up: I32


class Plan(Record):
    project: Project
    state: State
    profile: Profile
    order: Table[I32]
    timings: Table[Timing]

    spent: Table[I64]  # by budget
    excess: I64  # over all budgets
    lateness: I64  # over all deadlines and loose arcs
    mode_costs: F64
    effort: F64

    horizon: I64  # at which a backward generation begins
    last: Table[I32]  # by machine
    places: Table[I32]  # by task, in the list; kept only by those who need it
    attempts: Table[Attempt]  # by task
    retries: I64  # placements that one generation may take back for the sake of loose arcs
    spare: Table[I32]
    counts: Table[I32]


def new_plan(project: Project, state: State) -> Plan:
    """Tasks are numbered so that their own order is a valid list."""
    count = len(project.tasks)
    plan = Plan(
        project=project,
        state=state,
        profile=new_profile(project),
        retries=FIRST_RETRIES * count,
        order=np.arange(count),
        **dict.fromkeys(("timings", "places", "attempts", "spare"), count),
        spent=len(project.budgets),
        excess=int(np.maximum(0, -project.budgets[:]).sum()),
        last=project.machines,
        counts=DIGITS + 1,
    )
    plan.timings["hold"], plan.timings["cause"], plan.timings["mode"] = -FAR, NONE, project.tasks["first_mode"]
    take_first_options(plan)
    return plan


@inline
def _account(plan: Plan, number: int, sign: int) -> None:
    project, mode = plan.project, plan.project.modes[number]
    plan.mode_costs += sign * mode.cost
    plan.effort += sign * mode.effort
    for place in range(mode.first_use, mode.end_use):
        budget = project.uses[place].budget
        plan.excess -= max(0, plan.spent[budget] - project.budgets[budget])
        plan.spent[budget] += sign * project.uses[place].amount
        plan.excess += max(0, plan.spent[budget] - project.budgets[budget])


@entry
def take_first_options(plan: Plan) -> None:
    for task in range(len(plan.order)):
        _account(plan, plan.timings[task].mode, 1)


@kernel
def choose(plan: Plan, task: int, option: int) -> None:
    """The task's siblings take the option too."""
    while plan.timings[task].option != option:
        timing = plan.timings[task]
        _account(plan, timing.mode, -1)
        timing.option, timing.mode = option, plan.project.tasks[task].first_mode + option
        _account(plan, timing.mode, 1)
        task = plan.project.tasks[task].sibling
        plan.state.work += 2


@inline
def lag_of(plan: Plan, task: int, link: Link) -> int:
    if link.own_lags == NONE:
        return link.lag
    lags, timings = plan.project.lags, plan.timings
    return lags[link.own_lags + timings[task].option] + lags[link.other_lags + timings[link.other].option]


@entry
def price_of(plan: Plan) -> float:
    project = plan.project
    price = project.fixed_price + plan.mode_costs
    for place in range(len(project.costly)):
        task = project.costly[place]
        price += project.tasks[task].weight * plan.timings[task].start
    for task in range(len(plan.order) if project.has_prices else 0):
        price += cost_at(project, project.modes[plan.timings[task].mode], plan.timings[task].start)
    return price


@inline
def violation_of(plan: Plan) -> int:
    return plan.lateness + plan.excess


@kernel
def note_places(plan: Plan) -> None:
    for place in range(len(plan.order)):
        plan.places[plan.order[place]] = place


@kernel
def respect_arcs(plan: Plan) -> None:
    """Raise keys, so that sorting leaves each task behind its predecessors."""
    project = plan.project
    plan.state.work += len(project.links) >> 2
    for place in range(len(plan.order)):
        task, timing = project.tasks[plan.order[place]], plan.timings[plan.order[place]]
        for link in range(task.first_predecessor, task.first_successor):
            timing.key = max(timing.key, plan.timings[project.links[link].other].key)


@kernel
def _sort_by_digit(plan: Plan, least: int, shift: int, digits: int) -> None:
    order, counts, timings = plan.order, plan.counts, plan.timings
    for digit in range(digits + 1):
        counts[digit] = 0
    for place in range(len(order)):
        plan.spare[place] = order[place]
        counts[((timings[order[place]].key - least) >> shift) % DIGITS + 1] += 1
    for digit in range(digits):
        counts[digit + 1] += counts[digit]
    for place in range(len(order)):
        digit = ((timings[plan.spare[place]].key - least) >> shift) % DIGITS
        order[counts[digit]] = plan.spare[place]
        counts[digit] += 1
    plan.state.work += len(order) + (digits >> 2)


@kernel
def sort_by_keys(plan: Plan) -> None:
    """Ties keep their order."""
    least, most, shift = plan.timings[0].key, plan.timings[0].key, 0
    for task in range(len(plan.order)):
        least, most = min(least, plan.timings[task].key), max(most, plan.timings[task].key)
    while (most - least) >> shift > 0:
        _sort_by_digit(plan, least, shift, min(DIGITS, ((most - least) >> shift) + 1))
        shift += DIGIT_BITS


@kernel
def sort_by_starts(plan: Plan) -> None:
    for task in range(len(plan.order)):
        plan.timings[task].key = plan.timings[task].start
    respect_arcs(plan)
    sort_by_keys(plan)
