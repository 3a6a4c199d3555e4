"""Reads linear terms as rows: a range for the sum of what the chosen options add."""

from typing import NamedTuple

import numpy as np

from kangaroo_fzn.core.arrays import run_starts
from kangaroo_fzn.core.graph import EXTREMUM, LIMIT, LINEAR
from kangaroo_fzn.structures.gains.options import Options
from kangaroo_fzn.structures.gains.recognition.reader import MAX_ENTRIES, Atoms, Entries, Reader, TooLarge
from kangaroo_fzn.terms.extremum import MAXIMUM
from kangaroo_fzn.terms.linear import CLAMP, DISTANCE, INSIDE, OUTSIDE

LARGE, BATCHES = 200_000, 12  # edges and options; reading a row takes several times the memory that it keeps


class RowSet(NamedTuple):
    term: np.ndarray
    shape: np.ndarray  # as for a linear term
    low: np.ndarray  # infinite at an open end
    high: np.ndarray
    shift: np.ndarray  # the term's value, less the row's
    entries: Entries  # sorted by row, then by option

    @property
    def size(self) -> int:
        return len(self.term)

    def only(self, is_chosen: np.ndarray) -> "RowSet":
        if is_chosen.all():
            return self
        entries = self.entries.only(is_chosen[self.entries.owner])
        entries = entries._replace(owner=(np.cumsum(is_chosen) - 1)[entries.owner])
        term, shape, low, high, shift = (column[is_chosen] for column in self[:-1])
        return RowSet(term, shape, low, high, shift, entries)

    def total(self, by_entry: np.ndarray | None = None) -> np.ndarray:
        """Returns each row's sum of these numbers, or else the number of its entries."""
        if by_entry is None:
            return np.diff(np.searchsorted(self.entries.owner, np.arange(self.size + 1)))
        return self._reduced(np.add, by_entry, 0.0)

    def every(self, by_entry: np.ndarray) -> np.ndarray:
        return np.asarray(self._reduced(np.logical_and, by_entry, 1.0) == 1)

    def least(self, by_entry: np.ndarray) -> np.ndarray:
        return self._reduced(np.minimum, by_entry, np.inf)

    def most(self, by_entry: np.ndarray) -> np.ndarray:
        return self._reduced(np.maximum, by_entry, -np.inf)

    def _reduced(self, operation: np.ufunc, by_entry: np.ndarray, if_empty: float) -> np.ndarray:
        starts = np.searchsorted(self.entries.owner, np.arange(self.size + 1))
        result, has_entries = np.full(self.size, if_empty), starts[:-1] < starts[1:]
        result[has_entries] = operation.reduceat(by_entry, starts[:-1][has_entries])
        return result

    @property
    def is_packing(self) -> np.ndarray:
        """Says whether it only limits a sum of positive amounts."""
        return np.asarray((self.shape == DISTANCE) & (self.low <= 0) & self.every(self.entries.amount > 0))


def joined(*parts: RowSet) -> RowSet:
    term, shape, low, high, shift = map(np.concatenate, zip(*(part[:-1] for part in parts), strict=True))
    entries = Entries(*map(np.concatenate, zip(*(part.entries for part in parts), strict=True)))
    sizes = np.array([part.size for part in parts])
    entries.owner[:] += np.repeat(np.cumsum(sizes) - sizes, [len(part.entries.owner) for part in parts])
    return RowSet(term, shape, low, high, shift, entries)


class Outlines(NamedTuple):
    """Of the rows that some terms have, before they are read."""

    term: np.ndarray
    multiples: np.ndarray  # its entries for multiples of variables that have more than two values


def _batches(reader: Reader, terms: np.ndarray) -> list[np.ndarray]:
    is_large = len(reader.graph.edges) + reader.options.allowed.size > LARGE and len(terms) > 1
    return np.array_split(terms, min(BATCHES, len(terms)) if is_large else 1)


def outline_rows(reader: Reader, terms: np.ndarray, are_constraints: bool) -> Outlines:
    """Tells which rows `read_rows` would find, at a small part of the cost."""
    parts = []
    for batch in _batches(reader, terms):
        batch, _, atoms = (_split_maxima if are_constraints else _with_any_as_sum)(reader, batch)
        is_row, multiples = reader.outline_of(atoms, len(batch))
        parts.append((batch[is_row], multiples[is_row]))
    return Outlines(*map(np.concatenate, zip(*parts, strict=True)))


def read_rows(reader: Reader, terms: np.ndarray, are_constraints: bool, has_multiples: bool = True) -> RowSet:
    """Returns those of the terms that are linear in functions of single variables.

    Without `has_multiples`, rows with a multiple of a variable that has more than two values are left out.
    """
    parts: list[RowSet] = []
    for batch in _batches(reader, terms):
        parts.append(_read_batch(reader, batch, are_constraints, has_multiples))
        if sum(len(part.entries.owner) for part in parts) > MAX_ENTRIES:
            raise TooLarge
    return joined(*parts)


def _read_batch(reader: Reader, terms: np.ndarray, are_constraints: bool, has_multiples: bool) -> RowSet:
    terms, found, atoms = (_split_maxima if are_constraints else _with_any_as_sum)(reader, terms)
    is_row, multiples = reader.outline_of(atoms, len(terms))
    is_row &= has_multiples | (multiples == 0)
    atoms, constants = reader.opened(atoms.only(is_row[atoms.owner]), len(terms))
    entries, usual = reader.entries(atoms, len(terms))
    shape = found["shape"].astype(int)
    low = np.where(found["low"] == -LIMIT, -np.inf, found["low"])
    high = np.where(found["high"] == LIMIT, np.inf, found["high"])
    constants = constants + usual + found["constant"]
    if are_constraints:
        shape, low, high = _as_limits(shape, low, high)
        sign = np.where(high == np.inf, -1, 1)  # Each row gets an upper limit.
        low, high = np.sort([sign * low, sign * high], axis=0)
        entries, constants = entries._replace(amount=entries.amount * sign[entries.owner]), constants * sign
    entries, lowered = _canonical(entries, reader.options, len(terms))
    constants += lowered
    return RowSet(terms, shape, low - constants, high - constants, constants * (shape == CLAMP), entries).only(is_row)


def _with_any_as_sum(reader: Reader, terms: np.ndarray) -> tuple[np.ndarray, np.ndarray, Atoms]:
    """A maximum of Booleans is their sum, clamped. Returns the term of each row, its fields, and the atoms."""
    found, atoms, bounds = reader.terms[terms], reader.params_of(terms), reader.graph.bounds
    is_wide = (bounds["lower"][atoms.term] < 0) | (bounds["upper"][atoms.term] > 1)
    is_any = (found["kind"] == EXTREMUM) & (found["constant"] == MAXIMUM)
    is_any &= np.bincount(atoms.owner, is_wide, len(terms)) == 0
    for field, value in ("kind", LINEAR), ("shape", CLAMP), ("low", -LIMIT), ("high", 1), ("constant", 0):
        found[field][is_any] = value
    is_linear = found["kind"] == LINEAR
    atoms = reader.params_of(terms[is_linear])
    return terms[is_linear], found[is_linear], atoms._replace(weight=atoms.weight + is_any[is_linear][atoms.owner])


def _split_maxima(reader: Reader, terms: np.ndarray) -> tuple[np.ndarray, np.ndarray, Atoms]:
    """A limit on a maximum is a row for each of its parts. Returns the same as `_with_any_as_sum`."""
    terms = terms[reader.terms["kind"][terms] == LINEAR]
    found, atoms = reader.terms[terms], reader.params_of(terms)
    is_limit = (found["shape"] == DISTANCE) & (found["low"] == -LIMIT) & (found["end"] == found["first"] + 1)
    is_maximum = (reader.terms["kind"][atoms.term] == EXTREMUM) & (reader.terms["constant"][atoms.term] == MAXIMUM)
    splits = is_limit[atoms.owner] & is_maximum & (atoms.weight == 1) & ~atoms.is_match
    stays, parts = np.ones(len(terms), bool), reader.params_of(atoms.term[splits])
    stays[atoms.owner[splits]], others, added = False, atoms.only(~splits), Atoms.of(parts.term)
    others, added = (
        others._replace(owner=(np.cumsum(stays) - 1)[others.owner]),
        added._replace(owner=added.owner + stays.sum()),
    )
    terms = np.append(terms[stays], terms[~stays][parts.owner])
    return terms, reader.terms[terms], Atoms(*map(np.concatenate, zip(others, added, strict=True)))


def _as_limits(shape: np.ndarray, low: np.ndarray, high: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Returns the range in which a constraint holds, unless that has a gap."""
    cases = [shape == CLAMP, (shape == INSIDE) & (high == np.inf), (shape == INSIDE) & (low == -np.inf)]
    is_range = np.any(cases, axis=0) | (shape == OUTSIDE)
    limits = np.select(cases, [-np.inf, -np.inf, high + 1], low), np.select(cases, [0, low - 1, np.inf], high)
    return np.where(is_range, DISTANCE, shape), *limits


def _canonical(entries: Entries, options: Options, count: int) -> tuple[Entries, np.ndarray]:
    """Returns one entry for each option, and one positive entry for a variable with two values.

    Also what each row lost.
    """
    slots, width, cells = entries.option // options.width, options.width, options.allowed.size
    lowest, highest = (np.arange(options.count) * width + ends for ends in (options.lowest, options.highest))
    is_binary = options.sizes == 2
    moves = is_binary[slots] & (entries.option == lowest[slots])
    lost = np.bincount(entries.owner, entries.amount * moves, count)
    keys = entries.owner * cells + np.where(moves, highest[slots], entries.option)
    amounts = np.where(moves, -entries.amount, entries.amount)
    if not (keys[1:] > keys[:-1]).all():
        order = np.argsort(keys, kind="stable")  # which is quick on keys that come in sorted runs
        firsts = run_starts(keys[order])
        keys, amounts = keys[order[firsts]], np.add.reduceat(amounts[order], firsts)
    owners, chosen = np.divmod(keys, cells)
    moves = is_binary[chosen // width] & (amounts < 0)
    lost = lost + np.bincount(owners, amounts * moves, count)
    merged = Entries(owners, np.where(moves, lowest[chosen // width], chosen), np.where(moves, -amounts, amounts))
    return merged.only(amounts != 0), lost
