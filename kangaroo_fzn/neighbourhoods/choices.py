"""The neighbourhood of the variables that have no other owner: the general moves, with their chains of repairs."""

from kangaroo_fzn.engine.execution import begin
from kangaroo_fzn.engine.lazy_propagation import propagate
from kangaroo_fzn.local_search.followers.settling import NO_MOVE
from kangaroo_fzn.local_search.proposals import propose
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
