"""Inserts an item together with its partner, as a pickup with its delivery, since neither may be allowed alone."""

from kangaroo_fzn.core.chance import one_in, stride
from kangaroo_fzn.core.cooling import observe
from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.local_search.followers.settling import NO_MOVE
from kangaroo_fzn.native.kernels import kernel
from kangaroo_fzn.neighbourhoods.judge import Judge, advance, cost_rise
from kangaroo_fzn.neighbourhoods.lists.candidates import MOST_SCANNED, gather_candidates, take_candidate
from kangaroo_fzn.neighbourhoods.lists.editing import bench, insert, set_mode
from kangaroo_fzn.neighbourhoods.lists.lifting import mute, take_waiting, unmute
from kangaroo_fzn.neighbourhoods.lists.odds import note_answer
from kangaroo_fzn.neighbourhoods.lists.prices import price
from kangaroo_fzn.neighbourhoods.lists.tables import Lists, after, family_of, is_item, node_of, shown_mode
from kangaroo_fzn.neighbourhoods.lists.trials import FEE, draw_fee, longest_detour, penalty_of, simulate_inserted

PLACES, FIRST_PLACES = 24, 60  # that are looked at for the leader: in a ruin, and when the pair has no place yet
RETRIES = 2  # for one place of the leader, each with the trailer nearer to it
SINGLE_PERIOD = 8  # One pair in so many is inserted item by item all the same.


@kernel
def _place_behind(lists: Lists, leader: int, trailer: int, reach: int) -> tuple[int, int, float]:
    """Returns the best node for the trailer to follow within so many steps, its distance, and the detour."""
    node, best, distance, least = leader, leader, 0, NO_MOVE
    for step in range(reach):
        following = after(lists, node)
        detour = price(lists, node, trailer) + price(lists, trailer, following) - price(lists, node, following)
        lists.state.work += 3
        if detour < least:
            best, distance, least = node, step, detour
        if not is_item(lists, following):
            break
        node = following
    return best, distance, least


@kernel
def _try_place(
    lists: Lists, judge: Judge, leader: int, trailer: int, owed: float, longest: float, most: float
) -> tuple[int, float]:
    """Returns the node that the trailer may follow, or NONE, and the change. The leader is linked into its place."""
    reach = MOST_SCANNED
    for _ in range(1 + RETRIES):
        behind, distance, detour = _place_behind(lists, leader, trailer, reach)
        if detour > longest:
            break
        insert(lists, trailer, behind)
        change = simulate_inserted(lists, judge, leader, trailer, most)
        bench(lists, trailer)
        if penalty_of(judge, change, owed) == 0.0:
            return behind, change
        if distance == 0:
            return NONE + 0, NO_MOVE
        reach = stride(lists.state, distance)
    return NONE + 0, NO_MOVE if reach < MOST_SCANNED else 0.0


@kernel
def _insert_pair(lists: Lists, judge: Judge, leader: int, trailer: int, room: float, is_new: bool) -> bool:
    """Executes the best insertion that breaks no rule, if there is one."""
    owed = unmute(lists, leader) + unmute(lists, trailer)
    lists.idle = price(lists, leader, leader) + price(lists, trailer, trailer)
    longest, fee = longest_detour(lists, judge, leader, room), draw_fee(lists, leader, FEE)
    best, best_behind, mode, least = NONE, NONE, shown_mode(lists, leader), NO_MOVE
    most = (0.5 * lists.first_weight if lists.is_building else room) - owed
    gather_candidates(lists, leader, is_new, longest)
    for _ in range(FIRST_PLACES if is_new else PLACES):
        node, detour = take_candidate(lists, leader, fee, longest)
        if node == NONE:
            break
        insert(lists, leader, node)
        behind, change = _try_place(lists, judge, leader, trailer, owed, longest - detour, min(least, most))
        bench(lists, leader)
        if behind != NONE or change == NO_MOVE:
            note_answer(lists, leader, node, behind != NONE)
        if behind != NONE and change < least:
            best, best_behind, mode, least = node, behind, lists.links[leader].mode, change
            longest = min(longest, longest_detour(lists, judge, leader, least + owed))
    set_mode(lists, leader, mode)
    if best == NONE:
        mute(lists, leader)
        mute(lists, trailer)
        return False
    insert(lists, leader, best)
    insert(lists, trailer, best_behind)
    simulate_inserted(lists, judge, leader, trailer, NO_MOVE)
    observe(judge.cooling, cost_rise(judge))
    advance(judge)
    lists.links[leader].lead, lists.links[trailer].lead = 1, -1
    lists.links[leader].is_untallied = lists.links[trailer].is_untallied = 0
    return True


@kernel
def place_with_partner(lists: Lists, judge: Judge, item: int, room: float) -> bool:
    """Says whether it has placed both. Which of the two leads, if any, is found out while they have no place."""
    own, partner = lists.links[item], node_of(lists, item).partner
    if partner == NONE or not lists.is_waiting[partner] or not family_of(lists, item).can_lift:
        return False
    if node_of(lists, item).is_optional or node_of(lists, partner).is_optional:
        return False
    is_new = lists.is_building != 0 or own.is_absent != 0
    if not is_new and (own.lead == 0 or one_in(lists.state, SINGLE_PERIOD)):
        return False
    is_placed = own.lead >= 0 and _insert_pair(lists, judge, item, partner, room, is_new)
    is_placed = is_placed or (own.lead <= 0 and _insert_pair(lists, judge, partner, item, room, is_new))
    if is_placed:
        take_waiting(lists)
    return is_placed
