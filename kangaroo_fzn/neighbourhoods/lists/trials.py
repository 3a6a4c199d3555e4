"""Asks the graph about lifted items that have been linked into a list."""

from kangaroo_fzn.core.cooling import draw_exponential
from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.core.state import touch
from kangaroo_fzn.engine.execution import begin
from kangaroo_fzn.engine.lazy_propagation import propagate
from kangaroo_fzn.local_search.followers.settling import NO_MOVE, settle, settle_upwards
from kangaroo_fzn.local_search.proposals import simulate_settled
from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.neighbourhoods.judge import ROUNDING, Judge, cost_rise
from kangaroo_fzn.neighbourhoods.lists.candidates import FAR
from kangaroo_fzn.neighbourhoods.lists.editing import write_link
from kangaroo_fzn.neighbourhoods.lists.nearness import reach
from kangaroo_fzn.neighbourhoods.lists.tables import ON_ENTERING, ROWS, Lists, after, before, family_of, node_of
from kangaroo_fzn.neighbourhoods.lists.tallies import add_shares

FEE, BLIND_FEE = 0.06, 0.5  # for a trial, on average, in reaches


@inline
def draw_fee(lists: Lists, item: int, mean: float) -> float:
    return mean * reach(lists, item) * draw_exponential(lists.state)


@inline
def longest_detour(lists: Lists, judge: Judge, item: int, change: float) -> float:
    """Returns the longest with which an insertion may still come to no more than that change."""
    if not family_of(lists, item).prices_cost or change >= FAR:
        return FAR
    return change / judge.cost_weight + lists.idle + lists.windfall


@kernel
def touch_rules(lists: Lists, item: int) -> None:
    """The followers must hear of the rules that count again, whether those change or not."""
    for place in range(node_of(lists, item).first_rule, node_of(lists, item).end_rule):
        touch(lists.state, lists.layout.rules[place])


@kernel
def _write_item(lists: Lists, item: int) -> bool:
    touch_rules(lists, item)
    if family_of(lists, item).mode_side == ON_ENTERING:
        write_link(lists, after(lists, item), False)
    return write_link(lists, before(lists, item), False) and write_link(lists, item, False)


@kernel
def _settle_insertion(lists: Lists, judge: Judge, item: int, partner: int, most: float) -> float:
    """An optional item may relieve its list, as a stop for recharging does, and in a row the others shift."""
    if node_of(lists, item if partner == NONE else partner).is_optional or family_of(lists, item).form == ROWS:
        return simulate_settled(judge.searcher, most)
    propagate(lists.graph, lists.state)
    return settle_upwards(lists.graph, lists.state, judge.searcher.followers, most)


@kernel
def simulate_inserted(lists: Lists, judge: Judge, item: int, partner: int, most: float) -> float:
    """Returns the change for an item and perhaps its partner, or NO_MOVE if that is bound to exceed `most`."""
    begin(lists.graph, lists.state)
    lists.stamp += 1
    if not (_write_item(lists, item) and (partner == NONE or _write_item(lists, partner))):
        return NO_MOVE
    if len(lists.layout.tags) == 0:
        return _settle_insertion(lists, judge, item, partner, most)
    if _settle_insertion(lists, judge, item, partner, most + judge.cost_weight * lists.windfall) == NO_MOVE:
        return NO_MOVE
    add_shares(lists, item, 1)  # Only now, as its old label would overload a list for a while.
    if partner != NONE and lists.links[partner].is_untallied:
        add_shares(lists, partner, 1)
    propagate(lists.graph, lists.state)
    return settle(lists.graph, lists.state, judge.searcher.followers, False, NO_MOVE)


@kernel
def penalty_of(judge: Judge, change: float, owed: float) -> float:
    """Returns by how much the simulated change adds to the violations, or 0. `owed` is what unmuting added."""
    penalty = NO_MOVE if change == NO_MOVE else change + owed - judge.cost_weight * cost_rise(judge)
    return penalty if penalty > ROUNDING * (owed + abs(change) + judge.cost_weight) else 0.0
