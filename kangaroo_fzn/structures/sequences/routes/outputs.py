"""Gives the model's variables the values that a plan amounts to."""

from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.native.records import I64, Record, Table
from kangaroo_fzn.structures.remainder import Remainder, begin_move, is_searched, put
from kangaroo_fzn.structures.sequences.routes.plan import RoutePlan, whole_route
from kangaroo_fzn.structures.sequences.routes.tables import (
    CONSTANT,
    HERE,
    IS_USED,
    LABEL,
    NEXT_ARRIVAL,
    NEXT_VALUE,
    POSITION,
    PREDECESSOR,
    SUCCESSOR,
    Routing,
    SlotSource,
    arc_weight,
    end_of,
    is_visit,
    start_of,
    stop_at,
)


class RouteWriter(Record):
    plan: RoutePlan
    remainder: Remainder
    arrivals: Table[I64]  # by dimension, then node
    writes_best: I64  # Values go to the remainder's best solution, not to its simulation.


@inline
def _departure(routing: Routing, dimension: int, node: int, arrival: int) -> int:
    stop = stop_at(routing, dimension, node)
    return (max(arrival, stop.earliest) if routing.dimensions[dimension].waits else arrival) + stop.service


@kernel
def _first_value(plan: RoutePlan, vehicle: int, dimension: int) -> int:
    """As early as can be, unless waiting on the way would cost something or make the route too long."""
    routing = plan.routing
    earliest = stop_at(routing, dimension, start_of(routing, vehicle)).earliest
    if dimension >= routing.priced:
        return earliest
    duration, _, start, _ = whole_route(plan, vehicle, dimension)
    shift = routing.shifts[dimension * routing.vehicles + vehicle]
    may_be_early = shift.start_cost >= 0.0 and start + duration - earliest <= shift.longest
    return earliest if may_be_early and routing.dimensions[dimension].waits else start


@kernel
def _accumulate(writer: RouteWriter, vehicle: int) -> None:
    plan, routing = writer.plan, writer.plan.routing
    for dimension in range(len(routing.dimensions)):
        node, value = start_of(routing, vehicle), _first_value(plan, vehicle, dimension)
        writer.arrivals[dimension * routing.nodes + node] = value
        while node != end_of(routing, vehicle):
            tail, node = node, plan.nodes[node].next
            value = _departure(routing, dimension, tail, value) + arc_weight(routing, dimension, tail, node)
            writer.arrivals[dimension * routing.nodes + node] = value


@inline
def _value(writer: RouteWriter, node: int, output: SlotSource) -> int:
    routing, row, kind, dimension = writer.plan.routing, writer.plan.nodes[node], output.kind, output.dimension
    following, preceding = (node, node) if row.route == NONE else (row.next, row.previous)
    if kind == SUCCESSOR or kind == PREDECESSOR:
        return routing.names[following if kind == SUCCESSOR else preceding]
    if kind == LABEL:
        return routing.labels[dimension * routing.vehicles + max(0, row.route)]
    if kind == POSITION or kind == CONSTANT:
        return row.position if kind == POSITION else 0
    if kind == IS_USED:
        return int(is_visit(routing, following))
    first = dimension * routing.nodes
    if kind == HERE or kind == NEXT_ARRIVAL:
        return writer.arrivals[first + (node if kind == HERE else following)]
    if kind == NEXT_VALUE:
        return max(writer.arrivals[first + following], stop_at(routing, dimension, following).floor)
    return _departure(routing, dimension, preceding, writer.arrivals[first + preceding])


@inline
def _write(writer: RouteWriter, slot: int, value: int) -> None:
    if writer.writes_best:
        writer.remainder.best_slots[slot] = value
    else:
        put(writer.remainder, slot, value)


@kernel
def _write_node(writer: RouteWriter, node: int) -> None:
    routing = writer.plan.routing
    writer.plan.state.work += 1 + len(routing.dimensions)
    for slot in range(routing.first_output[node], routing.first_output[node + 1]):
        if is_searched(writer.remainder, slot):
            output = routing.outputs[slot]
            _write(writer, slot, max(_value(writer, node, output) + output.offset, output.floor))
    if routing.first_placed != NONE and is_visit(routing, node):
        _write(writer, routing.first_placed + writer.plan.nodes[node].position - 1, routing.names[node])


@kernel
def _write_route(writer: RouteWriter, vehicle: int) -> None:
    plan, node = writer.plan, start_of(writer.plan.routing, vehicle)
    _accumulate(writer, vehicle)
    _write_node(writer, node)
    while node != end_of(plan.routing, vehicle):
        node = plan.nodes[node].next
        _write_node(writer, node)


@kernel
def _write_if_skipped(writer: RouteWriter, visit: int) -> None:
    routing = writer.plan.routing
    if writer.plan.nodes[visit].route == NONE:
        for dimension in range(len(routing.dimensions)):
            writer.arrivals[dimension * routing.nodes + visit] = stop_at(routing, dimension, visit).earliest
        _write_node(writer, visit)


@kernel
def write_move(writer: RouteWriter) -> None:
    """Writes the move into a new simulation of the remainder."""
    plan, writer.writes_best = writer.plan, 0
    begin_move(writer.remainder)
    for place in range(plan.edited_count):
        _write_route(writer, plan.edited[place])
    for place in range(plan.loose_count):
        _write_if_skipped(writer, plan.loose[place])


@kernel
def write_best(writer: RouteWriter) -> None:
    routing, writer.writes_best = writer.plan.routing, 1
    for vehicle in range(routing.vehicles):
        _write_route(writer, vehicle)
    for visit in range(len(routing.visits)):
        _write_if_skipped(writer, visit)
