"""The greedy start, ruin and recreate, and the opening and closing of a value. The model's own terms price each step.

A lifted member has a value beyond all others, so that no count or load includes it.
"""

from kangaroo_fzn.core.chance import below, between, one_in, shuffle, stride
from kangaroo_fzn.core.graph import NONE, in_domain, value_at
from kangaroo_fzn.core.state import value_of, write
from kangaroo_fzn.engine.execution import begin
from kangaroo_fzn.engine.lazy_propagation import assign
from kangaroo_fzn.local_search.followers.settling import NO_MOVE
from kangaroo_fzn.local_search.proposals import simulate_settled
from kangaroo_fzn.local_search.searcher import Searcher, holder_of, kept_group
from kangaroo_fzn.native.kernels import entry, inline, kernel
from kangaroo_fzn.neighbourhoods.assignments import shortlists
from kangaroo_fzn.neighbourhoods.assignments.tables import (
    MOST_IN_USE,
    MOST_SCANNED,
    Assigner,
    Assignment,
    any_member,
    assignment_of,
)
from kangaroo_fzn.neighbourhoods.judge import Judge, advance, conclude, cost_rise, open_move, penalty, take_back

TRIES, FIRST_TRIES = 24, 10_000_000  # values: for one member in a ruin, and for all in the first solution
MOST_LIFTED, MOST_CLOSED = 10, 200  # members in a ruin, and the holders of a value that is closed
CLOSINGS = 16  # values that are tried, to make room for one that is opened
MOST_ASKED = 1000  # members that are offered a value which has been opened


@kernel
def _set(searcher: Searcher, variable: int, value: int, nothing: int) -> bool:
    """Adds the value to the simulation, unless the member's group lacks it or has given it to another."""
    state, own = searcher.state, value_of(searcher.state, variable)
    if kept_group(searcher, variable) != NONE:
        role = searcher.guide.roles[variable]
        group = searcher.guide.groups[role.group]
        is_known = group.low <= value < group.low + group.width
        if value != nothing and not (is_known and holder_of(searcher, group, value) == NONE):
            return False
        if own != nothing:
            write(state, group.holders + own - group.low, 0)
        if value != nothing:
            write(state, group.holders + value - group.low, role.slot + 1)
    assign(searcher.graph, state, variable, value)
    return True


@inline
def _nothing_for(assigner: Assigner, variable: int) -> int:
    return assignment_of(assigner, variable).high + 1


@kernel
def _lift(assigner: Assigner, judge: Judge, variable: int) -> None:
    own, nothing = value_of(assigner.state, variable), _nothing_for(assigner, variable)
    if own != nothing:
        assigner.waiting[assigner.waiting_count], assigner.old_values[variable] = variable, own
        assigner.waiting_count += 1
        _set(judge.searcher, variable, nothing, nothing)


@kernel
def _lift_holders(assigner: Assigner, judge: Judge, variable: int, value: int, most: int) -> None:
    assignment, state = assignment_of(assigner, variable), assigner.state
    place, goal = between(state, assignment.first, assignment.end - 1), assigner.waiting_count + most
    scanned, end = 0, min(assignment.end - assignment.first, MOST_SCANNED)
    while scanned < end and assigner.waiting_count < goal:
        place, scanned = place + 1 if place + 1 < assignment.end else assignment.first, scanned + 1
        if value_of(state, assigner.assignments.members[place]) == value:
            _lift(assigner, judge, assigner.assignments.members[place])
    state.work += scanned >> 2


@kernel
def _simulate(assigner: Assigner, judge: Judge, variable: int, value: int, most: float) -> float:
    begin(assigner.graph, assigner.state)
    is_set = _set(judge.searcher, variable, value, _nothing_for(assigner, variable))
    return simulate_settled(judge.searcher, most) if is_set else NO_MOVE


@kernel
def _sampled_value(assigner: Assigner, variable: int, attempt: int) -> int:
    """The values that were just vacated come first. Of the others, every second one is in use."""
    graph, state, value = assigner.graph, assigner.state, assigner.old_values[variable]
    if attempt > 0 and attempt <= assigner.waiting_count and 2 * attempt < TRIES:
        value = assigner.old_values[assigner.waiting[assigner.waiting_count - attempt]]
    elif attempt >= TRIES - shortlists.LENGTH and attempt < TRIES and shortlists.has_shortlist(assigner, variable):
        value = shortlists.listed_value(assigner, variable, TRIES - 1 - attempt)
        if in_domain(graph, variable, value):
            return value
    elif attempt > 0:
        value = value_of(state, any_member(assigner, assignment_of(assigner, variable)))
    if (attempt & 1 and attempt > assigner.waiting_count) or not in_domain(graph, variable, value):
        return value_at(graph, variable, below(state, graph.domains[variable].size))
    return value


@kernel
def _place_next(assigner: Assigner, judge: Judge, tries: int, barred: int, first: int) -> bool:
    """Gives a lifted member its best value but the barred one, as a step. Among equals, the earliest from `first`."""
    assigner.waiting_count -= 1
    graph, variable = assigner.graph, assigner.waiting[assigner.waiting_count]
    size, best, least = graph.domains[variable].size, barred, NO_MOVE
    for attempt in range(min(size, tries) if size <= tries or assigner.in_use_count == 0 else assigner.in_use_count):
        if size <= tries:
            value = value_at(graph, variable, (first + attempt) % size)
        else:
            value = assigner.in_use[attempt] if assigner.in_use_count else _sampled_value(assigner, variable, attempt)
        is_allowed = value != barred and in_domain(graph, variable, value)
        change = _simulate(assigner, judge, variable, value, least) if is_allowed else NO_MOVE
        if change < least - judge.searcher.negligible:
            best, least = value, change
    if least < NO_MOVE:
        _simulate(assigner, judge, variable, best, NO_MOVE)
        advance(judge)
    return least < NO_MOVE


@kernel
def _list_values_in_use(assigner: Assigner, assignment: Assignment) -> None:
    """Leaves the list empty if they are too many to be tried, or are most of the values anyway."""
    state, count = assigner.state, 0
    assigner.stamp += 1
    for place in range(assignment.first, min(assignment.end, assignment.first + MOST_SCANNED)):
        held = state.cells[assigner.assignments.members[place]].value
        if held <= assignment.high and assigner.listed_at[held - assignment.low] != assigner.stamp:
            assigner.listed_at[held - assignment.low], assigner.in_use[min(count, MOST_IN_USE)] = assigner.stamp, held
            count += 1
    state.work += min(assignment.end - assignment.first, MOST_SCANNED) >> 2
    assigner.in_use_count = count if count <= MOST_IN_USE and 2 * count <= assignment.high - assignment.low else 0


@kernel
def _recreate(assigner: Assigner, judge: Judge, barred: int) -> bool:
    """Executes the ruin that has been staged, places the members again, and concludes the compound move.

    The holders of a value that is closed try all the values in use, if those are few.
    """
    simulate_settled(judge.searcher, NO_MOVE)
    advance(judge)
    assigner.in_use_count = 0
    if assigner.waiting_count > 0 and barred != _nothing_for(assigner, assigner.waiting[0]):
        _list_values_in_use(assigner, assignment_of(assigner, assigner.waiting[0]))
    shuffle(assigner.state, assigner.waiting, 0, assigner.waiting_count)
    while assigner.waiting_count > 0:
        if not _place_next(assigner, judge, TRIES, barred, below(assigner.state, TRIES)):
            assigner.waiting_count = 0
            take_back(judge)
            return False
    return conclude(judge, 0.0)


@kernel
def ruin(assigner: Assigner, judge: Judge, variable: int, value: int) -> bool:
    """Lifts a member, with holders of its own value, of the new one and perhaps of others, or with its neighbours."""
    state, assignment = assigner.state, assignment_of(assigner, variable)
    own, wanted = value_of(state, variable), 1 + stride(state, MOST_LIFTED)
    open_move(judge)
    _lift(assigner, judge, variable)
    if one_in(state, 4):
        first = assigner.assignments.places[variable]
        for place in range(first, min(first + wanted, assignment.end)):
            _lift(assigner, judge, assigner.assignments.members[place])
    for turn in range(wanted):
        held = value if turn == 0 else own if turn == 1 else state.cells[any_member(assigner, assignment)].value
        _lift_holders(assigner, judge, variable, held, min(wanted - assigner.waiting_count, stride(state, wanted)))
    return _recreate(assigner, judge, _nothing_for(assigner, variable))


@kernel
def close_value(assigner: Assigner, judge: Judge, variable: int) -> bool:
    """All the holders of the member's value find others."""
    own = value_of(assigner.state, variable)
    open_move(judge)
    _lift_holders(assigner, judge, variable, own, MOST_CLOSED)
    return _recreate(assigner, judge, own)


@kernel
def _value_in_the_way(assigner: Assigner, judge: Judge, variable: int, first: int) -> int:
    """Returns a value whose closing would mend the most, as its holders' taking the member's value tells."""
    state, assignment, opened = assigner.state, assignment_of(assigner, variable), value_of(assigner.state, variable)
    best, least, closed = first, 0.0, first
    for _ in range(CLOSINGS):
        begin(assigner.graph, state)
        for place in range(assignment.first, min(assignment.end, assignment.first + MOST_SCANNED)):
            if state.cells[assigner.assignments.members[place]].value == closed != opened:
                _set(judge.searcher, assigner.assignments.members[place], opened, assignment.high + 1)
        state.work += min(assignment.end - assignment.first, MOST_SCANNED) >> 2
        mended = simulate_settled(judge.searcher, NO_MOVE) - judge.cost_weight * cost_rise(judge)
        if mended < least - judge.searcher.negligible:
            best, least = closed, mended
        if least + penalty(judge) <= judge.first_penalty + judge.searcher.negligible:
            break
        closed = state.cells[any_member(assigner, assignment)].value
    return best


@kernel
def open_value(assigner: Assigner, judge: Judge, variable: int, value: int) -> bool:
    """A member takes a value whatever that costs, and then all that gain by it. Another value may close instead."""
    state, assignment, own = assigner.state, assignment_of(assigner, variable), value_of(assigner.state, variable)
    open_move(judge)
    if _simulate(assigner, judge, variable, value, NO_MOVE) == NO_MOVE:
        return False
    advance(judge)
    count = assignment.end - assignment.first
    first = below(state, count)
    for offset in range(min(count, MOST_ASKED)):
        member = assigner.assignments.members[assignment.first + (first + offset) % count]
        if state.cells[member].value != value and in_domain(assigner.graph, member, value):
            if _simulate(assigner, judge, member, value, 0.0) < -judge.searcher.negligible:
                advance(judge)
    must_close = penalty(judge) > judge.first_penalty
    closed = _value_in_the_way(assigner, judge, variable, own) if must_close else own
    begin(assigner.graph, state)
    if must_close or one_in(state, 2):
        _lift_holders(assigner, judge, variable, closed, MOST_CLOSED)
    return _recreate(assigner, judge, closed)


@entry
def lift_all(assigner: Assigner, judge: Judge) -> None:
    """Prepares the greedy start, which places the members in the order of their declaration."""
    members, assigner.in_use_count = assigner.assignments.members, 0
    begin(assigner.graph, assigner.state)
    for place in range(len(members) - 1, -1, -1):
        if assignment_of(assigner, members[place]).can_lift:
            _lift(assigner, judge, members[place])
    simulate_settled(judge.searcher, NO_MOVE)
    advance(judge)


@entry
def build(assigner: Assigner, judge: Judge, until: int) -> None:
    """Goes on with the greedy start. A member whose group leaves it no value stays lifted."""
    tries = max(TRIES, FIRST_TRIES // len(assigner.assignments.members))
    while assigner.waiting_count > 0 and assigner.state.work < until:
        _place_next(assigner, judge, tries, _nothing_for(assigner, assigner.waiting[assigner.waiting_count - 1]), 0)
