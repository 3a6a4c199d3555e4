"""Finds the rules that hold in every window of a sequence, such as "at most 2 of any 5 cars have a sunroof".

Each window is a counter, to which each of some consecutive places adds an amount that depends on its value. A place may
lack some values, so two windows have one rule if they agree wherever both say something.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from kangaroo_fzn.core.arrays import run_starts
from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.counters.counters import Counters
from kangaroo_fzn.structures.cardinalities.cardinality import WindowRule

MAX_WIDTH = 32
LEAST_WINDOWS, LEAST_PRESENCE = 2, 0.9  # of a rule, among all the windows of its width
MOST_CUTS = 0.4  # of the places
MOST_CELLS = 20_000_000  # of the table of amounts
MOST_RULES = 200  # that are compared
SILENT = -(1 << 30)  # the amount of a value that a place lacks


class Family(NamedTuple):
    """The windows that have one rule."""

    rule: WindowRule
    counters: np.ndarray
    firsts: np.ndarray  # of their places


def window_rules(
    counters: Counters, places: np.ndarray, ranks: np.ndarray
) -> tuple[list[tuple[WindowRule, np.ndarray]], np.ndarray]:
    """Returns each rule with the counters for which it stands, and the places at which a new segment begins.

    `ranks` numbers the values, by literal.
    """
    is_allowed = counters.number_values(places, ranks)[1].reshape(len(places), -1) != NONE
    families = list(_families(counters, places, ranks, is_allowed))
    if not families:
        return [], np.zeros(0, int)
    commonest = max(families, key=lambda family: len(family.firsts))
    seams = commonest.firsts[:, None] + np.arange(1, commonest.rule.width)
    is_cut = np.bincount(seams.ravel(), minlength=len(places)) == 0
    if is_cut.mean() > MOST_CUTS:
        return [], np.zeros(0, int)
    segments, found = np.cumsum(is_cut), []
    for rule, windows, firsts in families:
        is_inside = segments[: len(places) - rule.width + 1] == segments[rule.width - 1 :]
        is_expected = is_inside & _reads_all_places(rule, is_allowed)
        if is_expected[firsts].sum() >= max(LEAST_WINDOWS, LEAST_PRESENCE * is_expected.sum()):
            found.append((rule, windows[is_inside[firsts]]))
    return found, np.flatnonzero(is_cut)[1:]


def _reads_all_places(rule: WindowRule, is_allowed: np.ndarray) -> np.ndarray:
    """Says so for each window. A counter does not read a place whose values all add the same."""
    least, most = (np.where(is_allowed, rule.amounts, other) for other in (-SILENT, SILENT))
    return np.asarray(np.convolve(least.min(axis=1) == most.max(axis=1), np.ones(rule.width), "valid") == 0)


def _families(counters: Counters, places: np.ndarray, ranks: np.ndarray, is_allowed: np.ndarray) -> Iterator[Family]:
    windows, firsts, widths, starts, amounts = _windows(counters, places, ranks, is_allowed)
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
        if is_priced and len(alike) >= LEAST_WINDOWS:
            yield Family(WindowRule(width, rule, start, violations), windows[alike], firsts[alike])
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
    counters: Counters, places: np.ndarray, ranks: np.ndarray, is_allowed: np.ndarray
) -> tuple[np.ndarray, ...]:
    """Returns the hard counters that read consecutive places alike, and where and how each reads them."""
    inputs, place_of, value_count = counters.inputs, np.full(counters.count, NONE), is_allowed.shape[1]
    place_of[places] = np.arange(len(places))
    first, read = run_starts(inputs.counter), place_of[inputs.source]
    widths, lowest = np.diff(first, append=len(read)), np.minimum.reduceat(read, first)
    is_window = (lowest >= 0) & (np.maximum.reduceat(read, first) == lowest + widths - 1) & (widths <= MAX_WIDTH)
    is_window &= (counters.is_hard & ~counters.is_soft)[inputs.counter[first]] & (widths > 1)
    is_window &= np.cumsum(widths * is_window) * value_count <= MOST_CELLS
    if not is_window.any():
        return *np.zeros((4, 0), int), np.zeros((0, value_count), int)
    is_read, widths = np.repeat(is_window, widths), widths[is_window]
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
    return windows[is_even], lowest[is_window][is_even], widths[is_even], offsets[is_even], amounts[is_even].astype(int)
