"""The judge says whether a move is kept, and is all that a neighbourhood knows of the loop.

A simple move is simulated and then offered. A compound move is opened, advances step by step, and is concluded: if it
has come to more than the allowance, its steps are taken back. So is an excursion: all that has been executed since the
state was last a solution. Changes are in weighted units, and lower is better.
"""

import math

import numpy as np

from kangaroo_fzn.core.cooling import Cooling, observe
from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.core.state import value_of, write
from kangaroo_fzn.engine.execution import begin, commit
from kangaroo_fzn.engine.lazy_propagation import assign, propagate
from kangaroo_fzn.local_search.searcher import Searcher, note_change
from kangaroo_fzn.native.kernels import entry, inline, kernel
from kangaroo_fzn.native.records import F64, I8, I32, I64, Record, Table

ROUNDING = 1e-9  # relative; a change this close to the cost's own breaks no constraint


class Journal(Record):
    """The first values of what some steps have changed."""

    places: Table[I32]
    values: Table[I64]
    count: I64
    is_noted: Table[I8]  # by place


class Trail(Record):
    """All that is needed to take some steps back."""

    variables: Journal
    slots: Journal  # of the memory that the search keeps beyond the graph's own


class Judge(Record):
    searcher: Searcher
    cooling: Cooling
    cost_weight: F64
    allowance: F64  # the greatest change that the present move may make
    kept_change: F64  # of the last move that was kept

    unseen: Journal  # the variables that have changed since a sketch last looked
    excursion: Trail
    is_on_excursion: I64  # The trail leads back to a solution.
    move: Trail  # of the compound move
    first_cost: I64  # when the compound move was opened
    first_penalty: F64


def new_judge(searcher: Searcher, cooling: Cooling) -> Judge:
    counts = len(searcher.graph.domains), len(searcher.state.memory) - searcher.graph.memory_size
    move, excursion = (_new_trail(*counts) for _ in range(2))
    unseen = _new_journal(counts[0])
    return Judge(searcher=searcher, cooling=cooling, cost_weight=1.0, unseen=unseen, move=move, excursion=excursion)


def _new_journal(count: int) -> Journal:
    return Journal(places=count, values=count, is_noted=count)


def _new_trail(variables: int, slots: int) -> Trail:
    return Trail(variables=_new_journal(variables), slots=_new_journal(slots))


def note_all_unseen(judge: Judge) -> None:
    unseen = judge.unseen
    unseen.count, unseen.is_noted[:], unseen.places[:] = len(unseen.places), 1, np.arange(len(unseen.places))


@inline
def present_cost(judge: Judge) -> int:
    cost = judge.searcher.guide.cost
    return 0 if cost == NONE else judge.searcher.state.cells[cost].value


@inline
def cost_rise(judge: Judge) -> float:
    """Returns how much the simulated move raises the cost, unweighted."""
    cost = judge.searcher.guide.cost
    return 0.0 if cost == NONE else float(value_of(judge.searcher.state, cost) - present_cost(judge))


@kernel
def penalty(judge: Judge) -> float:
    """Returns the weighted violation of the executed state."""
    state, total = judge.searcher.state, 0.0
    state.work += state.violated_count >> 1
    for place in range(state.violated_count):
        cell = state.cells[state.violated[place]]
        total += cell.weight * cell.value
    return total


@kernel
def observe_rise(judge: Judge, change: float, rise: float) -> None:
    """Moves that raise the cost and break nothing give the temperature its scale."""
    if change <= (1.0 + ROUNDING) * judge.cost_weight * rise:
        observe(judge.cooling, rise)


@inline
def _note(journal: Journal, place: int, value: int) -> None:
    if not journal.is_noted[place]:
        journal.is_noted[place], journal.places[journal.count], journal.values[journal.count] = 1, place, value
        journal.count += 1


@inline
def _clear(journal: Journal) -> None:
    for row in range(journal.count):
        journal.is_noted[journal.places[row]] = 0
    journal.count = 0


@kernel
def forget(trail: Trail) -> None:
    _clear(trail.variables)
    _clear(trail.slots)


@kernel
def forget_unseen(judge: Judge) -> None:
    _clear(judge.unseen)


@kernel
def _extend(judge: Judge, trail: Trail) -> None:
    """Adds the simulated step to a trail."""
    state, own = judge.searcher.state, judge.searcher.graph.memory_size
    for place in range(state.moved_count):
        _note(trail.variables, state.moved[place], state.cells[state.moved[place]].value)
    for place in range(state.written_count):
        if state.written[place] >= own:
            _note(trail.slots, state.written[place] - own, state.memory[state.written[place]].value)


@kernel
def execute_step(judge: Judge) -> None:
    state = judge.searcher.state
    if judge.is_on_excursion:
        _extend(judge, judge.excursion)
    for place in range(state.moved_count):
        note_change(judge.searcher, state.moved[place])
        _note(judge.unseen, state.moved[place], 0)
    commit(state)


@kernel
def go_back(judge: Judge, trail: Trail) -> None:
    graph, state, variables, slots = judge.searcher.graph, judge.searcher.state, trail.variables, trail.slots
    begin(graph, state)
    for row in range(slots.count):
        write(state, graph.memory_size + slots.places[row], slots.values[row])
    for row in range(variables.count):
        if state.cells[variables.places[row]].value != variables.values[row]:
            assign(graph, state, variables.places[row], variables.values[row])
    propagate(graph, state)
    execute_step(judge)


@entry
def end_excursion(judge: Judge) -> None:
    go_back(judge, judge.excursion)


@kernel
def offer(judge: Judge, change: float) -> bool:
    """Executes the simulated move if its change is within the allowance."""
    if change > judge.allowance:
        return False
    judge.kept_change = change
    execute_step(judge)
    return True


@inline
def merit(judge: Judge, is_kept: bool) -> float:
    """Returns a bandit's reward for the last move. A root keeps a few great falls from outweighing all the others."""
    has_fallen = is_kept and judge.kept_change < -judge.searcher.negligible
    return math.sqrt(-judge.kept_change / judge.cost_weight) if has_fallen else 0.0


@kernel
def open_move(judge: Judge) -> None:
    forget(judge.move)
    judge.first_cost, judge.first_penalty = present_cost(judge), penalty(judge)


@kernel
def advance(judge: Judge) -> None:
    """Executes the simulated step of a compound move."""
    _extend(judge, judge.move)
    execute_step(judge)


@inline
def cost_change_so_far(judge: Judge) -> float:
    return judge.cost_weight * (present_cost(judge) - judge.first_cost)


@inline
def take_back(judge: Judge) -> None:
    go_back(judge, judge.move)


@kernel
def conclude(judge: Judge, surcharge: float) -> bool:
    """Keeps the compound move if it is within the allowance."""
    change = surcharge + cost_change_so_far(judge) + penalty(judge) - judge.first_penalty
    if change > judge.allowance:
        take_back(judge)
        return False
    judge.kept_change = change
    return True
