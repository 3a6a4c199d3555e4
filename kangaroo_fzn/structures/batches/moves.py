"""The moves of items and of whole batches. A row makes way for a new batch, and closes ranks behind an emptied one.

Each makes its edits, and returns whether they are worth pricing.
"""

from kangaroo_fzn.core.chance import below, between, one_in, stride
from kangaroo_fzn.core.graph import NONE, value_at
from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.structures.batches.plan import Plan, batch_at, exchange, fits, put_item, slot_of
from kangaroo_fzn.structures.batches.tables import seat_of

JOIN, SWAP, EJECT, MERGE, SINGLE, SPLIT, RELOCATE, EXCHANGE, MOVES = range(9)
PRIORS = {JOIN: 1.0, SWAP: 1.0, EJECT: 1.0, MERGE: 0.3, SINGLE: 0.5, SPLIT: 0.2, RELOCATE: 0.5, EXCHANGE: 0.3}
MOST_DRAWS = 8  # of a slot that suits an item
MOST_STRIDE = 8  # in slots, along a row
ANYWHERE_PERIOD = 16  # So rarely is a slot drawn beyond the first gap of its row, or a gap left open.


@kernel
def _any_slot(plan: Plan, item: int) -> int:
    """Returns a slot near the item's own, or one in any of its rows."""
    scripts, graph, state = plan.scripts, plan.pricer.graph, plan.pricer.state
    state.work += 3
    if one_in(state, 2):
        own = slot_of(plan, item)
        slot = own + stride(state, MOST_STRIDE) * (2 * below(state, 2) - 1)
        return min(max(slot, scripts.slots[own].row_first), scripts.slots[own].row_end - 1)
    variable = scripts.items[item]
    slot = value_at(graph, variable, below(state, graph.domains[variable].size)) + scripts.offsets[item]
    if batch_at(plan, slot).size > 0 or one_in(state, ANYWHERE_PERIOD):
        return slot
    return between(state, scripts.slots[slot].row_first, _first_gap(plan, scripts.slots[slot].row_first))


@kernel
def _first_gap(plan: Plan, slot: int) -> int:
    """Returns the first empty slot from this one on, or else the last of the row."""
    gap = slot
    while gap + 1 < plan.scripts.slots[slot].row_end and batch_at(plan, gap).size > 0:
        gap += 1
    plan.pricer.state.work += (gap - slot) >> 2
    return gap


@kernel
def _rivals_in(plan: Plan, item: int, slot: int) -> int:
    scripts, member, count = plan.scripts, batch_at(plan, slot).head, 0
    while member != NONE:
        count, member = count + scripts.conflicts[item * len(scripts.items) + member], plan.items[member].next
    plan.pricer.state.work += 1 + (batch_at(plan, slot).size >> 1)
    return count


@kernel
def _other_batch(plan: Plan, item: int, most_rivals: int) -> int:
    """Returns the slot of another batch, in which the item conflicts with so many at most; or NONE."""
    for _ in range(MOST_DRAWS):
        slot = _any_slot(plan, item)
        is_other = slot != slot_of(plan, item) and batch_at(plan, slot).size > 0
        if is_other and _may_sit(plan, item, slot) and _rivals_in(plan, item, slot) <= most_rivals:
            return slot
    return NONE


@inline
def _may_sit(plan: Plan, item: int, slot: int) -> bool:
    return plan.scripts.is_allowed[seat_of(plan.scripts, item, slot)] != 0


@kernel
def _to_displace(plan: Plan, item: int, slot: int) -> int:
    """Returns the member that conflicts with the item, or else any."""
    member, chosen = batch_at(plan, slot).head, NONE
    drawn = below(plan.pricer.state, batch_at(plan, slot).size)
    for place in range(batch_at(plan, slot).size):
        if plan.scripts.conflicts[item * len(plan.items) + member]:
            return member
        chosen, member = member if place == drawn else chosen, plan.items[member].next
    return chosen


@kernel
def _make_way(plan: Plan, slot: int) -> bool:
    """Empties a slot by moving the batches from there on, unless the row is full."""
    gap = _first_gap(plan, slot)
    for later in range(gap, slot if batch_at(plan, gap).size == 0 else gap, -1):
        exchange(plan, later, later - 1)
    return batch_at(plan, slot).size == 0


@kernel
def _close_ranks(plan: Plan, number: int) -> None:
    """If this batch is empty, those behind it move up."""
    gap = plan.batches[number].slot + 0
    if plan.batches[number].size == 0 and not one_in(plan.pricer.state, ANYWHERE_PERIOD):
        while gap + 1 < plan.scripts.slots[gap].row_end and batch_at(plan, gap + 1).size > 0:
            exchange(plan, gap, gap + 1)
            gap += 1


@inline
def _is_sound(plan: Plan, slot: int) -> bool:
    return plan.violation > 0 or fits(plan, slot)


@kernel
def _join(plan: Plan, item: int) -> bool:
    slot = _other_batch(plan, item, 0)
    if slot != NONE:
        put_item(plan, item, slot)
    return slot != NONE and _is_sound(plan, slot)


@kernel
def _single(plan: Plan, item: int) -> bool:
    slot = _any_slot(plan, item)
    if not _make_way(plan, slot):
        return False
    put_item(plan, item, slot)
    return True


@kernel
def _displace(plan: Plan, item: int, is_swap: bool) -> bool:
    """The item takes another's place. That one takes the item's, or else goes on to a third batch or a new one."""
    own, slot = slot_of(plan, item), _other_batch(plan, item, 1)
    if slot == NONE:
        return False
    other = _to_displace(plan, item, slot)
    put_item(plan, other, own)
    put_item(plan, item, slot)
    if not _is_sound(plan, slot):
        return False
    if is_swap:
        return _is_sound(plan, own)
    return _single(plan, other) if one_in(plan.pricer.state, 4) else _join(plan, other)


@kernel
def _merge(plan: Plan, item: int) -> bool:
    """All the members of the item's batch that can go with it to another do so."""
    own, slot = slot_of(plan, item), _other_batch(plan, item, 0)
    member, size = batch_at(plan, own).head, batch_at(plan, own).size + 0
    while slot != NONE and member != NONE:
        following = plan.items[member].next
        put_item(plan, member, slot)
        if not fits(plan, slot):
            put_item(plan, member, own)
        member = following
    return batch_at(plan, own).size < size


@kernel
def _split(plan: Plan, item: int) -> bool:
    """About half of the item's batch go with it to a new one."""
    number, slot = plan.items[item].batch, _any_slot(plan, item)
    if not _make_way(plan, slot):
        return False
    member = plan.batches[number].head
    while member != NONE:
        following = plan.items[member].next
        if member == item or one_in(plan.pricer.state, 2):
            put_item(plan, member, slot)
        member = following
    return _is_sound(plan, slot)


@kernel
def _relocate(plan: Plan, item: int) -> bool:
    own, slot = slot_of(plan, item), _any_slot(plan, item)
    if plan.scripts.slots[own].row_first == plan.scripts.slots[slot].row_first:
        step = 1 if slot > own else -1
        for place in range(own, slot, step):
            exchange(plan, place, place + step)
        return slot != own
    if not _make_way(plan, slot):
        return False
    exchange(plan, own, slot)
    _close_ranks(plan, plan.at[own])
    return _is_sound(plan, slot)


@kernel
def _exchange(plan: Plan, item: int) -> bool:
    own, slot = slot_of(plan, item), _other_batch(plan, item, len(plan.items))
    if slot != NONE:
        exchange(plan, own, slot)
    return slot != NONE and _is_sound(plan, own) and _is_sound(plan, slot)


@kernel
def _edit(plan: Plan, move: int, item: int) -> bool:
    if move == JOIN:
        return _join(plan, item)
    if move == SWAP or move == EJECT:
        return _displace(plan, item, move == SWAP)
    if move == MERGE:
        return _merge(plan, item)
    if move == SINGLE:
        return _single(plan, item)
    if move == SPLIT:
        return _split(plan, item)
    return _relocate(plan, item) if move == RELOCATE else _exchange(plan, item)


@kernel
def make_move(plan: Plan, move: int, item: int) -> bool:
    number = plan.items[item].batch
    if not _edit(plan, move, item):
        return False
    _close_ranks(plan, number)
    return True
