"""How a search that always takes its best move lives with an active remainder.

The remainder may veto a move, and a constraint that is violated all the same suggests the change that mends it.
"""

from kangaroo_fzn.core.chance import below, between, one_in
from kangaroo_fzn.core.graph import NONE, first_at_least, index_of, value_at
from kangaroo_fzn.core.wishes import wish
from kangaroo_fzn.local_search.descent import any_variable_below, descend
from kangaroo_fzn.native.kernels import kernel
from kangaroo_fzn.native.records import I64, Table
from kangaroo_fzn.structures.remainder import Remainder, accepts, begin_move, execute_move

OVERRULED = 8  # One veto in so many is, since the way to a solution may lead through a violation.


@kernel
def is_vetoed(remainder: Remainder, rise: float) -> bool:
    """Says whether the move that has been put is vetoed, given its rise in the structure's price.

    If not, the remainder executes it.
    """
    remainder.weight_scale = max(remainder.weight_scale, 1.0)
    if one_in(remainder.state, OVERRULED):
        execute_move(remainder)
        return False
    return not accepts(remainder, rise, rise)


@kernel
def suggest_mending(remainder: Remainder, variables: Table[I64], values: Table[I64]) -> tuple[int, int]:
    """Returns a slot, or NONE, and the index of a value for it. Both tables are sorted."""
    graph, state = remainder.graph, remainder.state
    begin_move(remainder)
    constraint = state.violated[below(state, state.violated_count)]
    variable = descend(graph, state, wish(graph, state, constraint, 0, 0))
    is_blind = variable == NONE or state.wish_any != 0
    if variable == NONE:
        variable = any_variable_below(graph, state, constraint)
    slot = first_at_least(variables, 0, len(variables) - 1, variable)
    if variables[slot] != variable:
        accepts(remainder, 0.0, 0.0)  # gives the free variables a move
        return NONE, NONE
    first, last = 0, graph.domains[variable].size - 1
    if not is_blind:
        first, last = index_of(graph, variable, state.wish_low), index_of(graph, variable, state.wish_high)
    return slot, first_at_least(values, 0, len(values) - 1, value_at(graph, variable, between(state, first, last)))
