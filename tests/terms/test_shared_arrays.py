"""Elements and positions that share an array answer as those with edges of their own, in linear space."""

import shutil
from random import Random

import pytest
from random_graphs import RandomGraph
from random_terms import cell_formula, position_formula
from random_walks import RandomWalk
from rewrite_trials import GECODE, draw, run_trial
from solving import LOCAL_SEARCH, solve

from kangaroo_fzn.compiler.pipeline import compile_model
from kangaroo_fzn.compiler.symbolic.cells import Cells
from kangaroo_fzn.core.extremes import BLOCK, Extremes
from kangaroo_fzn.core.graph import ARRAY, INVERSE
from kangaroo_fzn.model import IntSet, Model
from kangaroo_fzn.settings import Settings
from kangaroo_fzn.terms import element, position
from kangaroo_fzn.terms.element import MIN_SHARED_CELLS
from kangaroo_fzn.terms.linear import linear
from kangaroo_fzn.terms.position import MAX_UNSHARED_ENTRIES

pytestmark = pytest.mark.usefixtures("compiled")


def integers(model, count, lower, upper):
    return [model.add_variable(f"x{len(model.variables)}", "int", IntSet.span(lower, upper)) for _ in range(count)]


def kinds_in(model):
    return set(compile_model(model, Settings()).graph.terms["kind"].tolist())


def walk_with_shared_terms(graph):
    """Returns the kinds of the terms that have no value of their own."""
    shared = {term: draft.kind for term, draft in enumerate(graph.pool.drafts) if draft.kind in (ARRAY, INVERSE)}
    graph.formulas.update(dict.fromkeys(shared, lambda get: 0))
    for _ in range(4):
        graph.add_term("linear")
    RandomWalk(graph, requisite_share=0.5).run(60)
    return set(shared.values())


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("count", [MIN_SHARED_CELLS - 1, MIN_SHARED_CELLS])
def test_elements_on_both_sides_of_the_threshold(count, seed):
    graph = RandomGraph(seed, ["linear"], size=8)
    cells = Cells(graph.pool, graph.picks(count))
    for variable in graph.variables:
        index = graph.add(linear(graph.pool, {variable: 4}), lambda get, variable=variable: 4 * get(variable))
        graph.add(cells.element(index), cell_formula(index, cells.terms))
    assert walk_with_shared_terms(graph) == ({ARRAY} if count >= MIN_SHARED_CELLS else set())


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("count", [MAX_UNSHARED_ENTRIES, MAX_UNSHARED_ENTRIES + 1])
def test_positions_on_both_sides_of_the_threshold(count, seed):
    graph = RandomGraph(seed, ["linear"], size=2)
    entries = [graph.add(graph.pool.constant(30), lambda get: 30)] * (count - len(graph.variables)) + graph.variables
    graph.random.shuffle(entries)
    cells = Cells(graph.pool, tuple(entries))
    for value in range(-3, 6):
        graph.add(cells.position(value), position_formula(entries, value))
    assert walk_with_shared_terms(graph) == ({INVERSE} if count > MAX_UNSHARED_ENTRIES else set())


@pytest.mark.skipif(not shutil.which(GECODE), reason="needs Gecode")
@pytest.mark.parametrize(
    ("name", "kind"),
    [("chained_cells", ARRAY), ("route_times", INVERSE), ("inverses", INVERSE), ("positions", INVERSE)],
)
def test_dives_and_proofs_when_every_array_is_shared(name, kind, monkeypatch):
    monkeypatch.setattr(element, "MIN_SHARED_CELLS", 1)
    monkeypatch.setattr(position, "MAX_UNSHARED_ENTRIES", 1)
    assert any(kind in kinds_in(draw(name, seed)) for seed in range(8))
    assert all(run_trial(name, seed)[1] for seed in range(8))


def channel(count):
    """An inverse, some of whose far side is put in order."""
    model = Model()
    forth, back = integers(model, count, 1, count), integers(model, count, 1, count)
    model.post("kangaroo_inverse", forth, 1, back, 1)
    for later, earlier in zip(back[::2], back[1::2], strict=False):
        model.post("int_lt", earlier, later)
    return model


def ranked_tour(count):
    model = Model()
    before, ranks = integers(model, count, 1, count), [1, *integers(model, count - 1, 1, count)]
    model.post("kangaroo_circuit", before, 1)
    for node, previous in enumerate(integers(model, count - 1, 1, count), 1):
        model.post("array_var_int_element", before[node], ranks, previous)
        model.post("int_lin_eq", [1, -1], [ranks[node], previous], 1)
    return model


@pytest.mark.parametrize("make", [channel, ranked_tour])
def test_edges_grow_in_proportion_to_the_model(make):
    assert len(compile_model(make(2000), Settings()).graph.edges) < 15 * 2000
    assert solve(make(300), without=LOCAL_SEARCH).solutions


def test_a_matrix_that_many_constraints_look_up_is_stored_once():
    model, size = Model(), 40
    matrix, places = [Random(cell).randrange(100) for cell in range(size * size)], integers(model, size, 1, size)
    for row, column, cost in zip(places, places[1:], integers(model, size, 0, 50), strict=False):
        model.post("kangaroo_element_2d", row, column, 1, size, 1, size, matrix, cost)
    assert len(compile_model(model, Settings()).graph.data) == len(matrix)
    assert solve(model).solutions


@pytest.mark.parametrize("count", [1, 3 * BLOCK, 3 * BLOCK + 1, 5 * BLOCK * BLOCK])
def test_the_extremes_of_any_stretch(count):
    random = Random(count)
    lows, highs = (random.sample(range(10**6), count) for _ in range(2))
    extremes = Extremes(lows, highs)
    for first, end in [(0, count), *(sorted(random.sample(range(count + 1), 2)) for _ in range(100))]:
        assert extremes.within(first, end) == (min(lows[first:end]), max(highs[first:end]))
