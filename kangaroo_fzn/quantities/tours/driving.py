"""Sets up the LP of the amounts, and the ties by which the switches change its bounds."""

import numpy as np

from kangaroo_fzn.native.records import zeros
from kangaroo_fzn.quantities.rows import Array, Box, Rows
from kangaroo_fzn.quantities.tours.outline import Outline
from kangaroo_fzn.quantities.tours.tableau import NONE, new_tableau
from kangaroo_fzn.quantities.tours.tables import Board, Drive, Tie

MOST_ENTRIES = 25_000_000  # of the tableau
FARTHEST = 1e8  # stands for a missing bound


def grouped(groups: Array, count: int) -> tuple[Array, Array, Array]:
    """Returns the places in the order of their groups, and where each group begins and ends among them."""
    order = np.argsort(groups, kind="stable")
    starts = np.searchsorted(groups[order], np.arange(count + 1))
    return order, starts[:-1], starts[1:]


def add_drive(board: Board, outline: Outline, is_driven: Array, is_shared: Array) -> int | None:
    """Returns the first elastic column. A row of a block that has one amount becomes its bounds, and needs no row."""
    rows, width = _scaled(outline.rows, is_driven), len(is_driven)
    amounts = np.unique(rows.columns[~is_driven[rows.columns]])
    free = rows.without_fixed(Box(np.zeros(width), 1.0 * ~is_driven))
    is_row, is_bound = is_shared | (free.lengths > 1), ~is_shared & (free.lengths == 1)
    body = free.only(is_row)
    body, elastic = _with_elastic_columns(body, np.searchsorted(amounts, body.columns), is_shared[is_row], len(amounts))
    count = len(amounts) + elastic
    if count * len(body) > MOST_ENTRIES:
        return None
    variables, factors, firsts = np.full(len(rows), NONE), np.ones(len(rows)), free.starts[:-1][is_bound]
    variables[is_row] = count + np.arange(len(body))
    variables[is_bound], factors[is_bound] = np.searchsorted(amounts, free.columns[firsts]), free.factors[firsts]
    lower = np.concatenate([outline.box.lower[amounts], np.zeros(elastic), np.full(len(body), -FARTHEST)])
    upper = np.concatenate([outline.box.upper[amounts], np.full(elastic + len(body), FARTHEST)])
    box = Box(*np.clip([lower, upper], -FARTHEST, FARTHEST))
    tableau = new_tableau(body, box, np.append(outline.costs[amounts], np.zeros(elastic)))
    board.drive = Drive(tableau=tableau, lower=box.lower, upper=box.upper, values=width, is_crossed=len(lower))
    board.drive.values[board.switches["column"]] = board.switches["is_on"]
    _add_ties(board.drive, rows, variables, factors, is_driven)
    return len(amounts)


def _scaled(rows: Rows, is_driven: Array) -> Rows:
    """The largest factor of an amount in each row becomes 1."""
    sizes = np.zeros(len(rows))
    np.maximum.at(sizes, rows.rows, np.abs(rows.factors) * ~is_driven[rows.columns])
    sizes[sizes == 0] = 1.0
    return Rows(
        rows.rows, rows.columns, rows.factors / sizes[rows.rows], rows.low / sizes, rows.high / sizes, rows.kinds
    )


def _with_elastic_columns(rows: Rows, columns: Array, is_shared: Array, first: int) -> tuple[Rows, int]:
    """Each side of a shared row gets a column that makes up for its excess. Returns their number too."""
    short, over = (np.flatnonzero(is_shared & np.isfinite(side)) for side in (rows.low, rows.high))
    owners, count = np.concatenate([rows.rows, short, over]), len(short) + len(over)
    columns = np.append(columns, first + np.arange(count))
    factors = np.concatenate([rows.factors, np.ones(len(short)), -np.ones(len(over))])
    order = np.argsort(owners, kind="stable")
    return Rows(owners[order], columns[order], factors[order], rows.low, rows.high, rows.kinds), count


def _add_ties(drive: Drive, rows: Rows, variables: Array, factors: Array, is_driven: Array) -> None:
    order, firsts, ends = grouped(variables, len(drive.lower))
    ties = zeros(len(rows), Tie)
    ties["variable"], ties["factor"], ties["low"], ties["high"] = variables, factors, rows.low, rows.high
    ties["shift"] = rows.at(drive.values[:])
    drive.ties, drive.tie_starts = ties[order], np.append(firsts, len(rows))
    entries = np.flatnonzero(is_driven[rows.columns] & (variables != NONE)[rows.rows])
    uses, firsts, _ = grouped(rows.columns[entries], len(is_driven))
    drive.use_starts, drive.use_factors = np.append(firsts, len(entries)), rows.factors[entries[uses]]
    drive.uses = np.argsort(order)[rows.rows[entries[uses]]]
