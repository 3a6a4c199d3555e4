"""The functions of floats, each as an equation `result = function(operands)` that can be linearised at a point."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from kangaroo_fzn.quantities.rows import Array

DIFFERENCE, LEAST_SIZE = 1e-6, 1e-3  # A slope is taken over this share of an operand's size.
_IN_NUMPY = "abs sqrt exp log2 log10 sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh pow".split()
CURVES: dict[str, Callable[..., Any]] = {
    **{f"float_{name}": getattr(np, name) for name in _IN_NUMPY},
    "float_ln": np.log,
    "float_times": np.multiply,
    "float_div": np.divide,
    "float_max": lambda *operands: np.max(operands, axis=0),
    "float_min": lambda *operands: np.min(operands, axis=0),
}


class Curve(NamedTuple):
    operator: str
    result: int
    operands: list[int]

    def value_at(self, point: Array) -> float:
        return float(CURVES[self.operator](*point[self.operands]))

    def slopes_at(self, point: Array) -> Array:
        """Returns the slope for each operand. One that has no finite slope gets zero."""
        values, function = point[self.operands][:, None], CURVES[self.operator]
        steps = np.diag(DIFFERENCE * np.maximum(np.abs(values[:, 0]), LEAST_SIZE))
        slopes = (function(*(values + steps)) - function(*(values - steps))) / (2 * steps.diagonal())
        return np.where(np.isfinite(slopes), slopes, 0.0)
