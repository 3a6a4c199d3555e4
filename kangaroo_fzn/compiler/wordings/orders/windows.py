"""Ranks that are the starts of short tasks on resources become the kind of item at each position, with window sums."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from kangaroo_fzn.compiler.global_constraints.declaration import arrays_of
from kangaroo_fzn.compiler.network import INFINITE, TRUE
from kangaroo_fzn.compiler.wordings.orders.kinds import MOST_COUNTERS, MOST_ITEMS, new_row, numbered
from kangaroo_fzn.compiler.wordings.orders.pairs import MIN_ITEMS
from kangaroo_fzn.compiler.wordings.reader import LARGEST, Reader, is_difference
from kangaroo_fzn.compiler.wordings.writer import Writer, added

MAX_WIDTH = 32


class Station(NamedTuple):
    place: int
    loads: np.ndarray  # by how many positions ago an item came, and by item
    capacity: int


def restate_windows(reader: Reader, writer: Writer) -> bool:
    has_changed = False
    for ranks, first in reader.permutations.items() if reader.network.required("cumulative", "disjunctive") else ():
        if MIN_ITEMS <= len(ranks) <= MOST_ITEMS and reader.results.isdisjoint(ranks):
            stations = list(_stations(reader, ranks))
            own = {place for place, each in reader.network.placed("all_different") if each.operands == ranks}
            own = {place for place in own if reader.network.must_hold(reader.network.relations[place])}
            others = set(reader.places_over(set(ranks))) - own - {station.place for station in stations}
            if stations and own and len(others) <= len(ranks):
                kinds, chains = _kinds(reader, ranks, stations, others)
                _write(writer, ranks, first, stations, kinds, own | chains)
                has_changed = True
    return has_changed


def _stations(reader: Reader, ranks: tuple[int, ...]) -> Iterator[Station]:
    network, item_of = reader.network, {rank: item for item, rank in enumerate(ranks)}
    for place, relation in network.placed("cumulative", "disjunctive"):
        starts, durations, *rest = arrays_of(relation)
        demands, limit = rest or [(TRUE,) * len(starts), (TRUE,)]
        sizes = [network.fixed.get(x, -1) for x in (*durations, *demands, *limit)]
        if network.must_hold(relation) and starts and item_of.keys() >= set(starts) and max(sizes) < LARGEST:
            widths = sizes[: len(starts)]
            if min(sizes) >= 0 and 0 < max(widths) <= MAX_WIDTH and (rest or min(widths) > 0):
                loads = np.zeros((max(widths), len(ranks)), np.int64)
                for start, width, demand in zip(starts, widths, sizes[len(starts) :], strict=False):
                    loads[:width, item_of[start]] += demand
                yield Station(place, loads, sizes[-1])


def _kinds(
    reader: Reader, ranks: tuple[int, ...], stations: list[Station], others: set[int]
) -> tuple[list[list[int]], set[int]]:
    """Items with the same loads are of one kind, if nothing tells them apart but constraints that keep them in order.

    Also returns the places of those constraints.
    """
    alike, domains = defaultdict(list), reader.network.domains
    for item, loads in enumerate(np.concatenate([station.loads for station in stations]).T):
        alike[loads.tobytes()].append(item)
    homes = {ranks[item]: (kind, item) for kind, items in enumerate(alike.values()) for item in items}

    def keeps_order(place: int) -> bool:
        limits = list(reader.row(place).upper_limits()) if reader.is_row(place) else []
        if len(limits) != 1 or not is_difference(row := limits[0]) or not homes.keys() >= row.factors.keys():
            return False
        later, earlier = (homes[x] for x in sorted(row.factors, key=row.factors.__getitem__))
        return row.high >= -1 and earlier[0] == later[0] and earlier < later

    is_free = all(domains[rank].size == len(ranks) for rank in ranks) and reader.network.cost not in ranks
    if is_free and all(map(keeps_order, others)) and len(alike) * len(ranks) <= MOST_COUNTERS:
        return list(alike.values()), others
    return [[item] for item in range(len(ranks))], set()


def _write(
    writer: Writer,
    ranks: tuple[int, ...],
    first: int,
    stations: list[Station],
    kinds: list[list[int]],
    places: set[int],
) -> None:
    network = writer.network
    for place in sorted(places, reverse=True):
        writer.replace(place)
    row = new_row(writer, kinds)
    array = network.array(row if len(kinds) == len(ranks) else numbered(writer, row, kinds))
    for number, item in enumerate((item for items in kinds for item in items), 1):
        writer.define(ranks[item], "position", (array,), (number, first))
    for place, loads, capacity in stations:
        writer.replace(place)
        loads = loads[:, [items[0] for items in kinds]]
        is_even = bool((loads == loads[0]).all())  # Then the first whole window implies those before it.
        for end in range(min(len(loads), len(row)) - 1 if is_even else 0, len(row)):
            window = [writer.function(row[end - lag], loads[lag]) for lag in range(min(len(loads), end + 1))]
            writer.require(added(window), -INFINITE, capacity)
