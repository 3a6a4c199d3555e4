"""The set builtins. They work on ranges, as a constant set may be huge."""

import operator
from collections.abc import Callable

from kangaroo_fzn.checker.integers import element
from kangaroo_fzn.model import IntSet


def _union(a: IntSet, b: IntSet) -> IntSet:
    return IntSet.union(a.ranges + b.ranges)


def _symmetric_difference(a: IntSet, b: IntSet) -> IntSet:
    return _union(a - b, b - a)


def _precedes(a: IntSet, b: IntSet) -> bool:
    """Sets are ordered as their sorted lists of members: {} < {1} < {1,2,3} < {1,3} < {2}."""
    if a == b:
        return False
    first = _symmetric_difference(a, b).lower
    if first in a:
        return bool(b) and b.upper > first
    return not a or a.upper < first


DEFINITIONS: dict[str, Callable[..., bool]] = {
    "set_in": lambda value, members: value in members,
    "set_eq": operator.eq,
    "set_ne": operator.ne,
    "set_le": lambda a, b: not _precedes(b, a),
    "set_lt": _precedes,
    "set_subset": lambda a, b: not a - b,
    "set_superset": lambda a, b: not b - a,
    "set_card": lambda members, size: members.size == size,
    "set_union": lambda a, b, result: _union(a, b) == result,
    "set_intersect": lambda a, b, result: a & b == result,
    "set_diff": lambda a, b, result: a - b == result,
    "set_symdiff": lambda a, b, result: _symmetric_difference(a, b) == result,
    "array_set_element": element,
    "array_var_set_element": element,
}
