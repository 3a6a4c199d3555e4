"""Finds the files of a model whose place our library would take, since MiniZinc looks there first."""

import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from kangaroo_fzn.cli.configuration import library_folder

RESERVED = ("fzn_", "redefinitions", "kangaroo_")  # how the names begin that are a solver's to use
_INCLUDE = re.compile(r'%.*|/\*[\s\S]*?\*/|\binclude(?:\s|%.*\n|/\*[\s\S]*?\*/)*"([^"\n]+)"|"(?:\\.|[^"\\\n])*"')


def displaced_files(models: Sequence[Path], folders: Sequence[str]) -> dict[str, Path]:
    """Returns the files, by the names of ours that hide them. `folders` are those given to MiniZinc with -I."""
    library, displaced = library_folder(), {}
    files = [model.resolve() for model in models]
    for file in files:
        for name in _included(file):
            places = ((folder / name).resolve() for folder in [*map(Path, folders), file.parent])
            own, ours = next(filter(Path.is_file, places), None), (library / name).resolve()
            if own is None or own in files:  # A model may bear the name of the file of ours that it includes.
                continue
            is_hidden = ours.is_file() and ours.parent == library and _text(own) != _text(ours)
            if is_hidden and not ours.name.startswith(RESERVED):
                displaced[ours.name] = own
            files.append(own)
    return displaced


def _included(file: Path) -> list[str]:
    return [name for name in _INCLUDE.findall(_text(file)) if name]


def _text(file: Path) -> str:
    with suppress(OSError):  # MiniZinc reports a file that it cannot read.
        if file.is_file():
            return file.read_text("utf-8", "replace")
    return ""
