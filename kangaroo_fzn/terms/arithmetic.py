"""Products, quotients, remainders and powers, as MiniZinc defines them.

All are total here: the caller must require a divisor other than 0, and no negative power of 0.
A product or power that is too large saturates at LIMIT, and the caller must exclude that too.
"""

from kangaroo_fzn.core.chance import one_in
from kangaroo_fzn.core.graph import ARITHMETIC, LIMIT, Graph, Term, ceil_divide, clamp, param_at
from kangaroo_fzn.core.pool import Draft, Pool
from kangaroo_fzn.core.ranges import Ranges, is_fixed, remove, restrict
from kangaroo_fzn.core.state import State, argument, value_of
from kangaroo_fzn.core.wishes import is_open, wish, wish_any_param, wish_other
from kangaroo_fzn.native.kernels import inline, kernel

KINDS = [ARITHMETIC]

TIMES, DIVIDE, MODULO, POWER = range(4)
MAX_EXPONENT = 62


def arithmetic(pool: Pool, shape: int, left: int, right: int) -> int:
    if shape == TIMES:
        left, right = sorted((left, right))
    lower, upper = _bounds(pool, shape, left, right)
    return pool.add(Draft(ARITHMETIC, (left, right), shape), clamp(lower, -LIMIT, LIMIT), clamp(upper, -LIMIT, LIMIT))


def _bounds(pool: Pool, shape: int, left: int, right: int) -> tuple[int, int]:
    low, high, size = pool.lower[left], pool.upper[left], pool.magnitude(left)
    if shape == TIMES:
        corners = [a * b for a in (low, high) for b in (pool.lower[right], pool.upper[right])]
        return max(0, min(corners)) if left == right else min(corners), max(corners)
    if shape == MODULO:
        size = min(size, max(0, pool.magnitude(right) - 1))
        return -size if low < 0 else 0, size if high > 0 else 0
    if shape == POWER:
        size = max(1, size ** clamp(pool.upper[right], 0, MAX_EXPONENT))
        return -size if low < 0 else 0, size
    if pool.lower[right] > 0:
        corners = [_divide(a, b) for a in (low, high) for b in (pool.lower[right], pool.upper[right])]
        return min(corners), max(corners)
    return -size, size


@inline
def _times(left: int, right: int) -> int:
    rough = float(left) * float(right)
    if abs(rough) > 2.0 * LIMIT:
        return LIMIT if rough > 0 else -LIMIT
    return clamp(left * right, -LIMIT, LIMIT)


@inline
def _divide(left: int, right: int) -> int:
    quotient = abs(left) // abs(right) if right != 0 else 0
    return quotient if (left < 0) == (right < 0) else -quotient


@kernel
def _power(base: int, exponent: int) -> int:
    if abs(base) == 1 or exponent <= 0:
        return base if abs(base) == 1 and exponent & 1 else int(abs(base) == 1 or exponent == 0)
    result = 1
    for _ in range(min(exponent, MAX_EXPONENT + (exponent & 1))):
        result = _times(result, base)
    return result


@inline
def apply(shape: int, left: int, right: int) -> int:
    if shape == TIMES:
        return _times(left, right)
    if shape == DIVIDE:
        return _divide(left, right)
    if shape == MODULO:
        return left - right * _divide(left, right) if right != 0 else 0
    return _power(left, right)


@inline
def evaluate(graph: Graph, state: State, term: Term) -> int:
    return apply(term.shape, argument(graph, state, term, 0), argument(graph, state, term, 1))


@inline
def _factors(low: int, high: int, other: int) -> tuple[int, int]:
    """Returns the numbers that give a product in low..high with `other`, which is not 0."""
    if other > 0:
        return ceil_divide(low, other), high // other
    return ceil_divide(-high, -other), -low // -other


@kernel
def invert(graph: Graph, state: State, index: int) -> int:
    term, low, high = graph.terms[index], state.wish_low, state.wish_high
    chosen, other = param_at(graph, term, 0), param_at(graph, term, 1)
    if term.shape == TIMES and chosen != other:
        if not is_open(graph, state, chosen) or (is_open(graph, state, other) and one_in(state, 2)):
            chosen, other = other, chosen
        if value_of(state, other) == 0:
            return wish_other(graph, state, other)
        least, most = _factors(low, high, value_of(state, other))
        return wish(graph, state, chosen, least, most)
    value, divisor = value_of(state, chosen), value_of(state, other)
    if term.shape == TIMES:
        sign = -1 if value < 0 else 1
        near, far = int(max(low - 1, 0) ** 0.5) + (low > 0), int(max(high, 0) ** 0.5)
        return wish(graph, state, chosen, min(sign * near, sign * far), max(sign * near, sign * far))
    if term.shape == POWER or divisor <= 0 or (is_open(graph, state, other) and one_in(state, 2)):
        return wish_any_param(graph, state, term)
    if term.shape == DIVIDE:
        return wish(graph, state, chosen, _times(low, divisor), _times(high, divisor) + divisor - 1)
    base = value - value_of(state, index)
    return wish(graph, state, chosen, base + low, base + high)


@kernel
def _narrow_factor(graph: Graph, ranges: Ranges, product: int, factor: int, other: int) -> bool:
    low, high, partner = ranges.of[product].low, ranges.of[product].high, ranges.of[other]
    if low <= -LIMIT or high >= LIMIT:
        return True
    if (low > 0 or high < 0) and not remove(graph, ranges, factor, 0):
        return False
    near, far = partner.low, partner.high
    if near <= 0 <= far:
        return True
    (a, b), (c, d) = _factors(low, high, near), _factors(low, high, far)
    return restrict(graph, ranges, factor, min(a, c), max(b, d))


@kernel
def narrow(graph: Graph, ranges: Ranges, index: int) -> bool:
    term = graph.terms[index]
    left, right = param_at(graph, term, 0), param_at(graph, term, 1)
    x, y, shape = ranges.of[left], ranges.of[right], term.shape
    if shape == TIMES or (shape == DIVIDE and y.low > 0) or (is_fixed(ranges, left) and is_fixed(ranges, right)):
        a, b = apply(shape, x.low, y.low), apply(shape, x.low, y.high)
        c, d = apply(shape, x.high, y.low), apply(shape, x.high, y.high)
        if not restrict(graph, ranges, index, min(min(a, b), min(c, d)), max(max(a, b), max(c, d))):
            return False
    if shape == TIMES:
        return _narrow_factor(graph, ranges, index, left, right) and _narrow_factor(graph, ranges, index, right, left)
    if shape == DIVIDE and y.low > 0 and x.low >= 0:
        result = ranges.of[index]
        return restrict(graph, ranges, left, _times(result.low, y.low), _times(result.high, y.high) + y.high - 1)
    return True
