"""Anneals a plan of batches. Once it keeps all the rules that the slots know, it never breaks one again."""

from kangaroo_fzn.core.bandit import Bandit, choose, credit
from kangaroo_fzn.core.chance import below
from kangaroo_fzn.core.cooling import Cooling, cool, draw_allowance, draw_exponential, observe, typical_rise
from kangaroo_fzn.core.graph import NONE, UNLIMITED
from kangaroo_fzn.native.kernels import entry, inline, kernel
from kangaroo_fzn.native.records import I32, Record, Table
from kangaroo_fzn.structures.batches.moves import make_move
from kangaroo_fzn.structures.batches.plan import (
    Plan,
    batch_at,
    fits,
    keep,
    link,
    outdate,
    reprice,
    take_back,
    unlink,
)
from kangaroo_fzn.structures.batches.tables import FIRST_KEPT, seat_of
from kangaroo_fzn.structures.remainder import (
    Remainder,
    accepts,
    begin_move,
    execute_move,
    has_time,
    is_best,
    is_promising,
    note_best,
    put,
)

PERIOD = 256  # moves between adjustments of the temperature
MENDING_HEAT = 0.5  # in units of violation


class BatchAnnealer(Record):
    plan: Plan
    remainder: Remainder
    cooling: Cooling
    moves: Bandit
    item_order: Table[I32]  # for the first plan
    slot_order: Table[I32]


@inline
def _price(annealer: BatchAnnealer) -> float:
    cost = annealer.plan.cost + annealer.plan.scripts.fixed_cost
    return annealer.remainder.cost_offset + annealer.remainder.cost_scale * cost


@kernel
def _show_slot(annealer: BatchAnnealer, slot: int, is_best: bool) -> None:
    """Gives the values of a slot's variables and members to the remainder, as its best or as a move."""
    plan, scripts, member = annealer.plan, annealer.plan.scripts, batch_at(annealer.plan, slot).head
    for column in range(scripts.slots[slot].variables):
        place = scripts.places[scripts.kept[scripts.slots[slot].first_kept + column]]
        _show(annealer.remainder, place, plan.outcomes[slot * scripts.width + FIRST_KEPT + column], is_best)
    while member != NONE:
        _show(annealer.remainder, member, slot - scripts.offsets[member], is_best)
        member = plan.items[member].next


@inline
def _show(remainder: Remainder, place: int, value: int, is_best: bool) -> None:
    if is_best:
        remainder.best_slots[place] = value
    else:
        put(remainder, place, value)


@kernel
def _note_if_best(annealer: BatchAnnealer) -> None:
    if annealer.plan.violation == 0 and is_best(annealer.remainder, _price(annealer)):
        for slot in range(annealer.plan.scripts.slot_count):
            _show_slot(annealer, slot, True)
        note_best(annealer.remainder, _price(annealer))


@kernel
def _show_move(annealer: BatchAnnealer) -> None:
    begin_move(annealer.remainder)
    for place in range(annealer.plan.repriced_count):
        _show_slot(annealer, annealer.plan.repriced[place], False)


@kernel
def _mends(annealer: BatchAnnealer, violation: int) -> bool:
    """While the slots' own rules are broken, nothing else counts."""
    plan, remainder = annealer.plan, annealer.remainder
    most = violation + int(MENDING_HEAT * draw_exponential(remainder.state))
    if not reprice(plan, most) or plan.violation > most:
        return False
    if remainder.is_active:
        _show_move(annealer)
        execute_move(remainder)
    return True


@kernel
def _is_accepted(annealer: BatchAnnealer, price: float) -> bool:
    remainder, allowance = annealer.remainder, draw_allowance(annealer.cooling, annealer.remainder.state)
    if not reprice(annealer.plan, 0):
        return False
    rise = _price(annealer) - price
    observe(annealer.cooling, rise)
    if not remainder.is_active:
        return rise <= allowance
    if not is_promising(remainder, rise, allowance):
        return False
    _show_move(annealer)
    is_kept = accepts(remainder, rise, allowance)
    observe(annealer.cooling, remainder.last_rise)
    return is_kept


@kernel
def _step(annealer: BatchAnnealer) -> None:
    plan, state, own = annealer.plan, annealer.remainder.state, annealer.plan.pricer.state
    move, price, violation = choose(state, annealer.moves), _price(annealer), plan.violation
    is_made = make_move(plan, move, below(state, len(plan.items)))
    if is_made and (_mends(annealer, violation) if violation > 0 else _is_accepted(annealer, price)):
        keep(plan)
        _note_if_best(annealer)
    else:
        take_back(plan)
    credit(annealer.moves, move, 0.0, own.work + 12)
    state.work, own.work = state.work + own.work + 12, 0


@entry
def anneal(annealer: BatchAnnealer) -> None:
    remainder = annealer.remainder
    while has_time(remainder):
        if remainder.iterations % PERIOD == 0 and cool(annealer.cooling, remainder.state.work):
            remainder.weight_scale = typical_rise(annealer.cooling)
        remainder.iterations += 1
        _step(annealer)


@kernel
def _fit_first(annealer: BatchAnnealer, item: int) -> None:
    """An item that fits nowhere takes the last slot that it may have."""
    plan, last = annealer.plan, NONE
    for place in range(len(annealer.slot_order)):
        slot = annealer.slot_order[place]
        if plan.scripts.is_allowed[seat_of(plan.scripts, item, slot)]:
            link(plan, item, plan.at[slot])
            if fits(plan, slot):
                return
            unlink(plan, item)
            last = slot
    link(plan, item, plan.at[last])


@entry
def load(annealer: BatchAnnealer) -> None:
    """Fills empty batches with the items that name one. The others take the first that they fit."""
    plan, remainder = annealer.plan, annealer.remainder
    for item in range(len(plan.items)):
        if plan.items[item].batch != NONE:
            link(plan, item, plan.items[item].batch)
    for place in range(len(plan.items)):
        if plan.items[annealer.item_order[place]].batch == NONE:
            _fit_first(annealer, annealer.item_order[place])
    for slot in range(plan.scripts.slot_count):
        outdate(plan, slot)
    reprice(plan, UNLIMITED)
    keep(plan)
    if remainder.is_active:
        begin_move(remainder)
        for slot in range(plan.scripts.slot_count):
            _show_slot(annealer, slot, False)
        execute_move(remainder)
    _note_if_best(annealer)
