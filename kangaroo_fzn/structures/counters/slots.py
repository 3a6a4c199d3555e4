"""Ties a specialist's tally to its remainder, which sees the sources as slots."""

import numpy as np

from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.counters.counters import Counters
from kangaroo_fzn.counters.tally import Tally, choose_all, keep, literal_of, new_tally, undo
from kangaroo_fzn.native.kernels import entry, inline, kernel
from kangaroo_fzn.native.records import I32, I64, Record, Table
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


class Slots(Record):
    tally: Tally
    remainder: Remainder
    of: Table[I32]  # by source, or NONE
    values: Table[I64]  # by literal: the value of that slot
    setters: Table[I32]  # by slot: its source


def variables_of(counters: Counters) -> list[int]:
    """Returns the variable of each slot."""
    return list(counters.sets[counters.sets != NONE].tolist())


def new_slots(counters: Counters, remainder: Remainder) -> Slots:
    """Each variable has its first value."""
    tally, setters = new_tally(counters, remainder.state), np.flatnonzero(counters.sets != NONE)
    slots = Slots(tally=tally, remainder=remainder, of=[NONE] * counters.count, values=counters.value, setters=setters)
    slots.of[setters] = np.arange(len(setters))
    return slots


def literals_for(counters: Counters, values: np.ndarray | None) -> np.ndarray:
    """Returns each variable's literal for these values of the slots, or NONE."""
    wanted, found = np.full(counters.count, UNKNOWN), np.full(counters.variable_count, NONE)
    if values is not None:
        wanted[counters.sets != NONE] = values
    end = counters.first[counters.variable_count]
    literals = np.flatnonzero(counters.value[:end] == wanted[counters.owner[:end]])
    found[counters.owner[literals]] = literals
    return found


def load(slots: Slots, literals: np.ndarray) -> None:
    """Gives each variable its literal, unless that is NONE, and tells the remainder."""
    choose_all(slots.tally, literals)
    tell_everything(slots)


@entry
def tell_everything(slots: Slots) -> None:
    if slots.remainder.is_active:
        begin_move(slots.remainder)
        for slot in range(len(slots.setters)):
            put(slots.remainder, slot, slots.values[literal_of(slots.tally, slots.setters[slot])])
        execute_move(slots.remainder)


@kernel
def _remainder_accepts(slots: Slots, allowance: float) -> bool:
    tally, remainder = slots.tally, slots.remainder
    if not is_promising(remainder, tally.rise, allowance):
        return False
    begin_move(remainder)
    for place in range(tally.change_count):
        source = tally.changes[place].source
        if slots.of[source] != NONE:
            put(remainder, slots.of[source], slots.values[literal_of(tally, source)])
    return accepts(remainder, tally.rise, allowance)


@inline
def decide(slots: Slots, allowance: float) -> bool:
    """Keeps the settled move if the rise in cost, with the remainder's price, is within the allowance."""
    is_kept = _remainder_accepts(slots, allowance) if slots.remainder.is_active else slots.tally.rise <= allowance
    if is_kept:
        keep(slots.tally)
    else:
        undo(slots.tally)
    return is_kept


@kernel
def note_if_best(slots: Slots) -> None:
    tally, remainder = slots.tally, slots.remainder
    if tally.violation == 0 and is_best(remainder, tally.cost):
        for slot in range(len(slots.setters)):
            remainder.best_slots[slot] = slots.values[literal_of(tally, slots.setters[slot])]
        note_best(remainder, tally.cost)
