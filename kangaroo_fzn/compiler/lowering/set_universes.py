"""Finds the possible members of each set variable."""

from collections.abc import Iterator
from typing import Any

from kangaroo_fzn.errors import ModelError
from kangaroo_fzn.model import Constraint, IntSet, Model, Variable

MOST_MEMBERS = 1_000_000  # of one set variable
MOST_MEMBERS_IN_ALL = 20_000_000

# For each builtin, the arguments that lie within the union of some others.
_WITHIN: dict[str, dict[int, tuple[int, ...]]] = {
    "set_eq": {0: (1,), 1: (0,)},
    "set_subset": {0: (1,)},
    "set_superset": {1: (0,)},
    "set_union": {0: (2,), 1: (2,), 2: (0, 1)},
    "set_diff": {0: (1, 2), 2: (0,)},
    "set_symdiff": {0: (1, 2), 1: (0, 2), 2: (0, 1)},
}


def find_universes(model: Model) -> dict[Variable, IntSet]:
    """Returns the declared universes. Where one is missing or too large, the constraints may give a better one."""
    sets = [variable for variable in model.variables if variable.type == "set"]
    universes = {variable: variable.domain for variable in sets if isinstance(variable.domain, IntSet)}
    loose = {variable for variable in sets if variable not in universes or universes[variable].size > MOST_MEMBERS}
    if loose:
        inclusions = [
            (inner, outers)
            for constraint in model.constraints
            for inner, outers in _inclusions(constraint)
            if inner in loose
        ]
        while sum(_narrow(inner, outers, universes) for inner, outers in inclusions):
            inclusions.reverse()  # a chain of definitions is then followed in a pass or two, whichever way it runs
    for constraint in model.calls_of({"set_intersect", "set_diff"}):
        if constraint.arguments[2] in universes:
            a, b, result = constraint.arguments
            if (hull := constant_hull(constraint.predicate, a, b)) is not None:
                universes[result] &= hull
    _check_sizes(sets, universes, model.source)
    return {variable: universes[variable] for variable in sets}


def constant_hull(operation: str, a: Any, b: Any) -> IntSet | None:
    """Returns a constant operand that holds all of the result, whose size then bounds the operation's cost."""
    operands = {"set_intersect": (a, b), "set_diff": (a,)}.get(operation, ())
    return next((operand for operand in operands if isinstance(operand, IntSet)), None)


def _inclusions(constraint: Constraint) -> Iterator[tuple[Any, list[Any]]]:
    predicate, arguments = constraint.predicate, constraint.arguments
    if predicate.endswith("_reif") and arguments[-1] is True:
        predicate = predicate.removesuffix("_reif")
    if predicate in ("array_set_element", "array_var_set_element"):
        yield arguments[2], arguments[1]
    elif predicate == "set_intersect":
        yield from ((arguments[2], [outer]) for outer in arguments[:2])
    for inner, outers in _WITHIN.get(predicate, {}).items():
        yield arguments[inner], [arguments[outer] for outer in outers]


def _narrow(inner: Variable, outers: list[Any], universes: dict[Variable, IntSet]) -> bool:
    """Keep `inner` within the union of `outers`, and tell whether that changed it."""
    if any(isinstance(outer, Variable) and outer not in universes for outer in outers):
        return False
    union = IntSet.union(span for outer in outers for span in universes.get(outer, outer).ranges)
    before = universes.get(inner)
    universes[inner] = union if before is None else before & union
    return universes[inner] != before


def _check_sizes(sets: list[Variable], universes: dict[Variable, IntSet], source: str) -> None:
    for variable in sets:
        if variable not in universes:
            raise ModelError(f"the set variable {variable.name} has no finite universe; declare one", source)
        if universes[variable].size > MOST_MEMBERS:
            raise ModelError(f"the set variable {variable.name} has over {MOST_MEMBERS:,} possible members", source)
    if sum(universe.size for universe in universes.values()) > MOST_MEMBERS_IN_ALL:
        raise ModelError(f"the set variables have over {MOST_MEMBERS_IN_ALL:,} possible members in all", source)
