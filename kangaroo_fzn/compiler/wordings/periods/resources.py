"""Gathers the limits of single periods into resources, and those on two tasks into precedences."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from itertools import permutations
from typing import NamedTuple

from kangaroo_fzn.compiler.network import NOTHING
from kangaroo_fzn.compiler.wordings.periods.limits import Limit, running_at
from kangaroo_fzn.compiler.wordings.periods.timelines import Lane


class Precedence(NamedTuple):
    """The later starts at least `lag` after the earlier, each counted in its own lane."""

    earlier: Lane
    later: Lane
    lag: int


@dataclass
class Resource:
    demands: dict[Lane, int] = field(default_factory=dict)
    limits: list[Limit] = field(default_factory=list)
    capacities: dict[int, int] = field(default_factory=dict)  # by time

    def take(self, limit: Limit, time: int) -> bool:
        """A limit may leave out a task that is running wherever it starts, which then adds to the capacity."""
        uses, capacity = limit.uses, limit.capacity
        if self.limits and (time in self.capacities or self.demands.keys().isdisjoint(uses)):
            return False
        if any(self.demands.get(lane, use.demand) != use.demand for lane, use in uses.items()):
            return False
        for lane in self.demands.keys() - uses.keys():
            first, last = running_at(lane, time)
            if lane.is_only and (first, last) == (0, lane.length - 1):
                capacity += self.demands[lane]
            elif not lane.starts.isdisjoint(range(first, last + 1)):
                return False
        self.demands.update((lane, use.demand) for lane, use in uses.items())
        self.limits.append(limit)
        self.capacities[time] = capacity
        return True

    def is_whole(self) -> bool:
        """Says whether the periods without a limit need none, and no limit lacks a task that a later one brought."""
        again = Resource(self.demands)
        if not all(again.take(limit, limit.time or 0) for limit in self.limits):
            return False
        self.capacities, lanes = again.capacities, self.demands
        starts = range(min(lane.offset for lane in lanes), max(lane.offset + lane.length for lane in lanes))
        capacity = max(self.capacities.values())
        return all(self._most_load(time) <= capacity for time in starts if time not in self.capacities)

    def _most_load(self, time: int) -> int:
        spans = {lane: running_at(lane, time) for lane in self.demands}
        return sum(self.demands[x] for x, (a, b) in spans.items() if not x.starts.isdisjoint(range(a, b + 1)))


def find_resources(limits: list[Limit]) -> list[Resource]:
    """The fullest limits come first, since they tell the resources apart best."""
    resources: list[Resource] = []
    for limit in sorted(limits, key=lambda limit: -len(limit.uses)):
        if limit.time is not None and not any(resource.take(limit, limit.time) for resource in resources):
            resources.append(Resource())
            resources[-1].take(limit, limit.time)
    return [resource for resource in resources if resource.is_whole()]


def find_precedences(limits: list[Limit]) -> dict[Precedence, list[Limit]]:
    """If one task starts at t or later, the other does not start before t + lag; for every t."""
    families = defaultdict(list)
    for limit in limits:
        demands = [use.demand for use in limit.uses.values()]
        if len(demands) == 2 and limit.load == NOTHING and max(demands) <= limit.capacity < sum(demands):
            for (earlier, late), (later, early) in permutations(limit.uses.items()):
                if early.first == 0 and late.last == earlier.length - 1 and earlier.is_only and later.is_only:
                    families[earlier, later].append((early.last - late.first + 1, limit))
    found = {}
    for (earlier, later), lags in families.items():
        [(lag, count)] = Counter(lag for lag, _ in lags).most_common(1)
        if count >= max(2, _rows_needed(precedence := Precedence(earlier, later, lag))):
            found[precedence] = [limit for own, limit in lags if own <= lag]
    return found


def _rows_needed(precedence: Precedence) -> int:
    earlier, later, lag = precedence
    return min(earlier.length - 1, later.length - 1 - lag) - max(1, 1 - lag) + 1
