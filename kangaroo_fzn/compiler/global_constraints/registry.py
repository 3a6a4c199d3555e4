"""All native globals."""

from kangaroo_fzn.compiler.global_constraints import counting, extensional, orders, permutations, scheduling, selection

GLOBALS = [
    each for family in (counting, extensional, orders, permutations, scheduling, selection) for each in family.GLOBALS
]
