"""Anneals by ruin and repair: remove some links round a node, perhaps take in a new node, and join the pieces."""

import math

from kangaroo_fzn.core.chance import below, between, one_in, shuffle, stride, uniform
from kangaroo_fzn.core.cooling import Cooling, cool, draw_allowance, observe
from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.native.kernels import entry, inline, kernel
from kangaroo_fzn.native.records import I32, I64, Record, Table
from kangaroo_fzn.structures.remainder import (
    Remainder,
    accepts,
    begin_move,
    execute_move,
    has_time,
    is_best,
    is_promising,
    note_best,
    put,
)
from kangaroo_fzn.structures.trees.forest import (
    Forest,
    Part,
    across,
    flip,
    has_changed,
    keep_move,
    piece_count,
    slot_of,
    undo_move,
)
from kangaroo_fzn.structures.trees.joining import Joiner, join

MAX_RUIN = 30  # links of a tree; a path may lose all
MAX_DETOUR = 8  # steps of the random walk to a new node
MAX_NOISE, NOISE_SKEW = 3.0, 4.0  # Most moves have little.
LEAST_TOLL, TOLL_RANGE = 0.1, 100.0
SPARING_ODDS = 4  # A leaf that may be worth keeping is pruned once in so many times.


class TreeAnnealer(Record):
    forest: Forest
    joiner: Joiner
    remainder: Remainder
    cooling: Cooling
    torn: Table[I32]  # the nodes at the links that were removed
    is_whole: I64  # whether each part is one piece
    spares_leaves: I64  # in this move, since side constraints may need them


@inline
def _note_loose(joiner: Joiner, node: int) -> None:
    joiner.loose[joiner.loose_count] = node
    joiner.loose_count += 1


@kernel
def _prune(annealer: TreeAnnealer, part: Part, start: int) -> int:
    """Remove a dead end, as far back as it serves nothing. Returns the node at which that stops, or NONE."""
    forest, state, node = annealer.forest, annealer.remainder.state, start
    while forest.is_chosen[node] and forest.nodes[node].degree <= 1 and part.nodes > 1:
        may_serve = annealer.spares_leaves or forest.costs[node] < 0.0
        if forest.is_required[node] or (may_serve and not one_in(state, SPARING_ODDS)):
            break
        flip(forest, node)
        state.work += 4
        for place in range(forest.nodes[node].first, forest.nodes[node].end):
            link = forest.incident[place]
            if forest.is_chosen[slot_of(forest, link)]:
                flip(forest, slot_of(forest, link))
                node = across(forest, link, node)
                break
    return node if forest.is_chosen[node] else NONE


@kernel
def _tear(annealer: TreeAnnealer, centre: int, size: int) -> int:
    """Remove so many links that hang together. Returns the number of their nodes."""
    forest, state, torn, done, count = annealer.forest, annealer.remainder.state, annealer.torn, 0, 1
    torn[0] = centre
    while done < count <= size:
        other = between(state, done, count - 1)
        torn[done], torn[other] = torn[other], torn[done]
        node, done = torn[done], done + 1
        first, degree = forest.nodes[node].first, forest.nodes[node].end - forest.nodes[node].first
        turn = below(state, max(1, degree))
        state.work += 4 + degree
        for step in range(degree):
            link = forest.incident[first + (turn + step) % degree]
            slot = slot_of(forest, link)
            if count <= size and forest.is_chosen[slot] and not forest.is_required[slot]:
                flip(forest, slot)
                torn[count], count = across(forest, link, node), count + 1
                if one_in(state, 2 * size):
                    annealer.joiner.banned = link
    return count


@kernel
def _ruin(annealer: TreeAnnealer, part: Part, centre: int, size: int) -> None:
    forest, joiner = annealer.forest, annealer.joiner
    for place in range(_tear(annealer, centre, size)):
        node = annealer.torn[place]
        if part.sink == NONE or forest.nodes[node].degree == 0:
            node = _prune(annealer, part, node)
        if node != NONE:
            _note_loose(joiner, node)


@kernel
def _add_node_near(annealer: TreeAnnealer, start: int) -> int:
    """Returns it, or NONE if the walk ends at a chosen one."""
    forest, state, node = annealer.forest, annealer.remainder.state, start
    for _ in range(stride(state, MAX_DETOUR)):
        if forest.nodes[node].first < forest.nodes[node].end:
            link = forest.incident[between(state, forest.nodes[node].first, forest.nodes[node].end - 1)]
            node = across(forest, link, node)
    if forest.is_chosen[node]:
        return NONE
    flip(forest, node)
    _note_loose(annealer.joiner, node)
    return node


@kernel
def _draw_lengths(joiner: Joiner) -> None:
    state, slots = joiner.state, len(joiner.forest.costs)
    joiner.noise, joiner.banned, joiner.loose_count = MAX_NOISE * math.pow(uniform(state), NOISE_SKEW), NONE, 0
    joiner.toll_row = slots * below(state, len(joiner.usages) // slots)
    joiner.crowding = joiner.typical_length * math.pow(TOLL_RANGE, uniform(state))
    joiner.toll = 0.0 if one_in(state, 3) else LEAST_TOLL * math.pow(TOLL_RANGE, uniform(state))


@kernel
def _any_chosen(annealer: TreeAnnealer, first: int, end: int) -> int:
    state = annealer.remainder.state
    while True:
        node, state.work = between(state, first, end - 1), state.work + 1
        if annealer.forest.is_chosen[node]:
            return node


@kernel
def _rebuild_somewhere(annealer: TreeAnnealer) -> bool:
    """Says whether all is whole again."""
    forest, joiner, state = annealer.forest, annealer.joiner, annealer.remainder.state
    centre = _any_chosen(annealer, 0, len(forest.nodes))
    part, adds_node = forest.parts[forest.nodes[centre].part], one_in(state, 2)
    _draw_lengths(joiner)
    annealer.spares_leaves = annealer.remainder.is_active and one_in(state, 2)
    is_path = part.sink != NONE
    _ruin(annealer, part, centre, stride(state, part.nodes if is_path else MAX_RUIN) - (adds_node and not is_path))
    if annealer.spares_leaves and not is_path:  # A limit on the size may call for a trade of leaves.
        centre = _any_chosen(annealer, part.first, part.end)
    added = _add_node_near(annealer, centre) if adds_node else NONE
    shuffle(state, joiner.loose, 0, joiner.loose_count)
    if not join(joiner, part):
        return False
    if added != NONE and not annealer.spares_leaves:
        _prune(annealer, part, added)
    return True


@kernel
def _offer(annealer: TreeAnnealer) -> None:
    forest, remainder = annealer.forest, annealer.remainder
    if is_best(remainder, forest.price):
        for slot in range(len(forest.costs)):
            remainder.best_slots[slot] = forest.is_chosen[slot]
        note_best(remainder, forest.price)


@kernel
def _put_with_rivals(annealer: TreeAnnealer, slot: int) -> None:
    """Rivals are values of one variable, so one that was displaced must be put again."""
    is_chosen, rival = annealer.forest.is_chosen, annealer.joiner.rivals[slot]
    put(annealer.remainder, slot, is_chosen[slot])
    while rival != slot and not is_chosen[rival]:
        rival = annealer.joiner.rivals[rival]
    if rival != slot and not is_chosen[slot]:
        put(annealer.remainder, rival, 1)


@kernel
def _is_accepted(annealer: TreeAnnealer, rise: float) -> bool:
    forest, remainder, changes = annealer.forest, annealer.remainder, 0
    allowance = draw_allowance(annealer.cooling, remainder.state)
    if remainder.cost == NONE:
        observe(annealer.cooling, rise)
    if not remainder.is_active or not is_promising(remainder, rise, allowance):
        return rise <= allowance
    begin_move(remainder)
    for place in range(forest.journal_count):
        slot = forest.journal[place]
        if has_changed(forest, slot):
            _put_with_rivals(annealer, slot)
            changes += 1
    is_accepted = changes > 0 and accepts(remainder, rise, allowance)
    if changes > 0 and remainder.cost != NONE:
        observe(annealer.cooling, remainder.last_rise)
    return is_accepted


@kernel
def _complete(annealer: TreeAnnealer, part: Part) -> bool:
    forest, joiner = annealer.forest, annealer.joiner
    joiner.loose_count = 0
    joiner.state.work += part.end - part.first
    for node in range(part.first, part.end):
        if forest.is_chosen[node]:
            _note_loose(joiner, node)
    shuffle(joiner.state, joiner.loose, 0, joiner.loose_count)
    return join(joiner, part)


@entry
def complete(annealer: TreeAnnealer) -> None:
    """Try to join whatever is chosen. A part for which that fails stays as it was."""
    forest, remainder, annealer.is_whole = annealer.forest, annealer.remainder, 1
    keep_move(forest)
    for number in range(len(forest.parts)):
        if piece_count(forest.parts[number]) != 1 and not _complete(annealer, forest.parts[number]):
            undo_move(forest)
            annealer.is_whole = 0
        keep_move(forest)
    if annealer.is_whole:
        begin_move(remainder)
        for slot in range(len(forest.costs)):
            put(remainder, slot, forest.is_chosen[slot])
        execute_move(remainder)
        _offer(annealer)


@entry
def anneal(annealer: TreeAnnealer) -> None:
    forest, remainder = annealer.forest, annealer.remainder
    while has_time(remainder):
        remainder.iterations += 1
        remainder.state.work += 30
        cool(annealer.cooling, remainder.state.work)
        price = forest.price
        if not annealer.is_whole:
            _draw_lengths(annealer.joiner)
            complete(annealer)
        elif _rebuild_somewhere(annealer) and _is_accepted(annealer, forest.price - price):
            keep_move(forest)
            _offer(annealer)
        else:
            undo_move(forest)
