"""Decides which variables are starts, and which are choices."""

from collections.abc import Iterable, Iterator

from kangaroo_fzn.compiler.network import Relation
from kangaroo_fzn.compiler.recognition.schedules.choices import Choices, Values
from kangaroo_fzn.compiler.recognition.schedules.reading import (
    MAX_OPTIONS,
    Inequality,
    Reading,
    arrays_of,
    inequalities,
    is_equation,
)

LONGEST_COMPARISON = 8  # operands in one between two times: durations, setups and guards besides
MAX_STEPS_BACK = 4  # through definitions, from a duration to the choice behind it


def lanes_and_times(reading: Reading, boxes: Relation) -> tuple[tuple[int, ...], ...] | None:
    """The machines, starts and durations of a `diffn` whose boxes are one unit thick along an axis."""
    xs, ys, widths, heights = arrays_of(boxes)
    if all(reading.fixed.get(height) == 1 for height in heights):
        return ys, xs, widths
    return (xs, ys, heights) if all(reading.fixed.get(width) == 1 for width in widths) else None


def _later_side(reading: Reading, inequality: Inequality) -> list[int]:
    if not 2 <= len(inequality.summands) <= LONGEST_COMPARISON:
        return []
    signs = [(factor, x) for factor, x in inequality.summands if abs(factor) == 1 and not reading.is_boolean(x)]
    later = [x for factor, x in signs if factor < 0]
    return [max(later, key=reading.network.width)] if 0 < len(later) < len(signs) else []


def is_big(reading: Reading, factor: int, inequality: Inequality) -> bool:
    """Whether a Boolean with this factor switches the inequality off."""
    widest = max(reading.network.width(x) for _, x in inequality.summands)
    return 2 * abs(factor) >= widest > 2


def find_starts(reading: Reading) -> set[int]:
    """The starts in global constraints, and the later sides of the comparisons that may or may not hold."""
    starts: set[int] = set()
    for _, resource in reading.all_required("cumulative", "disjunctive"):
        starts.update(arrays_of(resource)[0])
    for _, boxes in reading.all_required("diffn"):
        starts.update((lanes_and_times(reading, boxes) or ((), ()))[1])
    literals = [literal for _, clause in reading.clauses() for literal in clause]
    for variable, truth in literals:
        comparison = reading.definition(variable)
        if comparison and comparison.operator == "linear" and comparison.data.low != comparison.data.high:
            for inequality in inequalities(comparison, truth):
                starts.update(_later_side(reading, inequality))
    for _, row in reading.all_required("linear"):
        if 2 < len(row.operands) <= LONGEST_COMPARISON and not is_equation(row):
            for inequality in inequalities(row):
                if any(reading.is_boolean(x) and is_big(reading, c, inequality) for c, x in inequality.summands):
                    starts.update(_later_side(reading, inequality))
    return starts


def find_moments(reading: Reading) -> set[int]:
    """The times in all other reified comparisons."""
    moments: set[int] = set()
    for places in reading.results.values():
        comparison = reading.relations[places[0]]
        if comparison.operator == "linear" and comparison.data.low != comparison.data.high:
            if len(comparison.operands) == 1 and reading.network.width(comparison.operands[0]) > 2:
                moments.update(comparison.operands)
            elif len(comparison.operands) <= LONGEST_COMPARISON:
                moments.update(x for each in inequalities(comparison) for x in _later_side(reading, each))
    return moments


class ChoiceFinder:
    """Tries the surest signs of a choice first. What one choice determines is no choice of its own."""

    def __init__(self, reading: Reading, times: set[int]) -> None:
        self.reading, self.times, self.choices = reading, times, Choices(reading)

    def find(self) -> Choices:
        reading, choices = self.reading, self.choices
        rows = [(row, columns) for row in reading.required["linear"] if (columns := self._one_hot(row))]
        rows.sort(key=lambda row: not is_equation(reading.relations[row[0]]))
        rows += [(table, columns) for table in reading.required["table"] if (columns := self._rows_of(table))]
        indexes = [each.operands[0] for each in reading.relations if self._looks_up(each)]
        sizes, labels = list(self._sizes()), list(self._labels())
        if rows or indexes or sizes or labels or any(self._presences()):
            choices.index_readers()
            choices.settle_certainties()
        for place, columns in rows:
            if not any(map(choices.varying.__contains__, columns)) and not self._orders_two_tasks(columns):
                reading.used.add(place)
                choices.add(columns)
        for variables in (indexes, filter(reading.is_defined, sizes), labels, sizes, self._presences()):
            self._choose_roots_of(variables, MAX_STEPS_BACK)
        return choices

    def _looks_up(self, relation: Relation) -> bool:
        return relation.operator in ("lookup", "element") and relation.result not in self.reading.fixed

    def _is_free_boolean(self, variable: int) -> bool:
        """An optional start may define its own presence, as being other than zero."""
        definition = self.reading.definition(variable)
        if not self.reading.is_boolean(variable) or definition is None:
            return self.reading.is_boolean(variable) and variable not in self.reading.solved
        if definition.operator != "linear" or len(definition.operands) != 1 or not is_equation(definition, False):
            return False
        return definition.data.low == 0 and 0 in self.reading.network.domains[definition.operands[0]]

    def _one_hot(self, place: int) -> dict[int, Values] | None:
        """Exactly or at most one Boolean is true, or else one Boolean says whether one of the others is."""
        row = self.reading.relations[place]
        factors, low, high, inside = row.data
        if not (inside and 2 <= len(factors) <= MAX_OPTIONS and all(map(self._is_free_boolean, row.operands))):
            return None
        sign = 1 if sum(factors) >= 0 else -1
        factors, (low, high) = [sign * factor for factor in factors], sorted((sign * low, sign * high))
        is_led = low == high == 0 and factors.count(-1) == 1
        if factors.count(1) + is_led != len(factors) or not (is_led or high == 1):
            return None
        count = factors.count(1)
        options = range(count + (low <= 0))
        members = [x for factor, x in zip(factors, row.operands, strict=True) if factor == 1]
        columns = {x: tuple(int(option == own) for option in options) for own, x in enumerate(members)}
        if is_led:
            columns[row.operands[factors.index(-1)]] = tuple(int(option < count) for option in options)
        return columns

    def _orders_two_tasks(self, columns: dict[int, Values]) -> bool:
        """Each of two Booleans guards one comparison, and does nothing else."""
        readers = [self.choices.readers[x] for x in columns]
        others = [self.reading.relations[place] for place in set(readers[0]) ^ set(readers[-1])]
        is_guard = [each.operator in ("clause", "linear") and not is_equation(each) for each in others]
        return len(columns) == 2 and list(map(len, readers)) == [2, 2] and is_guard == [True, True]

    def _rows_of(self, place: int) -> dict[int, Values] | None:
        variables, cells = self.reading.relations[place].operands, self.reading.relations[place].data[1]
        if not 0 < len(cells) <= MAX_OPTIONS * len(variables) or not self.times.isdisjoint(variables):
            return None
        return {x: tuple(cells[slot :: len(variables)]) for slot, x in enumerate(variables)}

    def _sizes(self) -> Iterator[int]:
        """All that global constraints read but starts: lanes, durations and demands."""
        for _, relation in self.reading.all_required("diffn", "cumulative", "disjunctive"):
            arrays = arrays_of(relation)
            if relation.operator == "diffn":
                lanes = lanes_and_times(self.reading, relation)
                arrays = [(), *(lanes[::2] if lanes else arrays[2:])]
            yield from (x for array in arrays[1:3] for x in array if x not in self.reading.fixed)

    def _labels(self) -> Iterator[int]:
        for places in self.reading.results.values():
            test = self.reading.relations[places[0]]
            is_match = test.operator == "linear" and test.data.low == test.data.high and len(test.operands) <= 2
            if is_match and self.times.isdisjoint(test.operands):
                yield from test.operands

    def _presences(self) -> Iterator[int]:
        """The Booleans in clauses beside two comparisons."""
        for _, clause in self.reading.all_required("clause"):
            if len(clause.operands) > 2:
                guards = [x for x in clause.operands if self._is_free_boolean(x)]
                yield from guards if len(clause.operands) - len(guards) == 2 else ()

    def _choose_roots_of(self, variables: Iterable[int], steps: int) -> None:
        reading, choices = self.reading, self.choices
        for variable in variables:
            if choices.is_known(variable) or variable in self.times or variable in choices.pins:
                continue
            domain = reading.network.domains[variable]
            if not reading.is_defined(variable) or self._is_free_boolean(variable):
                if domain.size <= MAX_OPTIONS:
                    choices.add({variable: tuple(domain)})
            elif steps > 0:
                operands = (reading.definition(variable) or reading.relations[reading.solved[variable]]).operands
                if len(operands) <= LONGEST_COMPARISON and self.times.isdisjoint(operands):
                    self._choose_roots_of([x for x in operands if x != variable], steps - 1)
