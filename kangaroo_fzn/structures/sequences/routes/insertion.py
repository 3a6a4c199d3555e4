"""Puts loose visits back, each where it costs least."""

from kangaroo_fzn.core.chance import below, shuffle, uniform
from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.core.sorting import item_at, set_pair, sort_pairs
from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.native.records import F64, I64, Record, Table
from kangaroo_fzn.structures.sequences.routes.plan import (
    RoutePlan,
    edit,
    link,
    prefix,
    price_route,
    refresh_between,
    skip_cost,
    suffix,
)
from kangaroo_fzn.structures.sequences.routes.segments import join, load, of_stop
from kangaroo_fzn.structures.sequences.routes.tables import (
    MANDATORY,
    arc_cost,
    arc_weight,
    end_of,
    neighbour,
    start_of,
    stop_at,
    visit_cost,
)

NEAR_PLACES = 24  # neighbours beside which a visit is tried
AT_RANDOM, FAR_FIRST, NEAR_FIRST, BY_DIMENSION = range(4)  # orders in which visits are put back


class Inserter(Record):
    plan: RoutePlan
    blink: F64  # the chance to overlook a better place, which makes each rebuilding different
    tail: I64  # of the best place so far, or NONE
    price: F64
    tried_kinds: Table[I64]  # by vehicle: the stamp at which an empty route of its kind was last tried
    stamp: I64
    keys: Table[I64]  # pairs, for sorting


@inline
def travel_rise(plan: RoutePlan, visit: int, tail: int) -> float:
    routing, head = plan.routing, plan.nodes[tail].next
    detour = arc_cost(routing, tail, visit) + arc_cost(routing, visit, head) - arc_cost(routing, tail, head)
    return routing.rates[plan.nodes[tail].route] * detour + visit_cost(routing, visit, plan.nodes[tail].route)


@inline
def insertion_price(plan: RoutePlan, visit: int, tail: int, most: float) -> float:
    """Returns the rise in cost and penalty. Once that is sure to reach `most`, any such number will do."""
    routing, head, vehicle = plan.routing, plan.nodes[tail].next, plan.nodes[tail].route
    rise = travel_rise(plan, visit, tail) - plan.routes[vehicle].penalty
    if rise >= most or routing.priced == 0:
        return rise
    plan.state.work += 1 + routing.priced
    for dimension in range(routing.priced):
        waits, stop = routing.dimensions[dimension].waits, of_stop(stop_at(routing, dimension, visit))
        front = join(load(prefix(plan, tail, dimension)), arc_weight(routing, dimension, tail, visit), stop, waits)
        route = join(front, arc_weight(routing, dimension, visit, head), load(suffix(plan, head, dimension)), waits)
        cost, penalty = price_route(plan, vehicle, dimension, route)
        rise += cost + penalty
    return rise - plan.routes[vehicle].cost


@inline
def _try(inserter: Inserter, visit: int, tail: int) -> None:
    price = insertion_price(inserter.plan, visit, tail, inserter.price)
    if price < inserter.price and (inserter.tail == NONE or uniform(inserter.plan.state) >= inserter.blink):
        inserter.tail, inserter.price = tail, price


@kernel
def _try_between(inserter: Inserter, visit: int, first: int, last: int) -> None:
    plan, tail = inserter.plan, first
    plan.state.work += 2 + plan.nodes[last].position - plan.nodes[first].position
    while tail != last:
        _try(inserter, visit, tail)
        tail = plan.nodes[tail].next


@kernel
def _try_route(inserter: Inserter, visit: int, vehicle: int) -> None:
    """Tries the places after all that must come before the visit, and before all that must come after."""
    plan, routing, row = inserter.plan, inserter.plan.routing, inserter.plan.routing.visits[visit]
    first, last = start_of(routing, vehicle), end_of(routing, vehicle)
    plan.state.work += (row.end_later - row.first_earlier) >> 2
    for place in range(row.first_earlier, row.first_later):
        other = plan.nodes[routing.ordered[place]]
        if other.route == vehicle and other.position > plan.nodes[first].position:
            first = routing.ordered[place]
    for place in range(row.first_later, row.end_later):
        other = plan.nodes[routing.ordered[place]]
        if other.route == vehicle and other.position < plan.nodes[last].position:
            last = routing.ordered[place]
    _try_between(inserter, visit, first, last)


@inline
def _is_worth_trying(inserter: Inserter, vehicle: int) -> bool:
    """One empty route of each kind is enough."""
    kind = inserter.plan.routing.kinds[vehicle]
    if inserter.plan.routes[vehicle].size > 0:
        return True
    is_new, inserter.tried_kinds[kind] = inserter.tried_kinds[kind] != inserter.stamp, inserter.stamp
    return is_new


@kernel
def _try_nearby(inserter: Inserter, visit: int) -> None:
    """Beside its nearest neighbours, and at either end of each route."""
    plan, routing = inserter.plan, inserter.plan.routing
    plan.state.work += NEAR_PLACES + routing.vehicles
    for rank in range(min(NEAR_PLACES, routing.neighbour_count)):
        other = neighbour(routing, visit, rank)
        if plan.nodes[other].route != NONE:
            _try(inserter, visit, other)
            _try(inserter, visit, plan.nodes[other].previous)
    for vehicle in range(routing.vehicles):
        if _is_worth_trying(inserter, vehicle):
            _try(inserter, visit, start_of(routing, vehicle))
            _try(inserter, visit, plan.nodes[end_of(routing, vehicle)].previous)


@kernel
def _route_of_companions(plan: RoutePlan, visit: int) -> int:
    other = plan.routing.visits[visit].companion
    while other != visit and plan.nodes[other].route == NONE:
        other = plan.routing.visits[other].companion
    return plan.nodes[other].route


@kernel
def _find_place(inserter: Inserter, visit: int, is_thorough: bool) -> None:
    plan, routing, row = inserter.plan, inserter.plan.routing, inserter.plan.routing.visits[visit]
    inserter.tail, inserter.price, inserter.stamp = NONE, MANDATORY, inserter.stamp + 1
    vehicle = _route_of_companions(plan, visit)
    if vehicle != NONE:
        _try_route(inserter, visit, vehicle)
    elif is_thorough or row.first_earlier < row.end_later:
        for vehicle in range(routing.vehicles):
            if _is_worth_trying(inserter, vehicle):
                _try_route(inserter, visit, vehicle)
    else:
        _try_nearby(inserter, visit)


@kernel
def insert(plan: RoutePlan, visit: int, tail: int) -> None:
    vehicle, head, rise = plan.nodes[tail].route, plan.nodes[tail].next, travel_rise(plan, visit, tail)
    edit(plan, vehicle)
    link(plan, tail, visit)
    link(plan, visit, head)
    plan.nodes[visit].route = vehicle
    plan.routes[vehicle].travel += rise
    plan.travel += rise
    plan.skip_cost -= skip_cost(plan, visit)
    refresh_between(plan, vehicle, tail, head)


@kernel
def _order_key(plan: RoutePlan, visit: int, order: int, dimension: int) -> int:
    routing = plan.routing
    if order != BY_DIMENSION:
        distance = int(min(arc_cost(routing, start_of(routing, 0), visit), 1e18))
        return distance if order == NEAR_FIRST else -distance
    stop = stop_at(routing, dimension, visit)
    if routing.dimensions[dimension].waits:
        return stop.latest - stop.earliest
    return -stop.service - arc_weight(routing, dimension, visit, visit)


@kernel
def _arrange_loose(inserter: Inserter) -> None:
    """Mostly at random, or the hardest first: the farthest, the heaviest or those with the narrowest windows."""
    plan, state, priced = inserter.plan, inserter.plan.state, inserter.plan.routing.priced
    shuffle(state, plan.loose, 0, plan.loose_count)
    draw = uniform(state)
    order = AT_RANDOM if draw < 0.4 else FAR_FIRST if draw < 0.6 else NEAR_FIRST if draw < 0.7 else BY_DIMENSION
    if order == AT_RANDOM or (order == BY_DIMENSION and priced == 0):
        return
    dimension = below(state, max(1, priced))
    for place in range(plan.loose_count):
        set_pair(inserter.keys, place, _order_key(plan, plan.loose[place], order, dimension), plan.loose[place])
    sort_pairs(inserter.keys, plan.loose_count)
    for place in range(plan.loose_count):
        plan.loose[place] = item_at(inserter.keys, place)


@kernel
def recreate(inserter: Inserter, is_thorough: bool, generosity: float) -> None:
    """An optional visit stays out unless it costs less than skipping it, plus the `generosity`."""
    plan = inserter.plan
    _arrange_loose(inserter)
    for place in range(plan.loose_count):
        visit = plan.loose[place]
        _find_place(inserter, visit, is_thorough)
        if_skipped = plan.routing.visits[visit].skip_cost
        is_contrary = if_skipped < MANDATORY and uniform(plan.state) < inserter.blink / 2
        if (inserter.price < if_skipped + generosity) != is_contrary:
            insert(plan, visit, inserter.tail)
