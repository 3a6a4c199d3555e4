"""The paper's selectors one step at a time, for a search whose loop is written in Python."""

from kangaroo_fzn.core.graph import Graph
from kangaroo_fzn.core.state import State
from kangaroo_fzn.engine.execution import begin
from kangaroo_fzn.engine.swaps import find_flat_variables
from kangaroo_fzn.native.kernels import entry
from kangaroo_fzn.paper.blame import Blame, blame_anew, commit_and_blame
from kangaroo_fzn.paper.ordering import Ordering, make_tabu, next_iteration, release, worst_variable
from kangaroo_fzn.paper.selectors import (
    HIGHEST,
    Selector,
    list_rivals,
    offer_swaps,
    offer_values,
    prepare_swaps,
    start_selection,
)


@entry
def survey(graph: Graph, state: State, blame: Blame, selector: Selector) -> None:
    """Call this after a recomputation, and when other constraints become requisite."""
    begin(graph, state)
    blame_anew(graph, state, blame)
    find_flat_variables(graph, state, selector.swaps)


@entry
def forget_tabu(graph: Graph, ordering: Ordering) -> None:
    release(graph, ordering, HIGHEST)


@entry
def select_variable(state: State, ordering: Ordering) -> int:
    return worst_variable(state, ordering)


@entry
def select_value(graph: Graph, state: State, selector: Selector, variable: int) -> None:
    start_selection(selector)
    offer_values(graph, state, selector, variable, True)


@entry
def select_swap(graph: Graph, state: State, ordering: Ordering, selector: Selector, count: int, alike: bool) -> None:
    """Among the first `count` of `selector.rivals`, which are `alike` if they have one domain."""
    start_selection(selector)
    list_rivals(graph, ordering, selector, selector.rivals, 0, count)
    prepare_swaps(graph, state, selector, alike)
    for rank in range(selector.rival_count):
        offer_swaps(graph, state, selector, rank)


@entry
def execute(graph: Graph, state: State, blame: Blame) -> None:
    """Execute the simulated move as one iteration, and make its variables tabu."""
    for place in range(state.moved_count):
        make_tabu(graph, blame.ordering, state.moved[place])
    commit_and_blame(graph, state, blame)
    next_iteration(graph, blame.ordering)
