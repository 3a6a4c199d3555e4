"""Which items form which batch, and which batch is in which slot. Every slot has a batch, which may be empty.

A move is a series of edits. Repricing goes forwards from each edited slot until the outcomes agree again. An outcome
depends only on the slot, its members and its inputs, so most are found in a cache.
"""

from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.core.hashing import mixed
from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.native.records import I8, I32, I64, Record, Table
from kangaroo_fzn.structures.batches.pricing import Pricer, cost_of, misfit, settle
from kangaroo_fzn.structures.batches.tables import COST, FIRST_KEPT, KEY, VIOLATION, Scripts

CACHE_ROWS = 1 << 16


class Batch(Record):
    slot: I32
    size: I32
    head: I32  # its first item
    code: I64  # a hash of its items


class Item(Record):
    batch: I32
    next: I32
    previous: I32
    code: I64


class Edit(Record):
    """An item has left a batch; or, without an item, the batches of two slots have been exchanged."""

    item: I32
    one: I32
    other: I32


class Plan(Record):
    scripts: Scripts
    pricer: Pricer
    items: Table[Item]
    batches: Table[Batch]
    at: Table[I32]  # by slot: its batch
    outcomes: Table[I64]  # a row for each slot
    cache: Table[I64]  # rows of the same kind
    cost: I64
    violation: I64

    # The present move.
    edits: Table[Edit]
    edit_count: I64
    is_stale: Table[I8]  # by slot
    first_stale: I64
    stale_count: I64
    repriced: Table[I32]  # slots, whose old outcomes are saved in the same order
    repriced_count: I64
    saved: Table[I64]


@inline
def slot_of(plan: Plan, item: int) -> int:
    return plan.batches[plan.items[item].batch].slot


@inline
def batch_at(plan: Plan, slot: int) -> Batch:
    return plan.batches[plan.at[slot]]


@inline
def outdate(plan: Plan, slot: int) -> None:
    plan.first_stale = slot if plan.stale_count == 0 else min(plan.first_stale, slot)
    plan.stale_count += 1 - plan.is_stale[slot]
    plan.is_stale[slot] = 1


@inline
def link(plan: Plan, item: int, number: int) -> None:
    own, batch = plan.items[item], plan.batches[number]
    own.batch, own.next, own.previous = number, batch.head, NONE
    if batch.head != NONE:
        plan.items[batch.head].previous = item
    batch.head, batch.size, batch.code = item, batch.size + 1, batch.code ^ own.code


@inline
def unlink(plan: Plan, item: int) -> None:
    own, batch = plan.items[item], plan.batches[plan.items[item].batch]
    if own.next != NONE:
        plan.items[own.next].previous = own.previous
    if own.previous != NONE:
        plan.items[own.previous].next = own.next
    else:
        batch.head = own.next
    batch.size, batch.code = batch.size - 1, batch.code ^ own.code


@inline
def _swap(plan: Plan, one: int, other: int) -> None:
    plan.at[one], plan.at[other] = plan.at[other], plan.at[one]
    batch_at(plan, one).slot, batch_at(plan, other).slot = one, other


@inline
def _note(plan: Plan, item: int, one: int, other: int) -> None:
    edit = plan.edits[plan.edit_count]
    edit.item, edit.one, edit.other, plan.edit_count = item, one, other, plan.edit_count + 1
    plan.pricer.state.work += 2


@kernel
def put_item(plan: Plan, item: int, slot: int) -> None:
    _note(plan, item, plan.items[item].batch, NONE)
    outdate(plan, slot_of(plan, item))
    outdate(plan, slot)
    unlink(plan, item)
    link(plan, item, plan.at[slot])


@kernel
def exchange(plan: Plan, one: int, other: int) -> None:
    _note(plan, NONE, one, other)
    outdate(plan, one)
    outdate(plan, other)
    _swap(plan, one, other)


@kernel
def _gather(plan: Plan, slot: int) -> None:
    pricer, item = plan.pricer, batch_at(plan, slot).head
    pricer.member_count = batch_at(plan, slot).size
    for place in range(pricer.member_count):
        pricer.members[place], item = item, plan.items[item].next


@kernel
def fits(plan: Plan, slot: int) -> bool:
    """Says whether the batch keeps the rules that do not depend on the slots before it, such as a capacity."""
    _gather(plan, slot)
    return misfit(plan.pricer, slot) == 0


@kernel
def _price_anew(plan: Plan, slot: int, row: int) -> None:
    scripts, pricer, own = plan.scripts, plan.pricer, plan.scripts.slots[slot]
    cells, following = pricer.state.cells, plan.scripts.slots[slot + 1]
    for place in range(own.first_input, following.first_input):
        cells[scripts.inputs[place].term].value = plan.outcomes[scripts.inputs[place].address]
    _gather(plan, slot)
    plan.cache[row + VIOLATION] = settle(pricer, slot)
    plan.cache[row + COST] = cost_of(pricer, slot)
    for column in range(scripts.width - FIRST_KEPT):
        place = own.first_kept + column
        plan.cache[row + FIRST_KEPT + column] = cells[scripts.kept[place]].value if place < following.first_kept else 0


@kernel
def _take_outcome(plan: Plan, slot: int, row: int) -> None:
    scripts, own, saved = plan.scripts, slot * plan.scripts.width, plan.repriced_count * plan.scripts.width
    plan.repriced[plan.repriced_count], plan.repriced_count, has_changed = slot, plan.repriced_count + 1, False
    plan.cost += plan.cache[row + COST] - plan.outcomes[own + COST]
    plan.violation += plan.cache[row + VIOLATION] - plan.outcomes[own + VIOLATION]
    for column in range(scripts.width):
        has_changed |= column >= FIRST_KEPT and plan.outcomes[own + column] != plan.cache[row + column]
        plan.saved[saved + column], plan.outcomes[own + column] = plan.outcomes[own + column], plan.cache[row + column]
    if has_changed:
        for place in range(scripts.slots[slot].first_reader, scripts.slots[slot + 1].first_reader):
            outdate(plan, scripts.readers[place])


@kernel
def _reprice_slot(plan: Plan, slot: int) -> None:
    scripts, key = plan.scripts, mixed(batch_at(plan, slot).code, slot)
    first, end = scripts.slots[slot].first_input, scripts.slots[slot + 1].first_input
    plan.pricer.state.work += 6 + ((scripts.width + end - first) >> 1)
    for place in range(first, end):
        key = mixed(key, plan.outcomes[scripts.inputs[place].address])
    if key != plan.outcomes[slot * scripts.width + KEY]:
        row = (key & (CACHE_ROWS - 1)) * scripts.width
        if plan.cache[row + KEY] != key:
            plan.cache[row + KEY] = key
            _price_anew(plan, slot, row)
        _take_outcome(plan, slot, row)


@kernel
def reprice(plan: Plan, most_violation: int) -> bool:
    """Brings the totals up to date, unless the slots that it passes have more violation than this."""
    slot, first, violation = plan.first_stale, plan.first_stale, 0
    while plan.stale_count > 0:
        if plan.is_stale[slot]:
            plan.is_stale[slot], plan.stale_count = 0, plan.stale_count - 1
            if violation <= most_violation:
                _reprice_slot(plan, slot)
                violation += plan.outcomes[slot * plan.scripts.width + VIOLATION]
        slot += 1
    plan.pricer.state.work += (slot - first) >> 3
    return violation <= most_violation


@inline
def keep(plan: Plan) -> None:
    plan.edit_count = plan.repriced_count = 0


@kernel
def take_back(plan: Plan) -> None:
    width = plan.scripts.width
    reprice(plan, NONE)  # which only clears the marks
    for place in range(plan.edit_count - 1, -1, -1):
        edit = plan.edits[place]
        if edit.item == NONE:
            _swap(plan, edit.one, edit.other)
        else:
            unlink(plan, edit.item)
            link(plan, edit.item, edit.one)
    for place in range(plan.repriced_count):
        own, saved = plan.repriced[place] * width, place * width
        plan.cost += plan.saved[saved + COST] - plan.outcomes[own + COST]
        plan.violation += plan.saved[saved + VIOLATION] - plan.outcomes[own + VIOLATION]
        for column in range(width):
            plan.outcomes[own + column] = plan.saved[saved + column]
    keep(plan)
