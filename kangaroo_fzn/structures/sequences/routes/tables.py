"""A routing problem, in read-only tables.

Its nodes are the visits, then each vehicle's start, then each vehicle's end. A dimension is a quantity, such as
load or time, that accumulates along a route: arriving at a node with the value t, a vehicle leaves it with
max(t, earliest) + service. Where it cannot wait, t itself must be at least `earliest`.
"""

from kangaroo_fzn.native.kernels import inline
from kangaroo_fzn.native.records import F64, I8, I32, I64, Record, Table

FAR = 1 << 50  # stands for a missing bound; sums of thousands of them still fit
MANDATORY = 1e200  # the cost of skipping a visit that must be made

# What an output shows, before its offset is added. The last four are values of a dimension.
CONSTANT, SUCCESSOR, PREDECESSOR, POSITION, LABEL, IS_USED, HERE, NEXT_ARRIVAL, NEXT_VALUE, LAST_DEPARTURE = range(10)


class Dimension(Record):
    waits: I8
    first_weight: I64  # An arc adds Routing.weights[first_weight + tail_stride * tail + head_stride * head].
    tail_stride: I64
    head_stride: I64
    slope: F64  # a penalty for each unit of duration, where nothing else would keep routes short
    peak_cost: F64  # for each unit of the greatest value at any vehicle's end


class Stop(Record):
    """A node in one dimension."""

    service: I64
    earliest: I64
    latest: I64
    floor: I64  # The node's first variable is max(t, floor).


class Shift(Record):
    """A vehicle in one dimension."""

    longest: I64  # from its start to its end
    start_cost: F64  # for each unit of the value there
    end_cost: F64


class SlotSource(Record):
    """How a slot gets its value."""

    kind: I64
    dimension: I64  # or which labelling
    offset: I64
    floor: I64


class Visit(Record):
    skip_cost: F64
    companion: I32  # the next in the ring of visits that must share a route
    first_earlier: I32  # Routing.ordered has the visits that must come before it, then those that must come after
    first_later: I32
    end_later: I32


class Routing(Record):
    visits: Table[Visit]
    vehicles: I64
    nodes: I64
    costs: Table[F64]  # by tail, then head
    rates: Table[F64]  # by vehicle: what it pays for each unit of those; at least 1
    visit_costs: Table[F64]  # by visit, then vehicle; or empty
    forbidden: F64  # the cost of what is not allowed, which is more than twice that of any solution
    base_cost: F64
    is_guide: I64  # The costs are no part of the objective: they only keep routes sensible.
    is_symmetric: I64  # between visits

    dimensions: Table[Dimension]
    priced: I64  # the first so many dimensions; the others can neither be violated nor cost anything
    weights: Table[I64]
    stops: Table[Stop]  # by dimension, then node
    shifts: Table[Shift]  # by dimension, then vehicle
    ordered: Table[I32]

    neighbours: Table[I32]  # by visit: other visits, nearest first
    neighbour_count: I64
    kinds: Table[I32]  # by vehicle: the first that is just like it

    outputs: Table[SlotSource]  # by slot
    first_output: Table[I32]  # by node, and one more
    first_placed: I64  # the slot of the visit in a tour's first place, or NONE; the other places follow
    names: Table[I64]  # by node: its number in the model
    labels: Table[I64]  # by labelling, then vehicle


@inline
def start_of(routing: Routing, vehicle: int) -> int:
    return len(routing.visits) + vehicle


@inline
def end_of(routing: Routing, vehicle: int) -> int:
    return len(routing.visits) + routing.vehicles + vehicle


@inline
def is_visit(routing: Routing, node: int) -> bool:
    return node < len(routing.visits)


@inline
def arc_cost(routing: Routing, tail: int, head: int) -> float:
    return routing.costs[tail * routing.nodes + head]


@inline
def visit_cost(routing: Routing, visit: int, vehicle: int) -> float:
    return routing.visit_costs[visit * routing.vehicles + vehicle] if len(routing.visit_costs) > 0 else 0.0


@inline
def arc_weight(routing: Routing, dimension: int, tail: int, head: int) -> int:
    row = routing.dimensions[dimension]
    return routing.weights[row.first_weight + row.tail_stride * tail + row.head_stride * head]


@inline
def stop_at(routing: Routing, dimension: int, node: int) -> Stop:
    return routing.stops[dimension * routing.nodes + node]


@inline
def neighbour(routing: Routing, visit: int, rank: int) -> int:
    return routing.neighbours[visit * routing.neighbour_count + rank]
