"""Writes a long float cost as a sum of integers, if all of its floats follow from integer decisions.

The engine updates such a sum by its changes alone, and the structures can tabulate it. It only ranks solutions: the
objective that is printed is computed in floats.
"""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from kangaroo_fzn.compiler.symbolic.sums import Sum, combine, of_term
from kangaroo_fzn.core.graph import CONSTANT, FLOAT, LIMIT, LINEAR
from kangaroo_fzn.core.pool import Pool
from kangaroo_fzn.native.kernels import as_float
from kangaroo_fzn.terms import element, floats, linear

LEAST_SUMMANDS = 16  # A shorter sum is quickly added up anew, and keeps all its digits.
STEPS = 1 << 38  # from zero to the largest cost
MOST_OPENED = 2_000_000  # summands, since sums that share sums can have exponentially many


class Weighted(NamedTuple):
    weight: float
    term: int


def fixed_point_sum(pool: Pool, term: int, factor: float) -> Sum | None:
    """Returns about `factor` times a float term, or None if that is no long sum."""
    summands = _opened(pool, Weighted(factor, term))
    if len(summands) < LEAST_SUMMANDS:
        return None
    tables, parts, constant = defaultdict(list), [], 0.0
    for weight, leaf in summands:
        draft = pool.drafts[leaf]
        if draft.kind == CONSTANT:
            constant += weight * as_float(draft.constant)
        elif draft.kind == FLOAT and draft.shape == floats.TABLE:
            tables[draft.data, draft.constant].append(Weighted(weight, draft.params[0]))
        elif draft.kind == FLOAT and draft.shape == floats.GRID:
            parts.append((round(weight), _as_sum(pool, draft.params[0])))
        else:
            parts.append((1, _rounded(pool, weight, leaf)))
    for (first, count), readers in tables.items():
        parts += _looked_up(pool, np.array(pool.data[first : first + count]).view(float), readers)
    return combine(parts, round(constant))


def _opened(pool: Pool, whole: Weighted) -> list[Weighted]:
    """Returns the summands that are no sums. A clamp is passed over, since it changes no solution's value."""
    waiting, weights, budget = [whole], defaultdict[int, float](float), MOST_OPENED
    while waiting and (budget := budget - 1):
        weight, term = waiting.pop()
        draft = pool.drafts[term]
        if draft.kind == FLOAT and draft.shape == floats.CLAMP:
            waiting.append(Weighted(weight, draft.params[0]))
        elif draft.kind == FLOAT and draft.shape == floats.SUM:
            pairs = zip(draft.coefficients, draft.params, strict=True)
            waiting += [Weighted(weight * as_float(bits), param) for bits, param in pairs]
            weights[pool.float_constant(1.0)] += weight * as_float(draft.constant)
        else:
            weights[term] += weight
    return [] if waiting else [Weighted(weight, term) for term, weight in weights.items() if weight]


def _as_sum(pool: Pool, term: int) -> Sum:
    """A test for one value needs no term of its own."""
    draft = pool.drafts[term]
    is_plain = draft.kind == LINEAR and (draft.shape, draft.low, draft.high) == (linear.CLAMP, -LIMIT, LIMIT)
    if is_plain and len(draft.params) == len(draft.matches) == 1:
        return Sum({(draft.params[0], draft.matches[0]): draft.coefficients[0]}, draft.constant)
    return of_term(pool, term)


def _rounded(pool: Pool, weight: float, term: int) -> Sum:
    whole = floats.rounded(pool, floats.ROUND, floats.weighted_sum(pool, floats.SUM, [weight], (term,), 0.0))
    return of_term(pool, linear.linear(pool, {whole: 1}, 0, linear.CLAMP, -4 * STEPS, 4 * STEPS))


def _looked_up(pool: Pool, cells: np.ndarray, readers: list[Weighted]) -> list[tuple[int, Sum]]:
    """The readers share one table of integers. If their weights differ, the table and the weights share the digits."""
    heaviest = max(abs(weight) for weight, _ in readers)
    are_alike = all(abs(weight) == heaviest for weight, _ in readers)
    steps = 1.0 if are_alike else max(1.0, math.sqrt(heaviest * np.abs(cells).max()))
    table = np.rint((cells * (heaviest / steps)).clip(-4 * STEPS, 4 * STEPS)).astype(int).tolist()
    return [
        (round(steps * weight / heaviest), of_term(pool, element.lookup(pool, index, table)))
        for weight, index in readers
    ]
