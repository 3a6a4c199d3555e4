"""Reads assignments as MiniZinc prints them with `--output-mode dzn`."""

import json
import re
from collections.abc import Callable
from typing import Any, NoReturn

from kangaroo_fzn.replanning.written import Axis, Cell, Entries, Label, Members, Span, Unreadable, Written

_TOKEN = re.compile(
    r"""(?: \s+ | %.* | /\*[\s\S]*?\*/ )*+
    ( -?\d+ (?:\.\d+)? (?:[eE][-+]?\d+)? (?!\w) | \w+ | '[^'\n]*' | "(?:\\.|[^"\\\n])*"
    | \.\. | <> | \[\| | \S | \Z )""",
    re.VERBOSE,
)
_NUMBERS = re.compile(r"[-\d\s,]*\]")
_NAME = re.compile(r"[^\W\d]\w*|'.+'|\".*\"")
_ARRAY = re.compile(r"array\dd")
_CONSTANTS = {"true": True, "false": False, "<>": None}
_OWN_OUTPUT = "if this is the model's own output, print the solution with --output-mode dzn"


def read_dzn(text: str) -> Entries:
    return _Parser(text).assignments()


class _Parser:
    def __init__(self, text: str) -> None:
        self._text, self._token, self._start, self._end = text, "", 0, 0
        self._take()

    def assignments(self) -> Entries:
        entries = {}
        while self._token:
            start, name = self._start, self._take()
            if not (_NAME.fullmatch(name) and self._accept("=")):
                self._start = start
                self._fail("`name = value;`", f"; {_OWN_OUTPUT}")
            entries[name.strip("'")] = self._value()
            if self._token and not self._accept(";") and not self._begins_line():
                self._fail("`;`")
        return entries

    def _value(self) -> Written:
        if _ARRAY.fullmatch(self._token):
            return self._call_of_array()
        if self._accept("[|"):
            return self._table()
        return self._list() if self._token == "[" else Written([self._cell()], [])

    def _call_of_array(self) -> Written:
        """Reads a call such as `array2d(1..2, {A, B}, [...])`."""
        self._take()
        self._expect("(")
        axes = []
        while self._token not in ("[", "[|"):
            axes.append(_as_axis(self._cell()))
            while _NAME.fullmatch(self._token):  # Here MiniZinc leaves out the quotes of a name with spaces.
                self._cell()
                axes[-1] = None
            self._expect(",")
        inner = self._value()
        self._expect(")")
        return Written(inner.cells, axes or inner.axes)

    def _list(self) -> Written:
        """Reads a list such as `[4, 5]` or `[0: 4, 1: 5]`."""
        if (numbers := self._plain_numbers()) is not None:
            return Written(numbers, [len(numbers)])
        self._expect("[")
        items = self._until("]", self._labelled_cell)
        labels = [label for label, _ in items if label is not None]
        if len(labels) == 1 and isinstance(labels[0], int):  # The others count on from the first.
            labels = list(range(labels[0], labels[0] + len(items)))
        return Written([cell for _, cell in items], [labels if len(labels) == len(items) else len(items)])

    def _plain_numbers(self) -> list[Any] | None:
        """Takes a fast path for long lists."""
        if not (found := _NUMBERS.match(self._text, self._end)):
            return None
        try:
            numbers = json.loads(f"[{found[0]}")
        except ValueError:
            return None
        self._end = found.end()
        self._take()
        return list(numbers)

    def _labelled_cell(self) -> tuple[Any, Cell]:
        cell = self._cell()
        return (cell, self._cell()) if self._accept(":") else (None, cell)

    def _table(self) -> Written:
        """As in `[| 1, 2 | 3, 4 |]`, perhaps with labels for the rows, the columns or both."""
        columns: list[Label] = []
        labels: list[Label] = []
        rows: list[list[Cell]] = []
        while not self._accept("]"):
            start, (heads, cells) = self._start, self._row()
            if not cells:
                columns = heads
                continue
            if len(cells) != (width := len(columns or (rows[0] if rows else cells))):
                raise Unreadable(f"this row has {len(cells)} values, where {width} are expected", self._line(start))
            labels += heads
            rows.append(cells)
        down: Axis = labels if len(labels) == len(rows) else len(rows)
        return Written([cell for row in rows for cell in row], [down, columns or len(rows[0] if rows else ())])

    def _row(self) -> tuple[list[Label], list[Cell]]:
        heads: list[Any] = []
        cells = []
        while not self._accept("|"):
            cell = self._cell()
            if self._accept(":"):
                heads.append(cell)
                continue
            cells.append(cell)
            if not self._accept(",") and self._token != "|":
                self._fail("`,` or `|`")
        return heads, cells

    def _cell(self) -> Any:
        cell = self._simple_cell()
        while self._accept("union"):
            parts = [self._simple_cell(), cell]
            cell = Members([part for each in parts for part in (each.parts if isinstance(each, Members) else [each])])
        return cell

    def _simple_cell(self) -> Any:
        if self._accept("{"):
            return Members(self._until("}", self._cell))
        first = self._atom()
        return Span(first, self._atom()) if self._accept("..") else first

    def _atom(self) -> Any:
        token = self._token
        if token in _CONSTANTS:
            return _CONSTANTS[self._take()]
        if _NAME.fullmatch(token):
            name = self._take()
            name = name[1:-1] if name[0] in "'\"" else name
            return f"{name}({','.join(map(str, self._until(')', self._atom)))})" if self._accept("(") else name
        try:
            number = int(token) if token.lstrip("-").isdigit() else float(token)
        except ValueError:
            self._fail("a value")
        self._take()
        return number

    def _until(self, closer: str, read: Callable[[], Any]) -> list[Any]:
        items = []
        while not self._accept(closer):
            items.append(read())
            if not self._accept(",") and self._token != closer:
                self._fail(f"`,` or `{closer}`")
        return items

    def _take(self) -> str:
        found = _TOKEN.match(self._text, self._end)
        assert found
        taken, self._token, (self._start, self._end) = self._token, found[1], found.span(1)
        return taken

    def _accept(self, token: str) -> bool:
        return self._token == token and bool(self._take())

    def _expect(self, token: str) -> None:
        if not self._accept(token):
            self._fail(f"`{token}`")

    def _begins_line(self) -> bool:
        return not self._text[self._text.rfind("\n", 0, self._start) + 1 : self._start].strip()

    def _line(self, place: int) -> int:
        return self._text.count("\n", 0, place) + 1

    def _fail(self, wanted: str, advice: str = "") -> NoReturn:
        found = self._text[self._start : self._start + 30].partition("\n")[0]
        place = self._start if found else len(self._text.rstrip())
        raise Unreadable(f"expected {wanted}, found {f'`{found}`' if found else 'the end'}{advice}", self._line(place))


def _as_axis(cell: Cell) -> Axis:
    if isinstance(cell, Members) and not any(isinstance(part, Span | Members) for part in cell.parts):
        return [part for part in cell.parts if not isinstance(part, Span)]
    return cell if isinstance(cell, Span) else None
