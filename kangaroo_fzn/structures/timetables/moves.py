"""Where the events are, and the moves between two periods.

A Kempe chain is an event, those that it would clash with in another period, those that these would clash with in the
first, and so on. If all of them change sides, no clash is added.
"""

from kangaroo_fzn.core.chance import below
from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.counters.tally import Tally, choose
from kangaroo_fzn.native.kernels import inline, kernel, lowest_bit
from kangaroo_fzn.native.records import I32, I64, Record, Table

MAX_CHAIN = 12  # Longer chains are almost never accepted.


class GridEvent(Record):
    period_variable: I32
    room_variable: I32  # or NONE
    period: I32
    room: I32
    kind: I32  # Events of one kind, such as the lectures of a course, are interchangeable.


class Transfer(Record):
    event: I32
    period: I32
    room: I32


class Grid(Record):
    tally: Tally
    events: Table[GridEvent]
    periods: I64
    rooms: I64  # 1 if there are none
    period_literals: Table[I32]  # by event and period; NONE if it is not allowed
    room_literals: Table[I32]
    period_of: Table[I32]  # by literal: the period, or the room

    words: I64  # of a set of events
    rivals: Table[I64]  # by event: the set that it must not clash with
    present: Table[I64]  # by period
    holders: Table[I32]  # by period and room: the event, or NONE

    move: Table[Transfer]
    length: I64
    is_moving: Table[I64]  # by event: `stamp` if it is in the move
    is_claimed: Table[I64]  # likewise by period and room
    stamp: I64


@inline
def holder_at(grid: Grid, period: int, room: int) -> int:
    return grid.holders[period * grid.rooms + room]


@inline
def allows_room(grid: Grid, event: int, room: int) -> bool:
    return grid.room_literals[event * grid.rooms + room] != NONE


@inline
def begin_transfers(grid: Grid) -> None:
    grid.length, grid.stamp = 0, grid.stamp + 1


@inline
def add_transfer(grid: Grid, event: int, period: int, room: int) -> bool:
    """Returns False if the move is impossible."""
    if grid.is_moving[event] == grid.stamp:
        return True
    if grid.length == MAX_CHAIN or grid.period_literals[event * grid.periods + period] == NONE:
        return False
    transfer = grid.move[grid.length]
    transfer.event, transfer.period, transfer.room = event, period, room
    grid.length, grid.is_moving[event] = grid.length + 1, grid.stamp
    return True


@kernel
def clashes_added(grid: Grid) -> int:
    """Counts the clashes that a move adds, of one event or of two that change places."""
    added = 0
    for place in range(grid.length):
        event, period = grid.move[place].event, grid.move[place].period
        for word in range(grid.words):
            rivals = grid.rivals[event * grid.words + word]
            joined = rivals & grid.present[period * grid.words + word]
            left = rivals & grid.present[grid.events[event].period * grid.words + word]
            while joined != 0:
                added += grid.is_moving[(word << 6) + lowest_bit(joined)] != grid.stamp
                joined &= joined - 1
            while left != 0:
                added -= grid.is_moving[(word << 6) + lowest_bit(left)] != grid.stamp
                left &= left - 1
    grid.tally.state.work += grid.length * (2 + (grid.words >> 1))
    return added


@kernel
def extend_chain(grid: Grid, keeps_rooms: bool) -> bool:
    """Complete the Kempe chain of the move. If all keep their rooms, sharing one counts as a clash."""
    place = 0
    while place < grid.length:
        transfer, place = grid.move[place], place + 1
        origin = grid.events[transfer.event].period
        grid.tally.state.work += 4 + (grid.words >> 1)
        for word in range(grid.words):
            met = grid.rivals[transfer.event * grid.words + word] & grid.present[transfer.period * grid.words + word]
            while met != 0:
                rival, met = (word << 6) + lowest_bit(met), met & (met - 1)
                if not add_transfer(grid, rival, origin, grid.events[rival].room):
                    return False
        holder = holder_at(grid, transfer.period, transfer.room)
        if keeps_rooms and holder != NONE and not add_transfer(grid, holder, origin, transfer.room):
            return False
    return True


@inline
def _is_free(grid: Grid, period: int, room: int) -> bool:
    holder = holder_at(grid, period, room)
    is_left = holder == NONE or grid.is_moving[holder] == grid.stamp
    return is_left and grid.is_claimed[period * grid.rooms + room] != grid.stamp


@kernel
def _cheapest_free_room(grid: Grid, transfer: Transfer) -> int:
    best, least, room = NONE, 0.0, below(grid.tally.state, grid.rooms)
    grid.tally.state.work += grid.rooms >> 1
    for _ in range(grid.rooms):
        room = room + 1 if room + 1 < grid.rooms else 0
        if _is_free(grid, transfer.period, room) and allows_room(grid, transfer.event, room):
            cost = grid.tally.literals[grid.room_literals[transfer.event * grid.rooms + room]].cost
            if best == NONE or cost < least:
                best, least = room, cost
    return best


@kernel
def find_rooms(grid: Grid) -> bool:
    """Finds rooms for the events of the move whose own rooms are taken."""
    for place in range(grid.length):
        transfer = grid.move[place]
        if grid.events[transfer.event].room_variable != NONE:
            if not _is_free(grid, transfer.period, transfer.room):
                transfer.room = _cheapest_free_room(grid, transfer)
            if transfer.room == NONE:
                return False
            grid.is_claimed[transfer.period * grid.rooms + transfer.room] = grid.stamp
    return True


@kernel
def own_rise(grid: Grid) -> float:
    """Returns the rise in the costs that the events' rooms have by themselves."""
    tally, rise = grid.tally, 0.0
    for place in range(grid.length):
        transfer = grid.move[place]
        event = grid.events[transfer.event]
        if transfer.room != event.room:
            rise += tally.literals[grid.room_literals[transfer.event * grid.rooms + transfer.room]].cost
            rise -= tally.literals[grid.room_literals[transfer.event * grid.rooms + event.room]].cost
    return rise


@kernel
def choose_transfers(grid: Grid) -> None:
    for place in range(grid.length):
        transfer = grid.move[place]
        event = grid.events[transfer.event]
        if transfer.period != event.period:
            literal = grid.period_literals[transfer.event * grid.periods + transfer.period]
            choose(grid.tally, event.period_variable, literal)
        if transfer.room != event.room:
            choose(grid.tally, event.room_variable, grid.room_literals[transfer.event * grid.rooms + transfer.room])


@kernel
def mark(grid: Grid, number: int, is_present: bool) -> None:
    event = grid.events[number]
    grid.present[event.period * grid.words + (number >> 6)] ^= 1 << (number & 63)
    if event.room_variable != NONE and (is_present or holder_at(grid, event.period, event.room) == number):
        grid.holders[event.period * grid.rooms + event.room] = number if is_present else NONE


@kernel
def execute_transfers(grid: Grid) -> None:
    for place in range(grid.length):
        mark(grid, grid.move[place].event, False)
    for place in range(grid.length):
        transfer = grid.move[place]
        grid.events[transfer.event].period, grid.events[transfer.event].room = transfer.period, transfer.room
        mark(grid, transfer.event, True)
    grid.tally.state.work += 4 * grid.length
