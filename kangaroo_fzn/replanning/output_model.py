"""Reads from MiniZinc's output model (.ozn) how each name of a model is made of the FlatZinc's variables."""

import re
from collections.abc import Sequence
from math import isfinite, prod
from typing import Any, NamedTuple

from kangaroo_fzn.model import IntSet, Model, Operand, Variable
from kangaroo_fzn.replanning.dzn import read_dzn
from kangaroo_fzn.replanning.written import Axis, Members, Span, Unreadable

GENERATED = "X_INTRODUCED_"  # how the names begin that MiniZinc makes up

_DEFINITION = re.compile(
    r"^(?:array \[.*?\] of )?(?:opt )?(?:bool|int|float|set of int): (\w+|'[^'\n]+') = ((?:[^;']|'[^'\n]*')*+);$",
    re.MULTILINE,
)
_RESHAPED = re.compile(r"(array\dd\(.*,)(\w+)\)")  # The reader takes only a list in the place of that name.
_OPTIONAL = re.compile(r"reverse_map_var_opt\w*\((\w+),(\w+)\)")


class Flattening(NamedTuple):
    model: Model
    output_model: str


class Optional(NamedTuple):
    occurs: Operand | None  # None if the value 0 stands for absence
    value: Operand


class Unused(NamedTuple):
    """A variable that our FlatZinc lacks because nothing uses it, with a value that it may take."""

    value: Operand


class Layout(NamedTuple):
    cells: list[Any]  # None where the FlatZinc has nothing
    ranges: Sequence[tuple[int, int]] = ()


def layouts_of(model: Model) -> dict[str, Layout]:
    """Returns what the FlatZinc itself names."""
    found = {variable.name: Layout([variable]) for variable in model.variables}
    for name, value, dimensions in model.outputs:
        found[name] = Layout(value, dimensions or [(1, len(value))]) if isinstance(value, list) else Layout([value])
    return found


class OutputModel:
    """Its layouts are in terms of the counterparts of the flattening's variables."""

    def __init__(self, flattening: Flattening, counterparts: dict[Variable, Variable]) -> None:
        self._flat, self._counterparts = layouts_of(flattening.model), counterparts
        self._definitions = {name.strip("'"): text for name, text in _DEFINITION.findall(flattening.output_model)}
        renamed = (name for name, text in self._definitions.items() if GENERATED in text or text in self._flat)
        printed = (output.name for output in flattening.model.outputs)
        self.names = [name for name in (*printed, *renamed) if not name.startswith(GENERATED)]

    def layout(self, name: str) -> Layout | None:
        """Returns None if the name is unknown, or if it is computed from others."""
        if flat := self._flat.get(name):
            return Layout([self._ours(cell) for cell in flat.cells], flat.ranges)
        try:
            text = self._definitions[name]
            if reshaped := _RESHAPED.fullmatch(text):
                text = f"{reshaped[1]}[{reshaped[2]}])"
            cells, axes = read_dzn(f"value = {text};")["value"]
        except (KeyError, Unreadable):
            return None
        inner = self.layout(cells[0]) if len(cells) == 1 and isinstance(cells[0], str) else None
        if inner and not axes:
            return inner
        cells = inner.cells if inner else [self._cell(cell) for cell in cells]
        ranges = [span for axis in axes if (span := _range(axis))]
        is_whole = len(ranges) == len(axes) and prod(max(0, last + 1 - first) for first, last in ranges) == len(cells)
        return Layout(cells, ranges) if is_whole else None

    def _ours(self, cell: Any) -> Any:
        if not isinstance(cell, Variable):
            return cell
        return self._counterparts.get(cell) or Unused(_any_value(cell))

    def _cell(self, cell: Any) -> Any:
        if cell is None:
            return Optional(False, 0)
        if isinstance(cell, Members | Span):
            spans = [_range(x if isinstance(x, Span) else [x]) for x in getattr(cell, "parts", [cell])]
            return IntSet.union(filter(None, spans)) if all(spans) else None
        if not isinstance(cell, str):
            return cell
        if optional := _OPTIONAL.fullmatch(cell):
            return self._optional(*optional.groups())
        found = self.layout(cell)
        return found.cells[0] if found and not found.ranges else {"true": True, "false": False}.get(cell.lower())

    def _optional(self, occurs_name: str, value_name: str) -> Optional | None:
        occurs = self._cell(occurs_name)
        if (value := int(value_name) if value_name.isdigit() else self._cell(value_name)) is None:
            return None
        if self._definitions.get(occurs_name, "").replace(" ", "") == f"int_ne({value_name},0)":
            return Optional(None, value)
        return None if occurs is None else Optional(occurs, value)


def _range(axis: Axis) -> tuple[int, int] | None:
    match axis:
        case Span(int(first), int(last)):
            return first, last
        case int():
            return 1, axis
        case list() if all(isinstance(label, int) for label in axis):
            return (int(axis[0]), int(axis[-1])) if axis else (1, 0)
    return None


def _any_value(variable: Variable) -> Operand:
    if variable.type == "set":
        return IntSet.of(())
    if variable.domain and (ranges := variable.domain.ranges):
        lower, upper = ranges[0]
        return lower if isfinite(lower) else min(upper, 0.0)
    return {"bool": False, "int": 0, "float": 0.0}[variable.type]
