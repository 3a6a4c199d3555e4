"""Builds the value of each integer function."""

from collections.abc import Callable
from functools import partial

from kangaroo_fzn.compiler.global_constraints.distances import distance
from kangaroo_fzn.compiler.global_constraints.registry import GLOBALS
from kangaroo_fzn.compiler.network import Relation
from kangaroo_fzn.compiler.symbolic.logic import negate
from kangaroo_fzn.compiler.symbolic.scope import Scope, equals
from kangaroo_fzn.compiler.symbolic.sums import (
    Sum,
    as_view,
    bounds,
    number,
    of_term,
    to_term,
)
from kangaroo_fzn.core.graph import LIMIT, clamp
from kangaroo_fzn.terms import arithmetic, element, extremum, linear

MARGIN = 1 << 40  # Within this distance of its range, a huge product or power still guides the search.


def _absolute(scope: Scope, relation: Relation) -> Sum:
    summands, constant = value = scope.sum(relation.operands[0])
    least, most = linear.total_bounds(scope.pool, summands, constant)
    if least >= 0 or most <= 0:
        return value.scaled(1 if least >= 0 else -1)
    return of_term(scope.pool, linear.linear(scope.pool, summands, constant, linear.DISTANCE, 0, 0))


def _arithmetic(shape: int, scope: Scope, relation: Relation) -> Sum:
    pool, logic, (left, right) = scope.pool, scope.logic, map(scope.sum, relation.operands)
    if shape == arithmetic.TIMES and not (left.summands and right.summands):
        return left.scaled(right.constant) if left.summands else right.scaled(left.constant)
    if shape == arithmetic.POWER:
        scope.require(logic.any_of([logic.within(right, 0), negate(logic.within(left, 0, 0))]))
        if right == number(2):
            shape, right = arithmetic.TIMES, left
    term = arithmetic.arithmetic(pool, shape, to_term(pool, left), to_term(pool, right))
    if pool.magnitude(term) == LIMIT:  # It may saturate.
        domain = scope.network.domains[relation.result]
        scope.is_exact &= max(-domain.lower, domain.upper) < LIMIT
        scope.require(logic.within(Sum({term: 1}), 1 - LIMIT, LIMIT - 1))
    return of_term(pool, term if pool.magnitude(term) <= LIMIT // 2 else _tamed(scope, term, relation.result))


def _tamed(scope: Scope, term: int, result: int) -> int:
    """A value near the limit is cut off far outside the result's range, so that its distance from it fits."""
    pool, domain = scope.pool, scope.network.domains[result]
    is_built = scope.values[result] is not None
    least, most = bounds(pool, scope.sum(result)) if is_built else (domain.lower, domain.upper)
    ends = clamp(least - MARGIN, -LIMIT, LIMIT), clamp(most + MARGIN, -LIMIT, LIMIT)
    return linear.linear(pool, {term: 1}, 0, linear.CLAMP, *ends)


def _extremum(sign: int, scope: Scope, relation: Relation) -> Sum:
    pool, values = scope.pool, list(map(scope.sum, relation.operands))
    varying = [value for value in values if value.summands]
    if len(varying) == 1 and len(values) > 1:
        limit = sign * max(sign * value.constant for value in values if not value.summands)
        least, most = bounds(pool, varying[0])
        if sign * least <= sign * limit and sign * most <= sign * limit:  # as for every if-then-else
            return number(limit)
        ends = (limit, LIMIT) if sign == extremum.MAXIMUM else (-LIMIT, limit)
        return of_term(pool, linear.linear(pool, *varying[0], linear.CLAMP, *ends))
    return of_term(pool, extremum.extremum(pool, scope.terms(relation.operands), sign))


def _element(scope: Scope, relation: Relation) -> Sum:
    pool, index, variables = scope.pool, scope.sum(relation.operands[0]), scope.network.cells_of(relation)
    if not index.summands:
        return scope.sum(variables[min(max(index.constant, 1), len(variables)) - 1])
    cells = scope.cells(relation.operands[1])
    if cells.constants is not None:
        return _look_up(scope, index, cells.constants)
    return of_term(pool, cells.element(to_term(pool, index)))


def _look_up(scope: Scope, index: Sum, values: list[int]) -> Sum:
    pool, (least, most) = scope.pool, bounds(scope.pool, index)
    if 1 <= least and most <= min(least + 1, len(values)):
        step = int(values[most - 1]) - int(values[least - 1])
        return index.scaled(step, values[least - 1] - step * least)
    return of_term(pool, element.lookup(pool, to_term(pool, index), values))


def _position(scope: Scope, relation: Relation) -> Sum:
    value, first = relation.data
    return of_term(scope.pool, scope.cells(relation.operands[0]).position(value)).scaled(1, first - 1)


def _best_place(sign: int, scope: Scope, relation: Relation) -> Sum:
    """Returns the least of: each place, pushed past the end unless its value is the best."""
    pool, values = scope.pool, list(map(scope.sum, relation.operands))
    best, count = as_view(pool, _extremum(sign, scope, relation)), len(values)
    places = [equals(scope, value, best).scaled(place - count, count) for place, value in enumerate(values, 1)]
    return of_term(pool, extremum.extremum(pool, tuple(to_term(pool, place) for place in places), extremum.MINIMUM))


FUNCTIONS: dict[str, Callable[[Scope, Relation], Sum]] = {
    "abs": _absolute,
    "times": partial(_arithmetic, arithmetic.TIMES),
    "div": partial(_arithmetic, arithmetic.DIVIDE),
    "mod": partial(_arithmetic, arithmetic.MODULO),
    "pow": partial(_arithmetic, arithmetic.POWER),
    "max": partial(_extremum, extremum.MAXIMUM),
    "min": partial(_extremum, extremum.MINIMUM),
    "element": _element,
    "lookup": lambda scope, relation: _look_up(scope, scope.sum(relation.operands[0]), relation.data),
    "position": _position,
    "distance": distance,
    "arg_max": partial(_best_place, extremum.MAXIMUM),
    "arg_min": partial(_best_place, extremum.MINIMUM),
    **{each.operator: each.value for each in GLOBALS if each.value},
}
