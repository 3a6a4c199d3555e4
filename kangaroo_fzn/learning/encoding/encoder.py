"""Adds variables, clauses and propagators to a solver that has not begun to search.

When a table is full, `Solver.is_full` is set and nothing more is added.
"""

from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.core.sorting import item_at, set_pair
from kangaroo_fzn.learning.clauses import GIVEN, store_clause
from kangaroo_fzn.learning.equalities import key_of_equality, slot_of
from kangaroo_fzn.learning.literals import (
    FALSE,
    MAX_VALUE,
    TRUE,
    ZERO,
    at_least,
    at_most,
    negate,
    number_of,
    opposite,
    plus,
    side_of,
    variable_of,
)
from kangaroo_fzn.learning.solver import NO_PHASE, Operand, Solver, high, is_false, is_true, low
from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.native.records import I8, I64, Record, Table

UNKNOWN = 0  # in place of TRUE or FALSE
MAX_LISTED_GAP = 64  # The values in a wider gap are ruled out by bounds alone.
STEPS_PER_ROOM = 256  # far more than it takes to fill the tables


class Encoder(Record):
    solver: Solver
    demands: Table[I8]  # by term
    is_label: Table[I8]  # by term: whether something asks which value it has, rather than how large it is
    is_unfit: I64  # the graph has something that cannot be encoded
    steps: I64  # of the scans so far
    name_count: I64
    literals: Table[I64]  # a stack, on which clauses are put together
    literal_count: I64
    clause: Table[I64]
    summands: Table[Operand]  # the sum that is being encoded; its weights have either sign
    summand_count: I64
    constant: I64
    columns: Table[Operand]  # of the relation that is being encoded; a weight is 1 for a label
    cells: Table[I64]  # its rows, one after another
    row_literals: Table[I64]
    pairs: Table[I64]


@inline
def may_scan(encoder: Encoder, steps: int) -> bool:
    """A scan over all pairs can last minutes and add nothing, so its steps count against the room too."""
    encoder.steps += steps
    encoder.solver.is_full |= encoder.steps > STEPS_PER_ROOM * len(encoder.solver.variables)
    return not encoder.solver.is_full


@kernel
def require(encoder: Encoder, literal: int) -> None:
    solver = encoder.solver
    if is_false(solver, literal):
        solver.is_refuted = 1
    elif not is_true(solver, literal):
        solver.bounds[side_of(literal)] = literal


@kernel
def restricted(encoder: Encoder, number: int, least: int, most: int) -> int:
    require(encoder, at_least(number, least))
    require(encoder, at_most(number, most))
    return number


@kernel
def add_variable(solver: Solver, least: int, most: int) -> int:
    if solver.variable_count == len(solver.variables):
        solver.is_full = 1
        return ZERO
    number = number_of(solver.variable_count)
    solver.bounds[side_of(number)] = at_least(number, least)
    solver.bounds[side_of(opposite(number))] = at_most(number, most)
    solver.variables[solver.variable_count].phase = solver.variables[solver.variable_count].best = NO_PHASE
    solver.variable_count += 1
    return number


@kernel
def new_number(encoder: Encoder, least: int, most: int) -> int:
    if least > most:
        encoder.solver.is_refuted = 1
    elif least > MAX_VALUE or most < -MAX_VALUE:
        encoder.is_unfit = 1
    elif least == most:
        return plus(ZERO, least)
    else:
        encoder.solver.is_lossy |= least < -MAX_VALUE or most > MAX_VALUE
        return add_variable(encoder.solver, max(least, -MAX_VALUE), min(most, MAX_VALUE))
    return ZERO


@kernel
def new_literal(encoder: Encoder) -> int:
    return at_least(new_number(encoder, 0, 1), 1)


@inline
def push(encoder: Encoder, literal: int) -> None:
    if encoder.literal_count == len(encoder.literals):
        encoder.solver.is_full = 1
    else:
        encoder.literals[encoder.literal_count] = literal
        encoder.literal_count += 1


@kernel
def add_clause(encoder: Encoder, first: int) -> None:
    """Adds a clause of the literals that were pushed since the stack had `first`, and takes them off."""
    solver, end, count = encoder.solver, encoder.literal_count, 0
    encoder.literal_count = first
    solver.work += 4 + end - first
    for place in range(first, end):
        literal = encoder.literals[place]
        if is_true(solver, literal):
            return
        if not is_false(solver, literal):
            encoder.clause[count] = literal
            count += 1
    count = _without_repeats(encoder, count)
    if count > 1:
        store_clause(solver, encoder.clause, count, GIVEN)
    else:
        require(encoder, encoder.clause[0] if count else FALSE)


@kernel
def _without_repeats(encoder: Encoder, count: int) -> int:
    """Of the literals on one side, the weakest says it all."""
    clause, strongest, kept = encoder.clause, encoder.solver.strongest, 0
    for place in range(count):
        premise = negate(clause[place])
        strongest[side_of(premise)] = max(strongest[side_of(premise)], premise)
    for place in range(count):
        premise = negate(clause[place])
        if strongest[side_of(premise)] == premise:
            clause[kept], strongest[side_of(premise)], kept = clause[place], 0, kept + 1
    return kept


@kernel
def both_imply(encoder: Encoder, one: int, other: int, literal: int) -> None:
    first = encoder.literal_count
    push(encoder, negate(one))
    push(encoder, negate(other))
    push(encoder, literal)
    add_clause(encoder, first)


@inline
def implies(encoder: Encoder, premise: int, literal: int) -> None:
    both_imply(encoder, premise, TRUE, literal)


@kernel
def equivalent(encoder: Encoder, one: int, other: int) -> None:
    implies(encoder, one, other)
    implies(encoder, other, one)


@inline
def negated(known: int) -> int:
    return UNKNOWN if known == UNKNOWN else negate(known)


@kernel
def conjunction(encoder: Encoder, first: int, known: int) -> int:
    """Returns the literal that says that all those pushed since `first` hold. It is `known`, unless that is UNKNOWN."""
    literals, end = encoder.literals, first
    for place in range(first, encoder.literal_count):
        if is_false(encoder.solver, literals[place]):
            encoder.literal_count = first
            require(encoder, FALSE if known == TRUE else TRUE)
            return FALSE
        if not is_true(encoder.solver, literals[place]):
            literals[end], end = literals[place], end + 1
    encoder.literal_count = end
    if known == UNKNOWN and end - first <= 1:
        encoder.literal_count = first
        return literals[first] if end > first else TRUE
    result = new_literal(encoder) if known == UNKNOWN else known
    for place in range(first, end):
        implies(encoder, result, literals[place])
        literals[place] = negate(literals[place])
    push(encoder, result)
    add_clause(encoder, first)
    return result


@kernel
def disjunction(encoder: Encoder, first: int, known: int) -> int:
    for place in range(first, encoder.literal_count):
        encoder.literals[place] = negate(encoder.literals[place])
    return negate(conjunction(encoder, first, negated(known)))


@kernel
def both(encoder: Encoder, one: int, other: int, known: int) -> int:
    first = encoder.literal_count
    push(encoder, one)
    push(encoder, other)
    return conjunction(encoder, first, known)


@kernel
def _name(encoder: Encoder, key: int, meaning: int) -> None:
    """The table stays half empty, so that a search in it is short."""
    if 4 * encoder.name_count >= len(encoder.solver.names):
        encoder.solver.is_full = 1
    else:
        set_pair(encoder.solver.names, slot_of(encoder.solver, key), key, meaning)
        encoder.name_count += 1


@inline
def _named(encoder: Encoder, key: int) -> int:
    encoder.solver.work += 4
    return item_at(encoder.solver.names, slot_of(encoder.solver, key))


@kernel
def may_equal(encoder: Encoder, number: int, value: int) -> bool:
    if value < low(encoder.solver, number) or value > high(encoder.solver, number):
        return False
    literal = _named(encoder, key_of_equality(number, value))
    return literal == 0 or not is_false(encoder.solver, literal)


@kernel
def equals(encoder: Encoder, number: int, value: int) -> int:
    if value < low(encoder.solver, number) or value > high(encoder.solver, number):
        return FALSE
    literal = _named(encoder, key_of_equality(number, value))
    if literal == 0:
        literal = both(encoder, at_least(number, value), at_most(number, value), UNKNOWN)
        _name(encoder, key_of_equality(number, value), literal)
    return literal


@kernel
def exclude(encoder: Encoder, condition: int, number: int, least: int, most: int) -> None:
    """If the condition holds, the number is not in least..most."""
    least, most = max(least, low(encoder.solver, number)), min(most, high(encoder.solver, number))
    if least <= most:
        both_imply(encoder, condition, at_least(number, least), at_least(number, most + 1))
    if condition == TRUE and most - least < MAX_LISTED_GAP:
        for value in range(max(least, low(encoder.solver, number)), min(most, high(encoder.solver, number)) + 1):
            literal = _named(encoder, key_of_equality(number, value))
            if literal == 0:
                _name(encoder, key_of_equality(number, value), FALSE)
            else:
                require(encoder, negate(literal))


@kernel
def as_number(encoder: Encoder, literal: int) -> int:
    """Returns 1 if the literal is true, else 0."""
    solver = encoder.solver
    if is_true(solver, literal) or is_false(solver, literal):
        return plus(ZERO, int(is_true(solver, literal)))
    if high(solver, number_of(variable_of(literal))) - low(solver, number_of(variable_of(literal))) == 1:
        return plus(literal, 1)
    number = _named(encoder, -literal)
    if number == 0:
        number = new_number(encoder, 0, 1)
        equivalent(encoder, at_least(number, 1), literal)
        _name(encoder, -literal, number)
    return number


@kernel
def add_operand(encoder: Encoder, number: int, weight: int) -> None:
    solver = encoder.solver
    if solver.operand_count == len(solver.operands):
        solver.is_full = 1
    else:
        solver.operands[solver.operand_count].number, solver.operands[solver.operand_count].weight = number, weight
        solver.operand_count += 1
        solver.work += 4


@kernel
def add_propagator(encoder: Encoder, kind: int, first: int, enabler: int, limit: int) -> int:
    """Over the operands that were added since there were `first`. Returns its index, or NONE."""
    solver = encoder.solver
    solver.is_full |= solver.propagator_count == len(solver.propagators)
    if solver.is_full:
        return NONE
    propagator = solver.propagators[solver.propagator_count]
    propagator.kind, propagator.first, propagator.end = kind, first, solver.operand_count
    propagator.enabler, propagator.limit = enabler, limit
    solver.propagator_count += 1
    return solver.propagator_count - 1
