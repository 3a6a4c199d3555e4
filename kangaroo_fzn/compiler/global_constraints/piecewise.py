"""Piecewise linear functions of a float."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from kangaroo_fzn.compiler.arguments import alike
from kangaroo_fzn.compiler.global_constraints.declaration import Global
from kangaroo_fzn.compiler.network import Network
from kangaroo_fzn.compiler.operands import Operands


def _shape(arguments: Sequence[Any]) -> str | None:
    places = arguments[1]
    are_rising = len(places) > 1 and all(left < right for left, right in pairwise(places))
    return alike(1, 2)(arguments) or (None if are_rising else "it needs two or more points, in rising order")


def _piecewise_linear(network: Network, of: Operands, x: Any, places: Any, values: Any, result: Any) -> None:
    operand, result, points = of.one(x), of.one(result), (tuple(map(float, places)), tuple(map(float, values)))
    network.restrict_float(operand, points[0][0], points[0][-1])
    network.restrict_float(result, min(points[1]), max(points[1]))
    network.add("float_piecewise", result, (operand,), points)


GLOBALS = [Global("piecewise_linear", "var float, float[], float[], var float", _shape, lower=_piecewise_linear)]
