"""Linear expressions over terms. They stay symbolic until a term is needed, so views cost nothing."""

from collections.abc import Iterable
from functools import partial
from itertools import repeat
from typing import NamedTuple

from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.core.pool import Pool
from kangaroo_fzn.terms.linear import Summands, linear, total_bounds


class Sum(NamedTuple):
    summands: Summands  # never changed once it is in a Sum
    constant: int = 0

    def scaled(self, factor: int, shift: int = 0) -> "Sum":
        summands, constant = self
        if factor != 1:
            summands = {atom: factor * coefficient for atom, coefficient in summands.items()} if factor else {}
        return new_sum((summands, factor * constant + shift))


new_sum = partial(tuple.__new__, Sum)  # from a tuple of both fields, in half the time
ZERO, ONE = Sum({}, 0), Sum({}, 1)


def number(value: int) -> Sum:
    return Sum({}, value)


def combine(parts: Iterable[tuple[int, Sum]], constant: int = 0) -> Sum:
    merged: Summands = {}
    for factor, (summands, shift) in parts:
        constant += factor * shift
        for atom, coefficient in summands.items():
            merged[atom] = merged.get(atom, 0) + factor * coefficient
    if 0 in merged.values():
        merged = {atom: coefficient for atom, coefficient in merged.items() if coefficient}
    return new_sum((merged, constant))


def only_term(value: Sum) -> int:
    """Returns the term that a sum consists of, or NONE if there is more to it."""
    summands, constant = value
    if len(summands) == 1 and not constant:
        ((atom, coefficient),) = summands.items()
        if coefficient == 1 and type(atom) is int:
            return atom
    return NONE


def total(parts: Iterable[Sum], constant: int = 0) -> Sum:
    return combine(zip(repeat(1), parts), constant)


def minus(left: Sum, right: Sum) -> Sum:
    return combine(((1, left), (-1, right)))


def of_term(pool: Pool, term: int) -> Sum:
    return new_sum(({}, pool.lower[term]) if pool.lower[term] == pool.upper[term] else ({term: 1}, 0))


def bounds(pool: Pool, value: Sum) -> tuple[int, int]:
    return total_bounds(pool, value.summands, value.constant)


def to_term(pool: Pool, value: Sum) -> int:
    if (term := only_term(value)) != NONE:
        return term
    summands, constant = value
    return linear(pool, summands, constant) if summands else pool.constant(constant)


def as_view(pool: Pool, value: Sum) -> Sum:
    """Returns the same value with at most one summand, for an expression that is read many times."""
    return value if len(value.summands) <= 1 else of_term(pool, to_term(pool, value))


def matches(pool: Pool, value: Sum, wanted: int) -> Sum:
    """Returns 1 if the value is `wanted`, else 0."""
    summands, constant = value if len(value.summands) == 1 else as_view(pool, value)
    if not summands:
        return ONE if constant == wanted else ZERO
    ((atom, coefficient),) = summands.items()
    target, remainder = divmod(wanted - constant, coefficient)
    low, high = (0, 1) if isinstance(atom, tuple) else (pool.lower[atom], pool.upper[atom])
    if remainder or not low <= target <= high:
        return ZERO
    if isinstance(atom, tuple) or high - low == 1:
        return new_sum(({atom: 1}, -low) if target == high else ({atom: -1}, high))
    domain = pool.domains.get(atom)
    is_gap = domain is not None and domain.parts and target not in domain
    return ZERO if is_gap else new_sum(({(atom, target): 1}, 0))
