"""Reads all that the model says about one task alone as a curve: the starts that it allows, and their costs.

That covers calendars, several windows, tardiness, earliness and tariffs, whatever their formulas.
"""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain

from kangaroo_fzn.compiler.network import NOTHING, Relation
from kangaroo_fzn.structures.schedules.recognition.clocks import Clocks
from kangaroo_fzn.structures.schedules.recognition.differences import MAX_TIME
from kangaroo_fzn.structures.schedules.recognition.piecewise import (
    MEANINGS,
    Line,
    Piecewise,
    TooIntricate,
    result_of,
    weighted_sum,
    within,
)
from kangaroo_fzn.structures.schedules.recognition.reading import Summands, summands_of

SEVERAL = -2  # as the owner of a variable that depends on more than one task, or on something else
MOST_DEPTH, MOST_OPERANDS = 12, 64
MOST_RANGES = 500  # of a domain
UNEVEN = ("mod", "div", "lookup")  # A bound on such a result can forbid starts in the middle of a range.


class Curves:
    def __init__(self, clocks: Clocks, working: set[int]) -> None:
        self.clocks, self.reading, self._working = clocks, clocks.reading, working
        self.of_clock: dict[int, list[Piecewise]] = {}  # by option
        self.priced: set[int] = set()  # the summands of the objective that they stand for
        self.results: dict[tuple[object, ...], Piecewise] = {}  # Tasks and options mostly share their calendars.
        self._owners: dict[int, int] = {}
        self._clock_of_choice = {clocks.choice_of[clock]: clock for clock in working if clock in clocks.choice_of}
        costs, rules = self._costs(), self._rules()
        for clock in sorted(costs.keys() | rules.keys()):
            with suppress(TooIntricate):
                self._read(clock, costs[clock], rules[clock])

    def _costs(self) -> dict[int, Summands]:
        """A cost that simply grows with a time is left to be the task's weight."""
        network, costs = self.reading.network, defaultdict[int, Summands](list)
        summands = [] if network.cost == NOTHING else self.clocks.expand([(network.sense, network.cost)])[0]
        for factor, variable in summands:
            is_plain = self.clocks.choices.is_known(variable) or (self.is_time(variable) and factor > 0)
            if not is_plain and (clock := self._owner(variable)) >= 0:
                costs[clock].append((factor, variable))
        return costs

    def _rules(self) -> dict[int, list[int]]:
        """Returns the places of the relations about each clock alone, but for plain bounds."""
        reading, rules = self.reading, defaultdict[int, list[int]](list)
        uneven = (place for place, relation in enumerate(reading.relations) if relation.operator in UNEVEN)
        required = (place for place, _ in reading.all_required("linear", "clause", "in", "element"))
        for place in chain(required, uneven):
            relation = reading.relations[place]
            if place in reading.used or self._is_bound_or_definition(place, relation):
                continue
            operands = self.operands_of(relation)
            if not all(map(self.clocks.choices.is_known, operands)) and (clock := self._common_owner(operands, 0)) >= 0:
                rules[clock].append(place)
        for variable, time in self.clocks.times.items():
            if time.clock in self._working and all(time.scales) and reading.network.domains[variable].has_gaps:
                rules.setdefault(time.clock, [])
        return rules

    def _is_bound_or_definition(self, place: int, relation: Relation) -> bool:
        if relation.operator != "linear":
            return False
        is_plain = all(x in self.clocks.times or self.clocks.choices.is_known(x) for x in relation.operands)
        return (is_plain and relation.data.inside) or any(self.definition_of(x) == place for x in relation.operands)

    def is_time(self, variable: int) -> bool:
        return variable in self.clocks.times and self.clocks.times[variable].clock in self._working

    def definition_of(self, variable: int) -> int:
        """Returns the place of the relation that a variable follows from, or NOTHING."""
        return self.reading.results[variable][0] if variable in self.reading.results else self.clocks.sum_of(variable)

    def operands_of(self, relation: Relation) -> tuple[int, ...]:
        is_element = relation.operator == "element"
        return (relation.operands[0], *self.reading.network.cells_of(relation)) if is_element else relation.operands

    def _owner(self, variable: int, depth: int = 0) -> int:
        """Returns the clock whose task decides a variable; NOTHING for a constant; or SEVERAL."""
        if variable not in self._owners:
            self._owners[variable] = SEVERAL  # in case its definitions form a cycle
            self._owners[variable] = self._find_owner(variable, depth)
        return self._owners[variable]

    def _find_owner(self, variable: int, depth: int) -> int:
        if variable in self.reading.fixed:
            return NOTHING
        if known := self.clocks.choices.varying.get(variable):
            return self._clock_of_choice.get(known.choice, SEVERAL)
        if self.is_time(variable):
            return self.clocks.times[variable].clock
        if (place := self.definition_of(variable)) == NOTHING or variable in self.reading.network.float_bounds:
            return SEVERAL
        relation = self.reading.relations[place]
        is_solved = relation.result != variable
        if relation.operator not in MEANINGS or (is_solved and abs(_factor_of(variable, relation)) != 1):
            return SEVERAL
        return self._common_owner([x for x in self.operands_of(relation) if not (is_solved and x == variable)], depth)

    def _common_owner(self, operands: list[int] | tuple[int, ...], depth: int) -> int:
        found = NOTHING if depth < MOST_DEPTH and len(operands) <= MOST_OPERANDS else SEVERAL
        for operand in operands:
            if found != SEVERAL and (owner := self._owner(operand, depth + 1)) != NOTHING:
                found = owner if found in (NOTHING, owner) else SEVERAL
        return found

    def _read(self, clock: int, costs: Summands, rules: list[int]) -> None:
        curves, places = [], set(rules)
        for option in range(self.clocks.option_count(clock)):
            values = Evaluation(self, clock, option)
            limits = [values.where_it_holds(self.reading.relations[place]) for place in rules]
            functions = [values.starts, *limits, *(values.of(variable) for _, variable in costs)]
            curves.append(weighted_sum([0] * (1 + len(limits)) + [factor for factor, _ in costs], functions))
            places |= values.places
        self.of_clock[clock] = curves
        self.priced.update(variable for _, variable in costs)
        self.reading.used.update(places)


def _factor_of(variable: int, equation: Relation) -> int:
    return int(equation.data.coefficients[equation.operands.index(variable)])


class Evaluation:
    """The variables of one task in one option, as functions of its start."""

    def __init__(self, curves: Curves, clock: int, option: int) -> None:
        self._curves, self._clocks, self._option = curves, curves.clocks, option
        self._known: dict[int, Piecewise] = {}
        self.places: set[int] = set()  # of the definitions that were read
        self.starts = [Line(-MAX_TIME, MAX_TIME, -MAX_TIME, 1)]
        self.starts = weighted_sum([0] * len(times := list(self._times(clock))), times)

    def _times(self, clock: int) -> Iterator[Piecewise]:
        for variable in self._clocks.members[clock]:
            scales = self._clocks.times[variable].scales
            if scales[self._option % len(scales)]:
                yield self.of(variable)

    def where_it_holds(self, relation: Relation) -> Piecewise:
        return self._in_domain(relation.result, self._result_of(relation))

    def of(self, variable: int) -> Piecewise:
        if variable not in self._known:
            self._known[variable] = self._in_domain(variable, self._unbounded(variable))
        return self._known[variable]

    def _in_domain(self, variable: int, function: Piecewise) -> Piecewise:
        if len(ranges := self._clocks.reading.network.domains[variable].ranges) > MOST_RANGES:
            raise TooIntricate
        if (key := (*ranges, tuple(function))) not in self._curves.results:
            self._curves.results[key] = within(function, ranges)
        return self._curves.results[key]

    def _result_of(self, relation: Relation) -> Piecewise:
        operands = [self.of(operand) for operand in self._curves.operands_of(relation)]
        data = id(relation.data) if isinstance(relation.data, list) else relation.data
        if (key := (relation.operator, data, *map(tuple, operands))) not in self._curves.results:
            self._curves.results[key] = result_of(relation, operands)
        return self._curves.results[key]

    def _line(self, scale: int, offset: int) -> Piecewise:
        return [Line(first, last, scale * first + offset, scale) for first, last, _, _ in self.starts]

    def _unbounded(self, variable: int) -> Piecewise:
        clocks, option = self._clocks, self._option
        if variable in clocks.reading.fixed:
            return self._line(0, clocks.reading.fixed[variable])
        if known := clocks.choices.varying.get(variable):
            return self._line(0, known.values[option % len(known.values)])
        if self._curves.is_time(variable):
            _, scales, offsets = clocks.times[variable]
            return self._line(scales[option % len(scales)], offsets[option % len(offsets)])
        self.places.add(place := self._curves.definition_of(variable))
        if (relation := clocks.reading.relations[place]).result == variable:
            return self._result_of(relation)
        own = _factor_of(variable, relation)
        factors, others = zip(*((-own * c, x) for c, x in summands_of(relation) if x != variable), strict=True)
        return weighted_sum(factors, [self.of(x) for x in others], own * relation.data.low)
