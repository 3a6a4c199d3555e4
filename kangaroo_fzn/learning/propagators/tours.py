"""Circuit and subcircuit: a path of fixed successors may close only if no node outside it must be visited.

The operands are the successors, counted from 0, which other constraints keep all different. A node that is its own
successor is left out.
"""

from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.learning.equalities import named_equality
from kangaroo_fzn.learning.literals import negate
from kangaroo_fzn.learning.solver import Propagator, Solver, is_false, is_fixed, is_root, is_true, low, operand
from kangaroo_fzn.learning.trail import because, conclude
from kangaroo_fzn.native.kernels import inline, kernel

UNREACHED, REACHED = -2, -3  # in the scratch table; a node that has been followed has the start of its path instead


@inline
def _successor(solver: Solver, tour: Propagator, node: int) -> int:
    number = operand(solver, tour, node)
    return low(solver, number) if is_fixed(solver, number) and low(solver, number) != node else NONE


@inline
def _arc(solver: Solver, tour: Propagator, node: int, following: int) -> int:
    return named_equality(solver, operand(solver, tour, node), following)


@kernel
def _follow(solver: Solver, tour: Propagator, start: int) -> int:
    """Mark the fixed path from `start`, and return its last node."""
    end, following = start, _successor(solver, tour, start)
    solver.scratch[start] = start
    while following != NONE and solver.scratch[following] < 0:
        end, solver.scratch[following] = following, start
        following = _successor(solver, tour, end)
    return end


@kernel
def _because_of_path(solver: Solver, tour: Propagator, start: int, end: int) -> None:
    while start != end:
        following = _successor(solver, tour, start)
        because(solver, _arc(solver, tour, start, following))
        start = following


@kernel
def _visited_outside(solver: Solver, tour: Propagator, start: int) -> int:
    """Returns a true literal which says that some node off the path is visited, or else 0."""
    found = 0
    for node in range(tour.end - tour.first):
        solver.work += 1
        if solver.scratch[node] != start and is_false(solver, _arc(solver, tour, node, node)):
            found = negate(_arc(solver, tour, node, node))
            if is_root(solver, found):
                break
    return found


@kernel
def _close_with_care(solver: Solver, tour: Propagator, start: int) -> bool:
    end = _follow(solver, tour, start)
    closing, reason = _arc(solver, tour, end, start), solver.reason_count
    if is_false(solver, closing):
        return True
    visited = _visited_outside(solver, tour, start)
    if visited != 0:
        _because_of_path(solver, tour, start, end)
        because(solver, visited)
        return conclude(solver, reason, negate(closing))
    if is_true(solver, closing):
        _because_of_path(solver, tour, start, end)
        because(solver, closing)
        for node in range(tour.end - tour.first):
            if solver.scratch[node] != start and not conclude(solver, reason, _arc(solver, tour, node, node)):
                return False
    return True


@kernel
def propagate_tour(solver: Solver, tour: Propagator) -> bool:
    count, before = tour.end - tour.first, solver.event_count
    solver.work += 3 * count
    for node in range(count):
        solver.scratch[node] = UNREACHED
    for node in range(count):
        if _successor(solver, tour, node) != NONE:
            solver.scratch[_successor(solver, tour, node)] = REACHED
    for mark in (UNREACHED, REACHED):  # What is left after the paths are loops.
        for start in range(count):
            if solver.scratch[start] == mark and _successor(solver, tour, start) != NONE:
                if not _close_with_care(solver, tour, start):
                    return False
                if solver.event_count > before:  # The arcs' literals must first catch up with the bounds.
                    return True
    return True
