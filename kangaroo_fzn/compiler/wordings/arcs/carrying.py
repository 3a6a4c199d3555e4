"""Writes times, loads and flows as `value[next[i]] >= value[i] + step[i, next[i]]`, or as an equation."""

import numpy as np

from kangaroo_fzn.compiler.network import INFINITE, NOTHING, TRUE
from kangaroo_fzn.compiler.wordings.arcs.flows import Flow
from kangaroo_fzn.compiler.wordings.arcs.quantities import Quantity
from kangaroo_fzn.compiler.wordings.arcs.roads import DEPOT
from kangaroo_fzn.compiler.wordings.arcs.tour import Tour
from kangaroo_fzn.compiler.wordings.choices import express
from kangaroo_fzn.compiler.wordings.reader import LARGEST
from kangaroo_fzn.compiler.wordings.writer import Total, Writer, added
from kangaroo_fzn.model import IntSet

FAR = LARGEST << 4  # stands for no limit in a table


def add_quantity(tour: Tour, quantity: Quantity) -> None:
    """One that falls along the routes is negated. An end without a variable gets one, whose limit stands for 0."""
    writer, network, count = tour.writer, tour.writer.network, tour.roads.customers
    sign, zero = 1 if quantity.rise() >= 0 else -1, network.constant(0)
    cells = [_cell(writer, sorted(quantity.copies.get(node, [zero])), sign) for node in range(count)]
    lowest = min(0, *(network.domains[cell].lower for cell in cells))
    highest = max(0, *(network.domains[cell].upper for cell in cells))
    starts = {x: _cell(writer, [x], sign) for x in quantity.starts.values()}
    ends = {x: _cell(writer, [x], sign) for x in quantity.ends.values()}
    cells += [starts[quantity.starts[fleet]] if fleet in quantity.starts else zero for fleet in tour.fleet_of]
    for cell in cells[count:]:
        if cells.count(cell) > 1:
            network.restrict(cell, IntSet.span(network.domains[cell].lower, network.domains[cell].lower))
    steps, is_exact = _steps(tour, quantity, sign)
    for fleet in range(len(tour.roads.sizes)):
        if fleet in quantity.ends:
            cells += _ends_below(writer, ends[quantity.ends[fleet]], tour.roads.sizes[fleet], lowest, is_exact)
        else:
            cells += [network.variable(IntSet.span(lowest, highest)) for _ in tour.ends(fleet)]
            steps[:, fleet, :, DEPOT] += highest * (np.abs(steps[:, fleet, :, DEPOT]) < FAR)
    _link(tour, cells, steps, is_exact)


def _cell(writer: Writer, copies: list[int], sign: int) -> int:
    """Makes one variable for all the fleets' copies."""
    network, first = writer.network, copies[0]
    if first in network.fixed:
        return network.constant(sign * network.fixed[first])
    for copy in copies:
        network.restrict(first, network.domains[copy])
    mirrored = IntSet.union((-high, -low) for low, high in network.domains[first].ranges)
    cell = first if sign > 0 else network.variable(mirrored)
    for copy in copies:
        if copy != cell:
            writer.define_as(copy, Total({cell: sign}))
    return cell


def _ends_below(writer: Writer, limit: int, count: int, lowest: int, is_exact: bool) -> list[int]:
    if count == 1 or is_exact:
        return [limit] * count
    domain = IntSet.span(min(lowest, writer.network.domains[limit].lower), writer.network.domains[limit].upper)
    ends = [writer.network.variable(domain) for _ in range(count)]
    for end in ends:
        writer.require(Total({end: 1, limit: -1}), -INFINITE, 0)
    return ends


def _steps(tour: Tour, quantity: Quantity, sign: int) -> tuple[np.ndarray, bool]:
    """Returns the least and the greatest step by fleet, tail and head; and whether most are the same."""
    nodes = tour.roads.customers + 1
    steps = np.empty((2, len(tour.roads.sizes), nodes, nodes), np.int64)
    steps[0], steps[1] = -FAR, FAR
    ranges = np.array([(max(low, -FAR), min(high, FAR)) for low, high in quantity.steps.values()]).T
    steps[(slice(None), *np.array(list(quantity.steps)).T)] = ranges if sign > 0 else -ranges[::-1]
    return steps, 2 * int(np.count_nonzero(ranges[0] == ranges[1])) > len(quantity.steps)


def _link(tour: Tour, cells: list[int], steps: np.ndarray, is_exact: bool) -> None:
    """An arc without a least step gets the one that the domains imply."""
    writer, network, count = tour.writer, tour.writer.network, tour.roads.customers
    array = network.array(cells)
    lowers, uppers = np.array([(network.domains[x].lower, network.domains[x].upper) for x in cells]).T
    hull, nodes = IntSet.span(int(lowers.min()), int(uppers.max())), np.minimum(np.arange(len(cells)), count)
    is_end = np.arange(len(cells)) >= len(tour.nexts)
    for node, choice in enumerate(tour.nexts):
        lows, highs = steps[:, :, nodes[node], nodes]
        slack = lowers - uppers[node]
        usual = np.where(is_end, 0, slack) if is_exact else np.where(is_end & (uppers >= uppers[node]), 0, slack)
        least = np.where(lows > -FAR, lows, np.minimum(usual, highs))
        following = writer.element(choice.value, array, hull)
        gap = Total({cells[node]: 1, following: -1})
        total = added([gap, express(writer, choice, least)])
        network.hint = following if is_exact else NOTHING
        low = -total.constant if is_exact else -INFINITE
        network.add_linear(TRUE, [(factor, x) for x, factor in total.factors.items()], low, -total.constant)
        network.hint = NOTHING
        if (choice.allowed & (highs < (least if is_exact else uppers - lowers[node]))).any():
            writer.require(added([gap, express(writer, choice, np.minimum(highs, hull.size))]), 0, INFINITE)


def add_flow(tour: Tour, flow: Flow) -> None:
    """A cell holds what leaves its node, negated if that falls. A vehicle leaves with the least that it may."""
    writer, network, count, sign = tour.writer, tour.writer.network, tour.roads.customers, flow.sign
    ranges = np.zeros((2, len(tour.roads.sizes), count + 1, count + 1), np.int64)
    for arc, low, high in flow.carried.values():
        ranges[(slice(None), *tour.roads.arcs[arc])] = (low, high) if sign > 0 else (-high, -low)
    nodes, cells = np.minimum(np.arange(len(tour.nexts) + tour.vehicles), count), []
    for node, choice in enumerate(tour.nexts):
        allowed = choice.allowed & ((nodes < count) | (node < count))
        lows, highs = ranges[:, :, nodes[node], nodes]
        least = int(lows[allowed].min() if node < count else lows[allowed].max())
        cells.append(cell := network.variable(IntSet.span(least, int(highs[allowed].max()) if node < count else least)))
        for limits, low, high in (np.where(allowed, lows, least), 0, INFINITE), (highs, -INFINITE, 0):
            writer.require(
                added([Total({cell: 1}), express(writer, choice, -np.where(allowed, limits, least))]), low, high
            )
    hull = IntSet.span(min(network.domains[x].lower for x in cells), max(network.domains[x].upper for x in cells))
    cells += [network.variable(hull) for _ in range(tour.vehicles)]
    gains = np.array([*(sign * flow.gains[node] for node in range(count)), 0])
    _link(tour, cells, np.broadcast_to(gains, ranges.shape), True)
    for variable, (arc, _, _) in flow.carried.items():
        fleet, tail, _ = tour.roads.arcs[arc]
        cell = cells[count + tour.fleet_of.index(fleet) if tail == DEPOT else tail]
        writer.define(variable, "times", (arc, writer.named(Total({cell: sign}))))
