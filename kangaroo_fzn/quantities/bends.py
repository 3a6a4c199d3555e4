"""Encloses a cost that bends one way, such as a square or a root, in a narrow band along a piecewise linear function.

The band holds the whole curve, so the program stays a relaxation. A curve that a constraint reads would have to be met
exactly, so it gets no rows.
"""

from collections.abc import Callable
from math import inf
from typing import NamedTuple

import numpy as np

from kangaroo_fzn.compiler.network import Relation
from kangaroo_fzn.quantities.curves import CURVES
from kangaroo_fzn.quantities.draft import Draft
from kangaroo_fzn.quantities.piecewise import Piecewise
from kangaroo_fzn.quantities.polarity import Polarity
from kangaroo_fzn.quantities.rows import TOLERANCE, Array

FINE, COARSE = 16, 8  # pieces, if the kinks need no switches and if they do
LARGEST_VALUE = 1e9  # of a curve or its operand
LEAST_RANGE = 1e-3  # of an operand, relative to its size
OF_ONE_OPERAND = ("float_sqrt", "float_exp", "float_ln", "float_log2", "float_log10")
BENDS = (*OF_ONE_OPERAND, "float_pow", "float_div", "float_times")

Function = Callable[[Array], Array]


class Line(NamedTuple):
    """A float is `scale * root + shift`."""

    root: int
    scale: float = 1.0
    shift: float = 0.0


class Bend(NamedTuple):
    """`result = function(operand)`, which is convex or concave between the operand's bounds."""

    result: int
    operand: int
    function: Function
    inputs: tuple[int, ...]  # the operands of its relation
    size: float  # that its tolerance is relative to

    def begin(self, draft: Draft) -> None:
        places = self._places(draft, 2)
        Piecewise(self.result, self.operand, places, self.function(places)).begin(draft)
        if self._errors(places).sum() < 0 <= draft.reaches[self.result][0]:  # A square may be least in between.
            draft.reaches[self.result] = max(draft.lower[self.result], 0.0), draft.reaches[self.result][1]

    def complete(self, draft: Draft, polarity: Polarity) -> bool:
        if polarity.is_constrained[self.result]:
            draft.frozen.update((self.result, self.operand, *self.inputs))
            return True
        is_convex = self._errors(self._places(draft, 1))[0] < 0
        places = self._places(draft, COARSE if polarity.gains[1 if is_convex else -1][self.result] else FINE)
        # A curve that bends one way is nowhere farther from a chord than twice as far as in the middle.
        ends, margin = np.append(2 * self._errors(places), 0.0), 4 * TOLERANCE * self.size
        error = draft.new_piece(ends.min() - margin, ends.max() + margin)
        return Piecewise(self.result, self.operand, places, self.function(places)).complete(draft, polarity, error)

    def _places(self, draft: Draft, pieces: int) -> Array:
        """Halves the piece that fits worst, until there are enough."""
        places = np.array([draft.lower[self.operand], draft.upper[self.operand]], float)
        while len(places) <= pieces:
            worst = int(np.abs(self._errors(places)).argmax())
            places = np.insert(places, worst + 1, (places[worst] + places[worst + 1]) / 2)
        return places

    def _errors(self, places: Array) -> Array:
        """Returns how far the curve is above the middle of each chord."""
        values = self.function(places)
        return self.function((places[:-1] + places[1:]) / 2) - (values[:-1] + values[1:]) / 2


class Bends:
    def __init__(self, draft: Draft) -> None:
        self._draft, self._lines = draft, {}
        for relation in draft.network.required("float_linear") if draft.network.operators & {"float_times"} else ():
            (kind, factors, bound), operands = relation.data, relation.operands
            if kind == "eq" and len(set(operands)) == len(operands) == 2 and relation.hint in operands and all(factors):
                own = operands.index(relation.hint)
                line = Line(operands[1 - own], -factors[1 - own] / factors[own], bound / factors[own])
                self._lines[relation.hint] = line

    def of(self, relation: Relation) -> Bend | None:
        """Returns None unless the relation is a curve of one operand that is bounded and bends one way."""
        if not (found := self._function(relation)) or self._draft.is_fixed(relation.result):
            return None
        operand, function, shift = found
        low, high = self._draft.lower[operand], self._draft.upper[operand]
        if not LEAST_RANGE * (reach := max(-low, high)) < high - low or reach > LARGEST_VALUE:
            return None
        with np.errstate(all="ignore"):
            size = np.abs(function(np.linspace(low, high, 3))).max() * 2 + shift * reach
        return Bend(relation.result, operand, function, relation.operands, size) if size < LARGEST_VALUE else None

    def _function(self, relation: Relation) -> tuple[int, Function, float] | None:
        """Returns the operand, the function, and the size of any constant that is added to a factor."""
        draft, operator, first, last = self._draft, relation.operator, relation.operands[0], relation.operands[-1]
        if operator in OF_ONE_OPERAND:
            return first, CURVES[operator], 0.0
        if operator == "float_times":
            return self._square(first, last)
        if operator == "float_div":
            is_one_branch = draft.is_fixed(first) and draft.lower[last] * draft.upper[last] > 0
            return (last, lambda x: draft.lower[first] / x, 0.0) if is_one_branch else None
        power = draft.lower[last] if draft.is_fixed(last) else inf
        is_one_branch = abs(power) < inf and (draft.lower[first] >= 0 or (power > 0 and power % 2 == 0))
        return (first, lambda x: x**power, 0.0) if is_one_branch else None

    def _square(self, first: int, last: int) -> tuple[int, Function, float] | None:
        """MiniZinc multiplies one factor of `c * x * x` by the constant first."""
        for root, other in (first, last), (last, first):
            line = Line(root) if root == other else self._lines.get(other)
            if line and line.root == root:
                return root, np.polynomial.Polynomial([0.0, line.shift, line.scale]), abs(line.shift)
        return None
