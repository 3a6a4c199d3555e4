"""Ruin and recreate, and the first solution. The graph chooses among the best places, so it sees every rule."""

from kangaroo_fzn.core.chance import one_in
from kangaroo_fzn.core.cooling import observe
from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.core.state import touch
from kangaroo_fzn.engine.execution import begin
from kangaroo_fzn.local_search.followers.settling import NO_MOVE
from kangaroo_fzn.local_search.proposals import simulate_settled
from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.neighbourhoods.judge import (
    ROUNDING,
    Judge,
    advance,
    conclude,
    cost_change_so_far,
    cost_rise,
    open_move,
    take_back,
)
from kangaroo_fzn.neighbourhoods.lists.absences import absence_of, change_of_absences, note_absences
from kangaroo_fzn.neighbourhoods.lists.candidates import (
    favour_empty_lists,
    favour_partner,
    gather_candidates,
    take_candidate,
)
from kangaroo_fzn.neighbourhoods.lists.editing import (
    are_edits_allowed,
    bench,
    insert,
    keep_edits,
    undo_edits,
    write_edits,
    write_link,
)
from kangaroo_fzn.neighbourhoods.lists.lifting import mute, ruin, take_waiting, unmute
from kangaroo_fzn.neighbourhoods.lists.offering import offer_edits
from kangaroo_fzn.neighbourhoods.lists.prices import price
from kangaroo_fzn.neighbourhoods.lists.refusals import forgive_some, note_answer
from kangaroo_fzn.neighbourhoods.lists.tables import Lists, family_of, node_of

TRIES, FIRST_TRIES = 16, 120  # simulated places for one item: in a ruin, and in the first solution
FEASIBLE_TRIES = 5  # of those, that break nothing
SKIPPED_TRIES = 4  # what a place counts as whose detour alone is too much; a later one may still be less
TROUBLE_INERTIA = 0.9
NEARBY, THOROUGH, VENTURING = range(3)  # where places are sought: near the item; everywhere; in an empty list
THOROUGH_PERIOD, VENTURING_PERIOD, MENDING_PERIOD = 16, 50, 3  # ruins; the last serves for both at a violation


@kernel
def _simulate_insertion(lists: Lists, judge: Judge, item: int, behind: int, most: float) -> float:
    """Leaves the item inserted."""
    own = node_of(lists, item)
    insert(lists, item, behind)
    begin(lists.graph, lists.state)
    lists.stamp += 1
    if not (write_link(lists, behind, False) and write_link(lists, item, False)):
        return NO_MOVE
    for place in range(
        own.first_rule, own.end_rule
    ):  # The followers must hear of these, even if they stay as they are.
        touch(lists.state, lists.layout.rules[place])
    return simulate_settled(judge.searcher, most)


@inline
def _price_of_absence(lists: Lists, judge: Judge, item: int, owed: float) -> float:
    if node_of(lists, item).is_optional:
        return owed
    if lists.is_building:
        return 0.5 * lists.first_weight
    return absence_of(lists, judge, item) if lists.may_leave_out else NO_MOVE


@kernel
def _best_place(lists: Lists, judge: Judge, item: int, owed: float, tries: int) -> tuple[int, float]:
    """Returns the node to follow or NONE, and the penalty there. The item is left in that place, and simulated."""
    family, weight, idle = family_of(lists, item), judge.cost_weight, price(lists, item, item)
    best, last, least_penalty = NONE, NONE, _price_of_absence(lists, judge, item, owed)
    least = least_penalty - owed if least_penalty < NO_MOVE else NO_MOVE
    tried = allowed = refused = 0
    while tried < tries and allowed < FEASIBLE_TRIES:
        node, detour = take_candidate(lists)
        is_beaten = family.prices_cost and best != NONE and weight * (detour - idle) - owed >= least - ROUNDING * owed
        if node == NONE:
            break
        if is_beaten:
            tried += SKIPPED_TRIES
            continue
        change, last = _simulate_insertion(lists, judge, item, node, least), node
        penalty = change + owed - weight * cost_rise(judge)
        is_refused = change == NO_MOVE or penalty > ROUNDING * (owed + abs(change) + weight)
        bench(lists, item)
        excess = (change + owed) / weight - (detour - idle) if family.prices_cost else penalty * is_refused
        note_answer(lists, item, node, max(0.0, excess), is_refused)
        if is_refused and tried == 0:
            favour_partner(lists, item)
        tried, allowed, refused = tried + 1, allowed + (not is_refused), refused + is_refused
        if change < least:
            best, least, least_penalty = node, change, penalty if is_refused else 0.0
    own = lists.links[item]
    own.trouble = TROUBLE_INERTIA * own.trouble + refused
    if best != NONE and best == last:
        insert(lists, item, best)
    elif best != NONE:
        _simulate_insertion(lists, judge, item, best, NO_MOVE)
    return best, least_penalty


@kernel
def _place(lists: Lists, judge: Judge, item: int, tries: int, manner: int) -> float:
    """Places a lifted item as a step of a compound move. Returns the penalty of that, or NO_MOVE if it fits nowhere."""
    owed = unmute(lists, item)
    gather_candidates(lists, item, manner != NEARBY)
    if manner == VENTURING:
        favour_empty_lists(lists, item)
    best, penalty = _best_place(lists, judge, item, owed, 1 if manner == VENTURING else tries)
    if best != NONE:
        observe(judge.cooling, cost_rise(judge))
        advance(judge)
    elif not node_of(lists, item).is_optional:
        mute(lists, item)
    return penalty


@kernel
def show_lifted(lists: Lists, judge: Judge) -> bool:
    """Executes the ruin as the first step of a compound move."""
    open_move(judge)
    for place in range(lists.waiting_count):
        mute(lists, lists.waiting[place])
    begin(lists.graph, lists.state)
    if not write_edits(lists, True):
        return False
    simulate_settled(judge.searcher, NO_MOVE)
    advance(judge)
    return True


@kernel
def _idle_price(lists: Lists) -> float:
    """Returns the part of the cost that is due only because items wait on the bench."""
    total = 0.0
    for place in range(lists.waiting_count):
        item = lists.waiting[place]
        total += price(lists, item, item) if family_of(lists, item).prices_cost else 0.0
    return total


@kernel
def recreate(lists: Lists, judge: Judge, seed: int, is_mending: bool) -> bool:
    """Gives up as soon as the placed items alone exceed the allowance, unless the others may yet earn something."""
    ruin(lists, seed)
    forgive_some(lists, seed)
    lifted = lists.waiting_count
    is_hopeful = show_lifted(lists, judge)
    penalties = -judge.first_penalty - change_of_absences(lists, judge, lifted, True)
    manner = THOROUGH if one_in(lists.state, MENDING_PERIOD if is_mending else THOROUGH_PERIOD) else NEARBY
    is_venturing = one_in(lists.state, MENDING_PERIOD if is_mending else VENTURING_PERIOD)
    while lists.waiting_count > 0:
        item = take_waiting(lists)
        if not is_hopeful:
            continue
        is_first = is_venturing and (item == seed or item == node_of(lists, seed).partner)
        penalty = _place(lists, judge, item, TRIES, VENTURING if is_first else manner)
        partner, is_venturing = node_of(lists, item).partner, is_venturing and not is_first
        if penalty == NO_MOVE or partner == NONE or not lists.is_waiting[partner]:  # The partner may mend the rest.
            penalties += penalty
        least = penalties + cost_change_so_far(judge) - judge.cost_weight * (_idle_price(lists) + lists.relief)
        is_hopeful = least <= judge.allowance or (node_of(lists, item).is_optional != 0 and penalties < NO_MOVE)
    is_kept = False
    if is_hopeful and penalties < NO_MOVE and are_edits_allowed(lists):
        is_kept = conclude(judge, change_of_absences(lists, judge, lifted, False))
    else:
        take_back(judge)
    if is_kept:
        keep_edits(lists)
    else:
        undo_edits(lists)
    note_absences(lists, 0, lifted)
    return is_kept


@kernel
def _place_blindly(lists: Lists, item: int) -> None:
    """Places an item by the quick prices alone."""
    gather_candidates(lists, item, False)
    node, _ = take_candidate(lists)
    insert(lists, item, node)


@kernel
def recreate_blindly(lists: Lists, judge: Judge, seed: int, leeway: float) -> bool:
    """Asks the graph only about the outcome, which pays where few rules bind."""
    ruin(lists, seed)
    while lists.waiting_count > 0:
        _place_blindly(lists, take_waiting(lists))
    return offer_edits(lists, judge, family_of(lists, seed), leeway)


@kernel
def build_next(lists: Lists, judge: Judge) -> None:
    """Places one item of the first solution. One that fits nowhere goes anywhere, and waits for a ruin."""
    item = take_waiting(lists)
    if not family_of(lists, item).can_lift or _place(lists, judge, item, FIRST_TRIES, THOROUGH) == NO_MOVE:
        _place_blindly(lists, item)
    keep_edits(lists)
    note_absences(lists, lists.waiting_count, lists.waiting_count + 1)
