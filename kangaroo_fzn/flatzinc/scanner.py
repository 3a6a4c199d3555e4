"""Takes each line of a file apart into its words and a template, which is the line with a hole for each word.

A word is a name, a number, a range, a set, a string, or the type that starts a declaration. The names of predicates
and annotations stay in the template, so a large model has few templates. Words and templates are numbered in the
order in which they first occur. The scanner checks nothing.
"""

import string

import numpy as np

from kangaroo_fzn.native.kernels import entry, inline
from kangaroo_fzn.native.records import I8, I32, I64, Record, Table

HOLE = "\0"
MAX_BYTES = (1 << 31) - 2

_NEWLINE, _SPACE, _COLON, _QUOTE, _BACKSLASH, _PARENTHESIS, _BRACE, _CLOSING_BRACE = b'\n :"\\({}'
_VAR, _ARRAY = b"va"  # how their lines start
_IN_WORDS = (string.ascii_letters + string.digits + "_.+-").encode()
_BYTES_PER_BUCKET = 64
_RUN = 1 << 18  # bytes that are compared at a time


class Lexicon(Record):
    """Distinct strings, end to end. After the last comes the one that is being written."""

    letters: Table[I8]
    starts: Table[I32]
    buckets: Table[I32]  # the latest string with each hash, counted from 1
    earlier: Table[I32]  # likewise, the one before each
    count: I64
    end: I64


class Line(Record):
    start: I32  # in the text
    template: I32
    first: I32  # its words are Scan.used[first:end]
    end: I32
    known: I32  # how many distinct words the lines before it have


class Scan(Record):
    text: Table[I8]
    is_punctuation: Table[I8]
    words: Lexicon
    templates: Lexicon
    lines: Table[Line]
    used: Table[I32]
    count: I64  # of words used


def scan(content: bytes, start: int) -> Scan:
    """`content` is ASCII, and ends with a newline. The lines before `start` are passed over."""
    text = np.frombuffer(content, np.int8)
    size = len(text)
    lines = sum(int(np.count_nonzero(text[at : at + _RUN] == _NEWLINE)) for at in range(0, size, _RUN))
    found = Scan(
        text=text,
        is_punctuation=np.isin(np.arange(128), list(_IN_WORDS), invert=True),
        words=_new_lexicon(size, size, size // _BYTES_PER_BUCKET),
        templates=_new_lexicon(size, lines, lines // _BYTES_PER_BUCKET),
        lines=lines,
        used=size,
    )
    _scan(found, content.count(b"\n", 0, start), start)
    return found


def _new_lexicon(letters: int, strings: int, buckets: int) -> Lexicon:
    """Room for the worst case costs nothing, since memory is not taken until it is written."""
    return Lexicon(letters=letters, starts=strings + 1, earlier=strings, buckets=1 << buckets.bit_length())


@inline
def _write(lexicon: Lexicon, text: Table[I8], first: int, end: int) -> None:
    letters, shift = lexicon.letters, lexicon.end - first
    for place in range(first, end):
        letters[shift + place] = text[place]
    lexicon.end = shift + end


@inline
def _is_written(lexicon: Lexicon, number: int) -> bool:
    letters, theirs, ours = lexicon.letters, lexicon.starts[number], lexicon.starts[lexicon.count]
    if lexicon.starts[number + 1] - theirs != lexicon.end - ours:
        return False
    differences = 0
    for offset in range(lexicon.end - ours):
        differences |= letters[theirs + offset] ^ letters[ours + offset]
    return differences == 0


@inline
def _finish(lexicon: Lexicon) -> int:
    """Returns the number of the string that was just written."""
    letters, start, mask, bucket = lexicon.letters, lexicon.starts[lexicon.count], len(lexicon.buckets) - 1, 0
    for place in range(start, lexicon.end):  # So small a factor keeps consecutive names near each other in memory.
        bucket = (11 * bucket + letters[place]) & mask
    number = lexicon.buckets[bucket] - 1
    while number >= 0:
        if _is_written(lexicon, number):
            lexicon.end = start
            return number
        number = lexicon.earlier[number] - 1
    lexicon.earlier[lexicon.count] = lexicon.buckets[bucket]
    lexicon.count += 1
    lexicon.buckets[bucket], lexicon.starts[lexicon.count] = lexicon.count, lexicon.end
    return lexicon.count - 1


@inline
def _find(text: Table[I8], place: int, wanted: int) -> int:
    """Returns the next place that has this letter unescaped, or else the end of the line."""
    while text[place] != wanted and text[place] != _NEWLINE:
        place += 1 + (text[place] == _BACKSLASH and text[place + 1] != _NEWLINE)
    return place


@inline
def _next_part(scan: Scan, start: int, place: int) -> tuple[int, bool]:
    """Returns the end of what begins at `place`, in the line that begins at `start`, and whether it is a word."""
    text, letter, end = scan.text, scan.text[place], place + 1
    if place == start and (letter == _VAR or letter == _ARRAY):
        return _find(text, place, _COLON), True
    if letter == _QUOTE or letter == _BRACE:
        end = _find(text, end, _QUOTE if letter == _QUOTE else _CLOSING_BRACE)
        return end + (text[end] != _NEWLINE), True
    starts_annotation = letter == _COLON and text[end] == _COLON
    if starts_annotation:
        end += 1 + (text[end + 1] == _SPACE)
    elif scan.is_punctuation[letter]:
        return end, False
    while not scan.is_punctuation[text[end]]:
        end += 1
    return end, not starts_annotation and place != start and text[end] != _PARENTHESIS


@entry
def _scan(scan: Scan, first_line: int, place: int) -> None:
    text, templates = scan.text, scan.templates
    for number in range(first_line, len(scan.lines)):
        line = scan.lines[number]
        line.start, line.first, line.known = place, scan.count, scan.words.count
        while text[place] != _NEWLINE:
            end, is_word = _next_part(scan, line.start, place)
            if is_word:
                _write(scan.words, text, place, end)
                scan.used[scan.count] = _finish(scan.words)
                scan.count += 1
                templates.letters[templates.end] = 0
                templates.end += 1
            else:
                _write(templates, text, place, end)
            place = end
        line.template, line.end = _finish(templates), scan.count
        place += 1
