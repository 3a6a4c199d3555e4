"""A sketch is the graph without the few summands of the cost that take most of a simulation.

A move is first simulated there, and in full only if it has a chance. The sketch works on the walk's own state, since it
lacks nothing but the uses that would notify those summands' terms. Nothing that it simulates is ever executed.
"""

import numpy as np

from kangaroo_fzn.core.chance import below, one_in
from kangaroo_fzn.core.graph import LIMIT, LINEAR, NONE, Graph, Term, value_at
from kangaroo_fzn.engine.execution import begin
from kangaroo_fzn.engine.lazy_propagation import assign, propagate
from kangaroo_fzn.local_search.proposals import make_proposal
from kangaroo_fzn.local_search.searcher import Searcher, apply
from kangaroo_fzn.native.kernels import entry, inline, kernel
from kangaroo_fzn.native.records import F64, I32, I64, Record, Table, fields_of
from kangaroo_fzn.neighbourhoods.judge import Judge

SAMPLES = 100  # moves that are simulated to see where the work goes
DEAR_TOUCHES = 8  # terms of its own that a dear summand has touched, on average, by a move that reaches it
LEAST_SAVING = 0.5  # of all the terms that moves touch
MOST_EDGES = 2_000_000  # A larger graph is not worth its copy.
FADING = 0.98  # of the relief and of the share that passes, with each move that tells of them
MOST_PASSING = 0.5  # If more moves pass, the sketch is only consulted now and then.
TRIAL_PERIOD = 128  # moves
SHARED, WHOLE = -2, -3  # owners: several summands or a constraint; the cost, or a sum that is a part of it


class Sketch(Record):
    judge: Judge  # whose searcher has the sketch for its graph
    is_drawn: I64
    relief: F64  # the most by which the missing summands have lately fallen
    passing: F64  # the share of the moves that go on to a full simulation


class Traffic(Record):
    """By term: the summand of the cost that alone needs it, and how the sampled moves met a summand's terms."""

    owners: Table[I32]
    touches: Table[I32]
    moves: Table[I32]
    last_move: Table[I32]
    all_touches: I64


def draw_sketch(sketch: Sketch, judge: Judge) -> None:
    """Leaves it undrawn if it would save little. The state's cost must be requisite."""
    searcher, graph = judge.searcher, judge.searcher.graph
    if searcher.followers.is_active or len(graph.edges) > MOST_EDGES or graph.terms["cyclic"].any():
        return
    traffic = Traffic(**dict.fromkeys(("owners", "touches", "moves", "last_move"), len(graph.terms)))
    owners = traffic.owners[:]
    owners[:], owners[searcher.guide.cost], owners[searcher.guide.needed[:]] = NONE, WHOLE, SHARED
    _find_owners(graph, traffic)
    _sample_traffic(searcher, traffic)
    is_dear = traffic.touches[:] >= DEAR_TOUCHES * np.maximum(1, traffic.moves[:])
    if traffic.touches[is_dear].sum() >= LEAST_SAVING * max(1, traffic.all_touches):
        fields = {name: getattr(searcher, name) for name in fields_of(Searcher)}
        fields["graph"] = _deafened(graph, (owners >= 0) & is_dear[np.maximum(owners, 0)])
        sketch.judge, sketch.is_drawn = Judge(searcher=Searcher(**fields)), 1


def _deafened(graph: Graph, is_deaf: np.ndarray) -> Graph:
    """Returns a graph in which nothing notifies these terms."""
    is_kept, terms = ~is_deaf[graph.uses["term"]], graph.terms[:].copy()
    places = np.concatenate([[0], np.cumsum(is_kept)])
    for field in ("first_use", "first_match", "end_use"):
        terms[field] = places[terms[field]]
    fields = {name: getattr(graph, name) for name in fields_of(Graph)}
    return Graph(**fields | {"terms": terms, "uses": graph.uses[is_kept]})


@inline
def _is_plain_sum(term: Term) -> bool:
    return term.kind == LINEAR and term.low == -LIMIT and term.high == LIMIT


@entry
def _find_owners(graph: Graph, traffic: Traffic) -> None:
    owners = traffic.owners
    for index in range(graph.live - 1, len(graph.domains) - 1, -1):
        term = graph.terms[index]
        if owners[index] == WHOLE and not _is_plain_sum(term):
            owners[index] = index
        for place in range(term.first, term.first if owners[index] == NONE else term.end):
            param = graph.edges[place].param
            owners[param] = owners[index] if owners[param] == NONE or owners[param] == owners[index] else SHARED


@entry
def _sample_traffic(searcher: Searcher, traffic: Traffic) -> None:
    graph, state, movable = searcher.graph, searcher.state, searcher.guide.movable
    for move in range(1, SAMPLES + 1):
        variable = movable[below(state, len(movable))]
        begin(graph, state)
        assign(graph, state, variable, value_at(graph, variable, below(state, graph.domains[variable].size)))
        propagate(graph, state)
        traffic.all_touches += state.touched_count
        for place in range(state.touched_count):
            owner = traffic.owners[state.touched[place]]
            if owner >= 0:
                traffic.touches[owner] += 1
                traffic.moves[owner] += traffic.last_move[owner] != move
                traffic.last_move[owner] = move
    begin(graph, state)


@kernel
def is_consulted(sketch: Sketch, judge: Judge) -> bool:
    """Some moves bypass it in any case, so that the temperature's scale comes from a fair sample."""
    if not sketch.is_drawn:
        return False
    return (sketch.passing <= MOST_PASSING) != one_in(judge.searcher.state, TRIAL_PERIOD)


@kernel
def has_chance(sketch: Sketch, judge: Judge, sketched: float) -> bool:
    passes = sketched <= judge.allowance + judge.cost_weight * sketch.relief
    sketch.passing = FADING * sketch.passing + (1.0 - FADING) * passes
    return passes


@kernel
def simulate_in_full(sketch: Sketch, judge: Judge, sketched: float) -> float:
    """Repeats the move that the sketch has simulated, and returns its true change."""
    searcher = judge.searcher
    make_proposal(searcher)
    begin(searcher.graph, searcher.state)
    apply(searcher, searcher.proposal)
    change = propagate(searcher.graph, searcher.state)
    sketch.relief = max(FADING * sketch.relief, (sketched - change) / judge.cost_weight)
    return change
