"""Ruin and recreate, and the first solution. The graph chooses among the best places, so it sees every rule."""

from kangaroo_fzn.core.chance import one_in
from kangaroo_fzn.core.cooling import observe
from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.engine.execution import begin
from kangaroo_fzn.engine.lazy_propagation import assign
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
from kangaroo_fzn.neighbourhoods.judge import penalty as present_penalty
from kangaroo_fzn.neighbourhoods.lists.absences import absence_of, change_of_absences, note_absences
from kangaroo_fzn.neighbourhoods.lists.candidates import (
    FAR,
    copy_place,
    gather_candidates,
    keep_empty_lists,
    take_candidate,
)
from kangaroo_fzn.neighbourhoods.lists.editing import (
    are_edits_allowed,
    keep_edits,
    put_in,
    set_mode,
    take_out,
    undo_edits,
    write_edits,
)
from kangaroo_fzn.neighbourhoods.lists.lifting import mute, ruin, take_waiting, unmute
from kangaroo_fzn.neighbourhoods.lists.nearness import reach
from kangaroo_fzn.neighbourhoods.lists.odds import note_answer
from kangaroo_fzn.neighbourhoods.lists.offering import offer_edits
from kangaroo_fzn.neighbourhoods.lists.pairing import place_with_partner
from kangaroo_fzn.neighbourhoods.lists.prices import price
from kangaroo_fzn.neighbourhoods.lists.spares import add_spare, has_spares, try_escort, wants_escort
from kangaroo_fzn.neighbourhoods.lists.tables import Lists, family_of, node_of, shown_mode
from kangaroo_fzn.neighbourhoods.lists.tallies import update_tallies
from kangaroo_fzn.neighbourhoods.lists.trials import (
    BLIND_FEE,
    FEE,
    draw_fee,
    longest_detour,
    penalty_of,
    simulate_inserted,
)
from kangaroo_fzn.neighbourhoods.lists.twins import awaits_twin, owed_by, rank_twins

TRIES, FIRST_TRIES = 16, 120  # simulated places for one item: in a ruin, and in the first solution
FEASIBLE_TRIES = 5  # of those, that break nothing
PRECISION = 1e-14  # relative, of a sum of floats. While lists are built, what is owed dwarfs any cost.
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


@inline
def _awaits_partner(lists: Lists, item: int) -> bool:
    """A partner or a twin may then mend what the item breaks, or leaves undone."""
    partner = node_of(lists, item).partner
    return (partner != NONE and lists.is_waiting[partner] != 0) or awaits_twin(lists, item)


@kernel
def _learn_from(lists: Lists, judge: Judge, item: int, node: int, detour: float, is_refused: bool) -> bool:
    """Says whether the simulated place suits the item. It does not if it costs far more than its detour."""
    suits = not is_refused
    if suits and family_of(lists, item).prices_cost:
        excess = cost_rise(judge) - detour + lists.idle
        lists.windfall = max(lists.windfall * WINDFALL_DECAY, -excess)
        lists.windfall *= lists.windfall > ROUNDING * abs(detour)
        suits = excess <= reach(lists, item) + 2.0 * lists.usual_excess
    elif suits and family_of(lists, item).is_headless:  # On the bench it cost as much as a chain.
        lists.windfall = max(lists.windfall * WINDFALL_DECAY, -cost_rise(judge))
    note_answer(lists, item, node, suits)
    return suits


@kernel
def _try_taken(lists: Lists, judge: Judge, item: int, owed: float, most: float) -> tuple[float, bool, bool]:
    """Returns the change at the place that was taken, whether a rule objects, and whether it suits."""
    place, detour = lists.taken, lists.taken.detour
    put_in(lists, item, place)
    change = simulate_inserted(lists, judge, item, NONE, most)
    is_refused = penalty_of(judge, change, owed) > 0.0
    take_out(lists, item, place)
    return change, is_refused, _learn_from(lists, judge, item, place.node, detour, is_refused)


@kernel
def _best_place(lists: Lists, judge: Judge, item: int, owed: float, tries: int, room: float) -> float:
    """Fills `lists.chosen`, and returns the penalty there. The item is left in that place, if any, and simulated."""
    place, best, least_penalty = lists.taken, lists.chosen, _price_of_absence(lists, judge, item, owed)
    least, excess = least_penalty - owed if least_penalty < NO_MOVE else NO_MOVE, 0.0
    fee, longest = draw_fee(lists, item, FEE), longest_detour(lists, judge, item, room)
    most = room - owed if room < FAR and not _awaits_partner(lists, item) else NO_MOVE
    best.node, best.mode, suited, refused, is_simulated = NONE, shown_mode(lists, item), 0, 0, False
    for _ in range(tries):
        if suited == FEASIBLE_TRIES or take_candidate(lists, item, fee, longest)[0] == NONE:
            break
        change, is_refused, suits = _try_taken(lists, judge, item, owed, min(least, most))
        suited, refused, is_simulated = suited + (suits and not lists.is_building), refused + is_refused, False
        if is_refused and wants_escort(lists, item):
            change = try_escort(lists, judge, item, owed, longest, min(least, most))
        if change < least:
            least, least_penalty, is_simulated = change, penalty_of(judge, change, owed), True
            worth = least + owed - PRECISION * owed - ROUNDING * judge.cost_weight
            longest = min(longest, longest_detour(lists, judge, item, worth))
            excess = cost_rise(judge) - place.detour + lists.idle
            copy_place(place, best)
    set_mode(lists, item, best.mode)
    lists.usual_excess += (1.0 - EXCESS_INERTIA) * (max(0.0, excess) - lists.usual_excess)
    lists.links[item].trouble = TROUBLE_INERTIA * lists.links[item].trouble + refused
    if best.node != NONE:
        put_in(lists, item, best)
        if not is_simulated:
            simulate_inserted(lists, judge, item, best.escort, NO_MOVE)
    return least_penalty


@kernel
def _place(lists: Lists, judge: Judge, item: int, tries: int, manner: int, room: float) -> float:
    """Places a lifted item as a step of a compound move. Returns the penalty of that, or NO_MOVE if it fits nowhere."""
    owed, lists.idle = unmute(lists, item), price(lists, item, item)
    if node_of(lists, item).is_optional:  # It goes in only for what it earns, or for a violation that it mends.
        owed = owed if node_of(lists, item).twin == NONE else owed_by(lists, item)
        is_known = manner == NEARBY and family_of(lists, item).prices_cost != 0
        room = min(room, present_penalty(judge)) if is_known else NO_MOVE
        if longest_detour(lists, judge, item, room) < 0.0 or (room == 0.0 and node_of(lists, item).twin != NONE):
            return owed
    gather_candidates(lists, item, manner != NEARBY, longest_detour(lists, judge, item, room))
    if manner == VENTURING:
        keep_empty_lists(lists)
    penalty = _best_place(lists, judge, item, owed, 1 if manner == VENTURING else tries, room)
    if lists.chosen.node != NONE:
        observe(judge.cooling, cost_rise(judge) + lists.idle * family_of(lists, item).has_flags)
        advance(judge)
        lists.links[item].is_untallied = 0
    elif not node_of(lists, item).is_optional:
        mute(lists, item)
    return penalty


@kernel
def show_lifted(lists: Lists, judge: Judge, variable: int, value: int) -> bool:
    """Executes the ruin as the first step of a compound move, with a new value for a variable unless that is NONE."""
    open_move(judge)
    for place in range(lists.waiting_count):
        mute(lists, lists.waiting[place])
    begin(lists.graph, lists.state)
    if not write_edits(lists, True):
        return False
    if variable != NONE:
        assign(lists.graph, lists.state, variable, value)
    simulate_settled(judge.searcher, NO_MOVE)
    advance(judge)
    update_tallies(lists, 0, lists.waiting_count)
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
def _room(lists: Lists, judge: Judge, penalties: float) -> float:
    """Returns what is left of the allowance, if the items that wait earn all that they might."""
    earnings = _idle_price(lists) + lists.relief + lists.waiting_count * lists.windfall
    return judge.allowance - penalties - cost_change_so_far(judge) + judge.cost_weight * earnings


@kernel
def refill(lists: Lists, judge: Judge, seed: int, is_mending: bool, is_hopeful: bool) -> bool:
    """Gives up as soon as the placed items alone exceed the allowance, unless the others may yet earn something."""
    lifted = lists.waiting_count
    penalties = -judge.first_penalty - change_of_absences(lists, judge, lifted, True)
    manner = THOROUGH if one_in(lists.state, MENDING_PERIOD if is_mending else THOROUGH_PERIOD) else NEARBY
    is_venturing = one_in(lists.state, MENDING_PERIOD if is_mending else VENTURING_PERIOD)
    while lists.waiting_count > 0:
        if is_hopeful:
            rank_twins(lists)
        item = take_waiting(lists)
        if not is_hopeful:
            continue
        is_first = is_venturing and (item == seed or item == node_of(lists, seed).partner)
        room = _room(lists, judge, penalties)
        is_paired = not is_first and place_with_partner(lists, judge, item, room)
        penalty = 0.0 if is_paired else _place(lists, judge, item, TRIES, VENTURING if is_first else manner, room)
        is_venturing = is_venturing and not is_first
        if penalty == NO_MOVE or not _awaits_partner(lists, item):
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
def recreate(lists: Lists, judge: Judge, seed: int, is_mending: bool) -> bool:
    ruin(lists, seed)
    if has_spares(lists, seed) and one_in(lists.state, SPARE_PERIOD):
        add_spare(lists, seed)
    return refill(lists, judge, seed, is_mending, show_lifted(lists, judge, NONE, 0))


@kernel
def _place_blindly(lists: Lists, item: int) -> None:
    """Places an item by the quick prices alone."""
    gather_candidates(lists, item, False, FAR)
    take_candidate(lists, item, draw_fee(lists, item, BLIND_FEE), FAR)
    put_in(lists, item, lists.taken)


@kernel
def recreate_blindly(lists: Lists, judge: Judge, seed: int, leeway: float) -> bool:
    """Asks the graph only about the outcome, which pays where few rules bind."""
    ruin(lists, seed)
    while lists.waiting_count > 0:
        item = take_waiting(lists)
        if lists.links[item].opener != NONE or (item == seed and node_of(lists, item).twin == NONE):
            _place_blindly(lists, item)  # Of the skipped items, no other has shown a reason to go in.
    return offer_edits(lists, judge, family_of(lists, seed), leeway)


@kernel
def build_next(lists: Lists, judge: Judge) -> None:
    """Places one item of the first solution. One that fits nowhere goes anywhere, and waits for a ruin."""
    rank_twins(lists)
    waited, item = lists.waiting_count, take_waiting(lists)
    if not place_with_partner(lists, judge, item, NO_MOVE):
        if not family_of(lists, item).can_lift or _place(lists, judge, item, FIRST_TRIES, THOROUGH, NO_MOVE) == NO_MOVE:
            _place_blindly(lists, item)
    keep_edits(lists)
    note_absences(lists, lists.waiting_count, waited)
