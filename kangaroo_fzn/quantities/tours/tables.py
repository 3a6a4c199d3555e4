"""The tables of the annealing.

A *switch* is a visit, or another decision with two values. A *block* is the switches and amounts that short rows tie
together, such as all the visits to one customer and its stock. The other rows are *shared*, and may be broken at a
price. The stops are the first switches, by their numbers.
"""

from kangaroo_fzn.core.state import State
from kangaroo_fzn.native.kernels import inline
from kangaroo_fzn.native.records import F64, I8, I32, I64, Record, Table
from kangaroo_fzn.quantities.propagation import Propagator
from kangaroo_fzn.quantities.tours.tableau import Tableau

NEIGHBOURS = 16  # of each stop


class Stop(Record):
    after: I32
    before: I32
    old_after: I32  # when the present move began, or NONE if that has not changed it
    tour: I32
    first: I32  # stop of its tour
    depot: I32
    first_arc: I64  # in `Board.prices`
    first_gauge: I32
    end_gauge: I32


class Switch(Record):
    column: I32
    block: I32  # or NONE, if no move may flip it
    key: I64  # random; those of the switches that are on make up their block's
    cost: F64
    is_on: I8
    is_flipped: I8  # by the present move
    is_listed: I8


class Block(Record):
    first_switch: I32  # in `Board.members`
    end_switch: I32
    first_column: I32  # in `Board.block_columns`
    end_column: I32
    key: I64


class Gauge(Record):
    """A column whose value depends on where one stop goes next."""

    column: I64
    first_value: I64  # in `Board.readings`


class Tie(Record):
    """A row as bounds on one variable of the LP: low <= factor * variable + shift <= high."""

    variable: I64
    factor: F64
    shift: F64  # the part of the row that the switches and the gauges give
    low: F64
    high: F64


class Drive(Record):
    """The columns that the moves set, and the bounds in the LP that they change."""

    tableau: Tableau
    values: Table[F64]  # by column
    use_starts: Table[I64]  # by column
    uses: Table[I32]  # ties
    use_factors: Table[F64]
    ties: Table[Tie]  # by variable
    tie_starts: Table[I64]
    lower: Table[F64]  # by variable, before its ties
    upper: Table[F64]
    crossed: I64  # how many variables have no value between their bounds
    is_crossed: Table[I8]
    is_changed: I64


class Board(Record):
    state: State  # for its random numbers and its work
    stops: Table[Stop]
    prices: Table[F64]  # of the arcs
    neighbours: Table[I32]
    depots: Table[I32]  # by tour
    gauges: Table[Gauge]
    readings: Table[F64]
    switches: Table[Switch]
    movable: Table[I32]
    blocks: Table[Block]
    members: Table[I32]
    block_columns: Table[I32]
    propagator: Propagator  # of the rows of the blocks
    lower: Table[F64]  # by column
    upper: Table[F64]
    verdicts: Table[I64]  # a cache: the key of a block, with a last bit that says whether its rows can hold
    order: Table[I32]  # scratch
    drive: Drive

    edited: Table[I32]  # stops
    edited_count: I64
    flipped: Table[I32]  # switches
    flipped_count: I64
    rise: F64  # of the cost of the arcs and the switches, by the present move


@inline
def after(board: Board, stop: int) -> int:
    return board.stops[stop].after


@inline
def before(board: Board, stop: int) -> int:
    return board.stops[stop].before


@inline
def is_visited(board: Board, stop: int) -> bool:
    return board.stops[stop].after != stop


@inline
def price(board: Board, tail: int, head: int) -> float:
    own = board.stops[tail]
    return board.prices[own.first_arc + head - own.first]
