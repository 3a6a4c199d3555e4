"""One walk's values in a system of counters. A move is made at once, and then kept or undone."""

import numpy as np

from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.native.kernels import entry, inline, kernel
from kangaroo_fzn.native.records import F64, I32, I64, Record, Table, zeros
from kangaroo_fzn.structures.arrays import ranges, starts_of
from kangaroo_fzn.structures.counters.counters import Counters
from kangaroo_fzn.structures.remainder import (
    Remainder,
    accepts,
    begin_move,
    execute_move,
    is_best,
    is_promising,
    note_best,
    put,
)
from kangaroo_fzn.structures.structure import UNKNOWN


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


class Tally(Record):
    remainder: Remainder
    literals: Table[Literal]
    additions: Table[Addition]
    first: Table[I32]  # by source: where its literals start
    slots: Table[I32]  # by source, or NONE
    values: Table[I64]  # by literal: the value of that slot
    setters: Table[I32]  # by slot: its source

    standings: Table[Standing]
    cost: F64
    violation: I64

    # The move that is being tried.
    changes: Table[Change]
    change_count: I64
    rise: F64
    violation_rise: I64


def variables_of(counters: Counters) -> list[int]:
    """Returns the variable of each slot."""
    return list(counters.sets[counters.sets != NONE].tolist())


def literal_tables(counters: Counters) -> tuple[np.ndarray, np.ndarray]:
    """Returns rows of `Literal`, and of `Addition`."""
    literals, additions = zeros(len(counters.cost) + 1, Literal), zeros(len(counters.literal), Addition)
    literals["first"] = starts_of(counters.literal, len(counters.cost))
    literals["cost"][:-1], literals["violation"][:-1] = counters.cost, counters.violation
    order = np.argsort(counters.literal, kind="stable")
    additions["target"], additions["amount"] = counters.target[order], counters.amount[order]
    return literals, additions


def new_tally(counters: Counters, remainder: Remainder) -> Tally:
    """Each variable has its first value."""
    literals, additions = literal_tables(counters)
    setters = np.flatnonzero(counters.sets != NONE)
    tally = Tally(remainder=remainder, literals=literals, additions=additions, first=counters.first, setters=setters)
    tally.allocate(slots=counters.count, standings=counters.count, changes=counters.count * (counters.depth.max() + 2))
    tally.values, tally.slots[:] = counters.value, NONE
    tally.slots[setters] = np.arange(len(setters))
    shown = counters.first[:-1] + counters.start
    for depth in range(counters.depth.max()):
        held = shown[counters.depth == depth]
        added = additions[ranges(literals["first"][held], literals["first"][held + 1] - literals["first"][held])]
        np.add.at(shown, added["target"], added["amount"])
    tally.standings["literal"] = tally.standings["shown"] = shown
    tally.cost, tally.violation = counters.fixed_cost + counters.cost[shown].sum(), counters.violation[shown].sum()
    return tally


def literals_for(counters: Counters, values: np.ndarray | None) -> np.ndarray:
    """Returns each variable's literal for these values of the slots, or NONE."""
    wanted, found = np.full(counters.count, UNKNOWN), np.full(counters.variable_count, NONE)
    if values is not None:
        wanted[counters.sets != NONE] = values
    end = counters.first[counters.variable_count]
    literals = np.flatnonzero(counters.value[:end] == wanted[counters.owner[:end]])
    found[counters.owner[literals]] = literals
    return found


def load(tally: Tally, literals: np.ndarray) -> None:
    """Give each variable its literal, unless that is NONE, and tell the remainder."""
    known = np.flatnonzero(literals != NONE)
    tally.changes["source"][: len(known)], tally.change_count = known, len(known)
    tally.standings["literal"][known] = literals[known]
    tally.standings["shown"][known] = ~tally.standings["shown"][known]
    _load(tally)


@entry
def _load(tally: Tally) -> None:
    settle(tally)
    keep(tally)
    tell_everything(tally)


@kernel
def tell_everything(tally: Tally) -> None:
    if tally.remainder.is_active:
        begin_move(tally.remainder)
        for slot in range(len(tally.setters)):
            put(tally.remainder, slot, tally.values[tally.standings[tally.setters[slot]].literal])
        execute_move(tally.remainder)


@inline
def literal_of(tally: Tally, source: int) -> int:
    return tally.standings[source].literal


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
        change.old, standing.shown = old, new
        rise += tally.literals[new].cost - tally.literals[old].cost
        violation_rise += tally.literals[new].violation - tally.literals[old].violation
        if old != new:
            for at in range(tally.literals[old].first, tally.literals[old + 1].first):
                count = _add(tally, tally.additions[at].target, -tally.additions[at].amount, count)
            for at in range(tally.literals[new].first, tally.literals[new + 1].first):
                count = _add(tally, tally.additions[at].target, tally.additions[at].amount, count)
    tally.change_count, tally.rise, tally.violation_rise = count, rise, violation_rise
    tally.remainder.state.work += 6 + 2 * count + (count >> 1)


@inline
def keep(tally: Tally) -> None:
    tally.cost, tally.violation, tally.change_count = tally.cost + tally.rise, tally.violation + tally.violation_rise, 0


@kernel
def undo(tally: Tally) -> None:
    for place in range(tally.change_count - 1, -1, -1):
        change = tally.changes[place]
        tally.standings[change.source].literal = tally.standings[change.source].shown = change.old
    tally.change_count = 0


@kernel
def _remainder_accepts(tally: Tally, rise: float, allowance: float) -> bool:
    remainder = tally.remainder
    if not is_promising(remainder, rise, allowance):
        return False
    begin_move(remainder)
    for place in range(tally.change_count):
        source = tally.changes[place].source
        if tally.slots[source] != NONE:
            put(remainder, tally.slots[source], tally.values[literal_of(tally, source)])
    return accepts(remainder, rise, allowance)


@inline
def decide(tally: Tally, rise: float, allowance: float) -> bool:
    """Keep the settled move if the rise in cost, with the remainder's price, is within the allowance."""
    is_kept = _remainder_accepts(tally, rise, allowance) if tally.remainder.is_active else rise <= allowance
    if is_kept:
        keep(tally)
    else:
        undo(tally)
    return is_kept


@kernel
def note_if_best(tally: Tally, cost: float) -> None:
    remainder = tally.remainder
    if tally.violation == 0 and is_best(remainder, cost):
        for slot in range(len(tally.setters)):
            remainder.best_slots[slot] = tally.values[literal_of(tally, tally.setters[slot])]
        note_best(remainder, cost)
