"""Decides which variables are choices."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, product
from math import prod

import numpy as np

from kangaroo_fzn.compiler.network import INFINITE, NOTHING, TRUE, Relation
from kangaroo_fzn.structures.schedules.recognition.choices import Choices, Values, options_in
from kangaroo_fzn.structures.schedules.recognition.crews import Crews, is_free
from kangaroo_fzn.structures.schedules.recognition.differences import MAX_TIME
from kangaroo_fzn.structures.schedules.recognition.reading import (
    MAX_OPTIONS,
    Reading,
    arrays_of,
    is_equation,
)
from kangaroo_fzn.structures.schedules.recognition.starts import LONGEST_COMPARISON, lanes_and_times

MOST_PAIRS = 10_000  # of values of two variables, among which the allowed ones are sought
DRAWS = 2 * MAX_OPTIONS  # for a sample of options, since some fail and some repeat
MAX_STEPS_BACK = 4  # through definitions, from a duration to the choice behind it
IMPLICATION = "clause", TRUE, 1, 2  # its operator, its result, its positive literals and all its literals


def find_choices(reading: Reading, times: set[int], labels: list[int]) -> Choices:
    """A task has one choice. If it seems to have several, such as a machine and a worker, they are read as one."""
    used, fixed = set(reading.used), dict(reading.fixed)
    choices = ChoiceFinder(reading, times).find(labels)
    if not (joint := _joint_choices(choices, _choices_of_one_task(choices))):
        return choices
    reading.used, reading.fixed = used, fixed
    return ChoiceFinder(reading, times).find(labels, joint)


def _choices_of_one_task(choices: Choices) -> list[frozenset[int]]:
    """Returns the groups of choices that decide one start's sizes, or whether its optional copies are present."""
    reading, of_start = choices.reading, defaultdict[int, set[int]](set)
    originals = {}
    for tie in chain.from_iterable(choices.ties.values()):
        for copy, original in ((tie.variable, tie.other), (tie.other, tie.variable)):
            if tie.choice != NOTHING and copy in choices.pins and original not in choices.pins:
                originals[copy] = original
    for _, resource in reading.all_required("cumulative", "disjunctive"):
        for start, *sizes in zip(*arrays_of(resource)[:3], strict=True):
            of_start[originals.get(start, start)].update(*(_choices_behind(choices, x, MAX_STEPS_BACK) for x in sizes))
    groups = {frozenset(group) for start, group in of_start.items() if start not in reading.fixed}
    uses = Counter(chain.from_iterable(groups))
    return sorted((group for group in groups if len(group) > 1 and all(uses[choice] == 1 for choice in group)), key=min)


def _joint_choices(choices: Choices, groups: list[frozenset[int]]) -> list[dict[int, Values]]:
    """Lists the options of each group, or a sample if they are too many."""
    members = [[x for x in _roots_of(choices, group) if is_free(choices.reading, x)] for group in groups]
    crews, joint = Crews(choices.reading, members) if groups else None, []
    for number, group in enumerate(groups):
        count = prod(choices.allowed[choice].bit_count() for choice in group)
        if crews and count and (count > MAX_OPTIONS or crews.helpers[number]):
            joint.append(_sample_of(choices, group, crews.sample(number, DRAWS)))
        elif count:
            joint.append(_product_of(choices, group))
    return list(filter(None, joint))


def _roots_of(choices: Choices, group: frozenset[int]) -> list[int]:
    return [variable for choice in sorted(group) for variable in choices.roots[choice]]


def _sample_of(choices: Choices, group: frozenset[int], crews: dict[int, np.ndarray]) -> dict[int, Values]:
    """Each crew gets random options of the task's other choices."""
    columns, random = dict(crews), np.random.default_rng(min(group))
    count = min(map(len, crews.values()), default=DRAWS)
    for choice in sorted(group):
        if not crews.keys() >= choices.roots[choice].keys():
            options = random.choice(options_in(choices.allowed[choice]), count)
            columns |= {x: np.array(values)[options] for x, values in choices.roots[choice].items()}
    rows = zip(*(columns[x].tolist() for x in _roots_of(choices, group)), strict=True)
    kept = [*{row: number for number, row in enumerate(rows)}.values()][:MAX_OPTIONS]
    return {variable: tuple(values[kept].tolist()) for variable, values in columns.items()} if kept else {}


def _choices_behind(choices: Choices, variable: int, steps: int) -> set[int]:
    if variable in choices.varying:
        return {choices.varying[variable].choice}
    reading = choices.reading
    if variable in reading.fixed or steps == 0 or not reading.is_defined(variable):
        return set()
    operands = (reading.definition(variable) or reading.relations[reading.solved[variable]]).operands
    operands = operands if len(operands) <= LONGEST_COMPARISON else ()
    return set().union(*(_choices_behind(choices, x, steps - 1) for x in operands if x != variable))


def _product_of(choices: Choices, group: frozenset[int]) -> dict[int, Values]:
    members = sorted(group)
    rows = list(product(*(options_in(choices.allowed[choice]) for choice in members)))
    return {
        variable: tuple(values[row[slot]] for row in rows)
        for slot, choice in enumerate(members)
        for variable, values in choices.roots[choice].items()
    }


class ChoiceFinder:
    """Tries the surest signs of a choice first. What one choice determines is no choice of its own."""

    def __init__(self, reading: Reading, times: set[int]) -> None:
        self.reading, self.times, self.choices = reading, times, Choices(reading)

    def find(self, known: Iterable[int] = (), joint: Sequence[dict[int, Values]] = ()) -> Choices:
        """It is told of some variables that are known to be labels, and of some whole choices."""
        reading, choices = self.reading, self.choices
        rows = [(row, columns) for row in reading.required["linear"] if (columns := self._one_hot(row))]
        rows.sort(key=lambda row: not is_equation(reading.relations[row[0]]))
        rows += [(table, columns) for table in reading.required["table"] if (columns := self._rows_of(table))]
        indexes = [each.operands[0] for each in reading.relations if self._looks_up(each)]
        rows += self._pairs_behind(indexes)
        sizes, labels = list(self._sizes()), [*known, *self._labels()]
        if rows or indexes or sizes or labels or any(self._presences()):
            choices.index_readers()
            choices.settle_certainties()
        for columns in joint:
            choices.add(columns)
        for place, columns in rows:
            if joint and all(map(choices.varying.__contains__, columns)):
                choices.restrict(place, columns)
            elif not any(map(choices.varying.__contains__, columns)) and not self._orders_two_tasks(columns):
                reading.used.add(place)
                choices.add(columns)
        for variables in (indexes, filter(reading.is_defined, sizes), labels, sizes, self._presences()):
            self._choose_roots_of(variables, MAX_STEPS_BACK)
        self._sample_capacities()
        self._pin_idle_starts()
        return choices

    def _sample_capacities(self) -> None:
        """A capacity with too many values keeps its lowest ones, and ever fewer of the others."""
        reading = self.reading
        for _, resource in reading.all_required("cumulative"):
            domain = reading.network.domains[limit := resource.operands[-1]]
            if not (self.choices.is_known(limit) or reading.is_defined(limit)) and domain.upper < MAX_TIME:
                least = max(0, domain.lower)
                span = max(1, domain.upper - least + 1)
                values = {least + round(span ** (step / (MAX_OPTIONS - 1))) - 1 for step in range(MAX_OPTIONS)}
                self.choices.add({limit: tuple(sorted(values))})

    def _pin_idle_starts(self) -> None:
        """A start that only conditions read may as well have its least value in the options that do not use it."""
        reading, choices, uses = self.reading, self.choices, defaultdict(list)
        for _, resource in reading.all_required("cumulative", "disjunctive") if choices.varying else ():
            for start, *sizes in zip(*arrays_of(resource)[:3], strict=True):
                uses[start].append([choices.varying[size] for size in sizes if size in choices.varying])
        for start, (sizes, *other_uses) in uses.items():
            is_conditional = all(reading.relations[x].result not in reading.fixed for x in choices.readers[start])
            if sizes and not other_uses and is_conditional and start not in choices.pins:
                least, choice = reading.network.domains[start].lower, sizes[0].choice
                idle = [o for size in sizes if size.choice == choice for o, x in enumerate(size.values) if x == 0]
                is_tied = any(place in choices.ties for place in choices.readers[start])
                if is_tied and 0 < len(set(idle)) < choices.counts[choice] and abs(least) < INFINITE:
                    choices.pins[start] = choice, dict.fromkeys(idle, least)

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

    def _pairs_behind(self, indexes: list[int]) -> list[tuple[int, dict[int, Values]]]:
        """Two variables that index a table together, and with no others, are one choice: a machine and its worker."""
        reading, domains = self.reading, self.reading.network.domains
        rows = {reading.solved[index]: index for index in indexes if index in reading.solved}
        pairs = {place: [x for x in reading.relations[place].operands if x != index] for place, index in rows.items()}
        partners = Counter(x for pair in {tuple(pair) for pair in pairs.values()} for x in pair)
        found = []
        for place, pair in pairs.items():
            is_free = all(partners[x] == 1 and not reading.is_defined(x) and x not in self.times for x in pair)
            if len(pair) == 2 and is_free and domains[pair[0]].size * domains[pair[1]].size <= MOST_PAIRS:
                row, index = reading.relations[place], rows[place]
                a, b, own = (row.data.coefficients[row.operands.index(x)] for x in (*pair, index))
                values = product(domains[pair[0]], domains[pair[1]])
                options = [(x, y) for x, y in values if own * (row.data.low - a * x - b * y) in domains[index]]
                if abs(own) == 1 and 0 < len(options) <= MAX_OPTIONS:
                    found.append((place, dict(zip(pair, zip(*options, strict=True), strict=True))))
        return found

    def _sizes(self) -> Iterator[int]:
        """Yields all that global constraints read but starts: lanes, durations, demands and capacities."""
        for _, relation in self.reading.all_required("diffn", "cumulative", "disjunctive"):
            arrays = arrays_of(relation)
            if relation.operator == "diffn":
                lanes = lanes_and_times(self.reading, relation)
                arrays = [(), *(lanes[::2] if lanes else arrays[2:])]
            yield from (x for array in arrays[1:] for x in array if x not in self.reading.fixed)

    def _labels(self) -> Iterator[int]:
        for places in self.reading.results.values():
            test = self.reading.relations[places[0]]
            is_match = test.operator == "linear" and test.data.low == test.data.high and len(test.operands) <= 2
            if is_match and self.times.isdisjoint(test.operands):
                yield from test.operands

    def _presences(self) -> Iterator[int]:
        """Yields the Booleans in clauses beside two comparisons."""
        for _, clause in self.reading.all_required("clause"):
            if len(clause.operands) > 2:
                guards = [x for x in clause.operands if self._is_free_boolean(x)]
                yield from guards if len(clause.operands) - len(guards) == 2 else ()

    def _tests_behind(self, variable: int) -> list[int]:
        """Returns the defined Booleans that a free one is equivalent to, as a presence is to `machine = 2`."""
        reading = self.reading
        if not reading.is_boolean(variable) or reading.is_defined(variable):
            return []
        readers = (reading.relations[place] for place in self.choices.readers[variable])
        pairs = {x.operands for x in readers if (x.operator, x.result, x.data, len(x.operands)) == IMPLICATION}
        return [x for own, x in pairs if own == variable and (x, own) in pairs and x in reading.results]

    def _choose_roots_of(self, variables: Iterable[int], steps: int) -> None:
        reading, choices = self.reading, self.choices
        for variable in variables:
            if choices.is_known(variable) or variable in self.times or variable in choices.pins:
                continue
            domain = reading.network.domains[variable]
            if steps > 0 and (tests := self._tests_behind(variable)):
                self._choose_roots_of(tests, steps - 1)
                if choices.is_known(variable):
                    continue
            if not reading.is_defined(variable) or self._is_free_boolean(variable):
                if domain.size <= MAX_OPTIONS:
                    choices.add({variable: tuple(domain)})
            elif steps > 0:
                operands = (reading.definition(variable) or reading.relations[reading.solved[variable]]).operands
                if len(operands) <= LONGEST_COMPARISON and self.times.isdisjoint(operands):
                    self._choose_roots_of([x for x in operands if x != variable], steps - 1)
