"""Builds the condition that each integer predicate stands for."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import accumulate, combinations, islice, pairwise

import numpy as np

from kangaroo_fzn.compiler.building.functions import equals
from kangaroo_fzn.compiler.building.logic import ALWAYS, NEVER, Condition, negate
from kangaroo_fzn.compiler.building.scope import Scope
from kangaroo_fzn.compiler.building.sums import Sum, bounds, combine, matches, minus, of_term, to_term, total
from kangaroo_fzn.compiler.network import Relation
from kangaroo_fzn.core.graph import LINEAR
from kangaroo_fzn.core.pool import Ints
from kangaroo_fzn.model import IntSet
from kangaroo_fzn.terms import arithmetic, circuit, element, no_overlap
from kangaroo_fzn.terms.all_different import all_different
from kangaroo_fzn.terms.cumulative import cumulative
from kangaroo_fzn.terms.linear import CLAMP, linear
from kangaroo_fzn.terms.regular import regular
from kangaroo_fzn.terms.table import table

MAX_LABELS = 64  # Values from so narrow a range may be labels, whose distance means nothing.
MAX_UNGRADED_SPAN = 16
MAX_PAIRS = 2500  # Up to this many, each pair of tasks or boxes is a constraint with its own weight.
MAX_PAIRS_PER_BOX = 25
MAX_PAIRS_IN_ALL = 30_000
MAX_EXCEPTED = 1 << 16


def compare(scope: Scope, value: Sum, low: int, high: int, must_hold: bool = True) -> Condition:
    """Chooses whether the violation is the distance to low..high, or just 0 or 1."""
    pool, is_graded = scope.pool, True
    if len(value.summands) <= 2 and not any(
        isinstance(atom, tuple) or (pool.drafts[atom].kind == LINEAR and len(pool.drafts[atom].params) > 2)
        for atom in value.summands
    ):
        least, most = bounds(pool, value)
        if low == high:
            is_graded = len(value.summands) == 2 and most - least > 2 * MAX_LABELS
        else:
            is_graded = must_hold or most - least > MAX_UNGRADED_SPAN
    return scope.logic.within(value, low, high, is_graded)


def _linear(scope: Scope, relation: Relation) -> Condition:
    factors, low, high, inside = relation.data
    value = combine(zip(factors, map(scope.sum, relation.operands), strict=True))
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


def _arrays(relation: Relation) -> Iterator[Ints]:
    return (relation.operands[start:end] for start, end in pairwise(accumulate(relation.data[0], initial=0)))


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
    (f, g), (_, f_first, g_first) = _arrays(relation), relation.data
    if len(f) != len(g):
        return NEVER
    pool, cells, parts = scope.pool, scope.terms(g), []
    for place, variable in enumerate(f, f_first):
        index = scope.sum(variable).scaled(1, 1 - g_first)
        back = of_term(pool, element.element(pool, linear(pool, *index, CLAMP, 1, len(g)), cells))
        parts += [scope.logic.within(index, 1, len(g)), scope.logic.within(back, place, place, False)]
    return scope.logic.all_of(parts)


def _cumulative(scope: Scope, relation: Relation) -> Condition:
    pool, (starts, durations, demands, (capacity,)) = scope.pool, map(scope.terms, _arrays(relation))
    tasks = [
        task for task in zip(starts, durations, demands, strict=True) if min(map(pool.upper.__getitem__, task[1:])) > 0
    ]
    parts = [scope.logic.within(of_term(pool, capacity), 0)]
    if tasks:
        starts, durations, demands = zip(*tasks, strict=True)
        parts.append(scope.logic.satisfied(cumulative(pool, starts, durations, demands, capacity)))
    return scope.logic.all_of(parts)


def _pairs_that_may_meet(scope: Scope, axes: list[tuple[Ints, Ints]]) -> Iterator[tuple[int, int]]:
    extents = [
        np.array([_extent(scope, *box) for box in zip(positions, sizes, strict=True)], object).reshape(-1, 2)
        for positions, sizes in axes
    ]
    for box in range(len(extents[0])):
        meets = [(axis[:box, 0] < axis[box, 1]) & (axis[box, 0] < axis[:box, 1]) for axis in extents]
        yield from ((other, box) for other in np.flatnonzero(np.all(meets, axis=0)).tolist())


def _extent(scope: Scope, position: int, size: int) -> tuple[int, int]:
    earliest, latest = bounds(scope.pool, scope.sum(position))
    return earliest, latest + bounds(scope.pool, scope.sum(size))[1]


def _no_overlap(scope: Scope, relation: Relation) -> Condition:
    arrays, is_strict = list(_arrays(relation)), relation.data[1]
    axes = list(zip(arrays[: len(arrays) // 2], arrays[len(arrays) // 2 :], strict=True))
    most_pairs = min(max(MAX_PAIRS, MAX_PAIRS_PER_BOX * len(arrays[0])), MAX_PAIRS_IN_ALL - scope.pairs)
    logic, pairs = scope.logic, list(islice(_pairs_that_may_meet(scope, axes), most_pairs + 1))
    if len(pairs) > most_pairs:
        terms = [(scope.terms(positions), scope.terms(sizes)) for positions, sizes in axes]
        shape = no_overlap.STRICT if is_strict else no_overlap.EMPTY_IS_FREE
        return logic.satisfied(no_overlap.no_overlap(scope.pool, terms, shape))

    def ways_to_part(box: int, other: int) -> Iterator[Condition]:
        for positions, sizes in axes:
            for first, second in ((box, other), (other, box)):
                size = scope.sum(sizes[first])
                end = total([scope.sum(positions[first]), size])
                yield logic.within(minus(end, scope.sum(positions[second])), high=0)
                if not is_strict:
                    yield logic.within(size, 0, 0, False)

    scope.pairs += len(pairs)
    return logic.all_of(logic.any_of(ways_to_part(*pair)) for pair in pairs)


def _table(scope: Scope, relation: Relation) -> Condition:
    pool, terms, cells = scope.pool, scope.terms(relation.operands), relation.data[1]
    rows = np.array(cells, np.int64).reshape(-1, len(terms))
    lower, upper = [pool.lower[term] for term in terms], [pool.upper[term] for term in terms]
    possible = rows[((lower <= rows) & (rows <= upper)).all(axis=1)].ravel().tolist()
    return scope.logic.satisfied(table(pool, terms, possible)) if possible else NEVER


def _regular(scope: Scope, relation: Relation) -> Condition:
    _, states, symbols, transitions, start, accepting = relation.data
    accepting &= IntSet.span(1, states)
    if not relation.operands or not symbols:
        return ALWAYS if start in accepting and not relation.operands else NEVER
    word = scope.terms(relation.operands)
    return scope.logic.satisfied(regular(scope.pool, word, symbols, transitions, start, accepting))


def _lex_less(scope: Scope, relation: Relation) -> Condition:
    (left, right), logic = _arrays(relation), scope.logic
    rest: Condition = ALWAYS if len(left) < len(right) + (not relation.data[1]) else NEVER
    for x, y in reversed(list(zip(left, right, strict=False))):
        gap = minus(scope.sum(x), scope.sum(y))
        rest = logic.all_of([logic.within(gap, high=0), logic.any_of([logic.within(gap, high=-1), rest])])
    return rest


def _increasing(scope: Scope, relation: Relation) -> Condition:
    gaps = [minus(y, x) for x, y in pairwise(map(scope.sum, relation.operands))]
    return scope.logic.all_of(scope.logic.within(gap, int(relation.data[1])) for gap in gaps)


def _member(scope: Scope, relation: Relation) -> Condition:
    *values, wanted = map(scope.sum, relation.operands)
    return scope.logic.within(total(equals(scope, value, wanted) for value in values), 1)


def _precede_chain(scope: Scope, relation: Relation) -> Condition:
    """Wherever a value of the chain occurs, the one before it has occurred earlier."""
    logic, parts = scope.logic, []
    for earlier, later in pairwise(relation.data[1]):
        has_occurred: Condition = NEVER
        for value in map(scope.sum, relation.operands):
            parts.append(logic.any_of([has_occurred, logic.within(matches(scope.pool, value, later), high=0)]))
            has_occurred = logic.any_of([has_occurred, logic.within(matches(scope.pool, value, earlier), 1)])
            has_occurred.is_shared = True
    return logic.all_of(parts)


PREDICATES: dict[str, Callable[[Scope, Relation], Condition]] = {
    "linear": _linear,
    "in": _in,
    "and": lambda scope, relation: scope.logic.all_of(map(scope.condition, relation.operands)),
    "clause": _clause,
    "xor": _xor,
    "all_different": _all_different,
    "all_different_except": _all_different,
    "circuit": partial(_circuit, circuit.FULL),
    "subcircuit": partial(_circuit, circuit.PARTIAL),
    "inverse": _inverse,
    "cumulative": _cumulative,
    "disjunctive": _no_overlap,
    "diffn": _no_overlap,
    "table": _table,
    "regular": _regular,
    "lex_less": _lex_less,
    "increasing": _increasing,
    "member": _member,
    "value_precede_chain": _precede_chain,
}
