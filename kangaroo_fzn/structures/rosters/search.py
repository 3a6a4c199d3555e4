"""Searches a roster by solving one row after another anew, at the prices of the columns.

After each sweep over the rows, the prices follow the columns' shortfalls. In each cycle of sweeps they go from soft,
where rows give way to each other freely, to the true costs.
"""

import math

from kangaroo_fzn.core.chance import below, between, one_in, shuffle, stride
from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.counters.tally import Tally, choose, keep, literal_of, settle
from kangaroo_fzn.native.kernels import entry, kernel
from kangaroo_fzn.native.records import F64, I8, I32, I64, Record, Table
from kangaroo_fzn.structures.counters.slots import Slots, decide, note_if_best, tell_everything
from kangaroo_fzn.structures.remainder import has_time
from kangaroo_fzn.structures.rosters.automata import Automata, RosterRow
from kangaroo_fzn.structures.rosters.labels import LabelBeam, search_labels
from kangaroo_fzn.structures.rosters.prices import Prices, follow_shortfalls, price_cell, surcharge
from kangaroo_fzn.structures.rosters.relaxation import UNREACHABLE, Stretch, follow_totals, path_price, relax

# Prices are in units of the typical rise of the cost.
NEGLIGIBLE = 1e-9
NOISE = 0.001  # breaks ties, so that equally good rows take turns
SOFTEST, STIFFEST = 0.003, 2.0  # The first must be below the small costs, such as wishes beside cover.
FIRST_SWEEPS, GROWTH = 10, 1.7  # of the cycles
RELAXATIONS = 3  # of a stretch, to adjust its row's multipliers
WHOLE_ROWS = 4  # One visit in so many frees the whole row, which alone can shift its totals far. The others are faster.
LONGEST_STRETCH = 40
KICK_REACH = 6  # cells on each side that may make way for a forced value
KICK = 10.0  # the bonus that forces it


class Sweeper(Record):
    tally: Tally
    slots: Slots
    automata: Automata
    prices: Prices
    stretch: Stretch
    labels: LabelBeam
    taken: Table[I32]  # by cell: its arc
    has_path: Table[I8]  # by row
    pathless: I64
    order: Table[I32]  # of the rows in this sweep
    next_row: I64
    scale: F64  # of the costs
    progress: F64  # of the cycle, from 0 to 1
    sweeps: F64  # in the cycle
    has_hidden_parts: I64  # counters that neither the automata nor the prices show


@kernel
def _follow_path(sweeper: Sweeper, row: RosterRow) -> bool:
    """Returns False if the row's values break its rules."""
    automata, node = sweeper.automata, sweeper.automata.cells[row.first].first_node
    for cell in range(row.first, row.end if node < automata.cells[row.first].end_node else 0):
        literal, sweeper.taken[cell] = literal_of(sweeper.tally, automata.cells[cell].variable), NONE
        for place in range(automata.nodes[node].first, automata.nodes[node].end):
            if automata.steps[automata.arcs[place].step].literal == literal:
                sweeper.taken[cell] = place
        if sweeper.taken[cell] == NONE:
            return False
        node = automata.arcs[sweeper.taken[cell]].node
    return node == row.last_node


@entry
def follow_paths(sweeper: Sweeper) -> None:
    sweeper.pathless = 0
    for number in range(len(sweeper.has_path)):
        sweeper.has_path[number] = _follow_path(sweeper, sweeper.automata.rows[number])
        sweeper.pathless += 1 - sweeper.has_path[number]
    if sweeper.pathless == 0:
        note_if_best(sweeper.slots)


@kernel
def _free(sweeper: Sweeper, row: RosterRow, first: int, end: int) -> None:
    automata, stretch, taken = sweeper.automata, sweeper.stretch, sweeper.taken
    stretch.first, stretch.end, stretch.outside = first, end, row.start
    stretch.first_node = automata.arcs[taken[first - 1]].node if first > row.first else automata.cells[first].first_node
    stretch.last_node = automata.arcs[taken[end - 1]].node if end < row.end else row.last_node
    for cell in range(row.first, row.end):
        if first <= cell < end:
            price_cell(sweeper.prices, automata.cells[cell].variable)
        else:
            stretch.outside += automata.steps[automata.arcs[taken[cell]].step].added
    sweeper.tally.state.work += 20 + ((row.end - row.first) >> 1)


@kernel
def _solve(sweeper: Sweeper, row: RosterRow, price: float, present: int) -> bool:
    """Says whether the stretch has a path that is cheaper than this."""
    stretch = sweeper.stretch
    stretch.best_price, gap = price - NEGLIGIBLE * sweeper.scale, 0.0
    for attempt in range(RELAXATIONS):
        if attempt > 0:
            follow_totals(stretch, row, min(gap, sweeper.scale))
        bound = relax(stretch, row)
        gap = stretch.best_price - bound
        if gap <= NEGLIGIBLE * sweeper.scale:
            break
    if gap > NEGLIGIBLE * sweeper.scale:
        search_labels(sweeper.labels, row, present)
    return stretch.best_price < price - NEGLIGIBLE * sweeper.scale


@kernel
def _try_best_path(sweeper: Sweeper) -> None:
    automata, stretch = sweeper.automata, sweeper.stretch
    for cell in range(stretch.first, stretch.end):
        literal = automata.steps[automata.arcs[stretch.best[cell]].step].literal
        choose(sweeper.tally, automata.cells[cell].variable, literal)
    settle(sweeper.tally)


@kernel
def _take_best_path(sweeper: Sweeper) -> None:
    for cell in range(sweeper.stretch.first, sweeper.stretch.end):
        sweeper.taken[cell] = sweeper.stretch.best[cell]
    if sweeper.pathless == 0:
        note_if_best(sweeper.slots)


@kernel
def _build_row(sweeper: Sweeper, number: int) -> None:
    row = sweeper.automata.rows[number]
    if sweeper.automata.cells[row.first].first_node == sweeper.automata.cells[row.first].end_node:
        return  # Its rules allow no row at all.
    _free(sweeper, row, row.first, row.end)
    if _solve(sweeper, row, UNREACHABLE, row.start):
        _try_best_path(sweeper)
        keep(sweeper.tally)
        sweeper.has_path[number], sweeper.pathless = 1, sweeper.pathless - 1
        if sweeper.pathless == 0:
            tell_everything(sweeper.slots)
        _take_best_path(sweeper)


@kernel
def _solve_anew(sweeper: Sweeper, row: RosterRow) -> None:
    """The stretch that is free."""
    stretch = sweeper.stretch
    price, present = path_price(stretch, row, sweeper.taken)
    if _solve(sweeper, row, price, present):
        _try_best_path(sweeper)
        if decide(sweeper.slots, sweeper.prices.noise * (stretch.end - stretch.first) - surcharge(sweeper.prices)):
            _take_best_path(sweeper)


@kernel
def _kick(sweeper: Sweeper, row: RosterRow) -> None:
    """Force a random value on a cell. Only such a move can find what the prices do not show."""
    state = sweeper.tally.state
    place, reach = between(state, row.first, row.end - 1), stride(state, KICK_REACH + 1) - 1
    cell = sweeper.automata.cells[place]
    literal = between(state, cell.first_literal, cell.end_literal - 1)
    if literal != literal_of(sweeper.tally, cell.variable):
        _free(sweeper, row, max(row.first, place - reach), min(row.end, place + reach + 1))
        sweeper.prices.of[literal] -= KICK * sweeper.scale
        _solve_anew(sweeper, row)


@kernel
def _visit(sweeper: Sweeper, row: RosterRow) -> None:
    remainder, state = sweeper.slots.remainder, sweeper.tally.state
    is_blind = sweeper.has_hidden_parts or remainder.is_active
    length = stride(state, LONGEST_STRETCH) if is_blind else between(state, LONGEST_STRETCH // 2, LONGEST_STRETCH)
    start = row.first - below(state, length)
    if one_in(state, WHOLE_ROWS):
        start, length = row.first, row.end - row.first
    for first in range(start, row.end, length):
        _free(sweeper, row, max(first, row.first), min(first + length, row.end))
        _solve_anew(sweeper, row)
    for _ in range(row.end - row.first if is_blind else 0):
        _kick(sweeper, row)


@kernel
def _next_sweep(sweeper: Sweeper) -> None:
    """A cycle goes on past its end while columns are violated."""
    prices, tally = sweeper.prices, sweeper.tally
    follow_shortfalls(prices)
    sweeper.progress += 1.0 / sweeper.sweeps
    if sweeper.progress > 1.0 and (tally.violation == 0 or prices.stiffness > prices.penalty_weight):
        sweeper.progress, sweeper.sweeps = 0.0, sweeper.sweeps * GROWTH
    prices.stiffness = sweeper.scale * SOFTEST * math.pow(STIFFEST / SOFTEST, sweeper.progress)
    shuffle(tally.state, sweeper.order, 0, len(sweeper.order))
    sweeper.next_row = 0


@entry
def sweep(sweeper: Sweeper) -> None:
    remainder = sweeper.slots.remainder
    while has_time(remainder):
        if sweeper.next_row == len(sweeper.order):
            _next_sweep(sweeper)
        number = sweeper.order[sweeper.next_row]
        if not sweeper.has_path[number]:
            _build_row(sweeper, number)
        elif sweeper.pathless == 0:
            _visit(sweeper, sweeper.automata.rows[number])
        remainder.state.work += 10
        sweeper.next_row, remainder.iterations = sweeper.next_row + 1, remainder.iterations + 1
