"""The layered automaton of each row, whose paths are the rows that keep all its short rules."""

from kangaroo_fzn.native.kernels import inline
from kangaroo_fzn.native.records import F64, I32, I64, Record, Table


class RosterRow(Record):
    first: I32  # its cells
    end: I32
    first_total: I32
    end_total: I32
    last_node: I32
    start: I64  # its totals before any cell, packed
    guards: I64  # the top bit of each one's field


class Total(Record):
    """A counter along much of a row, such as its hours. All of a row's are packed into one number."""

    source: I64
    shift: I64
    mask: I64
    unit: I64  # the most that one cell adds
    low: I64  # the indexes that do not violate it
    high: I64


class RosterCell(Record):
    variable: I32
    first_literal: I32
    end_literal: I32
    first_rule: I32  # those that are open here, each after those that it reads
    end_rule: I32
    first_step: I32
    end_step: I32
    first_node: I32  # those before it. They follow the nodes of the next cell.
    end_node: I32


class CellStep(Record):
    literal: I64
    cost: F64
    added: I64  # to the row's totals, packed


class AutomatonArc(Record):
    node: I32
    step: I32


class AutomatonNode(Record):
    first: I32  # its arcs
    end: I32
    least: I64  # that a path from here adds to each total, packed
    most: I64


class Automata(Record):
    rows: Table[RosterRow]
    totals: Table[Total]
    cells: Table[RosterCell]
    steps: Table[CellStep]
    arcs: Table[AutomatonArc]
    nodes: Table[AutomatonNode]
    step_count: I64
    arc_count: I64
    node_count: I64


@inline
def field_of(total: Total, packed: int) -> int:
    return (packed >> total.shift) & total.mask


@inline
def amount_of(row: RosterRow, total: Total, added: int) -> int:
    """An amount may be negative, but not once it is added to the start."""
    return field_of(total, row.start + added) - field_of(total, row.start)
