"""Takes flow off arcs, and off the paths that lead to them and from them, within one simulation."""

from kangaroo_fzn.core.chance import below, uniform
from kangaroo_fzn.core.graph import LIMIT, NONE
from kangaroo_fzn.native.kernels import kernel
from kangaroo_fzn.neighbourhoods.flows.shifting import send
from kangaroo_fzn.neighbourhoods.flows.tables import Flows, flow_on, is_ground


@kernel
def _cancel_step(flows: Flows, node: int) -> int:
    """Moves a node's excess one arc back to where it came from. Returns the node that then has it, or NONE."""
    row, sense = flows.network.nodes[node], 1 if flows.excesses[node] > 0 else -1
    count = row.end - row.first
    offset = below(flows.state, max(1, count))
    for place in range(count):
        step = flows.network.steps[row.first + (offset + place) % count]
        arc = flows.network.arcs[step.arc]
        amount = min(abs(flows.excesses[node]), step.way * sense * (arc.rest - flow_on(flows, arc)))
        flows.state.work += 2
        if amount > 0:
            send(flows, step.arc, step.way * sense * amount)
            return step.target
    return NONE


@kernel
def _trace_back(flows: Flows, start: int, persistence: float) -> None:
    """Cancels the paths that feed a node's excess. Each goes one arc further with the chance `persistence`."""
    node, depth = start, 0
    while node != NONE:
        is_open = flows.excesses[node] != 0 and not is_ground(flows, node) and depth < len(flows.trail)
        following = _cancel_step(flows, node) if is_open and uniform(flows.state) < persistence else NONE
        if following != NONE:
            flows.trail[depth], node, depth = node, following, depth + 1
        else:
            node, depth = flows.trail[depth - 1] if depth > 0 else NONE, depth - 1


@kernel
def lift(flows: Flows, number: int, most: int, persistence: float) -> None:
    arc = flows.network.arcs[number]
    amount = arc.rest - flow_on(flows, arc)
    if amount != 0:
        send(flows, number, max(-most, min(most, amount)))
        _trace_back(flows, arc.head, persistence)
        _trace_back(flows, arc.tail, persistence)


@kernel
def lift_sharers(flows: Flows, number: int, bars: bool, persistence: float) -> None:
    """Empties all the arcs behind an arc's gate, so that it can shut."""
    sharer = flows.first_gated[flows.tariffs[number].gate]
    while sharer != NONE:
        lift(flows, sharer, LIMIT, persistence)
        if bars:
            flows.tariffs[sharer].barred_in = flows.moves
        sharer = flows.tariffs[sharer].next_sharer
        flows.state.work += 2
