"""Choices from an array, in terms of the network's elements and extrema."""

from collections.abc import Sequence
from typing import Any

from kangaroo_fzn.compiler.arguments import alike, not_empty
from kangaroo_fzn.compiler.global_constraints.declaration import Global, aggregate
from kangaroo_fzn.compiler.network import TRUE, Network
from kangaroo_fzn.compiler.operands import Operands, select
from kangaroo_fzn.model import IntSet


def _grid_shape(arguments: Sequence[Any]) -> str | None:
    _, _, _, rows, _, columns, cells, _ = arguments
    return None if rows >= 0 and columns >= 0 and len(cells) == rows * columns else "its cells do not fill the grid"


def _element_2d(network: Network, of: Operands, *arguments: Any) -> None:
    row, column, first_row, rows, first_column, columns, cells, result = arguments
    network.restrict(of.one(row), IntSet.span(first_row, first_row + rows - 1))
    network.restrict(of.one(column), IntSet.span(first_column, first_column + columns - 1))
    index, offset = network.variable(), first_row * columns + first_column - 1
    select(network, of, index, cells, result)
    network.hint = index
    network.add_linear(TRUE, ((columns, of.one(row)), (1, of.one(column)), (-1, index)), offset, offset)


def _branches_shape(arguments: Sequence[Any]) -> str | None:
    return alike(0, 1)(arguments) or not_empty(1)(arguments)


def _if_then_else(network: Network, of: Operands, conditions: Any, values: Any, result: Any) -> None:
    branch = network.variable()
    select(network, of, branch, values, result)
    network.hint = branch
    network.add("arg_max", branch, (*of.all(conditions)[: len(values) - 1], TRUE))


GLOBALS = [
    Global("element_2d", "var int, var int, int, int, int, int, var int[], var int", _grid_shape, lower=_element_2d),
    Global("if_then_else_int", "var bool[], var int[], var int", _branches_shape, lower=_if_then_else),
    Global("if_then_else_bool", "var bool[], var bool[], var bool", _branches_shape, lower=_if_then_else),
    Global("if_then_else_float", "var bool[], var float[], var float", _branches_shape, lower=_if_then_else),
    Global("arg_max", "var int[], var int", not_empty(0), lower=aggregate("arg_max")),
    Global("arg_min", "var int[], var int", not_empty(0), lower=aggregate("arg_min")),
]
