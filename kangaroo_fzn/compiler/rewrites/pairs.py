"""Searches two variables as one if they are only ever read together, as the row and the column of one cell.

The cell's number is searched, and both are looked up from it. One move can then reach any cell.
"""

from kangaroo_fzn.compiler.network import Network, Relation
from kangaroo_fzn.compiler.rewrites.definitions import INVENTED, Definitions, define
from kangaroo_fzn.model import IntSet

MOST_CELLS, MOST_IN_ALL = 4096, 2_000_000  # that one pair can choose from, and that all can


def merge_pairs(network: Network, definitions: Definitions) -> None:
    sums = [(cell, place) for cell, place in definitions.items() if _sums_free_pair(network, definitions, cell)]
    mentions, room = network.mentions() if sums else [], MOST_IN_ALL
    for cell, place in sums:
        relation = network.relations[place]
        pair = [x for x in relation.operands if x != cell]
        size = network.domains[pair[0]].size * network.domains[pair[1]].size
        if all(mentions[x] == 1 and x != network.cost for x in pair) and size <= min(MOST_CELLS, room):
            if len(cells := _cells(network, relation, cell)) == size:
                room -= _merge(network, definitions, cell, pair, cells)


def _sums_free_pair(network: Network, definitions: Definitions, cell: int) -> bool:
    relation = network.relations[definitions[cell]]
    if len(relation.operands) != 3 or relation.operator != "linear" or relation.result == cell:
        return False
    return all(x == cell or (x not in definitions and x not in network.owned) for x in relation.operands)


def _cells(network: Network, relation: Relation, cell: int) -> dict[int, tuple[int, int]]:
    """Returns the values of the pair for each value of the sum."""
    factors = dict(zip(relation.operands, relation.data.coefficients, strict=True))
    sign, ((one, factor), (other, its_factor)) = factors.pop(cell), factors.items()
    return {
        sign * (relation.data.low - factor * a - its_factor * b): (a, b)
        for a in network.domains[one]
        for b in network.domains[other]
    }


def _merge(
    network: Network, definitions: Definitions, cell: int, pair: list[int], cells: dict[int, tuple[int, int]]
) -> int:
    """Returns the length of the tables. Cells must be counted from 1, as an array's are."""
    if min(cells) < 1 or max(cells) > MOST_CELLS:
        return 0
    network.drop(definitions.pop(cell))
    network.restrict(cell, IntSet.of(cells))
    filler = next(iter(cells.values()))
    for side, variable in enumerate(pair):
        table = [cells.get(number, filler)[side] for number in range(1, max(cells) + 1)]
        define(network, definitions, variable, INVENTED, Relation("lookup", variable, (cell,), table))
    return max(cells)
