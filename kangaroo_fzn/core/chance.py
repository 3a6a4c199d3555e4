"""Random numbers from a walk's own xorshift generator, so that a seed repeats a run."""

from kangaroo_fzn.core.state import State
from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.native.records import I32, Table


@inline
def _draw(state: State) -> int:
    """62 random bits."""
    x = state.seed
    x ^= x << 13
    x ^= (x >> 7) & ((1 << 57) - 1)
    x ^= x << 17
    state.seed = x
    return (x >> 1) & ((1 << 62) - 1)


@kernel
def below(state: State, count: int) -> int:
    bits = _draw(state)
    return ((bits >> 31) * count) >> 31 if count < 1 << 24 else bits % count


@inline
def between(state: State, lower: int, upper: int) -> int:
    return lower + below(state, upper - lower + 1)


@kernel
def uniform(state: State) -> float:
    return _draw(state) / float(1 << 62)


@inline
def one_in(state: State, count: int) -> bool:
    return below(state, count) == 0


@kernel
def stride(state: State, most: int) -> int:
    """Returns a number in 1..most, with every order of magnitude equally likely."""
    return max(1, min(most, int((most + 1.0) ** uniform(state))))


@kernel
def shuffle(state: State, table: Table[I32], first: int, end: int) -> None:
    for place in range(first + 1, end):
        other = between(state, first, place)
        table[place], table[other] = table[other], table[place]
