"""Changes the flow on single arcs, while the rows at their ends are held.

A held row keeps its total, so it is not violated and the amount that it defines stays put. What it is spared is noted
as its node's excess. Once no node has one, every total is true again.
"""

from kangaroo_fzn.core.graph import NONE, clamp
from kangaroo_fzn.core.state import touch, value_of
from kangaroo_fzn.engine.execution import begin
from kangaroo_fzn.engine.lazy_propagation import assign, outdate, propagate
from kangaroo_fzn.local_search.followers.settling import NO_MOVE, settle
from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.neighbourhoods.flows.tables import Flows, flow_on, is_ground, is_searched
from kangaroo_fzn.neighbourhoods.judge import Judge, advance


@inline
def _hold(flows: Flows, node: int, inflow: int) -> None:
    row = flows.network.nodes[node]
    if row.term != NONE:
        touch(flows.state, row.term).trial_total -= row.sign * inflow


@kernel
def shift(flows: Flows, number: int, amount: int) -> None:
    """Adds a change of one arc's flow to the simulation. Holding its own row is what changes a defined amount."""
    arc, state = flows.network.arcs[number], flows.state
    _hold(flows, arc.head, amount)
    _hold(flows, arc.tail, -amount)
    state.work += 6
    if is_searched(flows, arc):
        assign(flows.graph, state, arc.term, value_of(state, arc.term) + amount)
    else:
        outdate(flows.graph, state, arc.term)
        propagate(flows.graph, state)  # Until then, a row that reads it has a wrong total.


@inline
def _add_excess(flows: Flows, node: int, amount: int) -> None:
    flows.excesses[node] += amount
    if not flows.is_waiting[node] and not is_ground(flows, node):
        flows.is_waiting[node], flows.waiting[flows.waiting_count] = 1, node
        flows.waiting_count += 1


@kernel
def send(flows: Flows, number: int, amount: int) -> None:
    """Makes a shift that is to be executed."""
    shift(flows, number, amount)
    _add_excess(flows, flows.network.arcs[number].head, amount)
    _add_excess(flows, flows.network.arcs[number].tail, -amount)


@kernel
def settled_change(flows: Flows, judge: Judge, may_drop: bool) -> float:
    propagate(flows.graph, flows.state)
    return settle(flows.graph, flows.state, judge.searcher.followers, may_drop, NO_MOVE)


@kernel
def execute_shifts(flows: Flows, judge: Judge, may_drop: bool) -> None:
    settled_change(flows, judge, may_drop)
    advance(judge)


@kernel
def bring_within_bounds(flows: Flows) -> None:
    """Sends what makes every row hold, which leaves each supply and demand as an excess."""
    for number in range(len(flows.network.arcs)):
        arc = flows.network.arcs[number]
        amount = clamp(flow_on(flows, arc), arc.lower, arc.upper) - flow_on(flows, arc)
        if amount != 0:
            send(flows, number, amount)


@kernel
def let_go(flows: Flows, judge: Judge) -> None:
    """Gives the held rows their true totals, so that the judge can take an unfinished move back."""
    begin(flows.graph, flows.state)
    for place in range(flows.waiting_count):
        node = flows.waiting[place]
        row = flows.network.nodes[node]
        if flows.excesses[node] != 0:
            _hold(flows, node, -flows.excesses[node])
            outdate(flows.graph, flows.state, row.term)
        flows.excesses[node], flows.excesses[row.ground], flows.is_waiting[node] = 0, 0, 0
    flows.waiting_count = 0
    propagate(flows.graph, flows.state)
    advance(judge)
