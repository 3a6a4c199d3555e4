"""The search for an order: an item is taken out and put in elsewhere, under annealing.

Where the objective is one peak at the end, such as a makespan, all places are priced at once and one is drawn by its
price (a heat bath). Under side constraints that draw is only a proposal, which the graph may refuse. Under any other
objective, one move at a time is evaluated in full.
"""

import math

from kangaroo_fzn.core.chance import below, one_in, stride, uniform
from kangaroo_fzn.core.cooling import Cooling, cool, draw_allowance, observe, typical_rise
from kangaroo_fzn.core.penalties import adapted_weight
from kangaroo_fzn.native.kernels import entry, kernel
from kangaroo_fzn.native.records import F64, I32, I64, Record, Table
from kangaroo_fzn.structures.remainder import (
    Remainder,
    accepts,
    execute_move,
    has_time,
    is_best,
    is_promising,
    note_best,
    troubled_variable,
)
from kangaroo_fzn.structures.sequences.recurrences.outputs import OrderWriter, write
from kangaroo_fzn.structures.sequences.recurrences.sequence import (
    ItemOrder,
    evaluate,
    peak_with,
    put_in,
    take_out,
    update_heads,
    update_tails,
)
from kangaroo_fzn.structures.sequences.recurrences.tables import FAR

PERIOD = 64  # moves between adjustments of the temperature and the weight
WEIGHT_GROWTH, WEIGHT_DECAY = 1.1, 1.0 / 1.1
MIN_WEIGHT, MAX_WEIGHT = 1e-6, 1e9
NEGLIGIBLE_RISE = 12.0  # in temperatures


class OrderAnnealer(Record):
    sequence: ItemOrder
    remainder: Remainder
    writer: OrderWriter
    cooling: Cooling
    has_tails: I64  # whether the objective is one peak at the end
    peaks: Table[I64]  # by position, for the item that is out
    cost: F64
    excess: F64
    penalty_weight: F64  # for a unit of excess
    best_order: Table[I32]
    has_best: I64


@kernel
def _note_if_best(annealer: OrderAnnealer) -> None:
    if annealer.excess == 0.0 and is_best(annealer.remainder, annealer.cost):
        write(annealer.writer, True)
        note_best(annealer.remainder, annealer.cost)
        annealer.has_best = 1
        for position in range(len(annealer.best_order)):
            annealer.best_order[position] = annealer.sequence.order[position]


@kernel
def _draw_place(annealer: OrderAnnealer, item: int, temperature: float) -> int:
    """Returns each with its Boltzmann weight. Leaves the prices in `peaks`."""
    sequence, least, drawn, weights = annealer.sequence, FAR, 0, 0.0
    update_heads(sequence)
    update_tails(sequence)
    for position in range(sequence.count + 1):
        annealer.peaks[position] = peak_with(sequence, item, position)
        least = min(least, annealer.peaks[position])
    for position in range(sequence.count + 1):
        rise = (annealer.peaks[position] - least) / temperature
        if rise < NEGLIGIBLE_RISE:
            weights += math.exp(-rise)
            drawn = position if uniform(sequence.state) * weights < math.exp(-rise) else drawn
    return drawn


@entry
def add_item(annealer: OrderAnnealer, item: int) -> None:
    """At its best place, as in the NEH heuristic, if tails can tell that; else at the end."""
    sequence = annealer.sequence
    put_in(sequence, item, _draw_place(annealer, item, 1e-3) if annealer.has_tails else sequence.count)


@entry
def adopt_order(annealer: OrderAnnealer) -> None:
    sequence = annealer.sequence
    sequence.known_heads = sequence.known_totals = sequence.known_tails = 0
    annealer.cost, annealer.excess = evaluate(sequence)
    if annealer.remainder.is_active:
        write(annealer.writer, False)
        execute_move(annealer.remainder)
    _note_if_best(annealer)


@kernel
def _bathe(annealer: OrderAnnealer) -> None:
    sequence, recurrence = annealer.sequence, annealer.sequence.recurrence
    old = below(sequence.state, sequence.count)
    item, factor = take_out(sequence, old), recurrence.charges[0].factor
    new = _draw_place(annealer, item, max(annealer.cooling.temperature / factor, 1e-3))
    put_in(sequence, item, new)
    observe(annealer.cooling, factor * (annealer.peaks[old - 1 if old > 0 else 1] - annealer.peaks[old]))
    if recurrence.base_cost + factor * annealer.peaks[new] < annealer.remainder.best_price:
        annealer.cost, annealer.excess = evaluate(sequence)
        _note_if_best(annealer)


@kernel
def _shift(sequence: ItemOrder, source: int, target: int, swaps: bool) -> None:
    """Move an item, or exchange two. Called with the two places the other way round, it takes that back."""
    put_in(sequence, take_out(sequence, source), target)
    if swaps:
        put_in(sequence, take_out(sequence, target - 1 if source < target else target + 1), source)


@kernel
def _troubled_place(annealer: OrderAnnealer, otherwise: int) -> int:
    """Returns the position of an item that a violated constraint leads to."""
    remainder, count = annealer.remainder, annealer.sequence.count
    variable = troubled_variable(remainder)
    remainder.state.work += count >> 2
    for position in range(count):
        item = annealer.sequence.order[position]
        if variable == remainder.views[position].term or variable == remainder.views[count + item].term:
            return position
    return otherwise


@kernel
def _cheap_place(annealer: OrderAnnealer, source: int) -> int:
    """Draws a place for an item as the heat bath would, and leaves the order as it was."""
    sequence = annealer.sequence
    item, factor = take_out(sequence, source), sequence.recurrence.charges[0].factor
    target = _draw_place(annealer, item, max(annealer.cooling.temperature / factor, 1e-3))
    put_in(sequence, item, source)
    return target


@kernel
def _try_move(annealer: OrderAnnealer) -> None:
    sequence, state, remainder = annealer.sequence, annealer.sequence.state, annealer.remainder
    distance, swaps = stride(state, sequence.count - 1), one_in(state, 3)
    source = below(state, sequence.count - distance)
    source, target = (source, source + distance) if one_in(state, 2) else (source + distance, source)
    if state.violated_count > 0 and one_in(state, 2):
        source, target, swaps = _troubled_place(annealer, source), source, False
    elif annealer.has_tails and not swaps:
        target = _cheap_place(annealer, source)
    if source == target:
        return
    _shift(sequence, source, target, swaps)
    cost, excess = evaluate(sequence)
    rise = cost - annealer.cost
    room = draw_allowance(annealer.cooling, state) - annealer.penalty_weight * (excess - annealer.excess)
    is_kept = is_promising(remainder, rise, room)
    if is_kept and remainder.is_active:
        write(annealer.writer, False)
        is_kept = accepts(remainder, rise, room)
        rise = rise if remainder.cost < 0 else remainder.last_rise
    observe(annealer.cooling, rise)
    if is_kept:
        annealer.cost, annealer.excess = cost, excess
        _note_if_best(annealer)
    else:
        _shift(sequence, target, source, swaps)


@kernel
def _return_to_best(annealer: OrderAnnealer) -> None:
    for position in range(len(annealer.best_order)):
        annealer.sequence.order[position] = annealer.best_order[position]
    adopt_order(annealer)


@entry
def anneal(annealer: OrderAnnealer) -> None:
    remainder = annealer.remainder
    while has_time(remainder):
        remainder.iterations += 1
        if annealer.has_tails and not remainder.is_active:
            _bathe(annealer)
        else:
            _try_move(annealer)
        if remainder.iterations % PERIOD == 0:
            weight, is_late = annealer.penalty_weight, annealer.excess > 0.0
            least = MIN_WEIGHT * typical_rise(annealer.cooling)
            annealer.penalty_weight = adapted_weight(weight, is_late, WEIGHT_GROWTH, WEIGHT_DECAY, least, MAX_WEIGHT)
            if cool(annealer.cooling, remainder.state.work) and annealer.has_best:
                _return_to_best(annealer)
