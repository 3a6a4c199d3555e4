"""Searches two variables as one if they are only ever read together, as the row and the column of one cell.

The cell's number is searched, and both are looked up from it. One move can then reach any cell.
"""

from collections import defaultdict
from typing import NamedTuple

from kangaroo_fzn.compiler.network import TRUE, Linear, Network, Relation
from kangaroo_fzn.compiler.rewrites.definitions import INVENTED, Definitions, define
from kangaroo_fzn.model import IntSet

MOST_CELLS, MOST_IN_ALL = 4096, 2_000_000  # of one array, and that all pairs can choose from


class Numbering(NamedTuple):
    """A cell's number is the constant plus each of the pair times its factor."""

    pair: tuple[int, ...]
    factors: tuple[int, ...]
    constant: int


def merge_pairs(network: Network, definitions: Definitions) -> None:
    numbers = defaultdict(list)  # Each array that a pair indexes may have its own variable for the same number.
    for number, place in definitions.items():
        if len(network.relations[place].operands) == 3 and (numbering := _numbering(network, definitions, number)):
            numbers[numbering].append(number)
    mentions, room = network.mentions() if numbers else [], MOST_IN_ALL
    for numbering, equals in numbers.items():
        one, other = numbering.pair
        size = network.domains[one].size * network.domains[other].size
        is_private = mentions[one] == mentions[other] == len(equals) and network.cost not in numbering.pair
        if is_private and size <= min(MOST_CELLS, room):
            cells = _cells(network, numbering)
            if len(cells) == size and 1 <= min(cells) and max(cells) <= MOST_CELLS:
                _merge(network, definitions, equals, numbering.pair, cells)
                room -= max(cells)


def _numbering(network: Network, definitions: Definitions, number: int) -> Numbering | None:
    relation = network.relations[definitions[number]]
    if relation.operator != "linear" or relation.result == number:
        return None
    factors = dict(sorted(zip(relation.operands, relation.data.coefficients, strict=True)))
    sign = factors.pop(number)
    if any(x in definitions or x in network.owned for x in factors):
        return None
    return Numbering(tuple(factors), tuple(-sign * factor for factor in factors.values()), sign * relation.data.low)


def _cells(network: Network, numbering: Numbering) -> dict[int, tuple[int, int]]:
    """Returns the values of the pair for each number."""
    (one, other), (factor, its_factor), constant = numbering
    return {
        constant + factor * a + its_factor * b: (a, b) for a in network.domains[one] for b in network.domains[other]
    }


def _merge(
    network: Network,
    definitions: Definitions,
    equals: list[int],
    pair: tuple[int, ...],
    cells: dict[int, tuple[int, int]],
) -> None:
    cell, *copies = equals
    network.drop(definitions.pop(cell))
    network.restrict(cell, IntSet.of(cells))
    for copy in copies:
        network.restrict(cell, network.domains[copy])
        network.replace(definitions[copy], Relation("linear", TRUE, (copy, cell), Linear((1, -1), 0, 0)))
    filler = next(iter(cells.values()))
    for side, variable in enumerate(pair):
        table = [cells.get(number, filler)[side] for number in range(1, max(cells) + 1)]
        define(network, definitions, variable, INVENTED, Relation("lookup", variable, (cell,), table))
