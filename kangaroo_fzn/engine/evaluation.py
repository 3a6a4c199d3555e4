"""Computes one term, by its kind, from parameters that are up to date."""

from kangaroo_fzn.core.graph import (
    ALL_DIFFERENT,
    ARITHMETIC,
    ARRAY,
    CIRCUIT,
    CUMULATIVE,
    ELEMENT,
    EXTREMUM,
    IN_SET,
    INVERSE,
    LINEAR,
    LOOKUP,
    NO_OVERLAP,
    POSITION,
    REGULAR,
    TABLE,
    Graph,
    Term,
    arity,
)
from kangaroo_fzn.core.state import Cell, State, argument, seen, touch, value_of, write
from kangaroo_fzn.native.kernels import entry, inline, kernel
from kangaroo_fzn.terms import (
    all_different,
    arithmetic,
    array,
    circuit,
    cumulative,
    element,
    extremum,
    floats,
    in_set,
    inverse,
    linear,
    no_overlap,
    position,
    regular,
    table,
)


@entry
def from_params(graph: Graph, state: State, term: Term) -> int:
    """The value of a kind that keeps nothing between computations."""
    if term.kind == LOOKUP:
        return element.look_up(graph, term, argument(graph, state, term, 0))
    if term.kind == ARITHMETIC:
        return arithmetic.apply(term.shape, argument(graph, state, term, 0), argument(graph, state, term, 1))
    if term.kind == IN_SET:
        return in_set.distance(graph, term, argument(graph, state, term, 0))
    if term.kind == CIRCUIT:
        return circuit.anew(graph, state, term)
    return floats.anew(graph, state, term)


@kernel
def _total_anew(graph: Graph, state: State, term: Term) -> int:
    if term.kind <= LINEAR:
        return linear.anew(graph, state, term)
    if term.kind == POSITION:
        return position.anew(graph, state, term)
    if term.kind == EXTREMUM:
        return extremum.UNKNOWN
    if term.kind == ELEMENT:
        return element.chosen_edge(graph, state, term)
    if term.kind == ARRAY:
        array.forget_readers(state, term)
    elif term.kind == INVERSE:
        inverse.anew(graph, state, term)
    if term.kind < ALL_DIFFERENT:
        return 0
    for slot in range(arity(term)):
        write(state, term.memory + slot, argument(graph, state, term, slot))
    if term.kind == ALL_DIFFERENT:
        return all_different.anew(graph, state, term)
    if term.kind == CUMULATIVE:
        return cumulative.anew(graph, state, term)
    if term.kind == NO_OVERLAP:
        return no_overlap.anew(graph, state, term)
    return table.anew(graph, state, term) if term.kind == TABLE else regular.anew(graph, state, term)


@inline
def result(graph: Graph, state: State, term: Term, cell: Cell) -> int:
    """The value of a term whose total has taken in all changes."""
    if term.kind <= POSITION:
        return linear.finish(term, cell.trial_total)
    if term.kind == EXTREMUM:
        if cell.trial_total == extremum.UNKNOWN:
            cell.trial_total = extremum.anew(graph, state, term)
        return term.constant * cell.trial_total
    if term.kind == ELEMENT:
        return element.finish(term, value_of(state, graph.edges[cell.trial_total].param))
    return cell.trial_total if term.kind >= ARRAY else from_params(graph, state, term)


@entry
def anew(graph: Graph, state: State, index: int) -> int:
    """Compute a dependent term from scratch, into its trial buffers."""
    term, cell = graph.terms[index], touch(state, index)
    state.work += 2 + arity(term)
    cell.trial_total = _total_anew(graph, state, term)
    cell.trial_value = result(graph, state, term, cell)
    return cell.trial_value


@entry
def blame(graph: Graph, state: State, index: int, slot: int) -> int:
    """A parameter's share of a constraint's violation."""
    term, violation = graph.terms[index], value_of(state, index)
    if violation == 0:
        return 0
    if term.kind == ALL_DIFFERENT:
        return all_different.blame(graph, state, term, slot)
    if term.kind == CUMULATIVE:
        return cumulative.blame(graph, state, term, slot)
    if term.kind == NO_OVERLAP:
        return no_overlap.blame(graph, state, term, slot)
    if term.kind == REGULAR:
        return regular.blame(graph, state, term, slot)
    if term.kind <= POSITION:
        return linear.blame(graph, state, index, slot)
    return violation


@entry
def undo_and_redo(graph: Graph, state: State, term: Term, slot: int, total: int) -> int:
    """Update the memory and total of a term for one changed parameter."""
    value, address = argument(graph, state, term, slot), term.memory + slot
    if value == seen(state, term, slot):
        return total
    if term.kind == ALL_DIFFERENT:
        total = all_different.undo(graph, state, term, slot, total)
        write(state, address, value)
        return all_different.redo(graph, state, term, slot, total)
    if term.kind == CUMULATIVE:
        total -= cumulative.blame(graph, state, term, slot)
        write(state, address, value)
        return total + cumulative.blame(graph, state, term, slot)
    if term.kind == NO_OVERLAP:
        total -= no_overlap.blame(graph, state, term, slot)
        write(state, address, value)
        return total + no_overlap.blame(graph, state, term, slot)
    if term.kind == TABLE and term.shape == table.DENSE:
        write(state, address, value)
        return table.look_up(graph, state, term)
    if term.kind == TABLE:
        table.recount(graph, state, term, slot, 1)
        write(state, address, value)
        return table.recount(graph, state, term, slot, -1)
    write(state, address, value)
    return regular.redo(graph, state, term, slot, total)
