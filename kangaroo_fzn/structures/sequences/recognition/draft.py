"""A routing problem while it is being recognised. Its nodes are the visits, the starts and the ends."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from kangaroo_fzn.native.records import zeros
from kangaroo_fzn.structures.sequences.routes.tables import FAR, HERE, Shift, Stop


class Quantity:
    """What becomes a dimension. Its weights may be a row or a column, if they depend on one end of an arc alone."""

    def __init__(self, waits: bool, weights: np.ndarray, nodes: int, vehicles: int) -> None:
        self.waits, self.weights, self.peak_cost = waits, weights, 0.0
        self.stops, self.shifts = zeros(nodes, Stop), zeros(vehicles, Shift)
        self.stops["earliest"], self.stops["latest"], self.stops["floor"], self.shifts["longest"] = -FAR, FAR, -FAR, FAR

    @property
    def steps(self) -> np.ndarray:
        """Returns the steps from the arrival at a tail to that at a head, without waiting."""
        return self.weights + self.stops["service"][:, None]


class Place(NamedTuple):
    """Where a variable stands: it is a quantity's value at a node, plus an offset."""

    quantity: Quantity | None  # None for the position on a tour
    node: int
    offset: int


class Shown(NamedTuple):
    node: int
    variable: int
    kind: int
    of: Quantity | int = 0  # or the labelling
    offset: int = 0
    floor: int = -FAR


@dataclass
class RoutesDraft:
    names: np.ndarray
    vehicles: int
    allowed: np.ndarray  # by tail and head; a visit's arc to itself skips it
    costs: np.ndarray
    base_cost: float = 0.0
    rates: np.ndarray | float = 1.0  # by vehicle, for the costs of its arcs
    guide: np.ndarray | None = None  # lengths of arcs, for want of costs
    visit_costs: np.ndarray | None = None  # by visit and vehicle; infinite where the vehicle may not go
    is_priced: bool = True  # whether all this is the whole objective
    quantities: list[Quantity] = field(default_factory=list)
    labels: list[list[int]] = field(default_factory=list)
    places: dict[int, Place] = field(default_factory=dict)
    flags: dict[int, int] = field(default_factory=dict)  # the vehicle that each of these Booleans puts to use
    shown: list[Shown] = field(default_factory=list)
    placed: list[int] = field(default_factory=list)  # the variables that hold a tour's visits, by position
    precedences: list[tuple[int, int]] = field(default_factory=list)
    companions: list[list[int]] = field(default_factory=list)

    @property
    def visits(self) -> int:
        return len(self.names) - 2 * self.vehicles

    @property
    def starts(self) -> slice:
        return slice(self.visits, self.visits + self.vehicles)

    @property
    def ends(self) -> slice:
        return slice(self.visits + self.vehicles, None)

    def add_quantity(self, waits: bool, weights: np.ndarray) -> Quantity:
        self.quantities.append(Quantity(waits, weights, len(self.names), self.vehicles))
        return self.quantities[-1]

    def add_place(self, variable: int, quantity: Quantity, node: int, offset: int, floor: int) -> None:
        self.places[variable] = Place(quantity, node, offset)
        self.shown.append(Shown(node, variable, HERE, quantity, offset, floor))

    def add_visit_costs(self, visit: int, costs: np.ndarray) -> None:
        if self.visit_costs is None:
            self.visit_costs = np.zeros((self.visits, self.vehicles))
        self.visit_costs[visit] += costs

    def arcs_of(self, matrix: np.ndarray) -> np.ndarray:
        """Returns the entries for the arcs that a route may use."""
        usable = self.allowed.copy()
        usable[self.ends], usable[:, self.starts] = False, False
        np.fill_diagonal(usable, False)
        return np.broadcast_to(matrix, usable.shape)[usable]

    def is_monotone(self, quantity: Quantity | None) -> bool:
        return quantity is None or bool(self.arcs_of(quantity.steps).min(initial=0) >= 0)
