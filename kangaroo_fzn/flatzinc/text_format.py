"""Parses FlatZinc text and hands its items to a builder."""

from collections.abc import Callable, Iterator
from functools import cache
from typing import Any, NamedTuple

from lark import Lark, Token, Transformer, UnexpectedCharacters, UnexpectedToken, v_args
from lark.lark import PostLex

from kangaroo_fzn.flatzinc.expressions import (
    DEEPEST_NESTING,
    Call,
    Expression,
    Flaw,
    array_of,
    bounds,
    excerpt,
    members,
)
from kangaroo_fzn.flatzinc.grammar import GRAMMAR
from kangaroo_fzn.flatzinc.model_builder import ModelBuilder
from kangaroo_fzn.flatzinc.runs import read_constraints, read_declarations
from kangaroo_fzn.flatzinc.symbols import value_text

_NESTING = {"LSQB": 1, "LPAR": 1, "LBRACE": 1, "RSQB": -1, "RPAR": -1, "RBRACE": -1}


def read_text(text: str, builder: ModelBuilder) -> None:
    items = _parse(text, builder)
    items.reverse()
    while items:  # each is freed as soon as it is read
        item = items.pop()
        builder.line = item.line
        if isinstance(item, _Item):
            item.read(builder, *item.parts)
        elif item.type == "DECLARATIONS":
            read_declarations(item, item.line, builder)
        else:
            read_constraints(item, item.line, builder)


def _parse(text: str, builder: ModelBuilder) -> Any:
    try:
        return _parser().parse(text)
    except UnexpectedCharacters as error:
        builder.line = error.line
        if error.char == '"':
            raise Flaw("syntax error: a string is not closed") from None
        raise Flaw(f"syntax error: unexpected character {excerpt(error.char)}") from None
    except UnexpectedToken as error:
        builder.line = error.token.end_line or 0
        if error.token.type == "$END":
            missing = "has no solve item" if "SOLVE" in error.expected else "ends in the middle of an item"
            raise Flaw(f"the file {missing}; is it truncated?") from None
        builder.line = error.line
        raise Flaw(f"syntax error: unexpected {excerpt(error.token.splitlines()[0])}") from None
    except _TooDeep as error:
        builder.line = error.args[0]
        raise Flaw(f"brackets are nested more than {DEEPEST_NESTING} deep") from None


@cache
def _parser() -> Lark:
    return Lark(GRAMMAR, parser="lalr", lexer="basic", transformer=_Rules(), postlex=_NestingLimit())


class _TooDeep(Exception):
    """Holds the line."""


class _NestingLimit(PostLex):
    def process(self, stream: Iterator[Token]) -> Iterator[Token]:
        depth = 0
        for token in stream:
            depth += _NESTING.get(token.type, 0)
            if depth > DEEPEST_NESTING:
                raise _TooDeep(token.line)
            yield token


class _Item(NamedTuple):
    """An item that took the general rules."""

    line: int | None
    read: Callable[..., None]
    parts: tuple[Any, ...]


@v_args(inline=True)
class _Rules(Transformer[Token, Any]):
    """Called by the parser as it completes each rule, in place of building a tree."""

    def start(self, *items: Any) -> list[Any]:
        return list(items)

    def declaration(self, type: str, name: Token, *rest: Any) -> _Item:
        return _Item(name.line, _read_declaration, (type, str(name), *rest))

    def array(self, index: Expression, type: str, name: Token, *rest: Any) -> _Item:
        return _Item(name.line, _read_array, (index, type, str(name), *rest))

    def constraint(self, name: Token, *rest: Any) -> _Item:
        return _Item(name.line, _read_constraint, (str(name), *rest))

    def solve(self, annotations: list[Expression], goal: Token, objective: Expression | None) -> _Item:
        return _Item(goal.line, _read_solve, (annotations, str(goal), objective))

    def type(self, *words: str) -> str:
        return " ".join(words)

    def expressions(self, *expressions: Expression) -> list[Expression]:
        return [str(expression) if isinstance(expression, Token) else expression for expression in expressions]

    annotations = expressions

    def sequence(self, elements: list[Expression]) -> Expression:
        return array_of(elements)

    def call(self, name: Token, arguments: list[Expression]) -> Call:
        return Call(str(name), arguments)

    def range(self, lower: Token, upper: Token) -> str:
        return f"{lower}..{upper}"

    def members(self, elements: list[Expression]) -> str:
        return "{" + ",".join(element if isinstance(element, str) else "(...)" for element in elements) + "}"


def _read_declaration(
    builder: ModelBuilder, type: str, name: str, annotations: list[Expression], value: Expression | None
) -> None:
    builder.declare(type, name, annotations, _optional(value))


def _read_array(
    builder: ModelBuilder,
    index: Expression,
    type: str,
    name: str,
    annotations: list[Expression],
    value: Expression | None,
) -> None:
    ranges = members(index) if isinstance(index, str) and index.startswith("[") else []
    first, last = bounds(ranges[0]) if len(ranges) == 1 and ".." in ranges[0] else (0, 0)
    if first != 1 or not isinstance(last, int):
        raise Flaw(f"the array {excerpt(name)} must be indexed by one range from 1")
    builder.declare_array(max(last, 0), type, name, annotations, _optional(value))


def _read_constraint(
    builder: ModelBuilder, name: str, arguments: list[Expression], annotations: list[Expression]
) -> None:
    builder.constrain(name, [value_text(argument) for argument in arguments], annotations, "")


def _read_solve(builder: ModelBuilder, annotations: list[Expression], goal: str, objective: Expression | None) -> None:
    if goal == "satisfy" and objective is None:
        builder.solve("satisfy", annotations, "")
    elif goal in ("minimize", "maximize") and objective is not None:
        builder.solve("minimize" if goal == "minimize" else "maximize", annotations, _optional(objective))
    else:
        raise Flaw("syntax error: expected 'satisfy', or 'minimize' or 'maximize' with an objective")


def _optional(value: Expression | None) -> str:
    return "" if value is None else str(value_text(value))
