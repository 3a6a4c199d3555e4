"""Counts of values, and the loads of bins."""

from itertools import repeat
from operator import itemgetter
from typing import Any

from kangaroo_fzn.compiler.arguments import alike
from kangaroo_fzn.compiler.global_constraints.declaration import Global, aggregate
from kangaroo_fzn.compiler.network import Network, Relation
from kangaroo_fzn.compiler.operands import Operands
from kangaroo_fzn.compiler.symbolic.logic import Condition
from kangaroo_fzn.compiler.symbolic.scope import Scope, equals
from kangaroo_fzn.compiler.symbolic.sums import ZERO, Sum, as_view, bounds, combine, matches, of_term, total
from kangaroo_fzn.core.graph import LIMIT, LINEAR, NONE
from kangaroo_fzn.core.pool import Draft
from kangaroo_fzn.model import IntSet
from kangaroo_fzn.terms.all_different import all_different
from kangaroo_fzn.terms.linear import CLAMP, OPEN_BELOW, Summands

MAX_MATCHES = 16  # A set of so few values is tested one value at a time.
MAX_COUNTED = 50_000  # values times variables, up to which `nvalue` has a count for each value


def _lower_count(network: Network, of: Operands, xs: Any, value: Any, count: Any) -> None:
    network.add("count", of.one(count), (of.one(value), *of.all(xs)))


def _lower_cardinality(network: Network, of: Operands, xs: Any, cover: Any, counts: Any) -> None:
    for value, count in zip(cover, counts, strict=True):
        _lower_count(network, of, xs, value, count)


def _lower_bin_loads(network: Network, of: Operands, bins: Any, weights: Any, first: int, loads: Any) -> None:
    for number, load in enumerate(loads, first):
        network.add("count", of.one(load), (network.constant(number), *of.all(bins)), weights)


def _count(scope: Scope, relation: Relation) -> Sum:
    wanted, operands = scope.sum(relation.operands[0]), relation.operands[1:]
    weights = relation.data or [1] * len(operands)
    if not wanted.summands and (labels := scope.labels(operands)) and wanted.constant in labels.shared_values:
        atoms = zip(labels.terms, repeat(wanted.constant))
        return Sum(dict(filter(itemgetter(1), zip(atoms, weights, strict=True))))
    if not wanted.summands:
        return _count_of_constant(scope, operands, weights, wanted.constant)
    values = map(scope.sum, operands)
    return combine(zip(weights, [equals(scope, value, wanted) for value in values], strict=True))


def _count_of_constant(scope: Scope, operands: tuple[int, ...], weights: Any, wanted: int) -> Sum:
    """Most operands are searched variables with more than two values, whose matches need no `Sum` each."""
    domains, merged, constant = scope.pool.domains, Summands(), 0
    for weight, operand in zip(weights, operands, strict=True):
        term = scope.values[operand]
        if isinstance(term, int) and (domain := domains.get(term)) is not None and domain.upper - domain.lower > 1:
            if wanted in domain:
                merged[term, wanted] = merged.get((term, wanted), 0) + weight
            continue
        summands, shift = matches(scope.pool, scope.sum(operand), wanted)
        constant += weight * shift
        for atom, coefficient in summands.items():
            merged[atom] = merged.get(atom, 0) + weight * coefficient
    return Sum(dict(filter(itemgetter(1), merged.items())), constant)


def count_term(scope: Scope, relation: Relation, least_length: int) -> int:
    """Returns the term of a long count of labels, else NONE. The counts of all values share one list of edges."""
    pool, wanted, weights = scope.pool, scope.sum(relation.operands[0]), relation.data
    labels = None if wanted.summands or len(relation.operands) <= least_length else scope.labels(relation.operands[1:])
    if not labels or wanted.constant not in labels.shared_values:
        return NONE
    if (key := (id(labels), scope.identity(weights))) not in scope.tallies:
        edges = sorted(filter(itemgetter(1), zip(labels.terms, weights or repeat(1), strict=False)))
        scope.tallies[key] = tuple(map(itemgetter(0), edges)), pool.shared(tuple(map(itemgetter(1), edges)))
    params, coefficients = scope.tallies[key]
    whole, size = sum(coefficients), sum(map(abs, coefficients))
    if len(params) < least_length or size > LIMIT:
        return NONE
    draft = Draft(LINEAR, params, CLAMP, coefficients, (wanted.constant,) * len(params), OPEN_BELOW, LIMIT)
    return pool.add(draft, (whole - size) // 2, (whole + size) // 2)


def _is_among(scope: Scope, value: Sum, members: IntSet) -> Sum:
    members &= IntSet.span(*bounds(scope.pool, value))
    if members.size <= MAX_MATCHES:
        view = as_view(scope.pool, value)
        return total(matches(scope.pool, view, member) for member in members)
    return scope.logic.value(scope.logic.member(value, members, False))


def _among(scope: Scope, relation: Relation) -> Sum:
    return total(_is_among(scope, scope.sum(variable), relation.data) for variable in relation.operands)


def _nvalue(scope: Scope, relation: Relation) -> Sum:
    """Counts by value where that is affordable, since a descent can then empty one value."""
    if not relation.operands:
        return ZERO
    pool, terms = scope.pool, scope.terms(relation.operands)
    low, high = pool.hull(terms)
    if (high - low + 1) * len(terms) > MAX_COUNTED:
        return of_term(pool, all_different(pool, terms)).scaled(-1, len(terms))
    counts = [total(matches(pool, of_term(pool, term), value) for term in terms) for value in range(low, high + 1)]
    return total(scope.logic.value(scope.logic.within(count, 1)) for count in counts)


def _member(scope: Scope, relation: Relation) -> Condition:
    *values, wanted = map(scope.sum, relation.operands)
    return scope.logic.within(total(equals(scope, value, wanted) for value in values), 1)


GLOBALS = [
    Global("count", "var int[], var int, var int", lower=_lower_count, value=_count),
    Global("global_cardinality", "var int[], int[], var int[]", alike(1, 2), lower=_lower_cardinality),
    Global("bin_loads", "var int[], int[], int, var int[]", alike(0, 1), lower=_lower_bin_loads),
    Global("among", "var int[], set, var int", lower=aggregate("among"), value=_among),
    Global("nvalue", "var int[], var int", lower=aggregate("nvalue"), value=_nvalue),
    Global("member", "var int[], var int", condition=_member),
]
