"""Finds the rules that hold in every window of a sequence, such as "at most 2 of any 5 cars have a sunroof".

Each window is a counter, to which each of some consecutive places adds an amount that depends on its value. A place may
lack some values, so two windows have one rule if they agree wherever both say something.
"""

from collections.abc import Iterator

import numpy as np

from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.structures.arrays import run_starts
from kangaroo_fzn.structures.cardinalities.cardinality import WindowRule
from kangaroo_fzn.structures.counters.counters import Counters

MAX_WIDTH = 32
LEAST_WINDOWS, LEAST_PRESENCE = 2, 0.9  # of a rule, among all the windows of its width
MOST_CELLS = 20_000_000  # of the table of amounts
MOST_RULES = 200  # that are compared
SILENT = -(1 << 30)  # the amount of a value that a place lacks


def window_rules(
    counters: Counters, places: np.ndarray, ranks: np.ndarray, value_count: int
) -> Iterator[tuple[WindowRule, np.ndarray]]:
    """Yields each rule with the counters for which it stands. `ranks` numbers the values, by literal."""
    windows, widths, starts, amounts = _windows(counters, places, ranks, value_count)
    kinds: dict[tuple[int, int, bytes], int] = {}
    judgements = [_rising(counters, *each) for each in zip(windows, widths, starts, amounts, strict=True)]
    keys = ((width, start, table.tobytes()) for width, (start, table) in zip(widths, judgements, strict=True))
    codes = np.array([kinds.setdefault(key, len(kinds)) for key in keys], int)
    left = np.argsort((amounts == SILENT).sum(axis=1), kind="stable")
    for _ in range(MOST_RULES):
        if not len(left):
            break
        (start, violations), width = judgements[left[0]], int(widths[left[0]])
        rule, alike = _completed(amounts, left[codes[left] == codes[left[0]]])
        is_priced = 0 <= start + width * rule.min() and start + width * rule.max() < len(violations)
        if is_priced and len(alike) >= max(LEAST_WINDOWS, LEAST_PRESENCE * (len(places) - width + 1)):
            yield WindowRule(width, rule, start, violations), windows[alike]
        left = left[~np.isin(left, alike)]


def _rising(counters: Counters, window: int, width: int, start: int, amounts: np.ndarray) -> tuple[int, np.ndarray]:
    """Returns a window's start and violations. One that counts what is missing is turned round, with its amounts."""
    violations = counters.violation[counters.first[window] : counters.first[window + 1]]
    if violations[0] <= violations[-1]:
        return int(start), violations
    most = int(amounts.max())
    np.subtract(most, amounts, out=amounts, where=amounts != SILENT)
    return int(len(violations) - 1 - start - width * most), violations[::-1].copy()


def _completed(amounts: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Fills the first row's gaps from those that agree with it. Returns it, and those rows."""
    rule = amounts[rows[0]]
    while True:
        rows = rows[((amounts[rows] == rule) | (amounts[rows] == SILENT) | (rule == SILENT)).all(axis=1)]
        helpful = rows[((rule == SILENT) & (amounts[rows] != SILENT)).any(axis=1)]
        if not len(helpful):
            return np.where(rule == SILENT, 0, rule), rows
        rule = np.maximum(rule, amounts[helpful[0]])


def _windows(
    counters: Counters, places: np.ndarray, ranks: np.ndarray, value_count: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Returns the hard counters that read consecutive places alike, with their widths, starts, and amounts by value."""
    inputs, place_of = counters.inputs, np.full(counters.count, NONE)
    place_of[places] = np.arange(len(places))
    first, read = run_starts(inputs.counter), place_of[inputs.source]
    widths, lowest = np.diff(first, append=len(read)), np.minimum.reduceat(read, first)
    is_window = (lowest >= 0) & (np.maximum.reduceat(read, first) == lowest + widths - 1) & (widths <= MAX_WIDTH)
    is_window &= (counters.is_hard & ~counters.is_soft)[inputs.counter[first]] & (widths > 1)
    is_window &= np.cumsum(widths * is_window) * value_count <= MOST_CELLS
    if not is_window.any():
        return np.zeros(0, int), np.zeros(0, int), np.zeros(0, int), np.zeros((0, value_count), int)
    is_read, widths = np.repeat(is_window, widths), widths[is_window]
    is_allowed = counters.number_values(places, ranks)[1].reshape(len(places), -1) != NONE
    table = np.where(is_allowed[read[is_read]], 0, SILENT).astype(np.int32)
    owners = np.repeat(np.arange(len(read)), np.diff(inputs.first, append=len(counters.literal))[: len(read)])
    added = np.flatnonzero(is_read[owners])
    table[(np.cumsum(is_read) - 1)[owners[added]], ranks[counters.literal[added]]] = counters.amount[added]
    least, starts = np.where(table == SILENT, -SILENT, table).min(axis=1), np.cumsum(widths) - widths
    table = np.where(table == SILENT, SILENT, table - least[:, None])  # Places may count from different amounts.
    amounts, windows = np.maximum.reduceat(table, starts), inputs.counter[first[is_window]]
    offsets = counters.start[windows] + np.add.reduceat(least, starts)
    agrees = ((table == np.repeat(amounts, widths, axis=0)) | (table == SILENT)).all(axis=1)
    is_even = np.logical_and.reduceat(agrees, starts)
    return windows[is_even], widths[is_even], offsets[is_even], amounts[is_even].astype(int)
