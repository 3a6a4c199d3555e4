"""Ruin and recreate, and the first solution. The graph chooses among the best places, so it sees every rule."""

from kangaroo_fzn.core.chance import below, between, one_in
from kangaroo_fzn.core.cooling import observe
from kangaroo_fzn.core.graph import NONE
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
from kangaroo_fzn.neighbourhoods.lists.candidates import FAR, gather_candidates, keep_empty_lists, take_candidate
from kangaroo_fzn.neighbourhoods.lists.editing import (
    are_edits_allowed,
    bench,
    insert,
    keep_edits,
    set_mode,
    undo_edits,
    write_edits,
)
from kangaroo_fzn.neighbourhoods.lists.lifting import mute, ruin, take_waiting, unmute
from kangaroo_fzn.neighbourhoods.lists.nearness import reach
from kangaroo_fzn.neighbourhoods.lists.odds import note_answer
from kangaroo_fzn.neighbourhoods.lists.offering import offer_edits
from kangaroo_fzn.neighbourhoods.lists.pairing import place_with_partner
from kangaroo_fzn.neighbourhoods.lists.prices import price
from kangaroo_fzn.neighbourhoods.lists.tables import Lists, family_of, is_benched, is_open, node_of, shown_mode
from kangaroo_fzn.neighbourhoods.lists.tallies import update_tallies
from kangaroo_fzn.neighbourhoods.lists.trials import (
    BLIND_FEE,
    FEE,
    draw_fee,
    longest_detour,
    penalty_of,
    simulate_inserted,
)

TRIES, FIRST_TRIES = 16, 120  # simulated places for one item: in a ruin, and in the first solution
FEASIBLE_TRIES = 5  # of those, that break nothing
EXCESS_INERTIA = 0.99
TROUBLE_INERTIA = 0.9
WINDFALL_DECAY = 0.98
SPARE_PERIOD = 6  # One ruin in so many first puts a skipped item into a gap, since it may make room for others.
NEARBY, THOROUGH, VENTURING = range(3)  # where places are sought: near the item; everywhere; in an empty list
THOROUGH_PERIOD, VENTURING_PERIOD, MENDING_PERIOD = 16, 50, 3  # ruins; the last serves for both at a violation


@inline
def _price_of_absence(lists: Lists, judge: Judge, item: int, owed: float) -> float:
    if node_of(lists, item).is_optional:
        return owed
    if lists.is_building:
        return 0.5 * lists.first_weight
    return absence_of(lists, judge, item) if lists.may_leave_out else NO_MOVE


@kernel
def _learn_from(lists: Lists, judge: Judge, item: int, node: int, detour: float, is_refused: bool) -> bool:
    """Says whether the simulated place suits the item. It does not if it costs far more than its detour."""
    suits = not is_refused
    if suits and family_of(lists, item).prices_cost:
        excess = cost_rise(judge) - detour + lists.idle
        lists.windfall = max(lists.windfall * WINDFALL_DECAY, -excess)
        lists.windfall *= lists.windfall > ROUNDING * abs(detour)
        suits = excess <= reach(lists, item) + 2.0 * lists.usual_excess
    note_answer(lists, item, node, suits)
    return suits


@kernel
def _best_place(lists: Lists, judge: Judge, item: int, owed: float, tries: int, longest: float) -> tuple[int, float]:
    """Returns the node to follow or NONE, and the penalty there. The item is left in that place, and simulated."""
    weight, best, last, least_penalty = judge.cost_weight, NONE, NONE, _price_of_absence(lists, judge, item, owed)
    least, excess = least_penalty - owed if least_penalty < NO_MOVE else NO_MOVE, 0.0
    fee = draw_fee(lists, item, FEE)
    tried = suited = refused = 0
    mode = shown_mode(lists, item)
    while tried < tries and suited < FEASIBLE_TRIES:
        node, detour = take_candidate(lists, item, fee, longest)
        if node == NONE:
            break
        insert(lists, item, node)
        change, last = simulate_inserted(lists, judge, item, NONE, least), node
        penalty = penalty_of(judge, change, owed)
        is_refused = penalty > 0.0
        bench(lists, item)
        suited += _learn_from(lists, judge, item, node, detour, is_refused)
        tried, refused = tried + 1, refused + is_refused
        if change < least:
            best, least, least_penalty = node, change, penalty
            longest = min(longest, longest_detour(lists, judge, item, least + owed - ROUNDING * (owed + weight)))
            excess, mode = cost_rise(judge) - detour + lists.idle, lists.links[item].mode
    set_mode(lists, item, mode)
    lists.usual_excess += (1.0 - EXCESS_INERTIA) * (max(0.0, excess) - lists.usual_excess)
    own = lists.links[item]
    own.trouble = TROUBLE_INERTIA * own.trouble + refused
    if best != NONE:
        insert(lists, item, best)
        if best != last:
            simulate_inserted(lists, judge, item, NONE, NO_MOVE)
    return best, least_penalty


@kernel
def _place(lists: Lists, judge: Judge, item: int, tries: int, manner: int, room: float) -> float:
    """Places a lifted item as a step of a compound move. Returns the penalty of that, or NO_MOVE if it fits nowhere."""
    owed, lists.idle = unmute(lists, item), price(lists, item, item)
    longest = longest_detour(lists, judge, item, room)
    gather_candidates(lists, item, manner != NEARBY, longest)
    if manner == VENTURING:
        keep_empty_lists(lists)
    best, penalty = _best_place(lists, judge, item, owed, 1 if manner == VENTURING else tries, longest)
    if best != NONE:
        observe(judge.cooling, cost_rise(judge) + lists.idle * family_of(lists, item).has_flags)
        advance(judge)
        lists.links[item].is_untallied = 0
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
    update_tallies(lists, 0, lists.waiting_count)
    return True


@kernel
def _add_spare(lists: Lists, seed: int) -> None:
    """Puts a skipped item, such as a spare stop for unloading, into a gap of the ruin or at the start of a list."""
    family, state = family_of(lists, seed), lists.state
    spare = lists.layout.spares[between(state, family.first_spare, family.end_spare - 1)]
    node = lists.layout.openers[between(state, family.first_opener, family.end_opener - 1)]
    for _ in range(lists.edited_count):
        gap = lists.edited[below(state, lists.edited_count)]
        if is_open(lists, gap) and node_of(lists, gap).family == node_of(lists, seed).family:
            node = node if one_in(state, SPARE_PERIOD) else gap
            break
    if is_benched(lists, spare) and not lists.is_waiting[spare]:
        insert(lists, spare, node)


@kernel
def _idle_price(lists: Lists) -> float:
    """Returns the part of the cost that is due only because items wait on the bench."""
    total = 0.0
    for place in range(lists.waiting_count):
        item = lists.waiting[place]
        total += price(lists, item, item) if family_of(lists, item).prices_cost else 0.0
    return total


@kernel
def _room(lists: Lists, judge: Judge, penalties: float) -> float:
    """Returns what is left of the allowance, if the items that wait earn all that they might."""
    earnings = _idle_price(lists) + lists.relief + lists.waiting_count * lists.windfall
    return judge.allowance - penalties - cost_change_so_far(judge) + judge.cost_weight * earnings


@kernel
def recreate(lists: Lists, judge: Judge, seed: int, is_mending: bool) -> bool:
    """Gives up as soon as the placed items alone exceed the allowance, unless the others may yet earn something."""
    ruin(lists, seed)
    if family_of(lists, seed).first_spare < family_of(lists, seed).end_spare and one_in(lists.state, SPARE_PERIOD):
        _add_spare(lists, seed)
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
        room = NO_MOVE if node_of(lists, item).is_optional else _room(lists, judge, penalties)
        is_paired = not is_first and place_with_partner(lists, judge, item, room)
        penalty = 0.0 if is_paired else _place(lists, judge, item, TRIES, VENTURING if is_first else manner, room)
        partner, is_venturing = node_of(lists, item).partner, is_venturing and not is_first
        if penalty == NO_MOVE or partner == NONE or not lists.is_waiting[partner]:  # The partner may mend the rest.
            penalties += penalty
        is_hopeful = penalties < NO_MOVE and (
            _room(lists, judge, penalties) >= 0.0 or node_of(lists, item).is_optional != 0
        )
    is_kept = False
    update_tallies(lists, 0, lifted)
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
    gather_candidates(lists, item, False, FAR)
    node, _ = take_candidate(lists, item, draw_fee(lists, item, BLIND_FEE), FAR)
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
    waited, item = lists.waiting_count, take_waiting(lists)
    if not place_with_partner(lists, judge, item, NO_MOVE):
        if not family_of(lists, item).can_lift or _place(lists, judge, item, FIRST_TRIES, THOROUGH, NO_MOVE) == NO_MOVE:
            _place_blindly(lists, item)
    keep_edits(lists)
    note_absences(lists, lists.waiting_count, waited)
