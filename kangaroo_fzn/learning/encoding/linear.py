"""Linear terms. Those that spell a conjunction or a disjunction need only their parameters' literals."""

from kangaroo_fzn.core.graph import LIMIT, Graph, Term, arity, ceil_divide
from kangaroo_fzn.learning.encoding.encoder import (
    UNKNOWN,
    Encoder,
    as_number,
    both,
    both_imply,
    conjunction,
    disjunction,
    equals,
    may_equal,
    negated,
    new_literal,
    new_number,
    push,
    require,
    restricted,
)
from kangaroo_fzn.learning.encoding.relations import add_relation, keep_row, mark_auxiliary, set_cell, set_column
from kangaroo_fzn.learning.encoding.sums import (
    ALL,
    ANY,
    GENERAL,
    add_summand,
    begin_sum,
    extent,
    maximum,
    maximum_of_two,
    minimum_of_two,
    sum_as_number,
    sum_at_most,
)
from kangaroo_fzn.learning.encoding.terms import (
    NUMBER,
    TEST,
    demand,
    demand_label,
    fresh_number,
    is_test_of_match,
    known_test,
    needs_only_test,
    number_for,
    term_at_most,
    term_equals,
)
from kangaroo_fzn.learning.literals import FALSE, MAX_VALUE, TRUE, ZERO, negate, opposite, plus, signed
from kangaroo_fzn.learning.solver import high, low
from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.terms.linear import CLAMP, DISTANCE, FAR, INSIDE, finish

MAX_TABULATED = 4096  # combinations of values
MAX_COMPARED_BY_VALUE, MAX_FORBIDDEN_BY_VALUE = 32, 256  # values; each takes three clauses, or one


@inline
def _summand_range(graph: Graph, term: Term, place: int) -> tuple[int, int]:
    """Returns the range of the edge's parameter, or of its match."""
    edge = graph.edges[place]
    bounds = graph.bounds[edge.param]
    if place < term.split:
        return bounds.least, bounds.most
    is_possible = bounds.least <= edge.match <= bounds.most
    return int(is_possible and bounds.least == bounds.most), int(is_possible)


@kernel
def _total_range(graph: Graph, term: Term, trusts_only_fixed: bool) -> tuple[int, int]:
    least = most = term.constant
    for place in range(term.first, term.end):
        (lowest, highest), coefficient = _summand_range(graph, term, place), graph.edges[place].coefficient
        if trusts_only_fixed and lowest < highest and place < term.split:
            lowest, highest = graph.bounds[graph.edges[place].param].lower, graph.bounds[graph.edges[place].param].upper
        least += coefficient * (lowest if coefficient > 0 else highest)
        most += coefficient * (highest if coefficient > 0 else lowest)
    return least, most


@inline
def _tested_range(term: Term) -> tuple[int, int]:
    """Returns the totals for which the term is at most 0; or, if its shape is INSIDE, those for which it is not."""
    if term.shape != CLAMP:
        return term.low, term.high
    return -FAR, -FAR if term.low > 0 else FAR if term.high <= 0 else 0


@kernel
def _settled(graph: Graph, term: Term) -> int:
    """TRUE or FALSE if the fixed summands alone put the total in that range, or out of it. No other then matters."""
    (least, most), (lowest, highest) = _total_range(graph, term, True), _tested_range(term)
    return TRUE if lowest <= least and most <= highest else FALSE if most < lowest or least > highest else UNKNOWN


@kernel
def _logical_form(graph: Graph, term: Term) -> tuple[int, int, int]:
    """If only one end of that range matters: the form, the sign that makes it an upper limit, and the margin."""
    (least, most), (lowest, highest) = _total_range(graph, term, False), _tested_range(term)
    if (lowest <= least) == (highest >= most) or highest < least or lowest > most:
        return GENERAL, 1, 0
    sign = 1 if lowest <= least else -1
    slack, excess = (highest - least, most - highest) if sign > 0 else (most - lowest, lowest - least)
    below_slack, below_excess = 0, 0
    for place in range(term.first, term.end):
        (first, last), step = _summand_range(graph, term, place), abs(graph.edges[place].coefficient)
        below_slack += first < last and step <= slack
        below_excess += first < last and step < excess
    return (ALL, sign, slack) if below_slack <= 1 else (ANY if below_excess <= 1 else GENERAL, sign, excess)


@kernel
def _threshold(graph: Graph, term: Term, place: int, form: int, sign: int, margin: int) -> int:
    """The edge's literal says that its parameter or match is at most this; or above it, if the sign is against it."""
    (first, last), step = _summand_range(graph, term, place), sign * graph.edges[place].coefficient
    if form == ALL:
        return first + margin // step if step > 0 else last - margin // -step - 1
    return last - ceil_divide(margin, step) if step > 0 else first + ceil_divide(margin, -step) - 1


@kernel
def demand_linear(encoder: Encoder, index: int) -> None:
    graph, term = encoder.solver.graph, encoder.solver.graph.terms[index]
    form, sign, margin = _logical_form(graph, term) if needs_only_test(encoder, index) else (GENERAL, 1, 0)
    is_comparison = term.shape != CLAMP and term.low == term.high
    is_settled = needs_only_test(encoder, index) and _settled(graph, term) != UNKNOWN
    for place in range(term.first, term.end):
        param, (least, most) = graph.edges[place].param, _summand_range(graph, term, place)
        if is_settled and least < most:
            continue
        if place >= term.split and is_test_of_match(graph, param, graph.edges[place].match):
            demand(encoder, param, TEST)
        elif place >= term.split or (arity(term) <= 2 and encoder.is_label[index]):
            demand_label(encoder, param)
        elif form != GENERAL and least < most and _threshold(graph, term, place, form, sign, margin) == 0:
            demand(encoder, param, TEST)
        else:
            demand(encoder, param, NUMBER)
            encoder.is_label[param] |= is_comparison and arity(term) == 1


@kernel
def _logical_test(encoder: Encoder, term: Term, known: int) -> int:
    graph, first = encoder.solver.graph, encoder.literal_count
    form, sign, margin = _logical_form(graph, term)
    for place in range(term.first, term.end):
        edge, (least, most) = graph.edges[place], _summand_range(graph, term, place)
        if least < most:
            threshold = _threshold(graph, term, place, form, sign, margin)
            if threshold < least or threshold >= most:
                literal = FALSE if threshold < least else TRUE
            elif place < term.split:
                literal = term_at_most(encoder, edge.param, threshold)
            else:
                literal = negate(term_equals(encoder, edge.param, edge.match))
            push(encoder, literal if sign * edge.coefficient > 0 else negate(literal))
    return conjunction(encoder, first, known) if form == ALL else disjunction(encoder, first, known)


@kernel
def _load_sum(encoder: Encoder, term: Term) -> None:
    begin_sum(encoder, term.constant)
    for place in range(term.first, term.end):
        edge = encoder.solver.graph.edges[place]
        if place < term.split:
            add_summand(encoder, number_for(encoder, edge.param), edge.coefficient)
        else:
            add_summand(encoder, as_number(encoder, term_equals(encoder, edge.param, edge.match)), edge.coefficient)


@inline
def _width(encoder: Encoder, place: int) -> int:
    number = encoder.summands[place].number
    return high(encoder.solver, number) - low(encoder.solver, number) + 1


@kernel
def _same_by_value(encoder: Encoder, one: int, other: int, known: int) -> int:
    solver, same = encoder.solver, new_literal(encoder) if known == UNKNOWN else known
    for value in range(low(solver, one), high(solver, one) + 1):
        here, there = equals(encoder, one, value), equals(encoder, other, value)
        both_imply(encoder, here, there, same)
        both_imply(encoder, same, here, there)
    for value in range(low(solver, other), high(solver, other) + 1 if known != FALSE else low(solver, other)):
        both_imply(encoder, same, equals(encoder, other, value), equals(encoder, one, value))
    return same


@kernel
def _sum_equals(encoder: Encoder, total: int, known: int) -> int:
    """Encodes an equation by its values, if it has one summand or two narrow ones. Otherwise 0."""
    one, other, rest = encoder.summands[0], encoder.summands[1], total - encoder.constant
    if encoder.summand_count == 1:
        literal = equals(encoder, one.number, rest // one.weight) if rest % one.weight == 0 else FALSE
        return both(encoder, literal, TRUE, known)
    widest = MAX_FORBIDDEN_BY_VALUE if known == FALSE else MAX_COMPARED_BY_VALUE
    if encoder.summand_count != 2 or abs(one.weight) != 1 or abs(other.weight) != 1:
        return 0
    if max(_width(encoder, 0), _width(encoder, 1)) > widest:
        return 0
    mirrored = plus(signed(other.number, -other.weight), rest)
    return _same_by_value(encoder, signed(one.number, one.weight), mirrored, known)


@kernel
def _general_test(encoder: Encoder, term: Term, known: int) -> int:
    _load_sum(encoder, term)
    (least, most), (lowest, highest) = extent(encoder, 1), _tested_range(term)
    if lowest <= least or highest < least:
        return sum_at_most(encoder, 1, highest, known)
    if highest >= most or lowest > most:
        return sum_at_most(encoder, -1, -lowest, known)
    literal = _sum_equals(encoder, lowest, known) if lowest == highest else 0
    if literal != 0:
        return literal
    each = TRUE if known == TRUE else UNKNOWN
    return both(encoder, sum_at_most(encoder, 1, highest, each), sum_at_most(encoder, -1, -lowest, each), known)


@kernel
def linear_test(encoder: Encoder, index: int) -> int:
    graph, term = encoder.solver.graph, encoder.solver.graph.terms[index]
    known = negated(known_test(graph, index)) if term.shape == INSIDE else known_test(graph, index)
    inside = _settled(graph, term)
    if inside == UNKNOWN:
        is_general = _logical_form(graph, term)[0] == GENERAL
        inside = _general_test(encoder, term, known) if is_general else _logical_test(encoder, term, known)
    if known != UNKNOWN:
        require(encoder, inside if known == TRUE else negate(inside))
    return negate(inside) if term.shape == INSIDE else inside


@kernel
def _tabulated(encoder: Encoder, index: int) -> int:
    """So that the holes of a label and of its one or two summands carry over, as for an index into a matrix."""
    solver, term, result, count = encoder.solver, encoder.solver.graph.terms[index], fresh_number(encoder, index), 0
    one, other = encoder.summands[0], encoder.summands[1]
    if encoder.summand_count == 1:
        other.number, other.weight = ZERO, 0
    set_column(encoder, 0, result, True)
    set_column(encoder, 1, one.number, True)
    set_column(encoder, 2, other.number, True)
    for x in range(low(solver, one.number), high(solver, one.number) + 1):
        for y in range(low(solver, other.number), high(solver, other.number) + 1):
            if may_equal(encoder, one.number, x):
                set_cell(encoder, 3, count, 0, finish(term, encoder.constant + one.weight * x + other.weight * y))
                set_cell(encoder, 3, count, 1, x)
                set_cell(encoder, 3, count, 2, y)
                count += keep_row(encoder, 3, count)
    add_relation(encoder, 3, count, TRUE)
    for row in range(count):
        mark_auxiliary(encoder, encoder.row_literals[row])
    return result


@kernel
def _is_worth_a_table(encoder: Encoder, index: int) -> bool:
    """A table is no use to a mere shift, or to a sum whose values would each have many rows."""
    if not encoder.is_label[index] or not 1 <= encoder.summand_count <= 2:
        return False
    least, most = extent(encoder, 1)
    if encoder.summand_count == 1:
        return abs(encoder.summands[0].weight) > 1 and _width(encoder, 0) <= MAX_TABULATED
    if max(_width(encoder, 0), _width(encoder, 1)) > MAX_TABULATED:
        return False
    return _width(encoder, 0) * _width(encoder, 1) <= min(MAX_TABULATED, 2 * (most - least + 1))


@kernel
def linear_number(encoder: Encoder, index: int) -> int:
    term, bounds = encoder.solver.graph.terms[index], encoder.solver.graph.bounds[index]
    _load_sum(encoder, term)
    if _is_worth_a_table(encoder, index):
        return _tabulated(encoder, index)
    if term.shape == DISTANCE:
        total, first = sum_as_number(encoder, term.low - bounds.most, term.high + bounds.most), encoder.literal_count
        encoder.is_unfit |= term.low > MAX_VALUE or term.high < -MAX_VALUE
        push(encoder, ZERO)
        if low(encoder.solver, total) < term.low:
            push(encoder, plus(opposite(total), term.low))
        if high(encoder.solver, total) > term.high:
            push(encoder, plus(total, -term.high))
        return maximum(encoder, first, bounds.least, bounds.most)
    least = bounds.least if bounds.least > term.low else -LIMIT
    total = sum_as_number(encoder, least, bounds.most if bounds.most < term.high else LIMIT)
    if low(encoder.solver, total) < term.low:
        total = maximum_of_two(encoder, total, new_number(encoder, term.low, term.low))
    if high(encoder.solver, total) > term.high:
        total = minimum_of_two(encoder, total, new_number(encoder, term.high, term.high))
    return restricted(encoder, total, bounds.least, bounds.most)
