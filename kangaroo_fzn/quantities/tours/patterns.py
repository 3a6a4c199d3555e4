"""Changes the pattern of one block: which of its switches are on. Propagation says which patterns can do."""

from kangaroo_fzn.core.chance import between, one_in, shuffle
from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.quantities.propagation import restrict
from kangaroo_fzn.quantities.tours.editing import flip
from kangaroo_fzn.quantities.tours.tableau import NONE
from kangaroo_fzn.quantities.tours.tables import Block, Board

MENDING_TRIES, DRAWS = 6, 8


@kernel
def _open_up(board: Board, block: Block) -> None:
    for place in range(block.first_column, block.end_column):
        column = board.block_columns[place]
        board.propagator.lower[column], board.propagator.upper[column] = board.lower[column], board.upper[column]
    board.state.work += block.end_column - block.first_column


@inline
def _can_be(board: Board, switch: int, value: int) -> bool:
    return restrict(board.propagator, board.switches[switch].column, float(value), float(value))


@kernel
def is_possible(board: Board, block: Block) -> bool:
    slot = (block.key >> 1) & (len(board.verdicts) - 1)
    board.state.work += 8
    if board.verdicts[slot] >> 1 != block.key >> 1:
        _open_up(board, block)
        holds = True
        for place in range(block.first_switch, block.end_switch):
            holds = holds and _can_be(board, board.members[place], board.switches[board.members[place]].is_on)
        board.verdicts[slot] = (block.key & ~1) | holds
    return board.verdicts[slot] & 1 == 1


@kernel
def dive(board: Board, block: Block, kept: int) -> bool:
    """Goes through the switches in a random order, `kept` first, and flips those that cannot stay as they are."""
    count = block.end_switch - block.first_switch
    _open_up(board, block)
    for place in range(count):
        board.order[place] = board.members[block.first_switch + place]
    shuffle(board.state, board.order, 0, count)
    if kept != NONE and not _can_be(board, kept, board.switches[kept].is_on):
        return False
    for place in range(count):
        switch = board.order[place]
        if not _can_be(board, switch, board.switches[switch].is_on):
            flip(board, switch)
            if not _can_be(board, switch, board.switches[switch].is_on):
                return False
    return True


@kernel
def any_member(board: Board, block: Block, is_on: int) -> int:
    """Returns a switch that the move has not flipped, and that is on, or off. Returns NONE if a few draws find none."""
    for _ in range(DRAWS):
        switch = board.members[between(board.state, block.first_switch, block.end_switch - 1)]
        board.state.work += 2
        if board.switches[switch].is_on == is_on and not board.switches[switch].is_flipped:
            return switch
    return NONE + 0


@kernel
def flip_both(board: Board, one: int, other: int) -> None:
    """Either may be NONE."""
    if one != NONE:
        flip(board, one)
    if other != NONE:
        flip(board, other)


@kernel
def mend(board: Board, block: Block) -> bool:
    """Makes the pattern possible, if need be by one more switch on, or off, or both. A failure changes nothing."""
    if is_possible(board, block):
        return True
    for _ in range(MENDING_TRIES):
        rising = NONE if one_in(board.state, 4) else any_member(board, block, 0)
        falling = NONE if rising != NONE and one_in(board.state, 2) else any_member(board, block, 1)
        flip_both(board, rising, falling)
        if is_possible(board, block):
            return True
        flip_both(board, rising, falling)
    return False


@kernel
def drop_needless(board: Board, block: Block) -> None:
    """Switches off what the pattern can do without, but for what the move has just switched on."""
    for place in range(block.first_switch, block.end_switch):
        switch = board.members[place]
        if board.switches[switch].is_on and not board.switches[switch].is_flipped:
            flip(board, switch)
            if not is_possible(board, block):
                flip(board, switch)
