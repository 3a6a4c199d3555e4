"""Simulation of all the swaps within a group of variables, in vector instructions.

This serves a group in which each variable is flat (see `swaps`) and feeds only a few sums whose
violation is a distance. Those sums are copied once into rows, one for each variable's first sum,
one for its second and so on, and the rows then serve every swap until the next move.
They hold floats, since most processors have no vector instructions to multiply or convert 64-bit integers.
"""

from kangaroo_fzn.core.graph import NONE, Graph
from kangaroo_fzn.core.state import State
from kangaroo_fzn.engine.swaps import Swaps
from kangaroo_fzn.native.kernels import entry, inline, kernel
from kangaroo_fzn.native.records import F64, I64, Record, Table
from kangaroo_fzn.terms import linear

MAX_ROWS = 4  # enough for a cell's row, column and diagonals
MAX_FACTOR, MAX_TOTAL = 1 << 24, 1 << 50  # within these, floats are exact


class SwapRows(Record):
    values: Table[F64]  # by rank among `Swaps.partners`; the others are by row, then by rank
    term: Table[I64]  # NONE where a variable has fewer sums
    coefficient: Table[F64]
    shortfall: Table[F64]  # how far the sum is below its range; negative if it is not
    excess: Table[F64]
    weight: Table[F64]
    count: I64  # of the rows in use


def new_swap_rows(graph: Graph) -> SwapRows:
    size = MAX_ROWS * len(graph.domains)
    return SwapRows(values=len(graph.domains), term=size, coefficient=size, shortfall=size, excess=size, weight=size)


@kernel
def _copy_sums(graph: Graph, state: State, rows: SwapRows, variable: int, rank: int) -> bool:
    row = 0
    for use in range(graph.terms[variable].first_use, graph.terms[variable].first_match):
        index = graph.uses[use].term
        term, cell, place = graph.terms[index], state.cells[index], row * len(rows.values) + rank
        if cell.needs:
            is_exact = abs(graph.uses[use].coefficient) <= MAX_FACTOR and abs(cell.total) <= MAX_TOTAL
            if row == MAX_ROWS or term.shape != linear.DISTANCE or not is_exact:
                return False
            rows.term[place], rows.coefficient[place] = index, graph.uses[use].coefficient
            rows.shortfall[place], rows.excess[place] = term.low - cell.total, cell.total - term.high
            rows.weight[place] = cell.weight
            row += 1
    rows.values[rank], rows.count = state.cells[variable].value, max(rows.count, row)
    for unused in range(row, MAX_ROWS):
        place = unused * len(rows.values) + rank
        rows.term[place], rows.coefficient[place], rows.weight[place] = NONE, 0.0, 0.0
    return abs(state.cells[variable].value) <= MAX_FACTOR


@entry
def fill_rows(graph: Graph, state: State, swaps: Swaps, rows: SwapRows, count: int) -> bool:
    """Take in the first `count` of `swaps.partners`. Returns False if rows cannot serve them."""
    rows.count = 0
    for rank in range(count):
        variable = swaps.partners[rank]
        state.work += 4
        if not swaps.is_flat[variable] or not _copy_sums(graph, state, rows, variable, rank):
            return False
    return True


@inline
def _distance(rows: SwapRows, place: int, shift: float) -> float:
    below, above = rows.shortfall[place] - shift, rows.excess[place] + shift
    return (below if below > 0.0 else 0.0) + (above if above > 0.0 else 0.0)


@inline
def _coefficient_in(rows: SwapRows, place: int, term: int) -> float:
    coefficient = rows.coefficient[place]
    return coefficient if rows.term[place] == term else 0.0


@inline
def _shared_coefficient(rows: SwapRows, rank: int, term: int) -> float:
    """Written out for MAX_ROWS, since only an innermost loop becomes vector instructions."""
    width = len(rows.values)
    front = _coefficient_in(rows, rank, term) + _coefficient_in(rows, width + rank, term)
    return front + _coefficient_in(rows, 2 * width + rank, term) + _coefficient_in(rows, 3 * width + rank, term)


@entry
def simulate_row_swaps(state: State, swaps: Swaps, rows: SwapRows, rank: int) -> None:
    """Fill `swaps.changes` for the swaps of the partner at `rank` with all those before it."""
    value = rows.values[rank]
    for other in range(rank):
        swaps.changes[other] = 0.0
    for row in range(rows.count):
        first = row * len(rows.values)
        own, weight = first + rank, rows.weight[first + rank]
        for other in range(rank if weight != 0.0 else 0):
            shifted = _distance(rows, own, rows.coefficient[own] * (rows.values[other] - value))
            swaps.changes[other] += weight * (shifted - _distance(rows, own, 0.0))
        for other in range(rank):  # the partner's side, on top of the shared variable's
            place, step = first + other, rows.values[other] - value
            shift = _shared_coefficient(rows, rank, rows.term[place]) * step
            shifted = _distance(rows, place, shift - rows.coefficient[place] * step)
            swaps.changes[other] += rows.weight[place] * (shifted - _distance(rows, place, shift))
    state.work += 2 + ((rank * rows.count) >> 2)
    state.simulations += rank
