"""The shapes of move, and how those that reorder a stretch map its places."""

from kangaroo_fzn.core.chance import one_in, stride
from kangaroo_fzn.local_search.searcher import Searcher
from kangaroo_fzn.native.kernels import inline, kernel

ASSIGN, BEST, SWAP, INSERT, REVERSE, SWAP_RUNS, INSERT_IN_ORDER, SHIFT = range(8)
SHAPES = 8
MAX_RUN = 12  # Longer runs seldom fit elsewhere.
MAX_ROTATED = 60  # Each place passed is an assignment to simulate.
PARTNER_TRIES = 8  # before a move gives up, which is cheaper than listing the partners


@inline
def source_of(place: int, start: int, end: int, carried: int) -> int:
    """Returns where a place gets its content from, when a run that stops at `end` is carried to `start`.

    A run of length 0 stands for reversing the whole stretch.
    """
    if carried == 0:
        return start + end - place
    length, step = abs(end - start) + 1, 1 if start < end else -1
    return start + step * ((abs(place - start) + length - carried) % length)


@kernel
def run_length(searcher: Searcher, start: int, end: int, shape: int) -> int:
    if shape == REVERSE:
        return 0
    return 1 if one_in(searcher.state, 3) else stride(searcher.state, min(MAX_RUN, abs(end - start)))
