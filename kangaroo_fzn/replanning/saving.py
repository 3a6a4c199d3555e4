"""Keeps the best checked solution in a file. docs/replanning.md describes the format."""

import os
import re
import shutil
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from kangaroo_fzn.errors import KangarooError
from kangaroo_fzn.flatzinc.output import format_value
from kangaroo_fzn.model import IntSet, Model, Value
from kangaroo_fzn.replanning.drafts import draft_of, remove_stale_drafts
from kangaroo_fzn.replanning.names import ALL_VALUES, OBJECTIVE, SHAPE, Named, names_in_flatzinc, shape_of, value_in
from kangaroo_fzn.replanning.start_file import FORMAT, HEADING
from kangaroo_fzn.replanning.written import Label
from kangaroo_fzn.runtime import console

LEAST_PAUSE = 0.5  # seconds between writes
WAIT_FOR_NAMES = 5  # seconds, before the first write
PAUSE_PER_WRITE = 10  # in multiples of the time that the last took
_WORD = r"(?!(?:true|false|union|array\dd)\b)[^\W\d]\w*"
_BARE = re.compile(rf"{_WORD}(?:\((?:{_WORD}|[1-9]\d*)(?:,[1-9]\d*)?\))?")  # as in Day, Cover(Day) or to_enum(E,2)


def check_destination(path: str, is_start: bool) -> None:
    """A bad path should fail now, not after the search, and a slip of the hand should not cost a model."""
    file = Path(os.path.realpath(path))
    try:
        if file.exists() and not file.is_file():
            raise KangarooError(f"cannot save to {path}: it is not a plain file")
        if file.exists() and not is_start and file.stat().st_size and not _is_saved_solution(file):
            raise KangarooError(f"{path} exists and is not a saved solution: remove it, or give --save another name")
        draft_of(file).touch()
        draft_of(file).unlink()
        remove_stale_drafts(file)
    except OSError as error:
        raise KangarooError(f"cannot write {path}: {error.strerror}") from None


def _is_saved_solution(file: Path) -> bool:
    with file.open("rb") as stream:
        return HEADING.encode() in stream.read(200)


class Saver:
    """The search only hands solutions in. A thread of their own writes them, and `flush` writes the last."""

    def __init__(self, path: str, model: Model) -> None:
        self._path, self._model, self._shape = path, model, shape_of(model)
        self._names = names_in_flatzinc(model)
        self.is_named = threading.Event()
        self._latest: Sequence[Value] | None = None
        self._written: Sequence[Value] | None = None
        self._news, self._writing = threading.Event(), threading.Lock()

    def name(self, names: dict[str, Named]) -> None:
        """Use these names from now on, in the place of those that the FlatZinc has."""
        with self._writing:
            self._names = {name: named for name, named in names.items() if None not in named.cells}
            self._written = None
        self.is_named.set()
        self._news.set()

    def offer(self, assignment: Sequence[Value]) -> None:
        self._latest = assignment
        self._news.set()

    def has_solution(self) -> bool:
        return self._latest is not None

    def keep_writing(self) -> None:
        """A full disk must not end the search, and may have room again later."""
        has_complained = False
        self.is_named.wait(WAIT_FOR_NAMES)
        while self._news.wait():
            self._news.clear()
            started = time.thread_time()
            try:
                self.flush()
            except KangarooError as error:
                if not has_complained:
                    console.complain(f"{error}; the search goes on")
                has_complained = True
                self._news.set()
            time.sleep(max(LEAST_PAUSE, PAUSE_PER_WRITE * (time.thread_time() - started)))

    def flush(self) -> None:
        with self._writing:
            if (latest := self._latest) is not None and latest is not self._written:
                self._replace("".join(f"{line}\n" for line in self._lines(latest)))
                self._written = latest

    def _lines(self, assignment: Sequence[Value]) -> Iterator[str]:
        yield f"{HEADING} {FORMAT}"
        for name, named in self._names.items():
            yield f"{_quoted(name)} = {_format_named(named, assignment)};"
        if self._model.goal != "satisfy":
            yield f"{OBJECTIVE} = {format_value(value_in(assignment, self._model.objective))};"
        yield f'{SHAPE} = "{self._shape}";'
        own = assignment[: len(self._model.variables)]  # without those of `--pin` and `--price`
        everything = (format_value(int(value) if isinstance(value, bool) else value) for value in own)
        yield f"{ALL_VALUES} = [{','.join(everything)}];"

    def _replace(self, text: str) -> None:
        file = Path(os.path.realpath(self._path))
        draft = draft_of(file)
        try:
            with draft.open("w", encoding="utf-8") as stream:
                with suppress(OSError):
                    shutil.copymode(file, draft)
                stream.write(text)
                stream.flush()
                os.fsync(stream.fileno())
            draft.replace(file)
        except OSError as error:
            with suppress(OSError):
                draft.unlink()
            raise KangarooError(f"cannot write {self._path}: {error.strerror}") from None


def _format_named(named: Named, assignment: Sequence[Value]) -> str:
    cells = [_format_cell(value_in(assignment, cell), named.enum) for cell in named.cells]
    if not named.axes:
        return cells[0]
    width = max(1, len(named.axes[-1]))
    rows = ",\n  ".join(", ".join(cells[first : first + width]) for first in range(0, len(cells), width))
    return f"array{len(named.axes)}d({', '.join(map(_format_axis, named.axes))}, [\n  {rows}])"


def _format_axis(labels: list[Label]) -> str:
    if labels and isinstance(labels[0], int):
        return f"{labels[0]}..{labels[-1]}"
    return "{" + ", ".join(_quoted(str(label)) for label in labels) + "}"


def _format_cell(value: Any, enum: Sequence[str]) -> str:
    if enum and isinstance(value, IntSet):
        return "{" + ", ".join(_format_cell(member, enum) for member in value) + "}"
    if type(value) is int and 1 <= value <= len(enum):
        return _quoted(enum[value - 1])
    return "<>" if value is None else format_value(value)


def _quoted(name: str) -> str:
    """A name stays bare only if the reader is sure to take it for that name."""
    return name if _BARE.fullmatch(name) else f"'{name}'"
