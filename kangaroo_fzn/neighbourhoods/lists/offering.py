"""Offers the edits of the links to the judge as one move, if their quick price leaves them a chance."""

from kangaroo_fzn.core.chance import one_in
from kangaroo_fzn.core.cooling import observe
from kangaroo_fzn.engine.execution import begin
from kangaroo_fzn.local_search.followers.settling import NO_MOVE
from kangaroo_fzn.local_search.proposals import repair, simulate_settled
from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.neighbourhoods.judge import Judge, cost_rise, observe_rise, offer
from kangaroo_fzn.neighbourhoods.lists.editing import keep_edits, rise_of_edits, undo_edits, write_edits
from kangaroo_fzn.neighbourhoods.lists.tables import Family, Lists

RELIEF_DECAY = 0.98  # forgets an unusual fall of the other costs within a few hundred simulations
UNFILTERED = 200  # One move in so many is simulated whatever its quick price, which may be misleading.
REPAIRS, REPAIR_PERIOD = 3, 3  # changes of other variables that may follow a move; one move in so many gets them


@inline
def is_promising(lists: Lists, judge: Judge, family: Family, rise: float, leeway: float) -> bool:
    """`leeway` is the penalty that the move is meant to remove."""
    return not family.prices_cost or judge.cost_weight * (rise - lists.relief) <= judge.allowance + leeway


@kernel
def offer_edits(lists: Lists, judge: Judge, family: Family, leeway: float) -> bool:
    searcher, is_kept, lists.rise = judge.searcher, False, rise_of_edits(lists)
    if family.prices_cost and not family.can_lift:
        observe(judge.cooling, lists.rise)
    if is_promising(lists, judge, family, lists.rise, leeway) or one_in(lists.state, UNFILTERED):
        begin(lists.graph, lists.state)
        may_repair = searcher.has_choices != 0 and one_in(lists.state, REPAIR_PERIOD)
        change = NO_MOVE
        if write_edits(lists, False):
            change = simulate_settled(searcher, NO_MOVE if may_repair else judge.allowance)
        if change != NO_MOVE:
            lists.relief = max(lists.relief * RELIEF_DECAY, lists.rise - cost_rise(judge))
            if family.is_headless or not (family.prices_cost or family.can_lift):
                observe_rise(judge, change, cost_rise(judge))
            if may_repair and change > judge.allowance:
                searcher.enough = judge.allowance
                repair(searcher, change, REPAIRS)
                change = lists.state.change
            is_kept = offer(judge, change)
    if is_kept:
        keep_edits(lists)
    else:
        undo_edits(lists)
    return is_kept
