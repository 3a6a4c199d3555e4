"""The two passes over a graph: down, to find what is demanded of each term, and up, to encode it."""

from kangaroo_fzn.core.graph import (
    ALL_DIFFERENT,
    ARITHMETIC,
    ARRAY,
    CIRCUIT,
    CONNECTED,
    CONSTANT,
    CUMULATIVE,
    ELEMENT,
    EXTREMUM,
    FLOAT,
    IN_SET,
    INVERSE,
    LINEAR,
    LOOKUP,
    NO_OVERLAP,
    NONE,
    POSITION,
    REGULAR,
    TABLE,
    VARIABLE,
    arity,
    param_at,
    reads_holes,
)
from kangaroo_fzn.learning.encoding import functions, global_constraints
from kangaroo_fzn.learning.encoding.encoder import Encoder, add_variable, exclude, new_number, require
from kangaroo_fzn.learning.encoding.linear import demand_linear, linear_number, linear_test
from kangaroo_fzn.learning.encoding.terms import (
    NUMBER,
    TEST,
    UNUSED,
    demand,
    demand_label,
    fresh_number,
    needs_only_test,
    number_for,
)
from kangaroo_fzn.learning.literals import FALSE, MAX_VALUE, TRUE, at_most
from kangaroo_fzn.learning.solver import is_false, is_true
from kangaroo_fzn.native.kernels import entry, kernel
from kangaroo_fzn.terms import element

GUARD_VARIABLE = 1  # counts the rounds of assumptions


@kernel
def _demand_params(encoder: Encoder, index: int) -> None:
    graph, term = encoder.solver.graph, encoder.solver.graph.terms[index]
    encoder.is_unfit |= term.is_float or term.kind == FLOAT
    if term.kind == LINEAR:
        demand_linear(encoder, index)
        return
    is_open = term.kind == ELEMENT and term.shape == element.OPEN
    for slot in range(0 if is_open else arity(term)):
        is_cell = term.kind == ARRAY or (term.kind == ELEMENT and slot > 0)
        if term.kind == EXTREMUM and needs_only_test(encoder, index):
            demand(encoder, param_at(graph, term, slot), TEST)
        elif encoder.is_label[index] if is_cell else reads_holes(term.kind):
            demand_label(encoder, param_at(graph, term, slot))
        else:
            demand(encoder, param_at(graph, term, slot), NUMBER)


@kernel
def _find_demands(encoder: Encoder) -> None:
    graph, guide = encoder.solver.graph, encoder.solver.guide
    for place in range(len(graph.constraints)):
        demand(encoder, graph.constraints[place], TEST)
    for place in range(len(guide.branches)):
        demand(encoder, guide.branches[place].term, NUMBER)
    if guide.cost != NONE:
        demand(encoder, guide.cost, NUMBER)
    for index in range(graph.live - 1, -1, -1):
        if index < len(graph.domains):
            demand(encoder, index, NUMBER)
        elif encoder.demands[index] != UNUSED:
            _demand_params(encoder, index)


@kernel
def _variable_number(encoder: Encoder, variable: int) -> int:
    domain, values = encoder.solver.graph.domains[variable], encoder.solver.graph.domain_values
    number = new_number(encoder, domain.lower, domain.upper)
    for place in range(domain.first + 1, domain.first + (domain.size if domain.first != NONE else 0)):
        exclude(encoder, TRUE, number, values[place - 1] + 1, values[place] - 1)
    return number


@kernel
def _encode_global(encoder: Encoder, index: int, holds: int) -> bool:
    term = encoder.solver.graph.terms[index]
    if term.kind == CONNECTED:
        return global_constraints.encode_connected(encoder, term, holds, index)
    if term.kind == ALL_DIFFERENT:
        return global_constraints.encode_all_different(encoder, term, holds)
    if term.kind == TABLE:
        return global_constraints.encode_table(encoder, term, holds)
    if term.kind == REGULAR:
        return global_constraints.encode_regular(encoder, term, holds)
    if term.kind == CIRCUIT:
        return global_constraints.encode_circuit(encoder, term, holds)
    if term.kind == CUMULATIVE:
        return global_constraints.encode_cumulative(encoder, term, holds)
    return term.kind == NO_OVERLAP and global_constraints.encode_no_overlap(encoder, term, holds)


@kernel
def _other_number(encoder: Encoder, index: int) -> int:
    """Any other kind of term, which the engine evaluates unless it is a global that must hold."""
    solver, result = encoder.solver, fresh_number(encoder, index)
    holds = at_most(result, 0)
    holds = TRUE if is_true(solver, holds) else FALSE if is_false(solver, holds) else holds
    is_complete = holds != FALSE and _encode_global(encoder, index, holds)
    return result if is_complete and holds == TRUE else functions.evaluated(encoder, index, result)


@kernel
def _number(encoder: Encoder, index: int) -> int:
    term = encoder.solver.graph.terms[index]
    if term.kind == VARIABLE:
        return _variable_number(encoder, index)
    if term.kind == CONSTANT or term.kind == ARRAY or term.kind == INVERSE:
        return fresh_number(encoder, index)
    if term.kind == LINEAR:
        return linear_number(encoder, index)
    if term.kind == EXTREMUM:
        return functions.extremum_number(encoder, index)
    if term.kind == LOOKUP:
        return functions.lookup_number(encoder, index)
    if term.kind == ELEMENT and term.shape == element.OPEN:
        return functions.open_element_number(encoder, index)
    if term.kind == ELEMENT:
        return functions.element_number(encoder, index)
    if term.kind == POSITION:
        return functions.position_number(encoder, index)
    return functions.arithmetic_number(encoder, index) if term.kind == ARITHMETIC else _other_number(encoder, index)


@kernel
def _encode_term(encoder: Encoder, index: int) -> None:
    solver, kind = encoder.solver, encoder.solver.graph.terms[index].kind
    if needs_only_test(encoder, index) and kind == LINEAR:
        solver.tests[index] = linear_test(encoder, index)
    elif needs_only_test(encoder, index) and kind == EXTREMUM:
        solver.tests[index] = functions.extremum_test(encoder, index)
    elif needs_only_test(encoder, index) and kind == IN_SET:
        solver.tests[index] = functions.membership_test(encoder, index)
    else:
        solver.numbers[index] = _number(encoder, index)
        solver.tests[index] = at_most(solver.numbers[index], 0)


@entry
def encode(encoder: Encoder) -> None:
    """Stops early if the graph is refuted or unfit, or a table is full."""
    solver, graph, guide = encoder.solver, encoder.solver.graph, encoder.solver.guide
    add_variable(solver, 0, 0)
    add_variable(solver, 0, MAX_VALUE)
    _find_demands(encoder)
    for index in range(graph.live):
        if solver.is_refuted or solver.is_full or encoder.is_unfit:
            return
        if encoder.demands[index] != UNUSED:
            _encode_term(encoder, index)
    for place in range(len(graph.constraints)):
        require(encoder, solver.tests[graph.constraints[place]])
    for place in range(len(guide.branches)):
        number_for(encoder, guide.branches[place].term)
    if guide.cost != NONE:
        number_for(encoder, guide.cost)
