"""Finds the orders for which a model has both the item at each position and the rank of each item."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from kangaroo_fzn.compiler.wordings.orders.pairs import MIN_ITEMS
from kangaroo_fzn.compiler.wordings.reader import Reader


class Order(NamedTuple):
    items: tuple[int, ...]  # by position
    ranks: tuple[int, ...]  # by item
    places: list[int]  # of the relations that make the one a permutation, and define the other from it


def find_orders(reader: Reader) -> Iterator[Order]:
    """Yields each both ways round, since only the elements that read it tell which side has the ranks."""
    network, positions = reader.network, defaultdict[tuple[int, ...], dict[int, int]](dict)
    for place, relation in network.placed("position") if "element" in network.operators else ():
        if relation.data[1] == 1:
            positions[network.cells_of(relation)][relation.data[0]] = place
    for place, relation in network.placed("all_different") if positions else ():
        order, by_value = relation.operands, positions[relation.operands]
        inverse = {network.fixed[x]: network.constant(at) for at, x in enumerate(order, 1) if x in network.fixed}
        inverse |= {value: network.relations[place].result for value, place in by_value.items()}
        if reader.permutations.get(order) == 1 and sorted(inverse) == list(range(1, len(order) + 1)):
            if len(order) >= MIN_ITEMS and network.must_hold(relation):
                other, places = tuple(inverse[value] for value in sorted(inverse)), [*by_value.values(), place]
                yield Order(order, other, places)
                yield Order(other, order, places)
