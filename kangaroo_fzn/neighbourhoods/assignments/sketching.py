"""A sketch is the part of a model that counters can hold. They price a move several times faster than the graph.

The moves are made in a graph of the variables alone, so that no term hears of them. Only one that has a chance in the
sketch is then simulated in full, and the graph has the last word.
"""

from dataclasses import replace

import numpy as np

from kangaroo_fzn.core.arrays import spread, starts_of
from kangaroo_fzn.core.chance import one_in
from kangaroo_fzn.core.graph import NONE, Graph, index_of
from kangaroo_fzn.core.state import value_of
from kangaroo_fzn.counters.forms import Forms
from kangaroo_fzn.counters.reading import amounts_of, exact_constraints, unpriced_counters
from kangaroo_fzn.counters.tabulation import MAX_VALUES, tabulate
from kangaroo_fzn.counters.tally import Tally, choose, keep, new_tally, settle, size_of, undo
from kangaroo_fzn.engine.execution import begin
from kangaroo_fzn.engine.lazy_propagation import propagate
from kangaroo_fzn.local_search.proposals import make_proposal
from kangaroo_fzn.local_search.searcher import Searcher, apply
from kangaroo_fzn.native.kernels import entry, inline, kernel
from kangaroo_fzn.native.records import F64, I8, I32, I64, Record, Table, fields_of, zeros
from kangaroo_fzn.neighbourhoods.judge import Judge, forget_unseen

MOST_EDGES = 1_000_000  # A larger graph is not worth its tables.
LEAST_KNOWN = 0.5  # of the constraints
FADING = 0.98  # of the relief and of the means of work, with each move that tells of them
MOST_WORK = 0.6  # of the graph's, with which it is worth consulting
TRIAL_PERIOD = 128  # One move in so many is priced both ways, whatever the sketch says.
SKIPPED, CONSULTED, TRIED = range(3)


class Fine(Record):
    """What a literal adds to the violation of a constraint."""

    constraint: I32
    amount: F64


class Sketch(Record):
    judge: Judge  # whose searcher has the graph of the variables alone
    tally: Tally  # whose literals have a violation that is the sum of their fines
    first_fine: Table[I32]  # by literal, and one more
    fines: Table[Fine]
    is_known: Table[I8]  # by term: whether it is a constraint with fines
    knows_cost: I64
    is_drawn: I64

    relief: F64  # the most by which the missing summands of the cost have lately fallen
    work_with: F64  # for each move, if it is consulted
    work_without: F64


def draw_sketch(sketch: Sketch, judge: Judge) -> None:
    """Leaves it undrawn if the counters would know little of the model."""
    searcher, graph, guide = judge.searcher, judge.searcher.graph, judge.searcher.guide
    is_small = np.median(graph.domains["size"][guide.movable[:]]) <= MAX_VALUES and len(graph.edges) <= MOST_EDGES
    if searcher.followers.is_active or not is_small or not (forms := tabulate(graph)):
        return
    known = exact_constraints(graph, forms, guide.needed[:], guide.cost)
    if len(known) + 1 < LEAST_KNOWN * len(guide.needed):
        return
    counters, sketch.is_known = unpriced_counters(graph, forms, guide.movable[:]), len(graph.terms)
    counters = replace(counters, violation=_list_fines(sketch, forms, known))
    if guide.cost != NONE:
        counters = replace(counters, cost=amounts_of(forms, guide.cost))
        sketch.knows_cost = forms.of["is_exact"][guide.cost]
    sketch.tally, sketch.is_known[known] = (
        new_tally(counters.without(np.zeros(counters.count, bool)), searcher.state),
        1,
    )
    fields = {name: getattr(searcher, name) for name in fields_of(Searcher)}
    sketch.judge, sketch.is_drawn = Judge(searcher=Searcher(**fields | {"graph": _variables_alone(graph)})), 1


def _list_fines(sketch: Sketch, forms: Forms, constraints: np.ndarray) -> np.ndarray:
    """Returns a number for each literal, which differs between two of one source if their fines do."""
    rows = forms.of[constraints]
    owners, places = spread(rows["first"], rows["end"] - rows["first"])
    parts, fines = forms.parts[places], zeros(len(places), Fine)
    order = np.argsort(parts["literal"], kind="stable")
    fines["constraint"], fines["amount"] = constraints[owners[order]], parts["amount"][order]
    sketch.fines, sketch.first_fine = fines, starts_of(parts["literal"], forms.literal_count)
    sums = np.bincount(parts["literal"], parts["amount"] * (1.0 + owners % 61), forms.literal_count)
    return sums.astype(int) % (1 << 30)


def _variables_alone(graph: Graph) -> Graph:
    terms = graph.terms[: len(graph.domains)].copy()
    terms["first_use"] = terms["first_match"] = terms["end_use"] = 0
    return Graph(**{name: getattr(graph, name) for name in fields_of(Graph)} | {"terms": terms})


def erase_if_idle(sketch: Sketch) -> None:
    """Frees the tables of a sketch that saves little. They wait for memory more than their work tells."""
    if sketch.is_drawn and sketch.work_with > MOST_WORK * sketch.work_without:
        sketch.is_drawn, sketch.tally, sketch.fines, sketch.first_fine = 0, Tally(), 0, 0


@kernel
def consultation(sketch: Sketch, judge: Judge) -> int:
    """Says how the next move is priced: a sketch is consulted while that saves work."""
    if not sketch.is_drawn:
        return SKIPPED
    if one_in(judge.searcher.state, TRIAL_PERIOD):
        return TRIED
    return CONSULTED if sketch.work_with <= MOST_WORK * sketch.work_without else SKIPPED


@inline
def _choose(sketch: Sketch, graph: Graph, variable: int, value: int) -> None:
    if size_of(sketch.tally, variable) > 1:
        choose(sketch.tally, variable, sketch.tally.first[variable] + index_of(graph, variable, value))


@kernel
def _catch_up(sketch: Sketch, judge: Judge) -> None:
    graph, state = judge.searcher.graph, judge.searcher.state
    for row in range(judge.unseen.count):
        _choose(sketch, graph, judge.unseen.places[row], state.cells[judge.unseen.places[row]].value)
    forget_unseen(judge)
    settle(sketch.tally)
    keep(sketch.tally)


@inline
def _weighted_fines(sketch: Sketch, literal: int) -> float:
    total, cells = 0.0, sketch.tally.state.cells
    for place in range(sketch.first_fine[literal], sketch.first_fine[literal + 1]):
        cell = cells[sketch.fines[place].constraint]
        total += sketch.fines[place].amount * cell.weight * cell.requisite
    return total


@entry
def sketch_move(sketch: Sketch, judge: Judge) -> float:
    """Returns the weighted change of the move that has been made among the variables alone. The tally has its rise."""
    tally, graph, state = sketch.tally, judge.searcher.graph, judge.searcher.state
    if judge.unseen.count > 0:
        _catch_up(sketch, judge)
    for place in range(state.moved_count):
        _choose(sketch, graph, state.moved[place], value_of(state, state.moved[place]))
    settle(tally)
    change = tally.rise * cost_weight(judge)
    for place in range(tally.change_count):
        old, new = tally.changes[place].old, tally.changes[place].new
        if tally.literals[old].violation != tally.literals[new].violation:
            change += _weighted_fines(sketch, new) - _weighted_fines(sketch, old)
            state.work += 2
    undo(tally)
    return change


@inline
def cost_weight(judge: Judge) -> float:
    """Returns 0 while the cost is ignored."""
    state, cost = judge.searcher.state, judge.searcher.guide.cost
    return state.cells[cost].weight if cost != NONE and state.cells[cost].requisite else 0.0


@kernel
def has_chance(sketch: Sketch, judge: Judge, sketched: float) -> bool:
    """Says whether the move would be kept, if all that the sketch does not know went as well as it can."""
    state, excess = judge.searcher.state, sketched - judge.allowance - cost_weight(judge) * sketch.relief
    for place in range(state.violated_count if excess > 0.0 else 0):
        if not sketch.is_known[state.violated[place]]:
            excess -= state.cells[state.violated[place]].weight * state.cells[state.violated[place]].value
        state.work += 1
    return excess <= 0.0


@kernel
def simulate_in_full(sketch: Sketch, judge: Judge) -> float:
    """Repeats the move that has been sketched, and returns its true change."""
    searcher, cost = judge.searcher, judge.searcher.guide.cost
    make_proposal(searcher)
    begin(searcher.graph, searcher.state)
    apply(searcher, searcher.proposal)
    change = propagate(searcher.graph, searcher.state)
    if cost_weight(judge) > 0.0:
        rise = value_of(searcher.state, cost) - searcher.state.cells[cost].value
        sketch.relief = max(FADING * sketch.relief, sketch.tally.rise - rise)
    return change


@inline
def note_trial(sketch: Sketch, sketching: int, in_full: int, had_chance: bool) -> None:
    sketch.work_with = FADING * sketch.work_with + sketching + had_chance * in_full
    sketch.work_without = FADING * sketch.work_without + in_full
