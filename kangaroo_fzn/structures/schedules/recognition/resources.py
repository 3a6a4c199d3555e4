"""Resources, and those among them that global constraints state."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from kangaroo_fzn.compiler.network import FALSE, NOTHING, TRUE, Relation
from kangaroo_fzn.structures.schedules.recognition.choices import Values
from kangaroo_fzn.structures.schedules.recognition.clocks import Clocks
from kangaroo_fzn.structures.schedules.recognition.differences import MAX_TIME, Difference, combined
from kangaroo_fzn.structures.schedules.recognition.reading import RESOURCES, arrays_of
from kangaroo_fzn.structures.schedules.recognition.starts import lanes_and_times


class Need(NamedTuple):
    """A clock's task holds so much of a resource for so long. Where either is zero, it holds nothing."""

    clock: int
    durations: Values
    demands: Values


@dataclass
class Resource:
    capacity: int
    needs: list[Need]
    places: list[int]  # of the relations that it stands for
    gaps: dict[tuple[int, int], Values] = field(default_factory=dict)  # with setup times: start to start, by needs
    arcs: list[Difference] = field(default_factory=list)  # that come with it


def need_of(clocks: Clocks, start: int, duration: int, demand: int) -> Need | None:
    if not (time := clocks.times.get(start)):
        return None
    durations, demands = clocks.by_option(time.clock, duration), clocks.by_option(time.clock, demand)
    if durations is None or demands is None or max(durations + demands) >= MAX_TIME:
        return None
    if start != time.clock:
        is_apart = combined(lambda scale, offset: scale != 1 or offset != 0, time.scales, time.offsets)
        if max(combined(min, is_apart, combined(min, durations, demands))) > 0:
            return None
    return Need(time.clock, durations, demands)


def _least_need(clocks: Clocks, start: int, duration: int, demand: int) -> Need | None:
    """Returns what a task surely needs, if its own choice does not decide all of that."""
    time, domains = clocks.times.get(start), clocks.reading.network.domains
    if not time or set(time.scales) != {1} or any(time.offsets):
        return None
    durations, demands = (clocks.by_option(time.clock, x) or (max(0, domains[x].lower),) for x in (duration, demand))
    return Need(time.clock, durations, demands) if max(durations + demands) < MAX_TIME else None


def _shared(clocks: Clocks, place: int, relation: Relation) -> list[Resource]:
    """The graph minds whatever a resource asks beyond its greatest capacity and the least needs."""
    starts, durations, *rest = arrays_of(relation)
    demands, (limit,) = rest or [(TRUE,) * len(starts), (TRUE,)]
    capacity = clocks.reading.fixed.get(limit, clocks.reading.network.domains[limit].upper)
    if known := clocks.choices.varying.get(limit):
        capacity = max(known.values)
    if not 0 <= capacity < MAX_TIME:
        return []
    tasks = [task for task in zip(starts, durations, demands, strict=True) if FALSE not in task[1:]]
    needs = [need_of(clocks, *task) for task in tasks]
    least = (need or _least_need(clocks, *task) for need, task in zip(needs, tasks, strict=True))
    resource = Resource(capacity, list(filter(None, least)), [])
    if (limit in clocks.reading.fixed or _withhold_capacity(clocks, resource, limit)) and all(needs):
        resource.places.append(place)
    return [resource] if resource.needs else []


def _withhold_capacity(clocks: Clocks, resource: Resource, limit: int) -> bool:
    """Adds a task that holds, for all time, what a chosen capacity lacks of the greatest. Returns whether it could."""
    known, domains = clocks.choices.varying.get(limit), clocks.reading.network.domains
    if not (known and resource.needs):
        return False
    opens = min(domains[need.clock].lower for need in resource.needs)
    closes = max(domains[need.clock].upper + max(need.durations) for need in resource.needs)
    if not -MAX_TIME < opens < closes < MAX_TIME or not clocks.attach(limit, known.choice):
        return False
    resource.arcs += Difference(NOTHING, limit, (opens,), (0,)), Difference(limit, NOTHING, (-opens,), (0,))
    resource.arcs += [Difference(limit, need.clock, (0,), (0,)) for need in resource.needs]
    resource.needs.append(Need(limit, (closes - opens,), tuple(resource.capacity - value for value in known.values)))
    return True


def _lanes(clocks: Clocks, place: int, boxes: Relation) -> list[Resource]:
    machines = defaultdict(list)
    for lane, start, duration in zip(*lanes_and_times(clocks.reading, boxes) or (), strict=True):
        need = need_of(clocks, start, duration, TRUE)
        if not need or not (lanes := clocks.by_option(need.clock, lane)):
            return []
        for machine in dict.fromkeys(lanes):
            machines[machine].append(need._replace(demands=tuple(int(each == machine) for each in lanes)))
    return [Resource(1, needs, [place]) for needs in machines.values()]


def global_resources(clocks: Clocks) -> Iterator[Resource]:
    for place, relation in clocks.reading.all_required(*RESOURCES):
        yield from (_lanes if relation.operator == "diffn" else _shared)(clocks, place, relation)
