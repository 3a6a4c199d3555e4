"""An index of the network's relations, and a list of those that have been understood."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from kangaroo_fzn.compiler.network import INFINITE, NOTHING, Linear, Network, Relation
from kangaroo_fzn.structures.schedules.recognition.memo import remembered

RESOURCES = ("cumulative", "disjunctive", "diffn")
MAX_OPTIONS = 200
SHORT_ROW = 8  # operands

Summands = list[tuple[int, int]]  # (coefficient, variable)
Literal = tuple[int, bool]


class Inequality(NamedTuple):
    """The sum is at most `high`."""

    summands: Summands
    high: int


_new_inequality = partial(tuple.__new__, Inequality)  # from a tuple of both fields, in half the time


class Reading:
    def __init__(self, network: Network) -> None:
        self.network, self.relations, self.fixed = network, network.relations, dict(network.fixed)
        self.required: dict[str, list[int]] = defaultdict(list)  # places, by operator
        self.results: dict[int, list[int]] = defaultdict(list)  # the places of which a variable is the result
        self.solved: dict[int, int] = {}  # the equation that the model says defines a variable
        self.used: set[int] = set()
        for place, relation in enumerate(self.relations):
            if relation.result not in self.fixed:
                self.results[relation.result].append(place)
            elif self.fixed[relation.result] == 1:
                self.required[relation.operator].append(place)
                if relation.hint != NOTHING and is_equation(relation) and relation.hint in relation.operands:
                    self.solved[relation.hint] = place
        self.results = dict(self.results)

    def all_required(self, *operators: str) -> Iterator[tuple[int, Relation]]:
        return ((place, self.relations[place]) for operator in operators for place in self.required[operator])

    def definition(self, variable: int) -> Relation | None:
        """Returns the first relation of which it is the result."""
        return self.relations[self.results[variable][0]] if variable in self.results else None

    def forget_definition(self, place: int) -> None:
        result = self.relations[place].result
        if others := [other for other in self.results.pop(result, ()) if other != place]:
            self.results[result] = others

    def is_defined(self, variable: int) -> bool:
        return variable in self.results or variable in self.solved

    def is_boolean(self, variable: int) -> bool:
        domain = self.network.domains[variable]
        return domain.lower >= 0 and domain.upper <= 1

    def clauses(self) -> Iterator[tuple[int, list[Literal]]]:
        """Yields those that must hold. `if b then p else q` is two."""
        for place, clause in self.all_required("clause"):
            yield place, literals_of(clause)
        for place, element in self.all_required("element"):
            branch, cells = self.definition(element.operands[0]), self.network.cells_of(element)
            if branch and branch.operator == "arg_max" and len(cells) == 2 and all(map(self.is_boolean, cells)):
                yield place, [(branch.operands[0], False), (cells[0], True)]
                yield place, [(branch.operands[0], True), (cells[1], True)]

    def covered(self) -> set[int]:
        return {self.relations[place].origin for place in self.used} - {NOTHING}


def is_equation(relation: Relation, truth: bool = True) -> bool:
    return relation.operator == "linear" and relation.data.low == relation.data.high and relation.data.inside == truth


def summands_of(relation: Relation) -> Summands:
    return list(zip(relation.data.coefficients, relation.operands, strict=True))


def _upper_limits(row: Linear, truth: bool) -> list[tuple[tuple[int, ...], int]]:
    factors, low, high, inside = row
    has_low, has_high = low > -INFINITE // 2, high < INFINITE // 2
    if inside != truth:
        if has_low == has_high:
            return []
        low, high, has_low, has_high = high + 1, low - 1, has_high, has_low
    found = [(factors, high)] if has_high else []
    return [*found, (tuple(-factor for factor in factors), -low)] if has_low else found


_short_upper_limits = remembered(_upper_limits)


def upper_limits(relation: Relation, truth: bool) -> list[tuple[tuple[int, ...], int]]:
    """Returns the factors and the limit of each of the `inequalities`. Short rows mostly have the same numbers."""
    return (_short_upper_limits if len(relation.operands) <= SHORT_ROW else _upper_limits)(relation.data, truth)


def inequalities(relation: Relation, truth: bool = True) -> list[Inequality]:
    """Returns those that together say that a linear relation has this truth. None do, if it is a disequality."""
    return [
        _new_inequality(([*zip(factors, relation.operands)], high))  # noqa: B905, since `strict` is slow
        for factors, high in upper_limits(relation, truth)
    ]


def literals_of(junction: Relation) -> list[Literal]:
    """Returns the literals of a clause or a conjunction."""
    positive = junction.data if junction.operator == "clause" else len(junction.operands)
    return [(operand, slot < positive) for slot, operand in enumerate(junction.operands)]


def arrays_of(relation: Relation) -> list[tuple[int, ...]]:
    arrays, first = [], 0
    for length in relation.data[0]:
        arrays.append(relation.operands[first : first + length])
        first += length
    return arrays
