"""The moves: within one tour, of one block's pattern, and of strings of visits from one tour to another."""

from kangaroo_fzn.core.chance import below, between, one_in, stride
from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.quantities.tours.editing import flip, link
from kangaroo_fzn.quantities.tours.patterns import any_member, dive, drop_needless, flip_both, is_possible, mend
from kangaroo_fzn.quantities.tours.tableau import NONE
from kangaroo_fzn.quantities.tours.tables import NEIGHBOURS, Block, Board, after, before, is_visited, price

DRAWS = 12
LONGEST_STRETCH = 3
USUAL_STRING, LONG_PERIOD = 6, 8  # Most strings are no longer, and one in so many may have any length.
DIVING_PERIOD = 30  # A dive is slow, but it finds patterns that differ in many switches.


@inline
def _block_of(board: Board, switch: int) -> Block:
    return board.blocks[board.switches[switch].block]


@kernel
def _any_visit(board: Board) -> int:
    for _ in range(DRAWS if len(board.stops) else 0):
        stop = below(board.state, len(board.stops))
        board.state.work += 2
        if is_visited(board, stop):
            return stop
    return NONE + 0


@kernel
def _near_visit(board: Board, stop: int) -> int:
    """Returns another stop that is in the same tour, or else its depot."""
    for _ in range(DRAWS):
        near = board.neighbours[stop * NEIGHBOURS + below(board.state, NEIGHBOURS)]
        board.state.work += 2
        if near != stop and is_visited(board, near):
            return near
    return board.stops[stop].depot + 0


@kernel
def _put_reversed(board: Board, tail: int, first: int, last: int, head: int) -> None:
    previous, stop = head, first
    while previous != last:
        following = after(board, stop)
        link(board, stop, previous)
        previous, stop = stop, following
    link(board, tail, last)


@kernel
def _reverse(board: Board, stop: int, near: int, allowance: float) -> bool:
    """Makes two stops adjacent. What lies between is reversed only if that would pay with symmetric prices."""
    tail, last = (stop, near) if one_in(board.state, 2) else (before(board, stop), before(board, near))
    first, head = after(board, tail), after(board, last)
    rise = price(board, tail, last) + price(board, first, head) - price(board, tail, first) - price(board, last, head)
    if first == last or head == tail or rise > allowance:
        return False
    _put_reversed(board, tail, first, last, head)
    return True


@kernel
def _relocate(board: Board, first: int, near: int) -> bool:
    """Moves a stretch behind a near stop, or reversed in front of it."""
    last, is_reversed = first, one_in(board.state, 2)
    tail = before(board, near) if is_reversed else near
    for _ in range(below(board.state, LONGEST_STRETCH)):
        last = last if after(board, last) == near else after(board, last)
    if tail == last or tail == before(board, first):
        return False
    head = after(board, tail)
    link(board, before(board, first), after(board, last))
    if is_reversed:
        _put_reversed(board, tail, first, last, head)
    else:
        link(board, tail, first)
        link(board, last, head)
    return True


@kernel
def reorder(board: Board, allowance: float) -> bool:
    stop = _any_visit(board)
    near = NONE if stop == NONE else _near_visit(board, stop)
    if near == stop:
        return False
    return _reverse(board, stop, near, allowance) if one_in(board.state, 2) else _relocate(board, stop, near)


@kernel
def repattern(board: Board) -> bool:
    """Switches one switch on or off, or one for another, and mends their block."""
    switch = board.movable[below(board.state, len(board.movable))]
    block = _block_of(board, switch)
    if one_in(board.state, DIVING_PERIOD):
        flip(board, switch)
        return dive(board, block, switch)
    falling = NONE if one_in(board.state, 4) else any_member(board, block, 1)
    rising = NONE if falling != NONE and one_in(board.state, 3) else any_member(board, block, 0)
    flip_both(board, rising, falling)
    if board.flipped_count == 0 or not mend(board, block):
        return False
    if one_in(board.state, 2):
        drop_needless(board, block)
    return True


@kernel
def _twin(board: Board, stop: int, tour: int) -> int:
    """Returns the stop of the same block in another tour, or NONE."""
    if board.switches[stop].block == NONE:
        return NONE + 0
    block = _block_of(board, stop)
    for place in range(block.first_switch, block.end_switch):
        twin = board.members[place]
        if twin < len(board.stops) and board.stops[twin].tour == tour:
            board.state.work += place - block.first_switch
            return twin
    return NONE + 0


@kernel
def _hand_over(board: Board, first: int, length: int, tour: int, is_mending: bool) -> None:
    """Moves the visits of a string to another tour. Those that cannot go stay where they are."""
    stop, is_forward = first, one_in(board.state, 2)
    for _ in range(length):
        twin = _twin(board, stop, tour)
        if twin != NONE and not board.switches[stop].is_flipped and not board.switches[twin].is_flipped:
            rising, block = NONE if board.switches[twin].is_on else twin, _block_of(board, stop)
            flip_both(board, rising, stop)
            if not (mend(board, block) if is_mending else is_possible(board, block)):
                flip_both(board, rising, stop)
            elif is_mending:
                drop_needless(board, block)
        stop = after(board, stop) if is_forward else before(board, stop)
        if stop == first:
            return


@inline
def _any_length(board: Board) -> int:
    is_long = one_in(board.state, LONG_PERIOD)
    return stride(board.state, len(board.stops) // len(board.depots) if is_long else USUAL_STRING)


@kernel
def transfer(board: Board) -> bool:
    """Moves a string to another tour, and perhaps a near string of that tour the other way."""
    stop = _any_visit(board)
    if stop == NONE or len(board.depots) < 2:
        return False
    tour, is_mending = board.stops[stop].tour, one_in(board.state, 2)
    other = (tour + between(board.state, 1, len(board.depots) - 1)) % len(board.depots)
    twin, length = _twin(board, stop, other), _any_length(board)
    _hand_over(board, stop, length, other, is_mending)
    if twin != NONE and is_visited(board, board.depots[other]) and one_in(board.state, 2):
        other_length = length if one_in(board.state, 2) else _any_length(board)
        _hand_over(board, _near_visit(board, twin), other_length, tour, is_mending)
    return board.flipped_count > 0
