"""Reads an inequality as a least difference between two clocks, which may depend on their options."""

from collections.abc import Callable
from functools import lru_cache
from operator import add
from typing import NamedTuple

from kangaroo_fzn.compiler.network import NOTHING
from kangaroo_fzn.structures.schedules.project import FAR
from kangaroo_fzn.structures.schedules.recognition.choices import Values, Varying
from kangaroo_fzn.structures.schedules.recognition.clocks import Clocks
from kangaroo_fzn.structures.schedules.recognition.reading import Inequality

VOID = -FAR  # the lag in an option to which an arc does not apply
MAX_TIME = 1 << 40

Guard = dict[int, int]  # by choice: the options in which something applies


class Difference(NamedTuple):
    """later >= earlier + leaving + entering. If a clock is NOTHING, this bounds the other."""

    earlier: int
    later: int
    leaving: Values  # by option of the earlier clock
    entering: Values


def combined(operation: Callable[[int, int], int], left: Values, right: Values) -> Values:
    count = max(len(left), len(right))
    return tuple(map(operation, left * (count // len(left)), right * (count // len(right))))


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
    return _varying_difference(clocks, inequality, guard or {}, given or {})


def _varying_difference(
    clocks: Clocks, inequality: Inequality, guard: Guard, given: dict[int, Varying]
) -> Difference | None:
    summands, constant = clocks.expand(inequality.summands)
    scales: dict[int, Values] = {}  # by clock
    offsets: dict[int, Values] = dict.fromkeys(guard, (0,))  # by choice
    constant -= inequality.high
    for factor, variable in summands:
        if known := clocks.choices.varying.get(variable) or given.get(variable):
            choice, values = known
        elif time := clocks.time_of(variable):
            choice, values = clocks.choice_of.get(time.clock, NOTHING), time.offsets
            scales[time.clock] = combined(add, scales.get(time.clock, (0,)), tuple(factor * x for x in time.scales))
        else:
            return None
        if len(values) == 1:
            constant += factor * values[0]
        else:
            offsets[choice] = combined(add, offsets.get(choice, (0,)), tuple(factor * x for x in values))
    earlier = [clock for clock, values in scales.items() if set(values) - {0} == {1}]
    later = [clock for clock, values in scales.items() if set(values) - {0} == {-1}]
    if len(earlier) > 1 or len(later) > 1 or not 0 < len(earlier + later) == sum(map(any, scales.values())):
        return None
    ends = [*earlier, NOTHING][0], [*later, NOTHING][0]
    lags: dict[int, Values] = {ends[0]: (constant,), ends[1]: (0,)}
    for choice, values in offsets.items():
        owners = [clock for clock in earlier + later if clocks.choice_of.get(clock) == choice]
        owner = next((clock for clock in owners or earlier + later if clocks.attach(clock, choice)), NOTHING)
        if owner == NOTHING:
            return None
        lags[owner] = combined(add, lags[owner], values)
    if max(abs(lag) for values in lags.values() for lag in values) >= MAX_TIME:
        return None
    for clock in earlier + later:
        lags[clock] = _where_applicable(clocks, clock, lags[clock], scales[clock], guard)
    return Difference(*ends, lags[ends[0]], lags[ends[1]])


def _where_applicable(clocks: Clocks, clock: int, lags: Values, scales: Values, guard: Guard) -> Values:
    """A comparison with the constant that stands in for an absent task is left to the graph."""
    options = guard.get(clocks.choice_of.get(clock, NOTHING), -1)
    return _in_options(lags, scales, options, clocks.option_count(clock))


@lru_cache(maxsize=1 << 16)  # Pairs of tasks are many, and their lags repeat.
def _in_options(lags: Values, scales: Values, options: int, count: int) -> Values:
    applies = (scales[option % len(scales)] and options >> option & 1 for option in range(count))
    return simplest(tuple(lags[option % len(lags)] if yes else VOID for option, yes in enumerate(applies)))
