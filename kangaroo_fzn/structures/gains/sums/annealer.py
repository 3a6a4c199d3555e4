"""The state of one annealing walk, and how a move is executed."""

from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.native.kernels import entry, inline, kernel
from kangaroo_fzn.native.records import F64, I8, I32, I64, Record, Table
from kangaroo_fzn.structures.gains.rounds import Heat
from kangaroo_fzn.structures.gains.sums.tables import Gains, change, compute_gains
from kangaroo_fzn.structures.remainder import (
    Remainder,
    accepts,
    begin_move,
    execute_move,
    full_price,
    is_best,
    is_promising,
    note_amended_best,
    put,
)


class SumsAnnealer(Record):
    remainder: Remainder
    gains: Gains
    heat: Heat
    kinds: Table[I32]  # of move, which take turns
    has_soft_rows: I64

    # The holders of each value within each group, in lists of the group's size.
    holders: Table[I32]
    holder_counts: Table[I32]  # by group and index
    holder_starts: Table[I32]
    holder_places: Table[I32]  # by slot

    # The core: the options whose reduced cost is within reach at this temperature.
    ranking: Table[I32]  # by slot and rank: the allowed indices, the most promising first
    sizes: Table[I32]  # by slot: how many there are
    core_sizes: Table[I32]
    movers: Table[I32]  # the slots with a choice in the core
    turn: I64  # the place in `movers` of the next proposal

    changed: Table[I32]  # the slots that may differ from the best solution
    changed_count: I64
    is_changed: Table[I8]

    first_weights: Table[F64]  # by row
    was_feasible: I64  # in this period
    period: I64  # in batches
    tempted: I64  # by how many moves, that only their rows could stop
    solutions: I64  # how often all rows have held


@inline
def list_of(annealer: SumsAnnealer, slot: int, index: int) -> int:
    return annealer.gains.sums.groups[slot] * annealer.gains.sums.width + index


@inline
def _enlist(annealer: SumsAnnealer, slot: int) -> None:
    number = list_of(annealer, slot, annealer.gains.held[slot])
    place = annealer.holder_starts[number] + annealer.holder_counts[number]
    annealer.holders[place], annealer.holder_places[slot] = slot, place
    annealer.holder_counts[number] += 1
    if not annealer.is_changed[slot]:
        annealer.is_changed[slot], annealer.changed[annealer.changed_count] = 1, slot
        annealer.changed_count += 1


@kernel
def execute(annealer: SumsAnnealer, slot: int, index: int) -> None:
    number, place = list_of(annealer, slot, annealer.gains.held[slot]), annealer.holder_places[slot]
    annealer.holder_counts[number] -= 1
    last = annealer.holders[annealer.holder_starts[number] + annealer.holder_counts[number]]
    annealer.holders[place], annealer.holder_places[last] = last, place
    change(annealer.gains, slot, index)
    _enlist(annealer, slot)
    annealer.gains.work += 4


@kernel
def note_solution(annealer: SumsAnnealer) -> None:
    gains, remainder = annealer.gains, annealer.remainder
    annealer.was_feasible = 1
    annealer.solutions += 1
    if remainder.state.violated_count == 0:
        annealer.heat.lowest = min(annealer.heat.lowest, full_price(remainder, gains.price))
    if is_best(remainder, gains.price):
        for place in range(annealer.changed_count):
            slot = annealer.changed[place]
            remainder.best_slots[slot], annealer.is_changed[slot] = gains.sums.values[gains.held[slot]], 0
        annealer.changed_count = 0
        note_amended_best(remainder, gains.price)


@kernel
def is_admitted(
    annealer: SumsAnnealer, slot: int, index: int, other: int, other_index: int, rise: float, allowance: float
) -> bool:
    """Asks the remainder, which executes the move if it admits it."""
    remainder, values = annealer.remainder, annealer.gains.sums.values
    if not is_promising(remainder, rise, allowance):
        return False
    begin_move(remainder)
    put(remainder, slot, values[index])
    if other != NONE:
        put(remainder, other, values[other_index])
    return accepts(remainder, rise, allowance)


@entry
def load(annealer: SumsAnnealer) -> None:
    """Go on from `held`."""
    gains, remainder = annealer.gains, annealer.remainder
    compute_gains(gains)
    for number in range(len(annealer.holder_counts)):
        annealer.holder_counts[number] = 0
    begin_move(remainder)
    for slot in range(len(gains.held)):
        _enlist(annealer, slot)
        if remainder.is_active:
            put(remainder, slot, gains.sums.values[gains.held[slot]])
    execute_move(remainder)
    if gains.violated == 0:
        note_solution(annealer)
