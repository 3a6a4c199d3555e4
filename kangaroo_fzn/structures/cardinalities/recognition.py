"""Recognises a sequence that holds each value a given number of times, with the same rules in all its windows."""

from collections.abc import Iterator

import numpy as np

from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.structures.cardinalities.cardinality import Cardinality, WindowRule
from kangaroo_fzn.structures.counters.counters import Counters, distinct, run_starts
from kangaroo_fzn.structures.counters.tally import variables_of

LEAST_LENGTH, MAX_WIDTH = 6, 32
LEAST_SHARE = 0.8  # of the variables, that must be in the sequence
LEAST_WINDOWS, LEAST_PRESENCE = 2, 0.9  # of a rule, among the windows whose places have all values


def find_cardinality(counters: Counters) -> Cardinality | None:
    counts, values, wanted = _exact_counts(counters)
    places = distinct(counters.inputs.source[np.isin(counters.inputs.counter, counts)])
    if len(places) < max(LEAST_LENGTH, LEAST_SHARE * len(counters.searched)):
        return None
    ranks = np.zeros(counters.first[counters.variable_count], int)
    all_values = distinct(counters.value[counters.literals_of(places)])
    holders = (counters.number_values(places, ranks)[1].reshape(len(places), -1) != NONE).sum(axis=0)
    counted = np.searchsorted(all_values, values)
    is_whole = np.bincount(counters.target, minlength=counters.count)[counts] == holders[counted]
    demands = np.full(len(all_values), NONE)
    demands[counted[is_whole]] = wanted[is_whole]
    if np.count_nonzero(demands == NONE) == 1:
        demands[demands == NONE] = len(places) - demands[demands != NONE].sum()
    if demands.min() < 0 or demands.sum() != len(places):
        return None
    found = list(_window_rules(counters, places, ranks, len(demands)))
    if not found:
        return None
    is_dropped = np.isin(np.arange(counters.count), np.concatenate([counts[is_whole], *(its for _, its in found)]))
    return Cardinality(
        variables=variables_of(counters),
        covered=counters.covered,
        prices_objective=counters.has_whole_cost,
        counters=counters.without(is_dropped),
        places=places,
        demands=demands,
        rules=[rule for rule, _ in found],
    )


def _exact_counts(counters: Counters) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The counters of one value that allow one count; that value; and that count."""
    first, held = run_starts(counters.target), counters.value[counters.literal]
    counts, is_allowed = counters.target[first], counters.violation == 0
    is_exact = (np.add.reduceat(is_allowed, counters.first[:-1]) == 1) & (counters.depth == 1)
    is_exact[counters.target[counters.amount != 1]] = False
    is_count = is_exact[counts] & (np.minimum.reduceat(held, first) == np.maximum.reduceat(held, first))
    indexes = np.add.reduceat(
        is_allowed * (np.arange(len(is_allowed)) - counters.first[counters.owner]), counters.first[:-1]
    )
    return counts[is_count], held[first[is_count]], indexes[counts[is_count]]


def _window_rules(
    counters: Counters, places: np.ndarray, ranks: np.ndarray, value_count: int
) -> Iterator[tuple[WindowRule, np.ndarray]]:
    """Each with the counters for which it stands. Likeness is judged by hashes.

    A window that lacks some values cannot be compared. It is taken to have the rule too, and also keeps its counters.
    """
    inputs, random = counters.inputs, np.random.default_rng(0)
    place_of = np.full(counters.count, -len(places) - MAX_WIDTH)
    place_of[places] = np.arange(len(places))
    first = run_starts(inputs.counter)
    windows, widths, starts = (
        inputs.counter[first],
        np.diff(first, append=len(inputs.counter)),
        place_of[inputs.source[first]],
    )
    read = ranks[np.minimum(counters.literal, len(ranks) - 1)]
    weighing = np.add.reduceat(random.integers(1 << 40, size=value_count)[read] * counters.amount, inputs.first)
    is_window = (np.minimum.reduceat(weighing, first) == np.maximum.reduceat(weighing, first)) & (widths <= MAX_WIDTH)
    is_window &= (np.minimum.reduceat(place_of[inputs.source], first) >= 0) & (counters.is_hard & ~counters.is_soft)[
        windows
    ]
    is_window &= np.maximum.reduceat(place_of[inputs.source], first) == starts + widths - 1
    indexes = np.arange(len(counters.owner)) - counters.first[counters.owner]
    judging = np.add.reduceat(
        random.integers(1 << 30, size=counters.sizes.max())[indexes] * counters.violation, counters.first[:-1]
    )
    codes = (weighing[first] + judging[windows]) * MAX_WIDTH + widths
    gaps = np.concatenate([[0], np.cumsum(counters.sizes[places] < value_count)])
    is_window[is_window] = gaps[(starts + widths)[is_window]] == gaps[starts[is_window]]
    kinds, samples, numbers = np.unique(codes[is_window], return_index=True, return_counts=True)
    samples = np.flatnonzero(is_window)[samples]
    whole = np.array([np.count_nonzero(gaps[width:] == gaps[:-width]) for width in range(1, MAX_WIDTH + 1)])
    is_everywhere = numbers >= np.maximum(LEAST_WINDOWS, LEAST_PRESENCE * whole[widths[samples] - 1])
    for kind, sample in zip(kinds[is_everywhere], samples[is_everywhere], strict=True):
        counter, added = windows[sample], slice(*inputs.first[first[sample] :][:2])
        amounts = np.zeros(value_count, int)
        amounts[read[added]] = counters.amount[added]
        violations = counters.violation[counters.first[counter] : counters.first[counter + 1]]
        yield (
            WindowRule(int(widths[sample]), amounts, int(counters.start[counter]), violations),
            windows[is_window & (codes == kind)],
        )
