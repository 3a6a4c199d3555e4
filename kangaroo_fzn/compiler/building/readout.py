"""Maps the values of a graph's variables back to an assignment of the model."""

from collections.abc import Iterable
from functools import partial
from itertools import chain, compress, pairwise, repeat
from typing import Any

import numpy as np

from kangaroo_fzn.compiler.symbolic.logic import Within
from kangaroo_fzn.compiler.symbolic.scope import Scope
from kangaroo_fzn.compiler.symbolic.sums import Sum, as_view, bounds, matches
from kangaroo_fzn.core.graph import LIMIT, NONE
from kangaroo_fzn.core.pool import Overflow, Pool
from kangaroo_fzn.model import Model
from kangaroo_fzn.native.records import dtype_of
from kangaroo_fzn.structures.remainder import View
from kangaroo_fzn.terms.linear import Summands

VIEWED, SUMMED, TESTED = range(1, 4)
SUMMANDS_AT_A_TIME = 1 << 16
Row = tuple[int, int, int, int, bool]


def view_of(scope: Scope, variable: int) -> Sum:
    """Returns the variable's value with one summand at most, from a term that exists already if possible."""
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


def _way(scope: Scope, variable: int, value: Sum | None) -> int:
    """Returns how to read a variable out.

    A view might need a term of its own, as one that a dive may decide has anyway.
    """
    if variable in scope.network.annotated:
        return VIEWED
    if value is not None:
        return SUMMED if len(value.summands) > 1 else VIEWED
    test = scope.conditions.get(variable)
    return TESTED if isinstance(test, Within) and (len(test.summands) > 1 or test.most - test.least > 1) else VIEWED


class Totals:
    """Sums of any length, which are added up when they are read out. That spares each a term."""

    def __init__(self, pool: Pool, sums: list[Summands], constants: list[int]) -> None:
        lengths = np.fromiter(map(len, sums), np.int64, len(sums))
        cuts = [0, *(np.flatnonzero(np.diff(np.cumsum(lengths) // SUMMANDS_AT_A_TIME)) + 1).tolist(), len(sums)]
        self._constants = np.array(constants, np.int64)
        self._batches = [_Batch(sums[first:end]) for first, end in pairwise(cuts)] if sums else []
        if sums:
            sizes = np.maximum(-np.fromiter(pool.lower, int), np.fromiter(pool.upper, int))
            reach = np.concatenate([batch.reach(sizes) for batch in self._batches])
            if (reach + np.abs(self._constants.astype(float)) > LIMIT).any():
                raise Overflow

    def renumber(self, index: np.ndarray) -> None:
        for batch in self._batches:
            batch.terms[:] = index[batch.terms]

    def numbers(self, term_values: np.ndarray) -> np.ndarray:
        parts = [batch.numbers(term_values) for batch in self._batches]
        return self._constants + np.concatenate(parts) if parts else self._constants


class _Batch:
    """Some of the sums, so few that the arrays which serve to read them stay small."""

    def __init__(self, sums: list[Summands]) -> None:
        lengths = np.fromiter(map(len, sums), np.int64, len(sums))
        self._starts = np.cumsum(lengths) - lengths
        self._scales = np.fromiter(chain.from_iterable(map(dict.values, sums)), np.int64)
        atoms = np.fromiter(chain.from_iterable(sums), object)
        self._is_match = np.fromiter(map(isinstance, atoms, repeat(tuple)), bool, len(atoms))
        pairs = np.fromiter(chain.from_iterable(atoms[self._is_match]), np.int64)
        atoms[self._is_match], self._matches = pairs[::2], pairs[1::2].copy()
        self.terms = atoms.astype(np.int32)

    def reach(self, sizes: np.ndarray) -> np.ndarray:
        factors = np.where(self._is_match, 1, sizes[self.terms])
        return np.add.reduceat(factors * np.abs(self._scales.astype(float)), self._starts)

    def numbers(self, term_values: np.ndarray) -> np.ndarray:
        read = term_values[self.terms]
        read[self._is_match] = read[self._is_match] == self._matches
        return np.add.reduceat(self._scales * read, self._starts)


class Readout:
    """Most variables are the value of a term. The others are a `View` of one, or a total, or a test of a total."""

    def __init__(self, scope: Scope, model: Model) -> None:
        of_model = scope.network.of_model
        values: list[Any] = [*map(scope.values.__getitem__, of_model)]
        is_term = np.fromiter(map(isinstance, values, repeat(int)), bool, len(values))
        self.terms = np.full(len(values), NONE, np.int32)  # the one that each variable is read from, if there is one
        self.terms[is_term] = np.fromiter(compress(values, is_term.tobytes()), np.int32)
        ways, is_other = np.zeros(len(values), np.int8), (~is_term).tobytes()
        ways[~is_term] = [*map(partial(_way, scope), compress(of_model, is_other), compress(values, is_other))]
        self._viewed = np.flatnonzero(ways == VIEWED)
        self._views = views_of(scope, compress(of_model, (ways == VIEWED).tobytes()))
        self.terms[self._viewed] = np.where(self._views["scale"] != 0, self._views["term"], NONE)
        sums: list[Sum] = [*compress(values, (ways == SUMMED).tobytes())]
        tests: list[Any] = [scope.conditions[x] for x in compress(of_model, (ways == TESTED).tobytes())]
        self._summed, self._tested = np.flatnonzero(ways == SUMMED), np.flatnonzero(ways == TESTED)
        self._sums = Totals(scope.pool, [each.summands for each in sums], [each.constant for each in sums])
        self._tests = Totals(scope.pool, [each.summands for each in tests], [0] * len(tests))
        self._ranges = np.array([(each.low, each.high, each.inside) for each in tests], np.int64).reshape(-1, 3)
        others = [variable for variable in model.variables if variable.type != "int"]
        self.booleans = np.array([variable.index for variable in others if variable.type == "bool"], int)
        self.floats = np.array([variable.index for variable in others if variable.type == "float"], int)

    def renumber(self, index: np.ndarray) -> None:
        self.terms[self.terms != NONE] = index[self.terms[self.terms != NONE]]
        for totals in self._sums, self._tests:
            totals.renumber(index)

    def numbers(self, term_values: np.ndarray) -> np.ndarray:
        """Returns one for each variable; a float is given as its bits."""
        numbers, views = term_values[self.terms], self._views
        read = np.where(views["is_match"], numbers[self._viewed] == views["match"], numbers[self._viewed])
        numbers[self._viewed] = views["offset"] + views["scale"] * read
        numbers[self._summed] = self._sums.numbers(term_values)
        totals, (low, high, inside) = self._tests.numbers(term_values), self._ranges.T
        numbers[self._tested] = ((low <= totals) & (totals <= high)) == inside
        return np.asarray(numbers)

    def term_values(self, numbers: np.ndarray) -> dict[int, int]:
        """Returns what the numbers tell of the terms that they are read from."""
        values, tells, views = numbers.copy(), self.terms != NONE, self._views
        shifted = numbers[self._viewed] - views["offset"]
        tells[self._viewed] &= (views["is_match"] == 0) | (shifted != 0)
        scales = np.where(views["scale"] == 0, 1, views["scale"])
        values[self._viewed] = np.where(views["is_match"], views["match"], shifted // scales)
        return dict(zip(self.terms[tells].tolist(), values[tells].tolist(), strict=True))

    def assignment(self, numbers: np.ndarray) -> list[Any]:
        values = numbers.astype(object)
        values[self.booleans] = numbers[self.booleans].astype(bool).astype(object)
        values[self.floats] = numbers[self.floats].view(np.float64).astype(object)
        return list(values)
