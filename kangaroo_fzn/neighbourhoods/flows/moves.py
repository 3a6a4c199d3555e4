"""Ruin and recreate for flows, and the first flow, which routes each supply and demand in turn."""

from kangaroo_fzn.core.bandit import choose, credit
from kangaroo_fzn.core.chance import below, one_in, uniform
from kangaroo_fzn.core.cooling import observe
from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.engine.execution import begin
from kangaroo_fzn.local_search.followers.settling import NO_MOVE
from kangaroo_fzn.native.kernels import entry, kernel
from kangaroo_fzn.neighbourhoods.flows.paths import find_path, follow_path
from kangaroo_fzn.neighbourhoods.flows.picking import any_used, used_below
from kangaroo_fzn.neighbourhoods.flows.prices import survey
from kangaroo_fzn.neighbourhoods.flows.ruins import ruin
from kangaroo_fzn.neighbourhoods.flows.shifting import bring_within_bounds, execute_shifts, let_go
from kangaroo_fzn.neighbourhoods.flows.tables import BOLD, Flows
from kangaroo_fzn.neighbourhoods.judge import (
    Judge,
    conclude,
    cost_change_so_far,
    open_move,
    penalty,
    present_cost,
    take_back,
)

MOST_PATHS = 200  # in one move
MOST_DISCOUNT = 0.7


@kernel
def _next_waiting(flows: Flows) -> int:
    """Draws a node with an excess, or NONE. Of two it takes the smaller, which one path can more often serve."""
    found, draws = NONE, 0
    while flows.waiting_count > 0 and draws < 2:
        place = below(flows.state, flows.waiting_count)
        node = flows.waiting[place]
        if flows.excesses[node] == 0:
            flows.waiting_count, flows.is_waiting[node] = flows.waiting_count - 1, 0
            flows.waiting[place] = flows.waiting[flows.waiting_count]
        else:
            found = node if found == NONE or abs(flows.excesses[node]) < abs(flows.excesses[found]) else found
            draws += 1
    return found


@kernel
def _route(flows: Flows, judge: Judge, node: int, most: float) -> bool:
    """The cost of a path gives the temperature its scale."""
    may_split, before = one_in(flows.state, 2), present_cost(judge)
    end = find_path(flows, judge, node, most, may_split)
    if end == NONE and not may_split and flows.lead_count == 0:
        end = find_path(flows, judge, node, most, True)
    if end != NONE:
        follow_path(flows, judge, end)
        observe(judge.cooling, float(abs(present_cost(judge) - before)))
    return end != NONE


@kernel
def _recreate(flows: Flows, judge: Judge) -> bool:
    """Gives up once the move is too dear, even if the paths to come mend what the ruin has broken."""
    most = judge.allowance + max(judge.first_penalty, penalty(judge))
    for _ in range(MOST_PATHS):
        node = _next_waiting(flows)
        if node == NONE:
            return True
        if not _route(flows, judge, node, most - cost_change_so_far(judge) - penalty(judge)):
            break
    return False


@kernel
def _try_move(flows: Flows, judge: Judge, seed: int, kind: int) -> bool:
    flows.moves, flows.discount = flows.moves + 1, MOST_DISCOUNT * uniform(flows.state) if kind & BOLD else 0.0
    open_move(judge)
    ruin(flows, seed, kind)
    execute_shifts(flows, judge, True)
    if _recreate(flows, judge):
        return conclude(judge, 0.0)
    let_go(flows, judge)
    take_back(judge)
    return False


@kernel
def reroute(flows: Flows, judge: Judge, constraint: int) -> bool:
    """Tries a move that begins at a violated constraint, or anywhere for NONE."""
    state, started = flows.state, flows.state.work
    begin(flows.graph, state)
    seed = NONE if constraint == NONE else used_below(flows, constraint)
    seed, kind = any_used(flows) if seed == NONE else seed, choose(state, flows.kinds)
    is_kept = seed != NONE and _try_move(flows, judge, seed, kind)
    credit(flows.kinds, kind, 0.0, state.work - started)
    return is_kept


@entry
def empty_network(flows: Flows, judge: Judge) -> None:
    begin(flows.graph, flows.state)
    bring_within_bounds(flows)
    execute_shifts(flows, judge, True)


@entry
def build(flows: Flows, judge: Judge, until: int) -> bool:
    """Goes on with the tariffs and then the first flow, until no node waits. Returns False if there is no flow."""
    while flows.state.work < until and flows.surveyed < len(flows.tariffs):
        survey(flows, judge, flows.surveyed)
        flows.surveyed += 1
    while flows.state.work < until:
        node = _next_waiting(flows)
        if node == NONE:
            break
        if not _route(flows, judge, node, NO_MOVE):
            return False
    return True
