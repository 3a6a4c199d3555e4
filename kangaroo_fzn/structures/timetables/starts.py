"""Places the events in an empty grid."""

from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.counters.tally import blank, choose, keep, literal_of, settle, undo
from kangaroo_fzn.native.kernels import entry, kernel
from kangaroo_fzn.structures.timetables.moves import (
    Grid,
    add_transfer,
    allows_room,
    begin_transfers,
    choose_transfers,
    holder_at,
    mark,
)

VIOLATION_WEIGHT = 1e12  # No cost makes up for a violation,
TAKEN_WEIGHT = 1e18  # and no violation for a place that is taken.
MOST_TRIES = 2_000_000  # places, for all events together. Beyond that, an event tries fewer rooms in each period.


@kernel
def _make_way(grid: Grid, number: int) -> None:
    """Move an event whose place is taken to the next free one, if there is any."""
    event, places = grid.events[number], grid.periods * grid.rooms
    for step in range(1, places):
        place = (event.period * grid.rooms + event.room + step) % places
        period, room = place // grid.rooms, place % grid.rooms
        begin_transfers(grid)
        is_free = holder_at(grid, period, room) == NONE and allows_room(grid, number, room)
        if is_free and add_transfer(grid, number, period, room):
            choose_transfers(grid)
            settle(grid.tally)
            keep(grid.tally)
            event.period, event.room = period, room
            return


@entry
def place_events(grid: Grid) -> None:
    """Places the events as the tally has them."""
    for number in range(len(grid.events)):
        event = grid.events[number]
        event.period = grid.period_of[literal_of(grid.tally, event.period_variable)]
        event.room = 0 if event.room_variable == NONE else grid.period_of[literal_of(grid.tally, event.room_variable)]
        if holder_at(grid, event.period, event.room) != NONE:
            _make_way(grid, number)
        mark(grid, number, True)


@kernel
def _choose_place(grid: Grid, number: int, period: int, room: int) -> None:
    event = grid.events[number]
    choose(grid.tally, event.period_variable, grid.period_literals[number * grid.periods + period])
    if event.room_variable != NONE:
        choose(grid.tally, event.room_variable, grid.room_literals[number * grid.rooms + room])
    settle(grid.tally)


@kernel
def _find_cheapest_place(grid: Grid, number: int, most_rooms: int) -> None:
    tally, event, least = grid.tally, grid.events[number], 2 * TAKEN_WEIGHT
    for period in range(grid.periods):
        tries = 0 if grid.period_literals[number * grid.periods + period] == NONE else most_rooms
        for room in range(1 if event.room_variable == NONE else grid.rooms):
            is_taken = event.room_variable != NONE and holder_at(grid, period, room) != NONE
            is_allowed = event.room_variable == NONE or allows_room(grid, number, room)
            if tries > 0 and is_allowed and (not is_taken or least > 1.5 * TAKEN_WEIGHT):
                _choose_place(grid, number, period, room)
                price = TAKEN_WEIGHT * is_taken + VIOLATION_WEIGHT * tally.violation_rise + tally.rise
                undo(tally)
                tries -= not is_taken
                if price < least:
                    event.period, event.room, least = period, room, price


@entry
def place_greedily(grid: Grid) -> None:
    """Gives each event in turn its cheapest place."""
    for number in range(len(grid.events)):
        choose(grid.tally, grid.events[number].period_variable, blank(grid.tally))
        if grid.events[number].room_variable != NONE:
            choose(grid.tally, grid.events[number].room_variable, blank(grid.tally))
    settle(grid.tally)
    keep(grid.tally)
    for number in range(len(grid.events)):
        _find_cheapest_place(grid, number, 1 + MOST_TRIES // (len(grid.events) * grid.periods))
        _choose_place(grid, number, grid.events[number].period, grid.events[number].room)
        keep(grid.tally)
        mark(grid, number, True)
