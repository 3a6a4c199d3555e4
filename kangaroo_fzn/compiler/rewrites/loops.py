"""Finds the cyclic elements on which the cells that a solution reads may form a loop.

No solution has a loop if each step along it raises the value, or each lowers it, or if the steps follow a
circuit that passes a cell where the cycle ends. Nor is one expected along indexes by which another array rises or
falls at each step. Elsewhere a loop may leave its values open, as
`level[i] = level[parent[i]]` does where `parent[i] = i`, and the search must choose them.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from kangaroo_fzn.compiler.network import INFINITE, NOTHING, Linear, Network, Relation
from kangaroo_fzn.compiler.rewrites.definitions import Definitions, is_equation

Span = tuple[int, int]
ANY_GAIN = (-INFINITE, INFINITE)
MAX_SOURCES = 16  # More are told apart by their arrays alone, which keeps the work linear.


class Source(NamedTuple):
    """A cyclic element that a variable follows from."""

    array: int
    element: int  # its result, or NOTHING for any of those over the array


Gains = dict[Source, Span]  # by how much a variable exceeds each of its sources


class Step(NamedTuple):
    """From a source to a cell."""

    array: int
    node: int  # the cell's place, counted from 1
    source: Source
    gain: Span


class Route(NamedTuple):
    """One of the two directions round a circuit."""

    circuit: int
    nodes: int
    is_backward: bool


class Loops(NamedTuple):
    """The results of the elements that may lie on a loop."""

    simple: set[int]  # on one at a time, which the engine always cuts at the same place
    tangled: set[int]  # on several, so that their values would depend on the order of evaluation


def find_loops(network: Network, definitions: Definitions, order: list[int], cyclic: set[int]) -> Loops:
    loops = Loops(set(), set())
    if not cyclic:
        return loops
    relations = {variable: network.relations[definitions[variable]] for variable in order}
    gains, routes = _find_gains(network, relations, cyclic), _routes(network)
    readers = defaultdict(list)
    for variable in cyclic:
        readers[relations[variable].operands[1]].append(variable)
    groups = _groups({array: {source.array for source in gains.get(array, ())} for array in readers})
    walks = [list(_steps_within(network, gains, group)) for group in groups]
    monotone = [_arcs(steps, relations) for steps in walks if not _level_steps(steps)]
    for steps in map(_level_steps, walks):
        sources = {step.source for step in steps}
        is_known = all(source.element != NOTHING for source in sources)
        if not steps or (is_known and _ends_on_a_circuit(steps, relations, routes)):
            continue
        if is_known and any(map(_arcs(steps, relations).issubset, monotone)):
            continue
        is_simple = is_known and len({(step.array, step.node) for step in steps}) == len(steps)
        for array, element in sources:
            (loops.simple if is_simple else loops.tangled).update(readers[array] if element == NOTHING else [element])
    return loops


def _find_gains(network: Network, relations: dict[int, Relation], cyclic: set[int]) -> dict[int, Gains]:
    gains: dict[int, Gains] = {}
    for variable, relation in relations.items():
        found, inputs = [], _inputs(network, relation, variable)
        if variable in cyclic:
            index, array = relation.operands
            found, inputs = [(Source(array, variable), (0, 0))], iter([(index, ANY_GAIN)])
        for operand, (least, most) in inputs:
            found += [(source, (low + least, high + most)) for source, (low, high) in gains.get(operand, {}).items()]
        if len(own := _merged(found)) > MAX_SOURCES:
            own = _merged([(Source(source.array, NOTHING), gain) for source, gain in own.items()])
        if own:
            gains[variable] = own
    return gains


def _merged(found: list[tuple[Source, Span]]) -> Gains:
    gains = Gains()
    for source, (least, most) in found:
        low, high = gains.get(source, (least, most))
        gains[source] = min(low, least), max(high, most)
    return gains


def _inputs(network: Network, relation: Relation, variable: int) -> Iterator[tuple[int, Span]]:
    """Yields each variable that a definition reads, and by how much the defined one exceeds it when it is read."""
    if relation.operator == "linear" and variable != relation.result:
        yield from _inputs_of_sum(network, relation, variable)
    elif relation.operator == "element":
        yield from zip(relation.operands, (ANY_GAIN, (0, 0)), strict=True)
    else:
        gain = {"array": (0, 0), "max": (0, INFINITE), "min": (-INFINITE, 0)}.get(relation.operator, ANY_GAIN)
        yield from ((operand, gain) for operand in relation.operands if operand != variable)


def _inputs_of_sum(network: Network, relation: Relation, variable: int) -> Iterator[tuple[int, Span]]:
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


def _steps_within(network: Network, gains: dict[int, Gains], group: set[int]) -> Iterator[Step]:
    for array in group:
        for node, cell in enumerate(network.arrays[array], 1):
            yield from (Step(array, node, *pair) for pair in gains.get(cell, {}).items() if pair[0].array in group)


def _level_steps(steps: list[Step]) -> list[Step]:
    """Returns those that a loop may take. Its gains sum to zero, so if none goes one way, none may go the other."""
    if all(step.gain[0] >= 0 for step in steps):
        return [step for step in steps if step.gain[0] == 0]
    if all(step.gain[1] <= 0 for step in steps):
        return [step for step in steps if step.gain[1] == 0]
    return steps


def _arcs(steps: list[Step], relations: dict[int, Relation]) -> set[tuple[int, int]]:
    """Returns each step's node with its index, or with the variable of which that is a copy."""

    def original(variable: int) -> int:
        relation = relations.get(variable)
        is_copy = relation and relation.operator == "linear" and relation.data == Linear((1, -1), 0, 0)
        return relation.operands[1] if relation and is_copy and relation.operands[0] == variable else variable

    known = (step for step in steps if step.source.element != NOTHING)
    return {(step.node, original(relations[step.source.element].operands[0])) for step in known}


def _ends_on_a_circuit(
    steps: list[Step], relations: dict[int, Relation], routes: dict[tuple[int, int], set[Route]]
) -> bool:
    """A loop of steps along one circuit would have to pass all of its nodes."""
    indices = {(step.node, relations[step.source.element].operands[0]) for step in steps}
    followed = set.intersection(*(routes.get(index, set()) for index in indices))
    return any(len({step.node for step in steps}) < route.nodes for route in followed)


def _routes(network: Network) -> dict[tuple[int, int], set[Route]]:
    """Maps a node and a variable to the routes on which the variable is the node's neighbour, both counted from 1."""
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
    """Maps a variable and a constant to the variables that equal their sum."""
    copies = defaultdict(list)
    for relation in network.relations:
        if relation.operator == "linear" and relation.data.coefficients in ((1, -1), (-1, 1)):
            if is_equation(network, relation):
                (x, y), excess = relation.operands, relation.data.coefficients[0] * relation.data.low
                copies[y, excess].append(x)
                copies[x, -excess].append(y)
    return copies
