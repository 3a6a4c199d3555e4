"""Recognises covering: variables with two values, a linear cost, and rows that each need some of the dearer values.

Set covering, vertex cover, dominating set, independent set and set packing all come to this.
"""

import numpy as np

from kangaroo_fzn.core.arrays import starts_of
from kangaroo_fzn.native.records import zeros
from kangaroo_fzn.structures.gains.covers.columns import Cover
from kangaroo_fzn.structures.gains.covers.limits import Limits, Withdrawal
from kangaroo_fzn.structures.gains.covers.search import CoverStructure
from kangaroo_fzn.structures.gains.recognition.form import GainForm
from kangaroo_fzn.structures.gains.recognition.rows import RowSet

LEAST_ROWS = 0.7  # the share of the rows that must be of this kind; the others are limits or side constraints


def find_cover(form: GainForm) -> CoverStructure | None:
    options, cost = form.options, form.cost
    if options.width != 2 or not cost.unary.any():
        return None
    rows, extra = form.rows, cost.unary[:, 1] - cost.unary[:, 0]
    slots, indices = np.divmod(rows.entries.option, 2)
    # A row limits how many may have the cheap value. For a variable without a cost, its rows say which that is.
    leanings = np.bincount(slots, 1 - 2 * indices, options.count)
    cheap = (np.where(extra == 0, leanings, extra) < 0).astype(int)
    amounts = rows.most(rows.entries.amount).clip(min=1)
    is_cover = rows.is_packing & rows.every(
        (indices == cheap[slots]) & (rows.entries.amount == amounts[rows.entries.owner])
    )
    demands = rows.total() - np.floor(rows.high / amounts)
    is_cover &= (demands > 0) & (rows.high >= 0)
    if is_cover.sum() < max(2, LEAST_ROWS * (rows.size - 1)) or len(cost.rest.term) > np.count_nonzero(extra) / 2:
        return None
    limits = rows.only(rows.is_packing & (rows.high >= 0) & rows.every(indices != cheap[slots]) & (rows.total() > 0))
    rows = rows.only(is_cover)
    covered = np.append(rows.term, limits.term)
    if not form.is_mostly(covered, cost.rest.term):
        raise form.outweighed(f"a cover of {rows.size:,} rows", covered, cost.rest.term)
    owners, columns = rows.entries.owner, rows.entries.option // 2
    cover = Cover(
        variables=options.variables,
        values=options.values,
        dear_values=options.values[1 - cheap],
        cheap_values=options.values[cheap],
        costs=abs(extra),
        constant=cost.constant + cost.unary.min(axis=1).sum(),
        limits=_limits(limits, options.count, abs(extra).mean()),
        demands=demands[is_cover],
        columns=columns,
        column_starts=starts_of(owners, rows.size),
        rows=owners[np.argsort(columns, kind="stable")],
        row_starts=starts_of(columns, options.count),
    )
    return CoverStructure(**form.claims(covered, len(cost.rest.term) == 0), cover=cover)


def _limits(rows: RowSet, count: int, typical_cost: float) -> Limits:
    claims = zeros(len(rows.entries.owner), Withdrawal)
    claims["limit"], claims["column"], claims["amount"] = (
        rows.entries.owner,
        rows.entries.option // 2,
        rows.entries.amount,
    )
    return Limits(
        capacities=rows.high,
        units=typical_cost * rows.total() / rows.total(rows.entries.amount),
        by_column=claims[np.argsort(claims["column"], kind="stable")],
        column_starts=starts_of(claims["column"], count),
        by_limit=claims,
        limit_starts=starts_of(rows.entries.owner, rows.size),
    )
