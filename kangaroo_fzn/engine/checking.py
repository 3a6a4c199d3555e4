"""Makes a state on which a search can check an assignment of its own against the whole model."""

from kangaroo_fzn.core.graph import Graph
from kangaroo_fzn.core.state import State, new_state
from kangaroo_fzn.engine.execution import post_constraints, recompute


def new_checking_state(graph: Graph, seed: int = 1) -> State:
    """Every variable starts at its least value, and every constraint is kept up to date."""
    state = new_state(graph, seed)
    state.cells["value"][: len(graph.domains)] = graph.domains["lower"]
    recompute(graph, state)
    post_constraints(graph, state)
    return state
