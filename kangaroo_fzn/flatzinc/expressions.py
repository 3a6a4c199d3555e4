"""Expressions as they leave the parser, and the values of literals.

A name, a number, a set, a string and an array of names, numbers and sets all stay text, so that each
distinct spelling is converted once, and only when its type is known.
"""

import math
import re
from typing import NamedTuple

from kangaroo_fzn.model import FloatSet, IntSet

DEEPEST_NESTING = 100
LARGEST_INTEGER = 2**63 - 1

_INTEGER = re.compile(r"[-+]?(?:[0-9]+|0x[0-9a-fA-F]+|0o[0-7]+)")
_SHORT_INTEGERS = re.compile(r"\{-?[0-9]{1,18}(?>,-?[0-9]{1,18})*+\}")
_FLOAT = re.compile(r"[-+]?[0-9]+(?:\.[0-9]+)?(?:[eE][-+]?[0-9]+)?")
_MEMBERS = re.compile(r"\{[^}]*\}|'[^']*'|[^,]+")
_ESCAPES = {"n": "\n", "t": "\t"}


class Flaw(Exception):
    """A fault in a model, found by code that does not know its place in the file."""


class Call(NamedTuple):
    """An annotation with arguments."""

    name: str
    arguments: list["Expression"]


Expression = str | Call | list["Expression"]


def excerpt(text: str) -> str:
    """Returns the start of some text from a model, fit for a one-line message."""
    shown = "".join(character if character.isprintable() else ascii(character)[1:-1] for character in text[:60])
    return f"'{shown}...'" if len(text) > 60 else f"'{shown}'"


def array_of(elements: list[Expression]) -> Expression:
    """Returns an array as text if it holds plain values only, else as a list."""
    texts = [element for element in elements if isinstance(element, str) and not element.startswith(("[", '"'))]
    return f"[{','.join(texts)}]" if len(texts) == len(elements) else elements


def members(text: str) -> list[str]:
    """Returns the parts of `[a,b,c]` or `{a,b,c}`."""
    inside = text[1:-1]
    if "{" in inside or "'" in inside:
        return _MEMBERS.findall(inside)
    parts = inside.split(",")
    if not parts[-1].strip():
        parts.pop()
    return parts


def string_value(text: str) -> str:
    return re.sub(r"\\(.)", lambda escape: _ESCAPES.get(escape[1], escape[1]), text[1:-1])


def literal(text: str) -> int | float | IntSet | FloatSet:
    if _SHORT_INTEGERS.fullmatch(text):
        return IntSet.of(map(int, members(text)))
    if text.startswith("{"):
        return _set([bounds(member) for member in members(text)])
    return _set([bounds(text)]) if ".." in text else number(text)


def number(text: str) -> int | float:
    text = text.strip()
    if _INTEGER.fullmatch(text):
        return _integer(text)
    if not _FLOAT.fullmatch(text):
        raise Flaw(f"syntax error: {excerpt(text)} is not a number")
    if math.isinf(float(text)):
        raise Flaw(f"the number {excerpt(text)} is too large for a 64-bit float")
    return float(text)


def bounds(text: str) -> tuple[int | float, int | float]:
    """Returns the ends of `a..b`; a single number is both ends."""
    lower, dots, upper = text.partition("..")
    if not dots:
        value = number(lower)
        return value, value
    return _end(lower), _end(upper)


def _end(text: str) -> int | float:
    return float(text) if text.strip() in ("infinity", "+infinity", "-infinity") else number(text)


def _integer(text: str) -> int:
    base = 16 if "x" in text else 8 if "o" in text else 10
    if len(text) > 100 or abs(value := int(text, base)) > LARGEST_INTEGER:
        raise Flaw(f"the integer {excerpt(text)} does not fit in 64 bits")
    return value


def _set(ranges: list[tuple[int | float, int | float]]) -> IntSet | FloatSet:
    whole = [(lower, upper) for lower, upper in ranges if isinstance(lower, int) and isinstance(upper, int)]
    if len(whole) == len(ranges):
        return IntSet.union(whole)
    if not any(isinstance(end, float) and math.isfinite(end) for span in ranges for end in span) and any(
        isinstance(end, int) for span in ranges for end in span
    ):
        raise Flaw("a set of integers cannot be infinite")
    return float_set(ranges)


def float_set(ranges: list[tuple[int | float, int | float]]) -> FloatSet:
    merged: list[tuple[float, float]] = []
    for lower, upper in sorted((float(lower), float(upper)) for lower, upper in ranges if lower <= upper):
        if merged and lower <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(upper, merged[-1][1]))
        else:
            merged.append((lower, upper))
    return FloatSet(tuple(merged))
