"""The commonest recurrence, several times faster: each role follows the one before it, and its own last value."""

from kangaroo_fzn.native.kernels import inline
from kangaroo_fzn.native.records import I64, Record, Table


class FlowLine(Record):
    roles: I64  # 0 if the recurrence is no line
    down: Table[I64]  # by item, then role: the weight from the role before
    along: Table[I64]  # by the item before if that matters, then item, then role
    stride: I64  # in items, for the item before


@inline
def _along(line: FlowLine, before: int, item: int) -> int:
    return (line.stride * before + item) * line.roles


@inline
def advance(line: FlowLine, heads: Table[I64], row: int, earlier_row: int, before: int, item: int) -> None:
    down, along = item * line.roles, _along(line, before, item)
    value = heads[row] = heads[earlier_row] + line.along[along]
    for role in range(1, line.roles):
        value = max(value + line.down[down + role], heads[earlier_row + role] + line.along[along + role])
        heads[row + role] = value


@inline
def retreat(line: FlowLine, tails: Table[I64], row: int, later_row: int, item: int, after: int) -> None:
    down, along, last = item * line.roles, _along(line, item, after), line.roles - 1
    value = tails[row + last] = tails[later_row + last] + line.along[along + last]
    for role in range(last - 1, -1, -1):
        value = max(value + line.down[down + role + 1], tails[later_row + role] + line.along[along + role])
        tails[row + role] = value


@inline
def peak_between(
    line: FlowLine, heads: Table[I64], tails: Table[I64], rows: tuple[int, int], items: tuple[int, int, int]
) -> int:
    """Returns the peak with the middle item between the other two, whose rows of heads and of tails are given."""
    (head, tail), (before, item, after) = rows, items
    down, entering, leaving = item * line.roles, _along(line, before, item), _along(line, item, after)
    value = heads[head] + line.along[entering]
    peak = value + line.along[leaving] + tails[tail]
    for role in range(1, line.roles):
        value = max(value + line.down[down + role], heads[head + role] + line.along[entering + role])
        peak = max(peak, value + line.along[leaving + role] + tails[tail + role])
    return peak
