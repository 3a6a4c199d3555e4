"""Cumulative. The violation is the load above the capacity, summed over time.

The parameters are the starts, the durations, the demands and the capacity. Only the tasks that
overlap a changed one are swept, so neither time nor memory depends on the horizon.
"""

from kangaroo_fzn.core.chance import below, one_in
from kangaroo_fzn.core.graph import CUMULATIVE, LIMIT, NONE, Graph, Term, param_at
from kangaroo_fzn.core.pool import Draft, Ints, Pool
from kangaroo_fzn.core.ranges import Ranges, restrict
from kangaroo_fzn.core.sorting import item_at, key_at, set_pair, sort_pairs
from kangaroo_fzn.core.state import State, seen
from kangaroo_fzn.core.wishes import PROBES, is_open, probe, wish, wish_any_param
from kangaroo_fzn.native.kernels import inline, kernel

KINDS = [CUMULATIVE]

START, DURATION, DEMAND, CAPACITY = range(4)
HORIZON = 2 * LIMIT


def cumulative(pool: Pool, starts: Ints, durations: Ints, demands: Ints, capacity: int) -> int:
    """Negative durations, demands and capacities count as 0."""
    area = sum(max(0, pool.upper[d]) * max(1, pool.upper[r]) for d, r in zip(durations, demands, strict=True))
    params, count = (*starts, *durations, *demands, capacity), len(starts)
    return pool.add(Draft(CUMULATIVE, params, constant=count, memory=len(params), scratch=7 * count), 0, area)


@inline
def _seen(state: State, term: Term, role: int, task: int) -> int:
    return seen(state, term, role * term.constant + task)


@inline
def _param(graph: Graph, term: Term, role: int, task: int) -> int:
    return param_at(graph, term, role * term.constant + task)


@kernel
def _gather(state: State, term: Term, begin: int, end: int, skipped: int) -> int:
    """List the (time, change of load) events within begin..end, in order, and count them."""
    events, count = state.scratch, 0
    for task in range(term.constant):
        start = _seen(state, term, START, task)
        if start >= end or task == skipped:
            continue
        start, finish = max(start, begin), min(start + _seen(state, term, DURATION, task), end)
        if start < finish and _seen(state, term, DEMAND, task) > 0:
            demand = _seen(state, term, DEMAND, task)
            set_pair(events, count, start, demand)
            set_pair(events, count + 1, finish, -demand)
            count += 2
    state.work += (term.constant >> 1) + 3 * count
    sort_pairs(events, count)
    return count


@kernel
def _overload(state: State, count: int, begin: int, end: int, room: int) -> int:
    area, load, time = 0, 0, begin
    for event in range(count):
        area += (key_at(state.scratch, event) - time) * max(0, load - room)
        time, load = key_at(state.scratch, event), load + item_at(state.scratch, event)
    return area + (end - time) * max(0, -room)


@inline
def _capacity(state: State, term: Term) -> int:
    return max(0, _seen(state, term, CAPACITY, 0))


@kernel
def anew(graph: Graph, state: State, term: Term) -> int:
    return _overload(state, _gather(state, term, -HORIZON, HORIZON, NONE), -HORIZON, HORIZON, _capacity(state, term))


@kernel
def blame(graph: Graph, state: State, term: Term, slot: int) -> int:
    """Returns the overload that would go with the slot's task."""
    if slot == CAPACITY * term.constant:
        return anew(graph, state, term)
    task = slot % term.constant
    begin, demand = _seen(state, term, START, task), _seen(state, term, DEMAND, task)
    end, room = begin + _seen(state, term, DURATION, task), _capacity(state, term)
    if end <= begin or demand <= 0:
        return 0
    count = _gather(state, term, begin, end, task)
    return _overload(state, count, begin, end, room - demand) - _overload(state, count, begin, end, room)


@inline
def undo(graph: Graph, state: State, term: Term, slot: int, total: int) -> int:
    return total - blame(graph, state, term, slot)


@inline
def redo(graph: Graph, state: State, term: Term, slot: int, total: int) -> int:
    return total + blame(graph, state, term, slot)


@kernel
def overloaded_time(state: State, term: Term) -> tuple[int, int]:
    """Returns a random moment of overload, and the load then."""
    count = _gather(state, term, -HORIZON, HORIZON, NONE)
    load, found, time, peak = 0, 0, 0, 0
    for event in range(count - 1):
        load += item_at(state.scratch, event)
        if load > _capacity(state, term) and key_at(state.scratch, event + 1) > key_at(state.scratch, event):
            found += 1
            if one_in(state, found):
                time, peak = key_at(state.scratch, event), load
    return time, peak


@inline
def end_if_running(state: State, term: Term, task: int, time: int) -> int:
    """Returns the end of a task that uses the resource at `time`, or else HORIZON."""
    start = _seen(state, term, START, task)
    end = start + _seen(state, term, DURATION, task)
    return end if start <= time < end and _seen(state, term, DEMAND, task) > 0 else HORIZON


@kernel
def first_ends_after(state: State, term: Term, time: int) -> tuple[int, int]:
    """Returns the two earliest ends of the tasks that run at `time`."""
    first, second = HORIZON, HORIZON
    state.work += term.constant
    for task in range(term.constant):
        end = end_if_running(state, term, task, time)
        first, second = min(first, end), min(second, max(first, end))
    return first, second


@kernel
def _running_task(graph: Graph, state: State, term: Term, time: int, role: int, skipped: int) -> int:
    """Returns a task that runs at `time`, and whose parameter in `role`, if one is given, may change."""
    task = 0
    for attempt in range(term.constant + PROBES):
        task = probe(state, term.constant, attempt, task)
        runs = end_if_running(state, term, task, time) < HORIZON
        if runs and task != skipped and (role == NONE or is_open(graph, state, _param(graph, term, role, task))):
            return task
    return NONE


@kernel
def invert(graph: Graph, state: State, index: int) -> int:
    term = graph.terms[index]
    if state.wish_low > 0:
        return wish_any_param(graph, state, term)
    time, load = overloaded_time(state, term)
    role = below(state, CAPACITY + 1)
    if role == CAPACITY and is_open(graph, state, _param(graph, term, CAPACITY, 0)):
        return wish(graph, state, _param(graph, term, CAPACITY, 0), load, LIMIT)
    task = NONE if role == CAPACITY else _running_task(graph, state, term, time, role, NONE)
    if task == NONE:
        role, task = START, _running_task(graph, state, term, time, START, NONE)
    if task == NONE:
        return NONE
    param = _param(graph, term, role, task)
    if role == DURATION:
        return wish(graph, state, param, -LIMIT, time - _seen(state, term, START, task))
    rival = _running_task(graph, state, term, time, NONE, task)
    if role == DEMAND or rival == NONE:
        most = max(0, _seen(state, term, DEMAND, task) - load + _capacity(state, term))
        return wish(graph, state, _param(graph, term, DEMAND, task), -LIMIT, most)
    start = _seen(state, term, START, rival)
    if one_in(state, 2):
        return wish(graph, state, param, start + _seen(state, term, DURATION, rival), LIMIT)
    return wish(graph, state, param, -LIMIT, start - _seen(state, term, DURATION, task))


@inline
def _own_part(term: Term, task: int) -> int:
    """Returns where the scratch table keeps the start, end and load that a task put into the profile."""
    return 4 * term.constant + 3 * task


@kernel
def _profile(graph: Graph, ranges: Ranges, term: Term) -> tuple[int, int]:
    """List the (time, load) steps of the parts that must run. Returns their number and the peak."""
    steps, count = ranges.scratch, 0
    for task in range(term.constant):
        start, demand = ranges.of[_param(graph, term, START, task)], ranges.of[_param(graph, term, DEMAND, task)].low
        finish = start.low + ranges.of[_param(graph, term, DURATION, task)].low
        own = _own_part(term, task)
        steps[own], steps[own + 1], steps[own + 2] = start.high, finish, max(0, demand)
        if start.high < finish and demand > 0:
            set_pair(steps, count, start.high, demand)
            set_pair(steps, count + 1, finish, -demand)
            count += 2
    sort_pairs(steps, count)
    ranges.work += term.constant + 4 * count
    load, peak, kept = 0, 0, 0
    for event in range(count):
        load += item_at(steps, event)
        if event + 1 == count or key_at(steps, event + 1) > key_at(steps, event):
            set_pair(steps, kept, key_at(steps, event), load)
            peak, kept = max(peak, load), kept + 1
    return kept, peak


@kernel
def _narrow_task(graph: Graph, ranges: Ranges, term: Term, task: int, count: int, room: int) -> bool:
    """Push the task off the steps that leave it no room. Its own part is in those it must span."""
    param, steps = _param(graph, term, START, task), ranges.scratch
    length, demand = ranges.of[_param(graph, term, DURATION, task)].low, ranges.of[_param(graph, term, DEMAND, task)]
    earliest, latest = ranges.of[param].low, ranges.of[param].high
    own, most = _own_part(term, task), room
    own_start, own_end, own_load = steps[own], steps[own + 1], steps[own + 2]
    ranges.work += count
    for step in range(count - 1):
        begin, load, end = key_at(steps, step), item_at(steps, step), key_at(steps, step + 1)
        if begin < own_end and end > own_start and own_start < own_end:
            most = min(most, room - load + own_load)
        elif load + demand.low > room and end > earliest and begin < earliest + length:
            earliest = end
    for step in range(count - 2, -1, -1):
        begin, load, end = key_at(steps, step), item_at(steps, step), key_at(steps, step + 1)
        is_own = begin < own_end and end > own_start and own_start < own_end
        if not is_own and load + demand.low > room and end > latest and begin < latest + length:
            latest = begin - length
    return restrict(graph, ranges, param, earliest, latest) and restrict(
        graph, ranges, _param(graph, term, DEMAND, task), -LIMIT, most
    )


@kernel
def narrow(graph: Graph, ranges: Ranges, index: int) -> bool:
    """Time-tabling."""
    term = graph.terms[index]
    if ranges.of[index].high > 0:
        return True
    count, peak = _profile(graph, ranges, term)
    capacity = _param(graph, term, CAPACITY, 0)
    if peak > 0 and not restrict(graph, ranges, capacity, peak, LIMIT):
        return False
    room = max(0, ranges.of[capacity].high)
    for task in range(term.constant):
        start, demand = ranges.of[_param(graph, term, START, task)], ranges.of[_param(graph, term, DEMAND, task)]
        is_settled = start.low == start.high and demand.low == demand.high
        if is_settled or peak + demand.high <= room or ranges.of[_param(graph, term, DURATION, task)].low <= 0:
            continue
        if not _narrow_task(graph, ranges, term, task, count, room):
            return False
    return True
