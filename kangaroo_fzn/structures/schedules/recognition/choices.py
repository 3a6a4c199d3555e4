"""Choices, such as a task's mode or machine, and all that follows from each of their options.

However a model states a choice, its consequences are found by propagating all its options at once.
A set of options is a bit mask.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import compress, repeat
from math import prod
from operator import add, eq, mul, not_
from typing import Any, NamedTuple

from kangaroo_fzn.compiler.network import NOTHING, Linear, Relation
from kangaroo_fzn.structures.schedules.recognition.memo import remembered
from kangaroo_fzn.structures.schedules.recognition.reading import MAX_OPTIONS, Reading, is_equation, literals_of

Values = tuple[int, ...]  # by option; a single value stands for all options
MAX_DEPTH = 8  # of nested conditions
_DIGITS = bytes.maketrans(b"\0\1", b"01")

FUNCTIONS: dict[str, Callable[[Any, Values], int]] = {
    "and": lambda _, xs: all(xs),
    "clause": lambda positive, xs: any(xs[:positive]) or not all(xs[positive:]),
    "in": lambda members, xs: xs[0] in members,
    "lookup": lambda cells, xs: cells[min(max(xs[0], 1), len(cells)) - 1],
    "times": lambda _, xs: prod(xs),
    "min": lambda _, xs: min(xs),
    "max": lambda _, xs: max(xs),
    "abs": lambda _, xs: abs(xs[0]),
    "arg_max": lambda _, xs: xs.index(max(xs)) + 1,
}


class Varying(NamedTuple):
    choice: int
    values: Values


class Tie(NamedTuple):
    """In some options, variable = other + offset."""

    variable: int
    other: int
    choice: int
    options: int
    offsets: Values


def mask_of(flags: Iterable[Any]) -> int:
    return int(bytes(map(bool, flags)).translate(_DIGITS)[::-1] or b"0", 2)


@remembered
def mask_where(values: Values, wanted: int) -> int:
    return mask_of(map(eq, values, repeat(wanted)))


@remembered
def options_in(mask: int) -> Values:
    return tuple(compress(range(mask.bit_length()), map("1".__eq__, reversed(bin(mask)))))


def _by_option(function: Callable[[Values], int], columns: tuple[Values, ...]) -> Values:
    """Options are many and their values few, so the function is called once for each distinct row."""
    if len(columns) == 1:
        by_value = {value: int(function((value,))) for value in set(columns[0])}
        return tuple(map(by_value.__getitem__, columns[0]))
    rows = list(zip(*columns, strict=True))
    return tuple(map({row: int(function(row)) for row in set(rows)}.__getitem__, rows))


@remembered
def _tested(test: Linear, columns: tuple[Values, ...]) -> Values:
    coefficients, low, high, inside = test
    return _by_option(lambda row: (low <= sum(map(mul, coefficients, row)) <= high) == inside, columns)


@remembered
def _clause(positive: int, columns: tuple[Values, ...]) -> Values:
    literals = (*columns[:positive], *(map(not_, column) for column in columns[positive:]))
    return tuple(map(int, map(any, zip(*literals, strict=True))))


class Choices:
    def __init__(self, reading: Reading) -> None:
        self.reading = reading
        self.counts: list[int] = []  # of options, by choice
        self.allowed: list[int] = []
        self.roots: dict[int, dict[int, Values]] = {}  # by choice: the variables that state it
        self.varying: dict[int, Varying] = {}  # the variables that a choice determines
        self.pins: dict[int, tuple[int, dict[int, int]]] = {}  # those that only some of its options do
        self.ties: dict[int, list[Tie]] = {}  # by the place of their relation
        self._guards: dict[int, tuple[int, int, bool]] = {}  # by place: in these options, it has this truth
        self._forced: dict[tuple[int, int], dict[int, int]] = {}  # by Boolean and choice: its values, by option
        self._waiting: dict[int, None] = {}
        self.readers: dict[int, list[int]] = defaultdict(list)

    def index_readers(self) -> None:
        for place, relation in enumerate(self.reading.relations):
            operator, operands = relation.operator, relation.operands
            if operator == "element":
                operands = operands[:1]
            elif (operator != "linear" and operator not in FUNCTIONS) or len(operands) > MAX_OPTIONS + 2:
                continue
            for operand in operands:
                self.readers[operand].append(place)

    def add(self, columns: dict[int, Values]) -> None:
        """A new choice, given the values of some variables in each option."""
        choice, count = len(self.counts), len(next(iter(columns.values())))
        self.counts.append(count)
        self.roots[choice] = columns
        self.allowed.append((1 << count) - 1)
        for variable, values in columns.items():
            self._determine(variable, choice, values)
        self._propagate()

    def restrict(self, place: int, columns: dict[int, Values]) -> None:
        """Reads a relation that allows these rows, if one choice determines all its variables."""
        choice, rows = self._survey(list(columns))[0], set(zip(*columns.values(), strict=True))
        if choice != NOTHING:
            options = zip(*(self.values_of(variable, choice) for variable in columns), strict=True)
            self.allowed[choice] &= mask_of(option in rows for option in options)
            self.reading.used.add(place)

    def settle_certainties(self) -> None:
        """Propagate the variables and indexes that are fixed, as a choice of one option that is then forgotten."""
        fixed, self.counts, self.allowed = self.reading.fixed, [1], [1]
        indexes = [each.operands[0] for each in self.reading.relations if each.operator in ("lookup", "element")]
        for variable in fixed.keys() & (self.reading.network.of_model + indexes):
            self.varying[variable] = Varying(0, (fixed[variable],))
            self._waiting.update(dict.fromkeys(self.readers.get(variable, ())))
        self._propagate()
        fixed.update((variable, known.values[0]) for variable, known in self.varying.items())
        self.ties = {
            place: [tie._replace(choice=NOTHING) for tie in ties if tie.options] for place, ties in self.ties.items()
        }
        self.varying, self.pins, self._guards = {}, {}, {}

    def _propagate(self) -> None:
        while self._waiting:
            places, self._waiting = self._waiting, {}
            for place in places:
                self._visit(place)

    def is_known(self, variable: int) -> bool:
        return variable in self.varying or variable in self.reading.fixed

    def values_of(self, variable: int, choice: int) -> Values:
        known = self.varying.get(variable)
        return known.values if known else (self.reading.fixed[variable],) * self.counts[choice]

    def _all(self, choice: int) -> int:
        return (1 << self.counts[choice]) - 1

    def _survey(self, variables: Sequence[int], choice: int = NOTHING) -> tuple[int, list[int]]:
        """Returns the one choice behind the known variables, else NOTHING; and the unknown ones."""
        unknown = []
        for variable in variables:
            if known := self.varying.get(variable):
                if choice not in (NOTHING, known.choice):
                    return NOTHING, []
                choice = known.choice
            elif variable not in self.reading.fixed:
                unknown.append(variable)
        return choice, unknown

    def _determine(self, variable: int, choice: int, values: Values) -> None:
        reading, domain = self.reading, self.reading.network.domains[variable]
        if variable in reading.network.float_bounds:
            return
        if known := self.varying.get(variable):
            if known.choice == choice and known.values != values:
                self.allowed[choice] &= mask_of(map(eq, known.values, values))
            return
        if not all(map(domain.__contains__, set(values))):
            self.allowed[choice] &= mask_of(value in domain for value in values)
        if variable not in reading.fixed:
            self.varying[variable] = Varying(choice, values)
            self._waiting.update(dict.fromkeys(self.readers.get(variable, ())))
            for place in reading.results.get(variable, ()):
                if place not in reading.used and reading.relations[place].operator in ("linear", "and", "clause"):
                    false = mask_where(values, 0)
                    self._impose(place, True, choice, self._all(choice) & ~false)
                    self._impose(place, False, choice, false)

    def _pin(self, variable: int, choice: int, values: dict[int, int]) -> None:
        pinned_by, pins = self.pins.setdefault(variable, (choice, {}))
        if pinned_by == choice:
            pins.update(values)
            if len(pins) == self.counts[choice]:
                self._determine(variable, choice, tuple(map(pins.__getitem__, range(len(pins)))))

    def _visit(self, place: int) -> None:
        reading, relation = self.reading, self.reading.relations[place]
        if relation.operator == "element":
            self._select(place, relation)
            return
        choice, unknown = self._survey(relation.operands)
        if choice == NOTHING:
            return
        if not unknown:
            reading.used.add(place)
            self._determine(relation.result, choice, self._evaluate(relation, choice))
        elif relation.operator == "times" and len(relation.operands) == 2:
            self._switch(place, relation, choice, unknown[0])
        elif relation.result in reading.fixed:
            self._impose(place, bool(reading.fixed[relation.result]), choice, self._all(choice))
        elif place in self._guards:
            choice, options, truth = self._guards[place]
            self._impose(place, truth, choice, options)

    def _rests(self, equation: Relation, choice: int) -> Values:
        """Returns what the unknown summands must come to."""
        rests: Iterable[int] = repeat(equation.data.low, self.counts[choice])
        for factor, variable in zip(equation.data.coefficients, equation.operands, strict=True):
            if self.is_known(variable):
                rests = tuple(map(add, rests, map(mul, self.values_of(variable, choice), repeat(-factor))))
        return tuple(rests)

    def _evaluate(self, relation: Relation, choice: int) -> Values:
        columns = tuple([self.values_of(operand, choice) for operand in relation.operands])
        if relation.operator == "linear":
            return _tested(relation.data, columns)
        if relation.operator == "times" and len(columns) == 2:
            return tuple(map(mul, *columns))
        if relation.operator == "clause":
            return _clause(relation.data, columns)
        return _by_option(partial(FUNCTIONS[relation.operator], relation.data), columns)

    def _select(self, place: int, element: Relation) -> None:
        if not (index := self.varying.get(element.operands[0])):
            return
        cells, ties, pins = self.reading.network.cells_of(element), [], {}
        for option, position in enumerate(index.values):
            cell = cells[min(max(position, 1), len(cells)) - 1]
            if self._survey([cell], index.choice) == (index.choice, []):
                pins[option] = self.values_of(cell, index.choice)[option]
            else:
                ties.append(Tie(element.result, cell, index.choice, 1 << option, (0,)))
        self.ties[place] = ties
        if not ties:
            self.reading.used.add(place)
        if pins:
            self._pin(element.result, index.choice, pins)

    def _switch(self, place: int, product: Relation, choice: int, unknown: int) -> None:
        """A product with 0 or 1."""
        factors = self.values_of(sum(product.operands) - unknown, choice)
        self.ties[place] = [Tie(product.result, unknown, choice, mask_where(factors, 1), (0,))]
        self._pin(product.result, choice, dict.fromkeys(compress(range(len(factors)), map(not_, factors)), 0))

    def _impose(self, place: int, truth: bool, choice: int, options: int, depth: int = 0) -> None:
        """In these options the relation has this truth."""
        relation = self.reading.relations[place]
        if not options or depth > MAX_DEPTH:
            return
        if is_equation(relation, truth):
            self._solve(place, relation, truth, choice, options)
        elif relation.operator in ("and", "clause"):
            self._impose_on_junction(place, truth, choice, options, depth)

    def _impose_on_junction(self, place: int, truth: bool, choice: int, options: int, depth: int) -> None:
        relation = self.reading.relations[place]
        literals = [(variable, sign == truth) for variable, sign in literals_of(relation)]
        if truth == (relation.operator == "clause"):  # One literal will do.
            found, unknown = self._survey(relation.operands, choice)
            if found == NOTHING or len(unknown) != 1:
                return
            for variable, sign in literals:
                if variable not in unknown:
                    options &= ~mask_where(self.values_of(variable, choice), sign)
            literals = [literal for literal in literals if literal[0] in unknown]
        for variable, sign in literals:
            if self.is_known(variable):
                if self._survey([variable], choice)[0] == choice:
                    self.allowed[choice] &= ~options | mask_where(self.values_of(variable, choice), sign)
            elif variable in self.reading.results:
                self._impose(self.reading.results[variable][0], sign, choice, options, depth + 1)
            else:
                self._force(variable, choice, dict.fromkeys(options_in(options), int(sign)))

    def _force(self, variable: int, choice: int, values: dict[int, int]) -> None:
        """A free Boolean follows from a choice once clauses have forced it in every option."""
        forced = self._forced.setdefault((variable, choice), {})
        forced.update(values)
        if len(forced) == self.counts[choice]:
            self._determine(variable, choice, tuple(map(forced.__getitem__, range(len(forced)))))

    def _solve(self, place: int, equation: Relation, truth: bool, choice: int, options: int) -> None:
        guarded_by, earlier, _ = self._guards.get(place, (choice, 0, truth))
        found, unknown = self._survey(equation.operands, choice)
        if guarded_by != choice or found == NOTHING:
            return
        options |= earlier
        self._guards[place] = choice, options, truth
        if len(unknown) > 2:
            return
        rests = self._rests(equation, choice)
        factors = [equation.data.coefficients[equation.operands.index(variable)] for variable in unknown]
        if not unknown:
            self.allowed[choice] &= ~options | mask_where(rests, 0)
        elif len(unknown) == 1:
            self.reading.used.add(place)
            if abs(factors[0]) != 1:
                self.allowed[choice] &= ~options | mask_of(rest % factors[0] == 0 for rest in rests)
            self._pin(unknown[0], choice, {option: rests[option] // factors[0] for option in options_in(options)})
        elif sorted(factors) == [-1, 1]:
            offsets = tuple(map(mul, rests, repeat(factors[0])))
            self.ties[place] = [Tie(unknown[0], unknown[1], choice, options, offsets)]
