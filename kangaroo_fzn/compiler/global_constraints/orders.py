"""Orders between arrays, along one, and among the first occurrences of values."""

from itertools import pairwise

from kangaroo_fzn.compiler.global_constraints.declaration import Global, arrays_of
from kangaroo_fzn.compiler.network import Relation
from kangaroo_fzn.compiler.symbolic.logic import ALWAYS, NEVER, Condition
from kangaroo_fzn.compiler.symbolic.scope import Scope
from kangaroo_fzn.compiler.symbolic.sums import matches, minus


def _lex_less(scope: Scope, relation: Relation) -> Condition:
    (left, right), logic = arrays_of(relation), scope.logic
    rest: Condition = ALWAYS if len(left) < len(right) + (not relation.data[1]) else NEVER
    for x, y in reversed(list(zip(left, right, strict=False))):
        gap = minus(scope.sum(x), scope.sum(y))
        rest = logic.all_of([logic.within(gap, high=0), logic.any_of([logic.within(gap, high=-1), rest])])
    return rest


def _increasing(scope: Scope, relation: Relation) -> Condition:
    gaps = [minus(y, x) for x, y in pairwise(map(scope.sum, relation.operands))]
    return scope.logic.all_of(scope.logic.within(gap, int(relation.data[1])) for gap in gaps)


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


GLOBALS = [
    Global("lex_less", "var int[], var int[], bool", condition=_lex_less),
    Global("increasing", "var int[], bool", condition=_increasing),
    Global("value_precede_chain", "int[], var int[]", condition=_precede_chain),
]
