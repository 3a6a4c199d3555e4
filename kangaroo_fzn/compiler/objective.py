"""The objective as an integer cost to minimise, and as constraints on a tightening bound."""

import math
from typing import NamedTuple

from kangaroo_fzn.compiler.inference import FINITE
from kangaroo_fzn.compiler.scope import Scope
from kangaroo_fzn.core.graph import CONSTANT, EXTREMUM, NONE
from kangaroo_fzn.core.pool import Draft
from kangaroo_fzn.model import IntSet
from kangaroo_fzn.terms import floats
from kangaroo_fzn.terms.extremum import MAXIMUM
from kangaroo_fzn.terms.linear import DISTANCE, linear

MAX_FLOAT_RESOLUTION = 1e9  # steps of cost for each unit of a float objective


class Objective(NamedTuple):
    cost: int = NONE
    bound: int = NONE
    goals: tuple[int, ...] = ()
    scale: int | float = 0  # objective = offset + scale * cost
    offset: int = 0

    def terms(self) -> list[int]:
        return [self.cost, self.bound, *self.goals] if self.goals else []


def build_objective(scope: Scope) -> Objective:
    if scope.network.cost < 0:
        return Objective()
    pool = scope.pool
    cost, scale, offset = _float_cost(scope) if scope.network.cost in scope.floats else _integer_cost(scope)
    lower, upper = pool.lower[cost], pool.upper[cost]
    bound = pool.add_unshared(Draft(CONSTANT, constant=upper), lower - 1, upper)
    # Bounding each part of a maximum shows the search every part that is too large.
    draft = pool.drafts[cost]
    parts = draft.params if draft.kind == EXTREMUM and draft.constant == MAXIMUM else (cost,)
    goals = tuple(linear(pool, {part: 1, bound: -1}, 0, DISTANCE, high=0) for part in parts)
    return Objective(cost, bound, goals, scale, offset)


def declared_bound(domain: IntSet | None, sense: int) -> int | None:
    """The best value in an integer objective's domain, if there is a best."""
    if domain is None:
        return None
    end = domain.lower if sense > 0 else domain.upper
    return end if abs(end) < FINITE else None


def _integer_cost(scope: Scope) -> tuple[int, int, int]:
    pool, sense = scope.pool, scope.network.sense
    summands, constant = scope.sum(scope.network.cost).scaled(sense)
    divisor = math.gcd(*summands.values()) or 1
    summands = {atom: coefficient // divisor for atom, coefficient in summands.items()}
    atom = next(iter(summands), None)
    if isinstance(atom, int) and summands == {atom: 1} and pool.drafts[atom].kind > CONSTANT:
        return atom, sense * divisor, sense * constant
    return linear(pool, summands), sense * divisor, sense * constant


def _float_cost(scope: Scope) -> tuple[int, float, int]:
    size = max(map(abs, scope.network.float_bounds[scope.network.cost]))
    resolution = 1e6 if math.isinf(size) else floats.MAX_ROUNDED / 16 / max(size, 1e-200)
    resolution = min(resolution, MAX_FLOAT_RESOLUTION / min(1.0, max(size, 1e-200)))
    factor = scope.network.sense * resolution
    scaled = floats.weighted_sum(scope.pool, floats.SUM, [factor], (scope.term(scope.network.cost),), 0.0)
    return floats.rounded(scope.pool, floats.ROUND, scaled), 1 / factor, 0
