"""Clauses, propagated by two watched literals.

They lie one after another in `Solver.clauses`, each a header and then its literals, of which the first two are
watched. A clause that implies a literal has that one first. Each side has a list of watches, which moves to the end
of `Solver.watches` when it outgrows its room.
"""

from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.learning.literals import negate, side_of
from kangaroo_fzn.learning.solver import BY_CLAUSE, BY_LITERAL, Event, Solver, is_false, is_true
from kangaroo_fzn.learning.trail import deduce, take_for_granted
from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.native.records import I64, Table

# The header: where the last search for a new watch ended; the levels that a learnt clause spans, or GIVEN; and the
# reductions that it will survive unused.
SIZE, RESUME, GLUE, LIFE, HEADER = range(5)
GIVEN = 0
WATCHED = 2
# The fewer levels a clause spans, the more often it serves.
CORE_GLUE, CORE_LIFE, GOOD_GLUE, GOOD_LIFE, POOR_LIFE = 2, 30, 6, 3, 1
SPARE_WATCHES = 2


@inline
def refresh(solver: Solver, clause: int) -> None:
    glue = solver.clauses[clause + GLUE]
    solver.clauses[clause + LIFE] = CORE_LIFE if glue <= CORE_GLUE else GOOD_LIFE if glue <= GOOD_GLUE else POOR_LIFE


@kernel
def store_clause(solver: Solver, literals: Table[I64], count: int, glue: int) -> int:
    """Returns where it is, or NONE if there is no room. It is not watched yet."""
    clause, words = solver.clauses_end, solver.clauses
    if clause + HEADER + count > len(words):
        solver.is_full = solver.lacks_words = 1
        return NONE
    words[clause + SIZE], words[clause + RESUME], words[clause + GLUE] = count, WATCHED, glue
    refresh(solver, clause)
    for place in range(count):
        words[clause + HEADER + place] = literals[place]
    solver.clauses_end += HEADER + count
    return clause


@kernel
def _grow_watches(solver: Solver, index: int) -> bool:
    side = solver.sides[index]
    room = 2 * side.watch_room + SPARE_WATCHES
    if solver.watches_end + room > len(solver.watches):
        solver.is_full = solver.lacks_words = 1
        return False
    for rank in range(side.watch_count):
        _move_watch(solver, side.first_watch + rank, solver.watches_end + rank)
    side.first_watch, side.watch_room = solver.watches_end, room
    solver.watches_end += room
    return True


@inline
def _move_watch(solver: Solver, origin: int, target: int) -> None:
    old, new = solver.watches[origin], solver.watches[target]
    new.trigger, new.blocker, new.clause = old.trigger, old.blocker, old.clause


@inline
def _watch(solver: Solver, literal: int, blocker: int, clause: int) -> None:
    side = solver.sides[side_of(negate(literal))]
    if side.watch_count < side.watch_room or _grow_watches(solver, side_of(negate(literal))):
        watch = solver.watches[side.first_watch + side.watch_count]
        watch.trigger, watch.blocker, watch.clause = negate(literal), blocker, clause
        side.watch_count += 1


@kernel
def watch_clause(solver: Solver, clause: int) -> None:
    one, other = solver.clauses[clause + HEADER], solver.clauses[clause + HEADER + 1]
    named = NONE if solver.clauses[clause + SIZE] == WATCHED else clause
    _watch(solver, one, other, named)
    _watch(solver, other, one, named)


@inline
def _replacement(solver: Solver, clause: int) -> int:
    """Returns the place of an unwatched literal that is not false, or NONE."""
    words = solver.clauses
    size, place = words[clause + SIZE], words[clause + RESUME]
    for tried in range(size - WATCHED):
        if not is_false(solver, words[clause + HEADER + place]):
            words[clause + RESUME] = place
            solver.work += tried >> 2
            return clause + HEADER + place
        place = place + 1 if place + 1 < size else WATCHED
    solver.work += size >> 2
    return NONE


@inline
def propagate_clauses(solver: Solver, event: Event) -> bool:
    """Visit the clauses in which the event has made a watched literal false."""
    side, words, old, new, rank = solver.sides[side_of(event.literal)], solver.clauses, event.old, event.literal, 0
    solver.work += solver.event_work + (side.watch_count >> 2)
    while rank < side.watch_count:
        watch = solver.watches[side.first_watch + rank]
        rank += 1
        if watch.trigger <= old or watch.trigger > new or is_true(solver, watch.blocker):
            continue
        clause, lost = watch.clause, negate(watch.trigger)
        if clause == NONE:
            if not deduce(solver, watch.blocker, BY_LITERAL, NONE, watch.trigger):
                return False
            continue
        solver.work += 3
        other = watch.blocker = words[clause + HEADER] ^ words[clause + HEADER + 1] ^ lost
        if is_true(solver, other):
            continue
        words[clause + HEADER], words[clause + HEADER + 1] = other, lost
        place = _replacement(solver, clause)
        if place != NONE:
            words[clause + HEADER + 1], words[place] = words[place], lost
            rank, side.watch_count = rank - 1, side.watch_count - 1
            _move_watch(solver, side.first_watch + side.watch_count, side.first_watch + rank)
            _watch(solver, words[clause + HEADER + 1], other, clause)
        elif not deduce(solver, other, BY_CLAUSE, clause, 0):
            return False
    return True


@kernel
def _keep(solver: Solver, clause: int) -> None:
    """Move a clause down to `clauses_end`, without its false literals, unless it is satisfied or becomes a fact."""
    words, target, count = solver.clauses, solver.clauses_end, 0
    size, glue, life = words[clause + SIZE], words[clause + GLUE], words[clause + LIFE]
    for place in range(clause + HEADER, clause + HEADER + size):
        if is_true(solver, words[place]):
            return
        if not is_false(solver, words[place]):
            words[target + HEADER + count] = words[place]
            count += 1
    if count < WATCHED:
        solver.is_refuted |= count == 0 or not (take_for_granted(solver, words[target + HEADER]) or solver.is_full)
        return
    words[target + SIZE], words[target + RESUME] = count, WATCHED
    words[target + GLUE], words[target + LIFE] = glue, life
    solver.clauses_end += HEADER + count
    for place in range(target + HEADER, target + HEADER + WATCHED):
        solver.sides[side_of(negate(words[place]))].watch_room += 1


@kernel
def reduce_clauses(solver: Solver) -> None:
    """At the root: drop the learnt clauses that have long been idle, simplify the others, and watch them anew."""
    words, end, clause = solver.clauses, solver.clauses_end, 0
    solver.work += end + 2 * solver.variable_count
    solver.clauses_end = solver.watches_end = 0
    for index in range(2 * solver.variable_count):
        solver.sides[index].watch_count = solver.sides[index].watch_room = 0
    while clause < end:
        following = clause + HEADER + words[clause + SIZE]
        words[clause + LIFE] -= words[clause + GLUE] != GIVEN
        if words[clause + LIFE] >= 0:
            _keep(solver, clause)
        clause = following
    for index in range(2 * solver.variable_count):
        side = solver.sides[index]
        side.first_watch = solver.watches_end
        solver.watches_end += side.watch_room
    clause = 0
    while clause < solver.clauses_end:
        watch_clause(solver, clause)
        clause += HEADER + words[clause + SIZE]
