"""Finds the network's variables for the arguments of a constraint."""

from typing import Any

from kangaroo_fzn.compiler.network import BOOLEANS, NOTHING, Network
from kangaroo_fzn.model import IntSet, Variable

MIN_REMEMBERED = 8  # entries of an array; a shorter one is translated again sooner than it is looked up


class Operands:
    def __init__(self, network: Network) -> None:
        self._network = network
        self._arrays: dict[int, tuple[list[Any], tuple[int, ...]]] = {}
        self._cells: dict[int, tuple[list[Any], int]] = {}

    def one(self, argument: Any) -> int:
        if type(argument) is Variable:
            return self._network.of_model[argument.index]
        if type(argument) is float:
            return self._network.float_variable(argument, argument)
        return self._network.constant(argument)

    def new_boolean(self) -> Variable:
        """Returns an argument that is no variable of the model."""
        network = self._network
        network.of_model.append(network.variable(BOOLEANS))
        return Variable(len(network.of_model) - 1, "", "bool")

    def all(self, array: list[Any]) -> tuple[int, ...]:
        """A long array is translated once, however many constraints name it."""
        if len(array) < MIN_REMEMBERED:
            return tuple(map(self.one, array))
        if id(array) not in self._arrays:
            self._arrays[id(array)] = (array, tuple(map(self.one, array)))
        return self._arrays[id(array)][1]

    def array(self, cells: list[Any]) -> int:
        """Returns the network's array for an element's cells, or NOTHING if they are all integers."""
        if id(cells) not in self._cells:
            is_table = {int, bool}.issuperset(map(type, cells))
            self._cells[id(cells)] = (cells, NOTHING if is_table else self._network.array(self.all(cells)))
        return self._cells[id(cells)][1]


def select(network: Network, of: Operands, index: int, cells: Any, result: Any) -> None:
    """Add `result = cells[index]`, counted from 1."""
    network.restrict(index, IntSet.span(1, len(cells)))
    if (array := of.array(cells)) != NOTHING:
        network.add("element", of.one(result), (index, array))
    elif cells:
        network.add("lookup", of.one(result), (index,), cells)
