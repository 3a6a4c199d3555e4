"""Literals and numbers, each packed into one integer.

Every variable has two *sides*, itself and its negative, so that each bound is a lower bound. A *literal* says that a
side is at least some value. Of two literals on one side, the stronger is the greater integer. A Boolean is a variable
in 0..1.

A *number* is a side plus a constant. It is written as the literal "this number is at least 0".
"""

from kangaroo_fzn.native.kernels import inline

VALUE_BITS = 40
BIAS = (1 << (VALUE_BITS - 1)) - 1  # With this, flipping the value's bits and the side's last one negates a literal.
NEGATION = (1 << (VALUE_BITS + 1)) - 1
MAX_VALUE = 1 << 36  # of a number; leaves room for its constant, and for comparing it with any other
MAX_COMPARED = 2 * MAX_VALUE

ZERO = TRUE = BIAS  # Variable 0 is fixed at 0.
FALSE = TRUE ^ NEGATION


@inline
def side_of(literal: int) -> int:
    return literal >> VALUE_BITS


@inline
def variable_of(literal: int) -> int:
    return literal >> (VALUE_BITS + 1)


@inline
def is_upper(literal: int) -> bool:
    """Says whether it lies on its variable's negative side."""
    return side_of(literal) & 1 != 0


@inline
def number_of(variable: int) -> int:
    return (variable << (VALUE_BITS + 1)) + BIAS


@inline
def negate(literal: int) -> int:
    return literal ^ NEGATION


@inline
def at_least(number: int, value: int) -> int:
    return number + max(-MAX_COMPARED, min(value, MAX_COMPARED))


@inline
def at_most(number: int, value: int) -> int:
    return negate(at_least(number, value + 1))


@inline
def plus(number: int, constant: int) -> int:
    return number - constant


@inline
def opposite(number: int) -> int:
    return negate(number + 1)


@inline
def signed(number: int, sign: int) -> int:
    return number if sign > 0 else opposite(number)
