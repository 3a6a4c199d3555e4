"""Table. The violation is the number of parameters that differ from the closest row.

The data are the columns; then each column's values, sorted; then the rows of those values.
After the parameters, the memory holds each row's number of mismatches, and how many rows have
each such number. A DENSE table instead ends its data with each column's least and greatest value,
and the violation of every combination.
"""

import math
from collections.abc import Sequence

import numpy as np

from kangaroo_fzn.core.chance import below, one_in
from kangaroo_fzn.core.graph import LIMIT, NONE, TABLE, Graph, Term, arity, first_at_least, param_at
from kangaroo_fzn.core.pool import Draft, Ints, Pool
from kangaroo_fzn.core.ranges import Ranges, allows, is_fixed, keep_supported, support
from kangaroo_fzn.core.state import State, add, has_changed, read, seen, write
from kangaroo_fzn.core.wishes import PROBES, is_open, probe, wish, wish_any_param
from kangaroo_fzn.native.kernels import inline, kernel

KINDS = [TABLE]

COLUMNS, SORTED_VALUES, SORTED_ROWS = range(3)
SPARSE, DENSE = range(2)
MAX_DENSE_CELLS = 1 << 18  # so that a dense table stays in the processor's cache
MAX_CELLS_PER_ENTRY = 12  # and in proportion to the model
MAX_ROWS_TRIED = 48  # so that a descent costs the same on any table


def table(pool: Pool, params: Ints, rows: Sequence[int]) -> int:
    """`rows` holds the rows one after another."""
    columns = np.array(rows, np.int64).reshape(-1, len(params)).T
    order, count = np.argsort(columns, kind="stable"), columns.shape[1]
    data = np.concatenate([columns, np.take_along_axis(columns, order, 1), order]).ravel().tolist()
    lows, highs = columns.min(axis=1).tolist(), columns.max(axis=1).tolist()
    sides = [high - low + 2 for low, high in zip(lows, highs, strict=True)]  # one more for all other values
    shape, memory = SPARSE, 2 * len(params) + count + 1
    if math.prod(sides) <= min(MAX_DENSE_CELLS, MAX_CELLS_PER_ENTRY * columns.size):
        shape, memory = DENSE, len(params)
        data += [*lows, *highs, *_distances(columns - np.array(lows)[:, None], sides)]
    draft = Draft(TABLE, params, shape, constant=count, data=pool.store(data), memory=memory, scratch=count)
    return pool.add(draft, 0, len(params))


def _distances(columns: np.ndarray, sides: list[int]) -> list[int]:
    distances = np.full(sides, len(sides))
    distances[tuple(columns)] = 0
    for axis in range(len(sides)):
        distances = np.minimum(distances, distances.min(axis, keepdims=True) + 1)
    return list(distances.ravel().tolist())


@inline
def _column(term: Term, part: int, slot: int) -> int:
    return term.data + (part * arity(term) + slot) * term.constant


@inline
def entry_at(graph: Graph, term: Term, row: int, slot: int) -> int:
    return graph.data[_column(term, COLUMNS, slot) + row]


@inline
def _mismatches(term: Term, row: int) -> int:
    return term.memory + arity(term) + row


@inline
def _rows_with(term: Term, mismatches: int) -> int:
    return term.memory + arity(term) + term.constant + mismatches


@kernel
def _fewest(state: State, term: Term) -> int:
    mismatches = 0
    while read(state, _rows_with(term, mismatches)) == 0:
        mismatches += 1
    return mismatches


@kernel
def look_up(graph: Graph, state: State, term: Term) -> int:
    """Returns the violation of a DENSE table."""
    lows, place = _column(term, SORTED_ROWS + 1, 0), 0
    for slot in range(arity(term)):
        low, high, value = graph.data[lows + slot], graph.data[lows + arity(term) + slot], seen(state, term, slot)
        place = place * (high - low + 2) + (value if low <= value <= high else high + 1) - low
    return graph.data[lows + 2 * arity(term) + place]


@kernel
def recount(graph: Graph, state: State, term: Term, slot: int, step: int) -> int:
    """Add `step` to the mismatches of the rows that hold a parameter's value."""
    value, first = seen(state, term, slot), _column(term, SORTED_VALUES, slot)
    place = first_at_least(graph.data, first, first + term.constant, value)
    while place < first + term.constant and graph.data[place] == value:
        row = graph.data[_column(term, SORTED_ROWS, slot) + place - first]
        mismatches = add(state, _mismatches(term, row), step)
        add(state, _rows_with(term, mismatches - step), -1)
        add(state, _rows_with(term, mismatches), 1)
        place += 1
        state.work += 2
    return _fewest(state, term)


@kernel
def anew(graph: Graph, state: State, term: Term) -> int:
    if term.shape == DENSE:
        return look_up(graph, state, term)
    state.work += term.constant
    for row in range(term.constant):
        write(state, _mismatches(term, row), arity(term))
    for mismatches in range(arity(term) + 1):
        write(state, _rows_with(term, mismatches), term.constant if mismatches == arity(term) else 0)
    for slot in range(arity(term)):
        recount(graph, state, term, slot, -1)
    return _fewest(state, term)


@inline
def undo(graph: Graph, state: State, term: Term, slot: int, total: int) -> int:
    return total if term.shape == DENSE else recount(graph, state, term, slot, 1)


@inline
def redo(graph: Graph, state: State, term: Term, slot: int) -> int:
    return look_up(graph, state, term) if term.shape == DENSE else recount(graph, state, term, slot, -1)


@kernel
def _rows_holding(graph: Graph, term: Term, slot: int, value: int) -> tuple[int, int]:
    """Returns where they start and end in the slot's sorted column."""
    column = _column(term, SORTED_VALUES, slot)
    begin = first_at_least(graph.data, column, column + term.constant, value)
    return begin - column, first_at_least(graph.data, begin, column + term.constant, value + 1) - column


@kernel
def _near_row(graph: Graph, state: State, term: Term) -> int:
    """Returns a close row, among some that agree with one parameter. What the move has changed counts most."""
    key = below(state, arity(term))
    for slot in range(arity(term)):
        key = slot if has_changed(state, param_at(graph, term, slot)) else key
    first, end = _rows_holding(graph, term, key, seen(state, term, key))
    if first == end:
        first, end = 0, term.constant
    best, fewest, start, tries = NONE, LIMIT, below(state, end - first), min(end - first, MAX_ROWS_TRIED)
    for attempt in range(tries):
        offset = (start + attempt) % tries if tries == end - first else below(state, end - first)
        row, mismatches = graph.data[_column(term, SORTED_ROWS, key) + first + offset], 0
        for slot in range(arity(term)):
            if entry_at(graph, term, row, slot) != seen(state, term, slot):
                mismatches += arity(term) if has_changed(state, param_at(graph, term, slot)) else 1
        state.work += 1 + (arity(term) >> 1)
        if mismatches < fewest:
            best, fewest = row, mismatches
        if fewest <= 1:
            break
    return best


@kernel
def invert(graph: Graph, state: State, index: int) -> int:
    term, slot = graph.terms[index], 0
    if state.wish_low > 0:
        return wish_any_param(graph, state, term)
    row = below(state, term.constant) if one_in(state, 8) else _near_row(graph, state, term)
    for attempt in range(arity(term) + PROBES):
        slot = probe(state, arity(term), attempt, slot)
        value, param = entry_at(graph, term, row, slot), param_at(graph, term, slot)
        if value != seen(state, term, slot) and is_open(graph, state, param):
            return wish(graph, state, param, value, value)
    return NONE


@kernel
def _possible_rows(graph: Graph, ranges: Ranges, term: Term) -> int:
    """List the rows that the ranges allow. A fixed parameter tells where to look."""
    first, end, key = 0, term.constant, 0
    for slot in range(arity(term)):
        if is_fixed(ranges, param_at(graph, term, slot)):
            begin, stop = _rows_holding(graph, term, slot, ranges.of[param_at(graph, term, slot)].low)
            if stop - begin < end - first:
                first, end, key = begin, stop, slot
    count = 0
    ranges.work += 4 * arity(term) + end - first
    for place in range(first, end):
        row, slot = graph.data[_column(term, SORTED_ROWS, key) + place], 0
        while slot < arity(term) and allows(
            graph, ranges, param_at(graph, term, slot), entry_at(graph, term, row, slot)
        ):
            slot += 1
        if slot == arity(term):
            ranges.scratch[count] = row
            count += 1
    return count


@kernel
def narrow(graph: Graph, ranges: Ranges, index: int) -> bool:
    term = graph.terms[index]
    if ranges.of[index].high > 0:
        return True
    count = _possible_rows(graph, ranges, term)
    for slot in range(arity(term)):
        param, low, high = param_at(graph, term, slot), LIMIT, -LIMIT
        if count > 0 and is_fixed(ranges, param):
            continue
        ranges.stamp += 1
        ranges.work += count >> 1
        for place in range(count):
            value = entry_at(graph, term, ranges.scratch[place], slot)
            low, high = min(low, value), max(high, value)
            support(graph, ranges, param, value)
        if not keep_supported(graph, ranges, param, low, high):
            return False
    return True
