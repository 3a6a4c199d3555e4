"""What stands for a term: a number, or only the literal "it is at most 0", which for a violation means "it holds".

A graph grades its violations, but a dive needs only their truth. So a term gets a number only if something that
reads it demands one.
"""

from kangaroo_fzn.core.graph import Graph
from kangaroo_fzn.learning.encoding.encoder import UNKNOWN, Encoder, as_number, equals, new_number
from kangaroo_fzn.learning.literals import FALSE, TRUE, at_most, negate
from kangaroo_fzn.native.kernels import inline, kernel

UNUSED, TEST, NUMBER = range(3)


@inline
def is_flag(graph: Graph, term: int) -> bool:
    """Says whether its test tells its value."""
    bounds = graph.bounds[term]
    return bounds.lower >= 0 and (bounds.upper <= 1 or bounds.most <= 0)


@inline
def demand(encoder: Encoder, term: int, wanted: int) -> None:
    encoder.demands[term] = max(encoder.demands[term], wanted)


@inline
def demand_label(encoder: Encoder, term: int) -> None:
    encoder.demands[term], encoder.is_label[term] = NUMBER, 1


@inline
def needs_only_test(encoder: Encoder, term: int) -> bool:
    return encoder.demands[term] == TEST or is_flag(encoder.solver.graph, term)


@inline
def known_test(graph: Graph, term: int) -> int:
    return TRUE if graph.bounds[term].most <= 0 else FALSE if graph.bounds[term].least > 0 else UNKNOWN


@kernel
def fresh_number(encoder: Encoder, term: int) -> int:
    bounds = encoder.solver.graph.bounds[term]
    return new_number(encoder, bounds.least, bounds.most)


@kernel
def number_for(encoder: Encoder, term: int) -> int:
    solver = encoder.solver
    if solver.numbers[term] == 0:
        solver.numbers[term] = as_number(encoder, negate(solver.tests[term]))
    return solver.numbers[term]


@kernel
def term_at_most(encoder: Encoder, term: int, value: int) -> int:
    return encoder.solver.tests[term] if value == 0 else at_most(number_for(encoder, term), value)


@inline
def is_test_of_match(graph: Graph, term: int, value: int) -> bool:
    return value == 0 and graph.bounds[term].lower >= 0


@kernel
def term_equals(encoder: Encoder, term: int, value: int) -> int:
    if is_test_of_match(encoder.solver.graph, term, value):
        return encoder.solver.tests[term]
    return equals(encoder, number_for(encoder, term), value)
