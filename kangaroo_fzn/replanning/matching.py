"""Gives the values of a start file to the model's variables, by name and index, and notes what does not fit."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import product
from math import prod
from typing import Any, NamedTuple

from kangaroo_fzn.checker.checker import allows
from kangaroo_fzn.model import IntSet, Model, Value, Variable
from kangaroo_fzn.replanning.names import ALL_VALUES, OBJECTIVE, RESERVED, SHAPE, Index, Named, shape_of
from kangaroo_fzn.replanning.output_model import Optional, Unused
from kangaroo_fzn.replanning.written import Axis, Cell, Entries, Label, Members, Span, Written

MINIZINCS_OWN = ("_output", "_checker")
PYTHONS_TRUTHS = {"True": True, "False": False}  # unless an enum has members of these names
NAMES_SHOWN = 5
NO_PLACE, NOT_ALLOWED, NO_VALUE = "not in the model", "not allowed", "without a value"
NO_ENUM = "of no known enum (their names are known only when MiniZinc runs Kangaroo on a model file)"


class Entry(NamedTuple):
    """One name of the start, with the model's variables of that name."""

    named: Named
    axes: list[Sequence[Label]]
    cells: list[Cell]


class Old(NamedTuple):
    """What the start says of one index."""

    value: Any  # None if it is absent
    pairs: list[tuple[Variable, Value]]  # A number is here even if its variable cannot take it any more.
    is_allowed: bool


@dataclass
class Start:
    given: dict[Variable, Value] = field(default_factory=dict)  # by name
    guesses: dict[Variable, Value] = field(default_factory=dict)  # by position, from a saved file
    objective: float | None = None  # that the solution had
    entries: dict[str, Entry] = field(default_factory=dict)
    has_misfits: bool = False  # The model rules out some of its values.
    remarks: list[str] = field(default_factory=list)


def variables_in(entries: Entries) -> list[str]:
    return [name for name in entries if name not in RESERVED and name not in MINIZINCS_OWN]


def match(entries: Entries, model: Model, names: dict[str, Named]) -> Start:
    start = Start(guesses=_guesses(entries, model))
    if unknown := [name for name in variables_in(entries) if name not in names and not name.startswith("_")]:
        start.remarks.append(f"the model has no variable {_listed(unknown)}")
    for name in entries:
        if name in names:
            start.remarks += _match_entry(name, entries[name], names[name], start)
    if left_out := _left_out(entries, model, names, start.given):
        start.remarks.append(f"there is no value for {_listed(left_out)}")
    stated = entries[OBJECTIVE].cells[:1] if OBJECTIVE in entries else []
    if isinstance(model.objective, Variable) and model.objective in start.given:
        stated = [start.given[model.objective]]  # type: ignore[list-item]
        if len(start.given) > 1:
            del start.given[model.objective]  # It is no decision, and changes with the data.
    start.objective = next((value for value in stated if isinstance(value, int | float)), None)
    return start


def old_entries(entry: Entry) -> Iterator[tuple[Index, Old]]:
    """Yields those that both the start and the model have."""
    targets, numbers = entry.named.by_index(), entry.named.numbers_of_members()
    for index, cell in zip(product(*entry.axes), entry.cells, strict=True):
        if index in targets:
            target, value, pairs = targets[index], _plain(cell, numbers), dict[Variable, Value]()
            is_allowed = _give(target, cell, numbers, pairs)
            if not is_allowed and isinstance(target, Variable) and type(value).__name__ == target.type:
                pairs[target] = value
            yield index, Old(value, list(pairs.items()), is_allowed)


def siblings(start: Start, variables: set[Variable]) -> set[Variable]:
    """Returns the variables that share an index with one of these, as an order's machine does with its start."""
    cells = [
        (index, variable)
        for entry in start.entries.values()
        for index, cell in entry.named.by_index().items()
        for variable in (cell if isinstance(cell, Optional) else [cell])
        if index and isinstance(variable, Variable)
    ]
    indexes = {index for index, variable in cells if variable in variables}
    return {variable for index, variable in cells if index in indexes}


def _left_out(entries: Entries, model: Model, names: dict[str, Named], given: dict[Variable, Value]) -> list[str]:
    """Returns the printed names that the file lacks, unless they follow from others."""
    printed = {id(x) for _, value, _ in model.outputs for x in (value if isinstance(value, list) else [value])}
    lacking = [name for name in names if name not in entries]
    defined = {constraint.defines for constraint in model.constraints} if lacking else set()

    def is_open(cell: Any) -> bool:
        cell = cell.value if isinstance(cell, Optional) else cell
        return type(cell) is Variable and id(cell) in printed and cell not in defined and cell not in given

    return [name for name in lacking if any(map(is_open, names[name].cells))]


def _guesses(entries: Entries, model: Model) -> dict[Variable, Value]:
    if SHAPE not in entries or ALL_VALUES not in entries or entries[SHAPE].cells != [shape_of(model)]:
        return {}
    pairs = zip(model.variables, entries[ALL_VALUES].cells, strict=False)
    return {variable: value for variable, cell in pairs if (value := _value_for(variable, cell, {})) is not None}


def _match_entry(name: str, written: Written, named: Named, start: Start) -> Iterator[str]:
    if (axes := _labelled_axes(written, named)) is None:
        wanted = " x ".join(str(len(axis)) for axis in named.axes) or "a single value"
        yield f"{name} is left out: its {len(written.cells):,} values do not have the shape of the model's ({wanted})"
        return
    start.entries[name] = Entry(named, axes, written.cells)
    cells, numbers = named.by_index(), named.numbers_of_members()
    misfits: dict[str, list[str]] = {}
    for index, cell in zip(product(*axes), written.cells, strict=True):
        if index not in cells:
            misfits.setdefault(NO_PLACE, []).append(place_of(name, index))
        elif not _give(cells.pop(index), cell, numbers, start.given):
            cause = NO_ENUM if isinstance(cell, str) and cell.isidentifier() and not numbers else NOT_ALLOWED
            misfits.setdefault(cause, []).append(f"{place_of(name, index)} = {_shown(cell)}")
    start.has_misfits |= NOT_ALLOWED in misfits
    misfits[NO_VALUE] = [place_of(name, index) for index in cells]
    yield from (f"{cause}: {_listed(places)}" for cause, places in misfits.items() if places)


def _labelled_axes(written: Written, named: Named) -> list[Sequence[Label]] | None:
    """Returns the index of each written cell, in the model's labels.

    Returns None if the two shapes cannot be reconciled.
    """
    count = len(written.cells)
    if len(written.axes) != len(named.axes):  # as when MiniZinc shows a table as one list
        return list(named.axes) if count == len(named.cells) and 1 in (len(written.axes), len(named.axes)) else None
    axes = [_labels(axis, own, count) for axis, own in zip(written.axes, named.axes, strict=True)]
    if count == len(named.cells) and axes.count(None) > 1:
        return list(named.axes)
    rest = count // max(1, prod(len(axis) for axis in axes if axis is not None))
    whole = [_by_position(rest, own) if axis is None else axis for axis, own in zip(axes, named.axes, strict=True)]
    return whole if prod(map(len, whole)) == count else None


def _labels(axis: Axis, own: list[Label], most: int) -> Sequence[Label] | None:
    match axis:
        case Span(int(first), int(last)) if last - first < most:
            return _labels(list(range(first, last + 1)), own, most)
        case list() if axis and own and isinstance(axis[0], str) != isinstance(own[0], str):
            return _by_position(len(axis), own)
        case list():
            return axis
        case int():
            return _by_position(axis, own)
    return None  # Of a range of an enum we know the ends, but not what lay between them then.


def _by_position(length: int, own: list[Label]) -> list[Label]:
    last = own[-1] if own else 0
    extra = range(1, length - len(own) + 1)
    return [*own[:length], *(last + step if isinstance(last, int) else f"{last}+{step}" for step in extra)]


def _give(target: Any, cell: Cell, numbers: dict[str, int], given: dict[Variable, Value]) -> bool:
    """Returns False if the cell does not fit."""
    if isinstance(target, Optional):
        if target.occurs is None:
            return cell != 0 and _give(target.value, 0 if cell is None else cell, numbers, given)
        fits = cell is None or _give(target.value, cell, numbers, given)
        return fits and _give(target.occurs, cell is not None, numbers, given)
    if not isinstance(target, Variable):
        return target is None or isinstance(target, Unused) or _plain(cell, numbers) == target
    if (value := _value_for(target, cell, numbers)) is None:
        return False
    return given.setdefault(target, value) == value


def _value_for(variable: Variable, cell: Cell, numbers: dict[str, int]) -> Value | None:
    value = _plain(cell, numbers)
    if variable.type == "bool" and value in (0, 1):
        value = bool(value)
    elif variable.type == "int" and (isinstance(value, bool) or (isinstance(value, float) and value.is_integer())):
        value = int(value)
    elif variable.type == "float" and type(value) is int and abs(value) < 1e308:
        value = float(value)
    return value if allows(variable, value) else None


def _plain(cell: Any, numbers: dict[str, int]) -> Any:
    """Returns the value with numbers for the members of an enum. Returns None if that cannot be done."""
    if isinstance(cell, str):
        return numbers.get(cell, PYTHONS_TRUTHS.get(cell, _number_in(cell)))
    if isinstance(cell, bool) and numbers:  # MiniZinc may print a member named 'true' without its quotes.
        return numbers.get(str(cell).lower())
    if not isinstance(cell, Members | Span):
        return cell
    parts = cell.parts if isinstance(cell, Members) else [cell]
    ends = [[_plain(end, numbers) for end in (part if isinstance(part, Span) else (part, part))] for part in parts]
    are_whole = all(type(end) is int for pair in ends for end in pair)
    return IntSet.union((first, last) for first, last in ends) if are_whole else None


def _number_in(text: str) -> int | float | None:
    """Some programs put quotes around numbers."""
    try:
        return int(text) if text.strip().lstrip("-").isdigit() else float(text)
    except ValueError:
        return None


def place_of(name: str, index: Index) -> str:
    return f"{name}[{','.join(map(str, index))}]" if index else name


def _shown(cell: Any) -> str:
    if isinstance(cell, Members):
        return "{" + _listed([_shown(part) for part in cell.parts]) + "}"
    return f"{cell.first}..{cell.last}" if isinstance(cell, Span) else "<>" if cell is None else str(cell)[:40]


def _listed(items: list[str]) -> str:
    more = f" and {len(items) - NAMES_SHOWN:,} more" if len(items) > NAMES_SHOWN else ""
    return ", ".join(items[:NAMES_SHOWN]) + more
