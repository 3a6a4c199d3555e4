"""Weighted sums of numbers, as rows, or as clauses where those say the same. One sum is put together at a time."""

from kangaroo_fzn.core.graph import ceil_divide
from kangaroo_fzn.learning.encoding.encoder import (
    UNKNOWN,
    Encoder,
    add_clause,
    add_operand,
    add_propagator,
    implies,
    new_literal,
    new_number,
    push,
    require,
    restricted,
)
from kangaroo_fzn.learning.literals import FALSE, MAX_VALUE, TRUE, at_least, at_most, negate, opposite, plus, signed
from kangaroo_fzn.learning.solver import AT_MOST_ONE, MAXIMUM, ROW, high, is_false, is_fixed, is_true, low
from kangaroo_fzn.native.kernels import inline, kernel

# A limit on a sum may say that ALL of some literals hold, or ANY; one for each summand.
GENERAL, ALL, ANY = range(3)


@inline
def begin_sum(encoder: Encoder, constant: int) -> None:
    encoder.summand_count, encoder.constant = 0, constant


@kernel
def add_summand(encoder: Encoder, number: int, weight: int) -> None:
    if is_fixed(encoder.solver, number) or weight == 0:
        encoder.constant += weight * low(encoder.solver, number)
    else:
        summand = encoder.summands[encoder.summand_count]
        summand.number, summand.weight = number, weight
        encoder.summand_count += 1


@inline
def _summand(encoder: Encoder, place: int, sign: int) -> tuple[int, int]:
    """Returns a summand of sign * sum, with a positive weight."""
    summand = encoder.summands[place]
    return signed(summand.number, sign * summand.weight), abs(summand.weight)


@kernel
def extent(encoder: Encoder, sign: int) -> tuple[int, int]:
    """Returns the bounds of sign * sum."""
    least = most = sign * encoder.constant
    for place in range(encoder.summand_count):
        number, weight = _summand(encoder, place, sign)
        least, most = least + weight * low(encoder.solver, number), most + weight * high(encoder.solver, number)
    return least, most


@kernel
def _form(encoder: Encoder, slack: int, excess: int) -> int:
    """One summand may take small steps, if each step of any other uses up all the slack, or makes good the excess."""
    below_slack, below_excess = 0, 0
    for place in range(encoder.summand_count):
        below_slack += abs(encoder.summands[place].weight) <= slack
        below_excess += abs(encoder.summands[place].weight) < excess
    return ALL if below_slack <= 1 else ANY if below_excess <= 1 else GENERAL


@kernel
def _add_row(encoder: Encoder, enabler: int, sign: int, slack: int) -> None:
    """Its numbers count from 0."""
    solver, first, is_at_most_one = encoder.solver, encoder.solver.operand_count, is_true(encoder.solver, enabler)
    for place in range(encoder.summand_count):
        number, weight = _summand(encoder, place, sign)
        is_at_most_one &= high(solver, number) - low(solver, number) == 1 and weight <= slack < 2 * weight
        is_at_most_one &= weight == abs(encoder.summands[0].weight)
        add_operand(encoder, plus(number, -low(solver, number)), weight)
    add_propagator(encoder, AT_MOST_ONE if is_at_most_one else ROW, first, enabler, slack)


@kernel
def limit_sum(encoder: Encoder, enabler: int, sign: int, limit: int) -> None:
    """If the enabler is true, sign * sum is at most the limit."""
    solver, (least, most), first = encoder.solver, extent(encoder, sign), encoder.literal_count
    if most <= limit or is_false(solver, enabler):
        return
    if least > limit:
        require(encoder, negate(enabler))
        return
    form = _form(encoder, limit - least, most - limit)
    if form == GENERAL:
        _add_row(encoder, enabler, sign, limit - least)
        return
    for place in range(encoder.summand_count):
        number, weight = _summand(encoder, place, sign)
        if form == ALL:
            push(encoder, at_most(number, low(solver, number) + (limit - least) // weight))
        else:
            push(encoder, at_most(number, high(solver, number) - ceil_divide(most - limit, weight)))
    if form == ANY:
        push(encoder, negate(enabler))
        add_clause(encoder, first)
    for place in range(first, encoder.literal_count):
        implies(encoder, enabler, encoder.literals[place])
    encoder.literal_count = first


@kernel
def sum_at_most(encoder: Encoder, sign: int, limit: int, known: int) -> int:
    """Returns the literal which says that sign * sum is at most the limit."""
    least, most = extent(encoder, sign)
    if known == UNKNOWN and (most <= limit or least > limit):
        return TRUE if most <= limit else FALSE
    if known == UNKNOWN and encoder.summand_count == 1:
        number, weight = _summand(encoder, 0, sign)
        return at_most(number, (limit - sign * encoder.constant) // weight)
    literal = new_literal(encoder) if known == UNKNOWN else known
    limit_sum(encoder, literal, sign, limit)
    limit_sum(encoder, negate(literal), -sign, -limit - 1)
    return literal


@kernel
def sum_is_zero(encoder: Encoder, enabler: int) -> None:
    limit_sum(encoder, enabler, 1, 0)
    limit_sum(encoder, enabler, -1, 0)


@kernel
def sum_as_number(encoder: Encoder, least: int, most: int) -> int:
    """The sum is required to lie in least..most."""
    lowest, highest = extent(encoder, 1)
    only = encoder.summands[0]
    if encoder.summand_count == 1 and abs(only.weight) == 1 and max(-lowest, highest) <= MAX_VALUE:
        return restricted(encoder, plus(signed(only.number, only.weight), encoder.constant), least, most)
    number = new_number(encoder, max(least, lowest), min(most, highest))
    add_summand(encoder, number, -1)
    sum_is_zero(encoder, TRUE)
    return number


@kernel
def begin_difference(encoder: Encoder, one: int, other: int) -> None:
    begin_sum(encoder, 0)
    add_summand(encoder, one, 1)
    add_summand(encoder, other, -1)


@kernel
def maximum(encoder: Encoder, first: int, least: int, most: int) -> int:
    """Returns the maximum of the numbers that were pushed since `first`. It is required to lie in least..most."""
    solver, options, end, floor, ceiling = encoder.solver, encoder.literals, first, -MAX_VALUE, -MAX_VALUE
    for place in range(first, encoder.literal_count):
        floor, ceiling = max(floor, low(solver, options[place])), max(ceiling, high(solver, options[place]))
    result = new_number(encoder, max(least, floor), min(most, ceiling))
    for place in range(first, encoder.literal_count):
        begin_difference(encoder, options[place], result)
        limit_sum(encoder, TRUE, 1, 0)
        if high(solver, options[place]) >= low(solver, result):
            options[end], end = options[place], end + 1
    first_operand, encoder.literal_count = solver.operand_count, end
    if is_fixed(solver, result) or end == first:
        for place in range(first, end):
            options[place] = at_least(options[place], low(solver, result))
        add_clause(encoder, first)
        return result
    add_operand(encoder, result, 0)
    for place in range(first, end):
        add_operand(encoder, options[place], 0)
    add_propagator(encoder, MAXIMUM, first_operand, TRUE, 0)
    encoder.literal_count = first
    return result


@kernel
def maximum_of_two(encoder: Encoder, one: int, other: int) -> int:
    first = encoder.literal_count
    push(encoder, one)
    push(encoder, other)
    return maximum(encoder, first, -MAX_VALUE, MAX_VALUE)


@kernel
def minimum_of_two(encoder: Encoder, one: int, other: int) -> int:
    return opposite(maximum_of_two(encoder, opposite(one), opposite(other)))
