"""A relation given by its rows, as clauses that keep exactly the values which some row supports.

Tables, automata, lookups and small functions all come to this. The caller sets `Encoder.columns`, and writes each row.
"""

from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.core.sorting import item_at, key_at, set_pair, sort_pairs
from kangaroo_fzn.learning.encoding.encoder import (
    Encoder,
    add_clause,
    equals,
    exclude,
    implies,
    may_equal,
    new_literal,
    push,
)
from kangaroo_fzn.learning.literals import MAX_VALUE, TRUE, at_least, at_most, negate, variable_of
from kangaroo_fzn.native.kernels import inline, kernel


@inline
def set_column(encoder: Encoder, column: int, number: int, is_label: bool) -> None:
    encoder.columns[column].number, encoder.columns[column].weight = number, is_label


@inline
def set_cell(encoder: Encoder, width: int, row: int, column: int, value: int) -> None:
    encoder.cells[row * width + column] = value


@kernel
def keep_row(encoder: Encoder, width: int, row: int) -> int:
    """Returns 1 if the row that was just written is possible, else 0."""
    for column in range(width):
        if not may_equal(encoder, encoder.columns[column].number, encoder.cells[row * width + column]):
            return 0
    encoder.solver.is_full |= (row + 2) * width > len(encoder.cells) or row + 1 == len(encoder.row_literals)
    return 1 - encoder.solver.is_full


@kernel
def _sort_column(encoder: Encoder, width: int, count: int, column: int) -> bool:
    """Returns whether its values all differ."""
    for row in range(count):
        set_pair(encoder.pairs, row, encoder.cells[row * width + column], row)
    sort_pairs(encoder.pairs, count)
    encoder.solver.work += 8 * count
    for rank in range(1, count):
        if key_at(encoder.pairs, rank) == key_at(encoder.pairs, rank - 1):
            return False
    return True


@inline
def mark_auxiliary(encoder: Encoder, literal: int) -> None:
    encoder.solver.variables[variable_of(literal)].is_auxiliary = 1


@kernel
def _name_rows(encoder: Encoder, width: int, count: int, key: int) -> None:
    for row in range(count):
        if key == NONE:
            encoder.row_literals[row] = new_literal(encoder)
            mark_auxiliary(encoder, encoder.row_literals[row])
        else:
            encoder.row_literals[row] = equals(encoder, encoder.columns[key].number, encoder.cells[row * width + key])


@kernel
def _support_column(encoder: Encoder, count: int, column: int, condition: int, rows_imply: bool) -> None:
    """The column must have been sorted last."""
    number, is_label, rank, below = encoder.columns[column].number, encoder.columns[column].weight, 0, -MAX_VALUE
    while rank < count:
        value, first = key_at(encoder.pairs, rank), encoder.literal_count
        exclude(encoder, condition, number, below, value - 1)
        above_or_at = equals(encoder, number, value) if is_label else at_least(number, value)
        below_or_at = TRUE if is_label else at_most(number, value)
        while rank < count and key_at(encoder.pairs, rank) == value:
            row = encoder.row_literals[item_at(encoder.pairs, rank)]
            if rows_imply and row != above_or_at:
                implies(encoder, row, above_or_at)
                implies(encoder, row, below_or_at)
            push(encoder, TRUE if row == above_or_at else row)
            rank += 1
        push(encoder, negate(condition))
        push(encoder, negate(above_or_at))
        push(encoder, negate(below_or_at))
        add_clause(encoder, first)
        below = value + 1
    exclude(encoder, condition, number, below, MAX_VALUE)


@kernel
def add_relation(encoder: Encoder, width: int, count: int, condition: int) -> None:
    """It holds if the condition does. A label whose values all differ names the rows; a pair needs no names."""
    key = NONE
    for column in range(width if condition == TRUE else 0):
        if key == NONE and encoder.columns[column].weight and _sort_column(encoder, width, count, column):
            key = column
    is_pair = key == NONE and width == 2
    if not is_pair:
        _name_rows(encoder, width, count, key)
    for column in range(width):
        if is_pair:
            _name_rows(encoder, width, count, 1 - column)
        _sort_column(encoder, width, count, column)
        _support_column(encoder, count, column, condition, not is_pair)
