"""A choice of columns, with the score of each flip.

A column is a variable with two values, and it is *taken* at the dearer one.
"""

from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.native.records import F64, I8, I32, I64, Record, Table
from kangaroo_fzn.structures.gains.covers.limits import Accounts, Limits, book
from kangaroo_fzn.structures.gains.side_constraints import is_vetoed
from kangaroo_fzn.structures.remainder import Remainder, begin_move, put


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
    limits: Limits


class CoverColumn(Record):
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
    accounts: Accounts
    columns: Table[CoverColumn]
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
def raise_weight(search: Weighting, open_row: int) -> None:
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
def flip(search: Weighting, number: int) -> None:
    cover, column = search.cover, search.columns[number]
    step, score = -1 if column.place == NONE else 1, column.score
    if column.place == NONE:
        search.taken[search.taken_count], column.place = number, search.taken_count
    else:
        last = search.taken[search.taken_count - 1]
        search.taken[column.place], search.columns[last].place = last, column.place
        column.place = NONE
    search.taken_count -= step
    book(search.accounts, number, step)
    search.price -= step * cover.costs[number]
    search.remainder.state.work += 4 + cover.row_starts[number + 1] - cover.row_starts[number]
    for place in range(cover.row_starts[number], cover.row_starts[number + 1]):
        _change_lack(search, cover.rows[place], step)
    column.score, column.changed_at, column.may_return = score, search.remainder.iterations, 0


@inline
def column_value(search: Weighting, number: int, is_taken: bool) -> int:
    return search.cover.dear_values[number] if is_taken else search.cover.cheap_values[number]


@kernel
def try_flip(search: Weighting, number: int) -> None:
    remainder, column = search.remainder, search.columns[number]
    if remainder.is_active:
        begin_move(remainder)
        put(remainder, number, column_value(search, number, column.place == NONE))
        if is_vetoed(remainder, search.cover.costs[number] * (1 if column.place == NONE else -1)):
            column.changed_at, column.may_return = remainder.iterations, 0
            return
    flip(search, number)
