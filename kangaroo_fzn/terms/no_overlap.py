"""Boxes in one or two dimensions that must not overlap: disjunctive and diffn.

The violation sums, over all pairs, the shortest shift that would part them. The parameters are
the positions and then the sizes, for each dimension in turn.
"""

from kangaroo_fzn.core.chance import below, one_in
from kangaroo_fzn.core.graph import LIMIT, NO_OVERLAP, NONE, Graph, Term, param_at
from kangaroo_fzn.core.pool import Draft, Ints, Pool
from kangaroo_fzn.core.ranges import Ranges, restrict
from kangaroo_fzn.core.sorting import item_at, key_at, set_pair, sort_pairs
from kangaroo_fzn.core.state import State, seen
from kangaroo_fzn.core.wishes import PROBES, is_open, probe, wish, wish_any_param
from kangaroo_fzn.native.kernels import inline, kernel

KINDS = [NO_OVERLAP]

STRICT, EMPTY_IS_FREE = range(2)
POSITION, SIZE = range(2)
SORTING_WORK = 8  # for each box
DIGEST_FACTOR = 1_000_003  # A clash of digests only costs some pruning.


def no_overlap(pool: Pool, axes: list[tuple[Ints, Ints]], shape: int) -> int:
    """`axes` holds (positions, sizes) for each dimension."""
    params = tuple(param for positions, sizes in axes for param in (*positions, *sizes))
    count = len(axes[0][0])
    upper = count * sum(max(0, pool.upper[size]) for size in axes[0][1])
    return pool.add(
        Draft(NO_OVERLAP, params, shape, high=len(axes), constant=count, memory=len(params), scratch=2 * count),
        0,
        upper,
    )


@inline
def slot_of(term: Term, axis: int, role: int, box: int) -> int:
    return (2 * axis + role) * term.constant + box


@inline
def _extent(state: State, term: Term, axis: int, box: int) -> tuple[int, int]:
    start = seen(state, term, slot_of(term, axis, POSITION, box))
    return start, start + seen(state, term, slot_of(term, axis, SIZE, box))


@inline
def _depth(state: State, term: Term, box: int, other: int) -> int:
    depth = LIMIT
    for axis in range(term.high):
        (start, end), (other_start, other_end) = _extent(state, term, axis, box), _extent(state, term, axis, other)
        depth = min(depth, min(end - other_start, other_end - start))
        if depth <= 0 or (term.shape == EMPTY_IS_FREE and (start == end or other_start == other_end)):
            return 0
    return depth


@kernel
def blame(graph: Graph, state: State, term: Term, slot: int) -> int:
    box, total = slot % term.constant, 0
    state.work += term.constant
    for other in range(term.constant):
        if other != box:
            total += _depth(state, term, box, other)
    return total


@kernel
def _crowding(state: State, term: Term, axis: int) -> float:
    """Returns how many boxes a point of the axis meets, on average."""
    least, most, sizes = LIMIT, -LIMIT, 0.0
    for box in range(term.constant):
        start, end = _extent(state, term, axis, box)
        least, most, sizes = min(least, start), max(most, end), sizes + (end - start)
    return sizes / max(1, most - least)


@kernel
def anew(graph: Graph, state: State, term: Term) -> int:
    """Makes a sweep along the less crowded axis, so that it takes far less than all pairs if few boxes overlap."""
    axis = 1 if term.high > 1 and _crowding(state, term, 1) < _crowding(state, term, 0) else 0
    boxes, count, total = state.scratch, term.constant, 0
    for box in range(count):
        set_pair(boxes, box, _extent(state, term, axis, box)[0], box)
    sort_pairs(boxes, count)
    state.work += SORTING_WORK * count
    for place in range(count):
        end, later = _extent(state, term, axis, item_at(boxes, place))[1], place + 1
        while later < count and key_at(boxes, later) < end:
            total += _depth(state, term, item_at(boxes, place), item_at(boxes, later))
            later += 1
        state.work += later - place
    return total


@inline
def undo(graph: Graph, state: State, term: Term, slot: int, total: int) -> int:
    return total - blame(graph, state, term, slot)


@inline
def redo(graph: Graph, state: State, term: Term, slot: int, total: int) -> int:
    return total + blame(graph, state, term, slot)


@kernel
def _overlapping_pair(state: State, term: Term) -> tuple[int, int]:
    box, count = 0, term.constant
    for attempt in range(count + PROBES):
        box, other = probe(state, count, attempt, box), below(state, count)
        state.work += count
        for _ in range(count):
            other = other + 1 if other + 1 < count else 0
            if other != box and _depth(state, term, box, other) > 0:
                return box, other
    return NONE, NONE


@kernel
def invert(graph: Graph, state: State, index: int) -> int:
    term = graph.terms[index]
    box, other = _overlapping_pair(state, term)
    if box == NONE or state.wish_low > 0:
        return wish_any_param(graph, state, term)
    for _ in range(PROBES):
        axis, role = below(state, term.high), SIZE if one_in(state, 4) else POSITION
        param = param_at(graph, term, slot_of(term, axis, role, box))
        if is_open(graph, state, param):
            (start, end), (other_start, other_end) = _extent(state, term, axis, box), _extent(state, term, axis, other)
            if role == SIZE:
                return wish(graph, state, param, -LIMIT, other_start - start)
            if one_in(state, 2):
                return wish(graph, state, param, other_end, LIMIT)
            return wish(graph, state, param, -LIMIT, other_start - (end - start))
        box, other = other, box
    return NONE


@inline
def _can_precede(graph: Graph, ranges: Ranges, term: Term, axis: int, box: int, other: int) -> bool:
    start = ranges.of[param_at(graph, term, slot_of(term, axis, POSITION, box))].low
    size = ranges.of[param_at(graph, term, slot_of(term, axis, SIZE, box))].low
    if term.shape == EMPTY_IS_FREE and size <= 0:
        return True
    return start + size <= ranges.of[param_at(graph, term, slot_of(term, axis, POSITION, other))].high


@kernel
def _precede(graph: Graph, ranges: Ranges, term: Term, axis: int, box: int, other: int) -> bool:
    position = param_at(graph, term, slot_of(term, axis, POSITION, box))
    size = param_at(graph, term, slot_of(term, axis, SIZE, box))
    following = param_at(graph, term, slot_of(term, axis, POSITION, other))
    start, length, latest = ranges.of[position].low, ranges.of[size].low, ranges.of[following].high
    return (term.shape == EMPTY_IS_FREE and length <= 0) or (
        restrict(graph, ranges, following, start + length, LIMIT)
        and restrict(graph, ranges, position, -LIMIT, latest - length)
        and restrict(graph, ranges, size, -LIMIT, latest - start)
    )


@kernel
def _narrow_pair(graph: Graph, ranges: Ranges, term: Term, box: int, other: int) -> bool:
    ways, last = 0, 0
    for way in range(2 * term.high):
        before, after = (box, other) if way & 1 else (other, box)
        if _can_precede(graph, ranges, term, way >> 1, before, after):
            ways, last = ways + 1, way
            if ways > 1:
                return True
    before, after = (box, other) if last & 1 else (other, box)
    return ways == 1 and _precede(graph, ranges, term, last >> 1, before, after)


@kernel
def _survey(graph: Graph, ranges: Ranges, term: Term, box: int) -> tuple[bool, bool]:
    """Says whether a box is pinned down on every axis, and whether it has changed since the last survey."""
    pinned, digest = 0, 1
    for axis in range(term.high):
        position = ranges.of[param_at(graph, term, slot_of(term, axis, POSITION, box))]
        size = ranges.of[param_at(graph, term, slot_of(term, axis, SIZE, box))]
        pinned += position.high <= position.low + size.low
        digest = ((digest * DIGEST_FACTOR + position.low) * DIGEST_FACTOR + position.high) * DIGEST_FACTOR + size.low
    has_changed, ranges.last_seen[term.first + box] = digest != ranges.last_seen[term.first + box], digest
    return pinned == term.high, has_changed


@kernel
def narrow(graph: Graph, ranges: Ranges, index: int) -> bool:
    """Part each pair that has only one way left. It takes a pinned box, and a change in either."""
    term, pinned, pinned_count, changed_count = graph.terms[index], ranges.scratch, 0, 0
    count = term.constant
    if ranges.of[index].high > 0:
        return True
    ranges.work += 2 * count
    for box in range(count):
        is_pinned, has_changed = _survey(graph, ranges, term, box)
        pinned[pinned_count], pinned_count = box, pinned_count + is_pinned
        pinned[count + changed_count], changed_count = 2 * box + is_pinned, changed_count + has_changed
    for place in range(changed_count):
        box, is_pinned = pinned[count + place] >> 1, pinned[count + place] & 1 != 0
        ranges.work += 2 * (count if is_pinned else pinned_count)
        for rank in range(count if is_pinned else pinned_count):
            other = rank if is_pinned else pinned[rank]
            if other != box and not _narrow_pair(graph, ranges, term, box, other):
                return False
    return True
