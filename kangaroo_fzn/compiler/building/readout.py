"""Maps the values of a graph's variables back to an assignment of the model."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from kangaroo_fzn.compiler.symbolic.scope import Scope
from kangaroo_fzn.compiler.symbolic.sums import Sum, as_view, bounds, matches
from kangaroo_fzn.core.graph import LIMIT
from kangaroo_fzn.model import Model
from kangaroo_fzn.native.records import dtype_of
from kangaroo_fzn.structures.remainder import View

Row = tuple[int, int, int, int, bool]


def view_of(scope: Scope, variable: int) -> Sum:
    """The variable's value with one summand at most, from a term that exists already if possible."""
    if variable in scope.floats:
        return Sum({scope.floats[variable]: 1})
    if variable not in scope.sums:
        condition = scope.conditions[variable]
        if condition.violation is not None:
            return matches(scope.pool, condition.violation, 0)
        if condition.negation is not None and condition.negation.violation is not None:
            return matches(scope.pool, condition.negation.violation, 0).scaled(-1, 1)
    return as_view(scope.pool, scope.sum(variable))


def _row(scope: Scope, variable: int) -> Row:
    value = view_of(scope, variable)
    [(atom, scale)] = value.summands.items() or [(0, 0)]
    is_tame = abs(scale) <= 1 and abs(value.constant) <= LIMIT
    if not is_tame and max(map(abs, (*bounds(scope.pool, value), value.constant, scale))) >= 4 * LIMIT:
        scope.term(variable)  # raises Overflow
    if isinstance(atom, tuple):
        return atom[0], scale, value.constant, atom[1], True
    return atom, scale, value.constant, 0, False


def views_of(scope: Scope, variables: Iterable[int]) -> np.ndarray:
    return np.fromiter((_row(scope, variable) for variable in variables), dtype_of(View))


class Readout:
    """Each variable is offset + scale * term, or offset + scale * [term = match]."""

    def __init__(self, scope: Scope, model: Model) -> None:
        self.rows = views_of(scope, scope.network.of_model)
        types = np.array([variable.type[0] for variable in model.variables], "U1")
        self.booleans, self.floats = np.flatnonzero(types == "b"), np.flatnonzero(types == "f")

    def renumber(self, index: np.ndarray) -> None:
        self.rows["term"] = index[self.rows["term"]]

    def numbers(self, term_values: np.ndarray) -> np.ndarray:
        """One for each variable; a float is given as its bits."""
        rows = self.rows
        read = term_values[rows["term"]]
        return np.asarray(rows["offset"] + rows["scale"] * np.where(rows["is_match"], read == rows["match"], read))

    def term_values(self, numbers: np.ndarray) -> dict[int, int]:
        """What the numbers tell of the terms that they are read from."""
        rows, shifted = self.rows, numbers - self.rows["offset"]
        tells = (rows["scale"] != 0) & ((rows["is_match"] == 0) | (shifted != 0))
        rows, shifted = rows[tells], shifted[tells]
        values = np.where(rows["is_match"], rows["match"], shifted // rows["scale"])
        return dict(zip(rows["term"].tolist(), values.tolist(), strict=True))

    def assignment(self, numbers: np.ndarray) -> list[Any]:
        values = numbers.astype(object)
        values[self.booleans] = numbers[self.booleans].astype(bool).astype(object)
        values[self.floats] = numbers[self.floats].view(np.float64).astype(object)
        return list(values)
