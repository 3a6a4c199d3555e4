"""What a model asks of the values along its routes: precedences, limits on durations, and costs."""

import numpy as np

from kangaroo_fzn.compiler.recognition.sequences.chains import bounded
from kangaroo_fzn.compiler.recognition.sequences.draft import Draft, Place
from kangaroo_fzn.compiler.recognition.sequences.reading import Reading
from kangaroo_fzn.structures.routes.tables import FAR


def add_differences(reading: Reading, draft: Draft) -> None:
    """Constraints later - earlier >= gap, on one quantity."""
    ring_of = {visit: ring[0] for ring in draft.companions for visit in ring}
    for row in reading.rows(2):
        pair, relation = [variable for variable in row.factors if variable in draft.places], row.relation
        for later, earlier in (pair, pair[::-1]) if len(pair) == 2 else ():
            factors, gap, _, _ = row.with_positive(later)
            first, second = draft.places[earlier], draft.places[later]
            if factors != {later: 1, earlier: -1} or abs(gap) >= FAR or first.quantity is not second.quantity:
                continue
            gap += first.offset - second.offset
            shares_route = draft.vehicles == 1 or ring_of.get(first.node, -1) == ring_of.get(second.node)
            if first.quantity and second.node in range(draft.visits, draft.ends.start):
                if first.node == second.node + draft.vehicles:
                    shift = first.quantity.shifts[second.node - draft.visits]
                    shift["longest"] = min(shift["longest"], bounded(first.quantity.stops["service"][first.node] - gap))
                    reading.cover(relation)
            elif first.node != second.node and max(first.node, second.node) < draft.visits and shares_route:
                if gap >= 0 and draft.is_monotone(first.quantity):
                    draft.precedences.append((first.node, second.node))
                    reading.cover(relation)


def add_cost_of_value(reading: Reading, draft: Draft, variable: int, factor: float) -> bool:
    """Of a value at a vehicle's start or end, or of the greatest such value. False if the variable is neither."""
    if variable not in draft.places:
        return factor > 0 and _add_peak(reading, draft, variable, factor)
    quantity, node, offset = draft.places[variable]
    is_start = node < draft.ends.start
    if not quantity or node < draft.visits or not (is_start or factor > 0 or not quantity.waits):
        return False
    quantity.shifts["start_cost" if is_start else "end_cost"][(node - draft.visits) % draft.vehicles] += factor
    draft.base_cost += factor * offset
    return True


def _add_peak(reading: Reading, draft: Draft, variable: int, factor: float) -> bool:
    below = [draft.places.get(x) for x in reading.operands_of_maximum(variable) if x not in reading.network.fixed]
    for row in () if below else reading.rows_of(variable, 2):
        if sorted(row.factors.values()) == [-1, 1] and row.high >= FAR > abs(row.low):
            place = draft.places.get(sum(row.factors) - variable)
            below.append(place and Place(place.quantity, place.node, place.offset + row.low))
            reading.cover(row.relation)
    known = [place for place in below if place]
    if not known or not (quantity := known[0].quantity) or any(place.quantity is not quantity for place in known):
        return False
    quantity.peak_cost += factor
    offsets = [place.offset for place in known if place.node >= draft.ends.start]
    draft.base_cost += factor * max(offsets, default=0)
    return len(known) == len(below) and len(offsets) == draft.vehicles and len(set(offsets)) == 1


def fold_totals(draft: Draft) -> None:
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
