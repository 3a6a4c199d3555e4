"""The bounds of a product of two numbers."""

from kangaroo_fzn.core.graph import ceil_divide
from kangaroo_fzn.learning.literals import at_least, at_most, opposite
from kangaroo_fzn.learning.solver import Propagator, Solver, high, is_true, low, lower_bound, operand, upper_bound
from kangaroo_fzn.learning.trail import because, because_of_bounds, conclude
from kangaroo_fzn.native.kernels import kernel


@kernel
def _from_three(solver: Solver, one: int, two: int, three: int, literal: int) -> bool:
    if is_true(solver, literal):
        return True
    reason = solver.reason_count
    because(solver, one)
    because(solver, two)
    because(solver, three)
    return conclude(solver, reason, literal)


@kernel
def _bound_factor(solver: Solver, product: int, factor: int, other: int) -> bool:
    """Both factors are at least 0."""
    if low(solver, other) > 0:
        most = at_most(factor, high(solver, product) // low(solver, other))
        if not _from_three(solver, upper_bound(solver, product), lower_bound(solver, other), at_least(factor, 0), most):
            return False
    if high(solver, other) == 0 or low(solver, product) <= 0:
        return True
    least = at_least(factor, ceil_divide(low(solver, product), high(solver, other)))
    return _from_three(solver, lower_bound(solver, product), upper_bound(solver, other), at_least(other, 0), least)


@kernel
def _bound_natural(solver: Solver, product: int, x: int, y: int) -> bool:
    least = at_least(product, low(solver, x) * low(solver, y))
    if not _from_three(solver, lower_bound(solver, x), lower_bound(solver, y), at_least(x, 0), least):
        return False
    if high(solver, product) > high(solver, x) * high(solver, y):
        reason = solver.reason_count
        because(solver, at_least(x, 0))
        because(solver, at_least(y, 0))
        because(solver, upper_bound(solver, x))
        because(solver, upper_bound(solver, y))
        if not conclude(solver, reason, at_most(product, high(solver, x) * high(solver, y))):
            return False
    return _bound_factor(solver, product, x, y) and _bound_factor(solver, product, y, x)


@kernel
def _bound_by_corners(solver: Solver, product: int, x: int, y: int) -> bool:
    a, b = low(solver, x) * low(solver, y), low(solver, x) * high(solver, y)
    c, d = high(solver, x) * low(solver, y), high(solver, x) * high(solver, y)
    least, most = min(min(a, b), min(c, d)), max(max(a, b), max(c, d))
    if least <= low(solver, product) and most >= high(solver, product):
        return True
    reason = solver.reason_count
    because_of_bounds(solver, x)
    because_of_bounds(solver, y)
    return conclude(solver, reason, at_least(product, least)) and conclude(solver, reason, at_most(product, most))


@kernel
def propagate_product(solver: Solver, propagator: Propagator) -> bool:
    """The operands are the product and its factors, whose corners must fit in 64 bits."""
    product, x, y = operand(solver, propagator, 0), operand(solver, propagator, 1), operand(solver, propagator, 2)
    solver.work += 6
    if low(solver, x) < 0 and high(solver, x) <= 0:
        product, x = opposite(product), opposite(x)
    if low(solver, y) < 0 and high(solver, y) <= 0:
        product, y = opposite(product), opposite(y)
    if low(solver, x) >= 0 and low(solver, y) >= 0:
        return _bound_natural(solver, product, x, y)
    return _bound_by_corners(solver, product, x, y)
