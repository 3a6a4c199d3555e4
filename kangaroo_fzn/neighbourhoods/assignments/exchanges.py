"""The moves between two values. Each is one simulation, and keeps as much of the hard part as it can.

Each begins by giving a member a new value, and returns the weighted change or NO_MOVE.
"""

from kangaroo_fzn.core.chance import below, between, one_in, stride
from kangaroo_fzn.core.graph import NONE, in_domain
from kangaroo_fzn.core.state import has_changed, value_of
from kangaroo_fzn.core.wishes import wish
from kangaroo_fzn.local_search.descent import descend
from kangaroo_fzn.local_search.followers.settling import NO_MOVE
from kangaroo_fzn.local_search.moves.general import put
from kangaroo_fzn.local_search.proposals import next_broken, simulate_settled
from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.neighbourhoods.assignments.tables import MOST_SCANNED, Assigner, are_fellows, assignment_of
from kangaroo_fzn.neighbourhoods.judge import Judge

MOST_LINKS = 40  # of a chain
MOST_DEAD_ENDS = 3
MOST_IN_STRETCH = 12  # holders


@inline
def _simulated(judge: Judge, has_moved: bool) -> float:
    return simulate_settled(judge.searcher, judge.allowance) if has_moved else NO_MOVE


@kernel
def shift(judge: Judge, variable: int, value: int) -> float:
    return _simulated(judge, put(judge.searcher, variable, value))


@kernel
def holder_from(assigner: Assigner, variable: int, value: int) -> int:
    """Returns a holder that could take the member's value, or NONE. Half of the time it is the nearest in order."""
    assignment, state, members = assignment_of(assigner, variable), assigner.state, assigner.assignments.members
    is_near, step, own = one_in(state, 2), 2 * below(state, 2) - 1, state.cells[variable].value
    place = assigner.assignments.places[variable] if is_near else between(state, assignment.first, assignment.end - 1)
    for scanned in range(min(assignment.end - assignment.first, MOST_SCANNED)):
        place += step
        place = (
            assignment.first if place == assignment.end else assignment.end - 1 if place < assignment.first else place
        )
        if state.cells[members[place]].value == value and in_domain(assigner.graph, members[place], own):
            state.work += scanned >> 2
            return members[place]
    state.work += min(assignment.end - assignment.first, MOST_SCANNED) >> 2
    return NONE


@kernel
def _swap_with(assigner: Assigner, judge: Judge, variable: int, other: int) -> float:
    own, its = value_of(assigner.state, variable), value_of(assigner.state, other)
    if not in_domain(assigner.graph, other, own) or not put(judge.searcher, variable, its):
        return NO_MOVE
    if not has_changed(assigner.state, other):
        put(judge.searcher, other, own)
    return _simulated(judge, True)


@kernel
def swap(assigner: Assigner, judge: Judge, variable: int, value: int) -> float:
    holder = holder_from(assigner, variable, value)
    return NO_MOVE if holder == NONE else _swap_with(assigner, judge, variable, holder)


@kernel
def swap_alike(assigner: Assigner, judge: Judge, variable: int) -> float:
    """Members of about the same size can change places even where there is little room."""
    assignment, state = assignment_of(assigner, variable), assigner.state
    distance = stride(state, (assignment.end - assignment.first) >> 2)
    rank = assigner.assignments.ranks[variable] + (distance if one_in(state, 2) else -distance)
    is_member = assignment.first <= rank < assignment.end
    return _swap_with(assigner, judge, variable, assigner.assignments.by_size[rank]) if is_member else NO_MOVE


@kernel
def _next_link(assigner: Assigner, constraint: int, variable: int, one: int, other: int) -> tuple[int, int]:
    """Returns a member whose move to one of the two values might mend the constraint, and that value; or NONE."""
    graph, state = assigner.graph, assigner.state
    found = descend(graph, state, wish(graph, state, constraint, 0, state.cells[constraint].value))
    if found == NONE or not are_fellows(assigner, variable, found) or has_changed(state, found):
        return NONE + 0, 0
    held = value_of(state, found)
    if held == one or held == other:
        return found, one + other - held
    is_named = not state.wish_any and state.wish_low == state.wish_high
    return (found if is_named and (state.wish_low == one or state.wish_low == other) else NONE), state.wish_low


@kernel
def chain(assigner: Assigner, judge: Judge, variable: int, value: int) -> float:
    """Whoever is then in the way changes sides between the same two values, and so on: a Kempe chain."""
    searcher, own, dead_ends = judge.searcher, value_of(assigner.state, variable), 0
    change = simulate_settled(searcher, NO_MOVE) if put(searcher, variable, value) else NO_MOVE
    for _ in range(MOST_LINKS):
        constraint = NONE if change <= judge.allowance or change == NO_MOVE else next_broken(searcher)
        if constraint == NONE or dead_ends > MOST_DEAD_ENDS:
            break
        link, side = _next_link(assigner, constraint, variable, own, value)
        if link != NONE and put(searcher, link, side):
            change = simulate_settled(searcher, NO_MOVE)
        else:
            dead_ends += 1
    return change


@kernel
def _exchange_along(assigner: Assigner, judge: Judge, first: int, step: int, values: tuple[int, int], most: int) -> int:
    """From a place on, so many holders of either value take the other. Returns how many did, or 0 if one cannot."""
    state, members, (one, other) = assigner.state, assigner.assignments.members, values
    assignment, place, count = assignment_of(assigner, members[first]), first, 0
    while assignment.first <= place < assignment.end and count < most and abs(place - first) < MOST_SCANNED:
        held = state.cells[members[place]].value
        if held == one or held == other:
            if not has_changed(state, members[place]) and not put(judge.searcher, members[place], one + other - held):
                return 0
            count += 1
        place += step
    state.work += abs(place - first) >> 2
    return count


@kernel
def exchange_stretch(assigner: Assigner, judge: Judge, variable: int, value: int) -> float:
    """Two values change places among the members that follow this one, as two people exchange some days' duties."""
    state, place = assigner.state, assigner.assignments.places[variable]
    values, most = (value_of(state, variable), value), 1 + stride(state, MOST_IN_STRETCH)
    return _simulated(judge, _exchange_along(assigner, judge, place, 2 * below(state, 2) - 1, values, most) > 0)


@kernel
def exchange_values(assigner: Assigner, judge: Judge, variable: int, value: int) -> float:
    """All the holders of two values change sides."""
    first, values = assignment_of(assigner, variable).first, (value_of(assigner.state, variable), value)
    return _simulated(judge, _exchange_along(assigner, judge, first, 1, values, MOST_SCANNED) > 0)


@kernel
def reorder_values(assigner: Assigner, judge: Judge, variable: int, value: int) -> float:
    """All the holders of a value move on, and those in between close ranks, as when a batch is run later."""
    assignment, state, own = assignment_of(assigner, variable), assigner.state, value_of(assigner.state, variable)
    step = 1 if value < own else -1
    if assignment.end - assignment.first > MOST_SCANNED:
        return NO_MOVE
    state.work += (assignment.end - assignment.first) >> 2
    for place in range(assignment.first, assignment.end):
        member = assigner.assignments.members[place]
        held = state.cells[member].value
        if min(own, value) <= held <= max(own, value):
            wanted = value if held == own else held + step
            if value_of(state, member) != wanted and not put(judge.searcher, member, wanted):
                return NO_MOVE
    return _simulated(judge, True)


@kernel
def merge_values(assigner: Assigner, judge: Judge, variable: int, value: int) -> float:
    """All the holders of the member's value that can go with it do so."""
    assignment, state, own = assignment_of(assigner, variable), assigner.state, value_of(assigner.state, variable)
    end, has_moved = min(assignment.end, assignment.first + MOST_SCANNED), False
    state.work += (end - assignment.first) >> 2
    for place in range(assignment.first, end):
        member = assigner.assignments.members[place]
        if state.cells[member].value == own and not has_changed(state, member):
            has_moved |= put(judge.searcher, member, value)
    return _simulated(judge, has_moved)
