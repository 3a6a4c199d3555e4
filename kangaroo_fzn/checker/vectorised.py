"""Vectorised checks of all the constraints that share a common predicate.

A batch check only clears constraints. Those that it cannot clear, because they fail or because 64 bits might
not be enough to tell, go to the plain definitions, which have the last word.
"""

import operator
from collections.abc import Callable, Sequence
from itertools import chain
from typing import Any

import numpy as np

from kangaroo_fzn.checker.columns import Bools, Ints, Lookups, Places, Rows, Sets
from kangaroo_fzn.model import IntSet

# Batch checks see no number beyond this, so a sum or difference of two cannot wrap.
LARGEST = 2**62 - 1

Columns = Sequence[Sequence[Any]]  # for each argument, its value in each constraint
Verdict = tuple[Bools, Bools | bool]  # whether each constraint holds, and whether that answer is exact
BatchCheck = Callable[[Ints], Verdict]
Maker = Callable[[Columns, Places], BatchCheck]
Comparison = Callable[[Ints, Ints], Bools]


def _scalars(test: Callable[..., Bools], exact: Callable[..., Bools | bool] = lambda *_: True) -> Maker:
    def make(columns: Columns, places: Places) -> BatchCheck:
        arguments = [places.of(column) for column in columns]

        def check(numbers: Ints) -> Verdict:
            values = [numbers[argument] for argument in arguments]
            return test(*values), exact(*values)

        return check

    return make


def _linear(compare: Comparison) -> Maker:
    def make(columns: Columns, places: Places) -> BatchCheck:
        terms, totals = Rows(columns[1], places), places.of(columns[2])
        coefficients = np.fromiter(chain.from_iterable(columns[0]), np.int64, len(terms.places))
        largest_term = LARGEST / max(1, terms.lengths.max())

        def check(numbers: Ints) -> Verdict:
            values = numbers[terms.places]
            too_large = np.abs(np.multiply(coefficients, values, dtype=float)) > largest_term
            exact = terms.sums(too_large) == 0 if too_large.any() else True
            return compare(terms.sums(coefficients * values), numbers[totals]), exact

        return check

    return make


def _clause(columns: Columns, places: Places) -> BatchCheck:
    positive, negative = Rows(columns[0], places), Rows(columns[1], places)

    def check(numbers: Ints) -> Verdict:
        some_false = negative.sums(numbers[negative.places]) < negative.lengths
        return (positive.sums(numbers[positive.places]) > 0) | some_false, True

    return check


def _junction(needs_all: bool) -> Maker:
    def make(columns: Columns, places: Places) -> BatchCheck:
        rows, results = Rows(columns[0], places), places.of(columns[1])
        needed = rows.lengths if needs_all else 1
        return lambda numbers: ((rows.sums(numbers[rows.places]) >= needed) == numbers[results], True)

    return make


def _extremum(pick: np.ufunc) -> Maker:
    def make(columns: Columns, places: Places) -> BatchCheck:
        results, rows = places.of(columns[0]), Rows(columns[1], places)
        return lambda numbers: (pick.reduceat(numbers[rows.places], rows.starts) == numbers[results], True)

    return make


def _element(columns: Columns, places: Places) -> BatchCheck:
    indices, arrays, results = places.of(columns[0]), Lookups(columns[1], places), places.of(columns[2])
    return lambda numbers: (arrays.hold(numbers, numbers[indices] - 1, numbers[results]), True)


def _element_2d(columns: Columns, places: Places) -> BatchCheck:
    indices = [places.of(column) for column in columns[:6]]
    arrays, results = Lookups(columns[6], places), places.of(columns[7])

    def check(numbers: Ints) -> Verdict:
        row, column, first_row, height, first_column, width = (numbers[index] for index in indices)
        down, across = row - first_row, column - first_column
        inside = (down >= 0) & (down < height) & (across >= 0) & (across < width)
        return inside & arrays.hold(numbers, down * width + across, numbers[results]), True

    return check


def _if_then_else(columns: Columns, places: Places) -> BatchCheck:
    conditions, values, results = Rows(columns[0], places), Rows(columns[1], places), places.of(columns[2])

    def check(numbers: Ints) -> Verdict:
        open_branches = numbers[conditions.places]
        open_branches[conditions.ends - 1] = 1
        candidates = np.flatnonzero(open_branches)
        chosen = candidates[np.searchsorted(candidates, conditions.starts)]
        return numbers[values.places[chosen]] == numbers[results], True

    return check


def _count(columns: Columns, places: Places) -> BatchCheck:
    rows, counts = Rows(columns[0], places), places.of(columns[2])
    wanted = np.repeat(places.of(columns[1]), rows.lengths)
    return lambda numbers: (rows.sums(numbers[rows.places] == numbers[wanted]) == numbers[counts], True)


def _set_in(columns: Columns, places: Places) -> BatchCheck:
    constant = np.array([isinstance(members, IntSet) for members in columns[1]])
    values = places.of(columns[0])
    sets = Sets([members if isinstance(members, IntSet) else _NOTHING for members in columns[1]])
    return lambda numbers: (sets.contain(numbers[values]), constant)


def _reified(make_relation: Maker) -> Maker:
    def make(columns: Columns, places: Places) -> BatchCheck:
        relation, claims = make_relation(columns[:-1], places), places.of(columns[-1])

        def check(numbers: Ints) -> Verdict:
            truths, exact = relation(numbers)
            return truths == numbers[claims], exact

        return check

    return make


def _remainder(dividends: Ints, divisors: Ints) -> Ints:
    """Returns the remainders, which have the sign of the dividend."""
    return np.fmod(dividends, _nonzero(divisors))


def _nonzero(divisors: Ints) -> Ints:
    return np.where(divisors == 0, 1, divisors)


_NOTHING = IntSet()
_RELATIONS: dict[str, Maker] = {
    **{f"int_{name}": _scalars(getattr(operator, name)) for name in ("eq", "ne", "le", "lt")},
    **{f"bool_{name}": _scalars(getattr(operator, name)) for name in ("eq", "le", "lt")},
    **{f"int_lin_{name}": _linear(getattr(operator, name)) for name in ("eq", "ne", "le")},
    "bool_clause": _clause,
    "set_in": _set_in,
}

BATCH_CHECKS: dict[str, Maker] = {
    **_RELATIONS,
    **{f"{predicate}_reif": _reified(make) for predicate, make in _RELATIONS.items()},
    "int_abs": _scalars(lambda a, result: np.abs(a) == result),
    "int_plus": _scalars(lambda a, b, result: a + b == result),
    "int_times": _scalars(lambda a, b, result: a * b == result, lambda a, b, _: np.abs(a * 1.0 * b) < LARGEST),
    "int_div": _scalars(lambda a, b, result: (b != 0) & ((a - _remainder(a, b)) // _nonzero(b) == result)),
    "int_mod": _scalars(lambda a, b, result: (b != 0) & (_remainder(a, b) == result)),
    "int_min": _scalars(lambda a, b, result: np.minimum(a, b) == result),
    "int_max": _scalars(lambda a, b, result: np.maximum(a, b) == result),
    "array_int_minimum": _extremum(np.minimum),
    "array_int_maximum": _extremum(np.maximum),
    "bool2int": _scalars(operator.eq),
    "bool_not": _scalars(operator.ne),
    "bool_and": _scalars(lambda a, b, result: a & b == result),
    "bool_or": _scalars(lambda a, b, result: a | b == result),
    "bool_xor": _scalars(lambda a, b, result: a ^ b == result),
    "bool_lin_eq": _linear(operator.eq),
    "bool_lin_le": _linear(operator.le),
    "array_bool_and": _junction(needs_all=True),
    "array_bool_or": _junction(needs_all=False),
    **{f"array_{cells}_element": _element for cells in ("int", "bool", "var_int", "var_bool")},
    "kangaroo_element_2d": _element_2d,
    "kangaroo_if_then_else_int": _if_then_else,
    "kangaroo_if_then_else_bool": _if_then_else,
    "kangaroo_count": _count,
}
