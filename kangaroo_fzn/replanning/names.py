"""The model's variables as its author knows them.

FlatZinc has numbers for the members of enums, and no names for optional variables or for arrays that are not printed.
A `Source` supplies these.
"""

import re
from collections.abc import Iterator, Sequence
from hashlib import blake2b
from math import prod
from typing import Any, NamedTuple, Protocol

from kangaroo_fzn.flatzinc.expressions import Flaw, members
from kangaroo_fzn.flatzinc.symbols import Symbols
from kangaroo_fzn.model import Model, Operand, Variable
from kangaroo_fzn.replanning.written import Label

GENERATED = "X_INTRODUCED_"  # how the names begin that MiniZinc makes up

_VARIABLE = re.compile(r"^var [^:]*: (\w+)", re.MULTILINE)
_PRINTED_ARRAY = re.compile(r"^array .*?: (\w+) *::.*?output_array\(\[(.*?)\]\).*= *(\[.*\]);$", re.MULTILINE)
_OPTIONAL_ARRAY = re.compile(r"^array \[(.*)\] of opt \w+: (\w+) = .*?(\[.*\])\)?;$", re.MULTILINE)
_OPTIONAL = re.compile(r"^opt \w+: (\w+) = reverse_map_var_opt\w*\((\w+), ?(\w+)\);$", re.MULTILINE)
_CELL = re.compile(r"[^][|,\s]+")
_DEFINED = re.compile(r"^(?:bool|int|float|set of int): (\w+) = (.*);$", re.MULTILINE)


class Optional(NamedTuple):
    occurs: Operand | None  # None if the value 0 stands for absence
    value: Operand


class Enums(NamedTuple):
    """The members of the enums in a declaration; none where it has plain integers."""

    of_values: Sequence[str] = ()
    of_axes: Sequence[Sequence[str]] = ()


class Named(NamedTuple):
    cells: list[Operand | Optional | None]  # None where the FlatZinc has nothing
    axes: list[list[Label]]
    enum: Sequence[str] = ()


class Source(Protocol):
    """The MiniZinc model behind the FlatZinc. Its answers are empty if it is not at hand."""

    def enums(self) -> dict[str, Enums]: ...
    def flattened_to_print_all(self) -> tuple[str, str]:
        """The FlatZinc and the output model."""


def names_of(model: Model, source: Source, wanted: set[str]) -> dict[str, Named]:
    """Flattening again takes long, so it is done only for optional variables, or to find a name that is wanted."""
    found: dict[str, tuple[list[Any], Sequence[tuple[int, int]]]] = {x.name: ([x], ()) for x in model.variables}
    for name, value, dimensions in model.outputs:
        found[name] = (value, dimensions or [(1, len(value))]) if isinstance(value, list) else ([value], ())
    if wanted - found.keys() or any(output.name.startswith(GENERATED) for output in model.outputs):
        for name, (cells, ranges) in _unprinted(model, *source.flattened_to_print_all()):
            if name in wanted or any(isinstance(cell, Variable | Optional) for cell in cells):
                found.setdefault(name, (cells, ranges))
    enums = source.enums()
    return {
        name: _named(cells, ranges, enums.get(name, Enums()))
        for name, (cells, ranges) in found.items()
        if name in wanted or not name.startswith(GENERATED)
    }


def shape_of(model: Model) -> str:
    """A digest that two models share if their variables are likely to correspond one to one."""
    text = " ".join(f"{variable.name}:{variable.type}" for variable in model.variables)
    return blake2b(text.encode(errors="replace"), digest_size=8).hexdigest()


def _named(cells: list[Any], ranges: Sequence[tuple[int, int]], enums: Enums) -> Named:
    axes: list[list[Label]] = [list(range(lower, upper + 1)) for lower, upper in ranges]
    for place, ((lower, upper), enum) in enumerate(zip(ranges, enums.of_axes, strict=False)):
        if len(ranges) == len(enums.of_axes) and 1 <= lower <= upper <= len(enum):
            axes[place] = list(enum[lower - 1 : upper])
    return Named(cells, axes, enums.of_values)


def _unprinted(model: Model, flatzinc: str, output_model: str) -> Iterator[tuple[str, Any]]:
    """What MiniZinc would print in dzn."""
    symbols, defined = Symbols(), dict(_DEFINED.findall(output_model))
    symbols.names |= _counterparts(model, flatzinc)

    def operand(text: str) -> Any:
        try:
            return symbols.evaluate(text if text in symbols.names else defined.get(text, text))
        except Flaw:
            return None

    optionals = {
        name: Optional(operand(occurs), operand(value)) if operand(value) is not None else None
        for name, occurs, value in _OPTIONAL.findall(output_model)
    }
    optionals["<>"] = Optional(False, 0)
    yield from ((name, ([operand(name)], ())) for name in defined)
    yield from ((name, ([optional], ())) for name, optional in optionals.items() if name != "<>")
    for name, ranges, cells in _PRINTED_ARRAY.findall(flatzinc):
        yield name, ([operand(cell) for cell in members(cells)], _ranges(ranges, defined))
    for ranges, name, cells in _OPTIONAL_ARRAY.findall(output_model):
        row = [optionals[cell] if cell in optionals else operand(cell) for cell in _CELL.findall(cells)]
        yield name, (row, _ranges(ranges, defined) or [(1, len(row))])


def _counterparts(model: Model, flatzinc: str) -> dict[str, Variable]:
    """What is printed may shift MiniZinc's numbering, and keep variables that nothing uses. The order stays."""
    names = _VARIABLE.findall(flatzinc)
    if len(names) == len(model.variables):
        return dict(zip(names, model.variables, strict=True))
    return {variable.name: variable for variable in model.variables}


def _ranges(text: str, defined: dict[str, str]) -> list[tuple[int, int]]:
    """Nothing if an index set is more than a range with sums and products for its ends."""
    try:
        spans = [defined.get(part.strip(), part).split("..") for part in text.split(",")]
        return [(_number(lower, defined), _number(upper, defined)) for lower, upper in spans]
    except ValueError:
        return []


def _number(text: str, defined: dict[str, str]) -> int:
    terms = re.sub(r"[()\s]", "", text).replace("-", "+-1*").removeprefix("+").split("+")
    if "(" in text and len(terms) > 1:
        raise ValueError(text)
    return sum(prod(int(defined.get(factor, factor)) for factor in term.split("*")) for term in terms)


def value_in(assignment: Sequence[Any], cell: Any) -> Any:
    """None if it is absent."""
    if isinstance(cell, Optional):
        value = value_in(assignment, cell.value)
        return value if (value != 0 if cell.occurs is None else value_in(assignment, cell.occurs)) else None
    return assignment[cell.index] if isinstance(cell, Variable) else cell
