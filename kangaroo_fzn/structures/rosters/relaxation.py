"""The cheapest path through a stretch of a row, if its totals are charged for by multipliers and not kept.

This bounds the true problem, and tells `labels` how much each node has still to pay.
"""

import math

from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.native.records import F64, I32, I64, Record, Table
from kangaroo_fzn.structures.rosters.automata import Automata, RosterRow, field_of
from kangaroo_fzn.structures.rosters.prices import Prices, cheapest, true_price

UNREACHABLE = 1e200
PACE = 0.2  # the share of the gap that a step of the multipliers aims to close


class Stretch(Record):
    """The cells first..end of a row are free, between the nodes that the row has there now."""

    automata: Automata
    prices: Prices
    first: I64
    end: I64
    first_node: I64
    last_node: I64
    outside: I64  # the totals without these cells, packed

    multipliers: Table[F64]  # by total
    shortfalls: Table[F64]  # by total, in its units
    step_prices: Table[F64]
    to_go: Table[F64]  # by node
    ending: F64  # the least that the totals can cost, less what their multipliers charge
    relaxed: Table[I32]  # by cell: the arc of the cheapest path

    best: Table[I32]  # likewise, of the best path so far
    best_price: F64


@kernel
def totals_price(stretch: Stretch, row: RosterRow, packed: int) -> float:
    price = 0.0
    for number in range(row.first_total, row.end_total):
        total = stretch.automata.totals[number]
        price += true_price(stretch.prices, stretch.prices.tally.first[total.source] + field_of(total, packed))
    return price


@inline
def charge(stretch: Stretch, row: RosterRow, packed: int) -> float:
    """Returns what the multipliers charge for these totals."""
    price = 0.0
    for number in range(row.first_total, row.end_total):
        price += stretch.multipliers[number] * field_of(stretch.automata.totals[number], packed)
    return price


@kernel
def path_price(stretch: Stretch, row: RosterRow, path: Table[I32]) -> tuple[float, int]:
    """Returns the path's price, and the row's totals with it."""
    price, packed = 0.0, stretch.outside
    for cell in range(stretch.first, stretch.end):
        step = stretch.automata.steps[stretch.automata.arcs[path[cell]].step]
        price, packed = price + step.cost + stretch.prices.of[step.literal], packed + step.added
    return price + totals_price(stretch, row, packed), packed


@kernel
def _price_steps(stretch: Stretch, row: RosterRow) -> None:
    automata, start = stretch.automata, charge(stretch, row, row.start)
    first, end = automata.cells[stretch.first].first_step, automata.cells[stretch.end - 1].end_step
    for number in range(first, end):
        step = automata.steps[number]
        charged = charge(stretch, row, row.start + step.added) - start
        stretch.step_prices[number] = step.cost + stretch.prices.of[step.literal] + charged
    stretch.prices.tally.state.work += (end - first) * (1 + row.end_total - row.first_total) >> 2


@kernel
def _fill_to_go(stretch: Stretch, row: RosterRow) -> None:
    automata, to_go = stretch.automata, stretch.to_go
    first, end = automata.cells[stretch.end - 1].first_node, automata.cells[stretch.first].end_node
    for node in range(row.last_node if stretch.end == row.end else automata.cells[stretch.end].first_node, first):
        to_go[node] = 0.0 if node == stretch.last_node else UNREACHABLE
    for node in range(first, end):
        least = UNREACHABLE
        for place in range(automata.nodes[node].first, automata.nodes[node].end):
            price = stretch.step_prices[automata.arcs[place].step] + to_go[automata.arcs[place].node]
            least = price if price < least else least
        to_go[node] = least
    arcs = automata.nodes[end - 1].end - automata.nodes[first].first
    stretch.prices.tally.state.work += (end - first + (arcs >> 1)) >> 1


@kernel
def _trace(stretch: Stretch) -> None:
    automata, node = stretch.automata, stretch.first_node
    for cell in range(stretch.first, stretch.end):
        least = math.inf
        for place in range(automata.nodes[node].first, automata.nodes[node].end):
            price = stretch.step_prices[automata.arcs[place].step] + stretch.to_go[automata.arcs[place].node]
            if price < least:
                least, stretch.relaxed[cell] = price, place
        node = automata.arcs[stretch.relaxed[cell]].node
    stretch.prices.tally.state.work += 3 * (stretch.end - stretch.first)


@kernel
def relax(stretch: Stretch, row: RosterRow) -> float:
    """Returns the bound. The cheapest path becomes the best one if it is."""
    _price_steps(stretch, row)
    _fill_to_go(stretch, row)
    _trace(stretch)
    price, packed = path_price(stretch, row, stretch.relaxed)
    if price < stretch.best_price:
        stretch.best_price = price
        for cell in range(stretch.first, stretch.end):
            stretch.best[cell] = stretch.relaxed[cell]
    stretch.ending = -charge(stretch, row, packed - stretch.outside + row.start) + charge(stretch, row, row.start)
    for number in range(row.first_total, row.end_total):
        total = stretch.automata.totals[number]
        literal = stretch.prices.tally.first[total.source] + field_of(total, packed)
        wanted, least = cheapest(stretch.prices, total.source, literal, stretch.multipliers[number], 0.0)
        stretch.shortfalls[number], stretch.ending = (literal - wanted) / total.unit, stretch.ending + least
    return stretch.to_go[stretch.first_node] + stretch.ending


@kernel
def follow_totals(stretch: Stretch, row: RosterRow, gap: float) -> None:
    """A subgradient step toward closing the gap. A multiplier stops at 0, where most of them belong."""
    norm = 0.0
    for number in range(row.first_total, row.end_total):
        norm += stretch.shortfalls[number] * stretch.shortfalls[number]
    for number in range(row.first_total, row.end_total if norm > 0.0 else 0):
        old, unit = stretch.multipliers[number], stretch.automata.totals[number].unit
        new = old + PACE * gap * stretch.shortfalls[number] / (max(norm, 1.0) * unit)
        stretch.multipliers[number] = 0.0 if old * new < 0.0 else new
