"""The search for routes: ruin and recreate, and moves of stretches, accepted by annealing.

Bounds on dimensions are penalties, whose weights keep the search near the border of feasibility.
"""

from kangaroo_fzn.core.chance import one_in, uniform
from kangaroo_fzn.core.cooling import Cooling, cool, draw_allowance, observe, typical_rise
from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.core.penalties import adapted_weight
from kangaroo_fzn.native.kernels import entry, inline, kernel
from kangaroo_fzn.native.records import I64, Record, Table
from kangaroo_fzn.structures.remainder import (
    NO_PRICE,
    Remainder,
    accepts,
    execute_move,
    has_time,
    is_best,
    is_promising,
    leeway,
    note_best,
)
from kangaroo_fzn.structures.sequences.routes.insertion import Inserter, recreate
from kangaroo_fzn.structures.sequences.routes.outputs import RouteWriter, write_best, write_move
from kangaroo_fzn.structures.sequences.routes.plan import (
    RoutePlan,
    is_loose,
    keep,
    refresh_edited,
    reprice,
    reset,
    take_back,
    whole_route,
)
from kangaroo_fzn.structures.sequences.routes.ruin import loosen_with_companions, ruin
from kangaroo_fzn.structures.sequences.routes.segments import excess
from kangaroo_fzn.structures.sequences.routes.stretches import is_misplaced, move_stretch, respects_order
from kangaroo_fzn.structures.sequences.routes.tables import MANDATORY

MEAN_RUIN, BLINK = 10.0, 0.01  # SISR's own settings
SMALL_RUIN, WILD_BLINK = 2.0, 0.5  # Side constraints, which insertion does not see, let small and varied moves through.
STRETCH_MOVES = 8  # for each ruin; most are refused by their arcs, at little cost
PERIOD = 50  # ruins between adjustments of the temperature and the weights
WEIGHT_GROWTH, WEIGHT_DECAY = 1.1, 1.0 / 1.1
MIN_WEIGHT, MAX_WEIGHT = 1e-6, 1e9
FEASIBLE_SHARE = 0.5  # of the time, for each dimension


class RouteAnnealer(Record):
    plan: RoutePlan
    remainder: Remainder
    inserter: Inserter
    writer: RouteWriter
    cooling: Cooling
    is_ordered: I64  # whether there are precedences or companions
    feasible_for: Table[I64]  # by dimension: ruins in this period after which it was within its bounds
    has_best: I64


@inline
def _cost(plan: RoutePlan) -> float:
    return plan.travel + plan.cost + plan.skip_cost


@kernel
def _holds(plan: RoutePlan, dimension: int) -> bool:
    routing = plan.routing
    for vehicle in range(routing.vehicles):
        longest = routing.shifts[dimension * routing.vehicles + vehicle].longest
        if excess(whole_route(plan, vehicle, dimension), longest) > 0:
            return False
    return True


@kernel
def _peak_and_mean(plan: RoutePlan, dimension: int) -> tuple[int, int]:
    """Returns the peak and the mean of the values at the vehicles' ends."""
    peak, total = -(1 << 62), 0
    for vehicle in range(plan.routing.vehicles):
        duration, _, start, _ = whole_route(plan, vehicle, dimension)
        peak, total = max(peak, start + duration), total + start + duration
    return peak, total // plan.routing.vehicles


@entry
def own_price(plan: RoutePlan) -> float:
    """Returns the objective as far as the routes know it, or NO_PRICE if they break a bound."""
    routing = plan.routing
    price = routing.base_cost + (0.0 if routing.is_guide else _cost(plan))
    plan.state.work += 2 + ((routing.vehicles * routing.priced) >> 2)
    for dimension in range(routing.priced):
        if not _holds(plan, dimension):
            return NO_PRICE
        if routing.dimensions[dimension].peak_cost != 0.0:
            price += routing.dimensions[dimension].peak_cost * _peak_and_mean(plan, dimension)[0]
    return price if plan.travel < routing.forbidden / 2 else NO_PRICE


@kernel
def _reprice_all(plan: RoutePlan) -> None:
    """The totals are summed afresh, so that rounding errors do not pile up."""
    travel, cost, penalty = 0.0, 0.0, 0.0
    plan.state.work += 2 * plan.routing.vehicles
    for vehicle in range(plan.routing.vehicles):
        reprice(plan, vehicle)
        route = plan.routes[vehicle]
        travel, cost, penalty = travel + route.travel, cost + route.cost, penalty + route.penalty
    plan.travel, plan.cost, plan.penalty = travel, cost, penalty


@kernel
def _note_if_best(annealer: RouteAnnealer) -> None:
    plan, price = annealer.plan, own_price(annealer.plan)
    if price < NO_PRICE and is_best(annealer.remainder, price):
        write_best(annealer.writer)
        note_best(annealer.remainder, price)
        annealer.has_best = 1
        for node in range(len(plan.nodes)):
            plan.nodes[node].best_next = plan.nodes[node].next
        for dimension in range(plan.routing.priced):
            peak, mean = _peak_and_mean(plan, dimension)
            plan.peak_targets[dimension] = (peak + mean) // 2 - 1
        _reprice_all(plan)


@kernel
def _impose(annealer: RouteAnnealer) -> None:
    """Keep the move, whatever its price."""
    if annealer.remainder.is_active:
        write_move(annealer.writer)
        execute_move(annealer.remainder)
    keep(annealer.plan)
    _note_if_best(annealer)


@entry
def adopt_links(annealer: RouteAnnealer, completes: bool) -> None:
    """Start from the plan's forward links, less what is out of order. Mandatory visits are added, or all that pay."""
    plan = annealer.plan
    reset(plan)
    for visit in range(len(plan.routing.visits) if annealer.is_ordered else 0):
        if not is_loose(plan, visit) and is_misplaced(plan, visit):
            loosen_with_companions(plan, visit)
    refresh_edited(plan)
    annealer.inserter.blink = 0.0
    recreate(annealer.inserter, True, 0.0 if completes else -MANDATORY / 2)
    _impose(annealer)


@kernel
def _return_to_best(annealer: RouteAnnealer) -> None:
    for node in range(len(annealer.plan.nodes)):
        annealer.plan.nodes[node].next = annealer.plan.nodes[node].best_next
    adopt_links(annealer, False)


@kernel
def _judge(annealer: RouteAnnealer, old_cost: float, old_penalty: float, allowance: float) -> float:
    """Keep the move or take it back. Returns its rise in cost, as far as that was found out."""
    plan, remainder = annealer.plan, annealer.remainder
    rise, room = _cost(plan) - old_cost, allowance + old_penalty - plan.penalty
    if abs(rise) > plan.routing.forbidden / 2:
        rise, room = 0.0, room - rise
    elif plan.routing.is_guide and remainder.is_active:
        rise = 0.0
    is_kept = is_promising(remainder, rise, room)
    if is_kept and remainder.is_active:
        write_move(annealer.writer)
        is_kept = accepts(remainder, rise, room)
        rise = rise if remainder.cost == NONE else remainder.last_rise
    if is_kept:
        keep(plan)
        _note_if_best(annealer)
    else:
        take_back(plan)
    return rise


@kernel
def _ruin_and_recreate(annealer: RouteAnnealer) -> None:
    plan, state = annealer.plan, annealer.plan.state
    old_cost, old_penalty, allowance = _cost(plan), plan.penalty, draw_allowance(annealer.cooling, state)
    is_small = annealer.remainder.is_active != 0 and not one_in(state, 3)
    annealer.inserter.blink = WILD_BLINK * uniform(state) if is_small else BLINK
    ruin(plan, SMALL_RUIN if is_small else MEAN_RUIN)
    # A visit that does not pay by itself may do so with those that follow it, or by what the remainder makes of it.
    generosity = 2.0 * typical_rise(annealer.cooling) * (uniform(state) - 0.25) if one_in(state, 2) else 0.0
    recreate(annealer.inserter, False, generosity)
    guide_rise = plan.penalty - old_penalty
    rise = _judge(annealer, old_cost, old_penalty, allowance)
    observe(annealer.cooling, rise if rise != 0.0 or not plan.routing.is_guide else guide_rise)


@kernel
def _move_stretch(annealer: RouteAnnealer) -> None:
    plan, remainder = annealer.plan, annealer.remainder
    old_cost, old_penalty, allowance = _cost(plan), plan.penalty, draw_allowance(annealer.cooling, plan.state)
    most = allowance + leeway(remainder) + min(old_penalty, typical_rise(annealer.cooling))
    is_blind = remainder.is_active != 0 and one_in(plan.state, 4)
    if move_stretch(plan, most, is_blind):
        if annealer.is_ordered and not respects_order(plan):
            take_back(plan)
        else:
            _judge(annealer, old_cost, old_penalty, allowance)


@kernel
def _adjust_weights(annealer: RouteAnnealer) -> None:
    plan, weights = annealer.plan, annealer.plan.penalty_weights
    for dimension in range(plan.routing.priced):
        is_lax = annealer.feasible_for[dimension] < FEASIBLE_SHARE * PERIOD
        weights[dimension] = adapted_weight(
            weights[dimension], is_lax, WEIGHT_GROWTH, WEIGHT_DECAY, MIN_WEIGHT, MAX_WEIGHT
        )
        annealer.feasible_for[dimension] = 0
    _reprice_all(plan)


@entry
def anneal(annealer: RouteAnnealer) -> None:
    plan, remainder = annealer.plan, annealer.remainder
    while has_time(remainder):
        remainder.iterations += 1
        _ruin_and_recreate(annealer)
        for _ in range(STRETCH_MOVES):
            _move_stretch(annealer)
        for dimension in range(plan.routing.priced):
            annealer.feasible_for[dimension] += _holds(plan, dimension)
        if remainder.iterations % PERIOD == 0:
            _adjust_weights(annealer)
            if cool(annealer.cooling, plan.state.work) and annealer.has_best:
                _return_to_best(annealer)
