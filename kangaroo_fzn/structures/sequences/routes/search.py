"""Routes as a structure, and the choice between their two searches."""

from dataclasses import dataclass

import numpy as np

from kangaroo_fzn.core.cooling import Cooling
from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.structures.remainder import Remainder
from kangaroo_fzn.structures.sequences.routes import lin_kernighan
from kangaroo_fzn.structures.sequences.routes.annealing import RouteAnnealer, adopt_links, anneal
from kangaroo_fzn.structures.sequences.routes.insertion import Inserter
from kangaroo_fzn.structures.sequences.routes.nearness import nearest
from kangaroo_fzn.structures.sequences.routes.outputs import RouteWriter
from kangaroo_fzn.structures.sequences.routes.plan import new_plan
from kangaroo_fzn.structures.sequences.routes.tables import MANDATORY, PREDECESSOR, SUCCESSOR, Routing
from kangaroo_fzn.structures.structure import UNKNOWN, Structure, StructureSearch

HOTTEST, COLDEST = 1.0, 0.025  # of a typical rise
MILDNESS = 5.0
FIRST_COOLING_PER_VISIT = 100_000  # in work: a first good answer takes a fraction of a second
FIRST_WEIGHT = 1e4  # so high that the first routes are feasible if insertion can make them so
HOTTEST_TOUR, COLDEST_TOUR = 0.3, 0.02
TOUR_NEIGHBOURS = 10
MIN_TOUR = 8  # nodes, for a kick to have room


@dataclass(kw_only=True)
class Routes(Structure):
    name = "sequences"

    routing: Routing

    @property
    def is_ordered(self) -> bool:
        visits = self.routing.visits
        return len(self.routing.ordered) > 0 or bool((visits["companion"] != np.arange(len(visits))).any())

    @property
    def has_optional_visits(self) -> bool:
        return bool((self.routing.visits["skip_cost"] < MANDATORY).any())

    def describe(self) -> str:
        routing = self.routing
        priced = routing.dimensions[: routing.priced]
        features = ["time windows" if each["tail_stride"] * each["head_stride"] else "capacity" for each in priced]
        features += ["precedences"] * self.is_ordered + ["optional visits"] * self.has_optional_visits
        fleet = "a tour" if routing.vehicles == 1 else f"{routing.vehicles} routes"
        return f"{fleet} of {len(routing.visits)} visits" + (f" ({', '.join(features)})" if features else "")

    def new_search(self, remainder: Remainder) -> StructureSearch:
        return RouteSearch(self, remainder)


class RouteSearch(StructureSearch):
    def __init__(self, routes: Routes, remainder: Remainder) -> None:
        self._routing = routing = routes.routing
        self._remainder, self.plan = remainder, new_plan(routing, remainder.state)
        self.plan.penalty_weights[:] = FIRST_WEIGHT
        self.annealer = RouteAnnealer(
            plan=self.plan,
            remainder=remainder,
            inserter=Inserter(plan=self.plan, tried_kinds=routing.vehicles, keys=2 * len(routing.visits)),
            writer=RouteWriter(plan=self.plan, remainder=remainder, arrivals=len(routing.stops)),
            cooling=Cooling(
                hottest=HOTTEST,
                coldest=COLDEST,
                mildness=MILDNESS,
                length=FIRST_COOLING_PER_VISIT * len(routing.visits),
            ),
            is_ordered=routes.is_ordered,
            feasible_for=routing.priced,
        )
        is_plain = routing.vehicles == 1 and routing.is_symmetric and not routing.priced and routing.nodes >= MIN_TOUR
        is_plain = is_plain and not (routes.is_ordered or routes.has_optional_visits)
        self._tour = _new_tour(routing, remainder) if is_plain else None

    def start(self, values: np.ndarray | None) -> None:
        self.adopt([[]] * self._routing.vehicles if values is None else self._routes_in(values), values is None)
        if self._remainder.is_active:
            self._tour = None  # Its chains would undo whatever the side constraints ask for.
        if self._tour:
            self._tour.best_order[self.plan.nodes["position"]] = np.arange(self._routing.nodes)
            lin_kernighan.adopt_best(self._tour)
        self.cooling = (self._tour or self.annealer).cooling

    def run(self) -> None:
        if not self._tour:
            return anneal(self.annealer)
        tour, start = self._tour, len(self._routing.visits)
        earlier = tour.best_length
        lin_kernighan.chain_kicks(tour)
        if tour.best_length < earlier:
            order = np.roll(tour.best_order[:], -int(np.argmax(tour.best_order[:] == start)))
            visits = order[order < start].tolist()
            self.adopt([visits if order[1] < start else visits[::-1]], False)

    def adopt(self, routes: list[list[int]], completes: bool) -> None:
        """Each vehicle's visits. The missing ones are inserted if they are mandatory, or if it `completes` them."""
        first_start = len(self._routing.visits)
        for vehicle, visits in enumerate(routes):
            start = first_start + vehicle
            self.plan.nodes["next"][[start, *visits]] = [*visits, start + len(routes)]
        adopt_links(self.annealer, completes)

    def _routes_in(self, values: np.ndarray) -> list[list[int]]:
        """Returns the visits that follow each start, as far as the values say."""
        routing, count = self._routing, len(self._routing.visits)
        unvisited = {name: visit for visit, name in enumerate(routing.names[:count].tolist())}
        if routing.first_placed != NONE:
            names = values[routing.first_placed : routing.first_placed + count].tolist()
            return [[unvisited.pop(name) for name in names if name in unvisited]]
        successors, routes = self._successors_in(values), []
        for name in routing.names[count : count + routing.vehicles].tolist():
            visits = []
            while (name := successors.get(name)) in unvisited:
                visits.append(unvisited.pop(name))
            routes.append(visits)
        return routes

    def _successors_in(self, values: np.ndarray) -> dict[int, int]:
        routing, successors = self._routing, dict[int, int]()
        owners = np.repeat(routing.names[:], np.diff(routing.first_output[:])).tolist()
        kinds, offsets = routing.outputs["kind"].tolist(), routing.outputs["offset"].tolist()
        for owner, kind, offset, value in zip(owners, kinds, offsets, values.tolist(), strict=False):
            if value != UNKNOWN and kind in (SUCCESSOR, PREDECESSOR):
                successors.update([(owner, value - offset) if kind == SUCCESSOR else (value - offset, owner)])
        return successors


def _new_tour(routing: Routing, remainder: Remainder) -> lin_kernighan.Tour:
    """The route's start and end are two nodes, joined by an edge too cheap to give up."""
    count, start, end = routing.nodes, routing.nodes - 2, routing.nodes - 1
    costs = routing.costs[:].reshape(count, count).copy()
    costs[:, start], costs[end, :] = costs[start, :], costs[:, end]
    costs[start, end] = costs[end, start] = -routing.forbidden
    neighbours = nearest(costs, TOUR_NEIGHBOURS)
    return lin_kernighan.Tour(
        remainder=remainder,
        cooling=Cooling(hottest=HOTTEST_TOUR, coldest=COLDEST_TOUR, length=FIRST_COOLING_PER_VISIT * count),
        costs=costs.ravel(),
        neighbours=neighbours.ravel(),
        neighbour_count=neighbours.shape[1],
        chain=lin_kernighan.MAX_DEPTH + 1,
        journal=lin_kernighan.JOURNAL_SIZE,
        **dict.fromkeys(("order", "places", "best_order", "waiting", "is_waiting"), count),
    )
