"""The annealing loop. A move that its arcs alone do not rule out is priced by the LP."""

import math

from kangaroo_fzn.core.chance import below, one_in
from kangaroo_fzn.core.cooling import draw_exponential
from kangaroo_fzn.native.kernels import entry, inline, kernel
from kangaroo_fzn.native.records import F64, I8, I32, I64, Record, Table
from kangaroo_fzn.quantities.tours.editing import (
    flip,
    forget_edits,
    insert_cheaply,
    link,
    reroute,
    show_edits,
    show_stop,
    tighten,
    undo_edits,
)
from kangaroo_fzn.quantities.tours.moves import reorder, repattern, transfer
from kangaroo_fzn.quantities.tours.patterns import dive, is_possible
from kangaroo_fzn.quantities.tours.tableau import NONE, SLACK, reset, set_cost, solve
from kangaroo_fzn.quantities.tours.tables import Board, after

REORDERINGS, REPATTERNINGS, ALL_MOVES = 5, 3, 10  # as shares of the steps; the rest are transfers
MOST_PIVOTS, PIVOTS_PER_ROW = 400, 20  # for a move, and for a fresh start
RELIEF_DECAY, UNFILTERED = 0.995, 100  # One move in so many goes to the LP whatever its arcs cost.
FIRST_DIVES = 50  # for each block
PERIOD = 1000  # steps between adjustments of the penalties and the temperature
SEVERITY, LENIENCY = 1.05, 0.98  # factors on a penalty
PENALTY_RANGE = 1e6  # either way from the first penalty
PROPAGATION_WORK = 4  # for each unit that the propagator counts


class TourAnnealer(Record):
    board: Board
    first_elastic: I64  # From here on, each column of the LP is the excess of a shared row.
    first_penalty: F64
    temperature: F64
    routing_cost: F64  # of the arcs and the switches
    amounts_cost: F64  # with the penalties
    relief: F64  # how much the LP has lately saved in one move
    is_feasible: I64
    is_lost: I64  # The LP could not be solved.
    steps: I64
    best_cost: F64
    best_after: Table[I32]
    best_on: Table[I8]


@inline
def work_of(board: Board) -> int:
    return board.state.work + board.drive.tableau.work + PROPAGATION_WORK * board.propagator.work


@kernel
def _note_optimum(annealer: TourAnnealer) -> None:
    tableau, is_feasible = annealer.board.drive.tableau, True
    for column in range(annealer.first_elastic, len(tableau.nonbasic)):
        is_feasible &= tableau.variables[column].value <= SLACK
    tableau.work += (len(tableau.nonbasic) - annealer.first_elastic) >> 1
    annealer.amounts_cost, annealer.is_feasible = tableau.cost, is_feasible


@kernel
def _remember_if_best(annealer: TourAnnealer) -> None:
    board, cost = annealer.board, annealer.routing_cost + annealer.amounts_cost
    if annealer.is_feasible and cost + SLACK * annealer.temperature < annealer.best_cost:
        annealer.best_cost = cost
        for stop in range(len(board.stops)):
            annealer.best_after[stop] = after(board, stop)
        for switch in range(len(board.switches)):
            annealer.best_on[switch] = board.switches[switch].is_on
        board.state.work += len(board.switches)


@kernel
def _solve_afresh(annealer: TourAnnealer) -> None:
    drive = annealer.board.drive
    reset(drive.tableau)
    pivots = MOST_PIVOTS + PIVOTS_PER_ROW * len(drive.tableau.basic)
    annealer.is_lost = drive.crossed > 0 or not solve(drive.tableau, math.inf, pivots)
    if not annealer.is_lost:
        _note_optimum(annealer)


@kernel
def _solve_again(annealer: TourAnnealer) -> None:
    if solve(annealer.board.drive.tableau, math.inf, MOST_PIVOTS):
        _note_optimum(annealer)
    else:
        _solve_afresh(annealer)


@kernel
def _do_amounts_follow(annealer: TourAnnealer, room: float) -> bool:
    """Says whether they can, at a cost that is no more than `room` above the present one. If not, undoes the move."""
    board, drive = annealer.board, annealer.board.drive
    drive.is_changed = 0
    show_edits(board)
    if not drive.is_changed and room >= 0.0:
        return True
    if drive.crossed == 0 and solve(drive.tableau, annealer.amounts_cost + room, MOST_PIVOTS):
        annealer.relief = max(RELIEF_DECAY * annealer.relief, annealer.amounts_cost - drive.tableau.cost)
        _note_optimum(annealer)
        return True
    undo_edits(board)
    show_edits(board)
    if drive.is_changed:
        _solve_again(annealer)
    return False


@kernel
def _step(annealer: TourAnnealer) -> None:
    board, state = annealer.board, annealer.board.state
    allowance, kind = annealer.temperature * draw_exponential(state), below(state, ALL_MOVES)
    if kind < REORDERINGS:
        is_made = reorder(board, allowance)
    else:
        is_made = repattern(board) if kind < REORDERINGS + REPATTERNINGS else transfer(board)
    if is_made:
        reroute(board)
    rise = board.rise
    if not is_made or (rise > allowance + annealer.relief and not one_in(state, UNFILTERED)):
        undo_edits(board)
    elif _do_amounts_follow(annealer, allowance - rise):
        annealer.routing_cost += rise
        _remember_if_best(annealer)
    forget_edits(board)
    state.work += 20


@kernel
def _adjust_penalties(annealer: TourAnnealer) -> None:
    """A broken row gets dearer. While none is broken, all get cheaper."""
    tableau, first = annealer.board.drive.tableau, annealer.first_penalty
    for column in range(annealer.first_elastic, len(tableau.nonbasic)):
        own = tableau.variables[column]
        if annealer.is_feasible or own.value > SLACK:
            cost = own.cost * (LENIENCY if annealer.is_feasible else SEVERITY)
            set_cost(tableau, column, min(max(cost, first / PENALTY_RANGE), first * PENALTY_RANGE))
    _solve_again(annealer)


@entry
def anneal(annealer: TourAnnealer, work: int, cooling: float, last_step: int) -> None:
    """Over that work, the temperature is multiplied by `cooling`."""
    started, first_temperature = work_of(annealer.board), annealer.temperature
    while not annealer.is_lost and annealer.steps < last_step and work_of(annealer.board) < started + work:
        annealer.steps += 1
        _step(annealer)
        if annealer.steps % PERIOD == 0:
            _adjust_penalties(annealer)
            annealer.temperature = first_temperature * cooling ** ((work_of(annealer.board) - started) / work)
    annealer.temperature = first_temperature * cooling


@kernel
def _settle_down(annealer: TourAnnealer) -> None:
    """Takes the edited tours and switches as the present state."""
    board = annealer.board
    annealer.routing_cost += board.rise
    show_edits(board)
    for stop in range(len(board.stops)):
        show_stop(board, stop)
    forget_edits(board)
    for variable in range(len(board.drive.lower)):
        tighten(board.drive, variable)
    _solve_afresh(annealer)


@entry
def start_anew(annealer: TourAnnealer) -> None:
    """Gives each block a pattern that can do, with few switches on, and puts each visit where it costs least."""
    board, is_found = annealer.board, True
    for stop in range(len(board.stops)):
        own = board.switches[stop]
        if own.block == NONE and own.is_on and after(board, stop) == stop and stop != board.stops[stop].depot:
            insert_cheaply(board, stop)
    for number in range(len(board.blocks)):
        block = board.blocks[number]
        for _ in range(FIRST_DIVES):
            for place in range(block.first_switch, block.end_switch):
                if board.switches[board.members[place]].is_on:
                    flip(board, board.members[place])
            if dive(board, block, NONE):
                break
        is_found &= is_possible(board, block)
    reroute(board)
    _settle_down(annealer)
    annealer.is_lost |= not is_found


@entry
def return_to_best(annealer: TourAnnealer) -> None:
    board = annealer.board
    for stop in range(len(board.stops)):
        link(board, stop, annealer.best_after[stop])
    for place in range(len(board.movable)):
        if board.switches[board.movable[place]].is_on != annealer.best_on[board.movable[place]]:
            flip(board, board.movable[place])
    _settle_down(annealer)
