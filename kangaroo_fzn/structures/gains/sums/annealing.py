"""Anneals with shifts, swaps and short ejection chains, priced from the gain table. Hard rows are penalised."""

from kangaroo_fzn.core.chance import below, one_in
from kangaroo_fzn.core.cooling import draw_allowance
from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.core.penalties import adapted_weight
from kangaroo_fzn.native.kernels import entry, inline, kernel
from kangaroo_fzn.structures.gains.sums.annealer import SumsAnnealer, execute, is_admitted, list_of, note_solution
from kangaroo_fzn.structures.gains.sums.tables import (
    HARD,
    charge_rise,
    interaction,
    price_rows,
    row_value,
    stage_rows,
    table_rise,
    weighted,
)
from kangaroo_fzn.structures.remainder import has_time

# One variable takes a value. In a swap, a holder of that value takes the one that was left, and in an ejection
# it takes any other. In a double shift, a second variable moves independently.
SHIFT, SWAP, EJECTION, DOUBLE_SHIFT = range(4)
BATCH = 128  # proposals of one kind; this counts as an iteration
WIDE_BATCHES = 16  # One in so many looks beyond the core.
NOISE = 1e-6  # in temperatures: a smaller rise is rounding
PERIOD = 8  # batches between adjustments of the weights
WEIGHT_GROWTH, WEIGHT_DECAY = 1.02, 0.994
WEIGHT_RANGE = 1e6  # around a row's first weight


@inline
def _try(annealer: SumsAnnealer, slot: int, index: int, other: int, other_index: int, rise: float) -> None:
    """A move of one or two variables, given the rise in the tables."""
    gains, remainder = annealer.gains, annealer.remainder
    allowance = drawn = draw_allowance(annealer.heat.cooling, remainder.state)
    if len(gains.charges) > 0:
        allowance -= charge_rise(gains, slot, index) + (
            0.0 if other == NONE else charge_rise(gains, other, other_index)
        )
    if rise > allowance + gains.penalty and not (gains.broken or annealer.has_soft_rows or remainder.is_active):
        return
    if len(gains.rows) > 0:
        annealer.tempted += rise <= allowance
        gains.soft_rise = gains.penalty_rise = 0.0
        stage_rows(gains, slot, index)
        if other != NONE:
            stage_rows(gains, other, other_index)
            price_rows(gains, other, other_index)
        price_rows(gains, slot, index)
        rise, allowance = rise + gains.soft_rise, allowance - gains.penalty_rise
    if (
        is_admitted(annealer, slot, index, other, other_index, rise, allowance)
        if remainder.is_active
        else rise <= allowance
    ):
        execute(annealer, slot, index)
        if other != NONE:
            execute(annealer, other, other_index)
        annealer.heat.climbs += rise + drawn - allowance > NOISE * annealer.heat.cooling.temperature
        if gains.violated == 0:
            note_solution(annealer)


@inline
def _other_index(annealer: SumsAnnealer, slot: int, is_wide: bool) -> int:
    """Returns a value of the core, or any if `is_wide`. It is the present one only for lack of a choice."""
    first, size = slot * annealer.gains.sums.width, annealer.sizes[slot] if is_wide else annealer.core_sizes[slot]
    index = annealer.ranking[first + (below(annealer.remainder.state, size - 1) if size > 2 else 0)]
    return annealer.ranking[first + size - 1] if index == annealer.gains.held[slot] else index


@inline
def _any_holder(annealer: SumsAnnealer, slot: int, index: int) -> int:
    number = list_of(annealer, slot, index)
    if annealer.holder_counts[number] == 0:
        return NONE
    return annealer.holders[
        annealer.holder_starts[number] + below(annealer.remainder.state, annealer.holder_counts[number])
    ]


@inline
def _propose_pair(annealer: SumsAnnealer, kind: int, slot: int, index: int, is_wide: bool) -> None:
    gains, state, rise = annealer.gains, annealer.remainder.state, table_rise(annealer.gains, slot, index)
    other = (
        annealer.movers[below(state, len(annealer.movers))]
        if kind == DOUBLE_SHIFT
        else _any_holder(annealer, slot, index)
    )
    if other == NONE or other == slot:
        _try(annealer, slot, index, NONE, NONE, rise)
        return
    other_index = gains.held[slot] if kind == SWAP else _other_index(annealer, other, is_wide)
    if gains.sums.allowed[other * gains.sums.width + other_index] and other_index != gains.held[other]:
        rise += table_rise(gains, other, other_index) + interaction(gains, slot, index, other, other_index)
        _try(annealer, slot, index, other, other_index, rise)


@kernel
def _run_batch(annealer: SumsAnnealer, kind: int, is_wide: bool) -> None:
    gains, state = annealer.gains, annealer.remainder.state
    for _ in range(BATCH):
        annealer.turn = annealer.turn + 1 if annealer.turn + 1 < len(annealer.movers) else 0
        slot = below(state, len(gains.held)) if is_wide else annealer.movers[annealer.turn]
        index = _other_index(annealer, slot, is_wide)
        if kind == SHIFT:
            _try(annealer, slot, index, NONE, NONE, table_rise(gains, slot, index))
        else:
            _propose_pair(annealer, kind, slot, index, is_wide)
    gains.work += 2 * BATCH if kind == SHIFT else 4 * BATCH


@kernel
def _adjust_weights(annealer: SumsAnnealer) -> None:
    """Raise those of the violated rows until solutions are met, and lower all while they are."""
    gains, is_lax = annealer.gains, not annealer.was_feasible
    gains.penalty = 0.0
    gains.work += len(gains.rows)
    for place in range(len(gains.rows)):
        row, first = gains.rows[place], annealer.first_weights[place]
        if row.role == HARD:
            if not is_lax or row_value(row, row.total) > 0:
                least, most = first / WEIGHT_RANGE, first * WEIGHT_RANGE
                row.weight = adapted_weight(row.weight, is_lax, WEIGHT_GROWTH, WEIGHT_DECAY, least, most)
            gains.penalty += weighted(row, row.total)
    annealer.was_feasible = int(gains.violated == 0)


@entry
def anneal(annealer: SumsAnnealer) -> None:
    """Anneals until the stage or the slice ends."""
    gains, remainder, state = annealer.gains, annealer.remainder, annealer.remainder.state
    while has_time(remainder) and state.work < annealer.heat.until:
        remainder.iterations += 1
        kind = annealer.kinds[remainder.iterations % len(annealer.kinds)]
        _run_batch(annealer, SHIFT if gains.broken and one_in(state, 2) else kind, one_in(state, WIDE_BATCHES))
        if remainder.iterations % annealer.period == 0:
            _adjust_weights(annealer)
        state.work, gains.work = state.work + gains.work, 0
