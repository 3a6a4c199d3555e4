"""Readers for the values of flags. Each says what it expected."""

from argparse import ArgumentTypeError
from collections.abc import Callable
from math import inf, isfinite, nan

from kangaroo_fzn.settings import SEARCHES, TECHNIQUES

PICTURE_TYPES = (".png", ".svg", ".pdf")


def whole(lowest: float = -inf, highest: float = 2**62) -> Callable[[str], int]:
    def read(text: str) -> int:
        try:
            value = int(text)
        except ValueError:
            raise _expected("a whole number", text) from None
        if not lowest <= value <= highest:
            raise _expected(f"at least {lowest}" if value < lowest else f"at most {highest}", text)
        return value

    return read


def number(text: str) -> int | float:
    """Whole numbers stay exact, however large."""
    try:
        value = float(text)
    except ValueError:
        value = nan
    if not isfinite(value):
        raise _expected("a number", text)
    return int(text) if text.lstrip("+-").isdigit() else value


def positive(text: str) -> float:
    if number(text) <= 0:
        raise _expected("a number above 0", text)
    return float(text)


def share(text: str) -> float:
    if number(text) < 0:
        raise _expected("a number of at least 0", text)
    return float(text)


def search(text: str) -> str:
    if text not in SEARCHES:
        raise _expected(f"one of {', '.join(SEARCHES)}", text)
    return text


def techniques(text: str) -> frozenset[str]:
    names = frozenset(name.strip() for name in text.split(",")) - {""}
    if not names <= set(TECHNIQUES):
        raise _expected(f"some of {','.join(TECHNIQUES)}", text)
    return names


def picture(text: str) -> str:
    if not text.lower().endswith(PICTURE_TYPES):
        raise _expected(f"a name ending in one of {', '.join(PICTURE_TYPES)}", text)
    return text


def _expected(what: str, text: str) -> ArgumentTypeError:
    return ArgumentTypeError(f"expected {what}, not {text!r}")
