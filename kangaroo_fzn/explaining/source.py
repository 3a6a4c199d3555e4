"""The user's MiniZinc model as a list of items, and MiniZinc's flattenings of variants of it."""

import re
from bisect import bisect_right
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import NamedTuple, Protocol

from kangaroo_fzn.errors import KangarooError
from kangaroo_fzn.explaining.findings import Index, Rule
from kangaroo_fzn.explaining.items import Item, excerpt, items_of

Edits = Mapping[Item, str]  # An empty text leaves the item out.

_BINDING = re.compile(r"(\w+)=(-?\d+)")
_CALLABLE = re.compile(r"(?:predicate\s|function\s[^:]*:)\s*(\w+)")
_SUBSET = re.compile(r"(?:par\s+)?set\s+of\s+(\w+)\s*:\s*(\w+)")


class Flat(NamedTuple):
    flatzinc: str
    paths: str  # MiniZinc's table of where each variable and constraint comes from, if it was asked for


class MiniZinc(Protocol):
    """The one that flattened the model. A question that it cannot answer raises a `KangarooError`."""

    @property
    def models(self) -> Sequence[Path]: ...
    @property
    def folders(self) -> Sequence[Path]: ...

    def copy_of(self, file: Path) -> Path:
        """Returns where `flatten` puts the text that it is given for this file."""

    def flatten(self, texts: Mapping[Path, str], *flags: str, with_paths: bool = False) -> Flat: ...
    def members(self, sets: Sequence[str]) -> dict[str, list[str]]: ...


class Place(NamedTuple):
    """Where something in the FlatZinc comes from."""

    item: Item
    bindings: tuple[tuple[str, int], ...] = ()  # of the generators around it
    cell: int | None = None  # counted from 0, if it is a variable in a declared array


class Layout:
    """Which item stands on which line of the copies. No two share a line."""

    def __init__(self) -> None:
        self.texts: dict[Path, str] = {}
        self._starts: dict[str, tuple[list[int], list[Item]]] = {}

    def add(self, file: Path, copy: Path, items: list[Item], texts: list[str]) -> None:
        lines = [1]
        for text in texts:
            lines.append(lines[-1] + text.count("\n") + 1)
        self.texts[file] = "".join(f"{text};\n" if text else "\n" for text in texts)
        self._starts[copy.as_posix()] = lines, items

    def place_of(self, path: str) -> Place | None:
        """A path is a list of steps `file|line|column|line|column|what;`, from the model's own item inwards."""
        item, bindings, cell = None, dict[str, int](), None
        for step in path.split(";"):
            file, line, *rest = (*step.split("|"), "", "")
            starts = self._starts.get(file.replace("\\", "/"))
            if item is None and starts and line.isdigit():
                item = starts[1][min(bisect_right(starts[0], int(line)), len(starts[1])) - 1]
            elif starts and (binding := _BINDING.fullmatch(step.rpartition("|")[2])):
                bindings.setdefault(binding[1], int(binding[2]))
            elif item and item.index_sets and not item.definition and rest[3:4] == ["il"] and rest[4].isdigit():
                cell = int(rest[4])
        return Place(item, tuple(bindings.items()), cell) if item else None


class Source:
    def __init__(self, minizinc: MiniZinc) -> None:
        self.minizinc = minizinc
        self._files: dict[Path, list[Item]] = {}
        self._absolute: dict[Item, str] = {}  # Includes that would lead out of the copies.
        for model in minizinc.models:
            self._read(model)
        self.items = [item for items in self._files.values() for item in items]
        self.declarations = {name: item for item in self.items[::-1] if (name := item.declares)}

    def laid_out(self, edits: Edits) -> Layout:
        layout, edits = Layout(), {**self._absolute, **edits}
        for file, items in self._files.items():
            layout.add(file, self.minizinc.copy_of(file), items, [edits.get(item, item.text) for item in items])
        return layout

    def rule(self, item: Item, indexes: Mapping[str, Collection[int]] | None = None) -> Rule:
        labelled = {name: self._labels(item, name, sorted(values)) for name, values in (indexes or {}).items()}
        return Rule(item.title, excerpt(item.body), item.file.name, item.line, labelled)

    def name_of(self, place: Place) -> str:
        """Returns a name such as `stock[3,Bolts]` or `lateness (order = 7)`."""
        item = place.item
        name = item.declares or item.title or f"{item.file.name}:{item.line}"
        if place.cell is not None:
            return f"{name}[{','.join(self._coordinates(item, place.cell))}]"
        indexes = ", ".join(f"{index} = {self._labels(item, index, [value])[0]}" for index, value in place.bindings)
        return f"{name} ({indexes})" if indexes else name

    def constraints_on(self, declaration: Item) -> list[Item]:
        """Returns those that mention it, themselves or through a predicate or a function."""
        names = [declaration.declares]
        callables = {found[1]: item for item in self.items if (found := _CALLABLE.match(item.text))}
        for name in names:
            names += [other for other, item in callables.items() if name in item.mentions and other not in names]
        return [item for item in self.items if item.keyword == "constraint" and not item.mentions.isdisjoint(names)]

    def _read(self, file: Path) -> None:
        if file in self._files:
            return
        try:
            text = file.read_text("utf-8-sig", "surrogateescape")
        except OSError as error:
            raise KangarooError(f"{file} cannot be read: {error.strerror}") from None
        self._files[file] = items = list(items_of(file, text))
        for item in items:
            if name := re.fullmatch(r'include\s*"(.+)"', item.text):
                places = (Path(folder, name[1]).resolve() for folder in (*self.minizinc.folders, file.parent))
                if own := next(filter(Path.is_file, places), None):
                    self._read(own)
                    if Path(name[1]).is_absolute() or own.name != Path(name[1]).name:
                        self._absolute[item] = f'include "{self.minizinc.copy_of(own).as_posix()}"'

    @cached_property
    def _enums(self) -> dict[str, str]:
        """Returns the enum of each set that has one."""
        found = (re.match(r"enum\s+(\w+)", item.text) for item in self.items)
        enums = {each[1]: each[1] for each in found if each}
        for subset in filter(None, (_SUBSET.match(item.text) for item in self.items)):
            if subset[1] in enums:
                enums[subset[2]] = enums[subset[1]]
        return enums

    @cached_property
    def _members(self) -> dict[str, list[str]]:
        arrays = (item for item in self.declarations.values() if not item.definition and "var" in item.mentions)
        sets = {*self._enums.values(), *(axis for item in arrays for axis in item.index_sets)} - {"int"}
        with suppress(KangarooError):  # Numbers will do.
            return self.minizinc.members(sorted(sets))
        return {}

    def _labels(self, item: Item, index: str, values: list[int]) -> list[Index]:
        enum = self._enums.get(item.generators.get(index, ""))
        members = self._members.get(enum, []) if enum else []
        return [members[value - 1] if 1 <= value <= len(members) else value for value in values]

    def _coordinates(self, item: Item, cell: int) -> list[str]:
        axes = [self._members.get(axis) for axis in item.index_sets]
        coordinates, rest = list[str](), cell
        for axis in axes[::-1]:
            if not axis:
                return [f"cell {cell + 1}"]
            rest, place = divmod(rest, len(axis))
            coordinates.insert(0, axis[place])
        return coordinates
