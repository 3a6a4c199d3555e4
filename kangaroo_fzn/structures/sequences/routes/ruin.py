"""Takes strings of nearby visits off their routes, after Christiaens and Vanden Berghe's SISR."""

from kangaroo_fzn.core.chance import below, between, one_in, uniform
from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.native.kernels import kernel
from kangaroo_fzn.structures.sequences.routes.plan import RoutePlan, is_loose, loosen, refresh_edited
from kangaroo_fzn.structures.sequences.routes.tables import is_visit, neighbour

LONGEST_STRING = 10
MAX_SPARED = 12  # visits in the middle of a string, which stay


@kernel
def loosen_with_companions(plan: RoutePlan, visit: int) -> None:
    other = visit
    while not is_loose(plan, other):
        loosen(plan, other)
        other = plan.routing.visits[other].companion


@kernel
def _loosen_string(plan: RoutePlan, visit: int, length: int) -> None:
    routing, state = plan.routing, plan.state
    spared = between(state, 1, MAX_SPARED) if length > 1 and one_in(state, 2) else 0
    gap_at, node = between(state, 1, max(1, length - 1)), visit
    for _ in range(below(state, length + spared)):
        node = plan.nodes[node].previous if is_visit(routing, plan.nodes[node].previous) else node
    for place in range(length + spared):
        if not is_visit(routing, node):
            break
        if not gap_at <= place < gap_at + spared:
            loosen_with_companions(plan, node)
        node = plan.nodes[node].next  # A loose visit still points to where it went.
    state.work += 4 + length + spared


@kernel
def ruin(plan: RoutePlan, mean_size: float) -> None:
    """Around a random visit, one string from each of a few routes. Skipped visits near it are listed too."""
    routing, state = plan.routing, plan.state
    seed = below(state, len(routing.visits))
    longest = min(float(LONGEST_STRING), mean_size)
    if plan.nodes[seed].route != NONE:
        longest = min(longest, float(plan.routes[plan.nodes[seed].route].size))
    strings = int(1.0 + uniform(state) * (4.0 * mean_size / (1.0 + longest) - 1.0))
    revisits = routing.vehicles < 2 * strings or one_in(state, 8)  # A long route passes a place more than once.
    for rank in range(-1, routing.neighbour_count):
        visit = seed if rank < 0 else neighbour(routing, seed, rank)
        vehicle = plan.nodes[visit].route
        if vehicle == NONE:
            loosen_with_companions(plan, visit)
        elif revisits or not plan.routes[vehicle].is_edited:
            _loosen_string(plan, visit, int(1.0 + uniform(state) * longest))
            strings -= 1
        if strings <= 0 or plan.loose_count > 3.0 * mean_size:
            break
    refresh_edited(plan)
