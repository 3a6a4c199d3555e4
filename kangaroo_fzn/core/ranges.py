"""What a dive knows about each term: a range of possible values, with holes if it is narrow.

Every narrowing returns False when nothing is left. It is trailed, and wakes the terms concerned.
"""

from kangaroo_fzn.core.graph import (
    ELEMENT,
    INVERSE,
    NONE,
    POSITION,
    Graph,
    Term,
    arity,
    first_matching_use,
    is_global,
    is_leaf,
    is_sum,
    members_within,
)
from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.native.records import I8, I32, I64, Record, Table

MAX_LIGHT_BREADTH = 32  # A wider term waits until the cheap ones are done.


class Range(Record):
    low: I64
    high: I64
    size: I64
    total_low: I64  # of a linear term's sum, kept up to date as its parameters narrow
    total_high: I64
    widest: I64  # no one parameter can move the sum by more than this
    holes: I32  # where its values start in Ranges.gone, or NONE if it keeps only bounds
    saved: I32  # its last place on the trail
    cause: I32  # the term whose change last woke it
    queued: I8
    reads_holes: I8


class Saved(Record):
    term: I32
    saved: I32
    low: I64
    high: I64
    size: I64
    total_low: I64
    total_high: I64


class Queue(Record):
    terms: Table[I32]
    head: I64
    count: I64


class Ranges(Record):
    of: Table[Range]
    gone: Table[I8]  # a flag for each edge that is dealt with, then one for each value removed
    gone_trail: Table[I32]
    gone_count: I64
    trail: Table[Saved]
    trail_count: I64
    level_start: I64  # where the trail of the current decision starts
    narrowing: I64  # the last term narrowed, which is the one to blame for a failure
    light: Queue
    heavy: Queue
    scratch: Table[I64]
    last_seen: Table[I64]  # by edge: a digest of the bounds that a global last narrowed from
    supported: Table[I64]  # values are marked with `stamp`
    state_marks: Table[I64]  # and so are the states of an automaton
    stamp: I64
    work: I64


@inline
def is_fixed(ranges: Ranges, term: int) -> bool:
    return ranges.of[term].low == ranges.of[term].high


@inline
def _flag_of(graph: Graph, ranges: Ranges, term: int, value: int) -> int:
    return ranges.of[term].holes + value - graph.bounds[term].lower


@inline
def allows(graph: Graph, ranges: Ranges, term: int, value: int) -> bool:
    known = ranges.of[term]
    if value < known.low or value > known.high:
        return False
    return known.holes == NONE or not ranges.gone[_flag_of(graph, ranges, term, value)]


@inline
def set_flag(ranges: Ranges, flag: int) -> None:
    ranges.gone[flag] = 1
    ranges.gone_trail[ranges.gone_count] = flag
    ranges.gone_count += 1


@inline
def _save(ranges: Ranges, term: int) -> None:
    known = ranges.of[term]
    if known.saved < ranges.level_start:
        saved = ranges.trail[ranges.trail_count]
        saved.term, saved.saved, saved.size = term, known.saved, known.size
        saved.low, saved.high = known.low, known.high
        saved.total_low, saved.total_high = known.total_low, known.total_high
        known.saved = ranges.trail_count
        ranges.trail_count += 1


@kernel
def restore(ranges: Ranges, trail_count: int, gone_count: int) -> None:
    ranges.work += (ranges.trail_count - trail_count) >> 1
    while ranges.trail_count > trail_count:
        ranges.trail_count -= 1
        saved = ranges.trail[ranges.trail_count]
        known = ranges.of[saved.term]
        known.saved, known.size, known.low, known.high = saved.saved, saved.size, saved.low, saved.high
        known.total_low, known.total_high = saved.total_low, saved.total_high
    while ranges.gone_count > gone_count:
        ranges.gone_count -= 1
        ranges.gone[ranges.gone_trail[ranges.gone_count]] = 0


@inline
def _breadth(row: Term) -> int:
    """Returns how many terms it is narrowed from, be they its own parameters or shared ones."""
    return row.constant + 1 if row.kind == ELEMENT else row.high if row.kind == POSITION else arity(row)


@inline
def wake(graph: Graph, ranges: Ranges, term: int, cause: int) -> None:
    known, row = ranges.of[term], graph.terms[term]
    if not known.queued and not is_leaf(row.kind):
        known.queued, known.cause = 1, cause
        is_heavy = is_global(row.kind) or _breadth(row) > MAX_LIGHT_BREADTH
        queue = ranges.heavy if is_heavy else ranges.light
        place = queue.head + queue.count
        queue.terms[place if place < len(queue.terms) else place - len(queue.terms)] = term
        queue.count += 1


@inline
def _shift_total(ranges: Ranges, term: int, coefficient: int, raised: int, lowered: int) -> None:
    """Account for a summand whose least value rose by `raised` and whose greatest fell by `lowered`."""
    _save(ranges, term)
    known = ranges.of[term]
    known.total_low += coefficient * (raised if coefficient > 0 else -lowered)
    known.total_high -= coefficient * (lowered if coefficient > 0 else -raised)


@kernel
def _decide_matches(graph: Graph, ranges: Ranges, term: int, low: int, high: int, is_true: bool) -> None:
    """Tell the uses that match one of the term's present values in low..high how they turn out."""
    row = graph.terms[term]
    for place in range(first_matching_use(graph, row, low), row.end_use):
        use = graph.uses[place]
        if use.match > high:
            break
        ranges.work += 2
        if allows(graph, ranges, term, use.match):
            _shift_total(ranges, use.term, use.coefficient, int(is_true), 1 - int(is_true))
            wake(graph, ranges, use.term, term)


@kernel
def _wake_positions(graph: Graph, ranges: Ranges, inverse: int, cause: int, low: int, high: int) -> None:
    """An entry has lost or taken the values low..high."""
    row = graph.terms[inverse]
    for place in range(first_matching_use(graph, row, low), row.end_use):
        if graph.uses[place].match > high:
            break
        ranges.work += 1
        wake(graph, ranges, graph.uses[place].term, cause)


@kernel
def _count_values(graph: Graph, ranges: Ranges, term: int, low: int, high: int) -> int:
    count = high - low + 1
    if ranges.of[term].holes != NONE:
        ranges.work += count >> 4
        for flag in range(_flag_of(graph, ranges, term, low), _flag_of(graph, ranges, term, high) + 1):
            count -= ranges.gone[flag]
    return count


@kernel
def _shrink(graph: Graph, ranges: Ranges, term: int, low: int, high: int) -> bool:
    known, row = ranges.of[term], graph.terms[term]
    if known.holes == NONE and term < len(graph.domains) and graph.domains[term].first != NONE:
        low, high = members_within(graph, term, low, high)
    while low <= high and not allows(graph, ranges, term, low):
        low += 1
    while low <= high and not allows(graph, ranges, term, high):
        high -= 1
    if low > high:
        return False
    if row.first_match < row.end_use:
        _decide_matches(graph, ranges, term, known.low, low - 1, False)
        _decide_matches(graph, ranges, term, high + 1, known.high, False)
        if low == high:
            _decide_matches(graph, ranges, term, low, low, True)
    _save(ranges, term)
    raised, lowered = low - known.low, known.high - high
    known.low, known.high, known.size = low, high, _count_values(graph, ranges, term, low, high)
    ranges.work += 3 + row.first_match - row.first_use
    for place in range(row.first_use, row.first_match):
        use = graph.uses[place]
        if is_sum(graph.terms[use.term].kind):
            _shift_total(ranges, use.term, use.coefficient, raised, lowered)
        if graph.terms[use.term].kind == INVERSE:
            _wake_positions(graph, ranges, use.term, term, low - raised, low if low == high else low - 1)
            _wake_positions(graph, ranges, use.term, term, high + 1, high + lowered)
        else:
            wake(graph, ranges, use.term, term)
    wake(graph, ranges, term, known.cause)
    return True


@inline
def restrict(graph: Graph, ranges: Ranges, term: int, low: int, high: int) -> bool:
    known = ranges.of[term]
    if low <= known.low and high >= known.high:
        return True
    return _shrink(graph, ranges, term, max(low, known.low), min(high, known.high))


@kernel
def remove(graph: Graph, ranges: Ranges, term: int, value: int) -> bool:
    """Remove a value. A term that keeps only bounds ignores this unless it is at either end."""
    known, row = ranges.of[term], graph.terms[term]
    if value == known.low or value == known.high:
        return _shrink(graph, ranges, term, known.low + (value == known.low), known.high - (value == known.high))
    if known.holes == NONE or not allows(graph, ranges, term, value):
        return True
    _decide_matches(graph, ranges, term, value, value, False)
    _save(ranges, term)
    set_flag(ranges, _flag_of(graph, ranges, term, value))
    known.size -= 1
    ranges.work += 3 + ((row.first_match - row.first_use) >> 1)
    for place in range(row.first_use, row.first_match):
        reader = graph.uses[place].term
        if graph.terms[reader].kind == INVERSE:
            _wake_positions(graph, ranges, reader, term, value, value)
        elif ranges.of[reader].reads_holes:
            wake(graph, ranges, reader, term)
    if known.reads_holes:
        wake(graph, ranges, term, known.cause)
    return True


@kernel
def remove_between(graph: Graph, ranges: Ranges, term: int, low: int, high: int) -> bool:
    known = ranges.of[term]
    if low <= known.low <= high:
        return restrict(graph, ranges, term, high + 1, known.high)
    if low <= known.high <= high:
        return restrict(graph, ranges, term, known.low, low - 1)
    if known.holes != NONE:
        for value in range(max(low, known.low), min(high, known.high) + 1):
            remove(graph, ranges, term, value)
    return True


@kernel
def fix_float(graph: Graph, ranges: Ranges, term: int, bits: int) -> None:
    """Floats are not narrowed: they are unknown until all their parameters are fixed."""
    known, row = ranges.of[term], graph.terms[term]
    if known.low != known.high:
        _save(ranges, term)
        known.low, known.high, known.size = bits, bits, 1
        for place in range(row.first_use, row.end_use):
            wake(graph, ranges, graph.uses[place].term, term)


@inline
def support(graph: Graph, ranges: Ranges, term: int, value: int) -> None:
    """Mark a value that `keep_supported` is to keep. Advance `ranges.stamp` before the first."""
    if ranges.of[term].holes != NONE:
        ranges.supported[value - graph.bounds[term].lower] = ranges.stamp


@kernel
def keep_supported(graph: Graph, ranges: Ranges, term: int, low: int, high: int) -> bool:
    if not restrict(graph, ranges, term, low, high):
        return False
    if ranges.of[term].holes != NONE:
        ranges.work += (high - low) >> 2
        for value in range(low + 1, high):
            if ranges.supported[value - graph.bounds[term].lower] != ranges.stamp:
                remove(graph, ranges, term, value)
    return True
