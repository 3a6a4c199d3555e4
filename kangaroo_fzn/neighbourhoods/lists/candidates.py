"""Ranks the places for a lifted item by their detours, and by how the graph has answered before."""

from kangaroo_fzn.core.chance import below, between, uniform
from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.neighbourhoods.lists.nearness import any_item, neighbour, reach
from kangaroo_fzn.neighbourhoods.lists.prices import arc_between, price
from kangaroo_fzn.neighbourhoods.lists.refusals import BARRED, standing_surcharge
from kangaroo_fzn.neighbourhoods.lists.tables import (
    NEIGHBOURS,
    Lists,
    after,
    before,
    family_of,
    is_benched,
    is_item,
    is_open,
    node_of,
)

MOST_SCANNED = 500  # nodes, up to which a thorough search looks at every place
SAMPLED_LISTS, SAMPLED_ITEMS = 6, 40
BLINK_PERIOD = 100  # One place in so many is overlooked, so that the same ruin need not end the same way.
TIE_NOISE = 1e-3


@inline
def _add(lists: Lists, item: int, node: int, scale: float) -> None:
    own = lists.links[node]
    if own.stamp != lists.stamp and is_open(lists, node):
        own.stamp, candidate, opener = lists.stamp, lists.candidates[lists.candidate_count], lists.links[own.opener]
        entering = arc_between(lists, node, item)
        detour, doubt = entering.price, entering.doubt  # The next arc may take its place in the cache.
        leaving = arc_between(lists, item, own.after)
        detour, doubt = detour + leaving.price, doubt + leaving.doubt
        candidate.node, candidate.opener, candidate.detour = node, own.opener, detour - price(lists, node, own.after)
        candidate.order = candidate.detour + doubt
        lists.candidate_count += 1
        if opener.asked != lists.stamp:
            opener.asked, opener.objector = lists.stamp, NONE
            opener.surcharge = standing_surcharge(lists, item, own.opener, scale)


@kernel
def _list_of_partner(lists: Lists, item: int) -> int:
    partner = node_of(lists, item).partner
    return NONE if partner == NONE or is_benched(lists, partner) else lists.links[partner].opener


@kernel
def favour_partner(lists: Lists, item: int) -> None:
    """Lets the list of the item's partner go first, unless that has refused it."""
    opener = _list_of_partner(lists, item)
    if opener != NONE and lists.links[opener].objector == NONE:
        lists.links[opener].surcharge = -BARRED * reach(lists, item)


@kernel
def gather_candidates(lists: Lists, item: int, is_thorough: bool) -> None:
    family, state, scale = family_of(lists, item), lists.state, reach(lists, item)
    lists.stamp, lists.candidate_count = lists.stamp + 1, 0
    if is_thorough and family.end - family.first <= MOST_SCANNED:
        for node in range(family.first, family.end):
            _add(lists, item, node, scale)
    else:
        for rank in range(NEIGHBOURS + SAMPLED_ITEMS * is_thorough):
            near = neighbour(lists, item, rank) if rank < NEIGHBOURS else any_item(lists, family)
            _add(lists, item, near, scale)
            _add(lists, item, before(lists, near), scale)
        for _ in range(SAMPLED_LISTS + SAMPLED_ITEMS * is_thorough):
            _add(lists, item, lists.layout.openers[between(state, family.first_opener, family.end_opener - 1)], scale)
        for place in range(lists.edited_count):  # The gaps that the ruin has left had room for the item before.
            if node_of(lists, lists.edited[place]).family == node_of(lists, item).family:
                _add(lists, item, lists.edited[place], scale)
        node = _list_of_partner(lists, item)
        for _ in range(MOST_SCANNED if node != NONE else 0):
            _add(lists, item, node, scale)
            node = after(lists, node)
            if not is_item(lists, node):
                break
    for place in range(0 if family.prices_cost else lists.candidate_count):
        lists.candidates[place].order += scale * uniform(state) * (TIE_NOISE if family.has_prices else 1.0)
    state.work += 3 * lists.candidate_count + 20


@kernel
def favour_empty_lists(lists: Lists, item: int) -> None:
    """A new list is too dear for any one item, and may be worth it for several."""
    for place in range(lists.candidate_count):
        candidate = lists.candidates[place]
        if candidate.node == candidate.opener and not is_item(lists, after(lists, candidate.node)):
            candidate.order -= BARRED * reach(lists, item)


@kernel
def take_candidate(lists: Lists) -> tuple[int, float]:
    """Removes the best candidate. Returns its node and its detour, or NONE if there is none."""
    candidates = lists.candidates
    while lists.candidate_count > 0:
        best, least = 0, 0.0
        for place in range(lists.candidate_count):
            order = candidates[place].order + lists.links[candidates[place].opener].surcharge
            if place == 0 or order < least:
                best, least = place, order
        lists.state.work += lists.candidate_count >> 1
        lists.candidate_count -= 1
        chosen, last = candidates[best], candidates[lists.candidate_count]
        node, detour = chosen.node, chosen.detour
        chosen.node, chosen.opener, chosen.detour, chosen.order = last.node, last.opener, last.detour, last.order
        if lists.candidate_count == 0 or below(lists.state, BLINK_PERIOD) > 0:
            return node, detour
    return NONE + 0, 0.0
