"""Routes a node's excess to a node that lacks flow, or the other way round, by Dijkstra's method.

A step waits with its estimate, and is simulated only once that comes first. No node is reached twice, so a step that
saves cost gives a good path rather than the best.
"""

from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.engine.execution import begin
from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.neighbourhoods.flows.leads import add_lead, drop_first_lead
from kangaroo_fzn.neighbourhoods.flows.prices import estimate, overload, price
from kangaroo_fzn.neighbourhoods.flows.shifting import execute_shifts, send
from kangaroo_fzn.neighbourhoods.flows.tables import Flows, Step, flow_on
from kangaroo_fzn.neighbourhoods.judge import Judge


@inline
def _room(flows: Flows, step: Step, sense: int) -> int:
    arc = flows.network.arcs[step.arc]
    if step.way != sense:
        return flow_on(flows, arc) - arc.lower
    return 0 if flows.tariffs[step.arc].barred_in == flows.moves else arc.upper - flow_on(flows, arc)


@inline
def _is_reached(flows: Flows, node: int) -> bool:
    return flows.labels[node].search == flows.searches


@kernel
def _reach(flows: Flows, judge: Judge, node: int, base: float, wanted: int, may_split: bool) -> None:
    """Adds a lead for each step that has room. `wanted` is negative if a lack is being routed."""
    row, sense = flows.network.nodes[node], 1 if wanted > 0 else -1
    begin(flows.graph, flows.state)
    flows.labels[node].search = flows.searches
    flows.state.work += 2 * (row.end - row.first)
    for place in range(row.first, row.end):
        step = flows.network.steps[place]
        if not _is_reached(flows, step.target) and _room(flows, step, sense) >= (1 if may_split else abs(wanted)):
            add_lead(flows, base + estimate(flows, judge, step.arc, step.way * wanted), base, place, 0)


@kernel
def _verify(flows: Flows, judge: Judge, place: int, base: float, wanted: int, may_split: bool) -> None:
    """A step that takes only a part is priced as if the rest were as dear."""
    step, sense = flows.network.steps[place], 1 if wanted > 0 else -1
    begin(flows.graph, flows.state)
    amount = min(abs(wanted), _room(flows, step, sense))
    change = price(flows, judge, step.arc, step.way * sense * amount)
    too_much = overload(flows, step.arc) if may_split else 0
    if 0 < too_much < amount:
        amount -= too_much
        change = price(flows, judge, step.arc, step.way * sense * amount)
    add_lead(flows, base + (change * abs(wanted) / amount if change > 0.0 else change), base, place, amount)


@kernel
def find_path(flows: Flows, judge: Judge, start: int, most: float, may_split: bool) -> int:
    """Returns the node at which the path ends, or NONE if there is none within the price."""
    wanted = flows.excesses[start]
    flows.searches, flows.lead_count = flows.searches + 1, 0
    flows.labels[start].step, flows.labels[start].amount = NONE, abs(wanted)
    _reach(flows, judge, start, 0.0, wanted, may_split)
    while flows.lead_count > 0 and flows.leads[0].price <= most:
        lead = flows.leads[0]
        total, base, place, amount, step = lead.price, lead.base, lead.step, lead.amount, flows.network.steps[lead.step]
        drop_first_lead(flows)
        if _is_reached(flows, step.target):
            continue
        if amount == 0:
            _verify(flows, judge, place, base, wanted, may_split)
            continue
        label = flows.labels[step.target]
        label.step, label.amount = place, min(amount, flows.labels[step.source].amount)
        if flows.excesses[step.target] != 0 and (flows.excesses[step.target] > 0) != (wanted > 0):
            return step.target
        _reach(flows, judge, step.target, total, wanted, may_split)
    return NONE


@kernel
def follow_path(flows: Flows, judge: Judge, end: int) -> None:
    """Executes the path that was just found, with as much as it can take."""
    sense, node, may_drop = 1 if flows.excesses[end] < 0 else -1, end, False
    amount = min(flows.labels[end].amount, abs(flows.excesses[end]))
    begin(flows.graph, flows.state)
    while flows.labels[node].step != NONE:
        step = flows.network.steps[flows.labels[node].step]
        send(flows, step.arc, step.way * sense * amount)
        node, may_drop = step.source, may_drop or step.way != sense
    execute_shifts(flows, judge, may_drop)
