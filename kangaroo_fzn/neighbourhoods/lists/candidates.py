"""Ranks the places for a lifted item by Weitzman's rule for costly trials.

A place's index is its detour, plus the fee for a simulation divided by the chance that the place suits the item.
Places are tried in that order, until the best one so far beats the next index.
"""

from kangaroo_fzn.core.chance import below, between, one_in, uniform
from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.neighbourhoods.lists.arcs import may_link
from kangaroo_fzn.neighbourhoods.lists.editing import set_mode, sharer_of
from kangaroo_fzn.neighbourhoods.lists.nearness import any_item, neighbour, reach
from kangaroo_fzn.neighbourhoods.lists.odds import chance_of
from kangaroo_fzn.neighbourhoods.lists.prices import arc_in_modes, price
from kangaroo_fzn.neighbourhoods.lists.tables import (
    AT_NODE,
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
def _way(lists: Lists, node: int, tail_mode: int, item: int, mode: int, head_mode: int) -> float:
    """Returns the price of the arcs into and out of the item, if it follows the node."""
    lists.state.work += 3
    entering = arc_in_modes(lists, node, tail_mode, item, mode).price
    return entering + arc_in_modes(lists, item, mode, after(lists, node), head_mode).price


@inline
def _append(lists: Lists, node: int, mode: int, swaps: bool, way: float, longest: float) -> None:
    candidate, detour = lists.candidates[lists.candidate_count], way - price(lists, node, after(lists, node))
    candidate.node, candidate.mode, candidate.swaps, candidate.escort = node, mode, swaps, NONE
    candidate.detour = candidate.order = detour
    lists.candidate_count += detour <= longest


@kernel
def _add_splits(lists: Lists, item: int, node: int, longest: float) -> None:
    """One half of the arc that is split keeps its mode, and the other may take any."""
    head = after(lists, node)
    sharer, tail_mode, head_mode = sharer_of(lists, node, head), mode_of(lists, node), mode_of(lists, head)
    may_swap = sharer != NONE and node_of(lists, sharer).modes == node_of(lists, item).modes
    for mode in range(node_of(lists, item).modes):
        _append(lists, node, mode, False, _way(lists, node, tail_mode, item, mode, head_mode), longest)
        if may_swap and mode != mode_of(lists, sharer):
            new_tail_mode, new_head_mode = (mode, head_mode) if sharer == node else (tail_mode, mode)
            way = _way(lists, node, new_tail_mode, item, mode_of(lists, sharer), new_head_mode)
            _append(lists, node, mode, True, way, longest)


@kernel
def _is_place_in_chains(lists: Lists, item: int, node: int) -> bool:
    """The domains must allow both arcs, and one empty list stands for all."""
    head = after(lists, node)
    lists.state.work += 2
    if not (is_item(lists, node) or is_item(lists, head)):
        if lists.found_empty == lists.gathered:
            return False
        lists.found_empty = lists.gathered
    return may_link(lists, node, item) and may_link(lists, item, head)


@inline
def _add(lists: Lists, item: int, node: int, longest: float) -> None:
    """A mode at the node is the one that is cheapest there, or now and then another."""
    own = lists.links[node]
    if own.stamp == lists.stamp or not is_open(lists, node):
        return
    own.stamp, best, least = lists.stamp, 0, FAR
    if family_of(lists, item).is_headless and not _is_place_in_chains(lists, item, node):
        return
    if lists.has_modes and family_of(lists, item).mode_side != AT_NODE:
        _add_splits(lists, item, node, longest)
        return
    for mode in range(node_of(lists, item).modes):
        way = _way(lists, node, mode_of(lists, node), item, mode, mode_of(lists, own.after))
        if mode == 0 or (way < least) != one_in(lists.state, MODE_BLINK_PERIOD):
            least, best = way, mode
    _append(lists, node, best, False, least, longest)


@inline
def copy_place(source: Candidate, target: Candidate) -> None:
    target.node, target.mode, target.detour, target.order = source.node, source.mode, source.detour, source.order
    target.swaps, target.escort, target.escorted = source.swaps, source.escort, source.escorted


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
def _add_last_resort(lists: Lists, item: int, longest: float) -> None:
    """Adds an empty list if there is one. A blind insertion needs some place, even one that the domains forbid."""
    family = family_of(lists, item)
    for place in range(family.end_opener - 1, family.first_opener - 1, -1):
        if lists.found_empty == lists.gathered:
            break
        _add(lists, item, lists.layout.openers[place], longest)
    if lists.candidate_count == 0:
        _append(lists, lists.layout.openers[family.first_opener], 0, False, 0.0, longest)


@kernel
def gather_candidates(lists: Lists, item: int, is_thorough: bool, longest: float) -> None:
    """Lists the places whose detours are no longer than that."""
    family, scale = family_of(lists, item), reach(lists, item)
    lists.stamp, lists.gathered, lists.candidate_count = lists.stamp + 1, lists.gathered + 1, 0
    is_sparse_and_small = family.is_sparse != 0 and family.end_item - family.first_item <= MOST_SCANNED
    if is_sparse_and_small or (is_thorough and family.end - family.first <= MOST_SCANNED):
        for node in range(family.first, family.end):
            _add(lists, item, node, longest)
    else:
        _add_near(lists, item, is_thorough, longest)
    if family.is_headless:
        _add_last_resort(lists, item, longest)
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
            copy_place(candidate, lists.candidates[count])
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
    The item is left in the candidate's mode, and the candidate in `lists.taken`.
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
        copy_place(chosen, lists.taken)
        copy_place(last, chosen)
        lists.candidate_count -= 1
        if lists.candidate_count == 0 or below(lists.state, BLINK_PERIOD) > 0:
            return node, detour
    return NONE + 0, 0.0
