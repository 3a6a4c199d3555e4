"""Lowers a block of packed constraints without running its rule for each of them.

Calls that differ only in their variables become relations that differ only in theirs, provided that the variables of a
call are distinct and open. So the rule runs once on stand-ins, and what it adds is stamped out for the others.
"""

from collections.abc import Iterator
from itertools import chain, repeat
from operator import is_
from typing import Any, NamedTuple

import numpy as np

from kangaroo_fzn.compiler.lowering.builtins import RULES
from kangaroo_fzn.compiler.network import NOTHING, Network, new_relation
from kangaroo_fzn.compiler.operands import Operands
from kangaroo_fzn.compiler.signatures import SIGNATURES
from kangaroo_fzn.model import Variable
from kangaroo_fzn.packed import Block, PackedConstraints, distinct_rows, parts_of

_COMPARISONS = "int_eq int_ne int_le int_lt int_lin_eq int_lin_ne int_lin_le bool_eq bool_le bool_lt bool_clause"
_FUNCTIONS = "int_abs int_plus int_times int_min int_max array_int_minimum array_int_maximum"
_LOGIC = "bool_and bool_or array_bool_and array_bool_or set_in_reif"

# Their rules ask nothing about a variable but whether it is fixed.
STAMPED = frozenset(
    [name + form for name in _COMPARISONS.split() for form in ("", "_reif")] + _FUNCTIONS.split() + _LOGIC.split()
)
MIN_CALLS = 32  # in a block
MIN_COPIES = 4  # of a stamp, on average


class Stamp(NamedTuple):
    operator: str
    data: Any
    sources: tuple[int, ...]  # of the result, then the operands: a column of the block, or ~variable for a constant

    def is_like(self, other: "Stamp") -> bool:
        return self.operator == other.operator and len(self.sources) == len(other.sources)


class Stamper:
    def __init__(self, network: Network, packed: PackedConstraints) -> None:
        self._network, self._packed = network, packed
        self._of_model = np.array([*network.of_model, NOTHING], np.int32)
        self._is_fixed = np.zeros(len(network.domains) + 1, bool)
        self._is_fixed[[*network.fixed]] = True
        self._numbers = np.zeros(0, object)

    def lowered(self, block: Block, origins: np.ndarray) -> Iterator[Any]:
        """Yields each row's `Relation`, or else its `Constraint`."""
        calls = self._packed.rows_of(block)
        if block.predicate not in STAMPED or len(origins) < MIN_CALLS or _names_variables(block):
            return calls
        variables = self._of_model[np.where(block.cells < self._packed.variables, block.cells, NOTHING)]
        firsts, kinds = distinct_rows(np.where(variables == NOTHING, block.cells, NOTHING)[:, :-2])
        if MIN_COPIES * len(firsts) > len(origins):
            return calls
        found = [self._stamp(block, row) for row in firsts.tolist()]
        if (usual := found[np.bincount(kinds).argmax()]) is None:
            return calls
        stamps = [stamp if stamp and stamp.is_like(usual) else usual for stamp in found]
        is_stamped = np.array([*map(is_, stamps, found)])[kinds] & self._are_distinct_and_open(variables[:, :-2])
        relations = self._relations(stamps, kinds[is_stamped], variables[is_stamped], origins[is_stamped])
        if is_stamped.all():
            return relations
        streams = self._packed.rows_of(block, ~is_stamped), relations
        return map(next, map(streams.__getitem__, is_stamped.tolist()))

    def _are_distinct_and_open(self, variables: np.ndarray) -> np.ndarray:
        ordered = np.sort(variables, axis=1)
        repeats = (ordered[:, 1:] == ordered[:, :-1]) & (ordered[:, 1:] != NOTHING)
        return np.asarray(~(repeats.any(axis=1) | self._is_fixed[variables].any(axis=1)))

    def _stamp(self, block: Block, row: int) -> Stamp | None:
        """Returns None unless the rule adds one relation and does nothing else."""
        trial, operands = Network(), self._packed.values[block.cells[row, :-2]].tolist()
        trial.of_model = [trial.variable() for _ in operands]
        operands = [Variable(column, "", x.type) if type(x) is Variable else x for column, x in enumerate(operands)]
        RULES[block.predicate](trial, Operands(trial), *map(operands.__getitem__, block.places))
        if len(trial.relations) != 1 or trial.restricted_by:
            return None
        [relation], first = trial.relations, trial.of_model[0] if operands else 0
        sources = tuple(
            ~self._network.constant(trial.fixed[x]) if x in trial.fixed else x - first
            for x in (relation.result, *relation.operands)
        )
        return Stamp(relation.operator, relation.data, sources) if relation.operands else None

    def _relations(
        self, stamps: list[Stamp], kinds: np.ndarray, variables: np.ndarray, origins: np.ndarray
    ) -> Iterator[Any]:
        operator, sources = stamps[0].operator, np.array([stamp.sources for stamp in stamps], np.int32)[kinds]
        table = np.where(sources < 0, ~sources, np.take_along_axis(variables, sources.clip(min=0), axis=1))
        table = np.column_stack([variables[:, -2], table])
        data = np.fromiter((stamp.data for stamp in stamps), object, len(stamps))
        self._network.operators.add(operator)

        def stamp_out(part: slice) -> Iterator[Any]:
            hints, results, *operands = self._as_objects(table[part].T).tolist()
            rest = data[kinds[part]].tolist(), origins[part].tolist(), hints
            return map(new_relation, zip(repeat(operator), results, zip(*operands, strict=True), *rest))

        return chain.from_iterable(map(stamp_out, parts_of(table)))

    def _as_objects(self, variables: np.ndarray) -> np.ndarray:
        """All the mentions of a variable share one `int`."""
        if len(self._numbers) == 0:
            self._numbers = np.full(len(self._network.domains) + 1, NOTHING, object)
            constants = [*self._network.fixed]
            self._numbers[constants] = constants
            self._numbers[self._of_model[:-1]] = np.fromiter(self._network.of_model, object, len(self._of_model) - 1)
        return np.asarray(self._numbers[variables])


def _names_variables(block: Block) -> bool:
    """Says whether an argument is the name of an array that may hold variables."""
    pairs = zip(block.places, SIGNATURES[block.predicate], strict=True)
    return any(type.array and type.var and isinstance(place, int) for place, type in pairs)
