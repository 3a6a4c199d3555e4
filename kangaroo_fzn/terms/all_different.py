"""All different, except for some values. The violation is the number of repeats.

Where the values low..high are few enough, the memory holds a count for each, and the exclusive or
of the slots that hold it, which names a lone holder. Otherwise holders are counted by a scan, so
that memory never grows with the width of a domain. The data are the excepted values, sorted.
"""

from collections.abc import Iterable

from kangaroo_fzn.core.chance import between, one_in
from kangaroo_fzn.core.graph import ALL_DIFFERENT, NONE, Graph, Term, arity, first_at_least, param_at
from kangaroo_fzn.core.pool import Draft, Ints, Pool
from kangaroo_fzn.core.ranges import Ranges, allows, is_fixed, remove, restrict, set_flag, wake
from kangaroo_fzn.core.state import State, read, seen, write
from kangaroo_fzn.core.wishes import PROBES, is_open, probe, wish, wish_any_param, wish_other
from kangaroo_fzn.native.kernels import inline, kernel

KINDS = [ALL_DIFFERENT]

COUNTED, SCANNED = range(2)
COUNT_BITS = 32  # the count is the low half of a slot, the holders the high half
COUNT_MASK = (1 << COUNT_BITS) - 1
MAX_REVISITED = 256  # A longer array does not look again for bounds that have come to a used value.
MAX_WORK_AT_ONCE = 1_000_000  # so that a dive can give up in time
MAX_MATCHED = 128  # the most values for which a dive looks for a value with one possible holder
MAX_COUNTERS_PER_PARAM, SPARE_COUNTERS = 32, 256  # keeps the memory in proportion to the array


def all_different(pool: Pool, params: Ints, excepted: Iterable[int] = ()) -> int:
    low, high = pool.hull(params)
    skipped = sorted(value for value in excepted if low <= value <= high)
    shape = COUNTED if high - low < MAX_COUNTERS_PER_PARAM * len(params) + SPARE_COUNTERS else SCANNED
    memory = len(params) + (high - low + 1 if shape == COUNTED else 0)
    draft = Draft(ALL_DIFFERENT, params, shape, (), (), low, high, len(skipped), pool.store(skipped), memory)
    return pool.add(draft, 0, len(params) - 1)


@inline
def is_excepted(graph: Graph, term: Term, value: int) -> bool:
    last = term.data + term.constant - 1
    return term.constant > 0 and graph.data[first_at_least(graph.data, term.data, last, value)] == value


@inline
def counter_of(term: Term, value: int) -> int:
    return term.memory + arity(term) + value - term.low


@kernel
def _scan(state: State, term: Term, value: int, end: int) -> int:
    state.work += end >> 1
    count = 0
    for slot in range(end):
        count += seen(state, term, slot) == value
    return count


@inline
def _has_counter(term: Term, value: int) -> bool:
    """The value of a variable that a neighbourhood has lifted has none, and repeats nothing."""
    return term.shape == COUNTED and term.low <= value <= term.high


@inline
def _holders(state: State, term: Term, value: int) -> int:
    if term.shape == SCANNED:
        return _scan(state, term, value, arity(term))
    return read(state, counter_of(term, value)) & COUNT_MASK if _has_counter(term, value) else 0


@inline
def _count(state: State, term: Term, slot: int, step: int) -> None:
    if _has_counter(term, seen(state, term, slot)):
        counter = counter_of(term, seen(state, term, slot))
        write(state, counter, (read(state, counter) + step) ^ (slot << COUNT_BITS))


@inline
def blame(graph: Graph, state: State, term: Term, slot: int) -> int:
    value = seen(state, term, slot)
    return int(_holders(state, term, value) > 1 and not is_excepted(graph, term, value))


@kernel
def anew(graph: Graph, state: State, term: Term) -> int:
    total = 0
    if term.shape == COUNTED:
        for value in range(term.low, term.high + 1):
            write(state, counter_of(term, value), 0)
    for slot in range(arity(term)):
        value = seen(state, term, slot)
        earlier = _holders(state, term, value) if term.shape == COUNTED else _scan(state, term, value, slot)
        total += earlier > 0 and not is_excepted(graph, term, value)
        _count(state, term, slot, 1)
    return total


@inline
def undo(graph: Graph, state: State, term: Term, slot: int, total: int) -> int:
    total -= blame(graph, state, term, slot)
    _count(state, term, slot, -1)
    return total


@inline
def redo(graph: Graph, state: State, term: Term, slot: int, total: int) -> int:
    _count(state, term, slot, 1)
    return total + blame(graph, state, term, slot)


@kernel
def _wish_unused(graph: Graph, state: State, term: Term, param: int) -> int:
    bounds = graph.bounds[param]
    if term.shape == COUNTED and not one_in(state, 3):
        for _ in range(PROBES):
            value = between(state, bounds.least, bounds.most)
            if _holders(state, term, value) == 0 or is_excepted(graph, term, value):
                return wish(graph, state, param, value, value)
    return wish_other(graph, state, param)


@kernel
def invert(graph: Graph, state: State, index: int) -> int:
    term, slot = graph.terms[index], 0
    if state.wish_low > 0:
        return wish_any_param(graph, state, term)
    for attempt in range(arity(term) + PROBES):
        slot = probe(state, arity(term), attempt, slot)
        if blame(graph, state, term, slot) and is_open(graph, state, param_at(graph, term, slot)):
            return _wish_unused(graph, state, term, param_at(graph, term, slot))
    return NONE


@kernel
def _place_needed_values(graph: Graph, ranges: Ranges, term: Term) -> bool:
    """If every value that is left must be used, fix each that only one parameter can take."""
    count, usable = arity(term), 0
    ranges.work += count * (term.high - term.low) >> 2
    for value in range(term.low, term.high + 1):
        takers, taker = 0, NONE
        for slot in range(count):
            if allows(graph, ranges, param_at(graph, term, slot), value):
                takers, taker = takers + 1, slot
                if takers > 1:
                    break
        usable += takers > 0
        ranges.scratch[value - term.low] = taker if takers == 1 else NONE
    if usable == count:
        for value in range(term.low, term.high + 1):
            taker = ranges.scratch[value - term.low]
            if taker != NONE and not restrict(graph, ranges, param_at(graph, term, taker), value, value):
                return False
    return usable >= count


@kernel
def narrow(graph: Graph, ranges: Ranges, index: int) -> bool:
    term, progressed = graph.terms[index], False
    if ranges.of[index].high > 0:
        return True
    ranges.work += arity(term) >> 1
    pause_at = ranges.work + MAX_WORK_AT_ONCE
    for place in range(term.first, term.end):
        param = graph.edges[place].param
        value = ranges.of[param].low
        if ranges.gone[place] or not is_fixed(ranges, param) or is_excepted(graph, term, value):
            continue
        if ranges.work > pause_at and arity(term) > MAX_REVISITED:
            wake(graph, ranges, index, NONE)
            return True
        progressed = True
        ranges.work += arity(term)
        is_dealt_with = True
        for other in range(term.first, term.end):
            if other != place and allows(graph, ranges, graph.edges[other].param, value):
                if not remove(graph, ranges, graph.edges[other].param, value):
                    return False
                is_dealt_with &= ranges.of[graph.edges[other].param].holes != NONE
        if is_dealt_with or arity(term) > MAX_REVISITED:
            set_flag(ranges, place)
    is_tight = term.constant == 0 and term.high - term.low < min(MAX_MATCHED, 2 * arity(term))
    return not (progressed and is_tight) or _place_needed_values(graph, ranges, term)
