"""Adds relations to a network: tables of integer variables, and the definitions of the variables that they replace."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from kangaroo_fzn.compiler.network import ALL_INTEGERS, BOOLEANS, NOTHING, TRUE, Linear, Network, Relation
from kangaroo_fzn.compiler.wordings.reader import Factors, Reader
from kangaroo_fzn.model import IntSet

TESTS = frozenset({"linear", "clause", "and", "in"})  # These have a result whatever their operands are.


class Total(NamedTuple):
    """constant + sum(factor * variable)"""

    factors: Factors
    constant: int = 0


def added(totals: Iterable[Total]) -> Total:
    factors, constant = defaultdict[int, int](int), 0
    for total in totals:
        constant += total.constant
        for variable, factor in total.factors.items():
            factors[variable] += factor
    return Total({x: factor for x, factor in factors.items() if factor}, constant)


class Writer:
    def __init__(self, network: Network) -> None:
        self.network = network
        self.unread: list[Relation] = []  # definitions that are set aside, each with its variable as the hint
        self._defined: dict[int, IntSet] = {}  # by a relation that says nothing else, while they keep these domains
        self._tables: dict[bytes, list[int]] = {}  # Recognisers tell equal tables by their identity.
        self._made: dict[tuple[Any, ...], int] = {}

    def replace(self, place: int) -> None:
        """Drop a relation, and credit what is added next to its constraint."""
        self.network.origin = self.network.relations[place].origin
        self.network.drop(place)

    @contextmanager
    def restating(self, place: int) -> Iterator[None]:
        """Replace a relation by what is required meanwhile, which inherits its hint."""
        self.network.hint = self.network.relations[place].hint
        self.replace(place)
        yield
        self.network.hint = NOTHING

    def define(self, variable: int, operator: str, operands: Iterable[int], data: Any = None) -> int:
        self._defined[variable] = self.network.domains[variable]
        self.network.append(Relation(operator, variable, tuple(operands), data, self.network.origin, variable))
        return variable

    def define_as(self, variable: int, total: Total) -> int:
        self._defined[variable] = self.network.domains[variable]
        data = Linear((*total.factors.values(), -1), -total.constant, -total.constant)
        self.network.append(Relation("linear", TRUE, (*total.factors, variable), data, self.network.origin, variable))
        return variable

    def define_test(self, boolean: int, variable: int, low: int, high: int) -> int:
        return self.define(boolean, "linear", (variable,), Linear((1,), low, high))

    def release(self, place: int, variable: int) -> None:
        """The equation at the place is only to define the variable, whose domain is now implied."""
        self.network.domains[variable] = ALL_INTEGERS
        self.adopt(place, variable)

    def adopt(self, place: int, variable: int) -> None:
        """The relation at the place defines the variable, and may be set aside like those that are added here."""
        self._defined[variable] = self.network.domains[variable]
        self.network.replace(place, self.network.relations[place]._replace(hint=variable))

    def test(self, variable: int, low: int, high: int) -> int:
        if (key := ("test", variable, low, high)) not in self._made:
            self._made[key] = self.define_test(self.network.variable(BOOLEANS), variable, low, high)
        return self._made[key]

    def named(self, total: Total) -> int:
        """Returns a variable that equals the total."""
        if not total.factors:
            return self.network.constant(total.constant)
        if not total.constant and list(total.factors.values()) == [1]:
            return next(iter(total.factors))
        if (key := ("total", *total.factors.items(), total.constant)) not in self._made:
            least, most = Reader(self.network).bounds(total.factors)
            variable = self.network.variable(IntSet.span(least + total.constant, most + total.constant))
            self._made[key] = self.define_as(variable, total)
        return self._made[key]

    def table(self, table: np.ndarray) -> list[int]:
        table = np.asarray(table, np.int64)
        if (content := table.tobytes()) not in self._tables:
            self._tables[content] = table.tolist()
        return self._tables[content]

    def lookup(self, index: int, table: np.ndarray) -> int:
        """table[index], counted from 1."""
        values = self.table(table)
        if (key := ("lookup", index, id(values))) not in self._made:
            result = self.network.variable(IntSet.span(int(table.min()), int(table.max())))
            self._made[key] = self.define(result, "lookup", (index,), values)
        return self._made[key]

    def element(self, index: int, array: int, domain: IntSet) -> int:
        return self.define(self.network.variable(domain), "element", (index, array))

    def greatest(self, variables: tuple[int, ...]) -> int:
        domains = [self.network.domains[variable] for variable in variables]
        hull = IntSet.span(max(each.lower for each in domains), max(each.upper for each in domains))
        return self.define(self.network.variable(hull), "max", variables)

    def position(self, array: int, value: int) -> int:
        """Returns where a permutation of 1..n has the value."""
        if (key := ("position", array, value)) not in self._made:
            result = self.network.variable(IntSet.span(1, len(self.network.arrays[array])))
            self._made[key] = self.define(result, "position", (array,), (value, 1))
        return self._made[key]

    def function(self, index: int, table: np.ndarray, is_possible: np.ndarray | None = None) -> Total:
        """table[index] in the simplest form. Entries that are not possible do not matter."""
        places = np.arange(len(table)) if is_possible is None else np.flatnonzero(is_possible)
        values = table[places]
        slope = int(values[-1] - values[0]) // max(1, int(places[-1] - places[0]))
        if (values - values[0] == slope * (places - places[0])).all():
            return Total({index: slope} if slope else {}, int(values[0]) - slope * (int(places[0]) + 1))
        sign = 1 if values.max() > 0 else -1
        return Total({self.lookup(index, np.clip(table, values.min(), values.max()) * sign): sign})

    def require(self, total: Total, low: int, high: int) -> None:
        """Nothing is added where the bounds of the variables decide the matter."""
        network, low, high = self.network, low - total.constant, high - total.constant
        least, most = Reader(network).bounds(total.factors)
        if low <= least and most <= high:
            return
        if most == low or least == high:
            for variable, factor in total.factors.items():
                domain = network.domains[variable]
                end = domain.upper if (factor > 0) == (most == low) else domain.lower
                network.restrict(variable, IntSet.span(end, end))
        else:
            network.add_linear(TRUE, [(factor, x) for x, factor in total.factors.items()], low, high)

    def set_unread_aside(self) -> None:
        """Move the definitions that only the output reads out of the network."""
        network, mentions = self.network, self.network.mentions()
        for goal in network.goals():
            mentions[goal] += 1
        places = {x: place for place, each in enumerate(network.relations) if (x := self._defined_by(each)) != NOTHING}
        unread = [variable for variable in places if mentions[variable] == 1]
        for variable in unread:
            relation = network.relations[places[variable]]
            self.unread.append(relation if relation.hint == variable else relation._replace(hint=variable))
            network.drop(places[variable])
            released = [x for x in relation.operands if x != variable]
            for operand in released:
                mentions[operand] -= 1
                if mentions[operand] == 1 and operand in places:
                    unread.append(operand)
                elif mentions[operand] == 1:
                    released += network.arrays.get(operand, ())
        gone = set(unread)
        self._made = {key: variable for key, variable in self._made.items() if variable not in gone}

    def _defined_by(self, relation: Relation) -> int:
        fixed = self.network.fixed
        if relation.operator in TESTS and relation.result not in fixed:
            return relation.result
        is_free = relation.hint in self._defined and self.network.domains[relation.hint] == self._defined[relation.hint]
        return relation.hint if is_free and relation.hint not in fixed else NOTHING
