"""The disjunctive graph: an order on each machine, with each operation's head and tail.

A head is the earliest start, and a tail the time that must pass between the end and the makespan.
"""

import numpy as np

from kangaroo_fzn.core.chance import one_in
from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.native.records import I8, I32, I64, Record, Table
from kangaroo_fzn.structures.schedules.plan import Plan
from kangaroo_fzn.structures.schedules.project import FAR, Project


class Operation(Record):
    head: I64
    tail: I64
    duration: I64
    ready: I64  # the head and the tail if it had its machine to itself
    rest: I64
    delivery: I64  # the least tail
    before: I32  # its neighbours on the machine, or `Shop.nobody`
    after: I32
    row: I32  # of the setup times
    column: I32
    place: I32  # in the plan's list, which is kept in topological order
    machine: I32


class Machine(Record):
    first: I32  # in `Shop.sequences`
    count: I32


class Shop(Record):
    project: Project
    plan: Plan
    operations: Table[Operation]
    machines: Table[Machine]
    sequences: Table[I32]
    sink: I64  # the task whose start is the makespan
    urgent: Table[I32]  # the sink, and the tasks that have been seen to miss their deadlines
    urgent_count: I64
    is_urgent: Table[I8]
    target: I64  # An urgent task counts as ending the schedule so much after this time as it is late.
    nobody: I64  # an extra operation, which delays none
    has_setups: I64
    overlap: I64  # the most by which an operation may overlap its successor
    path: Table[I32]  # a critical one, from the sink backward
    path_length: I64
    marks: Table[I64]
    stamp: I64


def overlap_in_shop(project: Project) -> int | None:
    """Returns the most by which a task may overlap its successor, or None if the project is not a shop."""
    tasks, modes, links, sink = project.tasks, project.modes, project.links, project.costly[0]
    owners = np.repeat(np.arange(len(tasks)), tasks["options"])
    is_flexible = tasks["options"][owners] > 1
    placements = (owners * project.machines + modes["machine"])[is_flexible]
    if (
        len(project.guards) + len(project.budgets) + len(project.lags) > 0
        or (tasks["sibling"] != np.arange(len(tasks))).any()
        or (modes["machine"][is_flexible] == NONE).any()
        or modes["duration"][owners == sink].any()
        or len(np.unique(placements)) < len(placements)
        or (modes["release"] != modes["release"][tasks["first_mode"][owners]]).any()
        or tasks["first_successor"][sink] < tasks["end_link"][sink]
    ):
        return None
    shortest = np.minimum.reduceat(modes["duration"], tasks["first_mode"])
    holders = np.repeat(np.arange(len(tasks)), tasks["end_link"] - tasks["first_predecessor"])
    is_inner = (holders != sink) & (links["other"] != sink)
    overlaps = -links["lag"][is_inner]
    return None if (overlaps > shortest[holders[is_inner]]).any() else int(overlaps.max(initial=0))


def new_shop(plan: Plan, overlap: int) -> Shop:
    project, count = plan.project, len(plan.order)
    on = project.modes["machine"]
    sizes = np.bincount(on[on != NONE], minlength=project.machines)
    shop = Shop(
        project=project,
        plan=plan,
        operations=count + 1,
        machines=project.machines,
        sequences=int(sizes.sum()),
        sink=project.costly[0],
        urgent=[project.costly[0]] * count,
        urgent_count=1,
        target=min(project.modes["deadline"][project.tasks["first_mode"][project.costly[0]]], FAR >> 2),
        is_urgent=count,
        nobody=count,
        has_setups=len(project.setups) > 1,
        overlap=overlap,
        path=count,
        marks=count + 1,
    )
    shop.machines["first"] = np.cumsum(sizes) - sizes
    shop.operations["head"][count] = shop.operations["tail"][count] = -FAR
    return shop


@inline
def setup(shop: Shop, first: Operation, second: Operation) -> int:
    return shop.project.setups[first.row + second.column] if shop.has_setups else 0


@inline
def end_of(operation: Operation) -> int:
    return operation.head + operation.duration


@inline
def need_of(operation: Operation) -> int:
    """Returns the time from its start to the makespan."""
    return operation.duration + operation.tail


@inline
def _may_lead_to(shop: Shop, source: int, target: int) -> bool:
    first, second = shop.operations[source], shop.operations[target]
    is_in_time = end_of(first) - shop.overlap <= second.head and first.tail + shop.overlap >= need_of(second)
    return source == target or (is_in_time and first.place < second.place)


@inline
def may_follow(shop: Shop, task: int, before: int) -> bool:
    """Says whether it surely closes no cycle to put the task after `before`."""
    bounds = shop.project.tasks[task]
    for link in range(bounds.first_successor, bounds.first_loose_predecessor):
        if _may_lead_to(shop, shop.project.links[link].other, before):
            return False
    return True


@inline
def may_precede(shop: Shop, task: int, after: int) -> bool:
    bounds = shop.project.tasks[task]
    for link in range(bounds.first_predecessor, bounds.first_successor):
        if _may_lead_to(shop, after, shop.project.links[link].other):
            return False
    return True


@kernel
def last_delivery(shop: Shop) -> tuple[int, int]:
    """Returns the length of the longest path, and the task at its end."""
    length, last = -2 * FAR, shop.sink
    for place in range(shop.urgent_count):
        operation = shop.operations[shop.urgent[place]]
        if end_of(operation) + operation.delivery > length:
            length, last = end_of(operation) + operation.delivery, shop.urgent[place]
    shop.plan.state.work += shop.urgent_count
    return length, last


@kernel
def trace_critical_path(shop: Shop) -> None:
    """A random one, if there are several."""
    project, state, task = shop.project, shop.plan.state, last_delivery(shop)[1]
    shop.path_length = 0
    while task != NONE:
        shop.path[shop.path_length], shop.path_length = task, shop.path_length + 1
        bounds, operation = project.tasks[task], shop.operations[task]
        before, task, ties = shop.operations[operation.before], NONE, 0
        if end_of(before) + setup(shop, before, operation) == operation.head and operation.before != shop.nobody:
            task, ties = operation.before, 1
        for place in range(bounds.first_predecessor, bounds.first_successor):
            link = project.links[place]
            if end_of(shop.operations[link.other]) + link.lag == operation.head:
                ties += 1
                task = link.other if ties == 1 or one_in(state, ties) else task
    state.work += 3 * shop.path_length
