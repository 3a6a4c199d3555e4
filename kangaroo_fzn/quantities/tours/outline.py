"""Restates a program in terms of visits, and splits its rows into blocks."""

from dataclasses import dataclass, replace

import numpy as np

from kangaroo_fzn.quantities.program import Program
from kangaroo_fzn.quantities.rows import Array, Box, Rows
from kangaroo_fzn.quantities.tours.arcs import Function, Tours


@dataclass
class Outline:
    """The columns are the program's, and then one for each stop, which is 1 if that is visited."""

    tours: Tours
    rows: Rows
    box: Box
    costs: Array
    visits: Array  # the column of each stop
    gauges: dict[int, Function]  # by column: the functions that tell more than whether their stop is visited

    @property
    def tour_of(self) -> Array:
        """Returns the tour of each stop."""
        return np.repeat(np.arange(len(self.tours.starts) - 1), np.diff(self.tours.starts))


def outline_of(program: Program, tours: Tours) -> Outline:
    count = len(tours.allowed)
    places = np.arange(count) - np.repeat(tours.starts[:-1], np.diff(tours.starts))
    may_stay = np.array([allowed[place] for allowed, place in zip(tours.allowed, places, strict=True)])
    may_go = np.array([allowed.sum() for allowed in tours.allowed]) > may_stay
    box = Box(np.append(program.box.lower, ~may_stay), np.append(program.box.upper, may_go))
    rows, costs = program.relaxed.with_margins(), np.append(program.costs, np.zeros(count))
    outline = Outline(tours, rows, box, costs, program.width + np.arange(count), {})
    _substitute_visits(outline, places)
    outline.rows = outline.rows.within(box).merged(len(costs))
    return outline


def _substitute_visits(outline: Outline, places: Array) -> None:
    """A function that is the same for all arcs out of a stop is `idle + slope * visit`."""
    width, rows = len(outline.costs), outline.rows
    homes, idle, slopes = np.arange(width), np.zeros(width), np.ones(width)
    for column, (stop, values) in outline.tours.functions.items():
        going = values[outline.tours.allowed[stop] & (np.arange(len(values)) != places[stop])]
        if not outline.box.lower[column] < outline.box.upper[column]:
            outline.tours.allowed[stop] = outline.tours.allowed[stop] & (values == outline.box.lower[column])
        elif len(going) and going.min() == going.max():
            homes[column], idle[column] = outline.visits[stop], values[places[stop]]
            slopes[column] = going[0] - idle[column]
        else:
            outline.gauges[column] = Function(stop, values)
    shifts, factors = rows.at(idle), rows.factors * slopes[rows.columns]
    columns, low, high = homes[rows.columns], rows.low - shifts, rows.high - shifts
    outline.rows = replace(rows, columns=columns, factors=factors, low=low, high=high).merged(width)
    outline.costs = np.bincount(homes, outline.costs * slopes, width)


def depots_of(outline: Outline) -> Array:
    """For each tour, the stop that it is to pass if it passes any: one that it must, or that most rows name."""
    mentions = np.bincount(outline.rows.columns, minlength=len(outline.costs))[outline.visits]
    ranks = np.where(outline.box.lower[outline.visits] == 1, np.inf, mentions * outline.box.upper[outline.visits])
    starts = outline.tours.starts
    return np.array([first + ranks[first:end].argmax() for first, end in zip(starts, starts[1:], strict=False)], int)


def without_depot_rows(outline: Outline, depots: Array) -> Rows:
    """Leaves out the rows which say that a visit needs its depot, since the moves see to that."""
    rows, depot_of = outline.rows, np.full(len(outline.costs), -1)
    depot_of[outline.visits] = outline.visits[depots[outline.tour_of]]
    is_kept, pairs = np.ones(len(rows), bool), np.flatnonzero(rows.lengths == 2)
    for visit, depot in (rows.starts[pairs], rows.starts[pairs] + 1), (rows.starts[pairs] + 1, rows.starts[pairs]):
        sums = np.array([0 * rows.factors[depot], rows.factors[depot], rows.factors[depot] + rows.factors[visit]])
        holds = ((rows.low[pairs] <= sums) & (sums <= rows.high[pairs])).all(axis=0)
        is_kept[pairs[holds & (depot_of[rows.columns[visit]] == rows.columns[depot])]] = False
    return rows.only(is_kept)


def find_blocks(outline: Outline, is_shared: Array) -> tuple[Array, Array]:
    """Returns the block of each column, and a mask of the shared rows, which include the given ones.

    Rows join their columns, the shortest first, unless that would put two stops of one tour in the same block.
    """
    rows, parents, is_shared = outline.rows, list(range(len(outline.costs))), is_shared.copy()
    tours = [0] * len(parents)  # by root: a bit for each tour that has a stop in the block
    for column, tour in zip(outline.visits.tolist(), outline.tour_of.tolist(), strict=True):
        tours[column] = 1 << tour

    def root_of(column: int) -> int:
        while parents[column] != column:
            parents[column] = parents[parents[column]]
            column = parents[column]
        return column

    columns, starts = rows.columns.tolist(), rows.starts.tolist()
    for row in np.argsort(rows.lengths, kind="stable").tolist():
        roots = sorted({root_of(column) for column in columns[starts[row] : starts[row + 1]]})
        joined = sum(tours[root] for root in roots)  # A sum has fewer bits than its parts if two of those share one.
        is_shared[row] |= joined.bit_count() < sum(tours[root].bit_count() for root in roots)
        if not is_shared[row]:
            tours[roots[0]] = joined
            for root in roots:
                parents[root] = roots[0]
    return np.array([root_of(column) for column in range(len(parents))]), is_shared
