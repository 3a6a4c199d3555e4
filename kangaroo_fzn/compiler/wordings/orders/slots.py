"""Times by position become times by task, where several orders share their tasks, as the machines of a job shop do."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from kangaroo_fzn.compiler.network import TRUE
from kangaroo_fzn.compiler.wordings.orders.pairs import MIN_ITEMS
from kangaroo_fzn.compiler.wordings.orders.shops import drop_all_different
from kangaroo_fzn.compiler.wordings.reader import Reader
from kangaroo_fzn.compiler.wordings.writer import Writer

MIN_ORDERS = 2


class Slots(NamedTuple):
    """Each task's time is the slot at its rank."""

    items: tuple[int, ...]  # by position
    ranks: tuple[int, ...]  # by task
    slots: tuple[int, ...]  # by position
    readers: list[int]  # by task: the place of the element
    positions: list[int]  # the places of the relations that define the items from the ranks, or the reverse


def restate_slots(reader: Reader, writer: Writer) -> bool:
    found = list(_find_slots(reader)) if {"position", "element"} <= reader.network.operators else []
    if len({each.items for each in found}) != len(found) or len(found) < MIN_ORDERS:
        return False
    network = writer.network
    for items, ranks, slots, readers, positions in found:
        times = network.array(network.relations[place].result for place in readers)
        for place in readers:
            writer.replace(place)
        for item, slot in zip(items, slots, strict=True):
            writer.define(slot, "element", (item, times))
        drop_all_different(writer, ranks)
        for place in positions:
            writer.replace(place)
        if ranks in reader.permutations:
            network.add("all_different", TRUE, items, ((len(items),),))
        for task, rank in enumerate(ranks, 1):
            writer.define(rank, "position", (network.array(items),), (task, 1))
    return True


def _find_slots(reader: Reader) -> Iterator[Slots]:
    network, read_at = reader.network, defaultdict[int, dict[int, int]](dict)  # by index and array
    for place, relation in network.placed("element"):
        read_at[relation.operands[0]][relation.operands[1]] = place
    for order, positions in _inverses(reader):
        inverse = tuple(network.relations[place].result for place in positions)
        for items, ranks in (order, inverse), (inverse, order):
            for array in set.intersection(*(set(read_at[rank]) for rank in ranks)):
                slots, readers = network.arrays[array], [read_at[rank][array] for rank in ranks]
                times = {network.relations[place].result for place in readers}
                are_own = len(set(slots)) == len(slots) == len(times) and reader.results.isdisjoint(slots)
                if are_own and min(map(network.width, slots)) > len(slots):
                    yield Slots(items, ranks, slots, readers, positions)


def _inverses(reader: Reader) -> Iterator[tuple[tuple[int, ...], list[int]]]:
    """Yields each permutation from 1 whose inverse is named, with the places of the inverse's definitions."""
    network, places = reader.network, defaultdict[tuple[int, ...], dict[int, int]](dict)
    for place, relation in network.placed("position"):
        if relation.data[1] == 1 and relation.result not in network.fixed:
            places[network.cells_of(relation)][relation.data[0]] = place
    for order, by_value in places.items():
        if reader.permutations.get(order) == 1 and sorted(by_value) == list(range(1, len(order) + 1)):
            if len(order) >= MIN_ITEMS:
                yield order, [by_value[value] for value in sorted(by_value)]
