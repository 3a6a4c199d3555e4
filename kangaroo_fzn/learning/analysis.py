"""Learns a clause from a conflict: its first unique implication point, with the earlier literals minimised."""

from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.learning.activity import bump, fade
from kangaroo_fzn.learning.clauses import GIVEN, GLUE, HEADER, SIZE, refresh, store_clause, watch_clause
from kangaroo_fzn.learning.literals import is_upper, negate, side_of, variable_of
from kangaroo_fzn.learning.propagators.rows import add_premise, explain_row
from kangaroo_fzn.learning.solver import BY_CLAUSE, BY_LITERAL, BY_REASON, BY_ROW, DECIDED, Event, Solver, is_root
from kangaroo_fzn.learning.trail import backtrack, deduce, event_of, take_for_granted
from kangaroo_fzn.native.kernels import inline, kernel

MAX_EXPANDED_SIZE, MAX_EXPANSIONS = 40, 60  # so that minimising costs less than it saves
MAX_ASSUMPTIONS_NAMED = 6  # A clause that rests on more would hardly serve again, so the guard stands for them.


@kernel
def _explain(solver: Solver, moment: int, needed: int) -> None:
    """Add the premises that implied the needed part of an event."""
    event = solver.trail[moment]
    if event.cause == BY_LITERAL:
        add_premise(solver, event.detail)
    elif event.cause == BY_ROW:
        explain_row(solver, moment, needed)
    elif event.cause == BY_CLAUSE:
        first = event.source + HEADER
        for place in range(first + 1, first + solver.clauses[event.source + SIZE]):
            add_premise(solver, negate(solver.clauses[place]))
    elif event.cause == BY_REASON:
        for place in range(event.source, event.detail):
            add_premise(solver, solver.reasons[place])


@inline
def _take_premise(solver: Solver) -> int:
    solver.work += 2
    solver.premise_count -= 1
    return solver.premises[solver.premise_count]


@inline
def _mark(solver: Solver, moment: int, literal: int) -> None:
    solver.trail[moment].needed = literal
    solver.marked[solver.marked_count] = moment
    solver.marked_count += 1


@kernel
def _unmark_from(solver: Solver, first: int) -> None:
    for place in range(first, solver.marked_count):
        solver.trail[solver.marked[place]].needed = 0
    solver.marked_count = first


@kernel
def _conflict_level(solver: Solver) -> int:
    """A propagator that acts late may find a conflict that arose before the last decision."""
    level = 0
    for place in range(solver.premise_count):
        if not is_root(solver, solver.premises[place]):
            level = max(level, solver.trail[event_of(solver, solver.premises[place])].level)
    return level


@kernel
def _mark_premises(solver: Solver, level: int) -> int:
    """Returns how many events of this level were newly marked."""
    count = 0
    while solver.premise_count > 0:
        literal = _take_premise(solver)
        if not is_root(solver, literal):
            moment = event_of(solver, literal)
            event = solver.trail[moment]
            if event.cause == BY_LITERAL and solver.variables[variable_of(literal)].is_auxiliary and is_upper(literal):
                add_premise(solver, event.detail)
                continue
            if event.needed == 0:
                _mark(solver, moment, literal)
                count += event.level == level
                if event.level > solver.floor:
                    bump(solver, literal)
            event.needed = max(event.needed, literal)
    return count


@kernel
def _resolve(solver: Solver, level: int, until: int) -> int:
    """Replace the level's marked events by their reasons, latest first. Returns the last that is left, or NONE."""
    waiting, moment = _mark_premises(solver, level), solver.event_count
    while solver.work < until:
        moment -= 1
        event = solver.trail[moment]
        if event.needed != 0:
            if waiting == 1:
                return moment
            if event.cause == BY_CLAUSE and solver.clauses[event.source + GLUE] != GIVEN:
                refresh(solver, event.source)
            _explain(solver, moment, event.needed)
            waiting += _mark_premises(solver, level) - 1
    return NONE


@inline
def _is_expandable(solver: Solver, event: Event) -> bool:
    if event.cause == BY_ROW:
        return solver.propagators[event.source].end - solver.propagators[event.source].first <= MAX_EXPANDED_SIZE
    if event.cause == BY_CLAUSE:
        return solver.clauses[event.source + SIZE] <= MAX_EXPANDED_SIZE
    return event.cause != DECIDED and (event.cause == BY_LITERAL or event.detail - event.source <= MAX_EXPANDED_SIZE)


@kernel
def _is_redundant(solver: Solver, moment: int, ignores_assumptions: bool) -> bool:
    """Says whether earlier marked events imply this one. Those that are shown to follow on the way stay marked."""
    first = solver.marked_count
    if not _is_expandable(solver, solver.trail[moment]):
        return False
    _explain(solver, moment, solver.trail[moment].needed)
    while solver.premise_count > 0:
        literal = _take_premise(solver)
        if is_root(solver, literal):
            continue
        earlier = event_of(solver, literal)
        event = solver.trail[earlier]
        if event.needed >= literal or (ignores_assumptions and event.level == solver.floor):
            continue
        is_hopeless = event.needed != 0 or solver.levels[event.level].stamp != solver.conflicts
        if is_hopeless or not _is_expandable(solver, event) or solver.marked_count - first == MAX_EXPANSIONS:
            solver.premise_count = 0
            _unmark_from(solver, first)
            return False
        _mark(solver, earlier, literal)
        _explain(solver, earlier, literal)
    return True


@kernel
def _gather(solver: Solver, point: int, until: int) -> int:
    """Fill `solver.learnt` with the premises that the conflict rests on, the implication point first."""
    level, marked_count, assumed, count = solver.trail[point].level, solver.marked_count, 0, 1
    for place in range(marked_count):
        solver.levels[solver.trail[solver.marked[place]].level].stamp = solver.conflicts
        assumed += solver.trail[solver.marked[place]].level == solver.floor
    is_guarded = assumed > MAX_ASSUMPTIONS_NAMED
    solver.learnt[0] = solver.trail[point].needed
    for place in range(marked_count):
        event = solver.trail[solver.marked[place]]
        if event.level < level and not (is_guarded and event.level == solver.floor):
            if solver.work > until or not _is_redundant(solver, solver.marked[place], is_guarded):
                solver.learnt[count] = event.needed
                count += 1
    if is_guarded:
        solver.learnt[count] = solver.guard
        count += 1
    _unmark_from(solver, 0)
    return count


@kernel
def _keep_strongest(solver: Solver, count: int) -> int:
    """Of the premises on one side, the strongest says it all."""
    learnt, strongest, kept = solver.learnt, solver.strongest, 0
    for place in range(count):
        strongest[side_of(learnt[place])] = max(strongest[side_of(learnt[place])], learnt[place])
    for place in range(count):
        literal = learnt[place]
        if strongest[side_of(literal)] == literal:
            learnt[kept], strongest[side_of(literal)], kept = literal, 0, kept + 1
    if kept == 1 and solver.floor > 0:
        learnt[kept], kept = solver.guard, kept + 1
    return kept


@kernel
def _put_latest_second(solver: Solver, count: int) -> tuple[int, int]:
    """Returns the level of that premise, and how many levels the clause spans."""
    learnt, latest, glue = solver.learnt, 0, 1
    for place in range(1, count):
        level = solver.trail[event_of(solver, learnt[place])].level
        glue += solver.levels[level].stamp != -solver.conflicts
        solver.levels[level].stamp = -solver.conflicts
        if level > latest:
            latest, learnt[1], learnt[place] = level, learnt[place], learnt[1]
    return latest, glue


@kernel
def learn(solver: Solver) -> bool:
    """Jump back, and apply the new clause.

    Returns False if the conflict needs no decision, or with `Solver.is_full` set.
    """
    failed, until = solver.trail[solver.event_count].literal, solver.work + solver.step_work
    solver.conflicts, solver.premise_count = solver.conflicts + 1, 0
    _explain(solver, solver.event_count, failed)
    add_premise(solver, negate(failed))
    level = _conflict_level(solver) if solver.level > 0 else 0
    if level <= solver.floor:
        solver.is_refuted |= level == 0
        return False
    point = _resolve(solver, level, until)
    if point == NONE:
        _unmark_from(solver, 0)
        solver.is_full = 1
        return False
    count = _keep_strongest(solver, _gather(solver, point, until))
    latest, glue = _put_latest_second(solver, count)
    for place in range(count):
        solver.learnt[place] = negate(solver.learnt[place])
    fade(solver)
    backtrack(solver, latest)
    if count == 1:
        return take_for_granted(solver, solver.learnt[0])
    clause = store_clause(solver, solver.learnt, count, glue)
    if clause == NONE:
        return False
    watch_clause(solver, clause)
    return deduce(solver, solver.learnt[0], BY_CLAUSE, clause, 0)
