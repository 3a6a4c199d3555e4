"""The steps from Booleans for arcs to a giant tour."""

from collections import Counter
from collections.abc import Iterator

from kangaroo_fzn.compiler.wordings.arcs.carrying import add_flow, add_quantity
from kangaroo_fzn.compiler.wordings.arcs.flows import Flow, Flows
from kangaroo_fzn.compiler.wordings.arcs.passages import MIN_NODES, Balances, Passage, paired
from kangaroo_fzn.compiler.wordings.arcs.quantities import Quantities
from kangaroo_fzn.compiler.wordings.arcs.roads import DEPOT, Roads, find_roads
from kangaroo_fzn.compiler.wordings.arcs.tour import Tour
from kangaroo_fzn.compiler.wordings.choices import restate_sums
from kangaroo_fzn.compiler.wordings.reader import Line, Reader, is_difference
from kangaroo_fzn.compiler.wordings.switches import Switched, Switches
from kangaroo_fzn.compiler.wordings.writer import Writer

MOST_CELLS = 20_000_000  # of a table by fleet, tail and head


def restate_arcs(reader: Reader, writer: Writer) -> bool:
    """Only something that is passed on along the arcs shows that all routes go through a depot."""
    for passages, lines, switched, flows in _readings(reader):
        weights = Counter(x for each in switched for (x, _), row in each.cases if is_difference(row))
        roads = find_roads(reader, passages, lines, weights)
        if roads and len(roads.sizes) * roads.customers**2 < MOST_CELLS:
            roads, quantities, flow = _forwards(reader, roads, switched, flows)
            if (quantities.all or flow) and _may_share_copies(reader, roads, quantities) and _may_start(roads, flow):
                _write(reader, writer, roads, quantities, flow)
                return True
    return False


def _readings(reader: Reader) -> Iterator[tuple[list[Passage], list[Line], list[Switched], Flows]]:
    balances, switches = Balances(reader), Switches(reader)
    lines = balances.exact_lines()
    if len(balances.passages) >= MIN_NODES - 1:
        arcs = {arc for passage in balances.passages for side in passage[:2] for arc in side}
        switched = list(switches.on(arcs.union(*(line.members for line in lines if not arcs.isdisjoint(line.members)))))
        yield balances.passages, lines, switched, Flows(reader, switched)
    for rows, columns in reader.grids:
        if min(len(rows), len(columns)) >= MIN_NODES - 1:
            switched = list(switches.on({arc for line in rows + columns for arc in line.members}))
            flows = Flows(reader, switched)
            yield paired(rows, columns, switched, flows.passages()), lines, switched, flows


def _forwards(
    reader: Reader, roads: Roads, switched: list[Switched], flows: Flows
) -> tuple[Roads, Quantities, Flow | None]:
    """Turns the arcs so that the widest quantity rises along them, or else the flow."""
    quantities, flow = Quantities(reader, roads, switched), flows.along(roads)
    widest = max(quantities.all, key=lambda x: reader.network.width(min(x.copies[min(x.copies)])), default=None)
    if (widest.rise() if widest else flow.sign if flow else 0) >= 0:
        return roads, quantities, flow
    roads = roads.reversed()
    for quantity in quantities.all:
        quantity.reverse()
    return roads, quantities, flows.along(roads)


def _may_share_copies(reader: Reader, roads: Roads, quantities: Quantities) -> bool:
    """Copies cannot be shared if one must do something else while its fleet stays away, such as be zero."""
    copies = {x for each in quantities.all for its in each.copies.values() if len(its) > 1 for x in its}
    places = set(reader.places_over(copies) if copies else ()).difference(quantities.places)
    return all(roads.arcs.keys().isdisjoint(reader.network.relations[place].operands) for place in places)


def _may_start(roads: Roads, flow: Flow | None) -> bool:
    """A vehicle that delivers cannot leave full if it must come back empty."""
    if flow is None or flow.sign > 0 or sum(roads.sizes) == 1:
        return True
    return any(low < high for arc, low, high in flow.carried.values() if roads.arcs[arc].head == DEPOT)


def _write(reader: Reader, writer: Writer, roads: Roads, quantities: Quantities, flow: Flow | None) -> None:
    reader.zeros.update(roads.loops)
    for place in [*quantities.places, *(flow.places if flow else ()), *roads.places]:
        writer.replace(place)
    writer.set_unread_aside()
    tour = Tour(writer, roads)
    for quantity in quantities.all:
        add_quantity(tour, quantity)
    if flow:
        add_flow(tour, flow)
    restate_sums(reader, writer, roads.arcs.keys(), tour.restate)
