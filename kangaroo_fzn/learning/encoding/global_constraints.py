"""Global constraints. Each is given the literal under which it must hold, and returns whether it was fully encoded."""

from kangaroo_fzn.core.graph import Term, arity
from kangaroo_fzn.learning.encoding.encoder import (
    UNKNOWN,
    Encoder,
    add_clause,
    add_operand,
    add_propagator,
    as_number,
    both_imply,
    equals,
    implies,
    may_equal,
    may_scan,
    new_literal,
    new_number,
    push,
    require,
    restricted,
)
from kangaroo_fzn.learning.encoding.functions import param_number
from kangaroo_fzn.learning.encoding.relations import add_relation, keep_row, set_cell, set_column
from kangaroo_fzn.learning.encoding.sums import (
    add_summand,
    begin_difference,
    begin_sum,
    extent,
    limit_sum,
    sum_at_most,
)
from kangaroo_fzn.learning.literals import MAX_VALUE, TRUE, ZERO, at_least, at_most, negate, plus
from kangaroo_fzn.learning.solver import REACH, RESOURCE, TOUR, high, low
from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.terms import all_different, circuit, cumulative, no_overlap, regular, table

MAX_VALUES_PER_PARAM, SPARE_VALUES = 16, 256  # Sparser values are kept apart in pairs.
MAX_PAIRED = 100  # parameters or tasks


@kernel
def _hull(encoder: Encoder, term: Term) -> tuple[int, int]:
    least, most = MAX_VALUE, -MAX_VALUE
    for slot in range(arity(term)):
        number = param_number(encoder, term, slot)
        least, most = min(least, low(encoder.solver, number)), max(most, high(encoder.solver, number))
    return least, most


@kernel
def _push_holders(encoder: Encoder, term: Term, value: int) -> None:
    if not may_scan(encoder, arity(term)):
        return
    encoder.solver.work += arity(term)
    for slot in range(arity(term)):
        if may_equal(encoder, param_number(encoder, term, slot), value):
            push(encoder, equals(encoder, param_number(encoder, term, slot), value))


@kernel
def _differ_by_value(encoder: Encoder, term: Term, holds: int, least: int, most: int) -> None:
    first, usable = encoder.literal_count, 0
    for value in range(least, most + 1):
        if not all_different.is_excepted(encoder.solver.graph, term, value):
            _push_holders(encoder, term, value)
            begin_sum(encoder, 0)
            for place in range(first, encoder.literal_count):
                add_summand(encoder, as_number(encoder, encoder.literals[place]), 1)
            usable, encoder.literal_count = usable + (encoder.literal_count > first), first
            limit_sum(encoder, holds, 1, 1)
    if term.constant > 0 or usable > arity(term):
        return
    if usable < arity(term):
        require(encoder, negate(holds))
    for value in range(least, most + 1):
        _push_holders(encoder, term, value)
        if encoder.literal_count > first:
            push(encoder, negate(holds))
            add_clause(encoder, first)


@kernel
def encode_all_different(encoder: Encoder, term: Term, holds: int) -> bool:
    least, most = _hull(encoder, term)
    if most - least < MAX_VALUES_PER_PARAM * arity(term) + SPARE_VALUES:
        _differ_by_value(encoder, term, holds, least, most)
        return True
    if arity(term) > MAX_PAIRED or term.constant > 0:
        return False
    for slot in range(arity(term)):
        for other in range(slot):
            begin_difference(encoder, param_number(encoder, term, slot), param_number(encoder, term, other))
            is_below = sum_at_most(encoder, 1, -1, UNKNOWN)
            both_imply(encoder, holds, negate(is_below), sum_at_most(encoder, -1, -1, UNKNOWN))
    return True


@kernel
def encode_table(encoder: Encoder, term: Term, holds: int) -> bool:
    width, count = arity(term), 0
    for slot in range(width):
        set_column(encoder, slot, param_number(encoder, term, slot), True)
    for row in range(term.constant):
        for slot in range(width):
            set_cell(encoder, width, count, slot, table.entry_at(encoder.solver.graph, term, row, slot))
        count += keep_row(encoder, width, count)
    add_relation(encoder, width, count, holds)
    return True


@kernel
def encode_regular(encoder: Encoder, term: Term, holds: int) -> bool:
    """Each symbol is a relation between it and the states before and after."""
    before = plus(ZERO, term.low)
    for place in range(arity(term)):
        after, count = new_number(encoder, 1, term.constant), 0
        set_column(encoder, 0, before, True)
        set_column(encoder, 1, param_number(encoder, term, place), True)
        set_column(encoder, 2, after, True)
        for current in range(1, term.constant + 1):
            for symbol in range(1, term.high + 1 if may_equal(encoder, before, current) else 1):
                set_cell(encoder, 3, count, 0, current)
                set_cell(encoder, 3, count, 1, symbol)
                set_cell(encoder, 3, count, 2, regular.step(encoder.solver.graph, term, place, current, symbol))
                count += keep_row(encoder, 3, count)
        add_relation(encoder, 3, count, holds)
        before = after
        if not may_scan(encoder, term.constant * term.high):
            break
    return True


@kernel
def encode_circuit(encoder: Encoder, term: Term, holds: int) -> bool:
    solver, count = encoder.solver, arity(term)
    if holds != TRUE or abs(term.low) > MAX_VALUE // 2:
        return False
    for node in range(count):
        successor = restricted(encoder, param_number(encoder, term, node), term.low, term.low + count - 1)
        if term.shape == circuit.FULL:
            require(encoder, negate(equals(encoder, successor, term.low + node)))
        for value in range(low(solver, successor), high(solver, successor) + 1 if not solver.is_full else 0):
            equals(encoder, successor, value)
    first = solver.operand_count
    for node in range(count):
        add_operand(encoder, plus(param_number(encoder, term, node), -term.low), 0)
    add_propagator(encoder, TOUR, first, TRUE, 0)
    return True


@kernel
def encode_cumulative(encoder: Encoder, term: Term, holds: int) -> bool:
    solver, count = encoder.solver, term.constant
    capacity = param_number(encoder, term, cumulative.CAPACITY * count)
    if holds != TRUE or low(solver, capacity) < 0:
        return False
    for task in range(count):
        duration = param_number(encoder, term, cumulative.DURATION * count + task)
        demand = param_number(encoder, term, cumulative.DEMAND * count + task)
        implies(encoder, at_least(duration, 1), at_most(demand, high(solver, capacity)))
    _add_over_params(encoder, term, RESOURCE, 0)
    return True


@kernel
def _add_over_params(encoder: Encoder, term: Term, kind: int, limit: int) -> None:
    first = encoder.solver.operand_count
    for slot in range(arity(term)):
        add_operand(encoder, param_number(encoder, term, slot), 0)
    add_propagator(encoder, kind, first, TRUE, limit)


@kernel
def encode_connected(encoder: Encoder, term: Term, holds: int, index: int) -> bool:
    """This misses a root that is not chosen."""
    if holds == TRUE:
        _add_over_params(encoder, term, REACH, index)
    return False


@inline
def _of_box(encoder: Encoder, term: Term, axis: int, role: int, box: int) -> int:
    return param_number(encoder, term, no_overlap.slot_of(term, axis, role, box))


@kernel
def _begin_overhang(encoder: Encoder, term: Term, axis: int, box: int, other: int) -> None:
    """The sum is at most 0 if the box ends before the other begins."""
    start = _of_box(encoder, term, axis, no_overlap.POSITION, box)
    begin_difference(encoder, start, _of_box(encoder, term, axis, no_overlap.POSITION, other))
    add_summand(encoder, _of_box(encoder, term, axis, no_overlap.SIZE, box), 1)


@kernel
def _keep_apart(encoder: Encoder, term: Term, box: int, other: int) -> None:
    first = encoder.literal_count
    for way in range(2 * term.high):
        _begin_overhang(encoder, term, way >> 1, box if way & 1 else other, other if way & 1 else box)
        if extent(encoder, 1)[1] <= 0:
            return
    for way in range(2 * term.high):
        before, after, is_chosen = box if way & 1 else other, other if way & 1 else box, new_literal(encoder)
        _begin_overhang(encoder, term, way >> 1, before, after)
        limit_sum(encoder, is_chosen, 1, 0)
        push(encoder, is_chosen)
        if term.shape == no_overlap.EMPTY_IS_FREE:
            push(encoder, equals(encoder, _of_box(encoder, term, way >> 1, no_overlap.SIZE, before), 0))
    add_clause(encoder, first)


@kernel
def encode_no_overlap(encoder: Encoder, term: Term, holds: int) -> bool:
    """Keeps the boxes apart in pairs, except that a long line of tasks is a resource for one.

    That misses only empty tasks.
    """
    solver, count = encoder.solver, term.constant
    if holds != TRUE:
        return False
    if term.high > 1 or count <= MAX_PAIRED:
        for box in range(count):
            for other in range(box if may_scan(encoder, box) else 0):
                _keep_apart(encoder, term, box, other)
        return True
    first = solver.operand_count
    for slot in range(cumulative.CAPACITY * count + 1):
        add_operand(encoder, param_number(encoder, term, slot) if slot < arity(term) else plus(ZERO, 1), 0)
    add_propagator(encoder, RESOURCE, first, TRUE, 0)
    return False
