"""Reads what `--pin` and `--price` say. docs/replanning.md describes both."""

import re
from typing import NamedTuple

from kangaroo_fzn.errors import KangarooError
from kangaroo_fzn.replanning.written import Label, Span

_NAME = r"[^\W\d]\w*|'[^']+'"
_NUMBER = r"\d{1,15}(?:\.\d{1,15})?"
_SELECTION = re.compile(rf"\s*({_NAME})\s*(?:\[([^\[\]]+)\]\s*)?(?:~\s*({_NUMBER})\s*)?")
_PIN = re.compile(rf"(.+?)(?:\swhere\s+({_NAME})\s*<\s*(-?{_NUMBER}))?(?:\s+except\s(.+))?", re.DOTALL)
_PRICE = re.compile(rf"(?:(.+)=)?\s*({_NUMBER})", re.DOTALL)
_COMMA_OUTSIDE_BRACKETS = re.compile(r",(?![^\[]*\])")
PIN_FORM = "names, as in `shift[*,1..3]` or `machine,start where start < 600 except 7`"
PRICE_FORM = "a price, as in `50` or `machine,start~15 = 50`"

Pattern = tuple[Label | Span | None, ...]  # of an index, where None fits any label; an empty one fits any index


class Selection(NamedTuple):
    """Some entries of one variable or array."""

    name: str
    pattern: Pattern = ()
    tolerance: float = 0  # A value that moves no further has not changed.


class Pin(NamedTuple):
    selections: list[Selection]
    clock: str = ""  # the array that says when each entry happens
    now: float = 0
    exceptions: tuple[Pattern, ...] = ()


class Price(NamedTuple):
    selections: list[Selection]  # Entries with the same index are paid for once. Without any, each decision is.
    amount: float


def read_pins(text: str) -> list[Pin]:
    pins = []
    for rule in _rules(text):
        found = _PIN.fullmatch(rule)
        if not found or not (selections := _selections(found[1])) or any(each.tolerance for each in selections):
            raise KangarooError(f"--pin: expected {PIN_FORM}, not {rule!r}")
        exceptions = tuple(_pattern(each.strip(" []")) for each in _COMMA_OUTSIDE_BRACKETS.split(found[4] or ""))
        clock, now = (found[2].strip("'"), _number(found[3])) if found[2] else ("", 0)
        pins.append(Pin(selections, clock, now, tuple(filter(None, exceptions))))
    return pins


def read_prices(text: str) -> list[Price]:
    prices = []
    for rule in _rules(text):
        found = _PRICE.fullmatch(rule)
        selections = _selections(found[1]) if found and found[1] else []
        if not found or (found[1] and not selections):
            raise KangarooError(f"--price: expected {PRICE_FORM}, not {rule!r}")
        prices.append(Price(selections, _number(found[2])))
    return prices


def _rules(text: str) -> list[str]:
    return [rule.strip() for rule in text.split(";") if rule.strip()]


def _selections(text: str) -> list[Selection]:
    """Returns none if any is unreadable."""
    selections = []
    for part in _COMMA_OUTSIDE_BRACKETS.split(text):
        if not (found := _SELECTION.fullmatch(part)):
            return []
        selections.append(Selection(found[1].strip("'"), _pattern(found[2] or ""), _number(found[3] or "0")))
    return selections


def _pattern(text: str) -> Pattern:
    return tuple(_labels(part.strip()) for part in text.split(",")) if text else ()


def _labels(text: str) -> Label | Span | None:
    first, dots, last = text.partition("..")
    return None if text == "*" else Span(_label(first), _label(last)) if dots else _label(text)


def _label(text: str) -> Label:
    return int(text) if re.fullmatch(r"\s*-?\d{1,18}\s*", text) else text.strip().strip("'")


def _number(text: str) -> float:
    return int(float(text)) if float(text).is_integer() else float(text)
