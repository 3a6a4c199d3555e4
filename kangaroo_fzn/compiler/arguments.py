"""The types of a predicate's arguments, and rules on their shapes: matching lengths, complete tables."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, get_args

from kangaroo_fzn.model import VariableType

ShapeRule = Callable[[Sequence[Any]], str | None]  # says what is wrong with the arguments, if anything


class Type(NamedTuple):
    base: VariableType
    var: bool = False  # variables are allowed as well as constants
    array: bool = False

    def __str__(self) -> str:
        base = "set of int" if self.base == "set" else self.base
        return "array of " * self.array + "var " * self.var + base


_TYPES = {
    "var " * var + base + "[]" * array: Type(base, var, array)
    for base in get_args(VariableType)
    for var in (False, True)
    for array in (False, True)
}


def types_of(signature: str) -> tuple[Type, ...]:
    """Returns the types in a signature such as "int[], var bool"."""
    return tuple(_TYPES[name] for name in signature.split(", "))


def alike(first: int, *others: int) -> ShapeRule:
    def rule(arguments: Sequence[Any]) -> str | None:
        for other in others:
            if len(arguments[other]) != len(arguments[first]):
                return "its arrays differ in length"
        return None

    return rule


def not_empty(place: int) -> ShapeRule:
    return lambda arguments: None if arguments[place] else "its array is empty"
