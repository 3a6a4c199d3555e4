"""Defines a choice that matters only through the cell that it picks: it picks the best.

`bought[supplier[i]]` becomes "one of its suppliers is bought", and `distance[i, site[served_by[i]]]` in the cost
becomes the least of the distances to the sites. A move of the cells then carries all the choices with it. This drops
solutions, but never all the optimal ones unless a domain on the way forbids the best cell.
"""

from kangaroo_fzn.compiler.network import NOTHING, TRUE, Network, Relation
from kangaroo_fzn.compiler.rewrites.definitions import INVENTED, SOLVED, Definitions, define, is_equation
from kangaroo_fzn.model import IntSet

LEAST_CHOICES = 6  # Fewer are no trouble to the general moves, and proofs stay simple.
MOST_CELLS = 400_000  # of all the choices together


class Readers:
    """Knows the only relation that reads a variable, for those that have just one."""

    def __init__(self, network: Network, definitions: Definitions, mentions: list[int]) -> None:
        self.network, defined = network, {place: variable for variable, place in definitions.items()}
        self._readers = {
            x: (relation, defined[place])
            for place, relation in enumerate(network.relations)
            if place in defined and (relation.operator == "lookup" or is_equation(network, relation))
            for x in relation.operands
            if mentions[x] == 2 and x != defined[place] and x not in network.float_bounds
        }

    def steps_from(self, variable: int) -> list[tuple[Relation, int]]:
        """Returns the functions of one variable that follow, each with its result."""
        steps = []
        while (step := self._readers.get(variable)) and len({*step[0].operands} - {step[1]}) == 1:
            if step in steps or step[1] in self.network.float_bounds:
                break
            steps.append(step)
            variable = step[1]
        return steps

    def sense_of(self, variable: int) -> int:
        """Returns 1 if only sums lead from it to the cost and it had better be small, -1 if large, or else 0."""
        sense, seen = self.network.sense, set()
        while variable != self.network.cost:
            relation, total = self._readers.get(variable, (None, NOTHING))
            if relation is None or relation.operator != "linear" or total in seen:
                return 0
            seen.add(total)
            own, its = (relation.data.coefficients[relation.operands.index(x)] for x in (variable, total))
            sense, variable = -sense if own * its > 0 else sense, total
        return sense


def define_cheapest(network: Network, definitions: Definitions) -> None:
    elements = [pair for pair in network.placed("element") if pair[1].operands[0] not in definitions]
    if len(elements) < LEAST_CHOICES:
        return
    mentions = network.mentions()
    elements = [pair for pair in elements if _is_free(network, pair[1].operands[0], mentions)]
    size = sum(network.domains[relation.operands[0]].size for _, relation in elements)
    if len(elements) < LEAST_CHOICES or size > MOST_CELLS:
        return
    readers = Readers(network, definitions, mentions)
    for place, relation in elements:
        if network.must_hold(relation):
            _require_any(network, definitions, place)
        elif definitions.get(relation.result) == place:
            _take_best(network, definitions, relation, readers)


def _is_free(network: Network, index: int, mentions: list[int]) -> bool:
    return mentions[index] == 1 and network.is_open(index) and index != network.cost and index not in network.owned


def _cells_in_reach(network: Network, element: Relation) -> tuple[int, ...]:
    cells = network.cells_of(element)
    return tuple(cells[place - 1] for place in network.domains[element.operands[0]])


def _require_any(network: Network, definitions: Definitions, place: int) -> None:
    element = network.relations[place]
    cells = _cells_in_reach(network, element)
    if all(0 <= network.domains[x].lower and network.domains[x].upper <= 1 for x in cells):
        network.replace(place, Relation("clause", TRUE, cells, len(cells), element.origin))
        _define_index(network, definitions, element.operands[0], "arg_max", cells)


def _take_best(network: Network, definitions: Definitions, element: Relation, readers: Readers) -> None:
    steps = readers.steps_from(element.result)
    price = steps[-1][1] if steps else element.result
    if price in network.float_bounds or not (sense := readers.sense_of(price)):
        return
    prices = tuple(_apply(network, definitions, steps, cell) for cell in _cells_in_reach(network, element))
    network.drop(definitions[price])
    define(network, definitions, price, INVENTED, Relation("min" if sense > 0 else "max", price, prices))
    _define_index(network, definitions, element.operands[0], "arg_min" if sense > 0 else "arg_max", prices)


def _apply(network: Network, definitions: Definitions, steps: list[tuple[Relation, int]], value: int) -> int:
    """Returns a new variable for what the steps make of this one."""
    for relation, old in steps:
        new = network.variable()
        operands = tuple(new if operand == old else value for operand in relation.operands)
        copy = relation._replace(result=new if relation.result == old else relation.result, operands=operands, hint=new)
        value = define(network, definitions, new, SOLVED, copy)
    return value


def _define_index(network: Network, definitions: Definitions, index: int, best: str, values: tuple[int, ...]) -> None:
    rank = network.variable(IntSet.span(1, len(values)))
    define(network, definitions, rank, INVENTED, Relation(best, rank, values))
    define(network, definitions, index, INVENTED, Relation("lookup", index, (rank,), list(network.domains[index])))
