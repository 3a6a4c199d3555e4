"""Recognises a sequence that holds each value a given number of times, with the same rules in all its windows."""

from collections.abc import Iterator

import numpy as np

from kangaroo_fzn.core.arrays import distinct, run_starts
from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.counters.counters import Counters
from kangaroo_fzn.structures.cardinalities.cardinality import Cardinality
from kangaroo_fzn.structures.cardinalities.windows import MAX_WIDTH, window_rules
from kangaroo_fzn.structures.counters.recognition import system_of
from kangaroo_fzn.structures.counters.slots import variables_of
from kangaroo_fzn.structures.portions import Portion
from kangaroo_fzn.structures.structure import Refusal

LEAST_LENGTH = 6
LEAST_SHARE = 0.5  # of the variables, that must be in the sequence or move with it


def find_cardinalities(portion: Portion) -> Iterator[Cardinality]:
    if (system := portion.once(system_of)) and (found := find_cardinality(system.counters)):
        yield found


def find_cardinality(counters: Counters) -> Cardinality | None:
    counts, values, wanted = _exact_counts(counters)
    places = distinct(counters.inputs.source[np.isin(counters.inputs.counter, counts)])
    if len(places) < LEAST_LENGTH:
        return None
    companions = _companions(counters, places)
    if len(places) + companions.size < LEAST_SHARE * len(counters.searched):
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
    found, cuts = window_rules(counters, places, ranks)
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
        companions=companions,
        demands=demands,
        rules=sorted((rule for rule, _ in found), key=lambda rule: rule.width),
        cuts=cuts,
    )


def _companions(counters: Counters, places: np.ndarray) -> np.ndarray:
    """Returns rows with a variable for each place, of which some counter reads that place and no other."""
    inputs, numbers = counters.inputs, np.full(counters.count, NONE)
    numbers[places] = np.arange(len(places))
    last = counters.greatest_below(numbers)
    first = len(places) - 1 - counters.greatest_below(np.where(numbers == NONE, NONE, len(places) - 1 - numbers))
    is_tie = (first == last)[inputs.counter] & np.isin(inputs.source, np.setdiff1d(counters.searched, places))
    variables, homes = np.divmod(
        distinct(inputs.source[is_tie] * len(places) + last[inputs.counter[is_tie]]), len(places)
    )
    has_one_home = np.bincount(variables)[variables] == 1
    variables, homes = variables[has_one_home], homes[has_one_home]
    if np.ptp(np.bincount(homes, minlength=len(places))) > 0:
        return np.zeros((0, len(places)), int)
    rows = variables[np.argsort(homes, kind="stable")].reshape(len(places), -1).T
    return np.asarray(rows[np.ptp(counters.sizes[rows], axis=1) == 0])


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
