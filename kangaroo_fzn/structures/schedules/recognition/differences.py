"""Reads an inequality as a least difference between two clocks, which may depend on their options."""

from collections.abc import Callable
from functools import partial
from itertools import chain
from operator import add
from typing import NamedTuple

from kangaroo_fzn.compiler.network import NOTHING
from kangaroo_fzn.structures.schedules.project import FAR
from kangaroo_fzn.structures.schedules.recognition.choices import Values, Varying
from kangaroo_fzn.structures.schedules.recognition.clocks import Clocks
from kangaroo_fzn.structures.schedules.recognition.memo import remembered
from kangaroo_fzn.structures.schedules.recognition.reading import Inequality, Summands

VOID = -FAR  # the lag in an option to which an arc does not apply
MAX_TIME = 1 << 40

Guard = dict[int, int]  # by choice: the options in which something applies


class Difference(NamedTuple):
    """later >= earlier + leaving + entering. If a clock is NOTHING, this bounds the other."""

    earlier: int
    later: int
    leaving: Values  # by option of the earlier clock
    entering: Values


class Unguarded(NamedTuple):
    """A difference with its lags in all options, whether it applies there or not."""

    difference: Difference
    scales: dict[int, Values]  # by clock; 0 in an option in which the task is absent


class Side(NamedTuple):
    """The summands of a comparison that are about one task."""

    clock: int
    choice: int
    options: int  # how many it has
    scales: Values
    constant: int
    lags: Values  # without the constant


_new_difference = partial(tuple.__new__, Difference)  # from a tuple of all its fields, in half the time


def combined(operation: Callable[[int, int], int], left: Values, right: Values) -> Values:
    count = max(len(left), len(right))
    return tuple(map(operation, left * (count // len(left)), right * (count // len(right))))


@remembered
def _plus(total: Values, factor: int, values: Values) -> Values:
    return combined(add, total, tuple(factor * value for value in values))


def simplest(values: Values) -> Values:
    return values[:1] if values.count(values[0]) == len(values) else values


def difference_of(
    clocks: Clocks, inequality: Inequality, guard: Guard | None = None, given: dict[int, Varying] | None = None
) -> Difference | None:
    """`given` has the variables that follow from a choice only while the guard holds."""
    if len(inequality.summands) == 2 and not guard:  # the commonest case by far
        (later_factor, later), (earlier_factor, earlier) = sorted(inequality.summands)
        first, second = clocks.times.get(earlier), clocks.times.get(later)
        if first and second and (earlier_factor, later_factor, len(first.scales), len(second.scales)) == (1, -1, 1, 1):
            lag = first.offsets[0] - second.offsets[0] - inequality.high
            is_arc = first.clock != second.clock and abs(lag) < MAX_TIME
            return Difference(first.clock, second.clock, (lag,), (0,)) if is_arc else None
    return _guarded(clocks, _unguarded(clocks, inequality, guard or {}, given or {}), guard or {})


def differences_in(clocks: Clocks, inequality: Inequality, cases: list[Guard]) -> list[Difference | None]:
    """Returns the difference in each case. Those about the same choices share one reading."""
    if len(cases) < 2 or len(set(map(tuple, cases))) > 1:
        return [difference_of(clocks, inequality, case) for case in cases]
    unguarded = _unguarded(clocks, inequality, cases[0], {})
    return [_guarded(clocks, unguarded, case) for case in cases]


class PairReader:
    """Reads comparisons between two tasks. Each task meets many others, so its side of them is read only once."""

    def __init__(self, clocks: Clocks) -> None:
        self._clocks = clocks
        self._sides: dict[tuple[tuple[int, int], ...], Side] = {}

    def differences_in(self, inequality: Inequality, cases: list[Guard]) -> list[Difference | None]:
        """Does what the function of this name does."""
        summands, high = inequality
        early = self._side([each for each in summands if each[0] > 0]) if cases and cases[0] else None
        late = early and self._side([each for each in summands if each[0] < 0])
        if not (early and late) or early.clock == late.clock or early.choice == late.choice:
            return differences_in(self._clocks, inequality, cases)
        earlier, its_choice, its_count, its_scales, its_constant, its_lags = early
        later, choice, count, scales, constant, entering = late
        leaving = _shifted(its_lags, its_constant + constant - high)
        if not leaving or not {its_choice, choice}.issuperset(chain.from_iterable(cases)):
            return differences_in(self._clocks, inequality, cases)
        found: list[Difference | None] = []
        for case in cases:
            there = _in_options(leaving, its_scales, case.get(its_choice, -1), its_count)
            here = _in_options(entering, scales, case.get(choice, -1), count)
            found.append(_new_difference((earlier, later, there, here)))
        return found

    def _side(self, summands: Summands) -> Side | None:
        key = tuple(summands)
        if key not in self._sides and (side := self._read_side(summands)):
            self._sides[key] = side
        return self._sides.get(key)

    def _read_side(self, summands: Summands) -> Side | None:
        """Returns None unless they are one time, and values that follow from the choice that its clock already has."""
        clocks, varying = self._clocks, self._clocks.choices.varying
        times = [(factor, x) for factor, x in summands if x not in varying]
        if len(times) != 1 or abs(times[0][0]) != 1 or not (time := clocks.times.get(times[0][1])):
            return None
        choice = clocks.choice_of.get(time.clock, NOTHING)
        if choice == NOTHING or not any(time.scales) or any(x in clocks.reading.fixed for _, x in summands):
            return None
        if any(varying[x].choice != choice for _, x in summands if x in varying):
            return None
        parts = [(factor, varying[x].values if x in varying else time.offsets) for factor, x in summands]
        constant, lags = sum(factor * values[0] for factor, values in parts if len(values) == 1), Values((0,))
        for factor, values in parts:
            lags = _plus(lags, factor, values) if len(values) > 1 else lags
        side = Side(time.clock, choice, clocks.option_count(time.clock), time.scales, constant, lags)
        return side if _shifted(lags, 0) else None


@remembered
def _shifted(lags: Values, shift: int) -> Values:
    """Returns no lags if they are too long."""
    return tuple([lag + shift for lag in lags]) if -MAX_TIME < min(lags) + shift <= max(lags) + shift < MAX_TIME else ()


def _unguarded(clocks: Clocks, inequality: Inequality, guard: Guard, given: dict[int, Varying]) -> Unguarded | None:
    summands, constant = clocks.expand(inequality.summands)
    scales: dict[int, Values] = {}  # by clock
    offsets: dict[int, Values] = dict.fromkeys(guard, (0,))  # by choice
    constant -= inequality.high
    for factor, variable in summands:
        if known := clocks.choices.varying.get(variable) or given.get(variable):
            choice, values = known
        elif time := clocks.time_of(variable):
            choice, values = clocks.choice_of.get(time.clock, NOTHING), time.offsets
            scales[time.clock] = _plus(scales.get(time.clock, (0,)), factor, time.scales)
        else:
            return None
        if len(values) == 1:
            constant += factor * values[0]
        else:
            offsets[choice] = _plus(offsets.get(choice, (0,)), factor, values)
    earlier = [clock for clock, values in scales.items() if max(values) == 1 and min(values) >= 0]
    later = [clock for clock, values in scales.items() if min(values) == -1 and max(values) <= 0]
    if len(earlier) > 1 or len(later) > 1 or not 0 < len(earlier + later) == sum(map(any, scales.values())):
        return None
    ends = [*earlier, NOTHING][0], [*later, NOTHING][0]
    lags: dict[int, Values] = {ends[0]: (constant,), ends[1]: (0,)}
    for choice, values in offsets.items():
        owners = [clock for clock in earlier + later if clocks.choice_of.get(clock) == choice]
        owner = next((clock for clock in owners or earlier + later if clocks.attach(clock, choice)), NOTHING)
        if owner == NOTHING:
            return None
        lags[owner] = _plus(lags[owner], 1, values)
    if any(max(values) >= MAX_TIME or min(values) <= -MAX_TIME for values in lags.values()):
        return None
    return Unguarded(Difference(*ends, lags[ends[0]], lags[ends[1]]), scales)


def _guarded(clocks: Clocks, unguarded: Unguarded | None, guard: Guard) -> Difference | None:
    if unguarded is None:
        return None
    (earlier, later, leaving, entering), scales = unguarded
    if earlier != NOTHING:
        leaving = _where_applicable(clocks, earlier, leaving, scales[earlier], guard)
    if later != NOTHING:
        entering = _where_applicable(clocks, later, entering, scales[later], guard)
    return Difference(earlier, later, leaving, entering)


def _where_applicable(clocks: Clocks, clock: int, lags: Values, scales: Values, guard: Guard) -> Values:
    """A comparison with the constant that stands in for an absent task is left to the graph."""
    options = guard.get(clocks.choice_of.get(clock, NOTHING), -1)
    return _in_options(lags, scales, options, clocks.option_count(clock))


@remembered
def _in_options(lags: Values, scales: Values, options: int, count: int) -> Values:
    applies = (scales[option % len(scales)] and options >> option & 1 for option in range(count))
    return simplest(tuple(lags[option % len(lags)] if yes else VOID for option, yes in enumerate(applies)))
