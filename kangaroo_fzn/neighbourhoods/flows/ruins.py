"""Chooses the flows that a move lifts, and the gates that it keeps shut."""

from kangaroo_fzn.core.chance import below, one_in, stride, uniform
from kangaroo_fzn.core.graph import LIMIT, NONE
from kangaroo_fzn.native.kernels import kernel
from kangaroo_fzn.neighbourhoods.flows.lifting import lift, lift_sharers
from kangaroo_fzn.neighbourhoods.flows.picking import any_used, rival_of, used_beside
from kangaroo_fzn.neighbourhoods.flows.tables import BROAD, LOCAL, SHUTTING, Flows, flow_on

MOST_LIFTS = 6  # beyond the first, in a broad ruin
PARTIAL_PERIOD, FAR_PERIOD = 4, 4  # One lift in so many takes only a part, or may be anywhere.


@kernel
def _lift_some(flows: Flows, number: int, shuts: bool, persistence: float) -> None:
    state, arc = flows.state, flows.network.arcs[number]
    if shuts:
        lift_sharers(flows, number, one_in(state, 2), persistence)
    elif one_in(state, PARTIAL_PERIOD):
        lift(flows, number, stride(state, abs(flow_on(flows, arc) - arc.rest) + 1), persistence)
    else:
        lift(flows, number, LIMIT, persistence)


@kernel
def _near(flows: Flows, seed: int) -> int:
    """Returns a used arc that meets the seed or competes with it, or else the seed."""
    state, kind = flows.state, below(flows.state, 3)
    number = rival_of(flows, seed) if kind == 0 else used_beside(flows, seed) if kind == 1 else NONE
    number = any_used(flows) if number == NONE and one_in(state, FAR_PERIOD) else number
    return seed if number == NONE else number


@kernel
def ruin(flows: Flows, seed: int, kind: int) -> None:
    """Adds a ruin around a used arc to the simulation."""
    state, near, shuts = flows.state, seed, kind & SHUTTING != 0
    persistence = uniform(state) if kind & LOCAL else 1.0
    for _ in range(stride(state, MOST_LIFTS + 1) if kind & BROAD else 0):
        near = _near(flows, near if one_in(state, 2) else seed)
        if near != seed:
            _lift_some(flows, near, shuts and one_in(state, 2), persistence)
    _lift_some(flows, seed, shuts, persistence)
