"""Cumulative, by time-tabling. A deduction is explained by the tasks that must run during one short stretch.

The operands are the starts, the durations, the demands and the capacity, which is at least 0.
"""

from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.core.sorting import item_at, key_at, set_pair, sort_pairs
from kangaroo_fzn.learning.literals import at_least, at_most
from kangaroo_fzn.learning.solver import Propagator, Solver, high, low, operand
from kangaroo_fzn.learning.trail import because, conclude
from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.terms.cumulative import CAPACITY, DEMAND, DURATION, START


@inline
def _task_count(resource: Propagator) -> int:
    return (resource.end - resource.first) // CAPACITY


@inline
def _number(solver: Solver, resource: Propagator, role: int, task: int) -> int:
    return operand(solver, resource, role * _task_count(resource) + task)


@kernel
def _profile(solver: Solver, resource: Propagator) -> int:
    """List the (time, load) steps of the parts that must run, and return their number."""
    steps, count, load, kept = solver.scratch, 0, 0, 0
    for index in range(_task_count(resource)):
        task, start = solver.tasks[index], _number(solver, resource, START, index)
        task.earliest, task.latest = low(solver, start), high(solver, start)
        task.duration = low(solver, _number(solver, resource, DURATION, index))
        task.demand = max(0, low(solver, _number(solver, resource, DEMAND, index)))
        if task.latest < task.earliest + task.duration and task.demand > 0:
            set_pair(steps, count, task.latest, task.demand)
            set_pair(steps, count + 1, task.earliest + task.duration, -task.demand)
            count += 2
    sort_pairs(steps, count)
    solver.work += 2 * _task_count(resource) + 3 * count
    for event in range(count):
        load += item_at(steps, event)
        if event + 1 == count or key_at(steps, event + 1) > key_at(steps, event):
            set_pair(steps, kept, key_at(steps, event), load)
            kept += 1
    return kept


@kernel
def _because_runs(solver: Solver, resource: Propagator, index: int, begin: int, end: int) -> None:
    start, duration = _number(solver, resource, START, index), solver.tasks[index].duration
    because(solver, at_most(start, begin))
    because(solver, at_least(start, end - duration))
    because(solver, at_least(_number(solver, resource, DURATION, index), duration))


@kernel
def _because_loaded(solver: Solver, resource: Propagator, skipped: int, begin: int, end: int, load: int) -> None:
    """Other tasks take up at least `load` throughout begin..end, which lies within one step."""
    solver.work += _task_count(resource) >> 1
    for index in range(_task_count(resource)):
        task = solver.tasks[index]
        runs = task.latest <= begin and task.earliest + task.duration >= end and task.demand > 0
        if runs and load > 0 and index != skipped:
            _because_runs(solver, resource, index, begin, end)
            because(solver, at_least(_number(solver, resource, DEMAND, index), min(load, task.demand)))
            load -= task.demand


@kernel
def _because_blocked(solver: Solver, resource: Propagator, index: int, begin: int, end: int) -> None:
    """The task cannot run at any time in begin..end."""
    task, capacity = solver.tasks[index], _number(solver, resource, CAPACITY, 0)
    _because_loaded(solver, resource, index, begin, end, high(solver, capacity) - task.demand + 1)
    because(solver, at_most(capacity, high(solver, capacity)))
    because(solver, at_least(_number(solver, resource, DURATION, index), task.duration))
    because(solver, at_least(_number(solver, resource, DEMAND, index), task.demand))


@inline
def _load_of_others(solver: Solver, index: int, step: int) -> int:
    task, begin = solver.tasks[index], key_at(solver.scratch, step)
    return item_at(solver.scratch, step) - (task.demand if task.latest <= begin < task.earliest + task.duration else 0)


@kernel
def _step_at(solver: Solver, count: int, time: int) -> int:
    """Returns the last step that begins by this time, or else the first."""
    step = 0
    while count > 1:
        half = count >> 1
        step += half * (key_at(solver.scratch, step + half) <= time)
        count -= half
    return step


@kernel
def _delay(solver: Solver, resource: Propagator, index: int, count: int, room: int) -> bool:
    task, start, steps = solver.tasks[index], _number(solver, resource, START, index), solver.scratch
    for step in range(_step_at(solver, count, task.earliest), count - 1):
        earliest, end = low(solver, start), key_at(steps, step + 1)
        if key_at(steps, step) >= earliest + task.duration:
            break
        solver.work += 1
        if end > earliest and _load_of_others(solver, index, step) > room:
            begin, reason = min(end, earliest + task.duration) - 1, solver.reason_count
            _because_blocked(solver, resource, index, begin, end)
            because(solver, at_least(start, begin + 1 - task.duration))
            if not conclude(solver, reason, at_least(start, end)):
                return False
    return True


@kernel
def _advance(solver: Solver, resource: Propagator, index: int, count: int, room: int) -> bool:
    task, start, steps = solver.tasks[index], _number(solver, resource, START, index), solver.scratch
    for step in range(min(count - 2, _step_at(solver, count, task.latest + task.duration)), -1, -1):
        latest, begin = high(solver, start), key_at(steps, step)
        if key_at(steps, step + 1) <= latest:
            break
        solver.work += 1
        if begin < latest + task.duration and _load_of_others(solver, index, step) > room:
            end, reason = max(begin, latest) + 1, solver.reason_count
            _because_blocked(solver, resource, index, begin, end)
            because(solver, at_most(start, end - 1))
            if not conclude(solver, reason, at_most(start, begin - task.duration)):
                return False
    return True


@kernel
def _limit_demand(solver: Solver, resource: Propagator, index: int, count: int) -> bool:
    """Limits a demand to what is left during the part that the task must run.

    This is how an optional task is ruled out.
    """
    task, steps = solver.tasks[index], solver.scratch
    demand, capacity = _number(solver, resource, DEMAND, index), _number(solver, resource, CAPACITY, 0)
    for step in range(_step_at(solver, count, task.latest), count - 1):
        time, load = max(key_at(steps, step), task.latest), _load_of_others(solver, index, step)
        if time >= task.earliest + task.duration:
            break
        most, reason = max(0, high(solver, capacity) - load), solver.reason_count
        if time < key_at(steps, step + 1) and most < high(solver, demand):
            _because_loaded(solver, resource, index, time, time + 1, load)
            _because_runs(solver, resource, index, time, time + 1)
            because(solver, at_most(capacity, high(solver, capacity)))
            if not conclude(solver, reason, at_most(demand, most)):
                return False
    return True


@kernel
def propagate_resource(solver: Solver, resource: Propagator) -> bool:
    count, capacity, peak, time = _profile(solver, resource), _number(solver, resource, CAPACITY, 0), 0, 0
    for step in range(count - 1):
        if item_at(solver.scratch, step) > peak:
            peak = item_at(solver.scratch, step)
            time = (key_at(solver.scratch, step) + key_at(solver.scratch, step + 1) - 1) >> 1
    if peak > low(solver, capacity):
        load, reason = min(peak, high(solver, capacity) + 1), solver.reason_count
        _because_loaded(solver, resource, NONE, time, time + 1, load)
        if not conclude(solver, reason, at_least(capacity, load)):
            return False
    for index in range(_task_count(resource)):
        task, most = solver.tasks[index], high(solver, _number(solver, resource, DEMAND, index))
        room = high(solver, capacity) - task.demand
        if task.duration <= 0 or peak + most <= high(solver, capacity):
            continue
        if task.demand > 0 and task.earliest < task.latest:
            if not (_delay(solver, resource, index, count, room) and _advance(solver, resource, index, count, room)):
                return False
        if task.demand < most and not _limit_demand(solver, resource, index, count):
            return False
    return True
