"""An order of items that differ only in a few features becomes the kind of item at each position."""

from collections.abc import Iterator

import numpy as np

from kangaroo_fzn.compiler.network import NOTHING
from kangaroo_fzn.compiler.wordings.orders.pairs import MIN_ITEMS
from kangaroo_fzn.compiler.wordings.reader import LARGEST, Reader
from kangaroo_fzn.compiler.wordings.readings import Reading, find_readings
from kangaroo_fzn.compiler.wordings.writer import Total, Writer, added
from kangaroo_fzn.model import IntSet

MOST_ITEMS = 2000
MOST_COUNTERS = 50_000  # kinds times positions
MOST_LEVELS = 4  # of a feature; a table with more is one of times or sizes, by which an order is better searched


def restate_kinds(reader: Reader, writer: Writer) -> bool:
    network = reader.network
    for place, relation in network.placed("all_different") if "lookup" in network.operators else ():
        items, first = relation.operands, reader.permutations.get(relation.operands, LARGEST)
        is_free = all(network.domains[x].size == len(items) for x in items) and reader.results.isdisjoint(items)
        if is_free and network.must_hold(relation) and abs(first) < LARGEST and MIN_ITEMS <= len(items) <= MOST_ITEMS:
            readings = find_readings(reader, dict.fromkeys(items, np.arange(len(items)) + first))
            if features := _features(reader, readings, place):
                tables = np.array(list({each.content: each.table for each in features.values()}.values()))
                kind_of = np.unique(tables, axis=1, return_inverse=True)[1].ravel()
                if kind_of.max() < min(len(items) // 2, MOST_COUNTERS // len(items)):
                    writer.replace(place)
                    _write(writer, items, readings, features, kind_of)
                    return True
    return False


def _features(reader: Reader, readings: dict[int, Reading], own: int) -> dict[int, Reading]:
    """Returns the readings that the rest of the model sees or bounds, unless one tells too many items apart."""
    network, inner = reader.network, {own, *(reading.place for reading in readings.values())}
    seen = {x for place, each in enumerate(network.relations) if place not in inner for x in (each[1], *each.operands)}
    seen.update(network.goals())
    features = {}
    for variable, reading in readings.items():
        values = IntSet.of(reading.table.tolist())
        if variable in seen or values - network.domains[variable]:
            if reading.cells or values.size > MOST_LEVELS:
                return {}
            features[variable] = reading
    return features


def _write(
    writer: Writer,
    items: tuple[int, ...],
    readings: dict[int, Reading],
    features: dict[int, Reading],
    kind_of: np.ndarray,
) -> None:
    kinds = [np.flatnonzero(kind_of == kind).tolist() for kind in range(kind_of.max() + 1)]
    row = dict(zip(items, new_row(writer, kinds), strict=True))
    for variable, (item, place, table, _) in readings.items():
        if variable in features:
            writer.replace(place)
            writer.define(variable, "lookup", (row[item],), writer.table(table[[members[0] for members in kinds]]))
        elif place != NOTHING:
            writer.adopt(place, variable)
    values = writer.table(readings[items[0]].table[np.concatenate(kinds)])
    for item, number in zip(items, numbered(writer, list(row.values()), kinds), strict=True):
        writer.define(item, "lookup", (number,), values)


def new_row(writer: Writer, kinds: list[list[int]]) -> list[int]:
    """Returns a variable for the kind at each position. Each kind is there as often as it has items."""
    network = writer.network
    row = [network.variable(IntSet.span(1, len(kinds))) for _ in range(sum(map(len, kinds)))]
    for kind, items in enumerate(kinds, 1):
        network.add("count", network.constant(len(items)), (network.constant(kind), *row))
    return row


def numbered(writer: Writer, row: list[int], kinds: list[list[int]]) -> Iterator[int]:
    """Yields the item at each position, where items are numbered kind by kind. Those of a kind come in their order."""
    network, numbers = writer.network, IntSet.span(0, 2 * len(row))
    lasts = [network.constant(int(before)) for before in np.cumsum([0, *map(len, kinds[:-1])])]
    for kind in row:
        totals = [added([Total({last: 1}), Total({writer.test(kind, x, x): 1})]) for x, last in enumerate(lasts, 1)]
        lasts = [writer.named(total) for total in totals]
        yield writer.element(kind, network.array(lasts), numbers)
