"""Brings in skipped items, such as stops to unload or recharge, which pay only by the room that they make."""

from kangaroo_fzn.core.chance import below, between, one_in, stride, uniform
from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.local_search.followers.settling import NO_MOVE
from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.neighbourhoods.judge import Judge
from kangaroo_fzn.neighbourhoods.lists.editing import insert, put_in, take_out
from kangaroo_fzn.neighbourhoods.lists.prices import price
from kangaroo_fzn.neighbourhoods.lists.tables import (
    Lists,
    after,
    before,
    family_of,
    is_benched,
    is_item,
    is_open,
    node_of,
)
from kangaroo_fzn.neighbourhoods.lists.trials import penalty_of, simulate_inserted

MOST_COMPARED = 64  # spares, for one arc
OPENER_PERIOD = 6  # One spare in so many goes to the start of a list, and not into a gap.
FARTHEST_ESCORT = 4  # arcs from the item
ESCORT_INERTIA = 0.995
EAGERNESS, LEAST_EAGERNESS = 10.0, 0.02  # A refusal leads to an escort so many times as often as escorts succeed.


@inline
def has_spares(lists: Lists, node: int) -> bool:
    return family_of(lists, node).first_spare < family_of(lists, node).end_spare


@kernel
def _nearest_spare(lists: Lists, node: int) -> tuple[int, float]:
    """Returns the spare with the least detour behind the node, or NONE, and that detour."""
    family, best, least, head = family_of(lists, node), NONE, NO_MOVE, after(lists, node)
    first = between(lists.state, family.first_spare, max(family.first_spare, family.end_spare - MOST_COMPARED))
    for place in range(first, min(first + MOST_COMPARED, family.end_spare)):
        spare = lists.layout.spares[place]
        lists.state.work += 3
        if is_benched(lists, spare) and not lists.is_waiting[spare]:
            way = price(lists, node, spare) + price(lists, spare, head)
            best, least = (spare + 0, way) if way < least else (best, least)
    return best, least - price(lists, node, head)


@kernel
def add_spare(lists: Lists, seed: int) -> None:
    """Puts any spare, or the nearest, into a gap of the ruin or at the start of a list."""
    family, state = family_of(lists, seed), lists.state
    spare = lists.layout.spares[between(state, family.first_spare, family.end_spare - 1)] + 0
    node = lists.layout.openers[between(state, family.first_opener, family.end_opener - 1)]
    for _ in range(lists.edited_count):
        gap = lists.edited[below(state, lists.edited_count)]
        if is_open(lists, gap) and node_of(lists, gap).family == node_of(lists, seed).family:
            node = node if one_in(state, OPENER_PERIOD) else gap
            break
    spare = _nearest_spare(lists, node)[0] if one_in(state, 2) else spare
    if spare != NONE and is_benched(lists, spare) and not lists.is_waiting[spare]:
        insert(lists, spare, node)


@kernel
def _node_near(lists: Lists, item: int) -> int:
    """Draws a node of the item's list, most often the item or the one before."""
    is_ahead = one_in(lists.state, 2)
    node = item if is_ahead else before(lists, item)
    for _ in range(stride(lists.state, FARTHEST_ESCORT) - 1):
        if is_item(lists, after(lists, node) if is_ahead else node):
            node = after(lists, node) if is_ahead else before(lists, node)
    return node


@inline
def wants_escort(lists: Lists, item: int) -> bool:
    if not has_spares(lists, item) or node_of(lists, item).is_optional:
        return False
    return uniform(lists.state) < LEAST_EAGERNESS + EAGERNESS * (1.0 - lists.escorts_failed)


@kernel
def try_escort(lists: Lists, judge: Judge, item: int, owed: float, longest: float, most: float) -> float:
    """Simulates the item in the place that was taken, with a spare near it. Returns NO_MOVE if a rule objects."""
    place, change = lists.taken, NO_MOVE
    put_in(lists, item, place)
    node = _node_near(lists, item)
    spare, detour = _nearest_spare(lists, node)
    if spare != NONE and place.detour + detour <= longest:
        place.escort, place.escorted, place.detour = spare, node, place.detour + detour
        insert(lists, spare, node)
        change = simulate_inserted(lists, judge, item, spare, most)
        change = change if penalty_of(judge, change, owed) == 0.0 else NO_MOVE
        lists.escorts_failed += (1.0 - ESCORT_INERTIA) * ((change == NO_MOVE) - lists.escorts_failed)
    take_out(lists, item, place)
    return change
