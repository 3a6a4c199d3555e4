"""Edits the tours and the switches, tells the LP, and then keeps or undoes the edits."""

from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.quantities.tours.tableau import NONE, SLACK, set_bounds
from kangaroo_fzn.quantities.tours.tables import Board, Drive, after, before, is_visited, price


@kernel
def link(board: Board, tail: int, head: int) -> None:
    own = board.stops[tail]
    if own.old_after == NONE:
        own.old_after, board.edited[board.edited_count] = own.after, tail
        board.edited_count += 1
    board.rise += price(board, tail, head) - price(board, tail, own.after)
    own.after, board.stops[head].before = head, tail
    board.state.work += 4


@kernel
def flip(board: Board, switch: int) -> None:
    """The tours follow later, in `reroute`."""
    own = board.switches[switch]
    if not own.is_listed:
        own.is_listed, board.flipped[board.flipped_count] = 1, switch
        board.flipped_count += 1
    own.is_on, own.is_flipped = 1 - own.is_on, 1 - own.is_flipped
    board.blocks[own.block].key ^= own.key
    board.rise += own.cost if own.is_on else -own.cost
    board.state.work += 3


@kernel
def insert_cheaply(board: Board, stop: int) -> None:
    depot = board.stops[stop].depot
    best, least, tail = NONE, 0.0, depot
    while best == NONE or tail != depot:
        head = after(board, tail)
        detour = price(board, tail, stop) + price(board, stop, head) - price(board, tail, head)
        if best == NONE or detour < least:
            best, least = tail, detour
        tail = head
        board.state.work += 2
    link(board, stop, after(board, best))
    link(board, best, stop)


@kernel
def lift(board: Board, stop: int) -> None:
    link(board, before(board, stop), after(board, stop))
    link(board, stop, stop)


@kernel
def reroute(board: Board) -> None:
    """Takes the stops that were switched off out of their tours, and then puts the others in."""
    for place in range(board.flipped_count):
        stop = board.flipped[place]
        if stop < len(board.stops) and is_visited(board, stop) and not board.switches[stop].is_on:
            lift(board, stop)
    for place in range(board.flipped_count):
        stop = board.flipped[place]
        if stop < len(board.stops) and not is_visited(board, stop) and board.switches[stop].is_on:
            insert_cheaply(board, stop)


@kernel
def tighten(drive: Drive, variable: int) -> None:
    """Gives a variable of the LP the bounds that its ties allow."""
    lower, upper = drive.lower[variable], drive.upper[variable]
    for place in range(drive.tie_starts[variable], drive.tie_starts[variable + 1]):
        tie = drive.ties[place]
        one, other = (tie.low - tie.shift) / tie.factor, (tie.high - tie.shift) / tie.factor
        lower, upper = max(lower, min(one, other)), min(upper, max(one, other))
    is_crossed = lower > upper + SLACK
    drive.crossed += int(is_crossed) - drive.is_crossed[variable]
    drive.is_crossed[variable], drive.is_changed = is_crossed, 1
    drive.tableau.work += 10
    if not is_crossed:
        set_bounds(drive.tableau, variable, lower, max(lower, upper))


@inline
def _set_column(drive: Drive, column: int, value: float) -> None:
    step, drive.values[column] = value - drive.values[column], value
    for place in range(drive.use_starts[column], drive.use_starts[column + 1] if step != 0.0 else 0):
        tie = drive.ties[drive.uses[place]]
        tie.shift += step * drive.use_factors[place]
        tighten(drive, tie.variable)


@kernel
def show_stop(board: Board, stop: int) -> None:
    own = board.stops[stop]
    _set_column(board.drive, board.switches[stop].column, 1.0 * is_visited(board, stop))
    for place in range(own.first_gauge, own.end_gauge):
        gauge = board.gauges[place]
        _set_column(board.drive, gauge.column, board.readings[gauge.first_value + own.after - own.first])


@kernel
def show_edits(board: Board) -> None:
    """Tells the LP how the edited stops and switches now stand."""
    for place in range(board.edited_count):
        show_stop(board, board.edited[place])
    for place in range(board.flipped_count):
        own = board.switches[board.flipped[place]]
        _set_column(board.drive, own.column, 1.0 * own.is_on)


@kernel
def undo_edits(board: Board) -> None:
    """They stay listed, so that the LP can be told."""
    for place in range(board.edited_count):
        own = board.stops[board.edited[place]]
        own.after, board.stops[own.old_after].before = own.old_after, board.edited[place]
    for place in range(board.flipped_count):
        if board.switches[board.flipped[place]].is_flipped:
            flip(board, board.flipped[place])


@kernel
def forget_edits(board: Board) -> None:
    for place in range(board.edited_count):
        board.stops[board.edited[place]].old_after = NONE
    for place in range(board.flipped_count):
        own = board.switches[board.flipped[place]]
        own.is_flipped, own.is_listed = 0, 0
    board.edited_count, board.flipped_count, board.rise = 0, 0, 0.0
