"""Simulated annealing on the task list, the modes and the holds. It serves any objective, and the remainder."""

from kangaroo_fzn.core.chance import below, one_in
from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.native.kernels import entry, kernel
from kangaroo_fzn.native.records import F64, I32, I64, Record, Table
from kangaroo_fzn.structures.cooling import Cooling, cool, draw_allowance, observe, typical_rise
from kangaroo_fzn.structures.remainder import accepts, has_time, is_promising
from kangaroo_fzn.structures.schedules.generation import generate, justify
from kangaroo_fzn.structures.schedules.holds import change_a_hold, grant_a_wish
from kangaroo_fzn.structures.schedules.options import any_flexible, other_option, repair_budgets
from kangaroo_fzn.structures.schedules.plan import (
    Plan,
    Timing,
    choose,
    note_places,
    price_of,
    sort_by_starts,
    violation_of,
)
from kangaroo_fzn.structures.schedules.shifts import (
    Marks,
    critical_task,
    overtake,
    shift_anywhere,
    shift_tied_tasks,
    troubled_task,
)
from kangaroo_fzn.structures.schedules.slots import Slots, offer, put_all

HOTTEST, COLDEST = 0.2, 0.02  # in typical rises of the price
HOTTEST_IN_REPAIR = 0.04  # More would melt the schedule that is to be repaired.
FIRST_COOLING = 100  # in work, for each pair of tasks
PENALTY_STEP = 1.002  # by which the price of lateness and excess rises while there is any, and else falls
MAX_PENALTY = 1e12
SORT_ODDS, JUSTIFY_ODDS = 50, 10


class Annealing(Record):
    plan: Plan
    slots: Slots
    marks: Marks
    may_justify: I64

    kept_order: Table[I32]  # the plan before the move
    kept_timings: Table[Timing]
    kept_lateness: I64

    cooling: Cooling
    work: I64
    has_cooled: I64  # A run returns when it has.
    penalty: F64  # for a unit of lateness or excess


def new_annealing(plan: Plan, slots: Slots, may_justify: bool) -> Annealing:
    project, count = plan.project, len(plan.order)
    unit = max(1.0, float(project.tasks["weight"].max()))
    return Annealing(
        plan=plan,
        slots=slots,
        marks=Marks(tasks=count, machines=project.machines),
        may_justify=may_justify,
        kept_order=count,
        kept_timings=count,
        penalty=unit,
        cooling=Cooling(hottest=HOTTEST, coldest=COLDEST, length=FIRST_COOLING * count * min(count, 1000)),
    )


@kernel
def _copy_timings(source: Table[Timing], target: Table[Timing]) -> None:
    for task in range(len(source)):
        old, new = source[task], target[task]
        new.start, new.end, new.hold, new.option = old.start, old.end, old.hold, old.option
        new.cause, new.is_blocked = old.cause, old.is_blocked


@kernel
def _keep(search: Annealing) -> None:
    plan = search.plan
    _copy_timings(plan.timings, search.kept_timings)
    for place in range(len(plan.order)):
        search.kept_order[place] = plan.order[place]
    search.kept_lateness = plan.lateness


@kernel
def _undo(search: Annealing) -> None:
    plan = search.plan
    for place in range(len(plan.project.flexible)):
        task = plan.project.flexible[place]
        if plan.timings[task].option != search.kept_timings[task].option:
            choose(plan, task, search.kept_timings[task].option)
    _copy_timings(search.kept_timings, plan.timings)
    for place in range(len(plan.order)):
        plan.order[place] = search.kept_order[place]
    plan.lateness = search.kept_lateness


@kernel
def _change_a_mode(search: Annealing) -> None:
    plan = search.plan
    task = critical_task(plan, troubled_task(plan), False) if one_in(plan.state, 2) else NONE
    task = any_flexible(plan) if task == NONE else task
    choose(plan, task, other_option(plan, task))
    repair_budgets(plan, task)
    if one_in(plan.state, 2):
        note_places(plan)
        shift_anywhere(plan, search.marks, plan.places[task])


@kernel
def _move(search: Annealing) -> None:
    plan, state, remainder = search.plan, search.plan.state, search.slots.remainder
    if remainder.is_active and one_in(state, 3):
        if one_in(state, 3) or not grant_a_wish(plan, search.marks, search.slots):
            change_a_hold(plan, search.marks)
    elif plan.project.has_loose_arcs and one_in(state, 2):
        shift_tied_tasks(plan)
    elif one_in(state, SORT_ODDS):
        sort_by_starts(plan)
    elif len(plan.project.flexible) > 0 and one_in(state, 3):
        _change_a_mode(search)
    elif one_in(state, 3):
        shift_anywhere(plan, search.marks, below(state, len(plan.order)))
    else:
        overtake(plan, search.marks, troubled_task(plan))
    generate(plan, 0.0)
    if search.may_justify and one_in(state, JUSTIFY_ODDS):
        justify(plan, 0.0)


@kernel
def _is_accepted(search: Annealing, rise: float, allowance: float) -> bool:
    remainder = search.slots.remainder
    if remainder.cost == NONE:
        observe(search.cooling, rise)
    if not remainder.is_active:
        return rise <= allowance
    if not is_promising(remainder, rise, allowance):
        return False
    put_all(search.slots, search.plan)
    is_accepted = accepts(remainder, rise, allowance)
    if remainder.cost != NONE:
        observe(search.cooling, remainder.last_rise)
    return is_accepted


@entry
def anneal(search: Annealing) -> None:
    plan, remainder, cooling = search.plan, search.slots.remainder, search.cooling
    _keep(search)
    search.has_cooled = 0
    while has_time(remainder) and not search.has_cooled:
        remainder.iterations += 1
        work, price, violation = plan.state.work, price_of(plan), violation_of(plan)
        _move(search)
        allowance = draw_allowance(cooling, plan.state) - search.penalty * (violation_of(plan) - violation)
        if _is_accepted(search, price_of(plan) - price, allowance):
            _keep(search)
        else:
            _undo(search)
        offer(search.slots, plan)
        penalty = search.penalty * PENALTY_STEP if violation_of(plan) > 0 else search.penalty / PENALTY_STEP
        search.penalty = max(COLDEST * typical_rise(cooling), min(penalty, MAX_PENALTY))
        plan.state.work += 20 + len(plan.order)
        search.work += plan.state.work - work
        search.has_cooled = cool(cooling, search.work)
