"""The terms that are functions: extrema, elements, positions, arithmetic and membership."""

from kangaroo_fzn.core.graph import LIMIT, Graph, Term, arity, param_at
from kangaroo_fzn.learning.encoding.encoder import (
    UNKNOWN,
    Encoder,
    add_operand,
    add_propagator,
    both,
    conjunction,
    disjunction,
    equals,
    equivalent,
    implies,
    may_scan,
    new_number,
    push,
    restricted,
)
from kangaroo_fzn.learning.encoding.relations import add_relation, keep_row, set_cell, set_column
from kangaroo_fzn.learning.encoding.sums import (
    add_summand,
    begin_difference,
    begin_sum,
    limit_sum,
    maximum,
    sum_as_number,
    sum_is_zero,
)
from kangaroo_fzn.learning.encoding.terms import fresh_number, known_test, number_for
from kangaroo_fzn.learning.literals import TRUE, at_least, at_most, negate, signed
from kangaroo_fzn.learning.solver import CHOICE, EVALUATION, PRODUCT, high, is_false, is_fixed, low
from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.terms import element
from kangaroo_fzn.terms.arithmetic import DIVIDE, MODULO, POWER, TIMES, apply
from kangaroo_fzn.terms.extremum import MAXIMUM

MAX_TABULATED = 1024  # combinations of values
MAX_TESTED_BY_VALUE = 256


@inline
def param_number(encoder: Encoder, term: Term, slot: int) -> int:
    return number_for(encoder, param_at(encoder.solver.graph, term, slot))


@kernel
def evaluated(encoder: Encoder, index: int, result: int) -> int:
    """Leave it to the engine to make the result exact."""
    term = encoder.solver.graph.terms[index]
    first = encoder.solver.operand_count
    add_operand(encoder, result, 0)
    for slot in range(arity(term)):
        add_operand(encoder, param_number(encoder, term, slot), 0)
    add_propagator(encoder, EVALUATION, first, TRUE, index)
    return result


@kernel
def extremum_test(encoder: Encoder, index: int) -> int:
    graph, term, first = encoder.solver.graph, encoder.solver.graph.terms[index], encoder.literal_count
    for slot in range(arity(term)):
        push(encoder, encoder.solver.tests[param_at(graph, term, slot)])
    known = known_test(graph, index)
    return conjunction(encoder, first, known) if term.constant == MAXIMUM else disjunction(encoder, first, known)


@kernel
def extremum_number(encoder: Encoder, index: int) -> int:
    term, bounds = encoder.solver.graph.terms[index], encoder.solver.graph.bounds[index]
    first, sign = encoder.literal_count, term.constant
    for slot in range(arity(term)):
        push(encoder, signed(param_number(encoder, term, slot), sign))
    least, most = (bounds.least, bounds.most) if sign == MAXIMUM else (-bounds.most, -bounds.least)
    return signed(maximum(encoder, first, least, most), sign)


@kernel
def lookup_number(encoder: Encoder, index: int) -> int:
    solver, term, result, count = encoder.solver, encoder.solver.graph.terms[index], fresh_number(encoder, index), 0
    selector = restricted(encoder, param_number(encoder, term, 0), 1, element.cell_count(term))
    if not may_scan(encoder, high(solver, selector) - low(solver, selector)):
        return result
    set_column(encoder, 0, selector, True)
    set_column(encoder, 1, result, encoder.is_label[index] != 0)
    for place in range(low(solver, selector), high(solver, selector) + 1):
        set_cell(encoder, 2, count, 0, place)
        set_cell(encoder, 2, count, 1, element.look_up(solver.graph, term, place))
        count += keep_row(encoder, 2, count)
    add_relation(encoder, 2, count, TRUE)
    return result


@inline
def _cell(encoder: Encoder, term: Term, place: int) -> int:
    return number_for(encoder, element.cell_at(encoder.solver.graph, term, place))


@kernel
def _same_if(encoder: Encoder, condition: int, result: int, cell: int, is_label: bool) -> None:
    if is_fixed(encoder.solver, result):
        implies(encoder, condition, equals(encoder, cell, low(encoder.solver, result)))
    elif is_fixed(encoder.solver, cell) and is_label:
        implies(encoder, condition, equals(encoder, result, low(encoder.solver, cell)))
    else:
        begin_difference(encoder, result, cell)
        sum_is_zero(encoder, condition)


@kernel
def _add_choice(encoder: Encoder, term: Term, selector: int, result: int, sign: int) -> None:
    solver, first = encoder.solver, encoder.solver.operand_count
    add_operand(encoder, signed(result, sign), TRUE)
    for place in range(low(solver, selector), high(solver, selector) + 1):
        add_operand(encoder, signed(_cell(encoder, term, place), sign), equals(encoder, selector, place))
    add_propagator(encoder, CHOICE, first, TRUE, 0)


@kernel
def element_number(encoder: Encoder, index: int) -> int:
    solver, term, bounds = encoder.solver, encoder.solver.graph.terms[index], encoder.solver.graph.bounds[index]
    selector = restricted(encoder, param_number(encoder, term, 0), 1, element.cell_count(term))
    if solver.is_refuted or is_fixed(solver, selector):
        cell = _cell(encoder, term, max(1, min(low(solver, selector), element.cell_count(term))))
        return restricted(encoder, cell, bounds.least, bounds.most)
    result = fresh_number(encoder, index)
    for place in range(low(solver, selector), high(solver, selector) + 1):
        chosen = equals(encoder, selector, place)
        if not is_false(solver, chosen):
            _same_if(encoder, chosen, result, _cell(encoder, term, place), encoder.is_label[index] != 0)
    if not is_fixed(solver, result):
        _add_choice(encoder, term, selector, result, 1)
        _add_choice(encoder, term, selector, result, -1)
    return result


@kernel
def open_element_number(encoder: Encoder, index: int) -> int:
    """A constraint ties it to its twin. A fallback may as well have its value, though it need not."""
    term, result = encoder.solver.graph.terms[index], fresh_number(encoder, index)
    if arity(term) > element.FALLBACK_SLOT:
        encoder.solver.is_lossy = 1
        begin_difference(encoder, result, param_number(encoder, term, element.FALLBACK_SLOT))
        sum_is_zero(encoder, TRUE)
    return result


@inline
def entries_of(graph: Graph, term: Term) -> Term:
    """Returns the term whose parameters a position looks through."""
    return graph.terms[param_at(graph, term, 0)] if arity(term) < term.high else term


@kernel
def position_number(encoder: Encoder, index: int) -> int:
    graph, term, result = encoder.solver.graph, encoder.solver.graph.terms[index], fresh_number(encoder, index)
    for slot in range(term.high):
        entry = param_number(encoder, entries_of(graph, term), slot)
        equivalent(encoder, equals(encoder, result, slot + 1), equals(encoder, entry, graph.edges[term.first].match))
    return result


@inline
def _magnitude(encoder: Encoder, number: int) -> int:
    return max(1, max(-low(encoder.solver, number), high(encoder.solver, number)))


@kernel
def _multiply(encoder: Encoder, result: int, x: int, y: int) -> None:
    """Rows are sharper than bounds where a factor has just two values."""
    solver = encoder.solver
    if high(solver, y) - low(solver, y) < high(solver, x) - low(solver, x):
        x, y = y, x
    least, most = low(solver, x), high(solver, x)
    for value in range(least, most + 1 if most - least <= 1 else least):
        begin_sum(encoder, 0)
        add_summand(encoder, y, value)
        add_summand(encoder, result, -1)
        sum_is_zero(encoder, equals(encoder, x, value))
    if least < most:
        first = solver.operand_count
        for number in (result, x, y):
            add_operand(encoder, number, 0)
        add_propagator(encoder, PRODUCT, first, TRUE, 0)


@kernel
def _divide(encoder: Encoder, shape: int, result: int, x: int, y: int) -> None:
    """x is at least 0 and y at least 1, so x = quotient * y + remainder."""
    solver = encoder.solver
    quotient = result if shape == DIVIDE else new_number(encoder, 0, high(solver, x) // low(solver, y))
    remainder = result if shape == MODULO else new_number(encoder, 0, high(solver, y) - 1)
    product = quotient if is_fixed(solver, y) else new_number(encoder, 0, high(solver, x))
    if not is_fixed(solver, y):
        _multiply(encoder, product, quotient, y)
    begin_difference(encoder, restricted(encoder, remainder, 0, LIMIT), y)
    limit_sum(encoder, TRUE, 1, -1)
    begin_difference(encoder, x, remainder)
    add_summand(encoder, product, -low(solver, y) if product == quotient and is_fixed(solver, y) else -1)
    sum_is_zero(encoder, TRUE)


@kernel
def _tabulate(encoder: Encoder, index: int, result: int, x: int, y: int) -> None:
    solver, count = encoder.solver, 0
    set_column(encoder, 0, x, True)
    set_column(encoder, 1, y, True)
    set_column(encoder, 2, result, encoder.is_label[index] != 0)
    for left in range(low(solver, x), high(solver, x) + 1):
        first, last = (left, left) if x == y else (low(solver, y), high(solver, y))
        for right in range(first, last + 1):
            set_cell(encoder, 3, count, 0, left)
            set_cell(encoder, 3, count, 1, right)
            set_cell(encoder, 3, count, 2, apply(solver.graph.terms[index].shape, left, right))
            count += keep_row(encoder, 3, count)
    add_relation(encoder, 3, count, TRUE)


@kernel
def arithmetic_number(encoder: Encoder, index: int) -> int:
    solver, term, bounds = encoder.solver, encoder.solver.graph.terms[index], encoder.solver.graph.bounds[index]
    x, y = param_number(encoder, term, 0), param_number(encoder, term, 1)
    fits = _magnitude(encoder, x) < LIMIT // 2 // _magnitude(encoder, y)
    if term.shape == TIMES and fits and (is_fixed(solver, x) or is_fixed(solver, y)):
        begin_sum(encoder, 0)
        add_summand(encoder, y if is_fixed(solver, x) else x, low(solver, x if is_fixed(solver, x) else y))
        return sum_as_number(encoder, bounds.least, bounds.most)
    result, is_natural = fresh_number(encoder, index), low(solver, x) >= 0 and low(solver, y) > 0
    rows = float(high(solver, x) - low(solver, x) + 1) * (1 if x == y else high(solver, y) - low(solver, y) + 1)
    is_by_bounds = fits and (term.shape == TIMES or (term.shape != POWER and is_natural))
    if rows <= MAX_TABULATED and (not is_by_bounds or x == y or is_fixed(solver, y)):
        _tabulate(encoder, index, result, x, y)
    elif not is_by_bounds:
        evaluated(encoder, index, result)
    elif term.shape == TIMES:
        _multiply(encoder, result, x, y)
    else:
        _divide(encoder, term.shape, result, x, y)
    return result


@kernel
def membership_test(encoder: Encoder, index: int) -> int:
    solver, term, first = encoder.solver, encoder.solver.graph.terms[index], encoder.literal_count
    data, number = solver.graph.data, param_number(encoder, term, 0)
    is_by_value = high(solver, number) - low(solver, number) < MAX_TESTED_BY_VALUE
    for span in range(term.data, term.data + term.constant):
        least, most = max(data[span + term.constant], low(solver, number)), min(data[span], high(solver, number))
        if not is_by_value:
            push(encoder, both(encoder, at_least(number, least), at_most(number, most), UNKNOWN))
        for value in range(least, most + 1 if is_by_value else least):
            push(encoder, equals(encoder, number, value))
    member, below = disjunction(encoder, first, known_test(solver.graph, index)), low(solver, number)
    for span in range(term.data, term.data + term.constant + 1 if is_by_value else term.data):
        is_last = span == term.data + term.constant
        end = high(solver, number) + 1 if is_last else min(data[span + term.constant], high(solver, number) + 1)
        for value in range(below, end):
            implies(encoder, member, negate(equals(encoder, number, value)))
        below = below if is_last else max(below, data[span] + 1)
    return member
