"""Changes the orders of the machines, and brings heads and tails up to date."""

from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.native.kernels import kernel
from kangaroo_fzn.structures.schedules.plan import choose
from kangaroo_fzn.structures.schedules.project import BACKWARD, FAR, FORWARD, links_before
from kangaroo_fzn.structures.schedules.shop.graph import Shop, end_of, need_of, setup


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
