"""Ranks the places for a lifted item by Weitzman's rule for costly trials.

A place's index is its detour, plus the fee for a simulation divided by the chance that the place suits the item.
Places are tried in that order, until the best one so far beats the next index.
"""

from kangaroo_fzn.core.chance import below, between, one_in, uniform
from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.neighbourhoods.lists.editing import set_mode
from kangaroo_fzn.neighbourhoods.lists.nearness import any_item, neighbour, reach
from kangaroo_fzn.neighbourhoods.lists.odds import chance_of
from kangaroo_fzn.neighbourhoods.lists.prices import arc_in_modes, price
from kangaroo_fzn.neighbourhoods.lists.tables import (
    NEIGHBOURS,
    Candidate,
    Lists,
    after,
    before,
    family_of,
    is_benched,
    is_item,
    is_open,
    mode_of,
    node_of,
)

MOST_SCANNED = 500  # nodes, up to which a thorough search looks at every place
SAMPLED_LISTS, SAMPLED_ITEMS = 6, 40
BLINK_PERIOD = 100  # One place in so many is overlooked, so that the same ruin need not end the same way.
MODE_BLINK_PERIOD = 30
TIE_NOISE = 1e-3
FAR = 1e100  # beyond any detour


@inline
def _add(lists: Lists, item: int, node: int, longest: float) -> None:
    """The item takes the mode that is cheapest there, or now and then another."""
    own = lists.links[node]
    if own.stamp != lists.stamp and is_open(lists, node):
        own.stamp, candidate, least = lists.stamp, lists.candidates[lists.candidate_count], FAR
        for mode in range(node_of(lists, item).modes):
            way = arc_in_modes(lists, node, mode_of(lists, node), item, mode).price
            way += arc_in_modes(lists, item, mode, own.after, mode_of(lists, own.after)).price
            if mode == 0 or (way < least) != one_in(lists.state, MODE_BLINK_PERIOD):
                least, candidate.mode = way, mode
            lists.state.work += 3
        detour = least - price(lists, node, own.after)
        candidate.node, candidate.detour, candidate.order = node, detour, detour
        lists.candidate_count += detour <= longest


@inline
def _copy(source: Candidate, target: Candidate) -> None:
    target.node, target.mode, target.detour, target.order = source.node, source.mode, source.detour, source.order


@kernel
def _add_near(lists: Lists, item: int, is_thorough: bool, longest: float) -> None:
    family, partner = family_of(lists, item), node_of(lists, item).partner
    for rank in range(NEIGHBOURS + SAMPLED_ITEMS * is_thorough):
        near = neighbour(lists, item, rank) if rank < NEIGHBOURS else any_item(lists, family)
        _add(lists, item, near, longest)
        _add(lists, item, before(lists, near), longest)
    for _ in range(SAMPLED_LISTS + SAMPLED_ITEMS * is_thorough):
        _add(
            lists, item, lists.layout.openers[between(lists.state, family.first_opener, family.end_opener - 1)], longest
        )
    for place in range(lists.edited_count):  # The gaps that the ruin has left had room for the item before.
        if node_of(lists, lists.edited[place]).family == node_of(lists, item).family:
            _add(lists, item, lists.edited[place], longest)
    node = NONE if partner == NONE or is_benched(lists, partner) else lists.links[partner].opener
    for _ in range(MOST_SCANNED if node != NONE else 0):
        _add(lists, item, node, longest)
        node = after(lists, node)
        if not is_item(lists, node):
            break


@kernel
def gather_candidates(lists: Lists, item: int, is_thorough: bool, longest: float) -> None:
    """Lists the places whose detours are no longer than that."""
    family, scale = family_of(lists, item), reach(lists, item)
    lists.stamp, lists.gathered, lists.candidate_count = lists.stamp + 1, lists.gathered + 1, 0
    if is_thorough and family.end - family.first <= MOST_SCANNED:
        for node in range(family.first, family.end):
            _add(lists, item, node, longest)
    else:
        _add_near(lists, item, is_thorough, longest)
    for place in range(0 if family.prices_cost else lists.candidate_count):
        candidate = lists.candidates[place]
        candidate.detour += scale * uniform(lists.state) * (TIE_NOISE if family.has_prices else 1.0)
        candidate.order = candidate.detour
    lists.state.work += 20


@kernel
def keep_empty_lists(lists: Lists) -> None:
    """Drops the others, if there is an empty list. That is too dear for any one item, but may pay for several."""
    count = 0
    for place in range(lists.candidate_count):
        candidate = lists.candidates[place]
        if not is_item(lists, candidate.node) and not is_item(lists, after(lists, candidate.node)):
            _copy(candidate, lists.candidates[count])
            count += 1
    lists.candidate_count = count if count > 0 else lists.candidate_count


@kernel
def _first_in_order(lists: Lists) -> int:
    best, least = 0, lists.candidates[0].order
    for place in range(1, lists.candidate_count):
        if lists.candidates[place].order < least:
            best, least = place, lists.candidates[place].order
    lists.state.work += 1 + (lists.candidate_count >> 2)
    return best


@kernel
def take_candidate(lists: Lists, item: int, fee: float, longest: float) -> tuple[int, float]:
    """Removes the candidate of the least index. Returns its node and detour, or NONE if the index exceeds `longest`.

    The order of each is a lower bound on its index, which is brought up to date when it comes first.
    The item is left in the candidate's mode.
    """
    while lists.candidate_count > 0:
        chosen, last = lists.candidates[_first_in_order(lists)], lists.candidates[lists.candidate_count - 1]
        node, detour = chosen.node, chosen.detour
        if chosen.order > longest:
            break
        set_mode(lists, item, chosen.mode)
        index = detour + fee / chance_of(lists, item, node) - fee
        if index > chosen.order + fee:
            chosen.order = index
            continue
        _copy(last, chosen)
        lists.candidate_count -= 1
        if lists.candidate_count == 0 or below(lists.state, BLINK_PERIOD) > 0:
            return node, detour
    return NONE + 0, 0.0
