"""The neighbourhood of the variables that have no other owner: the general moves, with their chains of repairs."""

from kangaroo_fzn.core.state import touch
from kangaroo_fzn.engine.execution import begin
from kangaroo_fzn.engine.lazy_propagation import propagate
from kangaroo_fzn.local_search.followers.settling import NO_MOVE
from kangaroo_fzn.local_search.proposals import propose, simulate_settled
from kangaroo_fzn.local_search.searcher import apply
from kangaroo_fzn.native.kernels import kernel
from kangaroo_fzn.neighbourhoods.judge import Judge, cost_rise, observe_rise, offer


@kernel
def change_choice(judge: Judge, variable: int, sets_scale: bool) -> bool:
    """Tries a move that begins with this variable, and follows the state's wish for it."""
    searcher = judge.searcher
    change = propose(searcher, variable)
    if change == NO_MOVE:
        return False
    if searcher.is_simulated:
        if sets_scale:
            observe_rise(judge, change, cost_rise(judge))
        return offer(judge, change)
    if change > judge.allowance or searcher.followers.is_active:  # A replay would not tell what holds each follower up.
        return False
    begin(searcher.graph, searcher.state)
    apply(searcher, searcher.proposal)
    return offer(judge, propagate(searcher.graph, searcher.state))


@kernel
def settle_again(judge: Judge, constraint: int) -> bool:
    """Lets the followers try to mend a constraint, since what stood in their way may have gone without touching it."""
    searcher = judge.searcher
    if not searcher.followers.is_active:
        return False
    begin(searcher.graph, searcher.state)
    touch(searcher.state, constraint)
    change = simulate_settled(searcher, judge.allowance)
    return change < -searcher.negligible and offer(judge, change)
