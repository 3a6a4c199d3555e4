"""Brings the followers to rest after a move, within its simulation.

The terms through which a follower was pushed are its supports. When a support changes, the follower drops to its floor,
which changes the supports of those that it held up in turn. Then the violated constraints push until none can.
A *plain* push is by a bound that holds wherever the follower stood, and makes its earlier supports idle. A step over
something forbidden is not plain. A move that asks more of the followers, such as an insertion, pushes first.
Few are then left to drop.
"""

from kangaroo_fzn.core.graph import NONE, VARIABLE, Graph
from kangaroo_fzn.core.state import State, read, total_of, touch, value_of, write
from kangaroo_fzn.engine.execution import begin, commit
from kangaroo_fzn.engine.lazy_propagation import assign, propagate
from kangaroo_fzn.local_search.followers.pushing import MAX_DEPTH, find_push, is_plain_step
from kangaroo_fzn.local_search.followers.tables import (
    FALLS,
    HELD_TOTAL,
    HELD_VALUE,
    HOLDER,
    Followers,
    Tally,
    lowest_floor,
    support_of,
)
from kangaroo_fzn.native.kernels import entry, inline, kernel

NO_MOVE = 1e300  # the change of a move that could not be made, or was given up
RELEASE_ROUNDS = 8
MAX_PUSHES = 12  # of one follower in one settling; times that chase each other round a cycle stop there


@inline
def _tally(followers: Followers, index: int) -> Tally:
    tally = followers.tallies[index]
    if tally.settling != followers.settling:
        tally.settling, tally.pushes, tally.is_stuck = followers.settling, 0, 0
    return tally


@kernel
def _drop_unsupported(graph: Graph, state: State, followers: Followers) -> bool:
    """Says whether any has dropped. A touched support that still holds is watched, as the next drop may change it."""
    scanned, followers.waiting_count, has_dropped, rounds = 0, 0, True, 0
    while has_dropped:
        state.work += (state.touched_count - scanned + followers.waiting_count) >> 1
        for place in range(scanned, state.touched_count):
            if read(state, support_of(followers, state.touched[place]) + HOLDER) != 0:
                _wait(followers, state.touched[place])
        scanned, watched, followers.waiting_count = state.touched_count, followers.waiting_count, 0
        has_dropped = False
        for place in range(watched):
            index = followers.waiting[place]
            if read(state, support_of(followers, index) + HELD_TOTAL) == _signature(state, index):
                _wait(followers, index)
            else:
                has_dropped |= _drop_holder(graph, state, followers, support_of(followers, index))
        if has_dropped:
            propagate(graph, state)
            rounds += 1
    return rounds > 0


@inline
def _drop(graph: Graph, state: State, followers: Followers, variable: int, held: int) -> bool:
    """A support below the follower's last plain push no longer matters."""
    floor, base = read(state, followers.floors + variable), support_of(followers, variable) + HELD_VALUE
    if value_of(state, variable) == floor or followers.roles.senses[variable] * (held - read(state, base)) < 0:
        return False
    write(state, base, floor)
    assign(graph, state, variable, floor)
    return True


@inline
def _drop_holder(graph: Graph, state: State, followers: Followers, support: int) -> bool:
    variable = read(state, support + HOLDER) - 1
    write(state, support + HOLDER, 0)
    return _drop(graph, state, followers, variable, read(state, support + HELD_VALUE))


@kernel
def _drop_orphans(graph: Graph, state: State, followers: Followers) -> bool:
    has_dropped = False
    for place in range(followers.orphan_count):
        orphan = followers.orphans[place]
        has_dropped |= _drop(graph, state, followers, orphan.variable, orphan.value)
    if has_dropped:
        propagate(graph, state)
    return has_dropped


@inline
def _signature(state: State, index: int) -> int:
    """A comparison may keep its value while its sum changes, and an element while it turns to another cell."""
    return total_of(state, index) ^ (value_of(state, index) << 1)


@inline
def _wait(followers: Followers, constraint: int) -> None:
    if followers.waiting_count < len(followers.waiting):
        followers.waiting[followers.waiting_count] = constraint
        followers.waiting_count += 1


@kernel
def _gather_violated(state: State, followers: Followers) -> None:
    followers.waiting_count, followers.least_change = 0, state.change
    state.work += state.touched_count >> 1
    for place in range(state.touched_count):
        index = state.touched[place]
        cell = state.cells[index]
        if cell.is_constraint and cell.trial_value > 0 and cell.weight > 0.0 and cell.requisite:
            if followers.roles.responses[index] & FALLS:
                _wait(followers, index)
                followers.least_change -= cell.weight * cell.trial_value


@kernel
def _note_supports(graph: Graph, state: State, followers: Followers, constraint: int, variable: int) -> None:
    index, is_plain = constraint, True
    for _ in range(MAX_DEPTH):
        if index == NONE or graph.terms[index].kind == VARIABLE:
            break
        is_plain = is_plain and is_plain_step(graph, followers, index)
        support = support_of(followers, index)
        former = read(state, support + HOLDER) - 1
        if former != NONE and former != variable and followers.orphan_count < len(followers.orphans):
            orphan, followers.orphan_count = followers.orphans[followers.orphan_count], followers.orphan_count + 1
            orphan.variable, orphan.value = former, read(state, support + HELD_VALUE)
        write(state, support + HOLDER, variable + 1)
        write(state, support + HELD_TOTAL, _signature(state, index))
        write(state, support + HELD_VALUE, value_of(state, variable))
        index = followers.path[index]
        state.work += 2
    if is_plain:
        write(state, support_of(followers, variable) + HELD_VALUE, value_of(state, variable))


@kernel
def _push(graph: Graph, state: State, followers: Followers, constraint: int) -> bool:
    """Makes one push for a constraint, and lets those that it breaks wait their turn."""
    variable, value, _ = find_push(graph, state, followers, constraint, 0.0, 0)
    if variable == NONE or _tally(followers, variable).pushes >= MAX_PUSHES:
        return False
    _tally(followers, variable).pushes += 1
    cost_before, state.worsened_count = _weighted_cost(state, followers), 0
    assign(graph, state, variable, value)
    propagate(graph, state)
    if not followers.roles.are_copies[variable]:
        _note_supports(graph, state, followers, constraint, variable)
    followers.least_change += _weighted_cost(state, followers) - cost_before
    for place in range(state.worsened_count):
        _wait(followers, state.worsened[place])
    return True


@inline
def _weighted_cost(state: State, followers: Followers) -> float:
    if followers.cost == NONE:
        return 0.0
    cell = state.cells[followers.cost]
    return cell.weight * (value_of(state, followers.cost) - cell.value)


@kernel
def _mend(graph: Graph, state: State, followers: Followers, constraint: int) -> None:
    while value_of(state, constraint) > 0:
        if not _push(graph, state, followers, constraint):
            tally, cell = _tally(followers, constraint), state.cells[constraint]
            was_waiting = followers.roles.responses[constraint] & FALLS != 0
            rise = value_of(state, constraint) - (0 if was_waiting else cell.value)
            if not tally.is_stuck:
                followers.least_change += cell.weight * max(0, rise) if was_waiting or cell.value == 0 else 0.0
            tally.is_stuck = 1
            return


@kernel
def _list_worsened(state: State) -> None:
    """Leaves the list as if the move had been made at once, for the chains that repair it."""
    state.worsened_count = 0
    for place in range(state.touched_count):
        cell = state.cells[state.touched[place]]
        if cell.is_constraint and cell.trial_value > cell.value and state.worsened_count < len(state.worsened):
            state.worsened[state.worsened_count] = state.touched[place]
            state.worsened_count += 1


@entry
def release(graph: Graph, state: State, followers: Followers) -> None:
    """Executes a move in which every follower drops to its lowest floor, and is pushed up again as far as need be."""
    begin(graph, state)
    for index in range(graph.live):
        write(state, support_of(followers, index) + HOLDER, 0)
    for place in range(len(followers.roles.members)):
        variable = followers.roles.members[place]
        write(state, followers.floors + variable, lowest_floor(graph, followers, variable))
        write(state, support_of(followers, variable) + HELD_VALUE, lowest_floor(graph, followers, variable))
        assign(graph, state, variable, lowest_floor(graph, followers, variable))
    propagate(graph, state)
    for place in range(state.violated_count):
        touch(state, state.violated[place])
    for _ in range(RELEASE_ROUNDS):
        change = state.change
        if settle(graph, state, followers, False, NO_MOVE) == change:
            break
    commit(state)


@entry
def settle(graph: Graph, state: State, followers: Followers, may_drop: bool, most: float) -> float:
    """Settles a propagated move. Returns its weighted change, or NO_MOVE once that is bound to exceed `most`."""
    if not followers.is_active:
        return state.change
    followers.settling, followers.orphan_count = followers.settling + 1, 0
    if may_drop:
        _drop_unsupported(graph, state, followers)
    _gather_violated(state, followers)
    place = 0
    while place < followers.waiting_count:
        if followers.least_change > most:
            return NO_MOVE
        _mend(graph, state, followers, followers.waiting[place])
        place += 1
    _list_worsened(state)
    return state.change


@kernel
def settle_upwards(graph: Graph, state: State, followers: Followers, most: float) -> float:
    """Settles a move that asks more of the followers. It gives up if the pushes alone come to more than `most`."""
    change = settle(graph, state, followers, False, most)
    if change == NO_MOVE or not followers.is_active:
        return change
    has_dropped = _drop_orphans(graph, state, followers)
    has_dropped |= _drop_unsupported(graph, state, followers)
    return settle(graph, state, followers, False, most) if has_dropped else change
