"""Turns "if this one has the value, those do not", said for each value, into disequalities.

Those are far fewer, and are the cliques that chains of moves and the colouring of graphs go by.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from kangaroo_fzn.compiler.network import INFINITE, TRUE, Network, Relation
from kangaroo_fzn.compiler.rewrites.cliques import DIFFER
from kangaroo_fzn.compiler.rewrites.definitions import Definitions

MIN_VALUES = 3

Literal = tuple[int, bool]  # a Boolean, and the value that it has
Test = tuple[int, int]  # a variable, and a value


class Clash(NamedTuple):
    """If the variable has the value, none of the rivals has it."""

    place: int
    variable: int
    value: int
    rivals: list[int]

    def pairs(self) -> list[tuple[int, int]]:
        return [(self.variable, x) if self.variable < x else (x, self.variable) for x in self.rivals]


def join_clashes(network: Network, definitions: Definitions) -> None:
    clashes = list(_Clashes(network, definitions).all())
    values = defaultdict[tuple[int, int], set[int]](set)
    for clash in clashes:
        for pair in clash.pairs():
            values[pair].add(clash.value)
    pairs = {(x, y) for (x, y), its in values.items() if len(its) >= MIN_VALUES and _covers(its, network, x, y)}
    origins = {}
    for clash in clashes if pairs else ():
        if pairs.issuperset(own := clash.pairs()):
            origins.update(dict.fromkeys(own, network.relations[clash.place].origin))
            network.drop(clash.place)
    for pair, origin in origins.items():
        network.append(Relation("linear", TRUE, pair, DIFFER, origin))


def _covers(values: set[int], network: Network, one: int, other: int) -> bool:
    common = network.domains[one] & network.domains[other]
    return common.size <= len(values) and values.issuperset(common)


class _Clashes:
    def __init__(self, network: Network, definitions: Definitions) -> None:
        self._network, self._definitions = network, definitions
        self._tests: dict[Literal, Test] = {}
        for place, (_, result, operands, data, _, _) in network.placed("linear"):
            if len(operands) == 1 and data.low == data.high and data.coefficients == (1,):
                if definitions.get(result) == place and network.width(operands[0]) >= MIN_VALUES - 1:
                    self._tests[result, data.inside] = operands[0], data.low
        for place, (_, result, operands, data, _, _) in network.placed("clause") if self._tests else ():
            for truth in (False, True) if len(operands) == 1 and definitions.get(result) == place else ():
                if test := self._tests.get((operands[0], truth == bool(data))):
                    self._tests[result, truth] = test

    def all(self) -> Iterator[Clash]:
        network = self._network
        for place, relation in network.placed("clause", "linear") if self._tests else ():
            if relation.result == TRUE and len(relation.operands) >= 2:
                read = self._implications if relation.operator == "clause" else self._big_m
                for cause, excluded in read(relation):
                    if clash := self._clash(place, cause, excluded):
                        yield clash
                        break

    def _clash(self, place: int, cause: Literal, excluded: list[Literal]) -> Clash | None:
        variable, value = self._tests[cause]
        tests = [self._tests.get(literal) for literal in excluded]
        rivals = [test[0] for test in tests if test and test[1] == value and test[0] != variable]
        return Clash(place, variable, value, rivals) if 0 < len(rivals) == len(tests) else None

    def _implications(self, clause: Relation) -> Iterator[tuple[Literal, list[Literal]]]:
        if len(clause.operands) == 2:
            one, other = ((x, slot >= clause.data) for slot, x in enumerate(clause.operands))
            for cause, rest in (one, other), (other, one):
                if cause in self._tests:
                    yield cause, self._alternatives(rest)

    def _big_m(self, row: Relation) -> Iterator[tuple[Literal, list[Literal]]]:
        """The sum of the others is at most M times the absence of one."""
        factors, low, high, inside = row.data
        if inside and low < -INFINITE // 2 and (row.operands[0], True) in self._tests and high == max(factors):
            others = [(x, True) for x in row.operands]
            cause = others.pop(factors.index(high))
            if min(factors) > 0 and sum(factors) <= 2 * high and cause in self._tests:
                yield cause, others

    def _alternatives(self, literal: Literal) -> list[Literal]:
        """Returns literals of which one holds if and only if this one does."""
        boolean, truth = literal
        if literal in self._tests or boolean not in self._definitions:
            return [literal]
        relation = self._network.relations[self._definitions[boolean]]
        if relation.result == boolean and relation.operator == ("clause" if truth else "and"):
            positive = relation.data if truth else 0
            return [(x, slot < positive) for slot, x in enumerate(relation.operands)]
        if relation.result == boolean and relation.operator == "linear" and relation.data.inside != truth:
            if (
                relation.operands
                and relation.data.low <= 0 == relation.data.high
                and (counted := self._counted(relation))
            ):
                return [(x, True) for x in counted]
        return [literal]

    def _counted(self, test: Relation) -> list[int]:
        """Returns the Booleans whose sum a relation tests, which may have a variable of its own."""
        network, (total, *more) = self._network, test.operands
        if min(test.data.coefficients) <= 0:
            return []
        if more or network.width(total) == 1:
            return list(test.operands)
        equation = network.relations[self._definitions[total]] if total in self._definitions else None
        if equation is None or equation.operator != "linear" or equation.result == total or equation.data.low != 0:
            return []
        factors = dict(zip(equation.operands, equation.data.coefficients, strict=True))
        own = factors.pop(total)
        return list(factors) if all(factor * own < 0 for factor in factors.values()) else []
