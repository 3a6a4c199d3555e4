"""The moves along lines. A line is the members that one sum counts, such as a person's days or a day's people.

A swap within a line keeps all its counts. So do swaps all along a line that crosses it, as when two people exchange
their duties for some days.
"""

from kangaroo_fzn.core.chance import below, between, stride
from kangaroo_fzn.core.graph import NONE, in_domain
from kangaroo_fzn.core.state import has_changed, value_of
from kangaroo_fzn.local_search.moves.general import put
from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.neighbourhoods.assignments.tables import Assigner, are_fellows
from kangaroo_fzn.neighbourhoods.judge import Judge

LEAST_IN_LINE, PROBES = 3, 4  # members; looks among a member's uses for a line
MOST_SEARCHED, LONGEST_RUN = 200, 7  # members of a line


@kernel
def _any_line(assigner: Assigner, variable: int, barred: int) -> tuple[int, int]:
    """Returns a sum other than the barred one that counts the member, and its edge to it; or NONE."""
    graph, own = assigner.graph, assigner.graph.terms[variable]
    for _ in range(PROBES if own.first_match < own.end_use else 0):
        use = graph.uses[between(assigner.state, own.first_match, own.end_use - 1)]
        assigner.state.work += 2
        if use.term != barred and graph.terms[use.term].end - graph.terms[use.term].split >= LEAST_IN_LINE:
            return use.term + 0, use.edge + 0
    return NONE + 0, NONE + 0


@inline
def _is_fellow(assigner: Assigner, variable: int, other: int) -> bool:
    return 0 <= other < len(assigner.old_values) and are_fellows(assigner, variable, other)


@kernel
def _holder_in(assigner: Assigner, line: int, variable: int, value: int) -> int:
    graph, state, term = assigner.graph, assigner.state, assigner.graph.terms[line]
    edge = between(state, term.split, term.end - 1)
    for _ in range(min(term.end - term.split, MOST_SEARCHED)):
        edge = edge + 1 if edge + 1 < term.end else term.split
        state.work += edge & 1
        if state.cells[graph.edges[edge].param].value == value and _is_fellow(
            assigner, variable, graph.edges[edge].param
        ):
            return graph.edges[edge].param
    return NONE


@kernel
def _swap(assigner: Assigner, judge: Judge, one: int, other: int) -> bool:
    state = assigner.state
    if not _is_fellow(assigner, one, other) or has_changed(state, one) or has_changed(state, other):
        return False
    own = value_of(state, one)
    if not in_domain(assigner.graph, other, own) or not put(judge.searcher, one, value_of(state, other)):
        return False
    put(judge.searcher, other, own)
    return True


@kernel
def _run_from(assigner: Assigner, variable: int, barred: int) -> tuple[int, int]:
    """Returns the first edge and the end of a few that include the member's, in any line but the barred one."""
    line, edge = _any_line(assigner, variable, barred)
    if line == NONE:
        return 0, 0
    length = 1 + stride(assigner.state, LONGEST_RUN - 1)
    first = max(assigner.graph.terms[line].split, edge - below(assigner.state, length))
    return first, min(first + length, assigner.graph.terms[line].end)


@kernel
def swap_in_line(assigner: Assigner, judge: Judge, variable: int, value: int, takes_run: bool) -> bool:
    """Swaps the member with a holder of the value in one of its lines, and perhaps their neighbours across it."""
    line, _ = _any_line(assigner, variable, NONE)
    holder = NONE if line == NONE else _holder_in(assigner, line, variable, value)
    if holder == NONE or not _swap(assigner, judge, variable, holder):
        return False
    first, end = _run_from(assigner, variable, line) if takes_run else (0, 0)
    for edge in range(first, end):
        neighbour = assigner.graph.edges[edge].param
        if _is_fellow(assigner, variable, neighbour):
            _swap(assigner, judge, neighbour, neighbour + holder - variable)
    return True


@kernel
def fill_run(assigner: Assigner, judge: Judge, variable: int, value: int) -> bool:
    """The member and its neighbours in a line take the value, as for some days off."""
    (first, end), has_moved = _run_from(assigner, variable, NONE), False
    for edge in range(first, end):
        neighbour = assigner.graph.edges[edge].param
        has_moved |= _is_fellow(assigner, variable, neighbour) and put(judge.searcher, neighbour, value)
    return has_moved
