"""Computes slack variables and flags, so that they need not be searched.

A follower is best kept low, or high, but for one constraint. It becomes a function of that constraint's counter:
its first value that satisfies it.
"""

from dataclasses import replace

import numpy as np

from kangaroo_fzn.core.arrays import ranges
from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.counters.counters import Counters

MAX_CASES = 4_000_000  # pairs of a follower's value and its counter's
CASES_PER_FOLLOWER = 400  # stands for the Python around each


def with_followers(counters: Counters) -> Counters:
    for sense in 1, -1:
        chosen, inputs = _pushing_inputs(counters, sense), counters.inputs
        cases = counters.sizes[inputs.source[chosen]] * counters.sizes[inputs.counter[chosen]]
        if 0 < (cases + CASES_PER_FOLLOWER).sum() <= MAX_CASES:
            counters = _substituted(counters, chosen, sense)
    return counters


def _pushing_inputs(counters: Counters, sense: int) -> np.ndarray:
    """For each variable that had better have a low index (if `sense` is 1), the one input that pushes it up."""
    inputs, owner, count = counters.inputs, counters.owner, counters.count
    slope, is_linear = counters.slopes, counters.slopes != 0
    is_plain = is_linear & ~(counters.is_read | counters.is_soft | (counters.sets != NONE))[inputs.counter]
    ends = np.where(sense * slope > 0, counters.first[inputs.counter], counters.first[inputs.counter + 1] - 1)
    pushes = counters.violation[ends] > 0
    is_candidate = (counters.sets == np.arange(count)) & ~counters.is_hard
    is_candidate &= np.bincount(inputs.source, pushes + 2 * ~is_plain, count) == 1
    is_candidate[owner[1:][(owner[1:] == owner[:-1]) & (sense * np.diff(counters.cost) < 0)]] = False
    return _one_for_each_counter(counters, np.flatnonzero(pushes & is_candidate[inputs.source]))


def _one_for_each_counter(counters: Counters, rivals: np.ndarray) -> np.ndarray:
    """Returns the input whose variable is read least, unless that is a tie and so a real choice.

    None follows another.
    """
    inputs, count = counters.inputs, counters.count
    uses, fewest = np.bincount(inputs.source, minlength=count)[inputs.source[rivals]], np.full(count, count)
    np.minimum.at(fewest, inputs.counter[rivals], uses)
    rivals = rivals[uses == fewest[inputs.counter[rivals]]]
    chosen = rivals[np.bincount(inputs.counter[rivals], minlength=count)[inputs.counter[rivals]] == 1]
    pushers_fed = np.bincount(inputs.source, np.isin(inputs.counter, inputs.counter[chosen]), count)
    return np.asarray(chosen[pushers_fed[inputs.source[chosen]] == 1])


def _substituted(counters: Counters, chosen: np.ndarray, sense: int) -> Counters:
    inputs, first, sizes = counters.inputs, counters.first, counters.sizes
    cost, violation, value, sets = map(np.copy, (counters.cost, counters.violation, counters.value, counters.sets))
    variables, pushers = inputs.source[chosen], inputs.counter[chosen]
    taken, slopes = [], counters.slopes[chosen]
    for variable, counter, slope in zip(variables, pushers, slopes, strict=True):
        own, options = np.arange(first[counter], first[counter + 1]), np.arange(sizes[variable])[::sense]
        added = np.rint(slope * (value[first[variable] + options] - value[first[variable]])).astype(int)
        outcomes = counters.violation[np.clip(own[:, None] + added, own[0], own[-1])]
        taken.append(first[variable] + options[outcomes.argmin(axis=1)])
        violation[own], cost[own], value[own] = outcomes.min(axis=1), cost[own] + cost[taken[-1]], value[taken[-1]]
    cost[ranges(first[variables], sizes[variables])] = 0
    sets[pushers], sets[variables] = variables, NONE

    is_moved = np.isin(counters.owner[counters.literal], variables)
    moved = np.flatnonzero(is_moved & ~np.isin(counters.target, pushers))
    takers, followed = ranges(first[pushers], sizes[pushers]), np.concatenate(taken)
    order = np.argsort(followed)
    low, high = (np.searchsorted(followed[order], counters.literal[moved] + end) for end in (0, 1))
    literal = np.concatenate([counters.literal[~is_moved], takers[order][ranges(low, high - low)]])
    target, amount = (
        np.concatenate([column[~is_moved], np.repeat(column[moved], high - low)])
        for column in (counters.target, counters.amount)
    )
    order = np.argsort(target * len(cost) + literal, kind="stable")
    counters = replace(counters, literal=literal[order], target=target[order], amount=amount[order])
    return replace(counters, cost=cost, violation=violation, value=value, sets=sets)
