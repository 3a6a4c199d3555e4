"""Finds what a model reads through a variable: the tables and arrays that it indexes, after shifts and remainders."""

from typing import NamedTuple

import numpy as np

from kangaroo_fzn.compiler.network import NOTHING
from kangaroo_fzn.compiler.wordings.reader import LARGEST, Reader

Cells = tuple[int, ...]  # variables, by value of the root


class Reading(NamedTuple):
    """A variable that depends on one other, its root: it is one of the cells, or else an entry of the table."""

    root: int
    place: int  # of the relation that defines it; NOTHING for the root itself
    table: np.ndarray
    cells: Cells = ()

    @property
    def content(self) -> bytes | Cells:
        """Tells equal functions of different roots."""
        return self.cells or self.table.tobytes()


def find_readings(reader: Reader, roots: dict[int, np.ndarray]) -> dict[int, Reading]:
    """Each root comes with its values, which the tables and the cells then go by."""
    readings = {root: Reading(root, NOTHING, values) for root, values in roots.items()}
    for operators in ("linear", "mod"), ("linear", "lookup", "element"):
        for place, relation in reader.network.placed(*operators):
            known = [x for x in relation.operands if x in readings] if len(relation.operands) <= 2 else []
            if len(known) == 1 and not readings[known[0]].cells:
                read = {"linear": _shifted, "mod": _wrapped}.get(relation.operator, _picked)
                if found := read(reader, place, known[0], readings[known[0]]):
                    readings.setdefault(*found)
    return readings


def _shifted(reader: Reader, place: int, index: int, known: Reading) -> tuple[int, Reading] | None:
    if not reader.is_row(place):
        return None
    _, factors, low, high = row = reader.row(place)
    others = [x for x in factors if x != index and abs(factors[x]) == 1]
    if not (low == high and others and index in factors and row.is_tame):
        return None
    if abs(low) + abs(factors[index]) * int(np.abs(known.table).max()) >= LARGEST:
        return None
    return others[0], Reading(known.root, place, (low - factors[index] * known.table) * factors[others[0]])


def _wrapped(reader: Reader, place: int, _: int, known: Reading) -> tuple[int, Reading] | None:
    relation = reader.network.relations[place]
    if not 0 < (divisor := reader.network.fixed.get(relation.operands[1], 0)) < LARGEST:
        return None
    return relation.result, Reading(known.root, place, np.fmod(known.table, divisor))


def _picked(reader: Reader, place: int, _: int, known: Reading) -> tuple[int, Reading] | None:
    network, relation = reader.network, reader.network.relations[place]
    values = relation.data if relation.operator == "lookup" else network.cells_of(relation)
    if known.table.min() < 1 or known.table.max() > len(values) or relation.result in network.float_bounds:
        return None
    picked = tuple(values[entry - 1] for entry in known.table.tolist())
    if relation.operator == "element":
        return relation.result, Reading(known.root, place, known.table, picked)
    is_tame = max(map(abs, picked)) < LARGEST
    return (relation.result, Reading(known.root, place, np.array(picked, np.int64))) if is_tame else None
