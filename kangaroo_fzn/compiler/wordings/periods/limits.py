"""Reads the rows that limit the tasks in one period, and puts them on one clock."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from kangaroo_fzn.compiler.network import INFINITE, NOTHING
from kangaroo_fzn.compiler.wordings.periods.timelines import Lane
from kangaroo_fzn.compiler.wordings.reader import LARGEST, Reader, Row

BEGINS, ENDS = range(2)


class Use(NamedTuple):
    """A task takes so much if it starts at first..last of its lane."""

    first: int
    last: int
    demand: int


@dataclass(eq=False)
class Limit:
    place: int
    uses: dict[Lane, Use]
    capacity: int
    load: int  # the variable that the model names the sum, if any
    time: int | None = None
    clock: int = NOTHING  # Times can be compared only on the same clock.


def find_limits(reader: Reader, lanes: list[Lane]) -> Iterator[Limit]:
    lane_of = {boolean: lane for lane in lanes for boolean in lane.spans}
    for row in reader.rows_over(lane_of.keys()):
        others = [x for x in row.factors if x not in lane_of]
        if len(others) == 1 and row.low == row.high and _is_load(reader, row, others[0]):
            load, domain = others[0], reader.network.domains[others[0]]
            row = row.negated() if row.factors[load] > 0 else row
            del row.factors[load]
            limit = _limit(Row(row.place, row.factors, -INFINITE, row.high + domain.upper), lane_of, load)
            if limit and limit.capacity - domain.upper + domain.lower <= 0:
                yield limit
        elif not others and len(uppers := list(row.upper_limits())) == 1:
            if limit := _limit(uppers[0], lane_of, NOTHING):
                yield limit


def _is_load(reader: Reader, row: Row, variable: int) -> bool:
    network = reader.network
    is_plain = abs(row.factors[variable]) == 1 and not network.domains[variable].has_gaps
    return is_plain and reader.mentions[variable] == 1 and variable not in network.goals()


def _limit(row: Row, lane_of: dict[int, Lane], load: int) -> Limit | None:
    jumps = defaultdict[Lane, dict[int, int]](dict)  # by period, how the sum differs from that for the one before
    for boolean, factor in row.factors.items():
        lane = lane_of[boolean]
        (first, last), own = lane.spans[boolean], jumps[lane]
        own[first] = own.get(first, 0) + factor
        own[last + 1] = own.get(last + 1, 0) - factor
    uses, capacity = {}, row.high
    for lane, own in jumps.items():
        edges = sorted([edge for edge in own.items() if edge[1]])
        if edges and edges[0][1] < 0 and lane.is_only:  # The least that it adds is a constant.
            least, own = edges[0][1], Counter(own)
            own.subtract({0: least, lane.length: -least})
            edges, capacity = sorted([edge for edge in own.items() if edge[1]]), capacity - least
        if len(edges) == 2 and 0 < edges[0][1] < LARGEST:
            uses[lane] = Use(edges[0][0], edges[1][0] - 1, edges[0][1])
        elif edges:
            return None
    is_bound = len(uses) == 1 and capacity < max(use.demand for use in uses.values())
    return Limit(row.place, uses, capacity, load) if uses and not is_bound and 0 <= capacity < LARGEST else None


def set_clocks(limits: list[Limit]) -> bool:
    """Give each limit its time, and each lane its offset and duration. Returns False if they contradict each other.

    The last start that a limit counts is its own time, and the first is one duration before. Either may be cut off by
    the end of the lane, and then says nothing.
    """
    gaps = defaultdict[Hashable, list[tuple[Hashable, int]]](list)
    for limit in limits:
        for lane, (first, last, _) in limit.uses.items():
            for edge, period, is_seen in (BEGINS, last, last < lane.length - 1), (ENDS, first, first > 0):
                if is_seen:
                    gaps[limit].append(((lane, edge), -period))
                    gaps[lane, edge].append((limit, period))
    times: dict[Hashable, int] = {}
    clocks: dict[Hashable, int] = {}
    for clock, root in enumerate(limits):
        reached: list[Hashable] = [] if root in times else [root]
        times.setdefault(root, 0)
        for node in reached:
            clocks[node] = clock
            for other, gap in gaps[node]:
                if other not in times:
                    times[other] = times[node] + gap
                    reached.append(other)
                elif times[other] != times[node] + gap:
                    return False
    timed = [limit for limit in limits if gaps[limit]]
    seen = defaultdict[Lane, list[Limit]](list)
    for limit in timed:
        limit.time, limit.clock = times[limit], clocks[limit]
        for lane in limit.uses:
            seen[lane].append(limit)
    for lane, its in seen.items():
        if len({limit.clock for limit in its}) > 1:
            return False
        lane.offset = times.get((lane, BEGINS), min(times[limit] for limit in its) - lane.length + 1)
        lane.duration = times.get((lane, ENDS), max(times[limit] for limit in its)) - lane.offset + 1
    _align(timed)
    return all(use[:2] == running_at(lane, limit.time or 0) for limit in timed for lane, use in limit.uses.items())


def running_at(lane: Lane, time: int) -> tuple[int, int]:
    """Returns the first and the last start at which the task is running."""
    return max(0, time - lane.offset - lane.duration + 1), min(lane.length - 1, time - lane.offset)


def _align(limits: list[Limit]) -> None:
    """Set each clock by the model's own times of starts or ends, so that a task's machines agree on its start."""
    by_clock = defaultdict(list)
    for limit in limits:
        by_clock[limit.clock].append(limit)
    for its in by_clock.values():
        lanes = dict.fromkeys(lane for limit in its for lane in limit.uses)
        by_starts = [lane.label - lane.offset for lane in lanes]
        by_ends = [lane.label - lane.offset - lane.duration for lane in lanes]
        [(shift, _)] = Counter(by_starts + by_ends).most_common(1)
        for lane in lanes:
            lane.offset += shift
        for limit in its:
            limit.time = (limit.time or 0) + shift
