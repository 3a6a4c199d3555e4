"""Tasks that share a resource, and boxes that must not overlap."""

from collections.abc import Iterator
from functools import cache
from itertools import islice

import numpy as np

from kangaroo_fzn.compiler.arguments import alike
from kangaroo_fzn.compiler.global_constraints.declaration import Global, arrays_of
from kangaroo_fzn.compiler.network import Relation
from kangaroo_fzn.compiler.symbolic.logic import Condition
from kangaroo_fzn.compiler.symbolic.scope import Scope
from kangaroo_fzn.compiler.symbolic.sums import Sum, bounds, minus, of_term, total
from kangaroo_fzn.core.pool import Ints
from kangaroo_fzn.terms import no_overlap
from kangaroo_fzn.terms.cumulative import cumulative

MAX_PAIRS = 2500  # Up to this many, each pair of tasks or boxes is a constraint with its own weight.
MAX_PAIRS_PER_BOX = 25  # or this many, which is still linear
MAX_PAIRS_IN_ALL = 30_000  # caps the time to build them


def _cumulative(scope: Scope, relation: Relation) -> Condition:
    pool, (starts, durations, demands, (capacity,)) = scope.pool, map(scope.terms, arrays_of(relation))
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
    arrays, is_strict = list(arrays_of(relation)), relation.data[1]
    axes = list(zip(arrays[: len(arrays) // 2], arrays[len(arrays) // 2 :], strict=True))
    most_pairs = min(max(MAX_PAIRS, MAX_PAIRS_PER_BOX * len(arrays[0])), MAX_PAIRS_IN_ALL - scope.pairs)
    logic, pairs = scope.logic, list(islice(_pairs_that_may_meet(scope, axes), most_pairs + 1))
    if len(pairs) > most_pairs:
        terms = [(scope.terms(positions), scope.terms(sizes)) for positions, sizes in axes]
        shape = no_overlap.STRICT if is_strict else no_overlap.EMPTY_IS_FREE
        return logic.satisfied(no_overlap.no_overlap(scope.pool, terms, shape))

    @cache
    def end_of(axis: int, box: int) -> Sum:
        return total([scope.sum(axes[axis][0][box]), scope.sum(axes[axis][1][box])])

    @cache
    def is_empty(size: int) -> Condition:
        return logic.within(scope.sum(size), 0, 0, False)

    def ways_to_part(box: int, other: int) -> Iterator[Condition]:
        for axis, (positions, sizes) in enumerate(axes):
            for first, second in ((box, other), (other, box)):
                yield logic.within(minus(end_of(axis, first), scope.sum(positions[second])), high=0)
                if not is_strict:
                    yield is_empty(sizes[first])

    scope.pairs += len(pairs)
    return logic.all_of(logic.any_of(ways_to_part(*pair)) for pair in pairs)


GLOBALS = [
    Global("cumulative", "var int[], var int[], var int[], var int", alike(0, 1, 2), _cumulative),
    Global("disjunctive", "var int[], var int[], bool", alike(0, 1), _no_overlap),
    Global("diffn", "var int[], var int[], var int[], var int[], bool", alike(0, 1, 2, 3), _no_overlap),
]
