"""Simulation of all the swaps that share one variable.

Where both variables feed only linear terms that nothing else reads, the shared variable's
coefficients are cached by term, and a swap is scored straight from the totals. Two changes that
meet in one sum are netted first, so a swap within a row costs that row nothing.
"""

from kangaroo_fzn.core.graph import LINEAR, Graph
from kangaroo_fzn.core.state import State
from kangaroo_fzn.engine.execution import begin
from kangaroo_fzn.engine.lazy_propagation import assign, propagate
from kangaroo_fzn.native.kernels import entry, inline, kernel
from kangaroo_fzn.native.records import F64, I8, I32, I64, Record, Table
from kangaroo_fzn.terms import linear


class Swaps(Record):
    partners: Table[I32]  # the variables to swap with
    changes: Table[F64]  # and the weighted change that each swap would make
    steps: Table[I64]  # how far each swap moves the shared variable
    is_flat: Table[I8]  # by variable; `find_flat_variables` sets it
    shared: Table[I64]  # by term: the shared variable's coefficient in it


def new_swaps(graph: Graph) -> Swaps:
    count = len(graph.domains)
    return Swaps(partners=count, changes=count, steps=count, is_flat=count, shared=graph.live)


@entry
def find_flat_variables(graph: Graph, state: State, swaps: Swaps) -> None:
    """Call this again when other terms become requisite, or a variable is given a weight."""
    for variable in range(len(graph.domains)):
        row, is_flat = graph.terms[variable], state.cells[variable].weight == 0.0
        for place in range(row.first_use, row.end_use):
            index = graph.uses[place].term
            term = graph.terms[index]
            is_summed = term.kind == LINEAR and place < row.first_match
            is_flat &= term.first_use == term.end_use and (is_summed or state.cells[index].needs == 0)
        swaps.is_flat[variable] = is_flat


@inline
def _change(graph: Graph, state: State, index: int, shift: int) -> float:
    cell = state.cells[index]
    return cell.weight * (linear.finish(graph.terms[index], cell.total + shift) - cell.value)


@inline
def _partner_side(graph: Graph, state: State, swaps: Swaps, partner: int, step: int) -> float:
    """Returns the change in the partner's sums, less what the shared variable's side will count for them."""
    change = 0.0
    for place in range(graph.terms[partner].first_use, graph.terms[partner].first_match):
        use = graph.uses[place]
        if state.cells[use.term].needs:
            shared = swaps.shared[use.term]
            change += _change(graph, state, use.term, (shared - use.coefficient) * step)
            if shared != 0:
                change -= _change(graph, state, use.term, shared * step)
    return change


@kernel
def _partner_sides(graph: Graph, state: State, swaps: Swaps, variable: int, count: int) -> int:
    """Returns the number of partners that are flat."""
    value, flat = state.cells[variable].value, 0
    for rank in range(count):
        partner = swaps.partners[rank]
        step = swaps.steps[rank] = state.cells[partner].value - value
        if swaps.is_flat[partner]:
            swaps.changes[rank] = _partner_side(graph, state, swaps, partner, step)
            flat += 1
    return flat


@kernel
def _flat_swaps(graph: Graph, state: State, swaps: Swaps, variable: int, count: int) -> int:
    """Scores the swaps with flat partners, and returns their number."""
    row = graph.terms[variable]
    for place in range(row.first_use, row.first_match):
        swaps.shared[graph.uses[place].term] = graph.uses[place].coefficient
    flat = _partner_sides(graph, state, swaps, variable, count)
    for place in range(row.first_use, row.first_match):
        use = graph.uses[place]
        swaps.shared[use.term] = 0
        if state.cells[use.term].needs:
            for rank in range(count):
                swaps.changes[rank] += _change(graph, state, use.term, use.coefficient * swaps.steps[rank])
    state.work += 2 + ((count * (1 + row.first_match - row.first_use)) >> 1)
    state.simulations += flat
    return flat


@entry
def simulate_swaps(graph: Graph, state: State, swaps: Swaps, variable: int, count: int) -> None:
    """Fill `swaps.changes` for the first `count` of `swaps.partners`."""
    begin(graph, state)
    if swaps.is_flat[variable] and _flat_swaps(graph, state, swaps, variable, count) == count:
        return
    for rank in range(count):
        partner = swaps.partners[rank]
        if not (swaps.is_flat[variable] and swaps.is_flat[partner]):
            assign(graph, state, variable, state.cells[partner].value)
            assign(graph, state, partner, state.cells[variable].value)
            swaps.changes[rank] = propagate(graph, state)
            begin(graph, state)
