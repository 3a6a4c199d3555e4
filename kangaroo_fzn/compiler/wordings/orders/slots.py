"""Times by position become times by task, where several orders share their tasks, as the machines of a job shop do."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from kangaroo_fzn.compiler.network import TRUE
from kangaroo_fzn.compiler.wordings.orders.inverses import Order, find_orders
from kangaroo_fzn.compiler.wordings.reader import Reader
from kangaroo_fzn.compiler.wordings.writer import Writer

MIN_ORDERS = 2


class Slots(NamedTuple):
    """Each task's time is the slot at its rank."""

    order: Order
    slots: tuple[int, ...]  # by position
    readers: list[int]  # by task: the place of the element


def restate_slots(reader: Reader, writer: Writer) -> bool:
    found = list(_find_slots(reader))
    if len({each.order.places[-1] for each in found}) != len(found) or len(found) < MIN_ORDERS:
        return False
    network = writer.network
    for (items, ranks, places), slots, readers in found:
        times = network.array(network.relations[place].result for place in readers)
        for place in readers:
            writer.replace(place)
        for item, slot in zip(items, slots, strict=True):
            writer.define(slot, "element", (item, times))
        for place in places:
            writer.replace(place)
        network.add("all_different", TRUE, items, ((len(items),),))
        by_position = network.array(items)
        for task, rank in enumerate(ranks, 1):
            writer.define(rank, "position", (by_position,), (task, 1))
    return True


def _find_slots(reader: Reader) -> Iterator[Slots]:
    network, orders = reader.network, list(find_orders(reader))
    read_at = defaultdict[int, dict[int, int]](dict)  # by index and array
    for place, relation in network.placed("element") if orders else ():
        read_at[relation.operands[0]][relation.operands[1]] = place
    for order in orders:
        for array in set.intersection(*(set(read_at[rank]) for rank in order.ranks)):
            slots, readers = network.arrays[array], [read_at[rank][array] for rank in order.ranks]
            times = {network.relations[place].result for place in readers}
            are_own = len(set(slots)) == len(slots) == len(times) and reader.results.isdisjoint(slots)
            if are_own and min(map(network.width, slots)) > len(slots):
                yield Slots(order, slots, readers)
