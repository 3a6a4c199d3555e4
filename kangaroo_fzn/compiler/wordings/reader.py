"""Reads a network's constraints as linear rows, and finds the rows that pick one of their Booleans."""

from collections.abc import Iterator, Set
from functools import cached_property
from typing import NamedTuple

from kangaroo_fzn.compiler.network import BOOLEANS, INFINITE, Linear, Network, Relation, quotients
from kangaroo_fzn.compiler.rewrites.channels import permutations_of
from kangaroo_fzn.compiler.wordings.grids import two_sided
from kangaroo_fzn.model import IntSet

LARGEST = 1 << 40  # Sums of numbers up to here fit into numpy's integers.
MIN_LINE = 3  # Booleans

Factors = dict[int, int]  # by variable


class Row(NamedTuple):
    """low <= sum(factor * variable) <= high"""

    place: int
    factors: Factors
    low: int
    high: int

    def negated(self) -> "Row":
        return Row(self.place, {x: -factor for x, factor in self.factors.items()}, -self.high, -self.low)

    def upper_limits(self) -> "Iterator[Row]":
        """Yields the row as one or two of the form sum <= high."""
        if is_finite(self.high):
            yield self._replace(low=-INFINITE)
        if is_finite(self.low):
            yield self.negated()._replace(low=-INFINITE)

    @property
    def is_tame(self) -> bool:
        return max(map(abs, self.factors.values()), default=0) < LARGEST


class Line(NamedTuple):
    """At most one of the members is true, or exactly one."""

    place: int
    members: tuple[int, ...]
    is_exact: bool


class ValueTest(NamedTuple):
    variable: int
    value: int
    is_equal: bool


def is_finite(bound: int) -> bool:
    return abs(bound) < INFINITE // 2


def is_difference(row: Row) -> bool:
    return len(row.factors) == 2 and sorted(row.factors.values()) == [-1, 1]


class Reader:
    """What it caches is of the network as it was, so a rewrite that has changed something needs a new one."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.zeros: set[int] = set()  # Booleans in a sum that must be zero

    @cached_property
    def long_relations(self) -> list[int]:
        return [place for place, relation in enumerate(self.network.relations) if len(relation.operands) >= MIN_LINE]

    @cached_property
    def long_sums(self) -> list[int]:
        """Returns the places of the required sums that could be lines."""
        relations, fixed = self.network.relations, self.network.fixed
        return [
            place
            for place in self.long_relations
            if (each := relations[place])[0] == "linear" and fixed.get(each.result) == 1 and each.data.inside
        ]

    @cached_property
    def unit_sums(self) -> list[int]:
        """Returns those of them whose factors are all 1 or all -1."""
        relations = self.network.relations
        return [
            place
            for place in self.long_sums
            if (factors := relations[place].data[0])[0] == factors[-1] in (1, -1)
            and factors.count(factors[0]) == len(factors)
        ]

    @cached_property
    def permutations(self) -> dict[tuple[int, ...], int]:
        """Returns the arrays that hold each value of a range once, each with the first of these values."""
        return {x: first for x, first in permutations_of(self.network).items() if len(set(x)) == len(x)}

    @cached_property
    def lines(self) -> list[Line]:
        relations = self.network.relations
        units = [place for place in self.unit_sums if _is_at_most_one(relations[place].data)]
        for row in map(self._count, units):
            if row and row.high == 0:
                self.zeros.update(row.factors)
        counts = [row for row in map(self._count, units) if row and row.high == 1 and row.factors]
        return [Line(row.place, tuple(row.factors), row.low == 1) for row in counts]

    @cached_property
    def grids(self) -> list[tuple[list[Line], list[Line]]]:
        """Returns the rows and the columns of each matrix in which they cross.

        Lines that must be met are tried alone first.
        """
        exact = [line for line in self.lines if line.is_exact]
        found: list[tuple[list[Line], list[Line]]] = []
        for lines in (exact, self.lines)[: 1 + (len(exact) < len(self.lines))] if len(exact) >= MIN_LINE else ():
            sets = [line.members for line in lines]
            if not found and sum(map(len, sets)) > len(set().union(*sets)):
                found = [([lines[x] for x in one], [lines[x] for x in other]) for one, other in two_sided(sets)]
        return found

    @cached_property
    def results(self) -> set[int]:
        """Returns the variables that are functions of others."""
        return {relation.result for relation in self.network.relations}

    @cached_property
    def value_tests(self) -> dict[int, ValueTest]:
        """Returns the tests for a value, by the Boolean that tells the outcome."""
        return {each.result: test for _, each in self.network.placed("linear") if (test := self.value_test(each))}

    def value_test(self, linear: Relation) -> ValueTest | None:
        _, result, operands, (factors, low, high, inside), _, _ = linear
        is_test = len(operands) == 1 and low == high and abs(factors[0]) == 1 and result not in self.network.fixed
        return ValueTest(operands[0], low * factors[0], inside) if is_test else None

    @cached_property
    def range_tests(self) -> dict[int, tuple[int, IntSet]]:
        """Returns the variable, and those of its values for which it holds, of each Boolean that tests for a range."""
        network, tests = self.network, {}
        for _, (operator, result, operands, data, _, _) in network.placed("linear", "in"):
            if len(operands) == 1 and result not in network.fixed and (operator == "in" or data.inside):
                span = data if operator == "in" else IntSet.span(*quotients(data.low, data.high, data.coefficients[0]))
                if not span.has_gaps and (values := span & network.domains[operands[0]]):
                    tests[result] = operands[0], values
        return tests

    @cached_property
    def mentions(self) -> list[int]:
        return self.network.mentions()

    def is_row(self, place: int) -> bool:
        """Says whether it is a linear constraint or a clause, and must hold."""
        relation = self.network.relations[place]
        is_linear = relation.operator == "linear" and relation.data.inside
        return (is_linear or relation.operator == "clause") and self.network.must_hold(relation)

    def row(self, place: int) -> Row:
        """Returns what a linear relation or a clause says if it holds, without its constants."""
        relation, fixed = self.network.relations[place], self.network.fixed
        operands = relation.operands
        if relation.operator == "clause":
            negative = len(operands) - relation.data
            factors, low, high = (1,) * relation.data + (-1,) * negative, 1 - negative, INFINITE
        else:
            factors, low, high, _ = relation.data
            if fixed.keys().isdisjoint(operands) and self.zeros.isdisjoint(operands):
                return Row(place, dict(zip(operands, factors, strict=True)), low, high)
        unfixed: Factors = {}
        for variable, factor in zip(operands, factors, strict=True):
            if variable in fixed:
                low, high = low - factor * fixed[variable], high - factor * fixed[variable]
            elif variable not in self.zeros:
                unfixed[variable] = unfixed.get(variable, 0) + factor
        return Row(place, unfixed, low, high)

    def rows_over(self, variables: Set[int]) -> Iterator[Row]:
        """Returns the required ones that mention any of the variables."""
        return (self.row(place) for place in self.places_over(variables) if self.is_row(place))

    def places_over(self, variables: Set[int]) -> list[int]:
        return [place for place, each in enumerate(self.network.relations) if not variables.isdisjoint(each.operands)]

    def are_booleans(self, variables: Factors | tuple[int, ...]) -> bool:
        domains = self.network.domains
        return all(domains[x] is BOOLEANS or (domains[x].lower, domains[x].upper) == (0, 1) for x in variables)

    def bounds(self, factors: Factors) -> tuple[int, int]:
        least = most = 0
        for variable, factor in factors.items():
            domain = self.network.domains[variable]
            low, high = (domain.lower, domain.upper) if factor > 0 else (domain.upper, domain.lower)
            least, most = least + factor * low, most + factor * high
        return least, most

    def _count(self, place: int) -> Row | None:
        row = self.row(place)
        if not self.are_booleans(row.factors):
            return None
        return row.negated() if self.network.relations[place].data.coefficients[0] < 0 else row


def _is_at_most_one(data: Linear) -> bool:
    return (data.high if data.coefficients[0] > 0 else -data.low) in (0, 1)
