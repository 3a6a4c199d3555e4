"""Lays a draft out as the tables of a routing problem."""

import numpy as np

from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.native.records import zeros
from kangaroo_fzn.structures.sequences.recognition.draft import Quantity, RoutesDraft
from kangaroo_fzn.structures.sequences.recognition.precedences import order_visits
from kangaroo_fzn.structures.sequences.routes.nearness import misfit, nearest
from kangaroo_fzn.structures.sequences.routes.search import Routes
from kangaroo_fzn.structures.sequences.routes.tables import (
    FAR,
    MANDATORY,
    Dimension,
    Routing,
    Shift,
    SlotSource,
    Stop,
    Visit,
)

NEIGHBOURS = 64  # enough for a ruin to reach several routes
PEAK_SLOPE, PRIZE_SLOPE = 0.1, 0.1  # of the cost of the peak; of a mean prize for each short arc
MIN_FORBIDDEN = 1e6


def finish(draft: RoutesDraft, covered: set[int]) -> Routes | None:
    """Returns None if the routes would have nothing to go by."""
    priced = [quantity for quantity in draft.quantities if _matters(draft, quantity)]
    quantities = priced + [quantity for quantity in draft.quantities if quantity not in priced]
    has_costs = bool(draft.costs.any() or draft.visit_costs is not None) or any(map(_has_costs, priced))
    guide = draft.costs if draft.guide is None else draft.guide
    travel = next((each.weights for each in quantities if min(each.weights.shape) > 1), guide)
    if not (has_costs or priced or draft.precedences or np.ptp(travel[: draft.visits, : draft.visits])):
        return None
    if not has_costs:
        draft.costs = travel.astype(float)
    routing = Routing(vehicles=draft.vehicles, nodes=len(draft.names), names=draft.names, priced=len(priced))
    routing.is_guide, routing.labels = not has_costs, np.array(draft.labels, int).ravel()
    routing.visits = zeros(draft.visits, Visit)
    routing.ordered = order_visits(routing.visits[:], draft.precedences, draft.companions)
    _add_costs(draft, routing)
    _add_dimensions(routing, quantities)
    routing.dimensions["slope"][: len(priced)] = [_slope(draft, quantity) for quantity in priced]
    _add_neighbours(draft, routing, priced, draft.costs if draft.costs[: draft.visits].any() else travel)
    _add_kinds(draft, routing, priced)
    variables = _add_outputs(draft, routing, quantities)
    return Routes(routing=routing, variables=variables, covered=covered, prices_objective=draft.is_priced)


def _matters(draft: RoutesDraft, quantity: Quantity) -> bool:
    """Says whether it has a cost, or a bound that some route might break."""
    stops = quantity.stops
    if _has_costs(quantity) or (quantity.shifts["longest"] < FAR).any() or not draft.is_monotone(quantity):
        return True
    at_visits, at_ends = _greatest_values(draft, quantity)
    if at_visits > stops["latest"][: draft.visits].min() or at_ends > stops["latest"][draft.ends].min():
        return True
    early = stops["earliest"][None, :] - quantity.steps - stops["earliest"][draft.starts].min()
    return not quantity.waits and draft.arcs_of(early).max(initial=0) > 0


def _greatest_values(draft: RoutesDraft, quantity: Quantity) -> tuple[float, float]:
    """Bounds at the visits and at the ends. Each visit is left once and entered once, by its longest step at worst."""
    count, earliest = draft.visits, quantity.stops["earliest"]
    steps = np.broadcast_to(quantity.steps, draft.allowed.shape).astype(float)
    first = max((steps[draft.starts] + earliest[draft.starts, None]).max(), earliest.max() if quantity.waits else -FAR)
    entering, leaving = steps[:count].max(axis=0), steps[:count].max(axis=1)
    at_visits = first + min(entering[:count].sum() - entering[:count].min(), leaving.sum() - leaving.min())
    return at_visits, min(at_visits + entering[draft.ends].max(), first + leaving.sum())


def _slope(draft: RoutesDraft, quantity: Quantity) -> float:
    """Short routes make room: for the longest one to shed visits, or for more prizes."""
    visits = slice(draft.visits)
    costs, is_optional = draft.costs[visits, visits], draft.allowed.diagonal()[visits]
    if quantity.peak_cost or not is_optional.any() or min(quantity.weights.shape) == 1 or draft.visits < 3:
        return PEAK_SLOPE * quantity.peak_cost
    interplay = costs[2:, 0] - costs[2:, 1]
    if np.ptp(interplay) > 0:  # The costs depend on both ends of an arc, so they keep routes short.
        return 0.0
    prize = np.abs(costs.diagonal() - np.roll(costs, 1, axis=1).diagonal())[is_optional].mean()
    step = np.sort(quantity.steps[visits, visits], axis=1)[:, 2].mean()
    return float(PRIZE_SLOPE * prize / max(step, 1.0))


def _add_costs(draft: RoutesDraft, routing: Routing) -> None:
    count, costs = draft.visits, np.where(draft.allowed, draft.costs, 0.0)
    visit_costs = np.zeros((0, 1)) if draft.visit_costs is None else draft.visit_costs
    routing.rates = rates = np.broadcast_to(draft.rates, draft.vehicles).copy()
    dearest = rates.max() * np.abs(costs).max(axis=1).sum() + np.abs(visit_costs[np.isfinite(visit_costs)]).sum()
    routing.forbidden, routing.base_cost = max(8 * dearest, MIN_FORBIDDEN), draft.base_cost
    routing.visits["skip_cost"] = np.where(draft.allowed.diagonal(), costs.diagonal(), MANDATORY)[:count]
    costs[~draft.allowed] = routing.forbidden
    routing.costs, routing.visit_costs = costs.ravel(), np.minimum(visit_costs, routing.forbidden).ravel()
    routing.is_symmetric = np.array_equal(costs[:count, :count], costs[:count, :count].T)


def _add_neighbours(draft: RoutesDraft, routing: Routing, priced: list[Quantity], lengths: np.ndarray) -> None:
    visits = slice(draft.visits)
    distances = lengths[visits, visits].astype(float)
    for quantity in priced:
        if quantity.waits and (weights := quantity.weights[visits, visits]).any():
            scale = distances.std() / max(weights.std(), 1.0)
            distances += scale * misfit(quantity.stops[visits], weights)
    distances[~draft.allowed[visits, visits]] = np.inf
    for visit, row in enumerate(routing.visits[visits] if len(routing.ordered) else ()):
        distances[visit, routing.ordered[row["first_earlier"] : row["first_later"]]] = np.inf
    # A draw breaks ties, or all visits would have the same few neighbours.
    distances += np.random.default_rng(0).random(distances.shape) * 1e-9 * max(1.0, float(np.abs(lengths).max()))
    neighbours = nearest(np.minimum(distances, distances.T), NEIGHBOURS)
    routing.neighbours, routing.neighbour_count = neighbours.ravel(), neighbours.shape[1]


def _add_kinds(draft: RoutesDraft, routing: Routing, priced: list[Quantity]) -> None:
    firsts, kinds, count = dict[bytes, int](), [], draft.visits
    costs = routing.costs[:].reshape(draft.allowed.shape)
    for vehicle in range(draft.vehicles):
        start, end = count + vehicle, count + draft.vehicles + vehicle
        traits = [costs[start, :count], costs[:count, end], costs[start, end], routing.rates[vehicle : vehicle + 1]]
        traits += [] if draft.visit_costs is None else [draft.visit_costs[:, vehicle]]
        for quantity in priced:
            weights = np.broadcast_to(quantity.weights, costs.shape)
            traits += [weights[start, :count], weights[:count, end], quantity.shifts[vehicle]]
            traits += [quantity.stops[[start, end]]]
        kinds.append(firsts.setdefault(b"".join(trait.tobytes() for trait in traits), vehicle))
    routing.kinds = kinds


def _add_outputs(draft: RoutesDraft, routing: Routing, quantities: list[Quantity]) -> list[int]:
    shown = sorted(draft.shown, key=lambda each: each.node)
    rows = [(x.kind, x.of if isinstance(x.of, int) else quantities.index(x.of), x.offset, x.floor) for x in shown]
    routing.outputs = np.array(rows, zeros(0, SlotSource).dtype)
    routing.first_output = np.searchsorted([each.node for each in shown], np.arange(len(draft.names) + 1))
    routing.first_placed = len(shown) if draft.placed else NONE
    return [each.variable for each in shown] + draft.placed


def _has_costs(quantity: Quantity) -> bool:
    return bool(quantity.peak_cost or quantity.shifts["start_cost"].any() or quantity.shifts["end_cost"].any())


def _add_dimensions(routing: Routing, quantities: list[Quantity]) -> None:
    dimensions, first = zeros(len(quantities), Dimension), 0
    for number, quantity in enumerate(quantities):
        rows, columns = quantity.weights.shape
        dimensions[number] = quantity.waits, first, columns * (rows > 1), columns > 1, 0.0, quantity.peak_cost
        first += quantity.weights.size
    routing.dimensions = dimensions
    routing.weights = np.concatenate([zeros(0, np.dtype("i8")), *(each.weights.ravel() for each in quantities)])
    routing.stops = np.concatenate([zeros(0, Stop), *(each.stops for each in quantities)])
    routing.shifts = np.concatenate([zeros(0, Shift), *(each.shifts for each in quantities)])
