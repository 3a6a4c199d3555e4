"""Finds the cycles of definitions on which the cells that a solution reads may form a loop.

A loop leaves its values open: `level[i] = level[parent[i]]` says nothing where `parent[i] = i`. The elements
on such a cycle need a searched value to fall back on. No solution has a loop if each step along it raises the
value, or each lowers it, or if the steps follow a circuit that passes a cell where the cycle ends.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from kangaroo_fzn.compiler.definitions import Definitions, is_equation
from kangaroo_fzn.compiler.network import INFINITE, NOTHING, Network, Relation

Span = tuple[int, int]
ANY_GAIN = (-INFINITE, INFINITE)


class Step(NamedTuple):
    """How a variable follows from the cyclic elements over one array."""

    selector: int  # their index, or NOTHING if they have several
    least: int  # of the variable minus the element
    most: int


class Route(NamedTuple):
    """One of the two directions round a circuit."""

    circuit: int
    nodes: int
    is_backward: bool


Steps = dict[int, Step]  # by array
Links = list[tuple[int, Step]]  # each with the number of the cell that takes the step, counted from 1


def may_loop(network: Network, definitions: Definitions, order: list[int], cyclic: set[int]) -> set[int]:
    """Those of the `cyclic` elements' results that need a fallback."""
    if not cyclic:
        return set()
    relations = {variable: network.relations[definitions[variable].relation] for variable in order}
    steps = _find_steps(network, relations, cyclic)
    routes, doubtful = _routes(network), set()
    for group in _groups({array: set(steps.get(array, ())) for array in (relations[x].operands[1] for x in cyclic)}):
        links = [
            (number, step)
            for array in group
            for number, cell in enumerate(network.arrays[array], 1)
            for source, step in steps.get(cell, {}).items()
            if source in group
        ]
        if not (_is_monotone(links) or _ends_on_a_circuit(links, routes)):
            doubtful |= group
    return {variable for variable in cyclic if relations[variable].operands[1] in doubtful}


def _find_steps(network: Network, relations: dict[int, Relation], cyclic: set[int]) -> dict[int, Steps]:
    steps: dict[int, Steps] = {}
    for variable, relation in relations.items():
        own, inputs = Steps(), _gains(network, relation, variable)
        if variable in cyclic:
            index, array = relation.operands
            own, inputs = {array: Step(index, 0, 0)}, iter([(index, ANY_GAIN)])
        for operand, (least, most) in inputs:
            for array, step in steps.get(operand, {}).items():
                longer = Step(step.selector, step.least + least, step.most + most)
                own[array] = _either(own.get(array, longer), longer)
        if own:
            steps[variable] = own
    return steps


def _either(one: Step, other: Step) -> Step:
    selector = one.selector if one.selector == other.selector else NOTHING
    return Step(selector, min(one.least, other.least), max(one.most, other.most))


def _gains(network: Network, relation: Relation, variable: int) -> Iterator[tuple[int, Span]]:
    """Each variable that a definition reads, and by how much the defined one exceeds it when it is read."""
    if relation.operator == "linear" and variable != relation.result:
        yield from _gains_in_sum(network, relation, variable)
    elif relation.operator == "element":
        yield from zip(relation.operands, (ANY_GAIN, (0, 0)), strict=True)
    else:
        gain = {"array": (0, 0), "max": (0, INFINITE), "min": (-INFINITE, 0)}.get(relation.operator, ANY_GAIN)
        yield from ((operand, gain) for operand in relation.operands if operand != variable)


def _gains_in_sum(network: Network, relation: Relation, variable: int) -> Iterator[tuple[int, Span]]:
    factors = dict(zip(relation.operands, relation.data.coefficients, strict=True))
    sign = -factors.pop(variable)
    parts = {
        x: sorted((sign * c * network.domains[x].lower, sign * c * network.domains[x].upper))
        for x, c in factors.items()
    }
    least, most = (sum(part[end] for part in parts.values()) - sign * relation.data.low for end in range(2))
    for operand, (low, high) in parts.items():
        yield operand, (least - low, most - high) if sign * factors[operand] == 1 else ANY_GAIN


def _groups(sources: dict[int, set[int]]) -> Iterator[set[int]]:
    """Sets of arrays, such that a loop never leaves its set."""
    left = set(sources)
    while left:
        for group in [{array} for array in left if sources[array] & left <= {array}] or [set(left)]:
            left -= group
            yield group


def _is_monotone(links: Links) -> bool:
    return all(step.least > 0 for _, step in links) or all(step.most < 0 for _, step in links)


def _ends_on_a_circuit(links: Links, routes: dict[tuple[int, int], set[Route]]) -> bool:
    """A loop of steps along one circuit would have to pass all of its nodes."""
    followed = set.intersection(*(routes.get((number, step.selector), set()) for number, step in links))
    return any(len({number for number, _ in links}) < route.nodes for route in followed)


def _routes(network: Network) -> dict[tuple[int, int], set[Route]]:
    """By a node and a variable: the routes on which the variable is the node's neighbour, both counted from 1."""
    neighbours: dict[tuple[int, int], list[tuple[int, Route]]] = defaultdict(list)  # by variable and first node
    circuits = {relation.operands: relation.data[1] for relation in network.required("circuit")}
    backwards = {}
    for number, (nodes, first) in enumerate(circuits.items()):
        backwards[nodes] = Route(number, len(nodes), True), first
        for node, variable in enumerate(nodes, 1):
            neighbours[variable, first].append((node, Route(number, len(nodes), False)))
    inverted = {array: backwards[cells] for array, cells in network.arrays.items() if cells in backwards}
    for relation in network.relations:
        if relation.operator == "position" and relation.operands[0] in inverted:
            (route, first), (value, first_place) = inverted[relation.operands[0]], relation.data
            neighbours[relation.result, first_place].append((value - first + 1, route))
    routes = defaultdict(set)
    shifted = _shifted_copies(network)
    for (variable, first), pairs in neighbours.items():
        for index in [variable] if first == 1 else shifted.get((variable, 1 - first), ()):
            for node, route in pairs:
                routes[node, index].add(route)
    return routes


def _shifted_copies(network: Network) -> dict[tuple[int, int], list[int]]:
    """By a variable and a constant: the variables that equal their sum."""
    copies = defaultdict(list)
    for relation in network.relations:
        if relation.operator == "linear" and relation.data.coefficients in ((1, -1), (-1, 1)):
            if is_equation(network, relation):
                (x, y), excess = relation.operands, relation.data.coefficients[0] * relation.data.low
                copies[y, excess].append(x)
                copies[x, -excess].append(y)
    return copies
