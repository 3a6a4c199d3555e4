"""What a model asks of the values along its routes: precedences, and limits on durations."""

from kangaroo_fzn.structures.network_index import NetworkIndex
from kangaroo_fzn.structures.sequences.recognition.chains import bounded
from kangaroo_fzn.structures.sequences.recognition.draft import RoutesDraft
from kangaroo_fzn.structures.sequences.routes.tables import FAR


def add_differences(index: NetworkIndex, draft: RoutesDraft) -> None:
    """Constraints later - earlier >= gap, on one quantity."""
    ring_of = {visit: ring[0] for ring in draft.companions for visit in ring}
    for row in index.rows(2) if draft.places else ():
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
                    index.cover(relation)
            elif first.node != second.node and max(first.node, second.node) < draft.visits and shares_route:
                if gap >= 0 and draft.is_monotone(first.quantity):
                    draft.precedences.append((first.node, second.node))
                    index.cover(relation)
