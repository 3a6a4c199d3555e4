"""A recurrence, in read-only tables.

Each position has a value for each role (in a flow shop, a machine). It is the greatest, over the role's arcs, of an
earlier value plus a weight that depends on the item there and on the one before.
"""

from kangaroo_fzn.native.kernels import inline
from kangaroo_fzn.native.records import F64, I8, I32, I64, Record, Table
from kangaroo_fzn.structures.sequences.recurrences.line import FlowLine

FAR = 1 << 50
PEAK, SUM, LIMIT = range(3)  # What the objective makes of a role: its greatest value, its sum, or that none exceeds 0.


class RoleArc(Record):
    """Of a role, from a role at the same position or the one before; or from 0, if its source is the spare role."""

    target: I32
    source: I32
    lag: I32
    stride: I32  # Its weight is Recurrence.weights[first + stride * the item before + the item].
    first: I64


class RoleGoal(Record):
    role: I64
    kind: I8
    is_last: I8  # Only the last position counts.


class Charge(Record):
    """A goal for one item: factor * max(value, floor)."""

    factor: F64
    floor: I64


class VariableArc(Record):
    """An arc between two of the model's own variables. Its weight is found as an `RoleArc`'s, at these positions."""

    target: I32
    source: I32
    before: I32
    position: I32
    stride: I32
    item_stride: I32
    first: I64


class Recurrence(Record):
    items: Table[I64]  # as the model numbers them
    roles: I64  # A row of values has one more, the spare, which is 0.
    arcs: Table[RoleArc]  # by rising target
    weights: Table[I64]
    line: FlowLine  # the same, if they are that simple
    first_values: Table[I64]  # by item, then role: at the first position
    goals: Table[RoleGoal]
    charges: Table[Charge]  # by goal, then item
    base_cost: F64

    # The slots are the item at each position, the position of each item, the values that steps lead to,
    # and perhaps one of those again, by the item that it is about.
    first_position: I64
    steps: Table[VariableArc]  # in an order in which sources come first
    by_item: Table[I32]  # for each position, the value that is also named by its item; or empty
    variables: I64  # that steps lead to; one more stands for 0


@inline
def row_of(recurrence: Recurrence, position: int) -> int:
    return position * (recurrence.roles + 1)


@inline
def weight_of(recurrence: Recurrence, arc: RoleArc, before: int, item: int) -> int:
    return recurrence.weights[arc.first + arc.stride * before + item]
