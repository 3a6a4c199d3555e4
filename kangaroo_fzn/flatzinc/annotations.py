"""What annotations say. They are hints, so one that is unknown or oddly formed is skipped."""

from collections.abc import Iterable, Sequence
from math import prod
from typing import Any

from kangaroo_fzn.compiler.arguments import Type
from kangaroo_fzn.flatzinc.expressions import Call, Expression, Flaw, bounds, members, string_value
from kangaroo_fzn.flatzinc.symbols import Symbols, conform, value_text
from kangaroo_fzn.model import Branching, Model, Variable

NAMING = ("mzn_constraint_name", "mzn_expression_name", "goal", "mzn_path")  # what `constraint_name` reads
_SEARCHES = ("int_search", "bool_search", "set_search", "float_search")
_WARM_STARTS = ("warm_start", "warm_start_bool", "warm_start_int", "warm_start_float", "warm_start_set")
# Known, and of no consequence to this search.
_IDLE = ("restart_constant", "restart_geometric", "restart_linear", "restart_luby", "restart_none", "empty_annotation")


def argument_of(name: str, annotations: Iterable[Expression]) -> str | None:
    """Returns the first argument of the named annotation."""
    for annotation in annotations:
        match annotation:
            case Call(found, [str(argument), *_]) if found == name:
                return argument
    return None


def constraint_name(annotations: Sequence[Expression]) -> str | None:
    """Returns the modeller's name for a constraint, or else its place in the MiniZinc source."""
    name = argument_of("mzn_constraint_name", annotations) or argument_of("mzn_expression_name", annotations)
    if name := name or argument_of("goal", annotations):
        return string_value(name)
    path = argument_of("mzn_path", annotations)
    return _source_line(path[1:-1]) if path else None


def _source_line(path: str) -> str | None:
    # A path is a list of steps `file|line|column|...;`, from the model's own item inwards.
    file, _, rest = path.partition("|")
    line = rest.partition("|")[0]
    file_name = file.replace("\\", "/").rpartition("/")[2]
    return f"{file_name}:{line}" if file_name and line.isdigit() else None


def output_dimensions(annotations: Iterable[Expression], length: int) -> tuple[tuple[int, int], ...]:
    """Returns the index ranges with which an array is printed; none if it is not."""
    text = argument_of("output_array", annotations)
    if text is None:
        return ()
    ranges = [(1, 0) if member == "{}" else bounds(member) for member in members(text)] if text[0] == "[" else []
    whole = tuple((lower, upper) for lower, upper in ranges if isinstance(lower, int) and isinstance(upper, int))
    if not whole or len(whole) != len(ranges) or prod(max(0, upper - lower + 1) for lower, upper in whole) != length:
        raise Flaw("the ranges of output_array do not match the length of the array")
    return whole


def read_search(annotation: Expression, symbols: Symbols, model: Model) -> None:
    """Add what one annotation of the solve item says to the model. `goals.py` reads the hierarchies."""
    match annotation:
        case Call("seq_search" | "warm_start_array", [list(steps)]):
            for step in steps:
                read_search(step, symbols, model)
        case Call(name, [str(array), *choices]) if name in _SEARCHES:
            _read_branching(_variables(symbols, array), choices[name == "float_search" :], model)
        case Call(name, [str(array), str(values)]) if name in _WARM_STARTS:
            _read_warm_start(_array(symbols, array), _array(symbols, values), model)
        case Call("relax_and_reconstruct", [str(array), *_]):
            model.relaxable += _variables(symbols, array)
        case Call("seq_search" | "warm_start_array" | "goal_hierarchy", _):
            pass
        case Call(name, _) | str(name) if name not in _IDLE and not name.startswith("mzn_"):
            model.unknown_annotations.append(name)


def _read_branching(variables: list[Variable], choices: list[Expression], model: Model) -> None:
    if variables and len(choices) >= 2:
        variable_choice, value_choice = (
            choice.name if isinstance(choice, Call) else value_text(choice) for choice in choices[:2]
        )
        model.branchings.append(Branching(variables, variable_choice, value_choice))


def _read_warm_start(variables: list[Any], values: list[Any], model: Model) -> None:
    for variable, value in zip(variables, values, strict=False):
        if isinstance(variable, Variable) and (start := conform(value, Type(variable.type))) is not None:
            model.warm_start.append((variable, start))


def _array(symbols: Symbols, text: str) -> list[Any]:
    value = symbols.evaluate(text)
    return value if isinstance(value, list) else [value]


def _variables(symbols: Symbols, text: str) -> list[Variable]:
    return [operand for operand in _array(symbols, text) if isinstance(operand, Variable)]
