"""The heap of the steps that a search for a path may take next, with the cheapest first."""

from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.neighbourhoods.flows.tables import Flows

HEAP_WORK = 4


@inline
def _copy(flows: Flows, source: int, target: int) -> None:
    old, new = flows.leads[source], flows.leads[target]
    new.price, new.base, new.step, new.amount = old.price, old.base, old.step, old.amount


@kernel
def add_lead(flows: Flows, price: float, base: float, step: int, amount: int) -> None:
    place, flows.lead_count = flows.lead_count, flows.lead_count + 1
    while place > 0 and flows.leads[(place - 1) >> 1].price > price:
        _copy(flows, (place - 1) >> 1, place)
        place = (place - 1) >> 1
    lead = flows.leads[place]
    lead.price, lead.base, lead.step, lead.amount = price, base, step, amount
    flows.state.work += HEAP_WORK


@kernel
def drop_first_lead(flows: Flows) -> None:
    flows.lead_count -= 1
    place, child, last = 0, 1, flows.lead_count
    while child < last:
        child += child + 1 < last and flows.leads[child + 1].price < flows.leads[child].price
        if flows.leads[child].price >= flows.leads[last].price:
            break
        _copy(flows, child, place)
        place, child = child, 2 * child + 1
    _copy(flows, last, place)
    flows.state.work += 2 * HEAP_WORK
