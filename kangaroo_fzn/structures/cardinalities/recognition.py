"""Recognises a sequence that holds each value a given number of times, with the same rules in all its windows."""

from collections.abc import Iterator

import numpy as np

from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.structures.arrays import distinct, run_starts
from kangaroo_fzn.structures.cardinalities.cardinality import Cardinality
from kangaroo_fzn.structures.cardinalities.windows import MAX_WIDTH, window_rules
from kangaroo_fzn.structures.counters.counters import Counters
from kangaroo_fzn.structures.counters.recognition import system_of
from kangaroo_fzn.structures.counters.tally import variables_of
from kangaroo_fzn.structures.portions import Portion
from kangaroo_fzn.structures.structure import Refusal

LEAST_LENGTH = 6
LEAST_SHARE = 0.8  # of the variables, that must be in the sequence


def find_cardinalities(portion: Portion) -> Iterator[Cardinality]:
    if (system := portion.once(system_of)) and (found := find_cardinality(system.counters)):
        yield found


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
    found = list(window_rules(counters, places, ranks, len(demands)))
    if not found:
        raise Refusal(
            f"{len(places):,} variables take each value a fixed number of times, "
            f"but no hard constraint repeats in all their windows of up to {MAX_WIDTH}"
        )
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
    """Returns the counters of one value that allow one count; that value; and that count."""
    first, held = run_starts(counters.target), counters.value[counters.literal]
    counts, is_allowed = counters.target[first], counters.violation == 0
    is_exact = (np.add.reduceat(is_allowed, counters.first[:-1]) == 1) & (counters.depth == 1)
    is_exact[counters.target[counters.amount != 1]] = False
    is_count = is_exact[counts] & (np.minimum.reduceat(held, first) == np.maximum.reduceat(held, first))
    indexes = np.add.reduceat(
        is_allowed * (np.arange(len(is_allowed)) - counters.first[counters.owner]), counters.first[:-1]
    )
    return counts[is_count], held[first[is_count]], indexes[counts[is_count]]
