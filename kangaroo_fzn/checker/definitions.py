"""Whether one constraint holds, by the plain definition of its predicate."""

from collections.abc import Callable, Sequence
from typing import Any

from kangaroo_fzn.checker import floats, integers, natives, sets, subgraphs
from kangaroo_fzn.compiler.arguments import Type
from kangaroo_fzn.compiler.signatures import HALF_REIFIED, RELATIONS, SIGNATURES
from kangaroo_fzn.model import Constraint, Value, Variable

Definition = Callable[..., bool]


def _reified(relation: Definition) -> Definition:
    return lambda *arguments: relation(*arguments[:-1]) == arguments[-1]


def _implied(relation: Definition) -> Definition:
    return lambda *arguments: not arguments[-1] or relation(*arguments[:-1])


_PLAIN = integers.DEFINITIONS | sets.DEFINITIONS | floats.DEFINITIONS | natives.DEFINITIONS | subgraphs.DEFINITIONS
DEFINITIONS = {f"{predicate}_reif": _reified(_PLAIN[predicate]) for predicate in RELATIONS} | _PLAIN
DEFINITIONS |= {f"{predicate}_imp": _implied(_PLAIN[predicate]) for predicate in HALF_REIFIED}


def holds(constraint: Constraint, assignment: Sequence[Value]) -> bool:
    types = SIGNATURES[constraint.predicate]
    values = [_value(argument, kind, assignment) for argument, kind in zip(constraint.arguments, types, strict=True)]
    return DEFINITIONS[constraint.predicate](*values)


def _value(argument: Any, kind: Type, assignment: Sequence[Value]) -> Any:
    if kind.array and kind.var:
        return [assignment[cell.index] if type(cell) is Variable else cell for cell in argument]
    return assignment[argument.index] if type(argument) is Variable else argument
