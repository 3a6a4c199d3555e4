"""The compiler's view of a model: numbered variables, and relations `result = operator(operands)`.

A constant is a variable with one value, and a Boolean is an integer in 0..1. A constraint that must
hold is a relation whose result is TRUE.

An array of variables has a number like a variable, and is the result of one "array" relation over its
cells. The operands of an "element" are an index and an array; that of a "position" is an array.
"""

import math
from collections import Counter
from collections.abc import Iterable
from functools import partial
from itertools import chain
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from kangaroo_fzn.model import IntSet

INFINITE = 1 << 256  # stands for a missing bound; no product of 64-bit numbers comes near it
ALL_INTEGERS = IntSet.span(-INFINITE, INFINITE)
BOOLEANS = IntSet.span(0, 1)
FALSE, TRUE = range(2)
NOTHING = -1


class Relation(NamedTuple):
    operator: str
    result: int
    operands: tuple[int, ...]
    data: Any = None
    origin: int = NOTHING  # the model's constraint that it comes from
    hint: int = NOTHING  # the variable that the model says it defines


DROPPED = Relation("and", TRUE, ())  # which says nothing
new_relation = partial(tuple.__new__, Relation)  # from a tuple of all its fields, in half the time


class Linear(NamedTuple):
    """The data of a "linear" relation: the sum lies in low..high, or outside it."""

    coefficients: tuple[int, ...]
    low: int
    high: int
    inside: bool = True


class Network:
    def __init__(self) -> None:
        self.domains: list[IntSet] = []
        self.float_bounds: dict[int, tuple[float, float]] = {}
        self.fixed: dict[int, int] = {}
        self.relations: list[Relation] = []
        self.operators: set[str] = set()  # all that the relations have had, which spares many a search for one
        self.arrays: dict[int, tuple[int, ...]] = {}  # the cells of each
        self.of_model: list[int] = []  # the variable that stands for each of the model's
        self.restricted_by: dict[int, int] = {}  # the last constraint that cut a variable's domain
        self.annotated: set[int] = set()  # the variables of the search annotation
        self.owned: set[int] = set()  # those to which structures give values
        self.cost = NOTHING  # the objective, if there is one
        self.sense = 1  # -1 if it is maximised
        self.later_goals: list[tuple[int, int]] = []  # of a hierarchy: each one's sense and variable
        self.folded = 1  # how many goals the cost stands for
        self.ideals: tuple[int, ...] = ()  # the least that each goal times its sense can be, if there are several
        self.along_routes: set[int] = set()  # variables, like times, that may as well be as small as they can
        self.harmless_mentions: Counter[int] = Counter()  # those that do not mind this
        self.origin = self.hint = NOTHING  # of the relations that are being added
        self._constants: dict[int, int] = {}
        self._arrays_by_cells: dict[tuple[int, ...], int] = {}
        self.constant(0), self.constant(1)

    def variable(self, domain: IntSet = ALL_INTEGERS) -> int:
        variable = len(self.domains)
        self.domains.append(domain)
        if domain.lower > domain.upper:
            self.domains[variable] = BOOLEANS
            self.fail()
        elif domain.lower == domain.upper:
            self.fixed[variable] = domain.lower
        return variable

    def float_variable(self, low: float = -math.inf, high: float = math.inf) -> int:
        variable = self.variable()
        self.float_bounds[variable] = (-math.inf, math.inf)
        self.restrict_float(variable, low, high)
        return variable

    def constant(self, value: int) -> int:
        if value not in self._constants:
            self._constants[value] = self.variable(IntSet.span(int(value), int(value)))
        return self._constants[value]

    def array(self, cells: Iterable[int]) -> int:
        cells = tuple(cells)
        if cells not in self._arrays_by_cells:
            array = self._arrays_by_cells[cells] = self.variable()
            self.arrays[array] = cells
            self.append(Relation("array", array, cells, None, self.origin, array))
        return self._arrays_by_cells[cells]

    def cells_of(self, relation: Relation) -> tuple[int, ...]:
        """Returns the cells of an element or a position."""
        return self.arrays[relation.operands[-1]]

    def add(self, operator: str, result: int, operands: Iterable[int], data: Any = None) -> None:
        self.append(new_relation((operator, result, tuple(operands), data, self.origin, self.hint)))

    def append(self, relation: Relation) -> None:
        self.operators.add(relation.operator)
        self.relations.append(relation)

    def replace(self, place: int, relation: Relation) -> None:
        self.operators.add(relation.operator)
        self.relations[place] = relation

    def add_linear(
        self, result: int, summands: Iterable[tuple[int, int]], low: int, high: int, inside: bool = True
    ) -> None:
        """`summands` are (coefficient, variable) pairs. Constants and repeats are folded."""
        merged: dict[int, int] = {}
        for coefficient, variable in summands:
            if variable in self.fixed:
                shift = coefficient * self.fixed[variable]
                low, high = low - shift, high - shift
            else:
                merged[variable] = merged.get(variable, 0) + coefficient
        if 0 in merged.values():
            merged = {variable: coefficient for variable, coefficient in merged.items() if coefficient}
        if len(merged) == 1 and result in self.fixed:
            ((variable, coefficient),) = merged.items()
            span = IntSet.span(*quotients(low, high, coefficient))
            self.restrict(variable, span if inside == self.fixed[result] else ALL_INTEGERS - span)
        else:
            self.add("linear", result, merged, Linear(tuple(merged.values()), low, high, inside))

    def drop(self, place: int) -> None:
        """Remove a relation, without renumbering the others."""
        self.replace(place, DROPPED)

    def fail(self) -> None:
        self.add("and", FALSE, ())

    def restrict(self, variable: int, allowed: IntSet) -> None:
        domain = self.domains[variable]
        if allowed.lower <= domain.lower and domain.upper <= allowed.upper and not allowed.parts:
            return
        domain &= allowed
        if not domain:
            self.fail()
        elif domain != self.domains[variable]:
            self.domains[variable], self.restricted_by[variable] = domain, self.origin
            if domain.lower == domain.upper:
                self.fixed[variable] = domain.lower

    def restrict_float(self, variable: int, low: float, high: float) -> None:
        low, high = max(low, self.float_bounds[variable][0]), min(high, self.float_bounds[variable][1])
        if low > high:
            self.fail()
        else:
            self.float_bounds[variable] = (low, high)

    def goals(self) -> list[int]:
        """Returns the variables of the objective and the later goals."""
        return [self.cost] * (self.cost != NOTHING) + [variable for _, variable in self.later_goals]

    def is_open(self, variable: int) -> bool:
        bounds = self.float_bounds.get(variable)
        return variable not in self.fixed if bounds is None else bounds[0] < bounds[1]

    def must_hold(self, relation: Relation) -> bool:
        return self.fixed.get(relation.result) == 1

    def placed(self, *operators: str) -> list[tuple[int, Relation]]:
        """Returns the relations that have one of these operators, each after its place."""
        if self.operators.isdisjoint(operators):
            return []
        return [pair for pair in enumerate(self.relations) if pair[1].operator in operators]

    def required(self, *operators: str) -> list[Relation]:
        relations = () if self.operators.isdisjoint(operators) else self.relations
        return [relation for relation in relations if relation.operator in operators and self.must_hold(relation)]

    def inequalities(self) -> int:
        """Returns how many linear relations compare their sum with more than one value."""
        return sum([each.data.low != each.data.high for each in self.relations if each.operator == "linear"])

    def width(self, variable: int) -> int:
        domain = self.domains[variable]
        return domain.upper - domain.lower

    def mentions(self) -> list[int]:
        """Returns how often each variable occurs in the relations.

        An array mentions its cells once, if it is read at all.
        """

        def count(variables: Iterable[int]) -> np.ndarray:
            return np.bincount(np.fromiter(variables, np.int64), minlength=len(self.domains))

        counts = count(chain.from_iterable(map(attrgetter("operands"), self.relations)))
        counts -= count(chain.from_iterable([cells for array, cells in self.arrays.items() if not counts[array]]))
        return list((counts + count(map(attrgetter("result"), self.relations))).tolist())


def quotients(low: int, high: int, factor: int) -> tuple[int, int]:
    """Returns the range of the numbers whose product with `factor` is in low..high."""
    if factor < 0:
        low, high, factor = -high, -low, -factor
    least = -INFINITE if low < -INFINITE // 2 else -(-low // factor)
    most = INFINITE if high > INFINITE // 2 else high // factor
    return least, most
