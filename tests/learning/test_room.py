"""Learning takes room as it needs it, and gives up an encoding that would be quadratic."""

import pytest
from command import ruler
from contexts import context_for

from kangaroo_fzn.flatzinc.reader import parse_model
from kangaroo_fzn.learning import room, setup
from kangaroo_fzn.learning.encoding.encoder import STEPS_PER_ROOM
from kangaroo_fzn.model import IntSet, Model
from kangaroo_fzn.portfolio.strategies.diving import new_verifier
from kangaroo_fzn.portfolio.strategies.learning import LearningDives, new_learner

pytestmark = pytest.mark.usefixtures("compiled")

ROOM = 1 << 14


def numbers(model, spans):
    return [model.add_variable(f"x{len(model.variables)}", "int", IntSet.span(*span)) for span in spans]


def permutation(model, count):
    model.post("kangaroo_all_different", numbers(model, [(1, count)] * count))


def narrow_choices(model, count):
    model.post("kangaroo_all_different", numbers(model, [(i, i + 1) for i in range(count)]))


def distant_boxes(model, count):
    """The last tenth can meet, which are too many pairs for a constraint each."""
    spans = [(i, i + 1) if i < 0.9 * count else (count, 2 * count) for i in range(count)]
    xs, ys = numbers(model, spans), numbers(model, spans)
    model.post("kangaroo_diffn", xs, ys, [1] * count, [1] * count, True)


def encode(family, count, monkeypatch):
    """The solver, if there is one, and the last encoder that was tried."""
    model, encoders, original = Model(), [], setup.encode
    family(model, count)
    context = context_for(model, 1)
    monkeypatch.setattr(setup, "encode", lambda encoder: (encoders.append(encoder), original(encoder)))
    return setup.new_solver(context.problem.graph, context.problem.guide, new_verifier(context), ROOM), encoders[-1]


@pytest.mark.parametrize("family", [permutation, narrow_choices])
def test_a_quadratic_encoding_stops_early(family, monkeypatch):
    assert encode(family, 20, monkeypatch)[0] is not None
    solver, encoder = encode(family, 4000, monkeypatch)
    assert solver is None
    assert encoder.solver.work < 2 * STEPS_PER_ROOM * ROOM


def test_pairs_that_add_nothing_count_against_the_room(monkeypatch):
    solver, encoder = encode(distant_boxes, 4000, monkeypatch)
    assert solver is None
    assert encoder.solver.propagator_count == 0


def test_the_tables_of_a_small_model_are_small():
    solver = new_learner(context_for(parse_model(ruler(7, 60)), 1)).solver
    assert sum(table.nbytes for table in vars(solver).values() if hasattr(table, "nbytes")) < 10 << 20


def test_tables_that_grow_lose_no_proof(monkeypatch):
    monkeypatch.setattr(room, "FIRST_EVENTS", 1)
    monkeypatch.setattr(room, "FIRST_WORDS", 1)
    monkeypatch.setattr(room, "EVENTS_PER_VARIABLE", 0)
    context = context_for(parse_model(ruler(7, 60, "minimize m6")), 1)
    dives = LearningDives(context)
    first_words = len(dives.learner.solver.clauses)
    while dives.claim is None:
        context.incumbent = dives.run(10_000) or context.incumbent
    assert context.is_exhausted and context.incumbent.cost == 25
    assert len(dives.learner.solver.clauses) > first_words


def test_tables_with_far_more_cells_than_the_room_are_not_even_tried(monkeypatch):
    model, side, table = Model(), 100, [cell % 97 for cell in range(100 * 100)]
    stops, encoders = numbers(model, [(1, side)] * 10), []
    for one, other in zip(stops, stops[1:], strict=False):
        index, length = numbers(model, [(1, side * side), (0, 96)])
        model.post("int_lin_eq", [side, 1, -1], [one, other, index], side)
        model.post("array_int_element", index, table, length)
        model.post("int_le", length, one)
    context = context_for(model, 1)
    monkeypatch.setattr(setup, "encode", encoders.append)
    assert setup.new_solver(context.problem.graph, context.problem.guide, new_verifier(context), ROOM) is None
    assert not encoders
