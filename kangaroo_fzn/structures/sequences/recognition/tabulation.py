"""Tabulates the variables that are functions of one place in a sequence, or of two that follow each other.

Lookups, arithmetic, comparisons and if-then-else all come to one form here. Equal tables are one object.
"""

from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from kangaroo_fzn.compiler.network import Relation
from kangaroo_fzn.structures.network_index import NetworkIndex

MAX_CELLS = 20_000_000  # in all tables together, which bounds time and memory
MAX_OPERANDS = 8
LARGEST = float(1 << 50)  # Tables hold floats, which are exact up to here and a little beyond.

Slots = tuple[int, ...]


class Tabulated(NamedTuple):
    slots: Slots  # a table has an axis for each
    table: np.ndarray


def _chosen(index: np.ndarray, *cells: np.ndarray) -> np.ndarray:
    return np.select([index == place for place in range(1, len(cells) + 1)], np.broadcast_arrays(index, *cells)[1:])


def _divisor(values: np.ndarray) -> np.ndarray:
    return np.where(values == 0, 1, values)


FUNCTIONS: dict[str, Callable[..., Any]] = {
    "abs": np.abs,
    "int2float": np.asarray,
    "times": np.multiply,
    "float_times": np.multiply,
    "div": lambda a, b: np.trunc(a / _divisor(b)),
    "mod": lambda a, b: np.fmod(a, _divisor(b)),
    "max": lambda *values: reduce(np.maximum, values),
    "min": lambda *values: reduce(np.minimum, values),
    "and": lambda *values: reduce(np.minimum, values),
    "arg_max": lambda *values: np.argmax(np.broadcast_arrays(*values), axis=0) + 1,
    "element": _chosen,
}


def _within(values: np.ndarray, ranges: Iterable[tuple[int, int]]) -> np.ndarray:
    return reduce(np.logical_or, ((low <= values) & (values <= high) for low, high in ranges), values != values)


def _function_of(relation: Relation) -> Callable[..., Any] | None:
    data = relation.data
    if relation.operator == "linear":
        return lambda *values: _within(_dot(data.coefficients, values), [(data.low, data.high)]) == data.inside
    if relation.operator == "clause":
        return lambda *values: reduce(np.maximum, [*values[:data], *(1 - value for value in values[data:])])
    if relation.operator == "in":
        return (lambda values: _within(values, data.ranges)) if len(data.ranges) <= MAX_OPERANDS else None
    return FUNCTIONS.get(relation.operator)


def _dot(factors: Iterable[float], values: Iterable[np.ndarray]) -> Any:
    return sum(float(factor) * value for factor, value in zip(factors, values, strict=True))


def _tamed(table: np.ndarray) -> np.ndarray:
    if not np.abs(table).max(initial=0) <= LARGEST:
        np.clip(np.nan_to_num(table, copy=False), -LARGEST, LARGEST, out=table)
    return table


class Tabulation:
    def __init__(self, index: NetworkIndex, bases: dict[int, Tabulated], pairs: frozenset[Slots] = frozenset()) -> None:
        """`pairs` are the slots that may be read together."""
        self._index, self._network, self._pairs = index, index.network, pairs
        self.of = dict(bases)
        self.conditions: list[tuple[Tabulated, Relation]] = []  # that must be true
        self._tables: dict[Hashable, Any] = {}
        self.looks_up = False  # whether some table is data that the bases pick
        self._cells = 0
        self._done: set[int] = set()
        waiting = list(bases)
        for variable in waiting:
            for relation in index.uses.get(variable, ()):
                if id(relation) not in self._done and self._cells < MAX_CELLS:
                    waiting += self._follow(relation)

    def is_known(self, variable: int) -> bool:
        return variable in self.of or self._index.constant(variable) is not None

    def total(self, factors: dict[int, Any], constant: float = 0.0) -> Tabulated | None:
        """Tabulates a sum of known variables, if they are about one slot or one pair."""
        key = ("sum", *factors.values(), constant)
        return self._apply(key, list(factors), lambda *values: _dot(factors.values(), values) + constant)

    def _follow(self, relation: Relation) -> list[int]:
        """Returns the variable that the relation makes known, if any."""
        result, operands = relation.result, relation.operands
        if relation.operator == "element":
            operands = (operands[0], *self._network.cells_of(relation)[:MAX_OPERANDS])
        if constants := self._constants_read_by(relation):
            found = self._look_up(relation.operands[0], constants)
        elif len(operands) > MAX_OPERANDS:
            return []
        elif len(unknown := [x for x in operands if not self.is_known(x)]) == 1:
            result, found = unknown[0], self._solve(relation, unknown[0])
        elif not unknown and (function := _function_of(relation)):
            found = self._apply((relation.operator, relation.data), operands, function)
        else:
            return []
        if found is None or result in self.of:
            return []
        self._done.add(id(relation))
        if (value := self._index.constant(result)) is not None:
            self.conditions.append((Tabulated(found.slots, found.table == value), relation))
            return []
        self._index.cover(relation)
        self.of[result] = found
        return [result]

    def _constants_read_by(self, relation: Relation) -> Sequence[float]:
        if relation.operator != "element":
            return relation.data if relation.operator == "lookup" else ()
        cells = self._network.cells_of(relation)
        if (key := ("cells", id(cells))) not in self._tables:
            values = list(map(self._index.constant, cells))
            self._tables[key] = cells, () if None in values else values
        return self._tables[key][1]

    def _look_up(self, index: int, values: Sequence[float]) -> Tabulated | None:
        if index not in self.of:
            return None
        if (key := ("values", id(values))) not in self._tables:
            self._tables[key] = np.array(values, float)
        array, self.looks_up = self._tables[key], True
        return self._apply(key, [index], lambda places: array.take(places.astype(int) - 1, mode="clip"))

    def _solve(self, relation: Relation, variable: int) -> Tabulated | None:
        if self._index.is_row(relation) and (row := self._index.row(relation).with_positive(variable)).is_equation:
            others = {x: -factor for x, factor in row.factors.items() if x != variable}
            return self.total(others, row.low) if row.factors[variable] == 1 else None
        if relation.operator == "float_linear" and relation.data[0] == "eq" and self._network.must_hold(relation):
            factors = dict(zip(relation.operands, relation.data[1], strict=True))
            if own := factors.pop(variable):
                return self.total({x: -factor / own for x, factor in factors.items()}, relation.data[2] / own)
        return None

    def _apply(self, name: Hashable, operands: Sequence[int], function: Callable[..., Any]) -> Tabulated | None:
        slots = tuple(sorted({slot for x in operands if x in self.of for slot in self.of[x].slots}))
        if len(slots) > 1 and slots not in self._pairs:
            slots = slots[::-1]
            if slots not in self._pairs:
                return None
        key = (name, *(self._identity(x, slots) for x in operands))
        if key not in self._tables:
            arguments = [self._aligned(x, slots) for x in operands]
            self._cells += (size := np.broadcast(*arguments, 0).size)
            if size > MAX_CELLS:
                return None
            with np.errstate(all="ignore"):
                table = _tamed(np.array(function(*arguments), float))
            self._tables[key] = self._tables.setdefault(table.tobytes(), table) if table.ndim == 1 else table
        return Tabulated(slots, self._tables[key])

    def _identity(self, variable: int, slots: Slots) -> Hashable:
        if variable not in self.of:
            return self._index.constant(variable)
        own, table = self.of[variable]
        return id(table), len(slots), *map(slots.index, own)

    def _aligned(self, variable: int, slots: Slots) -> np.ndarray:
        if variable not in self.of:
            return np.array(self._index.constant(variable), float)
        own, table = self.of[variable]
        return table if len(own) == len(slots) else table[:, None] if own[0] == slots[0] else table[None, :]
