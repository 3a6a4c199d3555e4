"""Moves of whole stretches, which insertion cannot make. Each adds the arc from `tail` to `head`.

A move is priced by its arcs first, and made only if that price is at most `most`.
"""

from kangaroo_fzn.core.chance import below, one_in, stride
from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.structures.sequences.routes.plan import RoutePlan, edit, link, refresh_edited
from kangaroo_fzn.structures.sequences.routes.tables import arc_cost, end_of, is_visit, neighbour, start_of

NEAREST_HEADS = 10
LONGEST_STRETCH = 50


@inline
def _relinking(plan: RoutePlan, tail: int, head: int) -> float:
    return arc_cost(plan.routing, tail, head) - arc_cost(plan.routing, tail, plan.nodes[tail].next)


@kernel
def _relocate(plan: RoutePlan, tail: int, head: int, most: float) -> bool:
    """A stretch that starts at `head` goes after `tail`."""
    routing, last, before = plan.routing, head, plan.nodes[head].previous
    for _ in range(stride(plan.state, LONGEST_STRETCH) - 1):
        following = plan.nodes[last].next
        if following == tail or not is_visit(routing, following):
            break
        last = following
        plan.state.work += 1
    after, following = plan.nodes[last].next, plan.nodes[tail].next
    if _relinking(plan, tail, head) + _relinking(plan, last, following) + _relinking(plan, before, after) > most:
        return False
    link(plan, before, after)
    link(plan, tail, head)
    link(plan, last, following)
    return True


@kernel
def _exchange_tails(plan: RoutePlan, tail: int, head: int, most: float) -> bool:
    """2-opt*. Each vehicle keeps its own end."""
    end, other_end = end_of(plan.routing, plan.nodes[tail].route), end_of(plan.routing, plan.nodes[head].route)
    before, following = plan.nodes[head].previous, plan.nodes[tail].next
    last, other_last = plan.nodes[end].previous, plan.nodes[other_end].previous
    rise = _relinking(plan, tail, head) + _relinking(plan, other_last, end)
    if following == end:
        last, following = before, other_end
    else:
        rise += _relinking(plan, last, other_end)
    if rise + _relinking(plan, before, following) > most:
        return False
    link(plan, tail, head)
    link(plan, other_last, end)
    link(plan, before, following)
    link(plan, last, other_end)
    return True


@kernel
def _reverse(plan: RoutePlan, tail: int, head: int, most: float) -> bool:
    """2-opt. The price leaves out the arcs that turn round."""
    node, following = plan.nodes[tail].next, plan.nodes[head].next
    rise = _relinking(plan, tail, head) + arc_cost(plan.routing, node, following)
    if rise - arc_cost(plan.routing, head, following) > most:
        return False
    while following != head:
        plan.nodes[node].next, following, node = following, node, plan.nodes[node].next
    plan.nodes[tail].next = head
    return True


@kernel
def is_misplaced(plan: RoutePlan, visit: int) -> bool:
    """Says whether it is apart from a companion, or comes after a visit that it must precede."""
    routing, node, row = plan.routing, plan.nodes[visit], plan.routing.visits[visit]
    plan.state.work += 1 + ((row.end_later - row.first_later) >> 2)
    for place in range(row.first_later, row.end_later):
        other = plan.nodes[routing.ordered[place]]
        if other.route == node.route and other.position < node.position:
            return True
    return plan.nodes[row.companion].route != node.route


@kernel
def respects_order(plan: RoutePlan) -> bool:
    for place in range(plan.edited_count):
        node = plan.nodes[start_of(plan.routing, plan.edited[place])].next
        while is_visit(plan.routing, node):
            if is_misplaced(plan, node):
                return False
            node = plan.nodes[node].next
    return True


@kernel
def move_stretch(plan: RoutePlan, most: float, is_blind: bool) -> bool:
    """A blind move joins any two nodes, where others join neighbours."""
    routing, state = plan.routing, plan.state
    head = below(state, len(routing.visits))
    tail = neighbour(routing, head, below(state, min(NEAREST_HEADS, routing.neighbour_count)))
    if is_blind:
        tail = below(state, len(routing.visits) + routing.vehicles)
    vehicle, other = plan.nodes[tail].route, plan.nodes[head].route
    state.work += 8
    if vehicle == NONE or other == NONE or tail == head or plan.nodes[tail].next == head:
        return False
    if one_in(state, 2):
        has_moved = _relocate(plan, tail, head, most)
    elif vehicle != other:
        has_moved = _exchange_tails(plan, tail, head, most)
    else:
        may_turn = plan.nodes[tail].position < plan.nodes[head].position and (routing.is_symmetric or is_blind)
        has_moved = _reverse(plan, tail, head, most) if may_turn else _relocate(plan, tail, head, most)
    if has_moved:
        edit(plan, vehicle)
        edit(plan, other)
        refresh_edited(plan)
    return has_moved
