"""A permutation read as the item at each position, without the fixed positions at its ends."""

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from kangaroo_fzn.compiler.network import Relation
from kangaroo_fzn.structures.network_index import NetworkIndex
from kangaroo_fzn.structures.sequences.recognition.permutation import MIN_LENGTH, Permutation
from kangaroo_fzn.structures.sequences.recognition.tabulation import MAX_OPERANDS, Tabulated, Tabulation
from kangaroo_fzn.structures.structure import Refusal


class Order:
    """Slots are positions, from 0, and tables go by the place in `items`."""

    def __init__(self, index: NetworkIndex, permutation: Permutation, first: int, end: int) -> None:
        self.index, image, inverse = index, permutation.image, permutation.inverse
        self.variables = [image.variables[place] for place in range(first, end)]
        taken = {index.network.fixed.get(variable) for variable in image.variables.values()}
        self.items = [item for item in range(image.first, image.first + permutation.length) if item not in taken]
        self.positions = [inverse.variables.get(item - image.first) for item in self.items]
        self.first_position = inverse.first + first
        values, places = np.array(self.items, float), range(end - first)
        bases = {variable: Tabulated((place,), values) for place, variable in enumerate(self.variables)}
        self.tables = Tabulation(index, bases, frozenset(pairwise([*places, 0])))
        for relation in permutation.relations:
            index.cover(relation)


class ItemTie(NamedTuple):
    """by_item[order[p]] = by_position[p], for each position."""

    by_item: list[int]
    by_position: list[int]


def tie_of(order: Order) -> ItemTie | None:
    network, families = order.index.network, defaultdict[int, dict[int, Relation]](dict)
    for relation in network.relations:
        if relation.operator == "element" and relation.operands[0] in order.tables.of:
            slots = order.tables.of[relation.operands[0]].slots
            if len(slots) == 1 and relation.result not in network.fixed:
                families[relation.operands[1]][slots[0]] = relation
    for family in families.values():
        if len(family) == len(order.variables):
            cells, places = network.cells_of(family[0]), order.tables.of[family[0].operands[0]].table.astype(int)
            if 1 <= places.min() and places.max() <= len(cells):
                order.index.covered.update(relation.origin for relation in family.values())
                return ItemTie([cells[place - 1] for place in places], [family[slot].result for slot in sorted(family)])
    return None


def _only_picks_data(index: NetworkIndex, variables: list[int]) -> bool:
    """Says whether the variables look data up, alone or with a neighbour, as the items of a tour or a flow shop do."""
    rank, pickers = {variable: place for place, variable in enumerate(variables)}, set[int]()
    selectors = {each.operands[0] for each in index.network.relations if each.operator in ("lookup", "element")}
    for variable in variables:
        for relation in index.uses.get(variable, ()):
            if len(relation.operands) <= MAX_OPERANDS and not selectors.isdisjoint(relation.operands):
                gaps = [abs(rank[x] - rank[variable]) for x in relation.operands if x in rank]
                if any(1 < gap < len(variables) - 1 for gap in gaps):
                    return False
                pickers.add(variable)
    return len(pickers) == len(variables)


def order_of(index: NetworkIndex, permutation: Permutation) -> Order | None:
    variables, is_open = permutation.image.variables, index.network.is_open
    places = sorted(place for place, variable in variables.items() if is_open(variable))
    if len(variables) < permutation.length or len(places) < MIN_LENGTH - 1:
        return None
    if places[-1] - places[0] >= len(places):
        if _only_picks_data(index, [variables[place] for place in places]):
            raise Refusal(f"an item is fixed to a middle position of an order of {permutation.length:,}")
        return None
    order = Order(index, permutation, places[0], places[-1] + 1)
    return order if len(order.items) == len(places) else None
