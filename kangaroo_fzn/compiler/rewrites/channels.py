"""Rewrites that let one side of a channel, or one column of a table, be defined from the rest."""

from kangaroo_fzn.compiler.network import NOTHING, TRUE, Network, Relation
from kangaroo_fzn.model import IntSet

MAX_LOOKUP_SPARSITY = 8  # cells of a lookup for each row of the table that it comes from


def open_channels(network: Network) -> None:
    if not network.operators.isdisjoint(("inverse", "table")):
        _open_inverses_and_tables(network)
    _add_positions(network)
    _drop_mirrored_circuits(network)
    network.origin = NOTHING


def _open_inverses_and_tables(network: Network) -> None:
    in_circuit = {variable for relation in network.required("circuit", "subcircuit") for variable in relation.operands}
    relations, network.relations = network.relations, []
    for relation in relations:
        network.origin = relation.origin
        if relation.operator == "inverse" and network.must_hold(relation):
            _split_inverse(network, relation, in_circuit)
        elif not (relation.operator == "table" and network.must_hold(relation) and _look_up_rows(network, relation)):
            network.relations.append(relation)


def _split_inverse(network: Network, relation: Relation, in_circuit: set[int]) -> None:
    """One side becomes a permutation, and the other the positions of its values."""
    (length, other_length), f_first, g_first = relation.data
    f, g = relation.operands[:length], relation.operands[length:]
    if length != other_length:
        network.fail()
        return

    def merit(side: tuple[int, ...]) -> tuple[int, int]:
        return len(in_circuit.intersection(side)), len(network.annotated.intersection(side))

    if merit(g) > merit(f):
        f, f_first, g, g_first = g, g_first, f, f_first
    for variable in f:
        network.restrict(variable, IntSet.span(g_first, g_first + length - 1))
    network.add("all_different", TRUE, f, ((length,),))
    array = network.array(f)
    for value, variable in enumerate(g, g_first):
        network.add("position", variable, (array,), (value, f_first))


def permutations_of(network: Network) -> dict[tuple[int, ...], int]:
    """Returns the arrays that hold each value of a range just once, each with the first of these values."""
    found = {}
    for relation in network.required("all_different", "circuit", "subcircuit"):
        domains = [network.domains[variable] for variable in relation.operands]
        if domains and max(d.upper for d in domains) - (first := min(d.lower for d in domains)) + 1 == len(domains):
            found[relation.operands] = first
    return found


def _drop_mirrored_circuits(network: Network) -> None:
    """The predecessors on a circuit form one too, so they need not be searched."""
    positions = {r.result: (network.cells_of(r), r.data) for _, r in network.placed("position")}
    circuits = {
        relation.operands: place
        for place, relation in network.placed("circuit")
        if network.must_hold(relation) and relation.data[1] == 1
    }

    def is_predecessor(variable: int, node: int, successors: tuple[int, ...]) -> bool:
        fixed = network.fixed.get(variable, 0)
        if 1 <= fixed <= len(successors):
            return network.fixed.get(successors[fixed - 1]) == node
        return positions.get(variable) == (successors, (node, 1))

    for nodes, place in list(circuits.items()):
        others = [other for other in circuits if other != nodes and len(other) == len(nodes)]
        if any(all(is_predecessor(x, node, other) for node, x in enumerate(nodes, 1)) for other in others):
            network.drop(place)
            del circuits[nodes]


def _add_positions(network: Network) -> None:
    """array[index] = constant, in a permutation, makes the index a function of the array."""
    first_value = permutations_of(network)
    searched = {variable for operands in first_value for variable in operands}
    firsts = {array: first_value[cells] for array, cells in network.arrays.items() if cells in first_value}
    taken: set[int] = set()  # the arrays that positions read, and their cells
    for place, relation in network.placed("element") if firsts else ():
        if relation.result not in network.fixed:
            continue
        (index, array), cells, value = relation.operands, network.cells_of(relation), network.fixed[relation.result]
        is_held = array in firsts and 0 <= value - firsts[array] < len(cells)
        if is_held and index not in taken and (index not in searched or index not in network.annotated):
            network.replace(place, Relation("position", index, (array,), (value, 1), relation.origin))
            if array not in taken:
                taken.update(cells, [array])


def _look_up_rows(network: Network, relation: Relation) -> bool:
    """If its first one or two columns determine a row, the others are looked up."""
    variables, cells = relation.operands, relation.data[1]
    columns = [cells[slot :: len(variables)] for slot in range(len(variables))]
    for keys in range(1, min(3, len(variables))):
        rows = list(zip(*columns[:keys], strict=True))
        if not rows or len(set(rows)) < len(rows):
            continue
        spans = [(min(column), max(column) - min(column) + 1) for column in columns[:keys]]
        stride = spans[1][1] if keys == 2 else 1
        if spans[0][1] * stride > MAX_LOOKUP_SPARSITY * len(rows):
            continue
        for variable, column in zip(variables, columns, strict=True):
            network.restrict(variable, IntSet.of(set(column)))
        factors = (stride, 1)[:keys]
        offset = sum(factor * first for factor, (first, _) in zip(factors, spans, strict=True)) - 1
        places = [row[0] * stride + (row[1] if keys == 2 else 0) - offset for row in rows]
        index = network.hint = network.variable(IntSet.of(places))
        network.add_linear(TRUE, [*zip(factors, variables, strict=False), (-1, index)], offset, offset)
        network.hint = NOTHING
        for variable, column in zip(variables[keys:], columns[keys:], strict=True):
            values = [column[0]] * max(places)
            for place, value in zip(places, column, strict=True):
                values[place - 1] = value
            network.add("lookup", variable, (index,), values)
        return True
    return False
