"""All different, circuits and inverses."""

from functools import partial
from itertools import combinations

from kangaroo_fzn.compiler.global_constraints.declaration import Global, arrays_of
from kangaroo_fzn.compiler.network import Relation
from kangaroo_fzn.compiler.symbolic.logic import ALWAYS, NEVER, Condition, negate
from kangaroo_fzn.compiler.symbolic.scope import Scope
from kangaroo_fzn.compiler.symbolic.sums import minus, of_term
from kangaroo_fzn.core.pool import Ints
from kangaroo_fzn.model import IntSet
from kangaroo_fzn.terms import circuit, element
from kangaroo_fzn.terms.all_different import all_different
from kangaroo_fzn.terms.linear import CLAMP, linear

MAX_EXCEPTED = 1 << 16  # values; more are not listed, and the pairs are compared instead


def _searchable(scope: Scope, variables: Ints) -> Ints:
    """Constants become variables with one value, so that moves can treat all members alike."""
    pool = scope.pool
    return tuple(
        pool.variable(IntSet.span(pool.lower[term], pool.lower[term])) if pool.lower[term] == pool.upper[term] else term
        for term in scope.terms(variables)
    )


def _all_different(scope: Scope, relation: Relation) -> Condition:
    if len(relation.operands) < 2:
        return ALWAYS
    terms = _searchable(scope, relation.operands)
    excepted = relation.data[1] & IntSet.span(*scope.pool.hull(terms)) if len(relation.data) > 1 else IntSet()
    if excepted.size <= MAX_EXCEPTED:
        return scope.logic.satisfied(all_different(scope.pool, terms, excepted))
    logic = scope.logic
    return logic.all_of(
        logic.any_of([logic.member(x, excepted), negate(logic.within(minus(x, y), 0, 0))])
        for x, y in combinations(map(scope.sum, relation.operands), 2)
    )


def _circuit(shape: int, scope: Scope, relation: Relation) -> Condition:
    if not relation.operands:
        return ALWAYS
    pool, logic, terms = scope.pool, scope.logic, _searchable(scope, relation.operands)
    tour = logic.satisfied(circuit.circuit(pool, terms, relation.data[1], shape))
    return logic.all_of([tour, logic.satisfied(all_different(pool, terms))])


def _inverse(scope: Scope, relation: Relation) -> Condition:
    (f, g), (_, f_first, g_first) = arrays_of(relation), relation.data
    if len(f) != len(g):
        return NEVER
    pool, cells, parts = scope.pool, scope.terms(g), []
    for place, variable in enumerate(f, f_first):
        index = scope.sum(variable).scaled(1, 1 - g_first)
        back = of_term(pool, element.element(pool, linear(pool, *index, CLAMP, 1, len(g)), cells))
        parts += [scope.logic.within(index, 1, len(g)), scope.logic.within(back, place, place, False)]
    return scope.logic.all_of(parts)


GLOBALS = [
    Global("all_different", "var int[]", condition=_all_different),
    Global("all_different_except", "var int[], set", condition=_all_different),
    Global("circuit", "var int[], int", condition=partial(_circuit, circuit.FULL)),
    Global("subcircuit", "var int[], int", condition=partial(_circuit, circuit.PARTIAL)),
    Global("inverse", "var int[], int, var int[], int", condition=_inverse),
]
