"""Where ranks serve only to find the item after each one, in a closed round, those successors are searched instead."""

from itertools import pairwise

import numpy as np

from kangaroo_fzn.compiler.network import NOTHING, TRUE
from kangaroo_fzn.compiler.wordings.orders.inverses import Order, find_orders
from kangaroo_fzn.compiler.wordings.reader import Reader
from kangaroo_fzn.compiler.wordings.readings import Reading, find_readings
from kangaroo_fzn.compiler.wordings.writer import Writer
from kangaroo_fzn.model import IntSet

MOST_MENTIONS = 5.5  # of an item's rank and a position's item together. The round itself takes up to five.


def restate_rounds(reader: Reader, writer: Writer) -> bool:
    network = reader.network
    for order in find_orders(reader):
        items, ranks, _ = order
        decisions = [x for x in items + ranks if x not in network.fixed]
        is_free = len(decisions) >= 2 * len(items) - 2
        if is_free and sum(reader.mentions[x] for x in decisions) <= MOST_MENTIONS * len(items):
            values = np.arange(1, len(items) + 1)
            readings = find_readings(reader, {rank: values for rank in ranks if rank not in network.fixed})
            nexts = {each.root: x for x, each in readings.items() if each.cells == items[1:] + items[:1]}
            if len(set(nexts.values())) == len(decisions) // 2:
                _write(writer, order, readings, nexts)
                return True
    return False


def _write(writer: Writer, order: Order, readings: dict[int, Reading], nexts: dict[int, int]) -> None:
    """The items follow one after another from the one that is fixed, or else from the first."""
    network, (items, ranks, places) = writer.network, order
    for variable, reading in readings.items():
        if nexts.get(reading.root) == variable:
            writer.replace(reading.place)
        elif reading.place != NOTHING:
            writer.adopt(reading.place, variable)
    for place in places:
        writer.replace(place)
    successors = [nexts.get(rank) or items[network.fixed[rank] % len(items)] for rank in ranks]
    for successor in successors:
        network.restrict(successor, IntSet.span(1, len(items)))
    network.add("circuit", TRUE, successors, ((len(items),), 1))
    first = next((position for position, item in enumerate(items) if item in network.fixed), 0)
    if items[first] not in network.fixed:
        network.restrict(items[0], IntSet.span(*[network.domains[items[0]].lower] * 2))
    following, by_position, searched = network.array(successors), network.array(items), set(successors)
    for earlier, item in pairwise(items[first:] + items[:first]):
        if item not in searched:
            writer.define(item, "element", (earlier, following))
    for item, rank in enumerate(ranks, 1):
        if rank not in network.fixed:
            writer.define(rank, "position", (by_position,), (item, 1))
