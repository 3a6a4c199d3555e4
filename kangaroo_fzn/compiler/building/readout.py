"""Maps the values of a graph's variables back to an assignment of the model."""

from collections.abc import Iterable
from itertools import chain, compress, repeat
from typing import Any

import numpy as np

from kangaroo_fzn.compiler.symbolic.logic import Condition, Within
from kangaroo_fzn.compiler.symbolic.scope import Scope
from kangaroo_fzn.compiler.symbolic.sums import Sum, as_view, bounds, matches
from kangaroo_fzn.core.graph import LIMIT
from kangaroo_fzn.core.pool import Overflow, Pool
from kangaroo_fzn.model import Model
from kangaroo_fzn.native.records import dtype_of
from kangaroo_fzn.structures.remainder import View
from kangaroo_fzn.terms.linear import Summands

Row = tuple[int, int, int, int, bool]


def view_of(scope: Scope, variable: int) -> Sum:
    """The variable's value with one summand at most, from a term that exists already if possible."""
    if variable in scope.floats:
        return Sum({scope.floats[variable]: 1})
    if scope.values[variable] is None:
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


def _is_wide(value: Sum | None, condition: Condition | None) -> bool:
    """Whether `view_of` might have to make a term for a sum."""
    if value is not None:
        return len(value.summands) > 1
    return isinstance(condition, Within) and (len(condition.summands) > 1 or condition.most - condition.least > 1)


class Totals:
    """Sums of any length, which are added up when they are read out. That spares each a term."""

    def __init__(self, pool: Pool, sums: list[Summands], constants: list[int]) -> None:
        lengths = np.fromiter(map(len, sums), np.int64, len(sums))
        self.starts, self.constants = np.cumsum(lengths) - lengths, np.array(constants, np.int64)
        self.scales = np.fromiter(chain.from_iterable(map(dict.values, sums)), np.int64)
        atoms = np.fromiter(chain.from_iterable(sums), object)
        self.matching = np.flatnonzero(np.fromiter(map(isinstance, atoms, repeat(tuple)), bool, len(atoms)))
        pairs = np.fromiter(chain.from_iterable(atoms[self.matching]), np.int64)
        atoms[self.matching], self.matches = pairs[::2], pairs[1::2]
        self.terms = atoms.astype(np.int64)
        if sums:
            self._check_reach(pool)

    def _check_reach(self, pool: Pool) -> None:
        sizes = np.maximum(-np.array(pool.lower, float), np.array(pool.upper, float))[self.terms]
        sizes[self.matching] = 1
        reach = np.add.reduceat(sizes * np.abs(self.scales.astype(float)), self.starts)
        if (reach + np.abs(self.constants.astype(float)) > LIMIT).any():
            raise Overflow

    def numbers(self, term_values: np.ndarray) -> np.ndarray:
        read = term_values[self.terms]
        read[self.matching] = read[self.matching] == self.matches
        return np.asarray(self.constants + np.add.reduceat(self.scales * read, self.starts))


class Readout:
    """Each variable is offset + scale * term, or offset + scale * [term = match]; or a total, or a test of one."""

    def __init__(self, scope: Scope, model: Model) -> None:
        of_model, annotated = scope.network.of_model, scope.network.annotated
        values: list[Any] = [*map(scope.values.__getitem__, of_model)]
        is_term = np.fromiter(map(isinstance, values, repeat(int)), bool, len(values))
        self.rows = np.zeros(len(values), dtype_of(View))
        self.rows["term"][is_term], self.rows["scale"] = [*compress(values, is_term.tolist())], is_term
        summed, tested, viewed = list[int](), list[int](), list[int]()
        for place in np.flatnonzero(~is_term).tolist():
            variable = of_model[place]  # One that a dive may decide gets a term in any case.
            is_wide = variable not in annotated and _is_wide(values[place], scope.conditions.get(variable))
            (viewed if not is_wide else summed if values[place] else tested).append(place)
        self.rows[viewed] = views_of(scope, map(of_model.__getitem__, viewed))
        sums: list[Sum] = [values[place] for place in summed]
        tests: list[Any] = [scope.conditions[of_model[place]] for place in tested]
        self._summed, self._tested = np.array(summed, int), np.array(tested, int)
        self._sums = Totals(scope.pool, [each.summands for each in sums], [each.constant for each in sums])
        self._tests = Totals(scope.pool, [each.summands for each in tests], [0] * len(tests))
        self._ranges = np.array([(each.low, each.high, each.inside) for each in tests], np.int64).reshape(-1, 3)
        types = np.array([variable.type for variable in model.variables], object)
        self.booleans, self.floats = np.flatnonzero(types == "bool"), np.flatnonzero(types == "float")

    def renumber(self, index: np.ndarray) -> None:
        self.rows["term"] = index[self.rows["term"]]
        for totals in self._sums, self._tests:
            totals.terms = index[totals.terms]

    def numbers(self, term_values: np.ndarray) -> np.ndarray:
        """One for each variable; a float is given as its bits."""
        rows = self.rows
        read = term_values[rows["term"]]
        numbers = rows["offset"] + rows["scale"] * np.where(rows["is_match"], read == rows["match"], read)
        numbers[self._summed] = self._sums.numbers(term_values)
        totals, (low, high, inside) = self._tests.numbers(term_values), self._ranges.T
        numbers[self._tested] = ((low <= totals) & (totals <= high)) == inside
        return np.asarray(numbers)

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
