"""Connectedness: a node that cannot be reached from a chosen one is not chosen, because of the cut between them.

The operands are the parameters of a `connected` term, which is the `limit`.
"""

from kangaroo_fzn.core.graph import NONE, Term
from kangaroo_fzn.learning.literals import at_least, at_most
from kangaroo_fzn.learning.solver import Propagator, Solver, high, is_fixed, low, operand
from kangaroo_fzn.learning.trail import because, because_of_bounds, conclude
from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.terms.incidence import DIRECTED, across, cell, leaves, list_start

IS_REACHED, QUEUE = range(2)  # rows of the scratch table


@inline
def _node(solver: Solver, reach: Propagator, term: Term, node: int) -> int:
    return operand(solver, reach, term.high + node)


@kernel
def _source(solver: Solver, reach: Propagator, term: Term) -> int:
    """Returns the node from which all must be reached, or NONE if that is open. Why is added to the reason."""
    if term.shape == DIRECTED:
        root = operand(solver, reach, term.high + term.low)
        because_of_bounds(solver, root)
        return low(solver, root) - 1 if is_fixed(solver, root) and 1 <= low(solver, root) <= term.low else NONE
    for node in range(term.low):
        if low(solver, _node(solver, reach, term, node)) > 0:
            because(solver, at_least(_node(solver, reach, term, node), 1))
            return node
    return NONE


@kernel
def _flood(solver: Solver, reach: Propagator, term: Term, source: int) -> int:
    """Returns how many nodes can be reached."""
    graph, scratch, done, count = solver.graph, solver.scratch, 0, 1
    for node in range(term.low):
        scratch[cell(term, IS_REACHED, node)] = node == source
    scratch[cell(term, QUEUE, 0)] = source
    while done < count:
        node, done = scratch[cell(term, QUEUE, done)], done + 1
        for place in range(list_start(graph, term, node), list_start(graph, term, node + 1)):
            link = graph.data[place]
            other = across(graph, term, link, node)
            is_new = not scratch[cell(term, IS_REACHED, other)] and leaves(graph, term, link, node)
            is_passable = is_new and high(solver, operand(solver, reach, link)) > 0
            if is_passable and high(solver, _node(solver, reach, term, other)) > 0:
                scratch[cell(term, IS_REACHED, other)], scratch[cell(term, QUEUE, count)] = 1, other
                count += 1
    return count


@kernel
def _because_of_cut(solver: Solver, reach: Propagator, term: Term, count: int) -> None:
    graph = solver.graph
    for rank in range(count):
        node = solver.scratch[cell(term, QUEUE, rank)]
        for place in range(list_start(graph, term, node), list_start(graph, term, node + 1)):
            link = graph.data[place]
            other, number = across(graph, term, link, node), operand(solver, reach, link)
            if not solver.scratch[cell(term, IS_REACHED, other)] and leaves(graph, term, link, node):
                because(solver, at_most(number if high(solver, number) <= 0 else _node(solver, reach, term, other), 0))


@kernel
def propagate_reach(solver: Solver, reach: Propagator) -> bool:
    term, reason = solver.graph.terms[reach.limit], solver.reason_count
    source, is_explained = _source(solver, reach, term), False
    count = 0 if source == NONE else _flood(solver, reach, term, source)
    solver.work += term.low + 2 * term.high
    for node in range(0 if source == NONE else term.low):
        number = _node(solver, reach, term, node)
        if not solver.scratch[cell(term, IS_REACHED, node)] and high(solver, number) > 0:
            if not is_explained:
                _because_of_cut(solver, reach, term, count)
            is_explained = True
            if not conclude(solver, reason, at_most(number, 0)):
                return False
    if not is_explained:
        solver.reason_count = reason
    return True
