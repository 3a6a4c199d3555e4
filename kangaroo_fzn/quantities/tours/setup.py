"""Fills the tables of the annealing from a program's outline."""

import numpy as np

from kangaroo_fzn.core.state import State
from kangaroo_fzn.native.records import zeros
from kangaroo_fzn.quantities.program import Program
from kangaroo_fzn.quantities.propagation import narrowed, new_propagator
from kangaroo_fzn.quantities.rows import Array
from kangaroo_fzn.quantities.tours.annealing import TourAnnealer
from kangaroo_fzn.quantities.tours.driving import add_drive, grouped
from kangaroo_fzn.quantities.tours.elimination import eliminated
from kangaroo_fzn.quantities.tours.outline import Outline, depots_of, find_blocks, outline_of, without_depot_rows
from kangaroo_fzn.quantities.tours.tableau import NONE
from kangaroo_fzn.quantities.tours.tables import NEIGHBOURS, Block, Board, Gauge, Stop, Switch

SLIGHT = 1e-9  # relative; a row that can break by no more is taken to hold
VERDICTS = 1 << 19
FORBIDDEN = 1000  # times the dearest arc
FIRST_PENALTY = 10  # short arcs, for an excess as large as the range of a typical amount
NEAREST = 5  # The arcs to so many neighbours give the cost its scale.


def new_annealer(program: Program, random: np.random.Generator) -> TourAnnealer | None:
    """Its temperature is the price of a short arc.

    Returns None if it would have nothing to flip, or too large an LP.
    """
    assert program.tours
    outline = outline_of(program, program.tours)
    width, depots = len(outline.costs), depots_of(outline)
    outline.rows = without_depot_rows(outline, depots)
    columns = np.append(outline.visits, np.flatnonzero(program.is_switch & (program.box.lower == 0)))
    is_outside = np.isin(np.arange(width), [*outline.gauges, *outline.visits[depots]])
    blocks, is_shared = find_blocks(outline, outline.rows.touching(is_outside))
    is_integer = np.append(program.is_integer, np.ones(len(outline.visits), bool))
    propagator = new_propagator(outline.rows.only(~is_shared), is_integer)
    if (tight := narrowed(propagator, outline.box)) is None:
        return None
    board = Board(state=State(seed=random.integers(1, 2**62)), depots=depots, propagator=propagator)
    board.lower, board.upper = tight
    is_driven = is_outside | np.isin(np.arange(width), columns)
    is_shared = _eliminate(outline, is_driven, is_shared)
    _add_switches(board, outline, columns, np.where(tight.is_open & ~is_outside, blocks, NONE), random)
    if not len(board.movable) or (elastic := add_drive(board, outline, is_driven, is_shared)) is None:
        return None
    scale = _add_stops(board, outline)
    board.allocate(verdicts=VERDICTS, order=len(columns), flipped=len(columns), edited=len(board.stops))
    annealer = TourAnnealer(board=board, best_after=len(board.stops), best_on=len(columns), best_cost=np.inf)
    annealer.temperature, annealer.first_elastic = scale, elastic
    spans = board.drive.upper[:elastic] - board.drive.lower[:elastic]
    annealer.first_penalty = FIRST_PENALTY * scale / (float(np.median(spans)) if elastic else 1.0)
    board.drive.tableau.variables["cost"][elastic : len(board.drive.tableau.nonbasic)] = annealer.first_penalty
    return annealer


def _eliminate(outline: Outline, is_driven: Array, is_shared: Array) -> Array:
    """Rids the outline of totals and stocks, but not of the amounts that switches gate. Returns the shared rows."""
    rows, box = outline.rows, outline.box
    is_gated = rows.columns_of(rows.touching(is_driven) & (rows.low < rows.high) & ~is_shared, len(is_driven))
    rows, outline.costs = eliminated(rows, box, outline.costs, ~is_driven & ~is_gated, is_shared)
    least, most = map(rows.totals, rows.ends(box))
    is_kept = (least < rows.low - SLIGHT * np.abs(rows.low)) | (most > rows.high + SLIGHT * np.abs(rows.high))
    outline.rows = rows.only(is_kept)
    return is_shared[is_kept]


def _add_switches(board: Board, outline: Outline, columns: Array, blocks: Array, random: np.random.Generator) -> None:
    """`blocks` names the block of each column that may change."""
    switches, names = zeros(len(columns), Switch), np.unique(blocks[columns][blocks[columns] != NONE])
    numbers = np.where(np.isin(blocks, names), np.searchsorted(names, blocks), NONE)
    switches["column"], switches["block"], switches["is_on"] = columns, numbers[columns], board.lower[columns]
    switches["key"] = random.integers(2**62, size=len(columns))
    switches["cost"][len(outline.visits) :] = outline.costs[columns[len(outline.visits) :]]
    board.switches, board.movable = switches, np.flatnonzero(numbers[columns] != NONE)
    board.blocks = zeros(len(names), Block)
    board.blocks["key"] = random.integers(2**62, size=len(names))
    board.members, board.blocks["first_switch"], board.blocks["end_switch"] = grouped(numbers[columns], len(names))
    board.block_columns, board.blocks["first_column"], board.blocks["end_column"] = grouped(numbers, len(names))


def _add_stops(board: Board, outline: Outline) -> float:
    """Every tour is empty. Returns the price of a short arc."""
    starts, tours, stops = np.array(outline.tours.starts), outline.tour_of, zeros(len(outline.visits), Stop)
    stops["after"] = stops["before"] = np.arange(len(stops))
    stops["old_after"], stops["tour"], stops["first"], stops["depot"] = NONE, tours, starts[tours], board.depots[tours]
    sizes = np.diff(starts)[tours]
    stops["first_arc"] = np.cumsum(sizes) - sizes
    board.stops = stops
    _add_gauges(board, outline)
    fees, places = outline.costs[outline.visits], np.arange(len(stops)) - stops["first"]
    prices = [fee * (np.arange(size) != place) for fee, size, place in zip(fees, sizes, places, strict=True)]
    for column, (stop, values) in outline.gauges.items():
        prices[stop] = prices[stop] + outline.costs[column] * values
    return _add_prices(board, prices, outline.tours.allowed)


def _add_prices(board: Board, prices: list[Array], allowed: list[Array]) -> float:
    spans = [np.ptp(row[mask]) for row, mask in zip(prices, allowed, strict=True) if mask.any()]
    dearest, neighbours, steps = max([1.0, *spans]), [], []
    for stop, first in enumerate(board.stops["first"].tolist()):
        idle = prices[stop][stop - first]
        prices[stop] = np.where(allowed[stop], prices[stop] - idle, FORBIDDEN * dearest)
        nearest = np.argsort(prices[stop], kind="stable")
        nearest = nearest[(nearest != stop - first) & allowed[stop][nearest]]
        neighbours.append(np.resize(first + nearest[:NEIGHBOURS], NEIGHBOURS) if len(nearest) else [stop] * NEIGHBOURS)
        steps += np.abs(prices[stop][nearest[:NEAREST]]).tolist()
    board.prices, board.neighbours = np.concatenate(prices), np.concatenate(neighbours)
    return float(np.mean(steps or [0.0])) or 1.0


def _add_gauges(board: Board, outline: Outline) -> None:
    """Adds only the gauges that some row names."""
    named = np.intersect1d(outline.rows.columns, list(outline.gauges)).astype(int).tolist()
    functions = [outline.gauges[column] for column in named]
    stops, lengths = np.array([each.stop for each in functions]), np.array([len(each.values) for each in functions])
    order, board.stops["first_gauge"], board.stops["end_gauge"] = grouped(stops, len(board.stops))
    gauges = zeros(len(named), Gauge)
    gauges["column"], gauges["first_value"] = named, np.cumsum(lengths) - lengths
    board.gauges, board.readings = gauges[order], np.concatenate([[], *(each.values for each in functions)])
