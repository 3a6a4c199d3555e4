"""Finds the push that takes a term towards a target: one follower, and the nearest value of it that helps.

Where several would help, as on the two sides of a disjunction, the follower that stood highest before the move gives
way. Tasks therefore keep their order, and a time steps over a forbidden stretch to the first allowed value after it.
Targets are floats, so that one search serves integer and float terms.
"""

import math

from kangaroo_fzn.core.graph import (
    ARITHMETIC,
    CUMULATIVE,
    ELEMENT,
    EXTREMUM,
    FLOAT,
    IN_SET,
    LIMIT,
    LINEAR,
    LOOKUP,
    NONE,
    VARIABLE,
    Graph,
    Term,
    arity,
    members_within,
    param_at,
)
from kangaroo_fzn.core.state import State, argument, total_of, value_of
from kangaroo_fzn.local_search.followers.tables import FALLS, READS_FOLLOWER, RISES, Followers
from kangaroo_fzn.native.kernels import as_float, inline, kernel
from kangaroo_fzn.terms import arithmetic, cumulative, element, floats, in_set, linear

MAX_DEPTH = 14  # Deeper terms are chains of definitions, whose followers are too far off to be meant.
MAX_CELLS_SCANNED = 2000
MAX_SEARCH_WORK = 4000  # for one push, since shared terms can give exponentially many paths
FLOAT_MARGIN = 1e-12  # relative; it takes a sum clearly past its bound

Push = tuple[int, int, bool]  # the follower or NONE; its new value; whether pushes can reach the target in full


@inline
def _number(graph: Graph, state: State, index: int) -> float:
    value = value_of(state, index)
    return as_float(value) if graph.terms[index].is_float else float(value)


@kernel
def _is_better(state: State, followers: Followers, push: Push, rival: Push) -> bool:
    (variable, value, is_whole), (other, other_value, is_other_whole) = push, rival
    if variable == NONE or other == NONE or is_whole != is_other_whole:
        return variable != NONE and (other == NONE or is_whole)
    sense, other_sense = followers.roles.senses[variable], followers.roles.senses[other]
    rank, other_rank = sense * state.cells[variable].value, other_sense * state.cells[other].value
    return rank > other_rank or (rank == other_rank and sense * value < other_sense * other_value)


@kernel
def _through(graph: Graph, state: State, followers: Followers, index: int, param: int, to: float, depth: int) -> Push:
    followers.path[index] = param
    return find_push(graph, state, followers, param, to, depth + 1)


@kernel
def _push_match(graph: Graph, state: State, followers: Followers, edge: int, should_match: bool, depth: int) -> Push:
    """A label is never pushed merely to differ, which would only pass the conflict on."""
    param, match = graph.edges[edge].param, graph.edges[edge].match
    kind, bounds = graph.terms[param].kind, graph.bounds[param]
    if should_match == (value_of(state, param) == match):
        return NONE, 0, False
    if should_match:
        return find_push(graph, state, followers, param, float(match), depth + 1)
    if kind == VARIABLE or kind == ELEMENT or bounds.least < match < bounds.most:
        return NONE, 0, False
    return find_push(graph, state, followers, param, match + (1.0 if match <= bounds.least else -1.0), depth + 1)


@kernel
def _push_summand(
    graph: Graph, state: State, followers: Followers, term: Term, edge: int, need: float, depth: int
) -> tuple[Push, float]:
    """Returns the push for one edge of a sum, and how much of the need that edge can cover."""
    param, bits = graph.edges[edge].param, graph.edges[edge].coefficient
    factor, value = as_float(bits) if term.kind == FLOAT else float(bits), _number(graph, state, param)
    if edge >= term.split:
        return _push_match(graph, state, followers, edge, (need > 0.0) == (factor > 0.0), depth), abs(factor)
    target = value + need / factor
    if not graph.terms[param].is_float:
        target = float(math.ceil(target)) if target > value else float(math.floor(target))
        target = min(max(target, min(value, graph.bounds[param].least)), max(value, graph.bounds[param].most))
    return find_push(graph, state, followers, param, target, depth + 1), abs(factor * (target - value))


@inline
def _cells_of(graph: Graph, index: int) -> int:
    """Of two copies, the one in the longer array gives way, so that values flow along a list."""
    return element.cell_count(graph.terms[index]) if graph.terms[index].kind == ELEMENT else 0


@kernel
def _push_sum(graph: Graph, state: State, followers: Followers, index: int, need: float, depth: int) -> Push:
    """Moves a sum by `need`."""
    term, best, via, reach = graph.terms[index], (NONE + 0, 0, False), NONE, 0.0
    state.work += arity(term)
    for edge in range(term.first, term.end):
        if followers.roles.responses[graph.edges[edge].param] & (RISES | FALLS):
            push, covered = _push_summand(graph, state, followers, term, edge, need, depth)
            reach += covered if push[0] != NONE and push[2] else 0.0
            is_copied = push[0] != NONE and followers.roles.are_copies[push[0]] != 0
            if is_copied and best[0] != NONE and followers.roles.are_copies[best[0]]:
                is_better = _cells_of(graph, graph.edges[edge].param) > _cells_of(graph, via)
            else:
                is_better = _is_better(state, followers, push, best)
            if is_better:
                best, via = push, graph.edges[edge].param
    followers.path[index] = via
    return best[0], best[1], reach >= abs(need) * (1.0 - FLOAT_MARGIN)


@kernel
def _push_out(graph: Graph, state: State, followers: Followers, index: int, margin: float, depth: int) -> Push:
    """Moves a sum that far out of its range, on whichever side is better."""
    term, total, best = graph.terms[index], total_of(state, index), (NONE + 0, 0, False)
    if term.low == term.high and term.shape != linear.DISTANCE and arity(term) <= 2:
        return best  # These are labels that should differ.
    if term.high != LIMIT:
        best = _push_sum(graph, state, followers, index, term.high - total + margin, depth)
    if term.low != -LIMIT:
        via = followers.path[index]
        push = _push_sum(graph, state, followers, index, term.low - total - margin, depth)
        if _is_better(state, followers, push, best):
            return push
        followers.path[index] = via
    return best


@kernel
def _push_linear(graph: Graph, state: State, followers: Followers, index: int, to: float, depth: int) -> Push:
    term, total = graph.terms[index], total_of(state, index)
    if term.shape == linear.CLAMP:
        return _push_sum(graph, state, followers, index, to - total, depth)
    if (to > value_of(state, index)) != (term.shape == linear.INSIDE):
        return _push_out(graph, state, followers, index, to if term.shape == linear.DISTANCE else 1.0, depth)
    margin = to if term.shape == linear.DISTANCE else 0.0
    need = term.low - total - margin if total < term.low else term.high - total + margin
    return _push_sum(graph, state, followers, index, need, depth)


@kernel
def _push_extremum(
    graph: Graph, state: State, followers: Followers, index: int, to: float, is_maximum: bool, depth: int
) -> Push:
    """One parameter can push a maximum up, but all that are too high must come down."""
    term, best, via, are_all_whole = graph.terms[index], (NONE + 0, 0, False), NONE, True
    rises = to > _number(graph, state, index)
    state.work += arity(term)
    for slot in range(arity(term)):
        param = param_at(graph, term, slot)
        if _number(graph, state, param) < to if rises else _number(graph, state, param) > to:
            push = find_push(graph, state, followers, param, to, depth + 1)
            are_all_whole = are_all_whole and push[0] != NONE and push[2]
            if _is_better(state, followers, push, best):
                best, via = push, param
    followers.path[index] = via
    return best[0], best[1], best[2] if rises == is_maximum else are_all_whole


@kernel
def _push_index(graph: Graph, state: State, followers: Followers, index: int, to: float, depth: int) -> Push:
    """Moves the index of an element or a lookup on to the next cell that meets the target."""
    term, rises = graph.terms[index], to > _number(graph, state, index)
    selector = param_at(graph, term, element.INDEX_SLOT)
    responses = followers.roles.responses[selector]
    place, step = value_of(state, selector), 1 if responses & RISES else -1
    for _ in range(MAX_CELLS_SCANNED if responses & (RISES | FALLS) else 0):
        place += step
        state.work += 1
        if not 1 <= place <= element.cell_count(term):
            break
        if term.kind == LOOKUP:
            cell = float(element.look_up(graph, term, place))
        else:
            cell = _number(graph, state, element.cell_at(graph, term, place))
        if cell >= to if rises else cell <= to:
            return _through(graph, state, followers, index, selector, float(place), depth)
    return NONE, 0, False


@kernel
def _push_element(graph: Graph, state: State, followers: Followers, index: int, to: float, depth: int) -> Push:
    cell = graph.edges[element.chosen_edge(graph, state, graph.terms[index])].param
    push = _through(graph, state, followers, index, cell, to, depth)
    if push[0] == NONE and graph.terms[cell].first == graph.terms[cell].end and graph.terms[cell].kind != VARIABLE:
        return _push_index(graph, state, followers, index, to, depth)
    return push


@kernel
def _push_arithmetic(graph: Graph, state: State, followers: Followers, index: int, to: float, depth: int) -> Push:
    term, value = graph.terms[index], value_of(state, index)
    moved, other = param_at(graph, term, 0), param_at(graph, term, 1)
    if term.shape == arithmetic.TIMES and not followers.roles.responses[moved] & (RISES | FALLS):
        moved, other = other, moved
    own, factor = float(value_of(state, moved)), float(value_of(state, other))
    if factor <= 0.0 or moved == other or term.shape == arithmetic.POWER:
        return NONE, 0, False
    if term.shape == arithmetic.TIMES:
        target = float(math.ceil(to / factor)) if to > value else float(math.floor(to / factor))
    elif term.shape == arithmetic.DIVIDE:
        target = to * factor if to > value else (to + 1.0) * factor - 1.0
    else:  # A remainder falls when the next period begins.
        target = own + to - value if to > value else own + factor - value
    return _through(graph, state, followers, index, moved, target, depth)


@kernel
def _push_into_set(graph: Graph, state: State, followers: Followers, index: int, to: float, depth: int) -> Push:
    term = graph.terms[index]
    param = param_at(graph, term, 0)
    value = value_of(state, param)
    low, high = in_set.next_range(graph, term, value)
    if to > value_of(state, index):
        return _through(graph, state, followers, index, param, high + to, depth)
    return _through(graph, state, followers, index, param, float(low if value < low else value), depth)


@kernel
def _push_overload(graph: Graph, state: State, followers: Followers, index: int, depth: int) -> Push:
    """At a moment of overload, the capacity rises if it follows. Otherwise a task waits for the first to end."""
    term, via = graph.terms[index], param_at(graph, graph.terms[index], arity(graph.terms[index]) - 1)
    time, load = cumulative.overloaded_time(state, term)
    best = find_push(graph, state, followers, via, float(load), depth + 1)
    first_end, second_end = cumulative.first_ends_after(state, term, time)
    for task in range(term.constant if second_end < cumulative.HORIZON and not best[2] else 0):
        end = cumulative.end_if_running(state, term, task, time)
        if end < cumulative.HORIZON:
            start, free = param_at(graph, term, task), second_end if end == first_end else first_end
            push = find_push(graph, state, followers, start, float(free), depth + 1)
            if _is_better(state, followers, push, best):
                best, via = push, start
    followers.path[index] = via
    return best


@kernel
def _push_float(graph: Graph, state: State, followers: Followers, index: int, to: float, depth: int) -> Push:
    term, value = graph.terms[index], _number(graph, state, index)
    shape, param = term.shape, param_at(graph, term, 0)
    if shape == floats.GRID:
        steps = to * as_float(term.constant)
        nearest = argument(graph, state, term, 0) + (1.0 if to > value else -1.0)
        steps = max(nearest, math.ceil(steps)) if to > value else min(nearest, math.floor(steps))
        return _through(graph, state, followers, index, param, steps, depth)
    if shape == floats.CLAMP:
        return _through(graph, state, followers, index, param, to, depth)
    if shape == floats.MINIMUM or shape == floats.MAXIMUM:
        return _push_extremum(graph, state, followers, index, to, shape == floats.MAXIMUM, depth)
    if shape == floats.SUM:
        return _push_sum(graph, state, followers, index, to - value, depth)
    if shape == floats.AT_MOST or shape == floats.BELOW:
        total, largest = floats.sum_and_size(graph, state, term)
        margin = FLOAT_MARGIN * max(1.0, largest) * (1.0 if to > value else -1.0)
        return _push_sum(graph, state, followers, index, as_float(term.constant) - total + margin, depth)
    return NONE, 0, False


@kernel
def _push_variable(graph: Graph, state: State, variable: int, to: float) -> Push:
    """A follower that cannot go far enough goes as far as it can, so that the violation measures what is missing."""
    domain, value, target = graph.domains[variable], value_of(state, variable), int(min(max(to, -LIMIT), LIMIT))
    if target > value:
        new = members_within(graph, variable, min(target, domain.upper), domain.upper)[0]
    else:
        new = members_within(graph, variable, domain.lower, max(target, domain.lower))[1]
    return variable if new != value else NONE, new, domain.lower <= target <= domain.upper


@kernel
def find_push(graph: Graph, state: State, followers: Followers, index: int, to: float, depth: int) -> Push:
    """Finds a push towards a value of `to` or beyond. `followers.path` then leads from the term to the follower."""
    kind, value = graph.terms[index].kind, _number(graph, state, index)
    state.work += 3
    if depth == 0:
        followers.search_ends = state.work + MAX_SEARCH_WORK + 4 * arity(graph.terms[index])
    if not (to > value or to < value) or not followers.roles.responses[index] & (RISES if to > value else FALLS):
        return NONE, 0, False
    if kind == VARIABLE:
        return _push_variable(graph, state, index, to)
    if depth > MAX_DEPTH or state.work > followers.search_ends:
        return NONE, 0, False
    if kind == LINEAR:
        return _push_linear(graph, state, followers, index, to, depth)
    if kind == ELEMENT:
        return _push_element(graph, state, followers, index, to, depth)
    if kind == EXTREMUM:
        return _push_extremum(graph, state, followers, index, to, graph.terms[index].constant > 0, depth)
    if kind == LOOKUP:
        return _push_index(graph, state, followers, index, to, depth)
    if kind == ARITHMETIC:
        return _push_arithmetic(graph, state, followers, index, to, depth)
    if kind == IN_SET:
        return _push_into_set(graph, state, followers, index, to, depth)
    if kind == CUMULATIVE and to < value:
        return _push_overload(graph, state, followers, index, depth)
    return _push_float(graph, state, followers, index, to, depth) if kind == FLOAT else (NONE + 0, 0, False)


@kernel
def is_plain_step(graph: Graph, followers: Followers, index: int) -> bool:
    """Says whether the last push through this term had no alternative, which a lower follower might have met."""
    term, via = graph.terms[index], graph.terms[max(0, followers.path[index])]
    if term.kind == ELEMENT:
        return not followers.roles.responses[param_at(graph, term, element.INDEX_SLOT)] & READS_FOLLOWER
    if term.kind == FLOAT:
        return term.shape != floats.MINIMUM and term.shape != floats.MAXIMUM
    is_two_sided = term.kind == LINEAR and term.shape != linear.CLAMP and term.low != -LIMIT and term.high != LIMIT
    if (term.kind != LINEAR and term.kind != EXTREMUM) or (is_two_sided and term.shape != linear.DISTANCE):
        return False
    readers, is_number = 0, via.kind == VARIABLE or via.kind == ELEMENT
    if term.kind == LINEAR and (is_number or (via.kind == LINEAR and via.shape == linear.CLAMP)):
        return True
    for slot in range(arity(term)):
        readers += followers.roles.responses[param_at(graph, term, slot)] & READS_FOLLOWER != 0
    return readers == 1
