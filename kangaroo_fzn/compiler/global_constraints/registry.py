"""All native globals."""

from kangaroo_fzn.compiler.global_constraints import (
    counting,
    distances,
    extensional,
    orders,
    permutations,
    scheduling,
    selection,
)

GLOBALS = [
    each
    for family in (counting, distances, extensional, orders, permutations, scheduling, selection)
    for each in family.GLOBALS
]
