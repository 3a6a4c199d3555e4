"""Reads a mode's curve: the starts that it allows, and what each of them costs.

A curve is a row of pieces in the order of time. The starts between two pieces are forbidden. The last piece has no
end, so a task always finds a start, which may then be past its deadline. A mode without pieces is free at any time.
"""

from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.structures.schedules.project import Mode, Project


@inline
def _piece_at(project: Project, mode: Mode, time: int) -> int:
    """Returns the first piece that ends no earlier than the time."""
    low, high = mode.first_piece, mode.end_piece - 1
    while low < high:
        middle = (low + high) >> 1
        if project.pieces[middle].last < time:
            low = middle + 1
        else:
            high = middle
    return low


@inline
def next_allowed(project: Project, mode: Mode, time: int) -> int:
    if not mode.has_gaps:
        return time
    return max(time, project.pieces[_piece_at(project, mode, time)].first)


@inline
def cost_at(project: Project, mode: Mode, start: int) -> float:
    if mode.first_piece == mode.end_piece:
        return 0.0
    piece = project.pieces[_piece_at(project, mode, start)]
    return piece.cost + piece.slope * (start - piece.first)


@kernel
def cheapest_start(project: Project, mode: Mode, earliest: int, latest: int) -> int:
    """Returns the first of the cheapest starts in a range. `earliest` must be allowed, and is the answer to a tie."""
    if not mode.may_wait or latest <= earliest:
        return earliest
    best, least, latest = earliest, cost_at(project, mode, earliest), min(latest, mode.deadline)
    for number in range(_piece_at(project, mode, earliest), mode.end_piece):
        piece = project.pieces[number]
        if piece.first > latest:
            break
        start = max(earliest, min(piece.last, latest) if piece.slope < 0.0 else piece.first)
        cost = piece.cost + piece.slope * (start - piece.first)
        if cost < least:
            best, least = start, cost
    return best
