"""Writes the starts, modes, resources and precedences of a time-indexed model."""

from itertools import groupby

import numpy as np

from kangaroo_fzn.compiler.network import INFINITE, NOTHING, TRUE
from kangaroo_fzn.compiler.wordings.choices import (
    Choice,
    Spot,
    by_owner,
    declare,
    domain_of,
    express_jointly,
    express_parts,
    restate_sums,
)
from kangaroo_fzn.compiler.wordings.periods.limits import find_limits, set_clocks
from kangaroo_fzn.compiler.wordings.periods.resources import Resource, find_precedences, find_resources
from kangaroo_fzn.compiler.wordings.periods.timelines import Lane, Task, pulse_tasks, step_tasks, tested_tasks
from kangaroo_fzn.compiler.wordings.reader import Reader
from kangaroo_fzn.compiler.wordings.writer import Total, Writer

MOST_PERIODS = 1_000_000


def restate_periods(reader: Reader, writer: Writer) -> bool:
    if not (tasks := pulse_tasks(reader) or step_tasks(reader) or tested_tasks(reader)):
        return False
    lanes, own = [lane for task in tasks for lane in task.lanes], {place for task in tasks for place in task.places}
    limits = [limit for limit in find_limits(reader, lanes) if limit.place not in own]
    precedences = find_precedences(limits)
    own.update(limit.place for its in precedences.values() for limit in its)
    limits = [limit for limit in limits if limit.place not in own]
    for lane in lanes:
        lane.offset = lane.label
    resources = find_resources(limits) if set_clocks(limits) else []
    is_schedule = any(lane.duration > 1 for resource in resources for lane in resource.demands)
    if not is_schedule or 2 * sum(len(resource.limits) for resource in resources) < len(limits):
        return False
    if max(lane.offset + lane.length for lane in lanes) - min(lane.offset for lane in lanes) > MOST_PERIODS:
        return False
    for place in sorted(own):
        writer.replace(place)
    schedule = _Schedule(writer, tasks)
    for resource in resources:
        schedule.add_resource(resource)
    for earlier, later, lag in precedences:
        gap = Total({schedule.choices[later].value: 1, schedule.choices[earlier].value: -1})
        writer.require(gap, lag + later.offset - earlier.offset, INFINITE)
    writer.set_unread_aside()
    owners = {boolean: choice for lane, choice in schedule.choices.items() for boolean in lane.spans}
    restate_sums(reader, writer, owners.keys(), lambda factors: express_parts(writer, by_owner(factors, owners)))
    return True


class _Schedule:
    def __init__(self, writer: Writer, tasks: list[Task]) -> None:
        self._writer, self._origin = writer, min(lane.offset for task in tasks for lane in task.lanes)
        self.choices: dict[Lane, Choice] = {}
        self._modes = {lane: mode for task in tasks for mode, lane in enumerate(task.lanes)}
        for task in tasks:
            self.choices.update(dict.fromkeys(task.lanes, self._choice(task)))

    def _choice(self, task: Task) -> Choice:
        lanes = task.lanes
        spots, width = {}, max(lane.offset + lane.length for lane in lanes) - self._origin
        allowed = np.zeros((len(lanes), width), bool)
        for mode, lane in enumerate(lanes):
            shift = lane.offset - self._origin
            spots.update({x: Spot(mode, first + shift, last + shift) for x, (first, last) in lane.spans.items()})
            allowed[mode, [shift + start for start in lane.starts]] = True
        choice = Choice(spots, allowed)
        if task.start == NOTHING:
            declare(self._writer, choice)
        else:
            choice.value = self._writer.network.variable(domain_of(choice.values))
            shift = lanes[0].label - lanes[0].offset + self._origin - 1
            self._writer.define_as(task.start, Total({choice.value: 1}, shift))
        if len(lanes) > 1:
            self._keep_within_lanes(choice)
        return choice

    def _keep_within_lanes(self, choice: Choice) -> None:
        writer, allowed = self._writer, choice.allowed
        firsts, lasts = allowed.argmax(axis=1) + 1, allowed.shape[1] - allowed[:, ::-1].argmax(axis=1)
        for ends, low, high in (firsts, 0, INFINITE), (lasts, -INFINITE, 0):
            end = writer.function(choice.mode, -ends)
            writer.require(Total({choice.value: 1, **end.factors}, end.constant), low, high)
        periods = np.arange(1, allowed.shape[1] + 1)
        if (~allowed & choice.values & (firsts[:, None] <= periods) & (periods <= lasts[:, None])).any():
            writer.require(express_jointly(writer, choice, allowed), 1, 1)

    def add_resource(self, resource: Resource) -> None:
        writer, network = self._writer, self._writer.network
        for limit in resource.limits:
            writer.replace(limit.place) if limit.load == NOTHING else writer.release(limit.place, limit.load)
        network.origin = network.origin if resource.limits[-1].load == NOTHING else NOTHING
        capacity, tasks = max(resource.capacities.values()), []
        for lane, demand in resource.demands.items():
            choice = self.choices[lane]
            demands = demand * (np.arange(len(choice.allowed)) == self._modes[lane])
            amount = writer.named(writer.function(choice.mode, demands))
            tasks.append((choice.value, network.constant(lane.duration), amount))
        dips = [(time, capacity - left) for time, left in sorted(resource.capacities.items()) if left < capacity]
        for (_, depth), run in groupby(enumerate(dips), lambda pair: (pair[1][0] - pair[0], pair[1][1])):
            times = [time for _, (time, _) in run]
            start, length, amount = map(network.constant, (times[0] - self._origin + 1, len(times), depth))
            tasks.append((start, length, amount))
        operands = [x for column in zip(*tasks, strict=True) for x in column]
        network.add("cumulative", TRUE, [*operands, network.constant(capacity)], ((*[len(tasks)] * 3, 1),))
