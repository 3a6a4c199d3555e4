"""The tables of the search, which start small and grow with the need, since address space may be limited."""

from kangaroo_fzn.learning.solver import Solver

FIRST_EVENTS, MOST_EVENTS = 1 << 13, 1 << 19  # beyond a few for each variable
FIRST_WORDS, MOST_WORDS = 1 << 17, 1 << 22  # beyond those of the given clauses
EVENTS_PER_VARIABLE, REASONS_PER_EVENT = 4, 4
SPARE_PREMISES = 1 << 12  # for minimising
GROWTH = 4


def give_first_room(solver: Solver) -> None:
    solver.clauses, solver.given_words = solver.clauses[: solver.clauses_end], solver.clauses_end
    _resize(solver, FIRST_EVENTS, FIRST_WORDS)


def make_room(solver: Solver) -> bool:
    """Enlarge the tables that have overflowed or soon will. Returns False if none of them may grow."""
    events = len(solver.trail) - EVENTS_PER_VARIABLE * solver.variable_count
    words = len(solver.clauses) - solver.given_words
    lacks_words = solver.lacks_words or 2 * (solver.clauses_end - solver.given_words) > words
    more_events = min(MOST_EVENTS, GROWTH * events) if solver.lacks_events else events
    more_words = min(MOST_WORDS, GROWTH * words) if lacks_words else words
    solver.lacks_events = solver.lacks_words = 0
    if (more_events, more_words) == (events, words):
        return False
    _resize(solver, more_events, more_words)
    return True


def _resize(solver: Solver, spare_events: int, spare_words: int) -> None:
    events, words = spare_events + EVENTS_PER_VARIABLE * solver.variable_count, solver.given_words + spare_words
    reasons = REASONS_PER_EVENT * events
    _extend(solver, "trail", events, solver.event_count)
    _extend(solver, "levels", events, solver.level)
    _extend(solver, "reasons", reasons, solver.reason_count)
    _extend(solver, "clauses", words, solver.clauses_end)
    _extend(solver, "watches", words, solver.watches_end)
    solver.allocate(marked=events, learnt=events, premises=reasons + words + SPARE_PREMISES)


def _extend(solver: Solver, table: str, length: int, used: int) -> None:
    """Only the rows in use are copied, so that the others take no memory yet."""
    old = vars(solver).get(table, ())
    if len(old) != length:
        solver.allocate(**{table: length})
        if used:
            getattr(solver, table)[:used] = old[:used]
