"""The model's variables as its author knows them.

FlatZinc has numbers for the members of enums, and no names for optional variables or for arrays that are not printed.
Since MiniZinc 2.7.8 it has none for an array with several dimensions or an offset either. A `Source` supplies these.
"""

from collections.abc import Collection, Sequence
from hashlib import blake2b
from itertools import product
from typing import Any, NamedTuple, Protocol

from kangaroo_fzn.errors import KangarooError
from kangaroo_fzn.model import Model, Operand, Variable
from kangaroo_fzn.replanning.counterparts import counterparts
from kangaroo_fzn.replanning.output_model import (
    GENERATED,
    Flattening,
    Layout,
    Optional,
    OutputModel,
    Unused,
    layouts_of,
)
from kangaroo_fzn.replanning.written import Label

OBJECTIVE, SHAPE, ALL_VALUES = RESERVED = "_objective", "_shape", "_all"  # the entries of a file that name no variable

Index = tuple[Label, ...]


class Enums(NamedTuple):
    """The members of the enums in a declaration; none where it has plain integers."""

    of_values: Sequence[str] = ()
    of_axes: Sequence[Sequence[str]] = ()


class Named(NamedTuple):
    cells: list[Operand | Optional | Unused | None]  # None where the FlatZinc has nothing
    axes: list[list[Label]]
    enum: Sequence[str] = ()

    def by_index(self) -> dict[Index, Any]:
        return dict(zip(product(*self.axes), self.cells, strict=False))

    def numbers_of_members(self) -> dict[str, int]:
        return {member: number for number, member in enumerate(self.enum, 1)}


class Names(NamedTuple):
    known: dict[str, Named]
    obstacle: str = ""  # why some could not be had


class Source(Protocol):
    """The MiniZinc model behind the FlatZinc. A question that it cannot answer raises a `KangarooError`."""

    def may_exist(self) -> bool:
        """Returns False if nothing suggests that MiniZinc runs us."""

    def decisions(self) -> list[str]:
        """Returns the names of the variables that MiniZinc would print in dzn."""

    def enums(self) -> dict[str, Enums]: ...
    def flattened(self, prints_all: bool) -> Flattening: ...


def names_in_flatzinc(model: Model) -> dict[str, Named]:
    return _labelled(layouts_of(model), {}, ())


def names_of(model: Model, source: Source, wanted: Collection[str] | None = None) -> Names:
    """Unless other names are wanted, those of all decisions are."""
    found, enums, obstacle = layouts_of(model), dict[str, Enums](), ""
    try:
        enums = source.enums()
        sought = [name for name in (source.decisions() if wanted is None else wanted) if name not in RESERVED]
        _add_unnamed(found, model, source, sought)
        if wanted is None and (lacking := [x for x in sought if x not in found or None in found[x].cells]):
            obstacle = f"Kangaroo cannot tell which values make up {', '.join(lacking)}"
    except KangarooError as error:
        if source.may_exist() or any(variable.name.startswith(GENERATED) for variable in model.variables):
            obstacle = str(error)
    return Names(_labelled(found, enums, wanted or ()), obstacle)


def shape_of(model: Model) -> str:
    """Returns a digest that two models share if their variables are likely to correspond one to one."""
    text = " ".join(f"{variable.name}:{variable.type}" for variable in model.variables)
    return blake2b(text.encode(errors="replace"), digest_size=8).hexdigest()


def value_in(assignment: Sequence[Any], cell: Any) -> Any:
    """Returns None if it is absent."""
    if isinstance(cell, Optional):
        value = value_in(assignment, cell.value)
        return value if (value != 0 if cell.occurs is None else value_in(assignment, cell.occurs)) else None
    if isinstance(cell, Unused):
        return cell.value
    return assignment[cell.index] if isinstance(cell, Variable) else cell


def _add_unnamed(found: dict[str, Layout], model: Model, source: Source, sought: list[str]) -> None:
    """Flattening again takes long, so it is done only if some name is missing."""
    has_nameless_output = any(output.name.startswith(GENERATED) for output in model.outputs)
    if not has_nameless_output and all(name in found for name in sought):
        return
    whole = source.flattened(prints_all=True)
    pairs = counterparts(whole.model, model)
    if has_nameless_output and len(pairs or ()) < len(model.variables):
        same = source.flattened(prints_all=False)
        if exact := counterparts(same.model, model):
            _add_layouts(found, OutputModel(same, exact), sought)
    if pairs is None:
        raise KangarooError("MiniZinc gave other FlatZinc when it was run again")
    _add_layouts(found, OutputModel(whole, pairs), sought)


def _add_layouts(found: dict[str, Layout], output_model: OutputModel, sought: list[str]) -> None:
    for name in (*sought, *output_model.names):
        if name not in found and (layout := output_model.layout(name)):
            found[name] = layout


def _labelled(found: dict[str, Layout], enums: dict[str, Enums], wanted: Collection[str]) -> dict[str, Named]:
    return {
        name: _named(layout, enums.get(name, Enums()))
        for name, layout in found.items()
        if name not in RESERVED and (name in wanted or not name.startswith(GENERATED))
    }


def _named(layout: Layout, enums: Enums) -> Named:
    cells, ranges = layout
    axes: list[list[Label]] = [list(range(lower, upper + 1)) for lower, upper in ranges]
    for place, ((lower, upper), enum) in enumerate(zip(ranges, enums.of_axes, strict=False)):
        if len(ranges) == len(enums.of_axes) and 1 <= lower <= upper <= len(enum):
            axes[place] = list(enum[lower - 1 : upper])
    return Named(cells, axes, enums.of_values)
