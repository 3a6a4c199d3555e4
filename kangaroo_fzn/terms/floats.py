"""Float terms, and the integer terms that compare or round floats.

A searched float is a GRID term over an integer variable, so the search only ever moves integers.
Sums are recomputed in the model's order, never updated, so that they cannot drift from what the
checker will compute. A wish for a float is a single target, held as bits in `State.wish_low`.
"""

import math

from kangaroo_fzn.core.chance import between, one_in
from kangaroo_fzn.core.graph import FLOAT, LIMIT, NONE, Graph, Term, arity, param_at
from kangaroo_fzn.core.pool import Draft, Ints, Pool
from kangaroo_fzn.core.state import State, argument, value_of
from kangaroo_fzn.core.wishes import PROBES, is_open, probe, wish, wish_other
from kangaroo_fzn.native.kernels import as_bits, as_float, inline, kernel
from kangaroo_fzn.terms.element import look_up

KINDS = [FLOAT]

# Shapes with a float result...
TABLE, GRID, CLAMP, SUM, TIMES, DIVIDE, POWER, MINIMUM, MAXIMUM, ABS, SQRT, EXP, LN, LOG2, LOG10 = range(15)
SIN, COS, TAN, ASIN, ACOS, ATAN, SINH, COSH, TANH, ASINH, ACOSH, ATANH = range(15, 27)
# ...and with an integer result: the violations of a sum's comparison with a constant, and roundings.
EQUAL, UNEQUAL, AT_MOST, BELOW, FLOOR, CEILING, ROUND = range(27, 34)

TOLERANCE = 5e-10  # of an equality, relative to its largest summand; half of what the checker allows
VIOLATION_SCALE = 1024.0  # Violations are integers, and must still tell small gaps apart.
MAX_VIOLATION = 1 << 40
MAX_EVEN_VIOLATION, VIOLATION_PER_DOUBLING = 1 << 39, 1 << 28  # Beyond the first, it grows with the gap's logarithm.
MAX_ROUNDED = 1 << 53


def _bits(*numbers: float) -> Ints:
    return tuple(as_bits(float(number)) for number in numbers)


def function(pool: Pool, shape: int, *params: int) -> int:
    return pool.add_float(Draft(FLOAT, params, shape))


def grid(pool: Pool, index: int, per_unit: float, low: float = -math.inf, high: float = math.inf) -> int:
    """index / per_unit, kept within low..high. Dividing makes decimal steps come out exact."""
    least, most, divisor = _bits(low, high, per_unit)
    return pool.add_float(Draft(FLOAT, (index,), GRID, low=least, high=most, constant=divisor))


def table(pool: Pool, index: int, first: int, count: int) -> int:
    """Makes a cell of the constants whose bits are stored from `first` on. The index is counted from 1."""
    return pool.add_float(Draft(FLOAT, (index,), TABLE, constant=count, data=first))


def clamped(pool: Pool, param: int, low: float, high: float) -> int:
    """Clamps a float, and turns "not a number" into `low`."""
    least, most = _bits(low, high)
    return pool.add_float(Draft(FLOAT, (param,), CLAMP, low=least, high=most))


def weighted_sum(pool: Pool, shape: int, coefficients: list[float], params: Ints, constant: float) -> int:
    """Makes a SUM plus the constant, or the violation of comparing the sum with the constant."""
    draft = Draft(FLOAT, params, shape, _bits(*coefficients), constant=as_bits(float(constant)))
    return pool.add_float(draft) if shape == SUM else pool.add(draft, 0, 1 if shape == UNEQUAL else MAX_VIOLATION)


def rounded(pool: Pool, shape: int, param: int) -> int:
    """Saturates at MAX_ROUNDED."""
    return pool.add(Draft(FLOAT, (param,), shape), -MAX_ROUNDED, MAX_ROUNDED)


@inline
def _argument(graph: Graph, state: State, term: Term, slot: int) -> float:
    return as_float(argument(graph, state, term, slot))


@kernel
def sum_and_size(graph: Graph, state: State, term: Term) -> tuple[float, float]:
    """Returns the sum, and the size of its largest summand."""
    total, largest = 0.0, 0.0
    state.work += arity(term)
    for slot in range(arity(term)):
        summand = as_float(graph.edges[term.first + slot].coefficient) * _argument(graph, state, term, slot)
        total, largest = total + summand, max(largest, abs(summand))
    return total, largest


@kernel
def _compare(graph: Graph, state: State, term: Term) -> int:
    total, largest = sum_and_size(graph, state, term)
    bound = as_float(term.constant)
    gap, slack = abs(total - bound), TOLERANCE * max(largest, abs(bound))
    if not math.isfinite(gap):
        return 1 if term.shape == UNEQUAL else MAX_VIOLATION
    if term.shape == UNEQUAL:
        return int(gap == 0.0)
    holds = gap <= slack if term.shape == EQUAL else total < bound or (term.shape == AT_MOST and total == bound)
    # The logarithm keeps a slope for the last digits of an equation.
    digits = math.log2(max(1.0, gap / max(slack, 1e-300))) if term.shape == EQUAL else 0.0
    size = gap * VIOLATION_SCALE + digits
    if size > MAX_EVEN_VIOLATION:
        size = MAX_EVEN_VIOLATION + VIOLATION_PER_DOUBLING * math.log2(size / MAX_EVEN_VIOLATION)
    return 0 if holds else 1 + int(min(size, MAX_VIOLATION - 1.0))


@kernel
def _trigonometric(shape: int, x: float) -> float:
    if shape <= TAN:
        return math.sin(x) if shape == SIN else math.cos(x) if shape == COS else math.tan(x)
    if shape <= ATAN:
        return math.asin(x) if shape == ASIN else math.acos(x) if shape == ACOS else math.atan(x)
    if shape <= TANH:
        return math.sinh(x) if shape == SINH else math.cosh(x) if shape == COSH else math.tanh(x)
    return math.asinh(x) if shape == ASINH else math.acosh(x) if shape == ACOSH else math.atanh(x)


@kernel
def _unary(shape: int, x: float) -> float:
    if shape >= SIN:
        return _trigonometric(shape, x)
    if shape >= LN:
        return math.log(x) if shape == LN else math.log2(x) if shape == LOG2 else math.log10(x)
    return abs(x) if shape == ABS else math.sqrt(x) if shape == SQRT else math.exp(x)


@kernel
def _binary(shape: int, x: float, y: float) -> float:
    if shape >= MINIMUM:
        return min(x, y) if shape == MINIMUM else max(x, y)
    return x * y if shape == TIMES else x / y if shape == DIVIDE else math.pow(x, y)


@inline
def _within(x: float, low: float, high: float) -> float:
    return high if x > high else x if x >= low else low


@kernel
def _round(shape: int, number: float) -> int:
    x = _within(number, -MAX_ROUNDED, MAX_ROUNDED)
    whole = int(x)
    if shape == ROUND:
        return whole + int(x - whole >= 0.5) - int(x - whole <= -0.5)
    return whole - int(x < whole) if shape == FLOOR else whole + int(x > whole)


@kernel
def evaluate(graph: Graph, state: State, term: Term) -> int:
    shape = term.shape
    if shape == SUM:
        return as_bits(sum_and_size(graph, state, term)[0] + as_float(term.constant))
    if EQUAL <= shape <= BELOW:
        return _compare(graph, state, term)
    if shape == TABLE:
        return look_up(graph, term, argument(graph, state, term, 0))
    x = _argument(graph, state, term, 0)
    if shape >= FLOOR:
        return _round(shape, x)
    if shape == GRID:
        x = argument(graph, state, term, 0) / as_float(term.constant)
    if shape <= CLAMP:
        return as_bits(_within(x, as_float(term.low), as_float(term.high)))
    return as_bits(_binary(shape, x, _argument(graph, state, term, 1)) if shape < ABS else _unary(shape, x))


@inline
def _aim(state: State, param: int, target: float) -> int:
    state.wish_low = as_bits(target)
    return param


@kernel
def _open_slot(graph: Graph, state: State, term: Term) -> int:
    slot = 0
    for attempt in range(arity(term) + PROBES):
        slot = probe(state, arity(term), attempt, slot)
        param = param_at(graph, term, slot)
        if arity(graph.terms[param]) > 0 and is_open(graph, state, param):
            return slot
    return NONE


@kernel
def _invert_grid(graph: Graph, state: State, term: Term, target: float) -> int:
    index, exact = param_at(graph, term, 0), target * as_float(term.constant)
    value, point = value_of(state, index), int(_within(exact + math.copysign(0.5, exact), -LIMIT, LIMIT))
    if point == value or one_in(state, 4):
        point += 1 if exact > value else -1
    return wish(graph, state, index, point if point > value else -LIMIT, point if point < value else LIMIT)


@kernel
def _invert_table(graph: Graph, state: State, term: Term, target: float) -> int:
    """Wishes for a cell that is nearer to the target, if one is soon found."""
    index = param_at(graph, term, 0)
    gap = abs(as_float(look_up(graph, term, value_of(state, index))) - target)
    for _ in range(PROBES):
        place = between(state, graph.bounds[index].least, graph.bounds[index].most)
        if abs(as_float(look_up(graph, term, place)) - target) < gap:
            return wish(graph, state, index, place, place)
    return wish_other(graph, state, index)


@kernel
def _newton_step(graph: Graph, state: State, term: Term, slot: int, gap: float) -> float:
    """Returns how far to move one parameter of a function to change its result by about `gap`."""
    x = _argument(graph, state, term, slot)
    nudge = 1e-6 * max(1.0, abs(x))
    if term.shape >= ABS:
        rise = _unary(term.shape, x + nudge) - _unary(term.shape, x)
    else:
        a, b = _argument(graph, state, term, 0), _argument(graph, state, term, 1)
        is_square = param_at(graph, term, 0) == param_at(graph, term, 1)
        nudged = _binary(term.shape, a + nudge * (slot == 0 or is_square), b + nudge * (slot == 1 or is_square))
        rise = nudged - _binary(term.shape, a, b)
    step = gap * nudge / rise
    return step if math.isfinite(step) else 1.0 if one_in(state, 2) else -1.0


@kernel
def invert(graph: Graph, state: State, index: int) -> int:
    term, target = graph.terms[index], as_float(state.wish_low)
    if term.shape == GRID:
        return _invert_grid(graph, state, term, target)
    if term.shape == TABLE:
        return _invert_table(graph, state, term, target)
    slot = _open_slot(graph, state, term)
    if slot == NONE:
        return NONE
    param, x = param_at(graph, term, slot), _argument(graph, state, term, slot)
    if term.shape >= FLOOR:
        return _aim(state, param, state.wish_low if value_of(state, index) < state.wish_low else state.wish_high)
    if term.shape == CLAMP:
        return param
    if term.shape >= EQUAL:
        gap = as_float(term.constant) - sum_and_size(graph, state, term)[0]
        if gap == 0.0:
            gap = 1e-6 if term.shape == AT_MOST or (term.shape != BELOW and one_in(state, 2)) else -1e-6
    else:
        gap = target - as_float(value_of(state, index))
    if term.shape == SUM or term.shape >= EQUAL:
        return _aim(state, param, x + gap / as_float(graph.edges[term.first + slot].coefficient))
    return _aim(state, param, x + _newton_step(graph, state, term, slot, gap))
