"""Anneals a timetable. Most moves that would clash, or take a dear room, are dropped before they are priced."""

from kangaroo_fzn.core.chance import below, uniform
from kangaroo_fzn.core.cooling import draw_allowance
from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.counters.tally import Tally, choose, settle, size_of
from kangaroo_fzn.native.kernels import entry, inline, kernel
from kangaroo_fzn.native.records import F64, I32, Record, Table
from kangaroo_fzn.structures.counters.slots import Slots, decide, note_if_best, tell_everything
from kangaroo_fzn.structures.counters.tempering import PERIOD, Tempering, temper
from kangaroo_fzn.structures.remainder import has_time
from kangaroo_fzn.structures.timetables.moves import (
    Grid,
    add_transfer,
    allows_room,
    begin_transfers,
    choose_transfers,
    clashes_added,
    execute_transfers,
    extend_chain,
    find_rooms,
    holder_at,
    own_rise,
)

# Shares of the moves.
CHAINS, CHAINS_IN_ROOMS = 0.6, 0.2  # Kempe chains, and those of them in which no event changes its room
SAME_ROOM = 0.3  # of the others
SAME_PERIOD = 0.2  # of those that draw a room


class TimetableAnnealer(Record):
    tally: Tally
    slots: Slots
    grid: Grid
    tempering: Tempering
    others: Table[I32]  # the variables that are neither periods nor rooms
    relief: F64  # the most that the other costs are hoped to fall in a move that takes dearer rooms


@entry
def announce_start(annealer: TimetableAnnealer) -> None:
    tell_everything(annealer.slots)
    note_if_best(annealer.slots)


@inline
def _any_literal(tally: Tally, variable: int) -> int:
    return tally.first[variable] + below(tally.state, size_of(tally, variable))


@kernel
def _accepts(annealer: TimetableAnnealer, allowance: float) -> bool:
    tally = annealer.tally
    settle(tally)
    if not decide(annealer.slots, allowance - annealer.tempering.penalty_weight * tally.violation_rise):
        return False
    note_if_best(annealer.slots)
    return True


@kernel
def _propose_exchange(grid: Grid, number: int, period: int, room: int) -> bool:
    """The event takes this place, and whoever is there takes the event's."""
    event = grid.events[number]
    holder = NONE if event.room_variable == NONE else holder_at(grid, period, room)
    if (period == event.period and room == event.room) or not add_transfer(grid, number, period, room):
        return False
    return holder == NONE or (
        allows_room(grid, holder, event.room) and add_transfer(grid, holder, event.period, event.room)
    )


@inline
def _changes_nothing(grid: Grid) -> bool:
    one, other = grid.move[0], grid.move[1]
    is_swap = (
        grid.length == 2 and one.room == grid.events[other.event].room and other.room == grid.events[one.event].room
    )
    return is_swap and grid.events[one.event].kind == grid.events[other.event].kind


@kernel
def _try_event(annealer: TimetableAnnealer, number: int) -> None:
    tally, grid, state = annealer.tally, annealer.grid, annealer.tally.state
    event, kind, penalty = grid.events[number], uniform(state), 0.0
    period, room = grid.period_of[_any_literal(tally, event.period_variable)], event.room
    begin_transfers(grid)
    if kind < CHAINS:
        keeps_rooms = kind < CHAINS_IN_ROOMS
        if period == event.period or not add_transfer(grid, number, period, room):
            return
        if not extend_chain(grid, keeps_rooms) or not (keeps_rooms or find_rooms(grid)):
            return
    else:
        if event.room_variable != NONE and uniform(state) > SAME_ROOM:
            room = grid.period_of[_any_literal(tally, event.room_variable)]
            period = event.period if uniform(state) < SAME_PERIOD else period
        if not _propose_exchange(grid, number, period, room):
            return
        penalty = 0.0 if period == event.period else annealer.tempering.penalty_weight * clashes_added(grid)
    if _changes_nothing(grid) and not annealer.slots.remainder.is_active:
        return
    allowance = draw_allowance(annealer.tempering.cooling, state)
    state.work += 2
    if penalty + own_rise(grid) <= allowance + annealer.relief or (tally.violation > 0 and penalty <= 0.0):
        choose_transfers(grid)
        if _accepts(annealer, allowance):
            execute_transfers(grid)


@entry
def anneal(annealer: TimetableAnnealer) -> None:
    tally, remainder, events = annealer.tally, annealer.slots.remainder, len(annealer.grid.events)
    while has_time(remainder):
        if remainder.iterations % PERIOD == 0:
            temper(annealer.tempering, remainder.state, tally.cost, tally.violation == 0)
        remainder.iterations, remainder.state.work = remainder.iterations + 1, remainder.state.work + 16
        number = below(remainder.state, events + len(annealer.others))
        if number < events:
            _try_event(annealer, number)
        else:
            choose(tally, annealer.others[number - events], _any_literal(tally, annealer.others[number - events]))
            _accepts(annealer, draw_allowance(annealer.tempering.cooling, remainder.state))
