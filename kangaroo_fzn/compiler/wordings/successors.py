"""A successor for each customer, with one value for the depot and no vehicles, becomes a giant tour."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from kangaroo_fzn.compiler.network import TRUE, Relation
from kangaroo_fzn.compiler.wordings.reader import Reader, is_difference
from kangaroo_fzn.compiler.wordings.switches import Switches
from kangaroo_fzn.compiler.wordings.writer import Total, Writer
from kangaroo_fzn.model import IntSet

MIN_CUSTOMERS, MOST_CUSTOMERS = 6, 1000
DEPOT = 0


class StandIn(NamedTuple):
    """MiniZinc reads an array at one, which is the successor unless that is the depot."""

    successor: int
    at_depot: int
    places: list[int]


def restate_successors(reader: Reader, writer: Writer) -> bool:
    network = reader.network
    if not network.operators.isdisjoint(("circuit", "subcircuit", "disjunctive", "cumulative")):
        return False
    for place, relation in network.placed("all_different_except"):
        if network.must_hold(relation) and _are_successors(reader, relation):
            indexes = _stand_ins(reader, relation.operands)
            if _passes_on(reader, relation.operands, indexes):
                writer.replace(place)
                _write(reader, writer, relation.operands, indexes)
                return True
    return False


def _are_successors(reader: Reader, relation: Relation) -> bool:
    nexts, domains = relation.operands, reader.network.domains
    is_sized = MIN_CUSTOMERS <= len(set(nexts)) == len(nexts) <= MOST_CUSTOMERS
    is_over_itself = all(domains[x].lower == DEPOT < domains[x].upper <= len(nexts) for x in nexts)
    is_whole = is_over_itself and any(domains[x].upper == len(nexts) for x in nexts)
    return is_sized and is_whole and relation.data[1] == IntSet.span(DEPOT, DEPOT) and reader.results.isdisjoint(nexts)


def _stand_ins(reader: Reader, nexts: tuple[int, ...]) -> dict[int, StandIn]:
    network, customers = reader.network, IntSet.span(1, len(nexts))
    guards = {x.result: x.operands[0] for _, x in network.placed("in") if x.data == customers}
    cases = defaultdict[tuple[int, int], dict[bool, tuple[int, int]]](dict)
    for place, [((guard, truth), row), *more], _ in Switches(reader).on(guards.keys()):
        others = [x for x in row.factors if x != guards[guard]]
        if not more and row.low == row.high and len(others) == 1 and guards[guard] in nexts:
            if (is_difference(row) and row.low == 0) if truth else list(map(abs, row.factors.values())) == [1]:
                cases[others[0], guards[guard]][truth] = place, row.low * row.factors[others[0]]
    whole = {key: its for key, its in cases.items() if len(its) == 2}
    return {x: StandIn(own, its[False][1], [its[True][0], its[False][0]]) for (x, own), its in whole.items()}


def _passes_on(reader: Reader, nexts: tuple[int, ...], indexes: dict[int, StandIn]) -> bool:
    """Says whether each reads an array, as of loads, and is about its own cell there.

    The stops of a padded row are not.
    """
    network, node_of = reader.network, {successor: node for node, successor in enumerate(nexts)}
    reads = [x for _, x in network.placed("element") if x.operands[0] in indexes]
    reads = [x for x in reads if len(network.cells_of(x)) == len(nexts)]
    nodes = [node_of[indexes[x.operands[0]].successor] for x in reads]
    own_cells = {x.result: network.cells_of(x)[node] for x, node in zip(reads, nodes, strict=True)}
    sums = [network.relations[place].operands for place in reader.places_over(own_cells.keys())]
    links = sum(any(own_cells.get(x) in operands for x in operands) for operands in sums)
    has_loops = any(node + 1 in network.domains[successor] for successor, node in node_of.items())
    return len(set(nodes)) == len(nexts) and (links >= len(nexts) or not has_loops)


def _write(reader: Reader, writer: Writer, nexts: tuple[int, ...], indexes: dict[int, StandIn]) -> None:
    """Each customer may have a vehicle of its own. The nodes are the customers, the starts, and the ends."""
    network, count = reader.network, len(nexts)
    depots, customers = IntSet.span(2 * count + 1, 3 * count), IntSet.span(1, count)
    domains = [network.domains[x] & customers for x in nexts] + [customers] * count
    tour = [network.variable(IntSet.union([*domain.ranges, *depots.ranges])) for domain in domains]
    tour += [network.constant(count + 1 + (vehicle + 1) % count) for vehicle in range(count)]
    network.add("circuit", TRUE, tour, ((len(tour),), 1))
    _restate_lasts(reader, writer, nexts, network.array(tour))
    nodes, following = np.arange(1, len(tour) + 1), dict(zip(nexts, tour, strict=False))
    for variable, (own, value, places) in {**{x: StandIn(x, DEPOT, []) for x in nexts}, **indexes}.items():
        for place in places:
            writer.replace(place)
        writer.define_as(variable, Total({writer.lookup(following[own], np.where(nodes <= count, nodes, value)): 1}))


def _restate_lasts(reader: Reader, writer: Writer, nexts: tuple[int, ...], tour: int) -> None:
    """That some customer leads to a given one, or none does, is a test of the node before it."""
    network, count, tests = reader.network, len(nexts), reader.value_tests
    for place, relation in network.placed("and", "clause"):
        if len(relation.operands) >= count - 1 and all(x in tests for x in relation.operands):
            is_any = relation.operator == "clause"
            tails, heads, signs = map(set, zip(*(tests[x] for x in relation.operands), strict=True))
            if len(heads) == 1 and 1 <= (head := min(heads)) <= count and signs == {is_any}:
                is_plain = not is_any or relation.data == len(relation.operands)
                if is_plain and tails | {nexts[head - 1]} == set(nexts):
                    writer.replace(place)
                    ends = (1, count) if is_any else (count + 1, 3 * count)
                    writer.define_test(relation.result, writer.position(tour, head), *ends)
