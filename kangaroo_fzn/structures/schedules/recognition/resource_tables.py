"""Puts each resource into a project's tables: as a machine that keeps a sequence, or into the profile."""

from collections import Counter
from heapq import nsmallest
from typing import NamedTuple

import numpy as np

from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.native.records import zeros
from kangaroo_fzn.structures.schedules.project import Project, Seat
from kangaroo_fzn.structures.schedules.recognition.resources import Resource
from kangaroo_fzn.structures.schedules.recognition.tables import Tables
from kangaroo_fzn.structures.schedules.recognition.tasks import Holder

WORD_BITS = 63
MAX_WORDS = 32  # of the profile; further resources are left to the graph


class Usage(NamedTuple):
    resource: Resource
    holders: list[Holder]
    modes: list[int]  # by holder
    is_machine: bool  # whether no two holders fit together


def add_resources(tables: Tables, resources: list[Resource]) -> list[Usage]:
    """Returns those that the tables hold. Machines keep sequences if nothing else is scarce, or for setup times."""
    project, modes, used = tables.project, tables.project.modes, tables.tasks.clocks.reading.used
    usages = [_usage(tables, *each) for each in zip(resources, tables.tasks.holders, strict=True)]
    usages = _without_redundant(usages, used)
    is_pinned = (modes["release"] == modes["deadline"]) & (modes["duration"] > 0)
    lengths = np.where(is_pinned, 1, modes["duration"])  # A pinned task may outlast the schedule.
    uses = Counter(mode for usage in usages for mode in usage.modes)
    is_shop = max(uses.values(), default=0) <= 1 and all(usage.is_machine for usage in usages)
    is_shop = is_shop and not (project.has_loose_arcs or is_pinned[list(uses)].any())
    sequenced, others = [], []
    for usage in usages:
        if (is_shop or usage.resource.gaps) and (modes["machine"][usage.modes] == NONE).all():
            _add_machine(project, usage)
            sequenced.append(usage)
        else:
            others.append(usage)
        shares = [min(1.0, holder.demand / max(1, usage.resource.capacity)) for holder in usage.holders]
        np.add.at(modes["effort"], usage.modes, lengths[usage.modes] * shares / len(usages))
    packed = _add_profile(project, others)
    _name_main_machines(project, others)
    _pin(tables, is_pinned)
    are_all_queues = all(usage.is_machine and not usage.resource.gaps for usage in packed) and not len(project.pinned)
    _add_queues(project, sequenced, packed if are_all_queues else [])
    project.needs_profile = not are_all_queues
    project.shares_resources = not all(usage.is_machine for usage in packed)
    project.longest = modes["duration"][modes["has_demand"] == 1].max(initial=0)
    for usage in sequenced + [usage for usage in packed if not usage.resource.gaps]:
        used.update(usage.resource.places)
    return sequenced + packed


def _pin(tables: Tables, is_fixed: np.ndarray) -> None:
    """A task with a fixed start enters the profile before all others, if it has one option or withholds capacity."""
    project, tasks, times = tables.project, tables.project.tasks, tables.tasks.clocks.times
    withholds = np.array([task.clock not in times for task in tables.order])
    has_demand = np.logical_or.reduceat(is_fixed & (project.modes["has_demand"] == 1), tasks["first_mode"])
    tasks["is_pinned"] = is_pinned = has_demand & (withholds | (tasks["options"] == 1))
    project.pinned, project.modes["has_demand"][np.repeat(is_pinned, tasks["options"])] = np.flatnonzero(is_pinned), 0


def _usage(tables: Tables, resource: Resource, holders: list[Holder]) -> Usage:
    modes = [tables.mode_of(holder.task, holder.option) for holder in holders]
    is_machine = sum(nsmallest(2, (holder.demand for holder in holders))) > resource.capacity
    return Usage(resource, holders, modes, is_machine and len(set(modes)) == len(modes))


def _without_redundant(usages: list[Usage], used: set[int]) -> list[Usage]:
    """Leaves out the resources that the machines keep within their capacity."""
    machine_of, kept = dict[int, int](), list[Usage]()
    for usage in sorted(usages, key=lambda each: (not each.resource.gaps, not each.is_machine, -len(each.modes))):
        peaks: dict[int, int] = {}  # by machine, or else by task
        for holder, mode in zip(usage.holders, usage.modes, strict=True):
            group = machine_of.get(mode, ~holder.task.number)
            peaks[group] = max(peaks.get(group, 0), holder.demand)
        if sum(peaks.values()) <= usage.resource.capacity and not usage.resource.gaps:
            used.update(usage.resource.places)
            continue
        for mode in usage.modes if usage.is_machine else ():
            machine_of.setdefault(mode, len(kept))
        kept.append(usage)
    return kept


def _add_machine(project: Project, usage: Usage) -> None:
    modes, gaps, count = project.modes, usage.resource.gaps, len(usage.resource.needs)
    modes["machine"][usage.modes] = project.machines
    project.machines += 1
    if gaps:
        modes["row"][usage.modes] = len(project.setups) + count * np.arange(len(usage.holders))
        modes["column"][usage.modes] = [holder.need for holder in usage.holders]
        setups = []
        for holder in usage.holders:
            row = [gaps.get((holder.need, other), (0,)) for other in range(count)]
            setups += [max(0, gap[holder.option % len(gap)] - holder.task.durations[holder.option]) for gap in row]
        project.setups = np.append(project.setups[:], setups)


def _name_main_machines(project: Project, usages: list[Usage]) -> None:
    project.main_machines = project.modes["machine"].copy()
    for number, usage in enumerate((each for each in usages if each.is_machine), project.machines):
        if (project.main_machines[usage.modes] == NONE).all():
            project.main_machines[usage.modes] = number


def _add_queues(project: Project, sequenced: list[Usage], plain: list[Usage]) -> None:
    """Only the sequenced machines can have setup times."""
    modes, holders = project.modes, [usage.modes for usage in sequenced + plain]
    numbers, queues = (
        np.array([x for each in holders for x in each], int),
        np.repeat(range(len(holders)), [*map(len, holders)]),
    )
    seats, order = zeros(len(numbers), Seat), np.argsort(numbers, kind="stable")
    seats["queue"] = queues
    for name in ("row", "column"):
        seats[name] = np.where(queues < len(sequenced), modes[name][numbers], 0)
    project.seats, project.queues = seats[order], len(holders)
    bounds = np.searchsorted(numbers[order], np.arange(len(modes) + 1))
    modes["first_seat"], modes["end_seat"] = bounds[:-1], bounds[1:]


def _add_profile(project: Project, usages: list[Usage]) -> list[Usage]:
    """Returns those for which there was room."""
    capacities, guards, columns, taken = list[int](), list[int](), list[np.ndarray](), WORD_BITS
    packed = []
    for usage in usages:
        capacity = usage.resource.capacity
        width = capacity.bit_length() + 1
        if taken + width > WORD_BITS:
            if len(guards) == MAX_WORDS:
                break
            capacities, guards, taken = [*capacities, 0], [*guards, 0], 0
            columns.append(np.zeros(len(project.modes), np.int64))
        demands = np.zeros(len(project.modes), np.int64)
        np.add.at(demands, usage.modes, [holder.demand for holder in usage.holders])
        columns[-1] |= np.minimum(demands, capacity) << taken  # A task that never fits is the graph's to refuse.
        guards[-1] |= 1 << (taken + width - 1)
        capacities[-1] |= guards[-1] | capacity << taken
        taken += width
        packed.append(usage)
    project.capacities, project.guards, project.demands = capacities, guards, np.array(columns, np.int64).T.ravel()
    project.modes["has_demand"] = np.any(columns, axis=0)
    return packed
