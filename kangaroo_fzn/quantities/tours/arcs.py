"""Finds the tours of a network, and the variables that depend on nothing but where one stop goes next."""

from collections.abc import Container
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from kangaroo_fzn.compiler.network import NOTHING, Network, Relation
from kangaroo_fzn.quantities.rows import Array

MOST_ARCS = 4_000_000
MOST_FUNCTIONS = 8  # for each stop; a model with more has a Boolean for each arc
MOST_DEPTH = 4  # of the definitions above a successor


class Function(NamedTuple):
    stop: int
    values: Array  # by the place in its tour of the stop that follows


@dataclass
class Tours:
    """The stops of all subcircuits are numbered in one run. One that is not visited follows itself."""

    starts: list[int] = field(default_factory=lambda: [0])  # of each tour's stops, and the end of the last
    allowed: list[Array] = field(default_factory=list)  # by stop: a mask of the places that may follow it
    functions: dict[int, Function] = field(default_factory=dict)  # by variable, the successors among them


def find_tours(network: Network, linear_operators: Container[str]) -> tuple[Tours, list[Relation]] | None:
    """Returns them with the relations that they leave over, if all of those have one of the given operators."""
    rings = network.required("subcircuit")
    successors = [x for ring in rings for x in ring.operands if network.is_open(x)]
    if not rings or len(set(successors)) < len(successors) or sum(len(r.operands) ** 2 for r in rings) > MOST_ARCS:
        return None
    tours = Tours()
    for ring in rings:
        _add_tour(network, tours, ring)
    rest = [each for each in network.relations if not (each.operator == "subcircuit" and network.must_hold(each))]
    for _ in range(MOST_DEPTH):
        rest = [relation for relation in rest if not _tabulate(network, tours, relation)]
    if len(tours.functions) > MOST_FUNCTIONS * len(tours.allowed):
        return None
    return (tours, rest) if all(each.operator in linear_operators for each in rest) else None


def _add_tour(network: Network, tours: Tours, ring: Relation) -> None:
    labels = np.arange(len(ring.operands)) + ring.data[1]
    for successor in ring.operands:
        if network.is_open(successor):
            tours.functions[successor] = Function(len(tours.allowed), labels)
        tours.allowed.append(_is_in_domain(network, successor, labels))
    tours.starts.append(len(tours.allowed))


def _tabulate(network: Network, tours: Tours, relation: Relation) -> bool:
    """Says whether the relation defines one more function of a stop."""
    if relation.operator not in ("lookup", "element", "linear") or len(relation.operands) > 2:
        return False
    known = [x for x in relation.operands if x in tours.functions]
    if len(known) != 1:
        return False
    stop, values = tours.functions[known[0]]
    define = _by_linear if relation.operator == "linear" else _by_lookup
    variable, results = define(network, relation, known[0], values)
    if variable == NOTHING or variable in tours.functions:
        return False
    tours.allowed[stop] &= _is_in_domain(network, variable, results)
    if network.is_open(variable):
        tours.functions[variable] = Function(stop, results)
    return True


def _by_lookup(network: Network, relation: Relation, index: int, values: Array) -> tuple[int, Array]:
    table = relation.data
    if relation.operator == "element":
        cells = network.cells_of(relation)
        if any(map(network.is_open, cells)):
            return NOTHING, None
        table = [network.fixed[x] if x in network.fixed else network.float_bounds[x][0] for x in cells]
    return relation.result, np.array([table[min(max(int(place), 1), len(table)) - 1] for place in values], float)


def _by_linear(network: Network, relation: Relation, known: int, values: Array) -> tuple[int, Array]:
    """Returns a test of the known variable, or an equation that gives the other."""
    factors, low, high, inside = relation.data
    place = relation.operands.index(known)
    part = float(factors[place]) * values
    if len(factors) == 1:
        return relation.result, 1.0 * (((float(low) <= part) & (part <= float(high))) == inside)
    if not (network.must_hold(relation) and inside and low == high and abs(factors[1 - place]) == 1):
        return NOTHING, None
    return relation.operands[1 - place], (float(low) - part) * factors[1 - place]


def _is_in_domain(network: Network, variable: int, values: Array) -> Array:
    domain = network.domains[variable]
    if domain.has_gaps:
        return np.array([int(value) in domain for value in values])
    low, high = network.float_bounds.get(variable, (domain.lower, domain.upper))
    return (float(low) <= values) & (values <= float(high))
