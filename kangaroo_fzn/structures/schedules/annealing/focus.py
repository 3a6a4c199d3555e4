"""Finds the tasks that are to blame: those on a chain of causes that delays a costly or late task."""

from kangaroo_fzn.core.chance import below
from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.native.kernels import kernel
from kangaroo_fzn.native.records import I32, I64, Record, Table
from kangaroo_fzn.structures.schedules.annealing.board import Board

DRAWS_FROM_A_CHAIN = 6  # before another is traced


class Focus(Record):
    board: Board
    chain: Table[I32]
    length: I64
    draws_left: I64


@kernel
def _troubled_task(board: Board) -> int:
    """Returns a task that is late, or else one whose start has a cost, or NONE."""
    state, count = board.plan.state, len(board.standings)
    is_late, first = board.plan.lateness > board.broken, below(state, count)
    if board.sink != NONE and not is_late:
        if board.start_costs == board.standings[board.sink].cost or below(state, 2) == 0:
            return board.sink
    for offset in range(count):
        task = first + offset - (count if first + offset >= count else 0)
        if board.standings[task].lateness > 0 if is_late else board.standings[task].cost != 0.0:
            state.work += offset >> 3
            return task
    state.work += count >> 3
    return NONE


@kernel
def critical_task(focus: Focus) -> int:
    """If nothing is to blame, any task will do."""
    plan = focus.board.plan
    if focus.draws_left == 0:
        task, focus.length, focus.draws_left = _troubled_task(focus.board), 0, DRAWS_FROM_A_CHAIN
        while task != NONE and focus.length < len(focus.chain):  # Loose arcs can leave causes in a circle.
            focus.chain[focus.length], task = task, plan.timings[task].cause
            focus.length += 1
        plan.state.work += focus.length >> 2
    focus.draws_left -= 1
    return focus.chain[below(plan.state, focus.length)] if focus.length > 0 else below(plan.state, len(plan.order))
