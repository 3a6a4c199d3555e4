"""A dual simplex method for an LP whose bounds change a little, very often.

A call of HiGHS costs as much as the whole LP. Here a change costs only the entries that it touches: the tableau is a
dense matrix, with a bit for each entry that is not zero. Most amounts are closed at any time, and their
columns are left out. It only steers a search, so its rounding errors do no harm.

The variables are the columns, and then the sum of each row. Every bound is finite.
"""

import numpy as np

from kangaroo_fzn.native.kernels import entry, inline, kernel, lowest_bit
from kangaroo_fzn.native.records import F64, I8, I32, I64, Record, Table
from kangaroo_fzn.quantities.rows import Array, Box, Rows

WORD, WORD_SHIFT = 64, 6
ZERO, LEAST_PIVOT, TIE, SLACK = 1e-10, 1e-7, 1e-9, 1e-6  # tolerances: of an entry, a pivot, a reduced cost and a bound
ENTRY_WORK = 2
NONE = -1


class Variable(Record):
    value: F64
    lower: F64
    upper: F64
    cost: F64
    place: I32  # its row of the tableau if it is basic, and otherwise its column
    is_basic: I8
    is_asleep: I8  # It is a fixed column, whose entries are left out until its bounds change.
    is_suspect: I8


class Tableau(Record):
    """Each basic variable is the sum of its row's entries times the variables of the columns."""

    starts: Table[I64]  # of the LP's own columns
    rows: Table[I32]
    factors: Table[F64]
    variables: Table[Variable]
    basic: Table[I32]  # by row
    nonbasic: Table[I32]  # by column
    reduced: Table[F64]  # costs, by column
    entries: Table[F64]
    row_bits: Table[I64]
    column_bits: Table[I64]
    row_words: I64  # of bits, for each row
    column_words: I64
    in_row: Table[I32]  # the places of the entries of the row that was last listed
    in_column: Table[I32]
    suspects: Table[I32]  # the basic variables that may be out of their bounds
    suspect_count: I64
    cost: F64  # No point within the bounds costs less.
    work: I64


def new_tableau(rows: Rows, box: Box, costs: Array) -> Tableau:
    """The box has bounds for all the variables, and the costs are those of the columns."""
    height, width = len(rows), len(costs)
    starts, owners = rows.by_column(width)
    t = Tableau(starts=starts, rows=owners, factors=rows.factors[np.argsort(rows.columns, kind="stable")])
    t.row_words, t.column_words = width // WORD + 1, height // WORD + 1
    t.allocate(variables=width + height, entries=width * height, basic=height, in_column=height)
    t.allocate(nonbasic=width, reduced=width, in_row=width, suspects=width + height)
    t.allocate(row_bits=height * t.row_words, column_bits=width * t.column_words)
    t.variables["lower"], t.variables["upper"] = box
    t.variables["cost"] = np.concatenate([costs, np.zeros(height)])
    return t


@inline
def _list_bits(bits: Table[I64], first: int, words: int, places: Table[I32]) -> int:
    count = 0
    for offset in range(words):
        word = bits[first + offset]
        while word:
            places[count] = offset * WORD + lowest_bit(word)
            word, count = word & (word - 1), count + 1
    return count


@kernel
def _list_row(t: Tableau, row: int) -> int:
    count = _list_bits(t.row_bits, row * t.row_words, t.row_words, t.in_row)
    t.work += ENTRY_WORK * count + (t.row_words >> 1)
    return count


@kernel
def _list_column(t: Tableau, column: int) -> int:
    count = _list_bits(t.column_bits, column * t.column_words, t.column_words, t.in_column)
    t.work += ENTRY_WORK * count + (t.column_words >> 1)
    return count


@inline
def _at(t: Tableau, row: int, column: int) -> float:
    return t.entries[row * len(t.nonbasic) + column]


@inline
def _put(t: Tableau, row: int, column: int, value: float) -> None:
    is_zero = abs(value) < ZERO
    if is_zero != (_at(t, row, column) == 0.0):
        t.row_bits[row * t.row_words + (column >> WORD_SHIFT)] ^= 1 << (column & (WORD - 1))
        t.column_bits[column * t.column_words + (row >> WORD_SHIFT)] ^= 1 << (row & (WORD - 1))
    t.entries[row * len(t.nonbasic) + column] = 0.0 if is_zero else value


@inline
def _excess(own: Variable) -> float:
    return max(own.lower - own.value, own.value - own.upper)


@inline
def _suspect(t: Tableau, variable: int) -> None:
    own = t.variables[variable]
    if not own.is_suspect and _excess(own) > SLACK:
        own.is_suspect, t.suspects[t.suspect_count] = 1, variable
        t.suspect_count += 1


@kernel
def _shift(t: Tableau, column: int, step: float) -> None:
    """Moves a nonbasic variable, and the basic ones with it."""
    t.variables[t.nonbasic[column]].value += step
    t.cost += step * t.reduced[column]
    for place in range(_list_column(t, column)):
        row = t.in_column[place]
        t.variables[t.basic[row]].value += step * _at(t, row, column)
        _suspect(t, t.basic[row])


@kernel
def _rest(t: Tableau, column: int) -> None:
    """Puts a nonbasic variable at the cheaper of its bounds, or else at the nearer."""
    own, reduced = t.variables[t.nonbasic[column]], t.reduced[column]
    is_low = own.value - own.lower <= own.upper - own.value if abs(reduced) <= TIE else reduced > 0.0
    end = own.lower if is_low else own.upper
    if end != own.value:
        _shift(t, column, end - own.value)
        own.value = end


@kernel
def _clear(t: Tableau, column: int) -> None:
    for place in range(_list_column(t, column)):
        _put(t, t.in_column[place], column, 0.0)


@kernel
def _wake(t: Tableau, variable: int) -> None:
    """Works out its column from those of the sums that it is a part of."""
    own = t.variables[variable]
    own.is_asleep, column, t.reduced[own.place] = 0, own.place, own.cost
    for use in range(t.starts[variable], t.starts[variable + 1]):
        total, factor = t.variables[len(t.nonbasic) + t.rows[use]], t.factors[use]
        t.work += ENTRY_WORK
        if total.is_basic:
            _put(t, total.place, column, _at(t, total.place, column) + factor)
        else:
            t.reduced[column] -= factor * t.reduced[total.place]
            for place in range(_list_column(t, total.place)):
                row = t.in_column[place]
                _put(t, row, column, _at(t, row, column) - factor * _at(t, row, total.place))


@inline
def _may_sleep(t: Tableau, variable: int) -> bool:
    return variable < len(t.nonbasic) and t.variables[variable].lower == t.variables[variable].upper


@entry
def set_bounds(t: Tableau, variable: int, lower: float, upper: float) -> None:
    own = t.variables[variable]
    if own.lower == lower and own.upper == upper:
        return
    own.lower, own.upper = lower, upper
    if own.is_basic:
        _suspect(t, variable)
        return
    if own.is_asleep:
        _wake(t, variable)
    _rest(t, own.place)
    if _may_sleep(t, variable):
        own.is_asleep = 1
        _clear(t, own.place)


@kernel
def set_cost(t: Tableau, variable: int, cost: float) -> None:
    """The variable is not fixed."""
    own = t.variables[variable]
    rise, own.cost = cost - own.cost, cost
    t.cost += rise * own.value
    if not own.is_basic:
        t.reduced[own.place] += rise
        _rest(t, own.place)
        return
    for place in range(_list_row(t, own.place)):
        t.reduced[t.in_row[place]] += rise * _at(t, own.place, t.in_row[place])
        _rest(t, t.in_row[place])


@kernel
def _leaving(t: Tableau) -> int:
    """Returns the variable that is farthest out of its bounds, or NONE."""
    worst, most, kept = NONE, SLACK, 0
    t.work += t.suspect_count
    for place in range(t.suspect_count):
        variable = t.suspects[place]
        excess = _excess(t.variables[variable]) if t.variables[variable].is_basic else 0.0
        t.variables[variable].is_suspect, t.suspects[kept] = excess > SLACK, variable
        kept += excess > SLACK
        if excess > most:
            worst, most = variable, excess
    t.suspect_count = kept
    return worst


@kernel
def _entering(t: Tableau, row: int, count: int, way: float) -> int:
    """Returns the column that moves the listed row one way at the least cost, or NONE."""
    best, least = NONE, 0.0
    for place in range(count):
        column = t.in_row[place]
        own, slope = t.variables[t.nonbasic[column]], way * _at(t, row, column)
        if abs(slope) > LEAST_PIVOT and (own.value < own.upper if slope > 0.0 else own.value > own.lower):
            ratio = (abs(t.reduced[column]) + TIE) / abs(slope)
            if best == NONE or ratio < least:
                best, least = column, ratio
    return best


@kernel
def _pivot(t: Tableau, row: int, count: int, column: int) -> None:
    """Exchanges the variables of the listed row and of a column."""
    leaving, entering, inverse = t.variables[t.basic[row]], t.variables[t.nonbasic[column]], 1.0 / _at(t, row, column)
    height, price = _list_column(t, column), t.reduced[column]
    for place in range(count):
        _put(t, row, t.in_row[place], -inverse * _at(t, row, t.in_row[place]))
        t.reduced[t.in_row[place]] += price * _at(t, row, t.in_row[place])
    leaving.is_asleep = _may_sleep(t, t.basic[row])
    own_entry = 0.0 if leaving.is_asleep else inverse
    for other in range(height):
        target = t.in_column[other]
        factor = _at(t, target, column)
        if target != row:
            for place in range(count):
                each = t.in_row[place]
                _put(t, target, each, _at(t, target, each) + factor * _at(t, row, each))
            _put(t, target, column, factor * own_entry)
    _put(t, row, column, own_entry)
    t.reduced[column] = price * own_entry
    t.basic[row], t.nonbasic[column] = t.nonbasic[column], t.basic[row]
    leaving.is_basic, leaving.place, entering.is_basic, entering.place = 0, column, 1, row
    t.work += ENTRY_WORK * count * height


@entry
def solve(t: Tableau, most_cost: float, most_pivots: int) -> bool:
    """Says whether it has reached an optimum. It gives up as soon as the cost is known to be more than `most_cost`."""
    for _ in range(most_pivots):
        variable = _leaving(t)
        if variable == NONE or t.cost > most_cost:
            return t.cost <= most_cost
        own = t.variables[variable]
        row, end = own.place, min(max(own.value, own.lower), own.upper)
        count = _list_row(t, row)
        column = _entering(t, row, count, 1.0 if end > own.value else -1.0)
        if column == NONE:
            return False
        _shift(t, column, (end - own.value) / _at(t, row, column))
        own.value = end
        _pivot(t, row, count, column)
        _suspect(t, t.basic[row])
    return False


@entry
def reset(t: Tableau) -> None:
    """Starts again with the rows' sums as the basis, which also clears the rounding errors."""
    width, t.suspect_count, t.cost = len(t.nonbasic), 0, 0.0
    for row in range(len(t.basic)):
        own, t.basic[row] = t.variables[width + row], width + row
        own.is_basic, own.is_suspect, own.place, own.value = 1, 0, row, 0.0
    for column in range(width):
        own, t.nonbasic[column] = t.variables[column], column
        own.is_basic, own.is_suspect, own.place, own.value = 0, 0, column, 0.0
        _clear(t, column)
        _wake(t, column)
        _shift(t, column, own.upper if own.cost < 0.0 else own.lower)
        if _may_sleep(t, column):
            own.is_asleep = 1
            _clear(t, column)
    for row in range(len(t.basic)):
        _suspect(t, width + row)
