"""Tours and paths whose variables are the node at each position, with costs between neighbours."""

from collections import defaultdict

import numpy as np

from kangaroo_fzn.model import IntSet
from kangaroo_fzn.structures.sequences.recognition.demands import add_differences
from kangaroo_fzn.structures.sequences.recognition.draft import Place, RoutesDraft, Shown
from kangaroo_fzn.structures.sequences.recognition.order import Order
from kangaroo_fzn.structures.sequences.recognition.tabulation import Slots
from kangaroo_fzn.structures.sequences.routes.tables import CONSTANT, POSITION
from kangaroo_fzn.structures.structure import Refusal


def draft_by_position(order: Order) -> RoutesDraft | None:
    """Returns None unless every two neighbours cost by the same table."""
    index, tables, last = order.index, order.tables, len(order.variables) - 1
    factors, base_cost = index.objective(tables.is_known)
    parts = defaultdict[Slots, dict[int, float]](dict)
    for variable, factor in factors.items():
        parts[tables.of[variable].slots if variable in tables.of else ()][variable] = factor
    totals = {slots: total.table for slots, part in parts.items() if slots and (total := tables.total(part))}
    is_tour = 2 * sum(len(slots) == 2 for slots in totals) > last >= len(parts.get((), ()))
    between = totals.pop((0, 1), None)
    if between is None or not all(_is_same(totals.pop((place, place + 1), None), between) for place in range(1, last)):
        if is_tour:
            raise Refusal(f"the cost between neighbours in an order of {last + 1:,} items depends on their position")
        return None
    closing = totals.pop((last, 0), None)
    entering, leaving = (totals.pop((place,), np.zeros(last + 1)) for place in (0, last))
    pinned = int(closing is not None)  # A closed tour may as well begin with its first node.
    if closing is not None:
        base_cost, entering, leaving = base_cost + entering[0], between[0], leaving + closing[:, 0]
    draft = _new_draft(order, pinned, between[pinned:, pinned:], entering[pinned:], leaving[pinned:])
    draft.base_cost, draft.is_priced = base_cost, not totals and () not in parts
    add_differences(index, draft)
    return draft


def _is_same(table: np.ndarray | None, other: np.ndarray) -> bool:
    return table is other or (table is not None and np.array_equal(table, other))


def _new_draft(
    order: Order, pinned: int, between: np.ndarray, entering: np.ndarray, leaving: np.ndarray
) -> RoutesDraft:
    count = len(between)
    costs = np.zeros((count + 2, count + 2))
    costs[:count, :count], costs[count, :count], costs[:count, count + 1] = between, entering, leaving
    draft = RoutesDraft(np.array([*order.items[pinned:], 0, 0]), 1, ~np.eye(count + 2, dtype=bool), costs)
    draft.placed = order.variables[pinned:]
    for visit, variable in enumerate(order.positions[pinned:]):
        if variable is not None:
            offset = order.first_position + pinned - 1
            draft.places[variable] = Place(None, visit, offset)
            draft.shown.append(Shown(visit, variable, POSITION, offset=offset))
            if not IntSet.span(offset + 1, offset + count) - order.index.network.domains[variable]:
                order.index.cover_domain(variable)
    if pinned:
        draft.shown.append(Shown(count, order.variables[0], CONSTANT, offset=order.items[0]))
    return draft
