"""The routes as they stand: linked lists, with a summary of each prefix and suffix.

A move edits the links and refreshes its routes. It is then kept or taken back as a whole.
"""

from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.core.state import State
from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.native.records import F64, I8, I32, I64, Record, Table
from kangaroo_fzn.structures.sequences.routes.segments import Segment, Summary, excess, join, load, of_stop, store
from kangaroo_fzn.structures.sequences.routes.tables import (
    FAR,
    MANDATORY,
    Routing,
    arc_cost,
    arc_weight,
    end_of,
    start_of,
    stop_at,
    visit_cost,
)


class RouteNode(Record):
    next: I32
    previous: I32
    route: I32  # NONE while it is on none
    position: I32  # from 0 at the start
    kept_next: I32  # as before the move
    kept_route: I32
    best_next: I32


class RouteTotals(Record):
    size: I64  # in visits
    travel: F64  # the cost of its arcs and visits
    cost: F64  # of its dimensions
    penalty: F64  # likewise, what is no part of the objective
    is_edited: I8


class RoutePlan(Record):
    routing: Routing
    state: State
    nodes: Table[RouteNode]
    routes: Table[RouteTotals]
    prefixes: Table[Segment]  # by node, then dimension
    suffixes: Table[Segment]
    penalty_weights: Table[F64]  # by dimension: the penalty for a unit of excess
    peak_targets: Table[I64]  # by dimension: ends above this are penalised

    travel: F64  # of all routes, as are the next two
    cost: F64
    penalty: F64
    skip_cost: F64  # of the optional visits that are left out

    edited: Table[I32]  # the routes that the move has changed
    edited_count: I64
    loose: Table[I32]  # the visits that it has taken off them, or may add
    loose_count: I64


def new_plan(routing: Routing, state: State) -> RoutePlan:
    return RoutePlan(
        routing=routing,
        state=state,
        nodes=routing.nodes,
        routes=routing.vehicles,
        prefixes=routing.nodes * routing.priced,
        suffixes=routing.nodes * routing.priced,
        penalty_weights=routing.priced,
        peak_targets=[FAR] * routing.priced,
        edited=routing.vehicles,
        loose=len(routing.visits),
    )


@inline
def prefix(plan: RoutePlan, node: int, dimension: int) -> Segment:
    return plan.prefixes[node * plan.routing.priced + dimension]


@inline
def suffix(plan: RoutePlan, node: int, dimension: int) -> Segment:
    return plan.suffixes[node * plan.routing.priced + dimension]


@inline
def whole_route(plan: RoutePlan, vehicle: int, dimension: int) -> Summary:
    return load(prefix(plan, end_of(plan.routing, vehicle), dimension))


@inline
def price_route(plan: RoutePlan, vehicle: int, dimension: int, route: Summary) -> tuple[float, float]:
    """Returns the cost and the penalty of a route with this summary."""
    routing = plan.routing
    shift, row = routing.shifts[dimension * routing.vehicles + vehicle], routing.dimensions[dimension]
    duration, _, start, _ = route
    penalty = plan.penalty_weights[dimension] * excess(route, shift.longest)
    if row.slope != 0.0:
        penalty += row.slope * duration + row.peak_cost * max(0, start + duration - plan.peak_targets[dimension])
    return shift.start_cost * start + shift.end_cost * (start + duration), penalty


@kernel
def reprice(plan: RoutePlan, vehicle: int) -> None:
    route, cost, penalty = plan.routes[vehicle], 0.0, 0.0
    for dimension in range(plan.routing.priced):
        its_cost, its_penalty = price_route(plan, vehicle, dimension, whole_route(plan, vehicle, dimension))
        cost, penalty = cost + its_cost, penalty + its_penalty
    plan.cost += cost - route.cost
    plan.penalty += penalty - route.penalty
    route.cost, route.penalty = cost, penalty


@kernel
def _summarise(plan: RoutePlan, vehicle: int, dimension: int, first: int, last: int) -> None:
    """The prefixes after `first`, and the suffixes before `last`."""
    routing, waits = plan.routing, plan.routing.dimensions[dimension].waits
    node, summary = first, load(prefix(plan, first, dimension))
    while node != end_of(routing, vehicle):
        tail, node = node, plan.nodes[node].next
        weight = arc_weight(routing, dimension, tail, node)
        summary = join(summary, weight, of_stop(stop_at(routing, dimension, node)), waits)
        store(prefix(plan, node, dimension), summary)
    node, summary = last, load(suffix(plan, last, dimension))
    while node != start_of(routing, vehicle):
        head, node = node, plan.nodes[node].previous
        weight = arc_weight(routing, dimension, node, head)
        summary = join(of_stop(stop_at(routing, dimension, node)), weight, summary, waits)
        store(suffix(plan, node, dimension), summary)


@kernel
def refresh_between(plan: RoutePlan, vehicle: int, first: int, last: int) -> None:
    """Bring a route's tables up to date, when it is as it was up to `first`, and from `last` on."""
    node, position = first, plan.nodes[first].position
    while node != end_of(plan.routing, vehicle):
        node, position = plan.nodes[node].next, position + 1
        plan.nodes[node].position = position
    plan.routes[vehicle].size = position - 1
    plan.state.work += 4 + ((position * (1 + 3 * plan.routing.priced)) >> 2)
    for dimension in range(plan.routing.priced):
        _summarise(plan, vehicle, dimension, first, last)
    reprice(plan, vehicle)


@kernel
def refresh(plan: RoutePlan, vehicle: int) -> None:
    """Rebuild all about a route from its forward links."""
    routing, route, travel = plan.routing, plan.routes[vehicle], 0.0
    start, end = start_of(routing, vehicle), end_of(routing, vehicle)
    node = start
    while node != end:
        tail, node = node, plan.nodes[node].next
        plan.nodes[node].previous, plan.nodes[node].route = tail, vehicle
        travel += routing.rates[vehicle] * arc_cost(routing, tail, node)
        travel += visit_cost(routing, node, vehicle) if node != end else 0.0
    plan.travel += travel - route.travel
    route.travel = travel
    refresh_between(plan, vehicle, start, end)
    plan.state.work += route.size


@kernel
def edit(plan: RoutePlan, vehicle: int) -> None:
    """Call this before a move changes a route."""
    if not plan.routes[vehicle].is_edited:
        plan.routes[vehicle].is_edited, plan.edited[plan.edited_count] = 1, vehicle
        plan.edited_count += 1


@inline
def link(plan: RoutePlan, tail: int, head: int) -> None:
    plan.nodes[tail].next, plan.nodes[head].previous = head, tail


@inline
def skip_cost(plan: RoutePlan, visit: int) -> float:
    cost = plan.routing.visits[visit].skip_cost
    return cost if cost < MANDATORY else 0.0


@kernel
def loosen(plan: RoutePlan, visit: int) -> None:
    """Take a visit off its route, if it has one, and list it. The route must then be refreshed."""
    node = plan.nodes[visit]
    if node.route != NONE:
        edit(plan, node.route)
        link(plan, node.previous, node.next)
        plan.skip_cost += skip_cost(plan, visit)
    node.route, node.position, plan.loose[plan.loose_count] = NONE, NONE, visit
    plan.loose_count += 1


@inline
def is_loose(plan: RoutePlan, visit: int) -> bool:
    return plan.nodes[visit].position == NONE


@kernel
def refresh_edited(plan: RoutePlan) -> None:
    for place in range(plan.edited_count):
        refresh(plan, plan.edited[place])


@kernel
def _end_move(plan: RoutePlan) -> None:
    for place in range(plan.edited_count):
        plan.routes[plan.edited[place]].is_edited = 0
    for place in range(plan.loose_count):
        node = plan.nodes[plan.loose[place]]
        node.position, node.kept_route = max(0, node.position), node.route
    plan.edited_count = plan.loose_count = 0


@kernel
def keep(plan: RoutePlan) -> None:
    for place in range(plan.edited_count):
        vehicle = plan.edited[place]
        node = start_of(plan.routing, vehicle)
        plan.state.work += plan.routes[vehicle].size >> 2
        while node != end_of(plan.routing, vehicle):
            plan.nodes[node].kept_next, plan.nodes[node].kept_route = plan.nodes[node].next, vehicle
            node = plan.nodes[node].next
    _end_move(plan)


@kernel
def take_back(plan: RoutePlan) -> None:
    for place in range(plan.loose_count):
        visit = plan.loose[place]
        node = plan.nodes[visit]
        plan.skip_cost += skip_cost(plan, visit) * (int(node.kept_route == NONE) - int(node.route == NONE))
        node.route = node.kept_route
    for place in range(plan.edited_count):
        tail = start_of(plan.routing, plan.edited[place])
        while tail != end_of(plan.routing, plan.edited[place]):
            plan.nodes[tail].next = plan.nodes[tail].kept_next
            tail = plan.nodes[tail].next
    refresh_edited(plan)
    _end_move(plan)


@kernel
def reset(plan: RoutePlan) -> None:
    """Rebuild everything from the forward links, as a move that edits all routes."""
    routing = plan.routing
    plan.travel = plan.cost = plan.penalty = plan.skip_cost = 0.0
    for visit in range(len(routing.visits)):
        plan.nodes[visit].route = NONE
    for vehicle in range(routing.vehicles):
        route, start, end = plan.routes[vehicle], start_of(routing, vehicle), end_of(routing, vehicle)
        route.travel = route.cost = route.penalty = 0.0
        plan.nodes[start].route = vehicle
        for dimension in range(routing.priced):
            store(prefix(plan, start, dimension), of_stop(stop_at(routing, dimension, start)))
            store(suffix(plan, end, dimension), of_stop(stop_at(routing, dimension, end)))
        edit(plan, vehicle)
        refresh(plan, vehicle)
    for visit in range(len(routing.visits)):
        if plan.nodes[visit].route == NONE:
            plan.skip_cost += skip_cost(plan, visit)
            loosen(plan, visit)
