"""Draws kinds of moves so that each gets time in proportion to the changes of price that it has lately brought."""

from kangaroo_fzn.core.chance import uniform
from kangaroo_fzn.core.state import State
from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.native.records import F64, I64, Record, Table

PERIOD = 1000  # moves between two revisions
MEMORY = 0.97  # the part of the counts that outlives a revision
EVEN_SHARE = 0.3  # of the time, which all kinds share alike


class Tactic(Record):
    """A kind of move, and where it looks for its task."""

    kind: I64
    is_focused: I64
    tries: F64
    work: F64
    successes: F64
    threshold: F64  # the sum of the odds up to this one


class Mix(Record):
    tactics: Table[Tactic]
    moves: I64


def new_mix(kinds: list[tuple[int, bool]]) -> Mix:
    mix = Mix(tactics=len(kinds))
    mix.tactics["kind"], mix.tactics["is_focused"] = zip(*kinds, strict=True)
    mix.tactics["threshold"] = range(1, len(kinds) + 1)
    return mix


@kernel
def _revise(mix: Mix) -> None:
    total, threshold = 1e-100, 0.0
    for number in range(len(mix.tactics)):
        total += mix.tactics[number].successes / (mix.tactics[number].work + 1.0)
    for number in range(len(mix.tactics)):
        tactic = mix.tactics[number]
        share = EVEN_SHARE / len(mix.tactics) + (1.0 - EVEN_SHARE) * tactic.successes / (tactic.work + 1.0) / total
        threshold += share * (tactic.tries + 0.01) / (tactic.work + 1.0)
        tactic.threshold, tactic.tries = threshold, MEMORY * tactic.tries
        tactic.work, tactic.successes = MEMORY * tactic.work, MEMORY * tactic.successes


@inline
def draw_tactic(mix: Mix, state: State) -> int:
    last, number = len(mix.tactics) - 1, 0
    lot = uniform(state) * mix.tactics[last].threshold
    while number < last and mix.tactics[number].threshold <= lot:
        number += 1
    return number


@inline
def credit(mix: Mix, tactic: Tactic, work: int, is_success: bool) -> None:
    tactic.tries += 1.0
    tactic.work += work
    tactic.successes += is_success
    mix.moves += 1
    if mix.moves % PERIOD == 0:
        _revise(mix)
