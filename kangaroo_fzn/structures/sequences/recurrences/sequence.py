"""An order of the items, with the values of its prefixes (heads) and what its suffixes add to a peak (tails).

With both, all places for one item are priced in the time that one evaluation takes, as Taillard showed.
"""

from kangaroo_fzn.core.state import State
from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.native.records import F64, I32, I64, Record, Table
from kangaroo_fzn.structures.sequences.recurrences.line import advance, peak_between, retreat
from kangaroo_fzn.structures.sequences.recurrences.tables import FAR, LIMIT, PEAK, Recurrence, row_of, weight_of


class GoalTotals(Record):
    """Of the goals, up to a position."""

    peak: F64
    sum: F64
    excess: F64


class ItemOrder(Record):
    recurrence: Recurrence
    state: State
    order: Table[I32]
    count: I64  # less than all while items are taken out
    heads: Table[I64]  # by position, then role
    totals: Table[GoalTotals]
    known_heads: I64  # positions from the front whose rows are up to date
    known_totals: I64
    tails: Table[I64]  # by position from the back, then role
    known_tails: I64


@inline
def _advance(sequence: ItemOrder, row: int, earlier_row: int, before: int, item: int) -> None:
    """Fill a row of the heads for an item, from the row of the item before."""
    recurrence, heads, target, value = sequence.recurrence, sequence.heads, 0, -FAR
    for place in range(len(recurrence.arcs)):
        arc = recurrence.arcs[place]
        reached = heads[(earlier_row if arc.lag else row) + arc.source] + weight_of(recurrence, arc, before, item)
        value, target = max(value, reached) if arc.target == target else reached, arc.target
        heads[row + target] = value


@inline
def _fill_row(sequence: ItemOrder, row: int, position: int, item: int) -> None:
    recurrence = sequence.recurrence
    if position == 0:
        for role in range(recurrence.roles):
            sequence.heads[row + role] = recurrence.first_values[item * recurrence.roles + role]
    elif recurrence.line.roles:
        advance(
            recurrence.line, sequence.heads, row, row_of(recurrence, position - 1), sequence.order[position - 1], item
        )
    else:
        _advance(sequence, row, row_of(recurrence, position - 1), sequence.order[position - 1], item)


@inline
def _count_rows(sequence: ItemOrder, rows: int) -> None:
    per_row = 4 + sequence.recurrence.roles if sequence.recurrence.line.roles else 3 * len(sequence.recurrence.arcs)
    sequence.state.work += (rows * per_row) >> 3


@kernel
def update_heads(sequence: ItemOrder) -> None:
    _count_rows(sequence, sequence.count - sequence.known_heads)
    for position in range(sequence.known_heads, sequence.count):
        _fill_row(sequence, row_of(sequence.recurrence, position), position, sequence.order[position])
    sequence.known_heads = sequence.count


@inline
def _fill_tail(sequence: ItemOrder, position: int) -> None:
    recurrence, tails, item = sequence.recurrence, sequence.tails, sequence.order[position]
    row, is_last = row_of(recurrence, sequence.count - 1 - position), position == sequence.count - 1
    before, after = sequence.order[max(0, position - 1)], sequence.order[position if is_last else position + 1]
    if recurrence.line.roles and not is_last:
        retreat(recurrence.line, tails, row, row - recurrence.roles - 1, item, after)
        return
    for role in range(recurrence.roles):
        tails[row + role] = 0 if is_last and role == recurrence.goals[0].role else -FAR
    for place in range(0 if is_last else len(recurrence.arcs)):
        arc = recurrence.arcs[place]
        if arc.lag:
            rest = weight_of(recurrence, arc, item, after) + tails[row - recurrence.roles - 1 + arc.target]
            tails[row + arc.source] = max(tails[row + arc.source], rest)
    for place in range(len(recurrence.arcs) - 1, -1, -1):
        arc = recurrence.arcs[place]
        if not arc.lag:
            rest = weight_of(recurrence, arc, before, item) + tails[row + arc.target]
            tails[row + arc.source] = max(tails[row + arc.source], rest)


@kernel
def update_tails(sequence: ItemOrder) -> None:
    _count_rows(sequence, sequence.count - sequence.known_tails)
    for from_back in range(sequence.known_tails, sequence.count):
        _fill_tail(sequence, sequence.count - 1 - from_back)
    sequence.known_tails = sequence.count


@inline
def peak_with(sequence: ItemOrder, item: int, position: int) -> int:
    """Returns the last value of the first goal, if the item went in at a position. Heads and tails must be up to date.

    It leaves out paths that begin after the item, such as at a release date, so it may be too low.
    """
    recurrence, row = sequence.recurrence, row_of(sequence.recurrence, len(sequence.order))
    _count_rows(sequence, 2)
    if recurrence.line.roles and 0 < position < sequence.count:
        rows = row_of(recurrence, position - 1), row_of(recurrence, sequence.count - 1 - position)
        items = sequence.order[position - 1], item, sequence.order[position]
        return peak_between(recurrence.line, sequence.heads, sequence.tails, rows, items)
    _fill_row(sequence, row, position, item)
    if position == sequence.count:
        return sequence.heads[row + recurrence.goals[0].role]
    peak, tail_row, after = -FAR, row_of(recurrence, sequence.count - 1 - position), sequence.order[position]
    for place in range(len(recurrence.arcs)):
        arc = recurrence.arcs[place]
        if arc.lag:
            rest = weight_of(recurrence, arc, item, after) + sequence.tails[tail_row + arc.target]
            peak = max(peak, sequence.heads[row + arc.source] + rest)
    return peak


@inline
def forget_from(sequence: ItemOrder, position: int) -> None:
    sequence.known_heads = min(sequence.known_heads, position)
    sequence.known_totals = min(sequence.known_totals, position, sequence.count - 1)


@kernel
def take_out(sequence: ItemOrder, position: int) -> int:
    item, sequence.count = sequence.order[position], sequence.count - 1
    for place in range(position, sequence.count):
        sequence.order[place] = sequence.order[place + 1]
    forget_from(sequence, position)
    sequence.known_tails = max(0, min(sequence.known_tails, sequence.count - position - 1))
    return item


@kernel
def put_in(sequence: ItemOrder, item: int, position: int) -> None:
    forget_from(sequence, position)
    sequence.known_tails = max(0, min(sequence.known_tails, sequence.count - position - 1))
    for place in range(sequence.count, position, -1):
        sequence.order[place] = sequence.order[place - 1]
    sequence.order[position], sequence.count = item, sequence.count + 1


@kernel
def evaluate(sequence: ItemOrder) -> tuple[float, float]:
    """Returns the objective, and by how much the limits are exceeded."""
    recurrence, first = sequence.recurrence, max(0, sequence.known_totals)
    update_heads(sequence)
    peak, total, excess = -1e300, recurrence.base_cost, 0.0
    if first > 0:
        earlier = sequence.totals[first - 1]
        peak, total, excess = earlier.peak, earlier.sum, earlier.excess
    sequence.state.work += (sequence.count - first) * len(recurrence.goals) >> 1
    for position in range(first, sequence.count):
        for number in range(len(recurrence.goals)):
            goal, charge = (
                recurrence.goals[number],
                recurrence.charges[number * len(sequence.order) + sequence.order[position]],
            )
            if not goal.is_last or position == sequence.count - 1:
                value = charge.factor * max(sequence.heads[row_of(recurrence, position) + goal.role], charge.floor)
                peak = max(peak, value) if goal.kind == PEAK else peak
                excess += value if goal.kind == LIMIT else 0.0
                total += value if goal.kind != PEAK and goal.kind != LIMIT else 0.0
        totals = sequence.totals[position]
        totals.peak, totals.sum, totals.excess = peak, total, excess
    sequence.known_totals = sequence.count
    return total + (peak if peak > -1e300 else 0.0), excess
