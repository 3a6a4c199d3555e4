"""Reads FlatZinc-JSON, by spelling its values as the text format does and handing them to a builder."""

import json
import re
from typing import Any, TypeVar

from kangaroo_fzn.flatzinc.annotations import output_dimensions
from kangaroo_fzn.flatzinc.expressions import DEEPEST_NESTING, Call, Expression, Flaw, array_of, excerpt
from kangaroo_fzn.flatzinc.model_builder import ModelBuilder
from kangaroo_fzn.flatzinc.symbols import value_text
from kangaroo_fzn.model import FloatSet, Output

T = TypeVar("T")

_PLAIN_NAME = re.compile(r"[^\W\d]\w*")
_KINDS: dict[type, str] = {dict: "an object", list: "an array", str: "a string"}
_TOO_DEEP = f"brackets are nested more than {DEEPEST_NESTING} deep"


def read_json(text: str, builder: ModelBuilder) -> None:
    document = _load(text, builder)
    variables = _field(document, "variables", dict, {})
    for name, variable in variables.items():
        annotations = ["var_is_introduced"] if _field(variable, "introduced", object, False) else []
        builder.declare(_type(variable), _name(name), annotations, "")
    arrays = {_name(name): array for name, array in _field(document, "arrays", dict, {}).items()}
    for name, array in arrays.items():
        builder.symbols.define(name, builder.symbols.evaluate(_text(_field(array, "a", list))))
    for name, variable in variables.items():
        if "rhs" in variable:
            alias = builder.symbols.names[_name(name)]
            builder.constrain(f"{alias.type}_eq", [alias.name, _text(variable["rhs"])], (), alias.name)
    for constraint in _field(document, "constraints", list, []):
        _read_constraint(constraint, builder)
    for name in _field(document, "output", list, []):
        _read_output(_name(name), arrays, builder)
    _read_solve(_field(document, "solve", dict), builder)


def _load(text: str, builder: ModelBuilder) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_object, parse_constant=_infinity)
    except json.JSONDecodeError as error:
        builder.line = error.lineno
        if error.pos >= len(text.rstrip()) or error.msg.startswith("Unterminated"):
            raise Flaw("the JSON ends early; is the file truncated?") from None
        raise Flaw(f"syntax error in JSON: {error.msg[0].lower()}{error.msg[1:].removesuffix(' at')}") from None
    except ValueError:
        raise Flaw("an integer does not fit in 64 bits") from None
    except RecursionError:
        raise Flaw(_TOO_DEEP) from None


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for key, value in pairs:
        if key in fields:
            raise Flaw(f"{excerpt(key)} is declared twice")
        fields[key] = value
    return fields


def _infinity(text: str) -> float:
    if text == "NaN":
        raise Flaw("syntax error in JSON: NaN is not a number")
    return float(text)


def _field(holder: Any, key: str, kind: type[T], default: T | None = None) -> T:
    if not isinstance(holder, dict):
        raise Flaw(f"expected a JSON object that holds '{key}'")
    value = holder.get(key, default)
    if value is None or not isinstance(value, kind):
        raise Flaw(f"the JSON field '{key}' must be {_KINDS.get(kind, 'given')}")
    return value


def _read_constraint(constraint: Any, builder: ModelBuilder) -> None:
    arguments = [_text(argument) for argument in _field(constraint, "args", list)]
    defines = constraint.get("defines")
    hint = _name(defines) if isinstance(defines, str) else ""
    builder.constrain(_field(constraint, "id", str), arguments, _annotations(constraint), hint)


def _read_output(name: str, arrays: dict[str, Any], builder: ModelBuilder) -> None:
    value = builder.symbols.evaluate(name)
    if name not in arrays:
        builder.model.outputs.append(Output(name, value))
        return
    if any(isinstance(element, list | FloatSet) for element in value):
        raise Flaw(f"the array {excerpt(name)} cannot be printed")
    dimensions = output_dimensions(_annotations(arrays[name]), len(value))
    builder.model.outputs.append(Output(name, value, dimensions or ((1, len(value)),)))


def _read_solve(solve: dict[str, Any], builder: ModelBuilder) -> None:
    method = solve.get("method")
    if method not in ("satisfy", "minimize", "maximize"):
        raise Flaw("the JSON field 'method' must be satisfy, minimize or maximize")
    objective = "" if method == "satisfy" else _text(_field(solve, "objective", object))
    builder.solve(method, _annotations(solve), objective)


def _type(variable: dict[str, Any]) -> str:
    base = _field(variable, "type", str)
    if base not in ("bool", "int", "float", "set of int"):
        raise Flaw(f"{excerpt(base)} is not a type that a FlatZinc variable can have")
    if base == "bool" or "domain" not in variable:
        return f"var {base}"
    ranges = _ranges(_field(variable, "domain", list))
    if base == "float":
        return "var " + _set([(_as_float(lower), _as_float(upper)) for lower, upper in ranges] or [(1.0, 0.0)])
    if any(isinstance(end, float) for span in ranges for end in span):
        raise Flaw(f"the domain of a variable of type {base} must hold integers")
    return f"var {base.removesuffix('int')}{_set(ranges)}"


def _as_float(number: float) -> float:
    return float(str(number))  # an integer too large for a float becomes infinite, where float() would raise


def _ranges(parts: list[Any]) -> list[tuple[float, float]]:
    ranges = [part if isinstance(part, list) else [part, part] for part in parts]
    if not all(len(ends) == 2 and all(type(end) in (int, float) for end in ends) for ends in ranges):
        raise Flaw("a set in JSON must be a list of [lower, upper] pairs")
    return [(lower, upper) for lower, upper in ranges]


def _set(ranges: list[tuple[float, float]]) -> str:
    text = ",".join(f"{lower}..{upper}" for lower, upper in ranges).replace("inf", "infinity")
    return text if len(ranges) == 1 else f"{{{text}}}"


def _name(name: Any) -> str:
    """Returns a name as MiniZinc reads it back from a solution."""
    if isinstance(name, str) and _PLAIN_NAME.fullmatch(name):
        return name
    bare = name.removeprefix("'").removesuffix("'") if isinstance(name, str) else ""
    if not bare or "'" in bare or not bare.isprintable():
        raise Flaw(f"{excerpt(str(name))} is not a name")
    return f"'{bare}'"


def _text(value: Any) -> str:
    return value_text(_expression(value, 0))


def _annotations(item: dict[str, Any]) -> list[Expression]:
    return [_expression(annotation, 0) for annotation in _field(item, "ann", list, [])]


def _expression(value: Any, depth: int) -> Expression:
    if depth > DEEPEST_NESTING:
        raise Flaw(_TOO_DEEP)
    match value:
        case str():
            return _name(value)
        case bool() | int() | float():
            return str(value).lower()
        case list():
            return array_of([_expression(element, depth + 1) for element in value])
        case {"set": list(ranges)}:
            return _set(_ranges(ranges))
        case {"string": str(string)}:
            return '"' + string.replace("\\", "\\\\") + '"'
        case {"id": str(name), "args": list(arguments)}:
            return Call(name, [_expression(argument, depth + 1) for argument in arguments])
    raise Flaw("a JSON value is neither a name, a literal, an array nor an annotation")
