"""Gives the model's variables the values that an order amounts to: each the least that its steps allow."""

from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.native.records import I64, Record, Table
from kangaroo_fzn.structures.remainder import Remainder, begin_move, put
from kangaroo_fzn.structures.sequences.recurrences.sequence import ItemOrder
from kangaroo_fzn.structures.sequences.recurrences.tables import FAR


class OrderWriter(Record):
    sequence: ItemOrder
    remainder: Remainder
    values: Table[I64]  # of the variables that steps lead to, and then 0
    has_searched_values: I64  # If not, the graph computes them all.


@inline
def _write(writer: OrderWriter, slot: int, value: int, writes_best: bool) -> None:
    if writes_best:
        writer.remainder.best_slots[slot] = value
    else:
        put(writer.remainder, slot, value)


@kernel
def _take_steps(writer: OrderWriter) -> None:
    recurrence, order, values = writer.sequence.recurrence, writer.sequence.order, writer.values
    writer.sequence.state.work += len(recurrence.steps) >> 1
    for variable in range(recurrence.variables):
        values[variable] = -FAR
    for place in range(len(recurrence.steps)):
        step = recurrence.steps[place]
        address = step.first + step.stride * order[step.before] + step.item_stride * order[step.position]
        values[step.target] = max(values[step.target], values[step.source] + recurrence.weights[address])


@kernel
def write(writer: OrderWriter, writes_best: bool) -> None:
    """Writes the values into the remainder's best solution, or else into a new simulation."""
    recurrence, order, count = writer.sequence.recurrence, writer.sequence.order, len(writer.sequence.order)
    if not writes_best:
        begin_move(writer.remainder)
    for position in range(count):
        _write(writer, position, recurrence.items[order[position]], writes_best)
        _write(writer, count + order[position], recurrence.first_position + position, writes_best)
    if writer.has_searched_values:
        _take_steps(writer)
        for variable in range(recurrence.variables):
            _write(writer, 2 * count + variable, writer.values[variable], writes_best)
        for position in range(len(recurrence.by_item)):
            slot = 2 * count + recurrence.variables + order[position]
            _write(writer, slot, writer.values[recurrence.by_item[position]], writes_best)
