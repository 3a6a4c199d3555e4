"""A choice is an integer, perhaps with a mode, that takes the place of many Booleans.

Whatever a sum makes of those Booleans is a table of the choice.
"""

from collections import defaultdict
from collections.abc import Callable, Set
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from kangaroo_fzn.compiler.network import NOTHING, TRUE
from kangaroo_fzn.compiler.wordings.reader import Factors, Reader
from kangaroo_fzn.compiler.wordings.writer import Total, Writer, added
from kangaroo_fzn.model import IntSet


class Spot(NamedTuple):
    """A Boolean is true in this mode, at these values. All count from 0, and the variables from 1."""

    mode: int
    first: int
    last: int


@dataclass(eq=False)
class Choice:
    spots: dict[int, Spot]  # by Boolean
    allowed: np.ndarray  # by mode and value
    value: int = NOTHING
    mode: int = TRUE

    @staticmethod
    def among(values: dict[int, int], count: int) -> "Choice":
        """Each Boolean stands for one of so many values."""
        allowed = np.zeros((1, count), bool)
        allowed[0, list(values.values())] = True
        return Choice({boolean: Spot(0, value, value) for boolean, value in values.items()}, allowed)

    @property
    def values(self) -> np.ndarray:
        """Says which it may take."""
        return np.asarray(self.allowed.any(axis=0))

    @property
    def modes(self) -> np.ndarray:
        return np.asarray(self.allowed.any(axis=1))

    def table(self, factors: Factors) -> np.ndarray:
        table = np.zeros(self.allowed.shape, np.int64)
        for boolean, factor in factors.items():
            mode, first, last = self.spots[boolean]
            table[mode, first if first == last else slice(first, last + 1)] += factor
        return table


def domain_of(is_allowed: np.ndarray) -> IntSet:
    return IntSet.of((np.flatnonzero(is_allowed) + 1).tolist())


def declare(writer: Writer, choice: Choice) -> None:
    """Give the choice its variables, and define its Booleans from them."""
    choice.value = writer.network.variable(domain_of(choice.values))
    if len(choice.allowed) > 1:
        choice.mode = writer.network.variable(domain_of(choice.modes))
    define_booleans(writer, choice)


def define_booleans(writer: Writer, choice: Choice) -> None:
    for boolean, (mode, first, last) in choice.spots.items():
        if choice.mode == TRUE:
            writer.define_test(boolean, choice.value, first + 1, last + 1)
        else:
            parts = writer.test(choice.value, first + 1, last + 1), writer.test(choice.mode, mode + 1, mode + 1)
            writer.define(boolean, "and", parts, len(parts))


def collapsed(table: np.ndarray, allowed: np.ndarray) -> np.ndarray | None:
    """Returns one row, if all agree wherever they are allowed."""
    row = table[allowed.argmax(axis=0), np.arange(table.shape[1])]
    return row if ((table == row) | ~allowed).all() else None


def express(writer: Writer, choice: Choice, table: np.ndarray) -> Total:
    allowed, width = choice.allowed, table.shape[1]
    if (by_value := collapsed(table, allowed)) is not None:
        return writer.function(choice.value, by_value, choice.values)
    steps = np.diff(table)[allowed[:, 1:] & allowed[:, :-1]]
    slope = int(steps[0]) if len(steps) else 0
    if (by_mode := collapsed((table - slope * np.arange(1, width + 1)).T, allowed.T)) is not None:
        return added([writer.function(choice.mode, by_mode, choice.modes), Total({choice.value: slope})])
    return express_jointly(writer, choice, table)


def express_jointly(writer: Writer, choice: Choice, table: np.ndarray) -> Total:
    width = table.shape[1]
    return Total({writer.lookup(writer.named(Total({choice.mode: width, choice.value: 1}, -width)), table.ravel()): 1})


def by_owner(factors: Factors, owners: dict[int, Choice]) -> dict[Choice, Factors]:
    parts = defaultdict[Choice, Factors](dict)
    for boolean, factor in factors.items():
        parts[owners[boolean]][boolean] = factor
    return parts


def express_parts(writer: Writer, parts: dict[Choice, Factors]) -> Total:
    return added(express(writer, choice, choice.table(factors)) for choice, factors in parts.items())


def restate_sums(reader: Reader, writer: Writer, booleans: Set[int], restate: Callable[[Factors], Total]) -> None:
    """In each sum that has several of the Booleans, replace their part by what `restate` makes of it."""
    network = writer.network
    for place in reader.places_over(booleans):
        relation = network.relations[place]
        if relation.operator != "linear" or relation.hint in booleans or not (row := reader.row(place)).is_tame:
            continue
        own = {x: factor for x, factor in row.factors.items() if x in booleans}
        if len(own) > 1:
            is_row = reader.is_row(place)
            writer.replace(place)
            total = added([restate(own), Total({x: row.factors[x] for x in row.factors if x not in booleans})])
            network.hint = relation.hint
            if is_row:
                writer.require(total, row.low, row.high)
            else:
                summands = [(factor, x) for x, factor in total.factors.items()]
                ends = row.low - total.constant, row.high - total.constant
                network.add_linear(relation.result, summands, *ends, relation.data.inside)
            network.hint = NOTHING
