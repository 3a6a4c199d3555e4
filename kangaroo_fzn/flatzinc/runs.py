"""Splits the grammar's coarse tokens, which hold many items in their common form, one to a line."""

import re
from functools import lru_cache

from kangaroo_fzn.flatzinc.expressions import Call, Expression
from kangaroo_fzn.flatzinc.model_builder import ModelBuilder

# The lexer has checked the syntax, so these patterns only have to find the joints.
_DECLARATION = re.compile(
    r'(?:array \[1\.\.(\d++)\] of )?([^:]++): (\w++)((?>[^=;"]++|"(?>[^"\\]++|\\.)*+")*+)(?:= ([^;]++))?;\n'
)
_CONSTRAINT = re.compile(r"constraint (\w++)\(([^)]++)\)(?>:: \w++(?=[:;]))*+(?::: defines_var\((\w++)\))?(.*);\n")
_ARGUMENT = re.compile(r"\[[^\]]*+\]|\{[^}]*+\}|[^,]++")
_ANNOTATION = re.compile(r':: ?(\w++)(?:\(("(?>[^"\\]++|\\.)*+"|[^)]++)\))?')


def read_declarations(run: str, first_line: int, builder: ModelBuilder) -> None:
    for builder.line, (length, type, name, annotations, value) in enumerate(_DECLARATION.findall(run), first_line):
        if length:
            builder.declare_array(int(length), type, name, _annotations(annotations), value)
        else:
            builder.declare(type, name, _annotations(annotations), value)


def read_constraints(run: str, first_line: int, builder: ModelBuilder) -> None:
    for builder.line, (predicate, inside, defines, rest) in enumerate(_CONSTRAINT.findall(run), first_line):
        arguments = _ARGUMENT.findall(inside) if "[" in inside or "{" in inside else inside.split(",")
        builder.constrain(predicate, arguments, _annotations(rest) if rest else (), defines)


@lru_cache(maxsize=256)
def _annotations(text: str) -> tuple[Expression, ...]:
    return tuple(Call(name, [argument]) if argument else name for name, argument in _ANNOTATION.findall(text))
