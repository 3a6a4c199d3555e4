"""Reads solutions as MiniZinc prints them with `--output-mode json` or `--json-stream`."""

import json
import re
from collections.abc import Iterator
from typing import Any

from kangaroo_fzn.replanning.dzn import read_dzn
from kangaroo_fzn.replanning.written import Axis, Entries, Members, Span, Unreadable, Written

_GAP = re.compile(r"(?:[\s,]+|%.*)*+")


def read_json(text: str) -> Entries:
    """Returns the last solution, or nothing if there is none."""
    solutions = [each for each in _objects(text) if not _is_message(each) or each["type"] == "solution"]
    last: Any = solutions[-1] if solutions else {}
    if _is_message(last):
        sections = last.get("output")
        if not isinstance(sections, dict):
            return {}
        if not isinstance(last := sections.get("json"), dict):
            return _read_section(str(sections.get("dzn") or sections.get("default") or sections.get("raw") or ""))
    return {name: _written(name, value) for name, value in last.items()}


def _read_section(text: str) -> Entries:
    try:
        return read_dzn(text)
    except Unreadable as fault:
        raise Unreadable(f"in the last solution: {fault}") from None  # Its lines are not the file's.


def _objects(text: str) -> Iterator[dict[str, Any]]:
    decoder, place = json.JSONDecoder(strict=False), 0
    while (gap := _GAP.match(text, place)) and gap.end() < len(text):
        try:
            value, place = decoder.raw_decode(text, gap.end())
        except ValueError as error:
            raise Unreadable(f"this is not JSON: {getattr(error, 'msg', error)}", getattr(error, "lineno", 0)) from None
        for each in value if isinstance(value, list) else [value]:
            if not isinstance(each, dict):
                raise Unreadable('expected values with their names, as in {"x": [1, 2]}')
            yield each


def _is_message(fields: dict[str, Any]) -> bool:
    """No variable can be named `type`, which is a keyword."""
    return "type" in fields


def _written(name: str, value: Any) -> Written:
    cells = [value]
    axes: list[Axis] = []
    while any(isinstance(cell, list) for cell in cells):
        if not all(isinstance(cell, list) and len(cell) == len(cells[0]) for cell in cells):
            raise Unreadable(f"the rows of {name} differ in length")
        axes.append(len(cells[0]))
        cells = [inner for cell in cells for inner in cell]
    return Written([_cell(cell) for cell in cells], axes)


def _cell(value: Any) -> Any:
    match value:
        case {"set": list(parts)}:
            return Members([_cell(part) for part in parts])
        case [first, last]:
            return Span(_cell(first), _cell(last))
        case {"c": constructor, "e": argument}:
            return f"{constructor}({_cell(argument)})"
        case {"e": enum, "i": number}:
            return f"to_enum({enum},{number})"
        case {"e": member}:
            return _cell(member)
        case float() if value.is_integer() and abs(value) < 2**53:
            return int(value)
        case dict() | list():
            return json.dumps(value)  # which matches nothing, and is reported so
    return value
