"""`kangaroo_violation`, and how far from holding the globals are that have a term of their own.

Unlike a condition's violation, a distance must not depend on the bounds of its terms, which differ between graphs.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from kangaroo_fzn.compiler.global_constraints.declaration import Global, arrays_of
from kangaroo_fzn.compiler.global_constraints.permutations import MAX_EXCEPTED
from kangaroo_fzn.compiler.network import INFINITE, Network, Relation
from kangaroo_fzn.compiler.symbolic.logic import negate
from kangaroo_fzn.compiler.symbolic.scope import Scope
from kangaroo_fzn.compiler.symbolic.sums import Sum, of_term, total
from kangaroo_fzn.model import IntSet
from kangaroo_fzn.terms import circuit, element, no_overlap
from kangaroo_fzn.terms.all_different import all_different
from kangaroo_fzn.terms.cumulative import cumulative
from kangaroo_fzn.terms.linear import CLAMP, DISTANCE, linear
from kangaroo_fzn.terms.regular import regular
from kangaroo_fzn.terms.table import table


class Distance(NamedTuple):
    build: Callable[[Scope, Relation], Sum]
    most: Callable[[Network, Relation], int | None]  # None for a call that has no graded distance


def _one_each(network: Network, relation: Relation) -> int | None:
    return len(relation.operands) or None


def _two_each(network: Network, relation: Relation) -> int | None:
    return 2 * len(relation.operands) or None


def _repeats(scope: Scope, relation: Relation) -> Sum:
    return of_term(scope.pool, all_different(scope.pool, scope.terms(relation.operands), *relation.data[1:]))


def _most_repeats_except(network: Network, relation: Relation) -> int | None:
    return _one_each(network, relation) if relation.data[1].size <= MAX_EXCEPTED else None


def _off_circuit(shape: int, scope: Scope, relation: Relation) -> Sum:
    pool, terms = scope.pool, scope.terms(relation.operands)
    parts = circuit.circuit(pool, terms, relation.data[1], shape), all_different(pool, terms)
    return total(of_term(pool, part) for part in parts)


def _not_sent_back(scope: Scope, relation: Relation) -> Sum:
    (f, g), (_, f_first, g_first), pool, logic = arrays_of(relation), relation.data, scope.pool, scope.logic
    cells, faults = scope.terms(g), []
    for place, variable in enumerate(f, f_first):
        index = scope.sum(variable).scaled(1, 1 - g_first)
        back = of_term(pool, element.element(pool, linear(pool, *index, CLAMP, 1, len(g)), cells))
        is_right = logic.all_of([logic.within(index, 1, len(g)), logic.within(back, place, place, False)])
        faults.append(logic.value(negate(is_right)))
    return total(faults)


def _most_not_sent_back(network: Network, relation: Relation) -> int | None:
    f, g = arrays_of(relation)
    return len(f) if f and len(f) == len(g) else None


def _overload(scope: Scope, relation: Relation) -> Sum:
    pool, (starts, durations, demands, (capacity,)) = scope.pool, map(scope.terms, arrays_of(relation))
    below_zero = linear(pool, {capacity: 1}, 0, DISTANCE, low=0)
    return total(of_term(pool, part) for part in (cumulative(pool, starts, durations, demands, capacity), below_zero))


def _most_overload(network: Network, relation: Relation) -> int | None:
    _, durations, demands, (capacity,) = arrays_of(relation)
    area = sum(_top(network, d) * _top(network, r) for d, r in zip(durations, demands, strict=True))
    return min(INFINITE, area + max(0, -network.domains[capacity].lower)) if durations else None


def _overlap(scope: Scope, relation: Relation) -> Sum:
    arrays = list(map(scope.terms, arrays_of(relation)))
    axes = list(zip(arrays[: len(arrays) // 2], arrays[len(arrays) // 2 :], strict=True))
    shape = no_overlap.STRICT if relation.data[1] else no_overlap.EMPTY_IS_FREE
    return of_term(scope.pool, no_overlap.no_overlap(scope.pool, axes, shape))


def _most_overlap(network: Network, relation: Relation) -> int | None:
    arrays = list(arrays_of(relation))
    sizes = arrays[len(arrays) // 2]
    return min(INFINITE, len(sizes) * sum(_top(network, size) for size in sizes)) if sizes else None


def _top(network: Network, variable: int) -> int:
    return max(0, network.domains[variable].upper)


def _to_closest_row(scope: Scope, relation: Relation) -> Sum:
    return of_term(scope.pool, table(scope.pool, scope.terms(relation.operands), relation.data[1]))


def _most_to_closest_row(network: Network, relation: Relation) -> int | None:
    return len(relation.operands) if relation.data[1] else None


def _replacements(scope: Scope, relation: Relation) -> Sum:
    _, states, symbols, transitions, start, accepting = relation.data
    word, accepting = scope.terms(relation.operands), accepting & IntSet.span(1, states)
    return of_term(scope.pool, regular(scope.pool, word, symbols, transitions, start, accepting))


DISTANCES = {
    "all_different": Distance(_repeats, _one_each),
    "all_different_except": Distance(_repeats, _most_repeats_except),
    "circuit": Distance(partial(_off_circuit, circuit.FULL), _two_each),
    "subcircuit": Distance(partial(_off_circuit, circuit.PARTIAL), _two_each),
    "inverse": Distance(_not_sent_back, _most_not_sent_back),
    "cumulative": Distance(_overload, _most_overload),
    "disjunctive": Distance(_overlap, _most_overlap),
    "diffn": Distance(_overlap, _most_overlap),
    "table": Distance(_to_closest_row, _most_to_closest_row),
    "regular": Distance(_replacements, _one_each),
}


def distance(scope: Scope, relation: Relation) -> Sum:
    """The relation has a global's operands, and as its data that global's operator and data."""
    operator, data = relation.data
    return DISTANCES[operator].build(scope, relation._replace(data=data))


# `rewrites/violations.py` replaces the relation, once all those that it reads are there.
GLOBALS = [
    Global(
        "violation",
        "var bool, var int",
        lower=lambda net, of, b, cost: net.add("violation", of.one(cost), (of.one(b),)),
    )
]
