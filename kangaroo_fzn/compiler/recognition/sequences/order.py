"""A permutation read as the item at each position, without the fixed positions at its ends."""

from itertools import pairwise

import numpy as np

from kangaroo_fzn.compiler.recognition.sequences.permutation import MIN_LENGTH, Permutation
from kangaroo_fzn.compiler.recognition.sequences.reading import Reading
from kangaroo_fzn.compiler.recognition.sequences.tabulation import Tabulated, Tabulation


class Order:
    """Slots are positions, from 0, and tables go by the place in `items`."""

    def __init__(self, reading: Reading, permutation: Permutation, first: int, end: int) -> None:
        self.reading, image, inverse = reading, permutation.image, permutation.inverse
        self.variables = [image.variables[place] for place in range(first, end)]
        taken = {reading.network.fixed.get(variable) for variable in image.variables.values()}
        self.items = [item for item in range(image.first, image.first + permutation.length) if item not in taken]
        self.positions = [inverse.variables.get(item - image.first) for item in self.items]
        self.first_position = inverse.first + first
        values, places = np.array(self.items, float), range(end - first)
        bases = {variable: Tabulated((place,), values) for place, variable in enumerate(self.variables)}
        self.tables = Tabulation(reading, bases, frozenset(pairwise([*places, 0])))
        for relation in permutation.relations:
            reading.cover(relation)


def order_of(reading: Reading, permutation: Permutation) -> Order | None:
    variables, is_open = permutation.image.variables, reading.network.is_open
    places = sorted(place for place, variable in variables.items() if is_open(variable))
    if len(variables) < permutation.length or len(places) < MIN_LENGTH - 1 or places[-1] - places[0] >= len(places):
        return None
    order = Order(reading, permutation, places[0], places[-1] + 1)
    return order if len(order.items) == len(places) else None
