"""Restates a program for the search for paths, and its cuts as rows. They allow for every tolerance and rounding error.

Each column of that search is a linear form that is never negative. A column of the program gives three: its distance
from its lower bound, as an amount and again as a switch; and its distance from its upper bound, as a switch. The slacks
of the rows come last.
"""

from dataclasses import replace

import numpy as np

from kangaroo_fzn.quantities.cuts.paths import MOST_ENTRIES, NONE, TINY, Paths, follow_paths
from kangaroo_fzn.quantities.diving import is_fractional
from kangaroo_fzn.quantities.highs import Meter
from kangaroo_fzn.quantities.program import Program
from kangaroo_fzn.quantities.propagation import Propagator, load, probed
from kangaroo_fzn.quantities.rows import TOLERANCE, WHOLE, Array, Box, Rows

SHUT = 1e-6  # A switch shuts a column if it leaves it no more than this share of its range.
MOST_SHUT = 200  # columns that are noted for one switch
STYLES = (0.5, 0.35, 0.15)  # the share of each among the paths
MOST_SPREAD = 1e6  # between the factors of a cut
PROBE_WORK, WORK_PER_ENTRY = 5000, 30  # of numpy


class Separator:
    def __init__(
        self, program: Program, propagator: Propagator, tight: Box, random: np.random.Generator, meter: Meter
    ) -> None:
        """Every solution lies within the tight box."""
        self._program, self._propagator, self._tight, self._random = program, propagator, tight, random
        self._reach = np.maximum(-tight.lower, tight.upper)
        rows = program.relaxed.only(~program.relaxed.touching(np.isinf(self._reach)))
        errors = TOLERANCE * rows.totals(np.abs(rows.factors) * self._reach[rows.columns]) * 2
        rows = rows.without_fixed(program.box).merged(program.width)
        is_kept = rows.can_break(tight) & (rows.lengths > 1) & (rows.lengths < MOST_ENTRIES)
        rows, self._errors = rows.only(is_kept), errors[is_kept]
        self._is_equation, signs = rows.low == rows.high, np.where(np.isfinite(rows.high), 1.0, -1.0)
        sides, lower = np.where(signs > 0, rows.high, -rows.low), np.nan_to_num(tight.lower, neginf=0.0)
        rows = replace(rows, factors=rows.factors * signs[rows.rows])
        self._errors += TOLERANCE * np.abs(sides)
        self._forms = _forms(rows, sides + self._errors, Box(lower, np.nan_to_num(tight.upper, posinf=0.0)))
        slacks, sides = np.flatnonzero(~self._is_equation), sides + self._errors * ~self._is_equation - rows.at(lower)
        self._equations = replace(rows.with_entries(slacks, 3 * program.width + slacks, 0 * slacks + 1.0), high=sides)
        self._shut: dict[int, Array] = {}  # the columns of each switch that was probed
        self._leaks = np.zeros(len(self._forms))  # the most that each can be while it is shut
        self._meter = meter
        meter.work += WORK_PER_ENTRY * len(program.relaxed.columns)

    def cuts_at(self, point: Array) -> Rows:
        self._meter.work += WORK_PER_ENTRY * len(self._forms.columns)
        values = np.maximum(self._forms.at(point) + self._forms.high, 0.0)
        is_on = is_fractional(point) | (point > self._tight.lower + TINY)
        paths = self._paths(values, *self._links(np.flatnonzero(self._program.is_discrete & is_on)))
        follow_paths(paths)
        self._meter.work += paths.work
        lengths, depths = np.diff(paths.cut_ends[:]), paths.depths[:]
        rows = np.repeat(np.arange(len(lengths)), lengths)
        found = _at_most(rows, paths.cut_columns[: len(rows)], paths.cut_factors[: len(rows)], 0 * depths)
        firsts = np.unique(depths.astype(np.float32), return_index=True)[1]  # Cuts of one depth are most likely alike.
        return self._as_rows(found.only((np.bincount(firsts, minlength=len(depths)) > 0) & (depths > 0)))

    def _links(self, columns: Array) -> tuple[Array, Array]:
        """Returns pairs of a column and a switch that shuts it."""
        switches = np.append(columns + self._program.width, columns + 2 * self._program.width)
        load(self._propagator, self._tight)
        shut = [self._shut[each] if each in self._shut else self._probe(each) for each in switches.tolist()]
        return np.concatenate([switches[:0], *shut]), np.repeat(switches, list(map(len, shut)))

    def _probe(self, switch: int) -> Array:
        (lower, upper), (kind, column) = self._tight, divmod(switch, self._program.width)
        columns, ends = probed(self._propagator, column, (lower if kind == 1 else upper)[column])
        leaks, ranges = ends - lower[columns], upper[columns] - lower[columns]
        is_shut = (
            (leaks <= SHUT * ranges) & np.isfinite(ranges) & ~self._program.is_switch[columns] & (columns != column)
        )
        shut = self._shut[switch] = columns[is_shut][:MOST_SHUT]
        self._leaks[shut] = np.maximum(self._leaks[shut], leaks[is_shut][:MOST_SHUT])
        self._meter.work += PROBE_WORK
        return shut

    def _paths(self, values: Array, shut: Array, switches: Array) -> Paths:
        program, rows, count = self._program, self._equations, len(values)
        paths = Paths(starts=rows.starts, places=rows.columns, factors=rows.factors, owners=rows.rows)
        paths.sides, paths.errors, paths.used_at = rows.high, self._errors, np.full(len(rows), NONE)
        paths.use_starts, paths.uses = rows.by_column(count)[0], np.argsort(rows.columns, kind="stable")
        paths.switch_starts = np.append(0, np.cumsum(np.bincount(shut, minlength=count)))
        paths.switches = switches[np.argsort(shut, kind="stable")]
        has_switch = (np.diff(paths.switch_starts[:]) > 0)[rows.columns]
        is_inflow = (values > TINY)[rows.columns] & (has_switch | self._is_equation[rows.rows])
        upwards, downwards = (rows.totals(is_inflow & (way * rows.factors > 0)) > 0 for way in (1, -1))
        origins = np.append(np.flatnonzero(upwards), np.flatnonzero(downwards & self._is_equation))
        paths.origins, paths.signs = origins, np.where(np.arange(len(origins)) < upwards.sum(), 1.0, -1.0)
        paths.styles = self._random.choice(len(STYLES), len(origins), p=STYLES)
        space = len(rows.columns) + MOST_ENTRIES
        paths.allocate(columns=count, listed=count, depths=len(origins), cut_ends=len(origins) + 1)
        paths.allocate(cut_columns=space, cut_factors=space)
        columns, own = paths.columns, slice(program.width)
        columns["value"], columns["most"], columns["tried_at"] = values, np.inf, NONE
        columns["most"][own] = self._tight.upper - self._tight.lower
        columns["appeal"][own] = ~program.is_discrete * self._random.uniform(0.5, 1.0, program.width)
        return paths

    def _as_rows(self, cuts: Rows) -> Rows:
        """Puts the forms in the place of their columns."""
        forms, counts = self._forms, self._forms.lengths[cuts.columns]
        entries = np.repeat(forms.starts[cuts.columns] - np.cumsum(counts) + counts, counts) + np.arange(counts.sum())
        constants = cuts.factors * forms.high[cuts.columns]
        high = cuts.totals(np.maximum(cuts.factors, 0.0) * self._leaks[cuts.columns] - constants)
        factors = np.repeat(cuts.factors, counts) * forms.factors[entries]
        rows = _at_most(np.repeat(cuts.rows, counts), forms.columns[entries], factors, high)
        size = cuts.totals(np.abs(constants)) + rows.totals(np.abs(factors) * self._reach[rows.columns])
        rows = replace(rows, high=high + TOLERANCE * size).merged(self._program.width)
        largest = np.zeros(len(rows))
        np.maximum.at(largest, rows.rows, np.abs(rows.factors))
        is_odd = (np.abs(rows.factors) * MOST_SPREAD < largest[rows.rows]) & (np.abs(rows.factors) > TOLERANCE)
        return rows.only((rows.totals(is_odd) == 0) & (rows.lengths > 0) & np.isfinite(rows.high))


def _at_most(rows: Array, columns: Array, factors: Array, high: Array) -> Rows:
    return Rows(
        rows, columns.astype(int), factors, np.full(len(high), -np.inf), high, np.full(len(high), WHOLE, np.int8)
    )


def _forms(rows: Rows, sides: Array, box: Box) -> Rows:
    """Returns a row for each column of the search. Its `high` is a constant that is added to it."""
    each, ones = np.arange(len(box.lower)), np.ones(len(box.lower))
    slacks = _at_most(rows.rows, rows.columns, -rows.factors, sides)
    heights = _at_most(each, each, ones, -box.lower)
    return heights.joined(heights).joined(_at_most(each, each, -ones, box.upper)).joined(slacks)
