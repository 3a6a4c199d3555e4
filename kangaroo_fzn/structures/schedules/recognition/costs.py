"""Reads the objective as prices of starts and of options, and sums over options as budgets."""

from collections import defaultdict
from collections.abc import Container, Iterator
from operator import add
from typing import NamedTuple

from kangaroo_fzn.compiler.network import NOTHING
from kangaroo_fzn.structures.schedules.recognition.choices import Values
from kangaroo_fzn.structures.schedules.recognition.differences import MAX_TIME, combined
from kangaroo_fzn.structures.schedules.recognition.reading import Inequality, inequalities
from kangaroo_fzn.structures.schedules.recognition.tasks import Arc, Task, Tasks

MAX_PRICE = 1 << 62


class Budget(NamedTuple):
    limit: int
    amounts: dict[Task, Values]


def _task_by_choice(tasks: Tasks) -> dict[int, Task]:
    choice_of = tasks.clocks.choice_of
    return {choice_of[task.clock]: task for task in reversed(tasks.all) if task.clock in choice_of}


def read_objective(tasks: Tasks, priced: Container[int] = ()) -> tuple[float, bool]:
    """Prices the tasks, but for the summands that their curves have. Returns the constant, and whether that is all."""
    clocks, network = tasks.clocks, tasks.clocks.reading.network
    if network.cost == NOTHING:
        _add_makespan(tasks)
        return 0.0, True
    summands, constant = clocks.expand([(network.sense, network.cost)])
    if any(abs(factor) > MAX_PRICE for factor in (constant, *(factor for factor, _ in summands))):
        return 0.0, False
    owners, weights, is_whole = _task_by_choice(tasks), defaultdict[Task, int](int), True
    for factor, variable in (summand for summand in summands if summand[1] not in priced):
        known, time = clocks.choices.varying.get(variable), clocks.times.get(variable)
        if known and known.choice in owners:
            task, values = owners[known.choice], known.values
        elif time and time.clock in tasks.of_clock and all(time.scales):
            task, values = tasks.of_clock[time.clock][0], time.offsets
            weights[task] += factor
            is_whole &= clocks.reading.used.issuperset(clocks.reading.results.get(variable, ()))
        else:
            is_whole = False
            continue
        constant += factor * values[0]
        for option, value in enumerate(values):
            task.costs[option] += factor * (value - values[0])
    for task, weight in weights.items():
        task.weight = max(0, weight)
    return constant, is_whole and min(weights.values(), default=0) >= 0


def _add_makespan(tasks: Tasks) -> None:
    """Without an objective, a short schedule is the likeliest to meet the deadlines."""
    has_successor = {arc.earlier for arc in tasks.arcs if min(arc.leaving) > 0 and arc.later.durations[0]}
    last = [task for task in tasks.all[: tasks.working] if task not in has_successor]
    last = [task for task in last if task.clock in tasks.clocks.times]  # The others only withhold capacity.
    makespan = tasks.add(NOTHING)
    makespan.weight = 1.0
    tasks.arcs += [Arc(task, makespan, tuple(task.durations), (0,)) for task in last]


def read_budgets(tasks: Tasks) -> Iterator[Budget]:
    clocks, reading, owners = tasks.clocks, tasks.clocks.reading, _task_by_choice(tasks)
    if not owners:
        return
    stated = [(place, inequalities(row)) for place, row in reading.all_required("linear") if place not in reading.used]
    for variable in filter(clocks.is_sum, range(len(reading.network.domains))):
        domain = reading.network.domains[variable]
        stated.append(
            (NOTHING, [Inequality([(1, variable)], domain.upper), Inequality([(-1, variable)], -domain.lower)])
        )
    for place, bounds in stated:
        budgets = [_budget(tasks, owners, bound) for bound in bounds]
        if place != NOTHING and budgets and all(budgets):
            reading.used.add(place)
        for budget in filter(None, budgets):
            if budget.amounts and sum(map(max, budget.amounts.values())) > budget.limit:
                yield budget


def _budget(tasks: Tasks, owners: dict[int, Task], bound: Inequality) -> Budget | None:
    summands, constant = tasks.clocks.expand(bound.summands)
    amounts: dict[Task, Values] = {}
    for factor, variable in summands:
        known = tasks.clocks.choices.varying.get(variable)
        if not known or known.choice not in owners or max(map(abs, known.values)) * abs(factor) >= MAX_TIME:
            return None
        task = owners[known.choice]
        amounts[task] = combined(add, amounts.get(task, (0,)), tuple(factor * value for value in known.values))
    return Budget(max(-MAX_PRICE >> 2, bound.high - constant), amounts)
