"""All native globals."""

from kangaroo_fzn.compiler.global_constraints import (
    automata,
    counting,
    distances,
    extensional,
    orders,
    permutations,
    piecewise,
    scheduling,
    selection,
    subgraphs,
)

FAMILIES = (
    automata,
    counting,
    distances,
    extensional,
    orders,
    permutations,
    piecewise,
    scheduling,
    selection,
    subgraphs,
)
GLOBALS = [each for family in FAMILIES for each in family.GLOBALS]
