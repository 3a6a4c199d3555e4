"""Tells the rows of a roster from its columns, by the scopes of the counters alone.

Neighbours in a row share many short rules, whereas neighbours in a column share a few long counts.
"""

from typing import NamedTuple

import numpy as np

from kangaroo_fzn.core.arrays import distinct, ranges, run_starts, starts_of
from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.counters.counters import Counters

MAX_MEMBERS = 4_000_000  # of all scopes together
WORD_WEIGHT = 100.0  # A `regular` leaves no doubt.
MOST_MEETINGS = 2  # of a row and a column. Two 0/1 variables may stand for one cell.
LEAST_STRONG = 0.7  # the share of a scope's links, which must be more than such a column has
MOST_CROSSINGS = 0.5


class Scopes(NamedTuple):
    """Pairs of a scope and a variable, in that order."""

    scope: np.ndarray
    variable: np.ndarray


def scopes_of(counters: Counters) -> Scopes | None:
    """Returns the variables on which each counter depends."""
    inputs, count = counters.inputs, counters.count
    scope, variable = np.arange(counters.variable_count), np.arange(counters.variable_count)
    for depth in range(1, counters.depth.max() + 1):
        is_next = counters.depth[inputs.counter] == depth
        starts, sources = starts_of(scope, count), inputs.source[is_next]
        lengths = starts[sources + 1] - starts[sources]
        if lengths.sum() + len(scope) > MAX_MEMBERS:
            return None
        added = np.repeat(inputs.counter[is_next], lengths) * count + variable[ranges(starts[sources], lengths)]
        scope, variable = np.divmod(distinct(np.concatenate([scope * count + variable, added])), count)
    is_counter = scope >= counters.variable_count
    return Scopes(scope[is_counter], variable[is_counter])


def _distinct_scopes(scopes: Scopes, words: list[list[int]], count: int) -> tuple[Scopes, np.ndarray]:
    """Numbered from 0, each with the weight of its evidence."""
    starts = run_starts(scopes.scope)
    sizes, codes = np.diff(starts, append=len(scopes.scope)), np.random.default_rng(0).integers(1 << 40, size=count)
    _, kept = np.unique(np.add.reduceat(codes[scopes.variable], starts), return_index=True)
    variable = np.concatenate([scopes.variable[ranges(starts[kept], sizes[kept])], *words]).astype(int)
    weights = np.concatenate([1 / np.maximum(sizes[kept] - 1, 1), np.full(len(words), WORD_WEIGHT)])
    sizes = np.concatenate([sizes[kept], list(map(len, words))]).astype(int)
    return Scopes(np.repeat(np.arange(len(sizes)), sizes), variable), weights


def _runs_along(scopes: Scopes, weights: np.ndarray, count: int) -> np.ndarray:
    """Says of each scope whether most of its neighbouring variables have no closer neighbour."""
    is_link = scopes.scope[1:] == scopes.scope[:-1]
    owners, left, right = scopes.scope[1:][is_link], scopes.variable[:-1][is_link], scopes.variable[1:][is_link]
    _, link = np.unique(left * count + right, return_inverse=True)
    strength, best_after, best_before = np.bincount(link, weights[owners])[link], np.zeros(count), np.zeros(count)
    np.maximum.at(best_after, left, strength)
    np.maximum.at(best_before, right, strength)
    is_strong = strength >= np.maximum(best_after[left], best_before[right])
    return np.asarray(np.bincount(owners, is_strong - LEAST_STRONG, len(weights)) > 0)


def _joined(row: np.ndarray, scopes: Scopes) -> np.ndarray:
    """Rows that share one of the scopes become one, under the lowest of their numbers."""
    starts = run_starts(scopes.scope)
    sizes = np.diff(starts, append=len(scopes.scope))
    while not np.array_equal(
        lowest := np.repeat(np.minimum.reduceat(row[scopes.variable], starts), sizes), row[scopes.variable]
    ):
        row = row.copy()
        np.minimum.at(row, row[scopes.variable], lowest)
        while not np.array_equal(row[row], row):
            row = row[row]
    return row


def _crossings(row: np.ndarray, columns: Scopes, meetings: np.ndarray) -> np.ndarray:
    """Returns each row's share of variables in columns that meet the row too often in each of these."""
    _, places, counts = np.unique(columns.scope * len(row) + row[columns.variable], False, True, True)
    counted, alone = (
        distinct(columns.variable),
        distinct(columns.variable[counts[places] <= meetings[columns.variable]]),
    )
    total = np.bincount(row[counted], minlength=len(row))
    return np.asarray((total - np.bincount(row[alone], minlength=len(row))) / np.maximum(total, 1))


def find_rows(counters: Counters, words: list[list[int]]) -> np.ndarray | None:
    """Returns each variable's row, named by the row's first variable. `words` are known to run along rows."""
    count, all_scopes = counters.variable_count, scopes_of(counters)
    if all_scopes is None or not len(all_scopes.scope):
        return None
    scopes, weights = _distinct_scopes(all_scopes, words, count)
    is_along, sizes = _runs_along(scopes, weights, count)[scopes.scope], np.bincount(scopes.scope)[scopes.scope]
    columns, row = Scopes(scopes.scope[~is_along], scopes.variable[~is_along]), np.arange(count)
    meetings = np.where(counters.sizes == 2, MOST_MEETINGS, 1)
    # Short scopes come first, since a side constraint may run along several rows. It would make them cross themselves.
    for magnitude in distinct(np.log2(sizes[is_along]).astype(int)).tolist():
        is_next = is_along & (sizes >> magnitude == 1)
        joined = _joined(row, Scopes(scopes.scope[is_next], scopes.variable[is_next]))
        row = np.where(_crossings(joined, columns, meetings)[joined] < MOST_CROSSINGS, joined, row)
    return np.where(counters.sets[:count] != NONE, row, NONE)
