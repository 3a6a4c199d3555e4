"""Companions are the other decisions about a member's item, such as the room of an exam whose period is the member.

Some term reads just the two of them. A new value seldom suits the item unless they change as well.
"""

import numpy as np

from kangaroo_fzn.core.arrays import distinct
from kangaroo_fzn.core.chance import below, between, one_in
from kangaroo_fzn.core.graph import NONE, Graph, value_at
from kangaroo_fzn.core.state import has_changed, value_of
from kangaroo_fzn.local_search.followers.settling import NO_MOVE
from kangaroo_fzn.local_search.moves.general import put
from kangaroo_fzn.local_search.proposals import simulate_settled
from kangaroo_fzn.native.kernels import entry, inline, kernel
from kangaroo_fzn.native.records import I32, Record, Table
from kangaroo_fzn.neighbourhoods.assignments.exchanges import holder_from
from kangaroo_fzn.neighbourhoods.assignments.tables import Assigner, Assignments
from kangaroo_fzn.neighbourhoods.judge import Judge

MOST_COMPANIONS = 3  # A member that meets more variables of other kinds meets those of other items.
MANY = -2


class Couple(Record):
    """The variables below a term. The first is MANY if there are more than two."""

    first: I32
    second: I32


class Couples(Record):
    of: Table[Couple]


def find_companions(graph: Graph, assignments: Assignments, is_free: np.ndarray) -> None:
    couples, count, kinds = Couples(of=graph.live), len(graph.domains), assignments.numbers[:]
    _find_couples(graph, couples)
    pairs = couples.of[(couples.of["first"] >= 0) & (couples.of["second"] >= 0)]
    one, other = (
        np.concatenate(x).astype(int) for x in ((pairs["first"], pairs["second"]), (pairs["second"], pairs["first"]))
    )
    is_kept = (kinds[one] != NONE) & (kinds[one] != kinds[other]) & is_free[other]
    members, companions = np.divmod(distinct(one[is_kept] * count + other[is_kept]), count)
    is_own = np.maximum(np.bincount(members)[members], np.bincount(companions)[companions]) <= MOST_COMPANIONS
    assignments.first_companion = np.searchsorted(members[is_own], np.arange(count + 1))
    assignments.companions = companions[is_own]


@inline
def _include(couple: Couple, variable: int) -> None:
    if variable == MANY or couple.first == NONE:
        couple.first = variable
    elif variable != NONE and variable != couple.first and variable != couple.second:
        couple.first, couple.second = MANY if couple.second != NONE else couple.first, variable


@entry
def _find_couples(graph: Graph, couples: Couples) -> None:
    for index in range(graph.live):
        term, couple = graph.terms[index], couples.of[index]
        couple.first, couple.second = index if index < len(graph.domains) else MANY if term.cyclic else NONE, NONE
        for edge in range(term.first, term.end):
            if couple.first != MANY:
                _include(couple, couples.of[graph.edges[edge].param].first)
                _include(couple, couples.of[graph.edges[edge].param].second)


@kernel
def shift_whole(assigner: Assigner, judge: Judge, variable: int, value: int) -> float:
    """The member takes the value, and some of its companions take any."""
    graph, state, assignments = assigner.graph, assigner.state, assigner.assignments
    first, end = assignments.first_companion[variable], assignments.first_companion[variable + 1]
    if first == end or not put(judge.searcher, variable, value):
        return NO_MOVE
    chosen = between(state, first, end - 1)
    for place in range(first, end):
        companion = assignments.companions[place]
        if (place == chosen or one_in(state, 2)) and not has_changed(state, companion):
            put(judge.searcher, companion, value_at(graph, companion, below(state, graph.domains[companion].size)))
    return simulate_settled(judge.searcher, judge.allowance)


@kernel
def swap_whole(assigner: Assigner, judge: Judge, variable: int, value: int) -> float:
    """The member changes places with a holder of the value, and so do their companions where they can."""
    state, assignments, holder = assigner.state, assigner.assignments, holder_from(assigner, variable, value)
    if holder == NONE or not _exchange(assigner, judge, variable, holder):
        return NO_MOVE
    own, its = assignments.first_companion[variable], assignments.first_companion[holder]
    count = min(assignments.first_companion[variable + 1] - own, assignments.first_companion[holder + 1] - its)
    for slot in range(count):
        if count == 1 or not one_in(state, 4):
            _exchange(assigner, judge, assignments.companions[own + slot], assignments.companions[its + slot])
    return simulate_settled(judge.searcher, judge.allowance)


@kernel
def _exchange(assigner: Assigner, judge: Judge, one: int, other: int) -> bool:
    own = value_of(assigner.state, one)
    if not put(judge.searcher, one, value_of(assigner.state, other)):
        return False
    if not has_changed(assigner.state, other):
        put(judge.searcher, other, own)
    return True
