"""The hash table that finds the literal "a number has this value", which bounds alone cannot express."""

from kangaroo_fzn.core.sorting import item_at, key_at
from kangaroo_fzn.learning.literals import FALSE, at_least, is_upper, opposite
from kangaroo_fzn.learning.solver import Solver
from kangaroo_fzn.native.kernels import inline, kernel

MIXER = 0x2545F4914F6CDD1D
MIXED_BITS = 29


@inline
def key_of_equality(number: int, value: int) -> int:
    """Does the same for all numbers over one variable."""
    return at_least(opposite(number), -value) if is_upper(number) else at_least(number, value)


@kernel
def slot_of(solver: Solver, key: int) -> int:
    """Returns the pair in `Solver.names` that holds a key, or else the free one where it belongs."""
    mask = (len(solver.names) >> 1) - 1
    slot = (((key ^ (key >> MIXED_BITS)) * MIXER) >> MIXED_BITS) & mask
    while key_at(solver.names, slot) != key and key_at(solver.names, slot) != 0:
        slot = (slot + 1) & mask
    return slot


@kernel
def named_equality(solver: Solver, number: int, value: int) -> int:
    """FALSE if the encoding gave this value no literal."""
    literal = item_at(solver.names, slot_of(solver, key_of_equality(number, value)))
    return literal if literal != 0 else FALSE
