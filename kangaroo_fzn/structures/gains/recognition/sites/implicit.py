"""Finds sites that have no variable of their own: a value is open if a client takes it, or if its own client does."""

from typing import NamedTuple

import numpy as np

from kangaroo_fzn.core.graph import ALL_DIFFERENT, LIMIT, LINEAR, NONE
from kangaroo_fzn.structures.gains.recognition.form import GainForm
from kangaroo_fzn.structures.gains.recognition.reader import Atoms
from kangaroo_fzn.structures.gains.recognition.rows import RowSet, read_rows
from kangaroo_fzn.structures.structure import Refusal
from kangaroo_fzn.terms.linear import CLAMP, DISTANCE, INSIDE

MAX_COUNTS = 8  # constraints that are examined


class Implicit(NamedTuple):
    costs: np.ndarray  # by index, if that value is open
    constant: float
    fewest: int
    most: int
    covered: np.ndarray
    unpriced: np.ndarray


def find_implicit_sites(form: GainForm) -> Implicit | None:
    if form.options.width < 3 or not form.cost.unary.any(axis=1).all():
        return None
    return _served_by_themselves(form) or _values_in_use(form)


def _served_by_themselves(form: GainForm) -> Implicit | None:
    """Returns rows [x = j] <= [y = j], with one variable y for each value, and a count of those."""
    if len(form.outlines.term) < form.options.width:
        return None
    rows, width = form.label_rows, form.options.width
    amounts, indices = rows.entries.amount, rows.entries.option % width
    is_gate = (rows.shape == DISTANCE) & (rows.high == 0) & (rows.total(amounts < 0) == 1) & (rows.total(amounts) <= 0)
    is_gate &= (rows.least(indices) == rows.most(indices)) & (rows.total() > 1)
    gates = np.unique(rows.entries.option[is_gate[rows.entries.owner] & (amounts < 0)])
    if len(gates) != width or len(np.unique(gates % width)) != width:
        return None
    is_count = (rows.shape == DISTANCE) & (rows.total() == width)
    is_count &= rows.every((amounts == 1) & np.isin(rows.entries.option, gates))
    prices, (slots, own) = form.cost.unary, np.divmod(gates, width)
    others = np.where(form.options.allowed[slots], prices[slots], np.inf)
    others[np.arange(width), own] = np.inf
    # The search sends each client to its cheapest open site, so that must be a site's own.
    if (prices[slots, own] > others.min(axis=1)).any():
        raise Refusal("a site must serve its own client, for whom another site is cheaper")
    fewest, most = max([1, *rows.low[is_count]]), min([width, *rows.high[is_count]])
    return Implicit(np.zeros(width), 0.0, int(fewest), int(most), rows.term[is_gate | is_count], form.cost.rest.term)


def _values_in_use(form: GainForm) -> Implicit | None:
    """Tests of whether any variable takes a value, in the cost or in a count."""
    reader, width, priced = form.reader, form.options.width, prices_of_use(form)
    most, covered = width, list[int]()
    for term in np.setdiff1d(form.constraints, form.outlines.term)[:MAX_COUNTS].tolist():
        found = reader.terms[term]
        if found["kind"] == LINEAR and found["shape"] == DISTANCE and (limit := _most_in_use(form, term)) is not None:
            most, covered = min(most, limit), [*covered, term]
    return priced._replace(most=most, covered=np.array(covered, int)) if priced.costs.any() or most < width else None


def prices_of_use(form: GainForm) -> Implicit:
    """Returns what the cost charges for each value that some variable takes."""
    width, rest = form.options.width, form.cost.rest
    tested, signs = _tested_values(form, rest)
    is_test = (tested != NONE) & (rest.weight * signs > 0)
    costs = np.bincount(tested[is_test], (rest.weight * signs)[is_test], width).astype(float)
    return Implicit(costs, float(rest.weight[is_test & (signs < 0)].sum()), 1, width, tested[:0], rest.term[~is_test])


def _most_in_use(form: GainForm, constraint: int) -> int | None:
    """If it limits the number of values in use."""
    reader, options, found = form.reader, form.options, form.reader.terms[constraint]
    atoms, constants = reader.opened(reader.params_of(np.array([constraint])), 1)
    low, high = (end - constants[0] - found["constant"] for end in (found["low"], found["high"]))
    if len(atoms.term) == 1 and reader.terms["kind"][atoms.term[0]] == ALL_DIFFERENT and abs(atoms.weight[0]) == 1:
        members = reader.params_of(atoms.term).term  # It counts the repeats.
        is_whole = np.array_equal(np.sort(members), options.variables) and not atoms.is_match[0]
        return int(min(options.count - (low if atoms.weight[0] > 0 else -high), LIMIT)) if is_whole else None
    bounds = reader.graph.bounds[atoms.term]
    atoms = atoms.only((bounds["least"] != 0) | (bounds["most"] != 0))  # Presolve may have ruled values out.
    tested, signs = _tested_values(form, atoms)
    if not np.array_equal(np.sort(tested), np.arange(options.width)) or (atoms.weight * signs != 1).any():
        return None
    return int(min(high - atoms.weight[signs < 0].sum(), LIMIT))


def _tested_values(form: GainForm, atoms: Atoms) -> tuple[np.ndarray, np.ndarray]:
    """Returns the index whose use each atom tests, or NONE; and 1 if it is then 1, or -1 if it is then 0."""
    options, terms = form.options, np.unique(atoms.term)
    bounds = form.reader.graph.bounds[terms]
    rows = read_rows(form.reader, terms[bounds["upper"] - bounds["lower"] <= 1], False, has_multiples=False)
    indices, amounts = rows.entries.option % options.width, rows.entries.amount
    index, sign = rows.most(indices).clip(min=0).astype(int), np.where(rows.most(amounts) < 0, -1, 1)
    is_test = (rows.least(indices) == index) & rows.every(amounts == sign[rows.entries.owner])
    is_test &= rows.total() == np.count_nonzero(options.allowed[~options.is_boolean], axis=0)[index]
    unused, used, full = (_values_at(rows, sign * count) for count in (0, 1, options.count))
    is_test &= (used == full) & (used + unused == 1) & (used * unused == 0)
    tested, signs = np.full(len(form.reader.terms), NONE), np.zeros(len(form.reader.terms))
    tested[rows.term[is_test]], signs[rows.term] = index[is_test], used - unused
    return np.where(atoms.is_match, NONE, tested[atoms.term]), signs[atoms.term]


def _values_at(rows: RowSet, totals: np.ndarray) -> np.ndarray:
    nearest = totals.clip(rows.low, rows.high)
    by_shape = [rows.shape == CLAMP, rows.shape == DISTANCE]
    return np.select(
        by_shape, [nearest + rows.shift, abs(totals - nearest)], (totals == nearest) == (rows.shape == INSIDE)
    )
