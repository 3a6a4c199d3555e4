"""A price that sums tables over one and two variables, and functions of rows; and one walk's gains for it."""

from kangaroo_fzn.native.kernels import entry, inline, kernel
from kangaroo_fzn.native.records import F64, I8, I32, I64, Record, Table
from kangaroo_fzn.terms.linear import CLAMP, DISTANCE, INSIDE

# A soft row is part of the price. The others are constraints: with a weight that adapts, or kept by swaps.
SOFT, HARD, KEPT = range(3)


class Coupling(Record):
    """Adds weight * matrix[this variable's index, the other's index]."""

    other: I32
    matrix: I32  # where it starts
    weight: F64


class Entry(Record):
    row: I64
    amount: F64


class SumRow(Record):
    low: F64
    high: F64
    weight: F64
    slack_weight: F64  # for unused room below `high`; if negative, above `low`
    tight: F64  # that limit
    total: F64
    change: F64  # of the total, by the move that is being priced
    shape: I8  # as for a linear term
    role: I8


class Sums(Record):
    width: I64
    values: Table[I64]
    allowed: Table[I8]  # by option
    constant: F64
    unary: Table[F64]  # by option
    matrices: Table[F64]
    couplings: Table[Coupling]  # sorted by slot, then by the other slot
    coupling_starts: Table[I32]  # by slot
    pair_starts: Table[I32]  # by slot and other slot, if there is room
    rows: Table[SumRow]
    entries: Table[Entry]
    entry_starts: Table[I32]  # by option
    groups: Table[I32]  # by slot; swaps stay within a group


class Gains(Record):
    sums: Sums
    held: Table[I32]  # by slot: the index of its value
    prices: Table[F64]  # by option: the sum of the tables that it would select, with the other variables as they are
    charges: Table[F64]  # by option: what it adds to the rows, at their Lagrangian multipliers
    rows: Table[SumRow]
    price: F64
    violated: I64  # hard and kept rows
    broken: I64  # kept rows alone
    penalty: F64  # of the violated rows
    soft_rise: F64  # of the move that was priced last
    penalty_rise: F64
    work: I64  # that is still to be counted


@inline
def row_value(row: SumRow, total: float) -> float:
    nearest = min(max(total, row.low), row.high)
    if row.shape == DISTANCE:
        return abs(total - nearest)
    if row.shape == CLAMP:
        return nearest
    return 1.0 if (total == nearest) == (row.shape == INSIDE) else 0.0


@inline
def weighted(row: SumRow, total: float) -> float:
    return row.weight * row_value(row, total) + row.slack_weight * (row.tight - min(max(total, row.low), row.high))


@inline
def charge_rise(gains: Gains, slot: int, index: int) -> float:
    first = slot * gains.sums.width
    return gains.charges[first + index] - gains.charges[first + gains.held[slot]]


@inline
def table_rise(gains: Gains, slot: int, index: int) -> float:
    first = slot * gains.sums.width
    return gains.prices[first + index] - gains.prices[first + gains.held[slot]]


@inline
def _first_coupling(sums: Sums, slot: int, other: int) -> int:
    """Returns the first of the slot's couplings that goes to `other` or beyond."""
    if len(sums.pair_starts) > 0:
        return sums.pair_starts[slot * len(sums.groups) + other]
    first, end = sums.coupling_starts[slot], sums.coupling_starts[slot + 1]
    while first < end:
        middle = (first + end) >> 1
        if sums.couplings[middle].other < other:
            first = middle + 1
        else:
            end = middle
    return first


@inline
def interaction(gains: Gains, slot: int, index: int, other: int, other_index: int) -> float:
    """Returns what two changes together add to the sum of their separate rises."""
    sums, rise = gains.sums, 0.0
    place, old, other_old = _first_coupling(sums, slot, other), gains.held[slot], gains.held[other]
    while place < sums.coupling_starts[slot + 1] and sums.couplings[place].other == other:
        coupling, cells = sums.couplings[place], sums.matrices
        new_line, old_line = coupling.matrix + index * sums.width, coupling.matrix + old * sums.width
        after = cells[new_line + other_index] - cells[new_line + other_old]
        rise += coupling.weight * (after - cells[old_line + other_index] + cells[old_line + other_old])
        place += 1
    return rise


@inline
def _stage_option(gains: Gains, option: int, sign: float) -> None:
    sums = gains.sums
    for place in range(sums.entry_starts[option], sums.entry_starts[option + 1]):
        gains.rows[sums.entries[place].row].change += sign * sums.entries[place].amount


@inline
def stage_rows(gains: Gains, slot: int, index: int) -> None:
    """Note a change in its rows. Once all of a move's changes are staged, `price_rows` must follow for each."""
    _stage_option(gains, slot * gains.sums.width + gains.held[slot], -1.0)
    _stage_option(gains, slot * gains.sums.width + index, 1.0)


@inline
def _price_option(gains: Gains, option: int) -> None:
    sums = gains.sums
    gains.work += sums.entry_starts[option + 1] - sums.entry_starts[option]
    for place in range(sums.entry_starts[option], sums.entry_starts[option + 1]):
        row = gains.rows[sums.entries[place].row]
        rise = weighted(row, row.total + row.change) - weighted(row, row.total)
        row.change = 0.0
        if row.role == SOFT:
            gains.soft_rise += rise
        else:
            gains.penalty_rise += rise


@inline
def price_rows(gains: Gains, slot: int, index: int) -> None:
    _price_option(gains, slot * gains.sums.width + gains.held[slot])
    _price_option(gains, slot * gains.sums.width + index)


@inline
def _count_row(gains: Gains, row: SumRow, sign: int) -> None:
    value = row_value(row, row.total)
    if row.role == SOFT:
        gains.price += sign * row.weight * value
        return
    gains.violated += sign * (value > 0)
    if row.role == KEPT:
        gains.broken += sign * (value > 0)
    else:
        gains.penalty += sign * weighted(row, row.total)


@kernel
def _add_to_rows(gains: Gains, option: int, sign: float) -> None:
    sums = gains.sums
    gains.work += sums.entry_starts[option + 1] - sums.entry_starts[option]
    for place in range(sums.entry_starts[option], sums.entry_starts[option + 1]):
        row = gains.rows[sums.entries[place].row]
        _count_row(gains, row, -1)
        row.total += sign * sums.entries[place].amount
        _count_row(gains, row, 1)


@kernel
def _tell_neighbours(gains: Gains, slot: int, old: int, new: int) -> None:
    sums, width = gains.sums, gains.sums.width
    gains.work += (sums.coupling_starts[slot + 1] - sums.coupling_starts[slot]) * (16 + width) >> 5
    for place in range(sums.coupling_starts[slot], sums.coupling_starts[slot + 1]):
        coupling = sums.couplings[place]
        first, new_line, old_line = coupling.other * width, coupling.matrix + new * width, coupling.matrix + old * width
        for index in range(width):
            gains.prices[first + index] += coupling.weight * (
                sums.matrices[new_line + index] - sums.matrices[old_line + index]
            )


@entry
def change(gains: Gains, slot: int, index: int) -> None:
    old, first = gains.held[slot], slot * gains.sums.width
    gains.price += table_rise(gains, slot, index)
    gains.held[slot] = index
    _tell_neighbours(gains, slot, old, index)
    _add_to_rows(gains, first + old, -1.0)
    _add_to_rows(gains, first + index, 1.0)


@kernel
def _price_options(gains: Gains, slot: int) -> None:
    sums, first = gains.sums, slot * gains.sums.width
    gains.work += (1 + sums.coupling_starts[slot + 1] - sums.coupling_starts[slot]) * sums.width >> 2
    for index in range(sums.width):
        gains.prices[first + index] = sums.unary[first + index]
    for place in range(sums.coupling_starts[slot], sums.coupling_starts[slot + 1]):
        coupling = sums.couplings[place]
        for index in range(sums.width):
            cell = sums.matrices[coupling.matrix + index * sums.width + gains.held[coupling.other]]
            gains.prices[first + index] += coupling.weight * cell


@entry
def compute_gains(gains: Gains) -> None:
    """All from scratch, given `held`."""
    sums = gains.sums
    gains.price, gains.violated, gains.broken, gains.penalty = sums.constant, 0, 0, 0.0
    for place in range(len(gains.rows)):
        gains.rows[place].total = 0.0
        _count_row(gains, gains.rows[place], 1)
    for slot in range(len(gains.held)):
        option = slot * sums.width + gains.held[slot]
        _price_options(gains, slot)
        gains.price += (gains.prices[option] + sums.unary[option]) / 2  # Each coupling is met from both ends.
        _add_to_rows(gains, option, 1.0)
