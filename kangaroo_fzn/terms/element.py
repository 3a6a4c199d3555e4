"""Element terms: a cell of an array of terms (ELEMENT) or of constants (LOOKUP), counted from 1.

The index is the first parameter and the only one enforced; the cells are read on demand, which
also makes this the paper's if-then-else. An index out of range reads the nearest cell, so the
caller must require it to be in range. The result is clamped to low..high, which matters only on
a cycle, where the cells' bounds are not known in advance.

The cells are the element's other parameters, or else those of an `array` that it shares.
"""

from collections.abc import Sequence

from kangaroo_fzn.core.chance import below, one_in
from kangaroo_fzn.core.graph import ELEMENT, LIMIT, LOOKUP, NONE, Graph, Term, arity, clamp, param_at
from kangaroo_fzn.core.pool import Draft, Ints, Pool
from kangaroo_fzn.core.ranges import Ranges, allows, is_fixed, keep_supported, remove, restrict, support
from kangaroo_fzn.core.state import State, argument, value_of
from kangaroo_fzn.core.wishes import is_open, wish, wish_other
from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.terms import array

KINDS = [ELEMENT, LOOKUP]

PLAIN, SHARED, OPEN = range(3)  # with edges to its cells; to an array; to an array that may be a later term
INDEX_SLOT, ARRAY_SLOT, FALLBACK_SLOT = range(3)
MIN_SHARED_CELLS = 32  # With fewer, passing over the elements that read other cells is cheaper than keeping lists.
MAX_CELLS_TRIED = 48  # so that a descent costs the same on any array
MAX_CELLS_SCANNED = 4096  # A wider index is not narrowed, since each call scans it.


def reachable(pool: Pool, index: int, count: int) -> tuple[int, int]:
    """Returns the slice of `count` cells that an index can choose from."""
    return clamp(pool.lower[index], 1, count) - 1, clamp(pool.upper[index], 1, count)


def element(pool: Pool, index: int, cells: Ints) -> int:
    draft = Draft(ELEMENT, (index, *cells), low=-LIMIT, high=LIMIT, constant=len(cells))
    if pool.drafts[cells[0]].is_float:
        return pool.add_float(draft)
    return pool.add(draft, *pool.hull(cells[slice(*reachable(pool, index, len(cells)))]))


def shared_element(pool: Pool, index: int, cells: int) -> int:
    """`cells` is an array term of integers."""
    count = len(pool.drafts[cells].params)
    draft = Draft(ELEMENT, (index, cells), SHARED, low=-LIMIT, high=LIMIT, constant=count, memory=array.READER_MEMORY)
    return pool.add(draft, *pool.extremes(cells).within(*reachable(pool, index, count)))


def open_element(pool: Pool, index: int, lower: int, upper: int) -> int:
    """Makes an element whose cells may depend on it. `close_element` supplies them."""
    draft = Draft(ELEMENT, (index,), OPEN, low=lower, high=upper, memory=array.READER_MEMORY)
    return pool.add_unshared(draft, lower, upper)


def close_element(pool: Pool, term: int, cells: int, fallback: int = NONE) -> int:
    """Returns a twin off the cycle. The two are equal unless the cells that are read form a loop.

    `cells` is an array term. `fallback` is a variable, whose value the element takes if it cuts such a loop.
    """
    draft = pool.drafts[term]
    params = (*draft.params, cells) if fallback == NONE else (*draft.params, cells, fallback)
    pool.drafts[term] = draft._replace(params=params, constant=len(pool.drafts[cells].params))
    return shared_element(pool, draft.params[INDEX_SLOT], cells)


def lookup(pool: Pool, index: int, values: Sequence[int]) -> int:
    table = pool.table(values)
    draft = Draft(LOOKUP, (index,), constant=len(values), data=table.start)
    return pool.add(draft, *table.extremes.within(*reachable(pool, index, len(values))))


@inline
def cell_count(term: Term) -> int:
    return term.constant


@inline
def array_of(graph: Graph, term: Term) -> Term:
    return graph.terms[param_at(graph, term, ARRAY_SLOT)]


@inline
def _edge_at(graph: Graph, term: Term, place: int) -> int:
    return term.first + place if term.shape == PLAIN else array_of(graph, term).first + place - 1


@inline
def cell_at(graph: Graph, term: Term, place: int) -> int:
    return graph.edges[_edge_at(graph, term, place)].param


@inline
def chosen_edge(graph: Graph, state: State, term: Term) -> int:
    """An element keeps this as its total."""
    return _edge_at(graph, term, clamp(argument(graph, state, term, INDEX_SLOT), 1, cell_count(term)))


@inline
def follow_index(graph: Graph, state: State, index: int) -> int:
    """Turn a touched element to the cell that its index now chooses. Returns that cell."""
    term, cell = graph.terms[index], state.cells[index]
    edge = chosen_edge(graph, state, term)
    if term.shape != PLAIN and edge != cell.trial_total:
        array.remove_reader(graph, state, index)
        array.add_reader(graph, state, array_of(graph, term), edge, index)
        state.work += 2
    cell.trial_total = edge
    return graph.edges[edge].param


@inline
def _has_fallback(term: Term) -> bool:
    return term.shape == OPEN and arity(term) > FALLBACK_SLOT


@inline
def value_in_loop(graph: Graph, state: State, term: Term) -> int:
    return clamp(argument(graph, state, term, FALLBACK_SLOT), term.low, term.high) if _has_fallback(term) else term.low


@inline
def finish(term: Term, value: int) -> int:
    return value if term.is_float else clamp(value, term.low, term.high)


@inline
def look_up(graph: Graph, term: Term, place: int) -> int:
    return graph.data[term.data + clamp(place, 1, term.constant) - 1]


@inline
def evaluate(graph: Graph, state: State, term: Term) -> int:
    return look_up(graph, term, argument(graph, state, term, INDEX_SLOT))


@inline
def anew(graph: Graph, state: State, term: Term) -> int:
    return chosen_edge(graph, state, term)


@kernel
def _closest_place(graph: Graph, state: State, term: Term, value: int) -> int:
    """Another index whose cell meets the wish, or at least comes closer to it."""
    selector = param_at(graph, term, 0)
    first, last = max(graph.bounds[selector].least, 1), min(graph.bounds[selector].most, cell_count(term))
    count = last - first + 1
    if count < 1:
        return NONE
    best, best_gap, start = NONE, abs(value - clamp(value, state.wish_low, state.wish_high)), below(state, count)
    is_content = one_in(state, 2)
    for attempt in range(min(count, MAX_CELLS_TRIED)):
        place = first + ((start + attempt) % count if count <= MAX_CELLS_TRIED else below(state, count))
        cell = look_up(graph, term, place) if term.kind == LOOKUP else value_of(state, cell_at(graph, term, place))
        gap = abs(cell - clamp(cell, state.wish_low, state.wish_high))
        state.work += 1
        if gap < best_gap:
            best, best_gap = place, gap
            if gap == 0 or (is_content and one_in(state, 2)):
                break
    return best


@kernel
def invert(graph: Graph, state: State, index: int) -> int:
    term = graph.terms[index]
    selector = param_at(graph, term, 0)
    if _has_fallback(term) and value_of(state, index) == value_in_loop(graph, state, term) and one_in(state, 2):
        return wish(graph, state, param_at(graph, term, FALLBACK_SLOT), state.wish_low, state.wish_high)
    cell = NONE if term.kind == LOOKUP else graph.edges[chosen_edge(graph, state, term)].param
    cell_is_open = cell != NONE and is_open(graph, state, cell)
    if is_open(graph, state, selector) and (not cell_is_open or one_in(state, 2)):
        place = NONE if term.is_float else _closest_place(graph, state, term, value_of(state, index))
        if place != NONE:
            return wish(graph, state, selector, place, place)
        if not cell_is_open or one_in(state, 4):
            return wish_other(graph, state, selector)
    if not cell_is_open:
        return NONE
    return cell if term.is_float else wish(graph, state, cell, state.wish_low, state.wish_high)


@kernel
def _copy_range(graph: Graph, ranges: Ranges, source: int, target: int) -> bool:
    if not restrict(graph, ranges, target, ranges.of[source].low, ranges.of[source].high):
        return False
    if ranges.of[source].holes != NONE and ranges.of[source].size <= ranges.of[source].high - ranges.of[source].low:
        ranges.work += ranges.of[target].high - ranges.of[target].low
        for value in range(ranges.of[target].low, ranges.of[target].high + 1):
            if not allows(graph, ranges, source, value) and not remove(graph, ranges, target, value):
                return False
    return True


@inline
def _cell_range(graph: Graph, ranges: Ranges, index: int, place: int) -> tuple[int, int]:
    """Returns the values that a cell could give the element; empty if there are none."""
    term, known = graph.terms[index], ranges.of[index]
    if term.kind == LOOKUP:
        low = high = look_up(graph, term, place)
    else:
        cell = cell_at(graph, term, place)
        low, high = max(ranges.of[cell].low, known.low), min(ranges.of[cell].high, known.high)
        if low == high and not allows(graph, ranges, cell, low):
            return 1, 0
    return (1, 0) if low == high and not allows(graph, ranges, index, low) else (low, high)


@kernel
def _lead_fallback(graph: Graph, ranges: Ranges, index: int) -> None:
    """A fallback may as well have the element's value. It need not, so this never fails."""
    fallback, known = param_at(graph, graph.terms[index], FALLBACK_SLOT), ranges.of[index]
    if max(known.low, ranges.of[fallback].low) <= min(known.high, ranges.of[fallback].high):
        restrict(graph, ranges, fallback, known.low, known.high)


@kernel
def narrow(graph: Graph, ranges: Ranges, index: int) -> bool:
    term = graph.terms[index]
    selector = param_at(graph, term, 0)
    if not restrict(graph, ranges, selector, 1, cell_count(term)):
        return False
    if _has_fallback(term):
        _lead_fallback(graph, ranges, index)
    first, last = ranges.of[selector].low, ranges.of[selector].high
    if last - first > MAX_CELLS_SCANNED:
        return True
    least, most, all_fixed = LIMIT, -LIMIT, True
    ranges.stamp += 1
    ranges.work += last - first + 2
    for place in range(first, last + 1):
        if allows(graph, ranges, selector, place):
            low, high = _cell_range(graph, ranges, index, place)
            if low <= high:
                least, most, all_fixed = min(least, low), max(most, high), all_fixed and low == high
                support(graph, ranges, index, low)
            elif not remove(graph, ranges, selector, place):
                return False
    if term.kind == ELEMENT and is_fixed(ranges, selector):
        cell = cell_at(graph, term, ranges.of[selector].low)
        return _copy_range(graph, ranges, cell, index) and _copy_range(graph, ranges, index, cell)
    if all_fixed:
        return keep_supported(graph, ranges, index, least, most)
    return restrict(graph, ranges, index, least, most)
