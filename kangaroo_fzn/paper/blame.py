"""Keeps each variable's score in the ordering equal to its summed share of the violations.

A requisite constraint gives each parameter a share (see `evaluation.blame`), which counts for
every variable that the parameter depends on. After a move, only changed shares are pushed down.
"""

from kangaroo_fzn.core.graph import ALL_DIFFERENT, VARIABLE, Graph, Term, arity
from kangaroo_fzn.core.state import State, has_changed, read, value_of
from kangaroo_fzn.engine import evaluation
from kangaroo_fzn.engine.execution import commit
from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.native.records import I32, I64, Record, Table
from kangaroo_fzn.paper.ordering import Ordering, add_score, clear_scores
from kangaroo_fzn.terms import all_different

MAX_SHARE = 1 << 36  # so that no sum of shares overflows


class Blame(Record):
    ordering: Ordering
    given: Table[I64]  # by edge, then by variable for one that is itself a constraint
    visited: Table[I64]  # by term: the stamp of the last push that reached it
    stamp: I64
    stack: Table[I32]
    changed: Table[I32]  # constraints whose blame is to be revised


def new_blame(graph: Graph, ordering: Ordering) -> Blame:
    given = len(graph.edges) + len(graph.domains)
    return Blame(ordering=ordering, given=given, visited=graph.live, stack=graph.live, changed=graph.live)


@kernel
def _push_down(graph: Graph, state: State, blame: Blame, start: int, amount: int) -> None:
    blame.stamp += 1
    blame.stack[0], blame.visited[start], count = start, blame.stamp, 1
    while count > 0:
        count -= 1
        index = blame.stack[count]
        term = graph.terms[index]
        state.work += 4 + arity(term)
        if term.kind == VARIABLE:
            add_score(graph, blame.ordering, index, amount)
        for edge in range(term.first, term.end):
            param = graph.edges[edge].param
            if blame.visited[param] != blame.stamp:
                blame.stack[count], blame.visited[param] = param, blame.stamp
                count += 1


@inline
def _give(graph: Graph, state: State, blame: Blame, place: int, param: int, share: int) -> None:
    amount = min(share, MAX_SHARE) - blame.given[place]
    if amount != 0:
        blame.given[place] += amount
        _push_down(graph, state, blame, param, amount)


@kernel
def _revise(graph: Graph, state: State, blame: Blame, index: int) -> None:
    term = graph.terms[index]
    state.work += 2 * arity(term)
    if term.kind == VARIABLE:
        _give(graph, state, blame, len(graph.edges) + index, index, value_of(state, index))
    for edge in range(term.first, term.end):
        share = evaluation.blame(graph, state, index, edge - term.first)
        _give(graph, state, blame, edge, graph.edges[edge].param, share)


@kernel
def blame_anew(graph: Graph, state: State, blame: Blame) -> None:
    clear_scores(graph, blame.ordering)
    for place in range(len(blame.given)):
        blame.given[place] = 0
    state.work += len(graph.domains) + (len(blame.given) >> 3)
    for place in range(state.violated_count):
        _revise(graph, state, blame, state.violated[place])


@inline
def _counts_holders(term: Term) -> bool:
    return term.kind == ALL_DIFFERENT and term.shape == all_different.COUNTED


@inline
def _is_posted(state: State, index: int) -> bool:
    return state.cells[index].requisite != 0 and state.cells[index].is_constraint != 0


@kernel
def _revise_holder(graph: Graph, state: State, blame: Blame, term: Term, slot: int) -> None:
    edge = term.first + slot
    _give(graph, state, blame, edge, graph.edges[edge].param, all_different.blame(graph, state, term, slot))


@inline
def _revise_if_alone(graph: Graph, state: State, blame: Blame, term: Term, counter: int) -> None:
    if counter & all_different.COUNT_MASK == 1:
        _revise_holder(graph, state, blame, term, counter >> all_different.COUNT_BITS)


@kernel
def _revise_holders(graph: Graph, state: State, blame: Blame, index: int) -> None:
    """In an all-different, a changed term affects only a holder that it joins or leaves alone."""
    for place in range(graph.terms[index].first_use, graph.terms[index].first_match):
        use = graph.uses[place]
        term = graph.terms[use.term]
        if _counts_holders(term) and _is_posted(state, use.term):
            left = all_different.counter_of(term, state.cells[index].value)
            joined = all_different.counter_of(term, value_of(state, index))
            _revise_holder(graph, state, blame, term, use.edge - term.first)
            _revise_if_alone(graph, state, blame, term, read(state, left))
            _revise_if_alone(graph, state, blame, term, state.memory[joined].value)


@kernel
def commit_and_blame(graph: Graph, state: State, blame: Blame) -> None:
    """Execute the simulated move, and bring the scores up to date."""
    count = 0
    for place in range(state.touched_count):
        index = state.touched[place]
        if has_changed(state, index):
            _revise_holders(graph, state, blame, index)
        has_blame = state.cells[index].value > 0 or value_of(state, index) > 0
        if has_blame and _is_posted(state, index) and not _counts_holders(graph.terms[index]):
            blame.changed[count] = index
            count += 1
    commit(state)
    for place in range(count):
        _revise(graph, state, blame, blame.changed[place])
