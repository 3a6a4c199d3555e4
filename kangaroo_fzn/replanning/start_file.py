"""Finds the last solution in a start file."""

import re
from pathlib import Path

from kangaroo_fzn.errors import KangarooError, ModelError
from kangaroo_fzn.flatzinc.decoding import as_text
from kangaroo_fzn.flatzinc.expressions import Flaw
from kangaroo_fzn.replanning.dzn import read_dzn
from kangaroo_fzn.replanning.json_solution import read_json
from kangaroo_fzn.replanning.written import Entries, Unreadable

HEADING, FORMAT = "% Kangaroo solution, format", 1  # the first line of a saved file

_SEPARATOR = re.compile(r"^[^\S\n]*-{5,}[^\S\n]*$", re.MULTILINE)
_NOISE = re.compile(
    r"""^[^\S\n]* (?: ={5}\w*={5}[^\S\n]*                            # a status
                | (?:Running|Compiling|Finished)\ [^=\n]* | Stopped\.  # what the IDE adds
                | (?://|\#|```).* ) $                                  # other languages' comments
    | \x1b\[[\d;]*m                                                    # a terminal's colours""",
    re.MULTILINE | re.VERBOSE,
)
_JSON = re.compile(r"(?:\s+|%.*)*+[{\[]")


def read_start(path: str) -> Entries:
    try:
        text = as_text(Path(path).read_bytes())
        _check_format(text)
        if entries := _last_solution(_NOISE.sub("", text)):
            return entries
        raise Unreadable("there is no solution in this file")
    except OSError as error:
        raise KangarooError(f"cannot read {path}: {error.strerror}") from None
    except Flaw as flaw:
        raise ModelError(str(flaw).replace("FlatZinc", "a solution"), path) from None
    except Unreadable as fault:
        raise ModelError(str(fault), path, fault.line) from None
    except RecursionError:
        raise ModelError("the values are nested too deeply", path) from None


def _check_format(text: str) -> None:
    if (found := re.search(rf"{HEADING} (\d{{1,9}})", text[:200])) and int(found[1]) > FORMAT:
        raise Unreadable(f"this was saved in format {found[1]}, which needs a later version of Kangaroo")


def _last_solution(text: str) -> Entries:
    """What follows the last separator counts only if it is whole: a run may have been killed while printing."""
    *blocks, rest = _SEPARATOR.split(text)
    while blocks and not blocks[-1].strip():
        blocks.pop()
    if not blocks:
        return _read(rest, text.count("\n") - rest.count("\n"))
    last = _read(blocks[-1], sum(block.count("\n") for block in blocks[:-1]))
    try:
        unclosed = _read(rest, 0)
    except Unreadable:
        return last
    return unclosed if unclosed.keys() >= last.keys() and rest.rstrip().endswith((";", "}")) else last


def _read(block: str, lines_before: int) -> Entries:
    try:
        return read_json(block) if _JSON.match(block) else read_dzn(block)
    except Unreadable as fault:
        raise Unreadable(str(fault), fault.line and fault.line + lines_before) from None
