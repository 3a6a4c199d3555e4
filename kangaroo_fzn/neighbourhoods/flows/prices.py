"""Prices a change of one arc's flow: roughly by its tariff, or by a simulation in which the switches follow."""

from kangaroo_fzn.core.graph import LIMIT, ceil_divide
from kangaroo_fzn.core.state import has_changed, value_of
from kangaroo_fzn.engine.execution import begin
from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.neighbourhoods.flows.shifting import settled_change, shift
from kangaroo_fzn.neighbourhoods.flows.tables import Flows, Tariff, flow_on
from kangaroo_fzn.neighbourhoods.judge import Judge, cost_rise


@inline
def _charge_due(flows: Flows, tariff: Tariff) -> float:
    return tariff.charge if flows.state.cells[tariff.gate].value == tariff.shut else 0.0


@inline
def estimate(flows: Flows, judge: Judge, number: int, amount: int) -> float:
    tariff = flows.tariffs[number]
    return judge.cost_weight * (tariff.slope * amount + (1.0 - flows.discount) * _charge_due(flows, tariff))


@kernel
def _simulate(flows: Flows, judge: Judge, number: int, amount: int) -> float:
    """Switches drop only where an arc is emptied, since trying that takes most of a simulation's time."""
    arc = flows.network.arcs[number]
    begin(flows.graph, flows.state)
    shift(flows, number, amount)
    return settled_change(flows, judge, flow_on(flows, arc) == arc.rest)


@kernel
def price(flows: Flows, judge: Judge, number: int, amount: int) -> float:
    """Leaves the simulation open. A slope falls to the least that is seen, so that it hides no bargain."""
    change, tariff = _simulate(flows, judge, number, amount), flows.tariffs[number]
    charge = _charge_due(flows, tariff)
    if amount > 0 and cost_rise(judge) >= charge:
        tariff.slope = min(tariff.slope, (cost_rise(judge) - charge) / amount)
    return change - judge.cost_weight * flows.discount * charge


@kernel
def overload(flows: Flows, number: int) -> int:
    """Returns about how much of the simulated flow is too much for some constraint."""
    graph, state, most = flows.graph, flows.state, 0
    term = graph.terms[flows.network.arcs[number].term]
    for place in range(state.worsened_count):
        constraint, weight = state.worsened[place], 1
        for use in range(term.first_use, term.first_match):
            if graph.uses[use].term == constraint:
                weight = max(1, abs(graph.uses[use].coefficient))
        most = max(most, ceil_divide(value_of(state, constraint) - state.cells[constraint].value, weight))
    return most


@kernel
def _gate_of(flows: Flows, judge: Judge, own: int) -> int:
    """Returns the narrowest term that the simulation has changed, with a leaning to variables and away from its own."""
    graph, state, gate, least = flows.graph, flows.state, own, LIMIT
    for place in range(state.touched_count):
        index = state.touched[place]
        is_summary = index == judge.searcher.guide.cost or state.cells[index].is_constraint != 0
        if index != own and not is_summary and has_changed(state, index) and not graph.terms[index].is_float:
            width = 0 if index < len(graph.domains) else graph.bounds[index].upper - graph.bounds[index].lower
            if width < least:
                gate, least = index, width
    return gate


@kernel
def survey(flows: Flows, judge: Judge, number: int) -> None:
    """Finds an unused arc's tariff from the costs of one unit and of a typical amount."""
    arc, tariff = flows.network.arcs[number], flows.tariffs[number]
    begin(flows.graph, flows.state)
    amount, tariff.gate = min(arc.upper - flow_on(flows, arc), flows.typical_amount), arc.term
    if amount > 0:
        _simulate(flows, judge, number, 1)
        first, tariff.gate = cost_rise(judge), _gate_of(flows, judge, arc.term)
        _simulate(flows, judge, number, amount)
        tariff.slope = min(first, (cost_rise(judge) - first) / max(1, amount - 1))
        tariff.charge = first - tariff.slope
    tariff.shut = flows.state.cells[tariff.gate].value
    tariff.next_sharer, flows.first_gated[tariff.gate] = flows.first_gated[tariff.gate], number
