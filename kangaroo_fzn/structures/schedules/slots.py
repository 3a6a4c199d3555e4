"""The values of the model's variables in a plan."""

from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.native.kernels import entry, inline, kernel
from kangaroo_fzn.native.records import I32, I64, Record, Table
from kangaroo_fzn.structures.remainder import Remainder, begin_move, execute_move, is_best, note_best, put
from kangaroo_fzn.structures.schedules.plan import Plan, price_of, violation_of

# A slot has a formula's value, says whether its task starts before the task `other`, or is the link of node `other`.
FORMULA, AHEAD, LINK = range(3)


class Formula(Record):
    """In one option, a slot's value is scale * start + offset."""

    scale: I64
    offset: I64


class Slot(Record):
    number: I32
    task: I32
    kind: I32
    first_formula: I32
    varies: I32  # whether it has a formula for each option
    other: I64


class Node(Record):
    """A task on a circuit, or the head of a queue there."""

    value: I64  # of a link that leads to the task, or to the foot of the queue
    link: I64


class Berth(Record):
    """Where a mode puts its task on a circuit."""

    node: I32  # NONE if it is on none
    head: I32


class Circuits(Record):
    nodes: Table[Node]  # The heads come first.
    heads: I64
    berths: Table[Berth]  # by mode
    looks_ahead: I64  # whether links lead to later tasks


class Slots(Record):
    remainder: Remainder
    rows: Table[Slot]  # only those that the graph does not compute, by task
    first_rows: Table[I32]  # by task
    formulas: Table[Formula]
    row_of: Table[I32]  # by variable of the graph, or NONE
    has_relations: I64  # whether any slot depends on more than one task
    circuits: Circuits


@inline
def formula_of(slots: Slots, slot: Slot, option: int) -> Formula:
    return slots.formulas[slot.first_formula + slot.varies * option]


@kernel
def _link_queues(circuits: Circuits, plan: Plan) -> None:
    """Goes against the links, so that each task is put at the head of its queue."""
    nodes, count = circuits.nodes, len(plan.order)
    for head in range(circuits.heads):
        nodes[head].link = nodes[head].value
    for place in range(count if circuits.heads > 0 else 0):
        task = plan.order[count - 1 - place if circuits.looks_ahead else place]
        berth = circuits.berths[plan.timings[task].mode]
        if berth.node != NONE:
            nodes[berth.node].link, nodes[berth.head].link = nodes[berth.head].link, nodes[berth.node].value
    plan.state.work += len(nodes)


@inline
def value_in(slots: Slots, plan: Plan, slot: Slot) -> int:
    timing = plan.timings[slot.task]
    if slot.kind == FORMULA:
        formula = formula_of(slots, slot, timing.option)
        return formula.scale * timing.start + formula.offset
    if slot.kind == LINK:
        return slots.circuits.nodes[slot.other].link
    return 1 if timing.start < plan.timings[slot.other].start + (slot.task < slot.other) else 0


@kernel
def put_task(slots: Slots, plan: Plan, task: int) -> None:
    for row in range(slots.first_rows[task], slots.first_rows[task + 1]):
        put(slots.remainder, slots.rows[row].number, value_in(slots, plan, slots.rows[row]))


@kernel
def put_all(slots: Slots, plan: Plan) -> None:
    begin_move(slots.remainder)
    _link_queues(slots.circuits, plan)
    for task in range(len(plan.order)):
        put_task(slots, plan, task)


@entry
def impose(slots: Slots, plan: Plan) -> None:
    """Bring an active remainder to the plan, whatever that costs."""
    if slots.remainder.is_active:
        put_all(slots, plan)
        execute_move(slots.remainder)


@entry
def offer(slots: Slots, plan: Plan) -> None:
    """Note the plan if it is the best so far."""
    if violation_of(plan) > 0:
        return
    remainder, price = slots.remainder, price_of(plan)
    if is_best(remainder, price):
        _link_queues(slots.circuits, plan)
        for row in range(len(slots.rows)):
            remainder.best_slots[slots.rows[row].number] = value_in(slots, plan, slots.rows[row])
        note_best(remainder, price)
