"""What routes cost: their arcs, their vehicles, and the values at their ends."""

import numpy as np

from kangaroo_fzn.structures.network_index import NetworkIndex
from kangaroo_fzn.structures.sequences.recognition.arcs import Arcs
from kangaroo_fzn.structures.sequences.recognition.draft import Place, RoutesDraft
from kangaroo_fzn.structures.sequences.recognition.fleet import Joint
from kangaroo_fzn.structures.sequences.recognition.tabulation import Tabulation
from kangaroo_fzn.structures.sequences.routes.tables import FAR


def arc_costs(arcs: Arcs, factors: dict[int, float]) -> np.ndarray:
    costs = np.zeros(arcs.allowed.shape)
    for variable, factor in factors.items():
        if variable in arcs.tables.of:
            (slot,), table = arcs.tables.of[variable]
            arcs.line(costs, slot)[:] += factor * table
    return costs


def add_objective(arcs: Arcs, draft: RoutesDraft, joints: list[Joint], by_vehicle: Tabulation) -> None:
    index, by_arc, square = arcs.index, arcs.tables.of, np.ix_(draft.names, draft.names)
    known = by_arc.keys() | by_vehicle.of.keys() | draft.places.keys() | draft.flags.keys()
    factors, draft.base_cost = index.objective(known.__contains__)
    costs, unknown = arc_costs(arcs, factors), {}
    draft.costs += costs[square]
    draft.base_cost += sum(costs[end, start] for end, start in joints if end != start)
    for variable, factor in factors.items():
        if variable in by_vehicle.of:
            (visit,), table = by_vehicle.of[variable]
            draft.add_visit_costs(visit, factor * table)
        elif variable in draft.flags and factor > 0:
            draft.costs[draft.visits + draft.flags[variable], : draft.visits] += factor
        elif variable not in by_arc and not _add_cost_of_value(index, draft, variable, factor):
            unknown[variable] = factor
    _fold_totals(draft)
    draft.is_priced = not unknown or _add_rates(arcs, draft, by_vehicle, unknown)
    if not draft.is_priced:
        lookups = {x.operands[0]: x.result for x in index.network.relations if x.operator == "lookup"}
        draft.guide = arc_costs(arcs, dict.fromkeys(lookups.values(), 1.0))[square]


def _add_rates(arcs: Arcs, draft: RoutesDraft, by_vehicle: Tabulation, factors: dict[int, float]) -> bool:
    """Says whether the terms are each visit's arc times its vehicle's rate, with the same rates for all."""
    index, by_arc, lengths = arcs.index, arcs.tables.of, dict[int, int]()
    rates = np.zeros((draft.visits, draft.vehicles))
    for variable, factor in factors.items():
        product = next((x for x in index.uses[variable] if x.operator == "times" and x.result == variable), None)
        rate, length = sorted(product.operands, key=by_arc.__contains__) if product else (variable, variable)
        if not product or rate not in by_vehicle.of or length not in by_arc:
            return False
        (visit,), table = by_vehicle.of[rate]
        if lengths.setdefault(visit, length) != length or by_arc[length].slots[0] % arcs.count != draft.names[visit]:
            return False
        rates[visit] += factor * table
        index.cover(product)
    least, visits = rates.min(), slice(draft.visits)
    if least <= 0 or (rates != rates[0]).any() or draft.costs[visits, visits].any():
        return False
    draft.rates = rates[0] / least
    draft.costs[draft.starts] /= draft.rates[:, None]
    draft.costs[visits, draft.ends] /= draft.rates
    draft.costs += least * arc_costs(arcs, dict.fromkeys(lengths.values(), 1.0))[np.ix_(draft.names, draft.names)]
    return True


def _add_cost_of_value(index: NetworkIndex, draft: RoutesDraft, variable: int, factor: float) -> bool:
    """Adds the cost of a value at a vehicle's start or end, or of the greatest such value.

    Returns False if the variable is neither.
    """
    if variable not in draft.places:
        return factor > 0 and bool(draft.places) and _add_peak(index, draft, variable, factor)
    quantity, node, offset = draft.places[variable]
    is_start = node < draft.ends.start
    if not quantity or node < draft.visits or not (is_start or factor > 0 or not quantity.waits):
        return False
    quantity.shifts["start_cost" if is_start else "end_cost"][(node - draft.visits) % draft.vehicles] += factor
    draft.base_cost += factor * offset
    return True


def _add_peak(index: NetworkIndex, draft: RoutesDraft, variable: int, factor: float) -> bool:
    below = [draft.places.get(x) for x in index.operands_of_maximum(variable) if x not in index.network.fixed]
    for row in () if below else index.rows_of(variable, 2):
        if sorted(row.factors.values()) == [-1, 1] and row.high >= FAR > abs(row.low):
            place = draft.places.get(sum(row.factors) - variable)
            below.append(place and Place(place.quantity, place.node, place.offset + row.low))
            index.cover(row.relation)
    known = [place for place in below if place]
    if not known or not (quantity := known[0].quantity) or any(place.quantity is not quantity for place in known):
        return False
    quantity.peak_cost += factor
    offsets = [place.offset for place in known if place.node >= draft.ends.start]
    draft.base_cost += factor * max(offsets, default=0)
    return len(known) == len(below) and len(offsets) == draft.vehicles and len(set(offsets)) == 1


def _fold_totals(draft: RoutesDraft) -> None:
    """What is only summed along the arcs, and paid for at the end, is a cost of those arcs."""
    for quantity in draft.quantities:
        factors, starts = quantity.shifts["end_cost"], quantity.stops[draft.starts]
        if (
            not quantity.waits
            and factors.any()
            and np.ptp(factors) == 0
            and (starts["earliest"] == starts["latest"]).all()
        ):
            draft.costs += factors[0] * quantity.steps * ~np.eye(len(draft.names), dtype=bool)
            draft.base_cost += factors[0] * starts["earliest"].sum()
            factors[:] = 0
