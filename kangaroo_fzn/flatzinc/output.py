"""Writes a solution as MiniZinc expects to read it."""

from collections.abc import Sequence
from typing import Any

from kangaroo_fzn.model import IntSet, Model, Output, Value, Variable


def format_solution(model: Model, assignment: Sequence[Value]) -> str:
    """Returns one line for each output, each ending in a newline, without the separator that follows them."""
    return "".join(f"{output.name} = {_format_output(output, assignment)};\n" for output in model.outputs)


def format_value(value: Value) -> str:
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, IntSet):
        return f"{value.lower}..{value.upper}" if len(value.ranges) == 1 else "{" + ",".join(map(str, value)) + "}"
    return str(value)  # for a float, the shortest digits that read back as the same number


def _format_output(output: Output, assignment: Sequence[Value]) -> str:
    if not isinstance(output.value, list):
        return format_value(assignment[output.value.index] if isinstance(output.value, Variable) else output.value)
    values: list[Any] = [assignment[cell.index] if type(cell) is Variable else cell for cell in output.value]
    are_numbers = set(map(type, values)) <= {int, float}
    cells = str(values) if are_numbers else f"[{', '.join(map(format_value, values))}]"
    dimensions = output.dimensions or ((1, len(values)),)
    ranges = ", ".join(f"{lower}..{upper}" for lower, upper in dimensions)
    return f"array{len(dimensions)}d({ranges}, {cells})"
