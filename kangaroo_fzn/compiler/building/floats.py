"""Builds the terms for floats.

A defined float is clamped to its bounds. Its relation is also kept as a constraint, which is violated when the clamp
bites or the function has no value. Where no float is searched, the bounds of its operands may make both needless. Where
one is, the search for quantities sets the floats through their clamps, and needs the relations to check them.
"""

import math
import sys
from functools import reduce
from itertools import pairwise

from kangaroo_fzn.compiler.network import Relation
from kangaroo_fzn.compiler.symbolic.logic import Condition
from kangaroo_fzn.compiler.symbolic.scope import Scope
from kangaroo_fzn.compiler.symbolic.sums import Sum, of_term
from kangaroo_fzn.model import IntSet
from kangaroo_fzn.terms import element, floats

GRID_DIGITS = 13  # so fine that some point meets an equation within the tolerance
MAX_GRID_DIGITS = 18  # for a guessed range, of which only a tiny part is likely to matter
MAX_GRID_INDEX = 1 << 59
ROUNDING = 1e-12  # relative; MiniZinc's bounds on a sum may differ so much from ours, far within the tolerance
COMPARISONS = {"eq": floats.EQUAL, "ne": floats.UNEQUAL, "le": floats.AT_MOST, "lt": floats.BELOW}
ROUNDINGS = {"float_floor": floats.FLOOR, "float_ceil": floats.CEILING, "float_round": floats.ROUND}
RENAMED = {"div": "DIVIDE", "pow": "POWER", "min": "MINIMUM", "max": "MAXIMUM"}


def searched(scope: Scope, low: float, high: float, reach: float, step: float | None) -> int:
    """Makes a float on a decimal grid that includes both bounds. `reach` stands in for a missing one."""
    if low == high:
        return scope.pool.float_constant(low)
    centre = min(max(0.0, low), high)
    digits = GRID_DIGITS if high - low <= 2 * reach else MAX_GRID_DIGITS
    low, high = max(low, centre - reach), min(high, centre + reach)
    per_unit = 1 / step if step else 10.0 ** min(300, digits - math.ceil(math.log10(high - low or 1.0)))
    while max(-low, high) * per_unit > MAX_GRID_INDEX:
        per_unit /= 10
    index = scope.pool.variable(IntSet.span(math.floor(low * per_unit), math.ceil(high * per_unit)))
    return floats.grid(scope.pool, index, per_unit, low, high)


def _comparison(scope: Scope, kind: str, factors: list[float], terms: tuple[int, ...], bound: float) -> Condition:
    return scope.logic.satisfied(floats.weighted_sum(scope.pool, COMPARISONS[kind], factors, terms, bound))


def condition(scope: Scope, relation: Relation) -> Condition:
    terms = scope.terms(relation.operands)
    if relation.operator == "float_linear":
        kind, factors, bound = relation.data
        return _comparison(scope, kind, factors, terms, bound)
    largest = sys.float_info.max
    return scope.logic.any_of(
        scope.logic.all_of(
            _comparison(scope, "le", [sign], terms, min(sign * end, largest))
            for sign, end in ((-1.0, low), (1.0, high))
        )
        for low, high in relation.data
    )


def rounding(scope: Scope, relation: Relation) -> Sum:
    term = floats.rounded(scope.pool, ROUNDINGS[relation.operator], scope.term(relation.operands[0]))
    value = of_term(scope.pool, term)
    scope.require(scope.logic.within(value, 1 - floats.MAX_ROUNDED, floats.MAX_ROUNDED - 1))
    return value


def value(scope: Scope, relation: Relation) -> int:
    if relation.operator == "element":
        index, cells = scope.term(relation.operands[0]), scope.cells(relation.operands[1])
        if cells.float_table:
            return floats.table(scope.pool, index, cells.float_table[0], len(cells.terms))
        return element.element(scope.pool, index, cells.terms)
    pool, terms = scope.pool, scope.terms(relation.operands)
    if relation.operator == "int2float":
        return floats.grid(pool, terms[0], 1.0)
    if relation.operator == "float_piecewise":
        return _piecewise(scope, terms, *relation.data)
    name = relation.operator.removeprefix("float_")
    shape = getattr(floats, RENAMED.get(name, name.upper()))
    if shape >= floats.ABS:
        return floats.function(pool, shape, terms[0])
    return reduce(lambda left, right: floats.function(pool, shape, left, right), terms)


def _piecewise(scope: Scope, x: tuple[int, ...], places: tuple[float, ...], values: tuple[float, ...]) -> int:
    """Adds up each piece's slope times the distance that the operand has gone along it."""
    pool, slopes, distances = scope.pool, [], []
    for (start, first), (end, last) in pairwise(zip(places, values, strict=True)):
        slopes.append((last - first) / (end - start))
        distances.append(floats.clamped(pool, floats.weighted_sum(pool, floats.SUM, [1.0], x, -start), 0, end - start))
    total = floats.weighted_sum(pool, floats.SUM, slopes, tuple(distances), values[0])
    return floats.clamped(pool, total, min(values), max(values))


def solved_for(scope: Scope, relation: Relation, variable: int) -> int:
    _, factors, bound = relation.data
    own = factors[relation.operands.index(variable)]
    others = [(-factor / own, x) for factor, x in zip(factors, relation.operands, strict=True) if x != variable]
    terms = scope.terms(x for _, x in others)
    return floats.weighted_sum(scope.pool, floats.SUM, [factor for factor, _ in others], terms, bound / own)


def define(scope: Scope, relation: Relation, variable: int) -> bool:
    """Returns whether the relation then holds for every assignment."""
    term = value(scope, relation) if variable == relation.result else solved_for(scope, relation, variable)
    (low, high), (least, most) = scope.network.float_bounds[variable], _reach(scope, relation, variable)
    is_finite = math.isfinite(most - least) and not scope.searches_floats
    if not (is_finite and variable == relation.result and low <= least and most <= high):
        term = floats.clamped(scope.pool, term, max(low, -sys.float_info.max), min(high, sys.float_info.max))
    scope.floats[variable] = term
    return is_finite and low - ROUNDING * abs(low) <= least and most <= high + ROUNDING * abs(high)


def _reach(scope: Scope, relation: Relation, variable: int) -> tuple[float, float]:
    """Returns the least and the greatest value that a table, a conversion or a sum can give the variable."""
    pool, bounds, (operator, _, operands, data, _, _) = scope.pool, scope.network.float_bounds, relation
    if operator == "int2float":
        return pool.hull(scope.terms(operands))
    if operator == "element" and (table := scope.cells(operands[1]).float_table):
        cells = table[1][slice(*element.reachable(pool, scope.term(operands[0]), len(table[1])))]
        return float(cells.min()), float(cells.max())
    if operator != "float_linear" or abs(own := data[1][operands.index(variable)]) != 1.0:
        return -math.inf, math.inf
    ends = [
        sorted(-own * c * end for end in bounds[x]) for c, x in zip(data[1], operands, strict=True) if x != variable
    ]
    return own * data[2] + sum(least for least, _ in ends), own * data[2] + sum(most for _, most in ends)


def require_equal(scope: Scope, left: int, right: int) -> None:
    scope.require(_comparison(scope, "eq", [1.0, -1.0], (left, right), 0.0))
