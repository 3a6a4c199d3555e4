"""Values as a start file writes them, before anything is known about the model."""

from typing import NamedTuple

Label = int | str  # a number, or the name of an enum's member


class Span(NamedTuple):
    first: Label
    last: Label


class Members(NamedTuple):
    """A set."""

    parts: list[Label | Span]


Cell = bool | int | float | str | Span | Members | None  # None is an absent value
Axis = list[Label] | Span | int | None  # its labels; or just its length; or not even that


class Written(NamedTuple):
    """An array, row by row. A single value is an array without axes."""

    cells: list[Cell]
    axes: list[Axis]


Entries = dict[str, Written]  # by name


class Unreadable(Exception):
    def __init__(self, cause: str, line: int = 0) -> None:
        super().__init__(cause)
        self.line = line
