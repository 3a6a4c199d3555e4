"""The names of a model, and the conversion of expressions to values of a wanted type."""

import re
from typing import Any

from kangaroo_fzn.compiler.arguments import Type
from kangaroo_fzn.flatzinc.expressions import Expression, Flaw, excerpt, literal, members
from kangaroo_fzn.model import IntSet, Variable

_SHORT_INTEGER = re.compile(r"-?[0-9]{1,18}")
_LONGEST_SHARED = 40  # characters of an array of constants, such as [1,-1], that is likely to recur
_CONSTANT_CLASSES = {"bool": bool, "int": int, "float": float, "set": IntSet}


class Symbols:
    def __init__(self) -> None:
        self.names: dict[str, Any] = {"true": True, "false": False}
        self._tables: dict[Type, Table] = {}

    def define(self, name: str, value: Any) -> None:
        if name in self.names:
            raise Flaw(f"{excerpt(name)} is declared twice")
        self.names[name] = value

    def table(self, type: Type) -> "Table":
        if type not in self._tables:
            self._tables[type] = Table(self, type)
        return self._tables[type]

    def evaluate(self, text: str) -> Any:
        """Returns the value of an expression, whatever its type."""
        if text in self.names:
            return self.names[text]
        text = text.strip()
        if not text:
            raise Flaw("syntax error: a value is missing")
        if text[0] == "[":
            return [self.evaluate(member) for member in members(text)]
        if text[0] in "{+-0123456789":
            return literal(text)
        if text[0] == '"':
            raise Flaw("a string is allowed only in an annotation")
        if text not in self.names:
            raise Flaw(f"{excerpt(text)} is not declared")
        return self.names[text]

    def close(self) -> None:
        """Free the tables now: they refer back to this object, so they would wait for the garbage collector."""
        self._tables.clear()


class Table(dict[str, Any]):
    """Values of one type by their spelling. Once a spelling is known, a look-up is also its type check."""

    def __init__(self, symbols: Symbols, type: Type) -> None:
        self._symbols = symbols
        self._type = type
        self._takes_integers = type.base == "int" and not type.array
        self._elements = symbols.table(type._replace(array=False)) if type.array else None

    def __missing__(self, text: str) -> Any:
        if self._elements is not None and text.startswith("["):
            value: Any = [*map(self._elements.__getitem__, members(text))][:]  # The copy has no spare room.
            if not self._type.var and len(text) <= _LONGEST_SHARED:
                self[text] = value
            return value
        if self._takes_integers and _SHORT_INTEGER.fullmatch(text):
            value = int(text)
        else:
            value = conform(self._symbols.evaluate(text), self._type)
        if value is None:
            raise Flaw(f"expected {self._type}, found {excerpt(text)}")
        self[text] = value
        return value


def value_text(expression: Expression) -> str:
    if not isinstance(expression, str):
        raise Flaw("expected a value, found an annotation, a string or a nested array")
    return expression


def conform(value: Any, wanted: Type) -> Any:
    """Returns the value as the wanted type, or None if it has another. Only integers change, to floats."""
    if wanted.array:
        return _conform_array(value, wanted._replace(array=False)) if isinstance(value, list) else None
    if isinstance(value, Variable):
        return value if wanted.var and value.type == wanted.base else None
    if wanted.base == "float" and type(value) is int:
        return float(value)
    return value if type(value) is _CONSTANT_CLASSES[wanted.base] else None


def _conform_array(values: list[Any], element: Type) -> list[Any] | None:
    classes = set(map(type, values))
    if classes <= {_CONSTANT_CLASSES[element.base]}:
        return values
    conformed = [conform(value, element) for value in values]
    if any(value is None for value in conformed):
        return None
    return conformed if int in classes and element.base == "float" else values
