"""Decides whether some conditions exclude each other, and whether one of them always holds.

A condition is read as a union of cubes. What cannot be read counts as an independent Boolean, so a yes is certain.
"""

from collections import defaultdict
from collections.abc import Iterable

from kangaroo_fzn.compiler.network import ALL_INTEGERS, Network, Relation
from kangaroo_fzn.compiler.rewrites.definitions import Definitions
from kangaroo_fzn.model import IntSet

MAX_CUBES = 16  # of a conjunction of disjunctions
MAX_SPLITS, MAX_SPLIT_TESTS = 6, 64  # one within the other, and the tests among which it is worth splitting

Literal = int  # a Boolean, or its bitwise complement for its negation
Subject = int | tuple[tuple[int, int], ...]  # a variable, or a sum as pairs of a variable and its factor
Cube = dict[Subject, IntSet]  # Each subject has one of these values.


def literals_of(relation: Relation) -> tuple[Literal, ...]:
    """Returns those of a clause or an "and"."""
    count = relation.data if relation.operator == "clause" else len(relation.operands)
    return (*relation.operands[:count], *(~x for x in relation.operands[count:]))


def function_of(network: Network, definitions: Definitions, variable: int) -> Relation | None:
    """Returns the variable's definition, if it is the result of that."""
    relation = network.relations[definitions[variable]] if variable in definitions else None
    return relation if relation and relation.result == variable else None


class Guards:
    """Reads Booleans through so many levels of their definitions."""

    def __init__(self, network: Network, definitions: Definitions, depth: int) -> None:
        self._network, self._definitions, self._depth = network, definitions, depth
        self._known: dict[Literal, list[Cube]] = {}

    def cubes(self, literals: Iterable[Literal]) -> list[Cube]:
        """Returns the ways in which they can all hold."""
        literals = list(literals)
        cubes = _product([self._read(literal, self._depth) for literal in literals])
        return cubes if cubes is not None else _product([self._atom(literal) for literal in literals]) or []

    def cover(self, cubes: list[Cube], left: Cube | None = None, splits: int = MAX_SPLITS) -> bool:
        """Says whether one of the cubes holds wherever `left` does."""
        left = dict(left or {})
        while True:
            cubes = [rest for cube in cubes if (rest := self._within(cube, left)) is not None]
            if not all(cubes):
                return True
            if not (covered := _single_tests(cubes)):
                break
            for subject, values in covered.items():
                left[subject] = self._values(subject, left) - values
                if not left[subject]:
                    return True
        if not splits or not 0 < sum(map(len, cubes)) <= MAX_SPLIT_TESTS:
            return False
        subject, values = next(iter(min(cubes, key=len).items()))
        halves = values, self._values(subject, left) - values
        return all(self.cover(cubes, left | {subject: half}, splits - 1) for half in halves)

    def _values(self, subject: Subject, left: Cube) -> IntSet:
        if subject in left:
            return left[subject]
        return self._network.domains[subject] if isinstance(subject, int) else ALL_INTEGERS

    def _within(self, cube: Cube, left: Cube) -> Cube | None:
        """Returns the tests that are still open, or None if one fails."""
        rest = {}
        for subject, values in cube.items():
            possible = self._values(subject, left)
            if not (common := values & possible):
                return None
            if common != possible:
                rest[subject] = common
        return rest

    def _test(self, subject: Subject, values: IntSet, is_inside: bool) -> list[Cube]:
        possible = self._values(subject, {})
        values = possible & values if is_inside else possible - values
        return [{subject: values}] if values else []

    def _atom(self, literal: Literal) -> list[Cube]:
        return self._test(max(literal, ~literal), IntSet.span(1, 1), literal >= 0)

    def _read(self, literal: Literal, depth: int) -> list[Cube]:
        if literal not in self._known:
            relation = function_of(self._network, self._definitions, max(literal, ~literal)) if depth else None
            cubes = self._read_relation(relation, literal >= 0, depth - 1) if relation else None
            self._known[literal] = self._atom(literal) if cubes is None else cubes
        return self._known[literal]

    def _read_relation(self, relation: Relation, holds: bool, depth: int) -> list[Cube] | None:
        if relation.operator == "in":
            return self._test(relation.operands[0], relation.data, holds)
        if relation.operator == "linear" and relation.operands:
            return self._test(*_sum_and_range(relation), holds == relation.data.inside)
        if relation.operator not in ("and", "clause"):
            return None
        parts = [self._read(literal if holds else ~literal, depth) for literal in literals_of(relation)]
        return _product(parts) if holds == (relation.operator == "and") else [cube for part in parts for cube in part]


def _sum_and_range(relation: Relation) -> tuple[Subject, IntSet]:
    """The first factor is made positive, so that opposite comparisons have one subject."""
    factors, low, high, _ = relation.data
    pairs = sorted(zip(relation.operands, factors, strict=True))
    if pairs[0][1] < 0:
        pairs, low, high = [(x, -factor) for x, factor in pairs], -high, -low
    low = ALL_INTEGERS.lower if low < ALL_INTEGERS.lower // 2 else low
    high = ALL_INTEGERS.upper if high > ALL_INTEGERS.upper // 2 else high
    return pairs[0][0] if len(pairs) == 1 and pairs[0][1] == 1 else tuple(pairs), IntSet.span(low, high)


def _single_tests(cubes: list[Cube]) -> Cube:
    """Returns, by subject, the values that make some cube hold by themselves."""
    spans: dict[Subject, list[tuple[int, int]]] = defaultdict(list)
    for cube in cubes:
        if len(cube) == 1:
            ((subject, values),) = cube.items()
            spans[subject] += values.ranges
    return {subject: IntSet.union(ranges) for subject, ranges in spans.items()}


def _product(parts: list[list[Cube]]) -> list[Cube] | None:
    """Returns the cubes of a conjunction, or None if they are too many."""
    cubes: list[Cube] = [{}]
    for part in parts:
        if len(cubes) * len(part) > MAX_CUBES:
            return None
        if len(part) != 1:
            cubes = [both for cube in cubes for other in part if _narrow(both := dict(cube), other)]
        else:
            cubes = [cube for cube in cubes if _narrow(cube, part[0])]
    return cubes


def _narrow(cube: Cube, other: Cube) -> bool:
    """Adds the other's tests to the cube, and says whether it can still hold."""
    for subject, values in other.items():
        cube[subject] = cube[subject] & values if subject in cube else values
        if not cube[subject]:
            return False
    return True


def are_disjoint(ones: list[Cube], others: list[Cube]) -> bool:
    return all(_contradict(*sorted((one, other), key=len)) for one in ones for other in others)


def _contradict(short: Cube, long: Cube) -> bool:
    return any(subject in long and not values & long[subject] for subject, values in short.items())
