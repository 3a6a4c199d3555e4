"""Narrows the bounds of columns by the rows. Every step allows for rounding, so that no solution is cut off."""

from math import inf

import numpy as np

from kangaroo_fzn.native.kernels import entry, inline, kernel
from kangaroo_fzn.native.records import F64, I8, I32, I64, Record, Table
from kangaroo_fzn.quantities.rows import EPSILON, TOLERANCE, WHOLE, Array, Box, Rows

LEAST_STEP = 1e-3  # of a column's range; smaller steps could go on for ever
LARGEST_BOUND = 1e14
MOST_PASSES = 30  # over the entries, in one call
LONG_ROW = 1000  # Fixing one column does not wake a longer row, which is most often the objective.


class Propagator(Record):
    starts: Table[I64]
    columns: Table[I32]
    factors: Table[F64]
    low: Table[F64]
    high: Table[F64]
    errors: Table[F64]  # by row: how wrong its sum may be, relative to its summands
    use_starts: Table[I64]
    uses: Table[I32]  # the rows of each column
    is_integer: Table[I8]
    lower: Table[F64]
    upper: Table[F64]
    old_lower: Table[F64]  # of the columns on the trail
    old_upper: Table[F64]
    trail: Table[I32]
    is_on_trail: Table[I8]
    trail_size: I64
    changed: I64  # how long the trail was at the end of the last call
    queue: Table[I32]  # a ring
    is_queued: Table[I8]
    head: I64
    queued: I64
    longest: I64  # of the rows that are woken
    work: I64


def new_propagator(rows: Rows, is_integer: Array) -> Propagator:
    width = len(is_integer)
    use_starts, uses = rows.by_column(width)
    errors = (rows.lengths + 8) * EPSILON + TOLERANCE * (rows.kinds != WHOLE)
    propagator = Propagator(starts=rows.starts, columns=rows.columns, factors=rows.factors, errors=errors)
    propagator.low, propagator.high, propagator.is_integer = rows.low, rows.high, is_integer
    propagator.use_starts, propagator.uses = use_starts, uses
    propagator.allocate(lower=width, upper=width, old_lower=width, old_upper=width, trail=width, is_on_trail=width)
    propagator.allocate(queue=len(rows) + 1, is_queued=len(rows))
    return propagator


def load(propagator: Propagator, box: Box) -> None:
    propagator.lower[:], propagator.upper[:] = box


def narrowed(propagator: Propagator, box: Box) -> Box | None:
    """Returns None if the box holds no solution."""
    load(propagator, box)
    return Box(propagator.lower[:].copy(), propagator.upper[:].copy()) if narrow_all(propagator) else None


def with_integers_of(propagator: Propagator, box: Box) -> Box:
    """The floats keep their bounds, since narrowed ones are a little too wide, and an LP would go there."""
    is_integer = propagator.is_integer[:] != 0
    lower, upper = propagator.lower[:], propagator.upper[:]
    return Box(np.where(is_integer, lower, box.lower), np.where(is_integer, upper, box.upper))


def probed(propagator: Propagator, column: int, value: float) -> tuple[Array, Array]:
    """Returns the columns that fixing one would narrow, and their upper bounds then. A conflict returns none."""
    holds = restrict(propagator, column, value, value)
    columns = propagator.trail[: propagator.changed * holds].astype(int)
    ends = propagator.upper[columns]
    propagator.lower[columns], propagator.upper[columns] = propagator.old_lower[columns], propagator.old_upper[columns]
    return columns, ends


@inline
def _wake(p: Propagator, row: int) -> None:
    if not p.is_queued[row] and p.starts[row + 1] - p.starts[row] <= p.longest:
        p.is_queued[row], p.queue[(p.head + p.queued) % len(p.queue)] = 1, row
        p.queued += 1


@kernel
def _set_bounds(p: Propagator, column: int, low: float, high: float) -> None:
    if not p.is_on_trail[column]:
        p.is_on_trail[column], p.trail[p.trail_size] = 1, column
        p.old_lower[column], p.old_upper[column] = p.lower[column], p.upper[column]
        p.trail_size += 1
    p.lower[column], p.upper[column] = low, high
    for place in range(p.use_starts[column], p.use_starts[column + 1]):
        _wake(p, p.uses[place])
    p.work += p.use_starts[column + 1] - p.use_starts[column]


@kernel
def _cap(p: Propagator, column: int, sign: float, cap: float) -> bool:
    """Make sign * column at most `cap`. Returns False if it cannot be."""
    least, most = (p.lower[column], p.upper[column]) if sign > 0 else (-p.upper[column], -p.lower[column])
    if cap >= most or abs(cap) > LARGEST_BOUND:
        return True
    if p.is_integer[column]:
        whole = float(int(cap))
        cap = whole - 1.0 if whole > cap else whole
    if cap < least:
        return False
    if most - cap >= LEAST_STEP * (most - least if least > -inf else abs(cap) + 1.0):
        _set_bounds(p, column, least if sign > 0 else -cap, cap if sign > 0 else -least)
    return True


@inline
def _least_of(p: Propagator, place: int, sign: float) -> float:
    factor, column = sign * p.factors[place], p.columns[place]
    return factor * (p.lower[column] if factor > 0 else p.upper[column])


@kernel
def _narrow_side(p: Propagator, row: int, sign: float, limit: float) -> bool:
    """Make sign * sum at most `limit`."""
    least, size, endless = 0.0, abs(limit), 0
    for place in range(p.starts[row], p.starts[row + 1]):
        part = _least_of(p, place, sign)
        if part == -inf:
            endless += 1
        else:
            least, size = least + part, size + abs(part)
    room = limit - least + 2.0 * p.errors[row] * size
    if endless > 1 or (endless == 0 and room < 0):
        return endless > 1
    for place in range(p.starts[row], p.starts[row + 1]):
        part, factor = _least_of(p, place, sign), sign * p.factors[place]
        if endless == 0 or part == -inf:
            cap = (room if endless else room + part) / abs(factor)
            if not _cap(p, p.columns[place], 1.0 if factor > 0 else -1.0, cap + p.errors[row] * abs(cap)):
                return False
    return True


@kernel
def _settle(p: Propagator) -> bool:
    """Empty the queue. After a conflict, the bounds are as they were before the call."""
    holds, until = True, p.work + MOST_PASSES * (len(p.columns) + len(p.low))
    while p.queued:
        row = p.queue[p.head]
        p.head, p.queued, p.is_queued[row] = (p.head + 1) % len(p.queue), p.queued - 1, 0
        if holds and p.work < until:
            p.work += 1 + p.starts[row + 1] - p.starts[row]
            holds = p.high[row] == inf or _narrow_side(p, row, 1.0, p.high[row])
            holds = holds and (p.low[row] == -inf or _narrow_side(p, row, -1.0, -p.low[row]))
    for place in range(p.trail_size):
        column = p.trail[place]
        p.is_on_trail[column] = 0
        if not holds:
            p.lower[column], p.upper[column] = p.old_lower[column], p.old_upper[column]
    p.changed, p.trail_size = p.trail_size, 0
    return holds


@entry
def narrow_all(p: Propagator) -> bool:
    p.longest = len(p.columns)
    for row in range(len(p.low)):
        _wake(p, row)
    return _settle(p)


@entry
def restrict(p: Propagator, column: int, low: float, high: float) -> bool:
    """Narrow one column, and the others after it. A conflict changes nothing."""
    low, high, p.longest = max(low, p.lower[column]), min(high, p.upper[column]), LONG_ROW
    if low > high:
        return False
    _set_bounds(p, column, low, high)
    return _settle(p)
