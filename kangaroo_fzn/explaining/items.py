"""Splits MiniZinc text into items, and reads just enough of each to leave it out or to take it apart.

Nothing here has to be a whole parser: MiniZinc reads every text that is made from these pieces.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

FILLER = "~"  # stands for each letter of a string or a quoted name in a skeleton
LONGEST_TEXT = 100

_HIDING = re.compile(r"""%[^\n]*|/\*[\s\S]*?(?:\*/|\Z)|'[^'\n]*'|\"""")
_IN_STRING = re.compile(r'\\[\s\S]|"')
_IN_INTERPOLATION = re.compile(r'[()"]')
_NAME = re.compile(r"[A-Za-z_]\w*|'[^'\n]+'")
_CONSTRAINT = re.compile(rf'constraint\b\s*(?:::\s*(?P<name>"{FILLER}*"))?\s*')
_DECLARATION = re.compile(rf"(?P<type>(?:array|var|any)\b[^:=]*):\s*(?P<name>\w+|'{FILLER}+')[^=]*(?P<equals>=)?")
_RANGE = re.compile(r"\bvar\s+(?:opt\s+)?(?!set\b)(?P<range>[^:]*\.\.[^:]*)")
_FORALL = re.compile(r"\s*forall\s*\((?P<generators> *)\)\s*\((?P<body> *)\)\s*")
_CALL_OF_FORALL = re.compile(r"\s*forall\s*\(( *)\)\s*")
_LIST = re.compile(r"\s*\[( *)\]\s*")
_GENERATOR = re.compile(r"((?:\w+\s*,\s*)*\w+)\s+in\s+(\w*)")
_SIGN = re.compile(r"(?<![\d.][eE])[+-]")
# Outside brackets, these bind less tightly than a sum, or reach beyond one of its terms.
_NO_SUM = re.compile(r"\b(?:let|default)\b|[<>=]|/\\|\\/|\+\+|::")
_CONDITIONAL = re.compile(r"\b(?:if|endif)\b")


@dataclass(eq=False)
class Item:
    file: Path
    line: int
    text: str  # without comments or the semicolon
    skeleton: str  # of the same length, with strings filled in

    @property
    def keyword(self) -> str:
        return first[0] if (first := re.match(r"\w+", self.skeleton)) else ""

    @property
    def title(self) -> str | None:
        """Returns the name that the model gives to a constraint."""
        head = _CONSTRAINT.match(self.skeleton)
        return self.text[slice(*head.span("name"))][1:-1] if head and head["name"] else None

    @property
    def body(self) -> str:
        """Returns the body of a constraint. Any other item is all body."""
        return self.text[head.end() :] if (head := _CONSTRAINT.match(self.skeleton)) else self.text

    @cached_property
    def mentions(self) -> set[str]:
        return {name.strip("'") for name in _NAME.findall(self.text)} | set(re.findall(r"\w+", self.text))

    @cached_property
    def declares(self) -> str | None:
        """Returns the name of its variable or array."""
        return self.text[slice(*found.span("name"))].strip("'") if (found := self._declaration) else None

    @cached_property
    def definition(self) -> str | None:
        """Returns the right side of a declaration of variables."""
        found = self._declaration
        is_variable = found and re.search(r"\b(?:var|any)\b", found["type"])
        return self.text[found.end() :].strip() if found and is_variable and found["equals"] else None

    @property
    def is_table(self) -> bool:
        """Says whether it is an array of parameters that a comprehension computes."""
        found = self._declaration
        return bool(found and found["equals"] and not self.definition and " in " in self.skeleton[found.end() :])

    @cached_property
    def index_sets(self) -> list[str]:
        if not (found := re.match(r"array\s*\[( *)\]", flat(self.skeleton))):
            return []
        start, end = found.span(1)
        commas = [start + place for place, letter in enumerate(flat(self.skeleton[start:end])) if letter == ","]
        return [self.text[a + 1 : b].strip() for a, b in zip([start - 1, *commas], [*commas, end], strict=True)]

    def without_range(self) -> str:
        """A definition that leaves its variables free to take any value."""
        found = self._declaration and _RANGE.search(self._declaration["type"])
        if not found:
            return self.text
        start, end = found.span("range")
        base = "float" if re.search(r"\d\.\d", self.text[start:end]) else "int"
        return self.text[:start] + base + self.text[end:]

    @cached_property
    def generators(self) -> dict[str, str]:
        """For each name that runs through something, the word that follows its `in`."""
        found = _GENERATOR.findall(self.skeleton)[::-1]
        return {name.strip(): source for names, source in found for name in names.split(",")}

    @property
    def loop_names(self) -> list[str]:
        """Returns the indexes of the `forall`s that make up the whole constraint."""
        return self._loops[0]

    def only_where(self, condition: str) -> str:
        """Returns the constraint at those of its indexes that meet the condition."""
        _, start, end = self._loops
        return f"{self.text[:start]}if {condition} then ({self.text[start:end]}) else true endif{self.text[end:]}"

    @cached_property
    def _declaration(self) -> re.Match[str] | None:
        return _DECLARATION.match(flat(self.skeleton))

    @cached_property
    def _loops(self) -> tuple[list[str], int, int]:
        names, start, end = list[str](), len(self.text) - len(self.body), len(self.text)
        while self.keyword == "constraint" and (spans := _loop(self.skeleton[start:end])):
            generators, body = spans
            for found, _ in _GENERATOR.findall(flat(self.skeleton[start:end][generators])):
                names += [name.strip() for name in found.split(",")]
            start, end = start + body.start, start + body.stop
        return list(dict.fromkeys(names)), start, end


def items_of(file: Path, source: str) -> Iterator[Item]:
    text, skeleton = _uncommented(source)
    line, counted = 1, 0
    for piece in re.finditer(r"[^;\s](?:[^;]*[^;\s])?", flat(skeleton)):
        line, counted = line + source.count("\n", counted, piece.start()), piece.start()
        yield Item(file, line, text[slice(*piece.span())], skeleton[slice(*piece.span())])


def terms_of(expression: str) -> list[tuple[int, str]]:
    """Returns the terms of a sum, each with its sign. Anything else is one term."""
    outer = flat(_uncommented(expression)[1])
    if re.fullmatch(r"\( *\)", outer):
        return terms_of(expression[1:-1].strip())
    if _NO_SUM.search(outer := _without_conditionals(outer)):
        return [(1, expression)]
    terms, sign, start = [], 1, 0
    for operator in _SIGN.finditer(outer):
        if re.search(r"(?:[\w)\]']|\A)(?<!\bdiv)(?<!\bmod)\Z", outer[: operator.start()].rstrip()):
            terms.append((sign, expression[start : operator.start()].strip()))
            sign, start = 1 if operator[0] == "+" else -1, operator.end()
    return [term for term in (*terms, (sign, expression[start:].strip())) if term[1]]


def flat(skeleton: str) -> str:
    """Returns the text with spaces for all that lies within brackets."""
    pieces, depth = [], 0
    for piece in re.split(r"([()\[\]{}])", skeleton):
        depth -= piece in (")", "]", "}")
        pieces.append(" " * len(piece) if depth > 0 else piece)
        depth += piece in ("(", "[", "{")
    return "".join(pieces)


def excerpt(text: str) -> str:
    words = " ".join(text.split())
    return words if len(words) <= LONGEST_TEXT else words[: LONGEST_TEXT - 3] + "..."


def _without_conditionals(outer: str) -> str:
    """With each `if ... endif` made into one word."""
    depth = start = 0
    for word in _CONDITIONAL.finditer(outer):
        start = start if depth else word.start()
        depth += 1 if word[0] == "if" else -1
        if not depth:
            outer = outer[:start] + "_" * (word.end() - start) + outer[word.end() :]
    return outer


def _loop(skeleton: str) -> tuple[slice, slice] | None:
    """Returns where the generators and the body are, if all of this is one `forall`."""
    if found := _FORALL.fullmatch(flat(skeleton)):
        return slice(*found.span("generators")), slice(*found.span("body"))
    call = _CALL_OF_FORALL.fullmatch(flat(skeleton))
    if call and (found := _LIST.fullmatch(flat(skeleton[slice(*call.span(1))]))):
        start, end = (call.start(1) + place for place in found.span(1))
        if (bar := flat(skeleton[start:end]).find("|")) >= 0:
            return slice(start + bar + 1, end), slice(start, start + bar)
    return None


def _uncommented(source: str) -> tuple[str, str]:
    """Returns the text with spaces for its comments, and its skeleton."""
    text, skeleton, place = list[str](), list[str](), 0
    while found := _HIDING.search(source, place):
        start, end = found.start(), _string_end(source, found.end()) if found[0] == '"' else found.end()
        hidden, before = source[start:end], source[place:start]
        if hidden[0] in "%/":
            hidden = filled = re.sub(r"[^\n]", " ", hidden)
        else:
            filled = hidden[0] + (FILLER * (len(hidden) - 2) + hidden[0])[: len(hidden) - 1]
        text += before, hidden
        skeleton += before, filled
        place = end
    return "".join(text) + source[place:], "".join(skeleton) + source[place:]


def _string_end(source: str, place: int) -> int:
    while found := _IN_STRING.search(source, place):
        if found[0] == '"':
            return found.end()
        place = _interpolation_end(source, found.end()) if found[0] == "\\(" else found.end()
    return len(source)


def _interpolation_end(source: str, place: int) -> int:
    depth = 1
    while depth and (found := _IN_INTERPOLATION.search(source, place)):
        place = _string_end(source, found.end()) if found[0] == '"' else found.end()
        depth += (found[0] == "(") - (found[0] == ")")
    return place
