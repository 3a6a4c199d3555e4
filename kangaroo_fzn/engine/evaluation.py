"""Computes one term from parameters that are up to date."""

from kangaroo_fzn.core.graph import ELEMENT, EXTREMUM, Graph, Term, arity, is_incremental, is_stateless, is_sum
from kangaroo_fzn.core.state import Cell, State, argument, seen, touch, value_of, write
from kangaroo_fzn.native.kernels import entry, inline
from kangaroo_fzn.terms import dispatch, element, extremum, linear


@entry
def from_params(graph: Graph, state: State, term: Term) -> int:
    """Returns the value of a stateless term."""
    return dispatch.evaluate(graph, state, term)


@inline
def result(graph: Graph, state: State, term: Term, cell: Cell) -> int:
    """Returns the value of a term whose total has taken in all changes. The engine knows the paper's own kinds."""
    if is_sum(term.kind):
        return linear.finish(term, cell.trial_total)
    if term.kind == EXTREMUM:
        if cell.trial_total == extremum.UNKNOWN:
            cell.trial_total = extremum.scan(graph, state, term)
        return term.constant * cell.trial_total
    if term.kind == ELEMENT:
        return element.finish(term, value_of(state, graph.edges[cell.trial_total].param))
    return from_params(graph, state, term) if is_stateless(term.kind) else cell.trial_total


@entry
def anew(graph: Graph, state: State, index: int) -> int:
    """Compute a dependent term from scratch, into its trial buffers."""
    term, cell = graph.terms[index], touch(state, index)
    state.work += 2 + arity(term)
    if is_incremental(term.kind):
        for slot in range(arity(term)):
            write(state, term.memory + slot, argument(graph, state, term, slot))
    cell.trial_total = 0 if is_stateless(term.kind) else dispatch.anew(graph, state, term)
    cell.trial_value = result(graph, state, term, cell)
    return cell.trial_value


@entry
def blame(graph: Graph, state: State, index: int, slot: int) -> int:
    """Returns a parameter's share of a constraint's violation."""
    return 0 if value_of(state, index) == 0 else dispatch.blame(graph, state, graph.terms[index], index, slot)


@entry
def undo_and_redo(graph: Graph, state: State, term: Term, slot: int, total: int) -> int:
    """Update the memory and total of an incremental term for one changed parameter."""
    value = argument(graph, state, term, slot)
    if value == seen(state, term, slot):
        return total
    total = dispatch.undo(graph, state, term, slot, total)
    write(state, term.memory + slot, value)
    return dispatch.redo(graph, state, term, slot, total)
