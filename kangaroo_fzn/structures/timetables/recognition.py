"""Recognises a timetable: events of which some pairs must differ, under costs that tie several together."""

from collections.abc import Iterator

import numpy as np

from kangaroo_fzn.core.arrays import distinct, ranges, run_starts, starts_of
from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.counters.counters import Counters
from kangaroo_fzn.structures.counters.recognition import system_of
from kangaroo_fzn.structures.counters.slots import variables_of
from kangaroo_fzn.structures.portions import Portion
from kangaroo_fzn.structures.structure import Refusal
from kangaroo_fzn.structures.timetables.timetable import Timetable

LEAST_EVENTS, MAX_EVENTS, LEAST_PERIODS = 6, 4096, 3
MAX_PAIRS = 8_000_000  # of an event and a rival, in each period
BATCHES = 16  # of values, whose pairs are listed in turn to save memory
LEAST_SHARE = 0.8  # of the variables, that must be periods or rooms
LEAST_COSTS = 0.5  # counters with a cost, for each variable. With fewer, the general search does as well.
MAX_DENSITY = 0.8  # Where nearly all must differ, the general search keeps a permutation.


def find_timetables(portion: Portion) -> Iterator[Timetable]:
    if (system := portion.once(system_of)) and (found := find_timetable(system.counters)):
        yield found


def find_timetable(counters: Counters) -> Timetable | None:
    if np.count_nonzero(counters.is_soft[counters.variable_count :]) < LEAST_COSTS * len(counters.searched):
        return None
    allows_one = _allows_one(counters)
    pairs = np.concatenate([_pairs_in_cliques(counters, allows_one), _unequal_pairs(counters)], axis=1)
    periods, rooms, is_place = _with_rooms(counters, allows_one, distinct(pairs.ravel()))
    share = (len(periods) + np.count_nonzero(rooms != NONE)) / max(1, len(counters.searched))
    if len(periods) < LEAST_EVENTS or share < LEAST_SHARE / 2:
        return None
    if len(periods) > MAX_EVENTS:
        raise Refusal(f"{len(periods):,} events must not clash, and the limit is {MAX_EVENTS:,}")
    clashes, (one, other) = np.zeros((len(periods), len(periods)), bool), np.searchsorted(periods, pairs)
    clashes[one, other] = clashes[other, one] = True
    if (
        clashes.sum() > MAX_DENSITY * (clashes.size - len(periods))
        or np.median(counters.sizes[periods]) < LEAST_PERIODS
    ):
        return None
    if share < LEAST_SHARE:
        raise Refusal(
            f"{len(periods):,} events must not clash, but their periods and rooms are only {share:.0%} of the variables"
        )
    return Timetable(
        variables=variables_of(counters),
        covered=counters.covered,
        prices_objective=counters.has_whole_cost,
        counters=counters.without(_kept_by_places(counters, allows_one, is_place)),
        periods=periods,
        rooms=rooms,
        clashes=clashes,
    )


def _allows_one(counters: Counters) -> np.ndarray:
    """Says of each source whether it counts literals, of which at most one may hold."""
    is_count = (counters.depth > 0) & (counters.sizes > 2) & (counters.start == 0)
    is_count[counters.target[counters.amount != 1]] = False
    first = counters.first[:-1][is_count]
    is_count[is_count] = (counters.violation[first + 1] == 0) & (counters.violation[first + 2] > 0)
    return np.asarray(is_count)


def _pairs_in_cliques(counters: Counters, allows_one: np.ndarray) -> np.ndarray:
    """Returns the variables that such counters keep from sharing any of their values."""
    is_member = (allows_one & (counters.depth == 1))[counters.target]
    literals, targets, count = counters.literal[is_member], counters.target[is_member], counters.variable_count
    size = np.bincount(targets)
    is_too_large = (size * (size - 1) // 2).sum() > MAX_PAIRS
    if not len(targets) or is_too_large or len(variables := distinct(counters.owner[literals])) > MAX_EVENTS:
        return np.zeros((2, 0), int)
    batches = [counters.value[literals] % BATCHES == number for number in range(BATCHES)]
    met = [_meetings(counters, literals[batch], targets[batch]) for batch in batches]
    keys, places = np.unique(np.concatenate([keys for keys, _ in met]), return_inverse=True)
    kept_apart = np.bincount(places, np.concatenate([times for _, times in met]))
    pairs, (values, table) = np.array(np.divmod(keys, count)), counters.number_values(variables, counters.value.copy())
    allowed = np.packbits(table.reshape(-1, values) != NONE, axis=1)
    shared = np.bitwise_and(*allowed[np.searchsorted(variables, pairs)])
    return np.asarray(pairs[:, np.unpackbits(shared, axis=1).sum(axis=1) == kept_apart])


def _meetings(counters: Counters, literals: np.ndarray, targets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Returns a key for each pair of variables that share a counter at one value, and at how many values they do."""
    later = starts_of(targets, counters.count)[targets + 1] - np.arange(len(targets)) - 1
    one, other = np.repeat(literals, later), literals[ranges(np.arange(len(targets)) + 1, later)]
    meetings = distinct((other + one * len(counters.value))[counters.value[one] == counters.value[other]])
    one, other = (counters.owner[side] for side in np.divmod(meetings, len(counters.value)))
    return np.unique(one * counters.variable_count + other, return_counts=True)


def _binary_inputs(counters: Counters) -> np.ndarray:
    """Returns the first input of each counter that reads just two variables."""
    inputs = counters.inputs
    first = run_starts(inputs.counter)
    return first[(np.diff(first, append=len(inputs.counter)) == 2) & (counters.depth[inputs.counter[first]] == 1)]


def _unequal_pairs(counters: Counters) -> np.ndarray:
    """Returns those whose difference is a counter that is violated at 0."""
    inputs, one = counters.inputs, _binary_inputs(counters)
    lowest, slope = counters.value[counters.first[:-1]], counters.slopes
    one = one[(slope[one] != 0) & (slope[one] == -slope[one + 1])]
    pairs, counter = np.array([inputs.source[one], inputs.source[one + 1]]), inputs.counter[one]
    index = counters.start[counter] + np.rint(slope[one] * (lowest[pairs[1]] - lowest[pairs[0]])).astype(int)
    is_within = (index >= 0) & (index < counters.sizes[counter])
    return np.asarray(pairs[:, is_within & (counters.violation[counters.first[counter] + index * is_within] > 0)])


def _with_rooms(counters: Counters, allows_one: np.ndarray, periods: np.ndarray) -> tuple[np.ndarray, ...]:
    """A period and a room make a place, which is a counter that no two events may share.

    Returns the periods, now also of events without rivals; their rooms; and by source, whether it is a place.
    """
    inputs, one = counters.inputs, _binary_inputs(counters)
    is_exclusive = np.bincount(inputs.source, allows_one[inputs.counter], counters.count) > 1
    combinations = counters.sizes[inputs.source[one]] * counters.sizes[inputs.source[one + 1]]
    one = one[is_exclusive[inputs.counter[one]] & (counters.sizes[inputs.counter[one]] >= combinations)]
    pairs = np.array([inputs.source[one], inputs.source[one + 1]])
    is_period = np.isin(pairs, periods)
    if is_period[1].sum() > is_period[0].sum():
        pairs, is_period = pairs[::-1], is_period[::-1]
    is_single = np.bincount(pairs.ravel(), minlength=counters.count)[pairs] == 1
    is_kept = ~is_period[1] & is_single[0] & is_single[1]
    pairs, is_place = pairs[:, is_kept], np.isin(np.arange(counters.count), inputs.counter[one[is_kept]])
    periods = distinct(np.concatenate([periods, pairs[0]]))
    rooms = np.full(len(periods), NONE)
    rooms[np.searchsorted(periods, pairs[0])] = pairs[1]
    return periods, rooms, is_place


def _kept_by_places(counters: Counters, allows_one: np.ndarray, is_place: np.ndarray) -> np.ndarray:
    """Returns the counters that need not be kept up, since no move puts two events in one place."""
    inputs = counters.inputs
    reads_others = np.bincount(inputs.counter, ~is_place[inputs.source], counters.count) > 0
    return np.asarray(allows_one & ~reads_others & ~counters.is_soft)
