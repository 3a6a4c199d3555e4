"""The moves that keep overlapping cliques, which are variables that must all differ.

They follow the cliques alone, so one that fails or grows too long costs no simulation. In a round robin a clique has
the games of a team, in a Latin square a row or a column, and in a timetable the lessons of a teacher or a class.
"""

import math

from kangaroo_fzn.core.chance import between, one_in, uniform
from kangaroo_fzn.core.graph import NONE, arity, in_domain
from kangaroo_fzn.local_search.searcher import Move, Searcher, apply, clear, holder_of, kept_group, member
from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.neighbourhoods.assignments.tables import Assigner, Assignment, are_fellows, assignment_of


@inline
def _cliques_of(assigner: Assigner, variable: int) -> tuple[int, int]:
    return assigner.assignments.first_clique[variable] + 0, assigner.assignments.first_clique[variable + 1] + 0


@inline
def _begin(assigner: Assigner, move: Move) -> None:
    clear(move)
    assigner.stamp += 1


@inline
def _is_staged(assigner: Assigner, variable: int) -> bool:
    return assigner.staged_at[variable] == assigner.stamp


@kernel
def _stage(assigner: Assigner, move: Move, variable: int, value: int) -> bool:
    """Returns False if the term is no fellow of those in the move, or cannot have the value."""
    if variable >= len(assigner.staged_at) or (
        move.count > 0 and not are_fellows(assigner, variable, move.variables[0])
    ):
        return False
    assigner.staged_at[variable], move.variables[move.count], move.values[move.count] = assigner.stamp, variable, value
    move.count += 1
    return in_domain(assigner.graph, variable, value)


@kernel
def _displace(assigner: Assigner, move: Move, clique: int, value: int, other: int) -> bool:
    """The clique's holders of the value take the other."""
    graph, state, term = assigner.graph, assigner.state, assigner.graph.terms[clique]
    state.work += 1 + (arity(term) >> 2)
    for place in range(term.first, term.end):
        rival = graph.edges[place].param
        if state.cells[rival].value == value and not (rival < len(assigner.staged_at) and _is_staged(assigner, rival)):
            if not _stage(assigner, move, rival, other):
                return False
    return True


@kernel
def _add_clashes(assigner: Assigner, variable: int, assignment: Assignment) -> tuple[int, int]:
    """Returns the least and the greatest of the values that the member and its rivals hold."""
    graph, cells, (first, end) = assigner.graph, assigner.state.cells, _cliques_of(assigner, variable)
    low = high = cells[variable].value
    for place in range(first, end):
        clique = assigner.assignments.cliques[place]
        assigner.state.work += 1 + (arity(graph.terms[clique]) >> 2)
        for edge in range(graph.terms[clique].first, graph.terms[clique].end):
            held = cells[graph.edges[edge].param].value
            if assignment.low <= held <= assignment.high:
                assigner.clashes[held - assignment.low] += cells[clique].weight
                low, high = min(low, held), max(high, held)
    return low, high


@kernel
def least_clashing_value(assigner: Assigner, variable: int, noise: float) -> int:
    """Returns another value than the member's, if it can. Those beyond all of its rivals' are taken to be dear."""
    assignment, best, least = assignment_of(assigner, variable), assigner.state.cells[variable].value, math.inf
    (low, high), own = _add_clashes(assigner, variable, assignment), best
    assigner.state.work += (high - low) >> 1
    for value in range(low, high + 1):
        clashes, assigner.clashes[value - assignment.low] = assigner.clashes[value - assignment.low], 0.0
        if clashes < least and value != own:
            clashes += noise * uniform(assigner.state)
            if clashes < least and in_domain(assigner.graph, variable, value):
                best, least = value, clashes
    return best


@kernel
def stage_kempe_chain(assigner: Assigner, searcher: Searcher, variable: int, value: int, most: int) -> bool:
    """Stages the member's move, and those of all that must then change sides between the two values."""
    move, both, done = searcher.staged, assigner.state.cells[variable].value + value, 0
    _begin(assigner, move)
    if not _stage(assigner, move, variable, value):
        return False
    while done < move.count <= most:
        first, end = _cliques_of(assigner, move.variables[done])
        for place in range(first, end):
            clique, taken = assigner.assignments.cliques[place], move.values[done]
            if not _displace(assigner, move, clique, taken, both - taken):
                return False
        done += 1
    return move.count <= most


@kernel
def _is_in(assigner: Assigner, variable: int, clique: int) -> bool:
    if variable >= len(assigner.staged_at):
        return False
    first, end = _cliques_of(assigner, variable)
    for place in range(first, end):
        if assigner.assignments.cliques[place] == clique:
            return True
    return False


@kernel
def _any_clique(assigner: Assigner, variable: int, barred: int) -> int:
    """Returns one of the member's cliques other than the barred one, or NONE."""
    first, end = _cliques_of(assigner, variable)
    if end - first < 2:
        return NONE
    place = between(assigner.state, first, end - 1)
    if assigner.assignments.cliques[place] == barred:
        place = first if place + 1 == end else place + 1
    return assigner.assignments.cliques[place]


@kernel
def _holder_in(assigner: Assigner, clique: int, value: int) -> int:
    """Returns a variable of the clique that has the value and is not in the move, or NONE."""
    graph, term = assigner.graph, assigner.graph.terms[clique]
    assigner.state.work += 1 + (arity(term) >> 3)
    for place in range(term.first, term.end):
        param = graph.edges[place].param
        if assigner.state.cells[param].value == value and param < len(assigner.staged_at):
            if not _is_staged(assigner, param):
                return param
    return NONE


@kernel
def _counterpart(assigner: Assigner, variable: int, rows: tuple[int, int], closing: int, by_order: bool) -> int:
    """Returns the member of the second row that is in the same column as this one of the first, or NONE.

    Two rows may have several members in a column, as two teams meet at home and away. It then picks the one in the same
    order there, or else the one whose value is nearest to that which closes the cycle.
    """
    graph, column = assigner.graph, _any_clique(assigner, variable, rows[0])
    if column == NONE or column == rows[1]:
        return NONE
    term, order, best, least = graph.terms[column], 0, NONE, 0
    assigner.state.work += arity(term)
    for place in range(term.first, term.end):
        if graph.edges[place].param == variable:
            break
        order += _is_in(assigner, graph.edges[place].param, rows[0])
    for place in range(term.first, term.end):
        other = graph.edges[place].param
        if _is_in(assigner, other, rows[1]):
            distance, order = abs(order if by_order else assigner.state.cells[other].value - closing), order - 1
            if other != variable and not _is_staged(assigner, other) and (best == NONE or distance < least):
                best, least = other, distance
    return best


@kernel
def _exchange_along(assigner: Assigner, move: Move, first: int, rows: tuple[int, int], most: int) -> bool:
    """From this member on, which may be NONE, swaps with the second row until the first has no value twice."""
    cells, link, by_order = assigner.state.cells, first, one_in(assigner.state, 2)
    while link != NONE and move.count < most:
        other = _counterpart(assigner, link, rows, cells[first].value, by_order)
        if other == NONE or not _stage(assigner, move, link, cells[other].value):
            return False
        if not _stage(assigner, move, other, cells[link].value):
            return False
        link = _holder_in(assigner, rows[0], cells[other].value)
    return link == NONE


@kernel
def stage_row_cycle(assigner: Assigner, searcher: Searcher, variable: int, value: int, most: int) -> bool:
    """Two cliques, the rows, exchange their values in one column after another until neither has a value twice.

    One row is the member's, and the other that of the value's holder in the member's column.
    """
    move, cells, row = searcher.staged, assigner.state.cells, _any_clique(assigner, variable, NONE)
    _begin(assigner, move)
    column = NONE if row == NONE else _any_clique(assigner, variable, row)
    holder = NONE if column == NONE else _holder_in(assigner, column, value)
    other_row = NONE if holder == NONE else _any_clique(assigner, holder, column)
    if other_row == NONE or other_row == row:
        return False
    if not _exchange_along(assigner, move, variable, (row, other_row), most):
        return False
    return _exchange_along(
        assigner, move, _holder_in(assigner, other_row, cells[variable].value), (other_row, row), most
    )


@kernel
def apply_within_groups(assigner: Assigner, searcher: Searcher) -> bool:
    """Adds the staged move to the simulation. Returns False if it breaks a kept group, which no term would notice."""
    move, guide = searcher.staged, searcher.guide
    for place in range(move.count):
        group = kept_group(searcher, move.variables[place])
        slot = NONE if group == NONE else holder_of(searcher, guide.groups[group], move.values[place])
        if slot != NONE and not _is_staged(assigner, member(searcher, guide.groups[group], slot)):
            return False
    apply(searcher, move)
    for place in range(move.count):
        group, slot = kept_group(searcher, move.variables[place]), guide.roles[move.variables[place]].slot
        if group != NONE and holder_of(searcher, guide.groups[group], move.values[place]) != slot:
            return False
    return True
