"""The disjunctive graph: an order on each machine, with each operation's head and tail.

A head is the earliest start, and a tail the time that must pass between the end and the makespan.
"""

import numpy as np

from kangaroo_fzn.core.chance import one_in
from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.native.records import I8, I32, I64, Record, Table
from kangaroo_fzn.structures.schedules.plan import Plan, choose
from kangaroo_fzn.structures.schedules.project import BACKWARD, FAR, FORWARD, Project, links_before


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
    """The most by which a task may overlap its successor, or None if the project is not a shop."""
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
    """The time from its start to the makespan."""
    return operation.duration + operation.tail


@kernel
def _update_heads(shop: Shop, first: int) -> None:
    project, operations, order = shop.project, shop.operations, shop.plan.order
    for place in range(first, len(order)):
        task, operation = project.tasks[order[place]], operations[order[place]]
        ready = project.modes[task.first_mode].release
        for link in range(task.first_predecessor, task.first_successor):
            ready = max(ready, end_of(operations[project.links[link].other]) + project.links[link].lag)
        before = operations[operation.before]
        operation.ready, operation.head = ready, max(ready, end_of(before) + setup(shop, before, operation))
    shop.plan.state.work += len(order) - first


@kernel
def _update_tails(shop: Shop, last: int) -> None:
    project, operations, order = shop.project, shop.operations, shop.plan.order
    for place in range(last, -1, -1):
        task, operation = project.tasks[order[place]], operations[order[place]]
        rest = operation.delivery
        for link in range(task.first_successor, task.first_loose_predecessor):
            rest = max(rest, project.links[link].lag + need_of(operations[project.links[link].other]))
        after = operations[operation.after]
        operation.rest, operation.tail = rest, max(rest, setup(shop, operation, after) + need_of(after))
    shop.plan.state.work += last


@kernel
def _link(shop: Shop, task: int, before: int) -> None:
    """Put a task on the machine of its mode, after `before`."""
    operation, mode = shop.operations[task], shop.project.modes[shop.plan.timings[task].mode]
    operation.duration, operation.machine = mode.duration, mode.machine
    operation.row, operation.column = mode.row, mode.column
    operation.delivery = shop.target - mode.deadline - mode.duration if shop.is_urgent[task] else -FAR
    operation.delivery = 0 if task == shop.sink else operation.delivery
    operation.before, operation.after = before, shop.nobody
    if mode.machine != NONE:
        machine = shop.machines[mode.machine]
        place = machine.first + machine.count
        while place > machine.first and shop.sequences[place - 1] != before:
            operation.after = shop.sequences[place] = shop.sequences[place - 1]
            place -= 1
        shop.sequences[place], machine.count = task, machine.count + 1
        shop.operations[before].after, shop.operations[operation.after].before = task, task


@kernel
def _unlink(shop: Shop, task: int) -> None:
    operation = shop.operations[task]
    machine = shop.machines[operation.machine]
    shop.operations[operation.before].after, shop.operations[operation.after].before = operation.after, operation.before
    machine.count -= 1
    place = machine.first + machine.count
    carried = shop.sequences[place]
    while carried != task:
        place -= 1
        shop.sequences[place], carried = carried, shop.sequences[place]
    shop.plan.state.work += machine.count >> 1


@kernel
def load(shop: Shop) -> None:
    """Take the orders from the plan's list."""
    plan = shop.plan
    for number in range(len(shop.machines)):
        shop.machines[number].count = 0
    for place in range(len(plan.order)):
        task, before = plan.order[place], shop.nobody
        number = shop.project.modes[plan.timings[task].mode].machine
        if number != NONE and shop.machines[number].count > 0:
            before = shop.sequences[shop.machines[number].first + shop.machines[number].count - 1]
        shop.operations[task].place = place
        _link(shop, task, before)
    plan.state.work += 3 * len(plan.order)
    _update_heads(shop, 0)
    _update_tails(shop, len(plan.order) - 1)


@kernel
def _reorder(shop: Shop, origin: int, target: int) -> None:
    """Move a task of the list past another, with all that the new arcs keep beyond it."""
    project, order, spare, moved = shop.project, shop.plan.order, shop.plan.spare, 0
    step, direction = (-1, FORWARD) if target < origin else (1, BACKWARD)
    shop.stamp += 1
    shop.marks[order[origin]] = shop.stamp
    for distance in range(abs(target - origin) + 1):
        task = order[origin + step * distance]
        operation = shop.operations[task]
        if shop.marks[task] == shop.stamp:
            first, end = links_before(project.tasks[task], direction)
            for link in range(first, end):
                shop.marks[project.links[link].other] = shop.stamp
            shop.marks[operation.before if step < 0 else operation.after] = shop.stamp
            spare[moved], moved = task, moved + 1
        else:
            operation.place = origin + step * (distance - moved)
            order[operation.place] = task
    for rank in range(moved):
        place = target - step * (moved - 1 - rank)
        order[place], shop.operations[spare[rank]].place = spare[rank], place
    shop.plan.state.work += abs(target - origin)


@kernel
def reinsert(shop: Shop, task: int, option: int, before: int) -> None:
    """Give a task an option, and the place after `before` on that machine. This must close no cycle."""
    operation = shop.operations[task]
    _unlink(shop, task)
    choose(shop.plan, task, option)
    _link(shop, task, before)
    origin, target = operation.place, operation.place
    if before != shop.nobody and shop.operations[before].place > origin:
        target = shop.operations[before].place
    elif operation.after != shop.nobody and shop.operations[operation.after].place < origin:
        target = shop.operations[operation.after].place
    _reorder(shop, origin, target)
    _update_heads(shop, min(origin, target))
    _update_tails(shop, max(origin, target))


@inline
def _may_lead_to(shop: Shop, source: int, target: int) -> bool:
    first, second = shop.operations[source], shop.operations[target]
    is_in_time = end_of(first) - shop.overlap <= second.head and first.tail + shop.overlap >= need_of(second)
    return source == target or (is_in_time and first.place < second.place)


@inline
def may_follow(shop: Shop, task: int, before: int) -> bool:
    """Whether it surely closes no cycle to put the task after `before`."""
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
    """The length of the longest path, and the task at its end."""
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
