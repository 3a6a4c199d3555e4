"""Builds a solver for a graph."""

import numpy as np

from kangaroo_fzn.core.graph import LINEAR, LOOKUP, NONE, Graph
from kangaroo_fzn.core.guide import Guide
from kangaroo_fzn.core.ranges import Queue
from kangaroo_fzn.core.state import State
from kangaroo_fzn.learning.clauses import reduce_clauses
from kangaroo_fzn.learning.encoding.encoder import Encoder
from kangaroo_fzn.learning.encoding.passes import encode
from kangaroo_fzn.learning.fixpoint import settle, wake
from kangaroo_fzn.learning.literals import negate, opposite, side_of
from kangaroo_fzn.learning.room import give_first_room, make_room
from kangaroo_fzn.learning.solver import (
    AT_MOST_ONE,
    CHOICE,
    MAXIMUM,
    ROW,
    Propagator,
    Solver,
    high,
    is_fixed,
    is_open,
    low,
)
from kangaroo_fzn.native.kernels import entry, kernel

# The size of an encoding is not known in advance. Its tables have so many rows for each unit of room.
WORDS, OPERANDS, PROPAGATORS, NAMES, CELLS = 32, 8, 2, 4, 4
LEAST_ROOM, ROOM_GROWTH = 1 << 10, 4
HOPELESS = 4  # times the room; a failed attempt takes as much memory as the largest encoding
LEAST_STEP_WORK, STEP_WORK_PER_PART = 2_000_000, 30
LEAST_EVENT_WORK, CACHED_BITS = 4, 7  # The more variables, the more often an event misses the cache.


def new_solver(graph: Graph, guide: Guide, state: State, most_room: int) -> Solver | None:
    """Returns None if the graph has floats, or needs more room.

    Long tables cost memory only as far as they are used.
    """
    if _index_values(graph) > HOPELESS * most_room:
        return None
    room = min(most_room, max(LEAST_ROOM, 1 << (2 * graph.live).bit_length()))
    while True:
        encoder = _new_encoder(graph, guide, state, room)
        encode(encoder)
        if encoder.is_unfit or (encoder.solver.is_full and room >= most_room):
            return None
        if not encoder.solver.is_full:
            return _completed(encoder.solver)
        room = min(most_room, room * ROOM_GROWTH)


def _index_values(graph: Graph) -> float:
    """Counts the values of the sums that index tables, nearly each of which would need a literal."""
    terms = graph.terms[: graph.live]
    indexes = np.unique(graph.edges["param"][terms["first"][terms["kind"] == LOOKUP]])
    indexes = indexes[(terms["kind"][indexes] == LINEAR) & (terms["end"][indexes] > terms["first"][indexes] + 1)]
    return float((graph.bounds["most"][indexes] - graph.bounds["least"][indexes].astype(float)).sum())


def _new_encoder(graph: Graph, guide: Guide, state: State, room: int) -> Encoder:
    widest = int((graph.terms["end"] - graph.terms["first"]).max()) + 3
    solver = Solver(
        graph=graph,
        guide=guide,
        state=state,
        variables=room,
        names=NAMES * room,
        clauses=WORDS * room,
        propagators=PROPAGATORS * room,
        operands=OPERANDS * room,
        **dict.fromkeys(("numbers", "tests"), graph.live),
        **dict.fromkeys(("bounds", "sides", "strongest"), 2 * room),
    )
    return Encoder(
        solver=solver,
        cells=CELLS * room + widest,
        row_literals=room,
        pairs=2 * room,
        **dict.fromkeys(("demands", "is_label"), graph.live),
        **dict.fromkeys(("literals", "clause"), room + widest),
        **dict.fromkeys(("summands", "columns"), widest),
    )


def _completed(solver: Solver) -> Solver | None:
    """Add the tables of the search, and propagate at the root."""
    count, variables = solver.propagator_count, solver.variable_count
    widest = int((solver.propagators["end"][:count] - solver.propagators["first"][:count]).max(initial=1))
    solver.light, solver.heavy, solver.bump = Queue(terms=count), Queue(terms=count), 1.0
    solver.allocate(uses=2 * solver.operand_count + count, tasks=widest, scratch=2 * widest, heap=variables + 1)
    give_first_room(solver)
    solver.step_work = LEAST_STEP_WORK + STEP_WORK_PER_PART * (variables + solver.operand_count + solver.clauses_end)
    solver.event_work = max(LEAST_EVENT_WORK, variables.bit_length() - CACHED_BITS)
    if not solver.is_refuted:
        _subscribe(solver)
        _propagate_all(solver)
    while solver.is_full and make_room(solver):
        _propagate_all(solver)
    return None if solver.is_full else solver


@kernel
def _add_use(solver: Solver, literal: int, index: int, coefficient: int, is_counting: bool) -> None:
    side = solver.sides[side_of(literal)]
    if not is_counting:
        solver.uses[side.end_use].propagator, solver.uses[side.end_use].coefficient = index, coefficient
    side.end_use += 1


@kernel
def _add_uses(solver: Solver, index: int, is_counting: bool) -> None:
    """Subscribe a propagator to the bounds that can let it deduce more."""
    propagator = solver.propagators[index]
    if is_open(solver, propagator.enabler):
        _add_use(solver, propagator.enabler, index, 0, is_counting)
    for place in range(propagator.first, propagator.end):
        number, weight = solver.operands[place].number, solver.operands[place].weight
        if propagator.kind == CHOICE and is_open(solver, weight):
            _add_use(solver, negate(weight), index, 0, is_counting)
        if is_fixed(solver, number) or (propagator.kind == CHOICE and place == propagator.first):
            continue
        if propagator.kind == MAXIMUM:
            _add_use(solver, number if place == propagator.first else opposite(number), index, 0, is_counting)
        else:
            _add_use(solver, number, index, weight if propagator.kind <= AT_MOST_ONE else 0, is_counting)
        if propagator.kind > MAXIMUM:
            _add_use(solver, opposite(number), index, 0, is_counting)


@kernel
def _measure(solver: Solver, propagator: Propagator) -> None:
    propagator.slack, propagator.widest = 0, 1
    if propagator.kind == ROW or propagator.kind == AT_MOST_ONE:
        propagator.slack, propagator.widest = propagator.limit, 0
        for place in range(propagator.first, propagator.end):
            number, weight = solver.operands[place].number, solver.operands[place].weight
            propagator.slack -= weight * low(solver, number)
            propagator.widest = max(propagator.widest, weight * (high(solver, number) - low(solver, number)))


@entry
def _subscribe(solver: Solver) -> None:
    used = 0
    for index in range(solver.propagator_count):
        _measure(solver, solver.propagators[index])
        _add_uses(solver, index, True)
    for index in range(2 * solver.variable_count):
        side = solver.sides[index]
        side.root, side.last_event = solver.bounds[index], NONE
        side.first_use, side.end_use, used = used, used, used + side.end_use
    for index in range(solver.propagator_count):
        _add_uses(solver, index, False)


@entry
def _propagate_all(solver: Solver) -> None:
    solver.is_full = 0
    for index in range(solver.propagator_count):
        wake(solver, index)
    reduce_clauses(solver)
    if not solver.is_refuted and not settle(solver):
        solver.is_refuted = not solver.is_full
