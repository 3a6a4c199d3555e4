"""Changes a choice, such as the days on which a customer is visited, and places anew the items that this upsets."""

from kangaroo_fzn.core.chance import below, one_in
from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.engine.execution import begin
from kangaroo_fzn.engine.lazy_propagation import assign
from kangaroo_fzn.local_search.followers.settling import NO_MOVE
from kangaroo_fzn.local_search.moves.values import other_value
from kangaroo_fzn.local_search.proposals import find_variable, simulate_settled
from kangaroo_fzn.native.kernels import kernel
from kangaroo_fzn.native.records import I32, Table
from kangaroo_fzn.neighbourhoods.judge import Judge
from kangaroo_fzn.neighbourhoods.lists.lifting import MOST_LIFTED, lift, order_waiting, ruin
from kangaroo_fzn.neighbourhoods.lists.owning import item_about
from kangaroo_fzn.neighbourhoods.lists.recreating import refill, show_lifted
from kangaroo_fzn.neighbourhoods.lists.tables import Lists, family_of


@kernel
def _lift_upset(lists: Lists, judge: Judge, variable: int, value: int) -> None:
    state = lists.state
    begin(lists.graph, state)
    assign(lists.graph, state, variable, value)
    simulate_settled(judge.searcher, NO_MOVE)
    for place in range(min(state.worsened_count, MOST_LIFTED)):
        item = item_about(lists, state.worsened[place])
        if item != NONE and family_of(lists, item).can_lift:
            lift(lists, item)


@kernel
def rechoose(lists: Lists, judge: Judge, choices: Table[I32], constraint: int) -> bool:
    """Takes a choice that the violated constraint leads to, or any. A ruin near by may make room for the items."""
    searcher, state = judge.searcher, lists.state
    variable = NONE if constraint == NONE else find_variable(searcher, constraint, 0)
    if variable == NONE or searcher.is_owned[variable]:
        variable = choices[below(state, len(choices))]
    begin(lists.graph, state)
    value = other_value(searcher, variable)
    _lift_upset(lists, judge, variable, value)
    if lists.waiting_count == 0:
        return False
    seed = lists.waiting[below(state, lists.waiting_count)]
    if one_in(state, 2):
        ruin(lists, seed)
    else:
        order_waiting(lists)
    return refill(lists, judge, seed, constraint != NONE, show_lifted(lists, judge, variable, value))
