"""Pairs the variables of two flattenings of one model.

What is printed may shift MiniZinc's numbering, and keep variables that nothing uses. The order stays.
"""

from collections.abc import Iterator
from typing import Any

from kangaroo_fzn.model import Model, Variable


def counterparts(other: Model, model: Model) -> dict[Variable, Variable] | None:
    """Returns the model's variable for each of the other's that has one.

    Returns None if the two are not the same model.
    """
    if len(other.constraints) == len(model.constraints) and _declared(other) == _declared(model):
        return dict(zip(other.variables, model.variables, strict=True))
    their_scopes, our_scopes = list(_scopes(other)), list(_scopes(model))
    (their_used, their_rest), (our_used, our_rest) = _split(other, their_scopes), _split(model, our_scopes)
    if _kinds(their_used) != _kinds(our_used):
        return None
    pairs = dict(zip(their_used, our_used, strict=True))
    if [(predicate, {pairs[x] for x in scope}) for predicate, scope in their_scopes] != our_scopes:
        return None
    if _kinds(their_rest) == _kinds(our_rest):
        pairs.update(zip(their_rest, our_rest, strict=True))
    return pairs


def _declared(model: Model) -> list[Any]:
    return [(variable.name, variable.type, variable.domain) for variable in model.variables]


def _kinds(variables: list[Variable]) -> list[Any]:
    return [(variable.type, variable.domain) for variable in variables]


def _scopes(model: Model) -> Iterator[tuple[str, set[Variable]]]:
    """A constraint on one variable is left out, since it may only give a value that is to be printed."""
    for constraint in model.constraints:
        cells = (cell for part in constraint.arguments for cell in (part if isinstance(part, list) else [part]))
        if len(scope := {cell for cell in cells if isinstance(cell, Variable)}) > 1:
            yield constraint.predicate, scope
    yield from (("goal", {goal.value}) for goal in model.goals if isinstance(goal.value, Variable))


def _split(model: Model, scopes: list[tuple[str, set[Variable]]]) -> tuple[list[Variable], list[Variable]]:
    used = set[Variable]().union(*(scope for _, scope in scopes))
    return [x for x in model.variables if x in used], [x for x in model.variables if x not in used]
