"""Items that each name a different neighbour, among themselves and a few starts, become a giant tour.

No variable says where such a list ends, so each start gets an end node, which names the last item of some list. It is
the same with successors and ends, the other way round.
"""

from collections import defaultdict

import numpy as np

from kangaroo_fzn.compiler.network import TRUE
from kangaroo_fzn.compiler.wordings.reader import LARGEST, Reader
from kangaroo_fzn.compiler.wordings.readings import Reading, find_readings
from kangaroo_fzn.compiler.wordings.writer import Writer
from kangaroo_fzn.model import IntSet

MIN_ITEMS, MOST_ITEMS = 6, 3000
LEAST_DENSITY = 0.5  # of the arcs. Among fewer, insertion gets stuck where a matching and its swaps do not.
LEAST_PASSED = 0.8  # of the items, each of which must take something over from its neighbour


def restate_open_ends(reader: Reader, writer: Writer) -> bool:
    network = reader.network
    if "element" not in network.operators or network.required("circuit", "subcircuit"):
        return False
    for place, relation in network.placed("all_different"):
        links = relation.operands
        if network.must_hold(relation) and MIN_ITEMS <= len(set(links)) == len(links) <= MOST_ITEMS:
            first = min(network.domains[x].lower for x in links)
            starts = max(network.domains[x].upper for x in links) - first + 1 - len(links)
            sizes = [network.domains[x].size for x in links]
            is_dense = min(sizes) > 1 and sum(sizes) >= LEAST_DENSITY * len(links) * (len(links) + starts)
            is_plain = is_dense and abs(first) < LARGEST and reader.results.isdisjoint(links)
            if is_plain and 0 < starts <= len(links) and (offset := _offset(reader, links, first, starts)) is not None:
                writer.replace(place)
                _write(writer, links, first, starts, offset)
                return True
    return False


def _offset(reader: Reader, links: tuple[int, ...], first: int, starts: int) -> int | None:
    """Returns the node of the first item, if the items take over a time, a load or a label from their neighbours."""
    items = {link: item for item, link in enumerate(links)}
    readings = find_readings(reader, dict.fromkeys(items, np.arange(len(links) + starts) + first))
    reads = {x: reading for x, reading in readings.items() if reading.cells}
    fellows = defaultdict[int, set[int]](set)  # by the result of an element: the variables of its sums
    for place in reader.places_over(reads.keys()):
        if (relation := reader.network.relations[place]).operator == "linear":
            for x in reads.keys() & relation.operands:
                fellows[x].update(relation.operands)

    def is_passed(variable: int, reading: Reading, offset: int) -> bool:
        own = reading.cells[offset + items[reading.root]]
        return own not in reader.network.fixed and (own == variable or own in fellows[variable])

    for offset in 0, starts:
        if len({each.root for x, each in reads.items() if is_passed(x, each, offset)}) > LEAST_PASSED * len(items):
            return offset
    return None


def _write(writer: Writer, links: tuple[int, ...], first: int, starts: int, offset: int) -> None:
    network, first_end = writer.network, first + len(links) + starts
    joints = [network.constant(first_end + start) for start in range(starts)]
    lasts = [network.variable(IntSet.span(first, first_end - 1)) for _ in range(starts)]
    nodes = [*joints, *links, *lasts] if offset else [*links, *joints, *lasts]
    network.add("circuit", TRUE, nodes, ((len(nodes),), first))
