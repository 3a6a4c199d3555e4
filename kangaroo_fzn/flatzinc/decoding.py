"""Turns a file's bytes into text, however an editor saved it."""

import codecs
import re

from kangaroo_fzn.flatzinc.expressions import Flaw

# UTF-32 comes first, as its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x19]")


def as_text(content: bytes | str) -> str:
    """Returns the content without a byte-order mark, and with plain newlines."""
    text = (content if isinstance(content, str) else _decode(content)).removeprefix("\ufeff")
    if _CONTROL_CHARACTER.search(text, 0, 4096):
        raise Flaw("this is a binary file, not FlatZinc")
    if not text or text.isspace():
        raise Flaw("the file is empty")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _decode(content: bytes) -> str:
    if encoding := _wide_encoding(content):
        return content.decode(encoding, errors="replace")
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError:
        return content.removeprefix(codecs.BOM_UTF8).decode("latin-1")


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # FlatZinc starts with ASCII, so in UTF-16 without a mark every other byte is zero.
    zeros = tuple(byte == 0 for byte in content[:4])
    if zeros == (False, True, False, True):
        return "utf-16-le"
    return "utf-16-be" if zeros == (True, False, True, False) else None
