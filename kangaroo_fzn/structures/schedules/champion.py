"""A specialist's best schedule. It knows no remainder, so annealing may have to repair what it proposes."""

from kangaroo_fzn.native.kernels import entry, kernel
from kangaroo_fzn.native.records import F64, I32, I64, Record, Table
from kangaroo_fzn.structures.schedules.construction import follow_starts
from kangaroo_fzn.structures.schedules.plan import Plan, choose, price_of, violation_of
from kangaroo_fzn.structures.schedules.project import FAR
from kangaroo_fzn.structures.schedules.slots import Slots, offer


class Champion(Record):
    slots: Slots
    starts: Table[I64]
    options: Table[I32]
    price: F64
    violation: F64  # of deadlines and budgets
    is_exact: I64  # whether the specialist knows all the project's rules and costs


def new_champion(slots: Slots, tasks: int, is_exact: bool) -> Champion:
    return Champion(slots=slots, starts=tasks, options=tasks, violation=float("inf"), is_exact=is_exact)


@kernel
def propose(champion: Champion, plan: Plan) -> None:
    price, violation = price_of(plan), violation_of(plan)
    if violation < champion.violation or (violation == champion.violation and price <= champion.price):
        champion.price, champion.violation = price, violation
        for task in range(len(plan.order)):
            champion.starts[task], champion.options[task] = plan.timings[task].start, plan.timings[task].option
        plan.state.work += len(plan.order) >> 1
    if champion.is_exact and not champion.slots.remainder.is_active:
        offer(champion.slots, plan)


@entry
def hand_over(champion: Champion, plan: Plan) -> None:
    for task in range(len(plan.order)):
        choose(plan, task, champion.options[task])
        plan.timings[task].start, plan.timings[task].hold = champion.starts[task], -FAR
    follow_starts(plan)
