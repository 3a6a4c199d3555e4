"""Builds the condition that each integer predicate stands for."""

from collections.abc import Callable, Iterable

from kangaroo_fzn.compiler.global_constraints.registry import GLOBALS
from kangaroo_fzn.compiler.network import Relation
from kangaroo_fzn.compiler.symbolic.logic import Condition, negate
from kangaroo_fzn.compiler.symbolic.scope import Scope
from kangaroo_fzn.compiler.symbolic.sums import Sum, bounds, of_term, to_term, total
from kangaroo_fzn.core.graph import LINEAR
from kangaroo_fzn.core.pool import Pool
from kangaroo_fzn.terms import arithmetic
from kangaroo_fzn.terms.linear import Atom

MAX_LABELS = 64  # Values from so narrow a range may be labels, whose distance means nothing.
MAX_UNGRADED_SPAN = 16  # Over so few values, a distance guides no better than a flag.


def _are_plain(pool: Pool, atoms: Iterable[Atom]) -> bool:
    """Says whether none is a match or a long sum."""
    for atom in atoms:
        if isinstance(atom, tuple) or (pool.drafts[atom].kind == LINEAR and len(pool.drafts[atom].params) > 2):
            return False
    return True


def compare(scope: Scope, value: Sum, low: int, high: int, must_hold: bool = True) -> Condition:
    """Chooses whether the violation is the distance to low..high, or just 0 or 1."""
    pool, is_graded = scope.pool, True
    if len(value.summands) <= 2 and _are_plain(pool, value.summands):
        least, most = bounds(pool, value)
        if low == high:
            is_graded = len(value.summands) == 2 and most - least > 2 * MAX_LABELS
        else:
            is_graded = must_hold or most - least > MAX_UNGRADED_SPAN
    return scope.logic.within(value, low, high, is_graded)


def _linear(scope: Scope, relation: Relation) -> Condition:
    factors, low, high, inside = relation.data
    value = scope.weighted_sum(factors, relation.operands)
    condition = compare(scope, value, low, high, relation.result in scope.network.fixed)
    return condition if inside else negate(condition)


def _in(scope: Scope, relation: Relation) -> Condition:
    value = scope.sum(relation.operands[0])
    least, most = bounds(scope.pool, value)
    return scope.logic.member(value, relation.data, most - least > MAX_LABELS)


def _clause(scope: Scope, relation: Relation) -> Condition:
    parts = list(map(scope.condition, relation.operands))
    return scope.logic.any_of([*parts[: relation.data], *map(negate, parts[relation.data :])])


def _xor(scope: Scope, relation: Relation) -> Condition:
    pool, count = scope.pool, total(map(scope.sum, relation.operands))
    parity = arithmetic.arithmetic(pool, arithmetic.MODULO, to_term(pool, count), pool.constant(2))
    return scope.logic.within(of_term(pool, parity), 1)


PREDICATES: dict[str, Callable[[Scope, Relation], Condition]] = {
    "linear": _linear,
    "in": _in,
    "and": lambda scope, relation: scope.logic.all_of(map(scope.condition, relation.operands)),
    "clause": _clause,
    "xor": _xor,
    **{each.operator: each.condition for each in GLOBALS if each.condition},
}
