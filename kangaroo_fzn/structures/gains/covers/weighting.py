"""Row weighting: drop columns until the price is below the best, add one for an open row, and weigh open rows more.

A column is a variable with two values, and it is *taken* at the dearer one.
"""

from kangaroo_fzn.core.chance import below, one_in
from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.native.kernels import entry, inline, kernel
from kangaroo_fzn.native.records import F64, I8, I32, I64, Record, Table
from kangaroo_fzn.structures.gains.side_constraints import is_vetoed, suggest_mending
from kangaroo_fzn.structures.remainder import (
    Remainder,
    begin_move,
    execute_move,
    full_price,
    has_time,
    is_record,
    note_record,
    put,
)

MAX_COMPARED = 256  # taken columns, for one drop
TENURE = 3  # An added column stays for up to so many iterations.
TIE_BREAK = 1e-3  # Of two idle columns, the dearer goes first.
MAX_DROPS = 16  # in one iteration
MAX_WEIGHED = 256  # With more open rows, the search is still building a cover, and weights would tell nothing.


class Cover(Record):
    variables: Table[I64]
    values: Table[I64]
    dear_values: Table[I64]  # by column
    cheap_values: Table[I64]
    costs: Table[F64]
    constant: F64
    demands: Table[I32]  # by row
    columns: Table[I32]  # of each row
    column_starts: Table[I32]
    rows: Table[I32]  # of each column
    row_starts: Table[I32]


class Column(Record):
    score: I64  # the weight of the rows that taking it would serve, or that dropping it would fail
    worth: F64  # of a unit of score: the inverse of its cost
    changed_at: I64
    place: I32  # in `taken`, or NONE
    may_return: I8  # A dropped column waits until one of its rows has changed.


class CoverRow(Record):
    weight: I64
    lack: I32  # negative if it has more than its demand
    place: I32  # in `open_rows`


class Weighting(Record):
    remainder: Remainder
    cover: Cover
    columns: Table[Column]
    rows: Table[CoverRow]
    taken: Table[I32]
    taken_count: I64
    open_rows: Table[I32]
    open_count: I64
    price: F64


@kernel
def _rescore(search: Weighting, row: int, are_taken: bool, amount: int) -> None:
    """The row has changed its state, which also lets its columns return."""
    cover = search.cover
    search.remainder.state.work += (cover.column_starts[row + 1] - cover.column_starts[row]) >> 2
    for place in range(cover.column_starts[row], cover.column_starts[row + 1]):
        column = search.columns[cover.columns[place]]
        column.score += amount * ((column.place != NONE) == are_taken)
        column.may_return = 1


@kernel
def _raise_weight(search: Weighting, open_row: int) -> None:
    cover = search.cover
    search.rows[open_row].weight += 1
    search.remainder.state.work += (cover.column_starts[open_row + 1] - cover.column_starts[open_row]) >> 2
    for place in range(cover.column_starts[open_row], cover.column_starts[open_row + 1]):
        search.columns[cover.columns[place]].score += 1


@inline
def _change_lack(search: Weighting, number: int, step: int) -> None:
    row = search.rows[number]
    higher = max(row.lack, row.lack + step)
    row.lack += step
    if higher == 0:
        _rescore(search, number, True, step * row.weight)
    elif higher == 1:
        _rescore(search, number, False, step * row.weight)
        if step > 0:
            search.open_rows[search.open_count], row.place = number, search.open_count
        else:
            last = search.open_rows[search.open_count - 1]
            search.open_rows[row.place], search.rows[last].place = last, row.place
        search.open_count += step


@kernel
def _flip(search: Weighting, number: int) -> None:
    cover, column = search.cover, search.columns[number]
    step, score = -1 if column.place == NONE else 1, column.score
    if column.place == NONE:
        search.taken[search.taken_count], column.place = number, search.taken_count
    else:
        last = search.taken[search.taken_count - 1]
        search.taken[column.place], search.columns[last].place = last, column.place
        column.place = NONE
    search.taken_count -= step
    search.price -= step * cover.costs[number]
    search.remainder.state.work += 4 + cover.row_starts[number + 1] - cover.row_starts[number]
    for place in range(cover.row_starts[number], cover.row_starts[number + 1]):
        _change_lack(search, cover.rows[place], step)
    column.score, column.changed_at, column.may_return = score, search.remainder.iterations, 0


@inline
def _value_of(search: Weighting, number: int, is_taken: bool) -> int:
    return search.cover.dear_values[number] if is_taken else search.cover.cheap_values[number]


@kernel
def _try_flip(search: Weighting, number: int) -> None:
    remainder, column = search.remainder, search.columns[number]
    if remainder.is_active:
        begin_move(remainder)
        put(remainder, number, _value_of(search, number, column.place == NONE))
        if is_vetoed(remainder, search.cover.costs[number] * (1 if column.place == NONE else -1)):
            column.changed_at, column.may_return = remainder.iterations, 0
            return
    _flip(search, number)


@kernel
def _cheapest_to_drop(search: Weighting) -> int:
    state, count = search.remainder.state, search.taken_count
    best, least, oldest = search.taken[below(state, count)], 1e300, 0
    latest = search.remainder.iterations - below(state, TENURE) - 1
    state.work += min(count, MAX_COMPARED) >> 1
    for attempt in range(min(count, MAX_COMPARED)):
        number = search.taken[attempt if count <= MAX_COMPARED else below(state, count)]
        column = search.columns[number]
        loss = (column.score + TIE_BREAK) * column.worth
        if (
            loss <= least
            and (column.changed_at <= latest or column.score == 0)
            and (loss < least or column.changed_at < oldest)
        ):
            best, least, oldest = number, loss, column.changed_at
    return best


@kernel
def _best_to_add(search: Weighting, row: int) -> int:
    cover, state = search.cover, search.remainder.state
    first, end = cover.column_starts[row], cover.column_starts[row + 1]
    best, most, oldest = cover.columns[first + below(state, end - first)], -1.0, 0
    state.work += (end - first) >> 1
    for place in range(first, end):
        column = search.columns[cover.columns[place]]
        gain = column.score * column.worth
        if gain >= most and column.may_return and column.place == NONE and (gain > most or column.changed_at < oldest):
            best, most, oldest = cover.columns[place], gain, column.changed_at
    return best


@kernel
def _note_solution(search: Weighting) -> None:
    if search.open_count == 0 and is_record(search.remainder, search.price):
        for number in range(len(search.columns)):
            search.remainder.record[number] = _value_of(search, number, search.columns[number].place != NONE)
        note_record(search.remainder, search.price)


@kernel
def _mend(search: Weighting) -> None:
    """Side constraints often limit what is taken, and then the least useful column should go."""
    if search.taken_count > 0 and one_in(search.remainder.state, 2):
        _try_flip(search, _cheapest_to_drop(search))
        return
    number, index = suggest_mending(search.remainder, search.cover.variables, search.cover.values)
    if number != NONE and search.cover.values[index] != _value_of(search, number, search.columns[number].place != NONE):
        _try_flip(search, number)


@kernel
def _iterate(search: Weighting) -> None:
    remainder, state = search.remainder, search.remainder.state
    if state.violated_count > 0:
        _mend(search)
    if search.open_count > 0:
        number = _best_to_add(search, search.open_rows[below(state, search.open_count)])
        if search.columns[number].place == NONE:
            _try_flip(search, number)
    for _ in range(MAX_DROPS):
        _note_solution(search)
        if search.taken_count == 0 or full_price(remainder, search.price) < remainder.record_price:
            break
        _try_flip(search, _cheapest_to_drop(search))
    for place in range(search.open_count if search.open_count <= MAX_WEIGHED else 0):
        _raise_weight(search, search.open_rows[place])


@entry
def search_covers(search: Weighting) -> None:
    while has_time(search.remainder):
        search.remainder.iterations += 1
        search.remainder.state.work += 10
        _iterate(search)


@entry
def load(search: Weighting) -> None:
    """Go on from the values in the remainder's record."""
    remainder = search.remainder
    begin_move(remainder)
    for number in range(len(search.columns)):
        if remainder.record[number] != _value_of(search, number, search.columns[number].place != NONE):
            _flip(search, number)
        if remainder.is_active:
            put(remainder, number, remainder.record[number])
    execute_move(remainder)
    _note_solution(search)
