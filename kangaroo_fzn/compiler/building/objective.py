"""The objective as an integer cost to minimise, and as constraints on a tightening bound."""

import math
from typing import NamedTuple

from kangaroo_fzn.compiler.building.fixed_point import STEPS, fixed_point_sum
from kangaroo_fzn.compiler.rewrites.inference import FINITE
from kangaroo_fzn.compiler.symbolic.scope import Scope
from kangaroo_fzn.core.graph import CONSTANT, EXTREMUM, NONE, is_leaf
from kangaroo_fzn.core.pool import Draft
from kangaroo_fzn.model import IntSet
from kangaroo_fzn.terms import floats
from kangaroo_fzn.terms.extremum import MAXIMUM
from kangaroo_fzn.terms.linear import DISTANCE, linear

MAX_FLOAT_RESOLUTION = 1e9  # steps of cost for each unit of a float objective
MAX_EVEN_SIZE = 1e9  # Even steps over a wider range would be too coarse for small values.
COMPRESSED_RESOLUTION = floats.MAX_ROUNDED / 1024  # The asinh of every float is less than 1024.
MAX_ASINH = 710.0  # whose sinh is still a float


class Objective(NamedTuple):
    cost: int = NONE
    bound: int = NONE
    goals: tuple[int, ...] = ()
    scale: int | float = 0  # objective = offset + scale * cost
    offset: int = 0
    is_compressed: bool = False  # The cost measures the objective's asinh, so that no float is beyond it.

    def value_at(self, cost: int) -> int | float:
        value = self.offset + self.scale * cost
        return math.sinh(min(max(value, -MAX_ASINH), MAX_ASINH)) if self.is_compressed else value

    def terms(self) -> list[int]:
        return [self.cost, self.bound, *self.goals] if self.goals else []


def build_objective(scope: Scope) -> Objective:
    if scope.network.cost < 0:
        return Objective()
    pool = scope.pool
    objective = _float_cost(scope) if scope.network.cost in scope.floats else _integer_cost(scope)
    cost = objective.cost
    lower, upper = pool.lower[cost], pool.upper[cost]
    bound = pool.add_unshared(Draft(CONSTANT, constant=upper), lower - 1, upper)
    # Bounding each part of a maximum shows the search every part that is too large.
    draft = pool.drafts[cost]
    parts = draft.params if draft.kind == EXTREMUM and draft.constant == MAXIMUM else (cost,)
    goals = tuple(linear(pool, {part: 1, bound: -1}, 0, DISTANCE, high=0) for part in parts)
    return objective._replace(bound=bound, goals=goals)


def declared_bound(domain: IntSet | None, sense: int) -> int | None:
    """Returns the best value in an integer objective's domain, if there is a best."""
    if domain is None:
        return None
    end = domain.lower if sense > 0 else domain.upper
    return end if abs(end) < FINITE else None


def _integer_cost(scope: Scope) -> Objective:
    pool, sense = scope.pool, scope.network.sense
    summands, constant = scope.sum(scope.network.cost).scaled(sense)
    divisor = math.gcd(*summands.values()) or 1
    summands = {atom: coefficient // divisor for atom, coefficient in summands.items()}
    atom = next(iter(summands), None)
    if not isinstance(atom, int) or summands != {atom: 1} or is_leaf(pool.drafts[atom].kind):
        atom = linear(pool, summands)
    return Objective(atom, scale=sense * divisor, offset=sense * constant)


def _float_cost(scope: Scope) -> Objective:
    pool, term = scope.pool, scope.term(scope.network.cost)
    size = max(*map(abs, scope.network.float_bounds[scope.network.cost]), 1e-200)
    factor = scope.network.sense * STEPS / size
    if not scope.searches_floats and size <= MAX_EVEN_SIZE and (total := fixed_point_sum(pool, term, factor)):
        return Objective(linear(pool, *total), scale=1 / factor)
    if is_compressed := size > MAX_EVEN_SIZE:
        term, resolution = floats.function(pool, floats.ASINH, term), COMPRESSED_RESOLUTION
    else:
        resolution = min(floats.MAX_ROUNDED / 16 / size, MAX_FLOAT_RESOLUTION / min(1.0, size))
    factor = scope.network.sense * resolution
    cost = floats.rounded(pool, floats.ROUND, floats.weighted_sum(pool, floats.SUM, [factor], (term,), 0.0))
    return Objective(cost, scale=1 / factor, is_compressed=is_compressed)
