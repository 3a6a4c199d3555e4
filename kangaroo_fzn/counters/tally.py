"""One walk's values in a system of counters. A move is made at once, and then kept or undone."""

import numpy as np

from kangaroo_fzn.core.arrays import ranges, starts_of
from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.core.state import State
from kangaroo_fzn.counters.counters import Counters
from kangaroo_fzn.native.kernels import entry, inline, kernel
from kangaroo_fzn.native.records import F64, I32, I64, Record, Table, zeros


class Literal(Record):
    first: I32  # its additions end where those of the next literal start
    violation: I32
    cost: F64


class Addition(Record):
    target: I32
    amount: I32


class Standing(Record):
    """Where a source stands."""

    literal: I32
    shown: I32  # the literal whose additions and price have been taken in, complemented while it waits in the queue


class Change(Record):
    source: I32
    old: I32  # the literal that it showed
    new: I32


class Tally(Record):
    state: State  # which counts the work
    literals: Table[Literal]
    additions: Table[Addition]
    first: Table[I32]  # by source: where its literals start

    standings: Table[Standing]
    cost: F64
    violation: I64

    # The move that is being tried.
    changes: Table[Change]
    change_count: I64
    rise: F64
    violation_rise: I64


def literal_tables(counters: Counters) -> tuple[np.ndarray, np.ndarray]:
    """Returns rows of `Literal`, and of `Addition`. One more literal, which adds nothing, is the blank."""
    literals, additions = zeros(len(counters.cost) + 2, Literal), zeros(len(counters.literal), Addition)
    literals["first"] = starts_of(counters.literal, len(counters.cost) + 1)
    literals["cost"][:-2], literals["violation"][:-2] = counters.cost, counters.violation
    order = np.argsort(counters.literal, kind="stable")
    additions["target"], additions["amount"] = counters.target[order], counters.amount[order]
    return literals, additions


def new_tally(counters: Counters, state: State) -> Tally:
    """Each variable has its first value."""
    literals, additions = literal_tables(counters)
    tally = Tally(state=state, literals=literals, additions=additions, first=counters.first)
    tally.allocate(standings=counters.count, changes=counters.count * (counters.depth.max() + 2))
    shown = counters.first[:-1] + counters.start
    for depth in range(counters.depth.max()):
        held = shown[counters.depth == depth]
        added = additions[ranges(literals["first"][held], literals["first"][held + 1] - literals["first"][held])]
        np.add.at(shown, added["target"], added["amount"])
    tally.standings["literal"] = tally.standings["shown"] = shown
    tally.cost, tally.violation = counters.fixed_cost + counters.cost[shown].sum(), counters.violation[shown].sum()
    return tally


def choose_all(tally: Tally, literals: np.ndarray) -> None:
    """Gives each variable its literal, unless that is NONE."""
    known = np.flatnonzero(literals != NONE)
    tally.changes["source"][: len(known)], tally.change_count = known, len(known)
    tally.standings["literal"][known] = literals[known]
    tally.standings["shown"][known] = ~tally.standings["shown"][known]
    _settle_and_keep(tally)


@entry
def _settle_and_keep(tally: Tally) -> None:
    settle(tally)
    keep(tally)


@inline
def literal_of(tally: Tally, source: int) -> int:
    return tally.standings[source].literal


@inline
def blank(tally: Tally) -> int:
    """Returns the literal of a variable that has no value yet."""
    return len(tally.literals) - 2


@inline
def index_of(tally: Tally, source: int) -> int:
    return tally.standings[source].literal - tally.first[source]


@inline
def size_of(tally: Tally, source: int) -> int:
    return tally.first[source + 1] - tally.first[source]


@inline
def _add(tally: Tally, source: int, amount: int, count: int) -> int:
    """Returns the new length of the queue. It has no branch, which could not be predicted."""
    standing = tally.standings[source]
    standing.literal += amount
    tally.changes[count].source = source
    shown = standing.shown
    standing.shown = min(shown, ~shown)
    return count + (shown >= 0)


@inline
def choose(tally: Tally, variable: int, literal: int) -> None:
    """Add this to the move."""
    tally.change_count = _add(tally, variable, literal - literal_of(tally, variable), tally.change_count)


@kernel
def settle(tally: Tally) -> None:
    """Carry the move through the counters, and find its rises."""
    place, count, rise, violation_rise = 0, tally.change_count, 0.0, 0
    while place < count:
        change = tally.changes[place]
        standing = tally.standings[change.source]
        old, new, place = ~standing.shown, standing.literal, place + 1
        change.old, change.new, standing.shown = old, new, new
        rise += tally.literals[new].cost - tally.literals[old].cost
        violation_rise += tally.literals[new].violation - tally.literals[old].violation
        if old != new:
            for at in range(tally.literals[old].first, tally.literals[old + 1].first):
                count = _add(tally, tally.additions[at].target, -tally.additions[at].amount, count)
            for at in range(tally.literals[new].first, tally.literals[new + 1].first):
                count = _add(tally, tally.additions[at].target, tally.additions[at].amount, count)
    tally.change_count, tally.rise, tally.violation_rise = count, rise, violation_rise
    tally.state.work += 6 + 2 * count + (count >> 1)


@inline
def keep(tally: Tally) -> None:
    tally.cost, tally.violation, tally.change_count = tally.cost + tally.rise, tally.violation + tally.violation_rise, 0


@kernel
def undo(tally: Tally) -> None:
    for place in range(tally.change_count - 1, -1, -1):
        change = tally.changes[place]
        tally.standings[change.source].literal = tally.standings[change.source].shown = change.old
    tally.change_count = 0
