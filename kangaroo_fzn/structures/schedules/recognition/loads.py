"""Reads resources that are stated as sums: of the tasks that run at each start, or at each time."""

from collections.abc import Iterator
from operator import add, mul, sub
from typing import NamedTuple

from kangaroo_fzn.compiler.network import NOTHING
from kangaroo_fzn.structures.schedules.recognition.choices import Values
from kangaroo_fzn.structures.schedules.recognition.clocks import Clocks
from kangaroo_fzn.structures.schedules.recognition.differences import (
    MAX_TIME,
    VOID,
    Difference,
    combined,
    difference_of,
    simplest,
)
from kangaroo_fzn.structures.schedules.recognition.reading import Inequality, inequalities
from kangaroo_fzn.structures.schedules.recognition.resources import Need, Resource

MAX_RESOURCES = 100


class Window(NamedTuple):
    """A variable that is its weight if a task runs at some moment, and else zero."""

    clock: int
    durations: Values  # empty if it does not show them
    weights: Values
    places: list[int]


Windows = dict[int, Window]  # the ways to read a variable, by moment: a clock, or NOTHING for a fixed time


class Row(NamedTuple):
    demands: dict[int, Values]  # by clock
    moment: int
    room: Values  # by option of the moment's clock
    places: list[int]


class Loads:
    def __init__(self, clocks: Clocks) -> None:
        self.clocks, self.reading = clocks, clocks.reading
        self.durations: dict[int, Values] = {}
        self._known: dict[int, Windows] = {}

    def resources(self) -> Iterator[Resource]:
        """A row belongs to the first larger one that agrees with it."""
        rows = []
        for place, relation in self.reading.all_required("linear"):
            if place not in self.reading.used and len(stated := inequalities(relation)) == 1:
                rows.append(self._read_row(place, stated[0]))
        groups: list[tuple[list[Row], dict[int, Values]]] = []
        for row in sorted(filter(None, rows), key=lambda row: -len(row.demands)):
            if group := next((group for group in groups if _agrees(row, group[0][0], group[1])), None):
                group[0].append(row)
                group[1].update(row.demands)
            elif len(groups) < MAX_RESOURCES:
                groups.append(([row], dict(row.demands)))
        return filter(None, (self._resource(*group) for group in groups))

    def _resource(self, rows: list[Row], demands: dict[int, Values]) -> Resource | None:
        """A lone sum limits one moment, not a resource."""
        capacity = _capacity(rows[0], demands)
        if len(rows) < 2 or len(capacity) > 1 or not self.durations.keys() >= demands.keys():
            return None
        needs = [Need(clock, self.durations[clock], demand) for clock, demand in demands.items()]
        is_tame = 0 <= capacity[0] < MAX_TIME and all(max(demand) < MAX_TIME for demand in demands.values())
        return Resource(capacity[0], needs, [place for row in rows for place in row.places]) if is_tame else None

    def _read_row(self, place: int, row: Inequality) -> Row | None:
        varying, loads, own = self.clocks.choices.varying, [], []
        for factor, variable in row.summands:
            if variable in varying:
                own.append((factor, variable))
            elif factor > 0 and (windows := self._windows(variable)):
                loads.append((factor, windows))
            else:
                return None
        moments = [moment for moment in loads[0][1] if all(moment in each for _, each in loads)] if loads else []
        if not moments:
            return None
        demands, places, moment = {}, [place], moments[0]
        for factor, windows in loads:
            clock, durations, weights, its_places = windows[moment]
            demands[clock] = tuple([factor * weight for weight in weights])
            places += its_places
            if durations:
                self.durations[clock] = durations
        room: Values = (row.high,)
        for factor, variable in own:
            if moment == NOTHING or not (values := self.clocks.by_option(moment, variable)):
                return None
            room = combined(sub, room, tuple(factor * value for value in values))
        return Row(demands, moment, room, places)

    def _windows(self, variable: int) -> Windows:
        if variable not in self._known:
            self._known[variable] = self._read_windows(variable)
        return self._known[variable]

    def _read_windows(self, variable: int) -> Windows:
        relation = self.reading.definition(variable)
        if relation is None or relation.operator not in ("and", "times"):
            return self._windows_between([variable], [])
        place, varying = self.reading.results[variable][0], self.clocks.choices.varying
        parts = [operand for operand in relation.operands if operand not in varying]
        if relation.operator == "and":
            windows = self._windows_between(parts, [place])
        else:
            inner = self.reading.definition(parts[0]) if len(parts) == 1 else None
            windows = self._windows(parts[0]) if inner and inner.operator != "times" else {}
        for factor in filter(varying.__contains__, relation.operands):
            windows = {
                moment: window._replace(weights=combined(mul, window.weights, values), places=[*window.places, place])
                for moment, window in windows.items()
                if (values := self.clocks.by_option(window.clock, factor))
            }
        return windows

    def _bounds(self, variable: int) -> list[Difference | None]:
        test = self.reading.definition(variable)
        if test and test.operator == "in" and not test.data.has_gaps:
            start, times = test.operands[0], test.data
            stated = [Inequality([(1, start)], times.upper), Inequality([(-1, start)], -times.lower)]
        else:
            stated = inequalities(test) if test and test.operator == "linear" else []
        return [difference_of(self.clocks, inequality) for inequality in stated] or [None]

    def _windows_between(self, parts: list[int], places: list[int]) -> Windows:
        """start <= moment, and moment < start + duration. MiniZinc leaves out one that is sure to hold."""
        found = [bound for part in parts for bound in self._bounds(part)]
        bounds = [each for each in found if each and VOID not in each.leaving + each.entering]
        if not 0 < len(bounds) == len(found) <= 2 or (len(bounds) == 2 and bounds[0][:2] != bounds[1][1::-1]):
            return {}
        places, windows = places + [self.reading.results[part][0] for part in parts], {}
        for clock, moment in (bounds[0][:2], bounds[0][1::-1]):
            begun = [each.leaving + each.entering for each in bounds if each[:2] == (clock, moment)]
            unended = [each for each in bounds if each[:2] == (moment, clock)]
            if clock != NOTHING and all(len(lags) == 2 and (moment == NOTHING or not sum(lags)) for lags in begun):
                durations: Values = ()
                if unended and (begun or moment != NOTHING):
                    shift = sum(begun[0] if begun else ()) + unended[0].leaving[0]
                    durations = tuple(1 - shift - lag for lag in unended[0].entering)
                if min(durations, default=0) >= 0:
                    windows[moment] = Window(clock, durations, (1,), places)
        return windows


def _capacity(row: Row, demands: dict[int, Values]) -> Values:
    """The task at whose start a row looks is not in its sum."""
    return simplest(combined(add, row.room, demands.get(row.moment, (0,))))


def _agrees(row: Row, first: Row, known: dict[int, Values]) -> bool:
    if (row.moment == NOTHING) != (first.moment == NOTHING):
        return False
    if first.moment in row.demands:
        known = {first.moment: row.demands[first.moment]} | known
    return _capacity(row, known) == _capacity(first, known) and row.demands.items() <= known.items()
