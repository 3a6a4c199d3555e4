"""Turns constraints that look forward along a route into ones that look back.

`load[next[i]] = load[i] + demand[i]` defines nothing. If `next` is a permutation, it says the same as
`load[j] = (load + demand)[the position of j in next]`, which defines each load from the one before.
The same goes for any value that is written through a permutation, as by `place[order[p]] = p`.
With `>=` in place of `=`, as for times, the right side becomes a lower bound.
"""

from collections import defaultdict

from kangaroo_fzn.compiler.network import ALL_INTEGERS, INFINITE, NOTHING, TRUE, Linear, Network, Relation
from kangaroo_fzn.compiler.rewrites.channels import permutations_of
from kangaroo_fzn.model import IntSet

MIN_NODES = 6
MAX_STEPS, MAX_INPUTS = 5, 8  # of the formula that leads from one node's value to the next's
Variables = tuple[int, ...]
Inputs = dict[int, Variables]  # what each variable is computed from
Family = dict[int, int]  # the place of the element that each slot of a permutation indexes


def admit_self_loops(network: Network) -> None:
    """Makes `next[i] != i` a relation where it has cut a bound, since the search shows a lifted item as a loop."""
    for circuit in network.required("circuit", "subcircuit"):
        for label, variable in enumerate(circuit.operands, circuit.data[1]):
            domain = network.domains[variable]
            if variable not in network.fixed and not domain.lower <= label <= domain.upper:
                network.domains[variable] = IntSet.union([*domain.ranges, (label, label)])
                network.add("linear", TRUE, (variable,), Linear((1,), label, label, inside=False))


def look_back(network: Network) -> None:
    permutations = [
        nodes for nodes, first in permutations_of(network).items() if first == 1 and len(nodes) >= MIN_NODES
    ]
    slots = {
        variable: (number, slot) for number, nodes in enumerate(permutations) for slot, variable in enumerate(nodes)
    }
    families: dict[tuple[int, int], Family] = defaultdict(dict)  # by permutation and array
    for place, relation in enumerate(network.relations if slots else ()):
        if (
            relation.operator == "element"
            and relation.operands[0] in slots
            and relation.result not in network.float_bounds
        ):
            number, slot = slots[relation.operands[0]]
            if len(network.cells_of(relation)) == len(permutations[number]):
                families[number, relation.operands[1]].setdefault(slot, place)
    sums = defaultdict(list)
    for place, relation in enumerate(network.relations if families else ()):
        if relation.operator == "linear" and network.must_hold(relation) and relation.data.inside:
            for variable in relation.operands:
                sums[variable].append(place)
    definitions = _definitions(network, {place for family in families.values() for place in family.values()})
    for (number, array), family in families.items():
        nodes, cells = permutations[number], network.arrays[array]
        if 2 * len(family) >= len(nodes) and not _gather_values(network, nodes, cells, family, sums, definitions):
            _gather_bounds(network, nodes, array, family, sums)
    network.origin = network.hint = NOTHING


def _definitions(network: Network, skipped: set[int]) -> Inputs:
    def defined_by(relation: Relation) -> int:
        return relation.hint if relation.operator == "linear" and relation.result == TRUE else relation.result

    relations = enumerate(network.relations if skipped else ())
    return {defined_by(relation): relation.operands for place, relation in relations if place not in skipped}


def _are_written(network: Network, cells: Variables, results: list[int], definitions: Inputs) -> bool:
    """Says whether the elements must equal things that are known without the array, which is mostly undefined."""
    waiting = [result for result in results if result not in network.fixed]
    if any(result not in definitions for result in waiting):
        return False
    if 2 * sum(cell in definitions or cell in network.fixed for cell in cells) > len(cells):
        return False
    seen = set(waiting)
    while waiting:
        found = [x for x in definitions.get(waiting.pop(), ()) if x not in seen and x not in network.fixed]
        seen.update(found)
        waiting += found
    return seen.isdisjoint(cells)


def _near_inputs(variables: set[int], cells: set[int], definitions: Inputs) -> set[int]:
    """Returns these, and what they are computed from in a few short steps, as far back as the cells."""
    found = set(variables)
    for _ in range(MAX_STEPS):
        steps = (definitions.get(variable, ()) for variable in variables - cells)
        variables = {x for inputs in steps if len(inputs) <= MAX_INPUTS for x in inputs} - found
        found |= variables
    return found


def _gather(network: Network, nodes: Variables, sources: list[int], results: dict[int, int]) -> None:
    """Each node's result is the source at the node before it."""
    successors, array = network.array(nodes), network.array(sources)
    for node, result in results.items():
        network.hint = previous = network.variable(IntSet.span(1, len(nodes)))
        network.add("position", previous, (successors,), (node, 1))
        network.hint = result
        network.add("element", result, (previous, array))


def _gather_values(
    network: Network,
    nodes: Variables,
    cells: Variables,
    family: Family,
    sums: dict[int, list[int]],
    definitions: Inputs,
) -> bool:
    results = {slot: network.relations[place].result for slot, place in family.items()}
    others, members = [variable for slot, variable in enumerate(nodes) if slot not in family], set(cells)
    has_start = bool(others) or not members.isdisjoint(network.fixed)  # Else the values would define each other.

    def follows_from_own_cell(slot: int) -> bool:
        equations = [network.relations[place] for place in sums[results[slot]]]
        equations = [each for each in equations if each.data.low == each.data.high]
        if any(cells[slot] in each.operands for each in equations):
            return True
        inputs = {x for each in equations if each.hint in (NOTHING, results[slot]) for x in each.operands}
        return has_start and cells[slot] in _near_inputs(inputs | {results[slot]}, members, definitions)

    is_forward = 2 * sum(map(follows_from_own_cell, family)) >= len(family)
    is_forward = is_forward or (not others and _are_written(network, cells, [*results.values()], definitions))
    if not is_forward or not all(x in network.fixed for x in others):
        return False
    sources = [results.get(slot, network.constant(0)) for slot in range(len(nodes))]
    unconstrained = {network.fixed[variable] for variable in others}
    for place in family.values():
        network.origin = network.relations[place].origin
        network.drop(place)
    _gather(network, nodes, sources, {node: cell for node, cell in enumerate(cells, 1) if node not in unconstrained})
    return True


def _gather_bounds(network: Network, nodes: Variables, array: int, family: Family, sums: dict[int, list[int]]) -> None:
    cells = network.arrays[array]
    mentions, values = network.mentions(), IntSet.union(span for cell in cells for span in network.domains[cell].ranges)
    results = {slot: network.relations[place].result for slot, place in family.items()}
    if any(mentions[x] != 2 or len(sums[x]) != 1 or values - network.domains[x] for x in results.values()):
        return
    if (
        not all(_is_floor(network, sums[result][0], result) for result in results.values())
        or network.cost in results.values()
    ):
        return
    if len({sums[result][0] for result in results.values()}) < len(results):  # Neither cell alone must meet such a sum.
        return
    members = set(cells)
    floors = {slot: _floor(network, sums[result][0], result, members) for slot, result in results.items()}
    least = min(values.lower, *(network.domains[floor].lower for floor in floors.values()))
    sources = [floors.get(slot, network.constant(least)) for slot in range(len(nodes))]
    arrivals = [network.variable(IntSet.span(least, network.domains[cell].upper)) for cell in cells]
    _gather(network, nodes, sources, dict(enumerate(arrivals, 1)))
    for arrival, cell in zip(arrivals, cells, strict=True):
        network.add_linear(TRUE, ((1, arrival), (-1, cell)), -INFINITE, 0)
    if mentions[array] == 1 + len(family):  # The old elements now only feed the output, and nothing else reads it.
        network.harmless_mentions.update(cells)
    for result in results.values():
        if result not in network.fixed:
            network.domains[result] = ALL_INTEGERS  # It allowed every cell, and a test of that would only take time.
    network.along_routes.update(cells)


def _is_floor(network: Network, place: int, variable: int) -> bool:
    relation = network.relations[place]
    if relation.operator != "linear" or any(network.width(x) >= INFINITE // 2 for x in relation.operands):
        return False
    return bool(
        relation.data.low < -INFINITE // 2 and relation.data.coefficients[relation.operands.index(variable)] == -1
    )


def _floor(network: Network, place: int, variable: int, cells: set[int]) -> int:
    """Replace an inequality by a new variable that equals the lower bound it gave."""
    relation = network.relations[place]
    others = [(c, x) for c, x in zip(relation.data.coefficients, relation.operands, strict=True) if x != variable]
    least = sum(c * (network.domains[x].lower if c > 0 else network.domains[x].upper) for c, x in others)
    network.origin, high = relation.origin, relation.data.high
    network.hint = floor = network.variable(IntSet.span(least - high, INFINITE))
    network.drop(place)
    network.add_linear(TRUE, [*others, (-1, floor)], high, high)
    network.harmless_mentions.update(x for factor, x in others if factor > 0 and x in cells and x not in network.fixed)
    return floor
