"""Restated wordings are recognised, and keep the optimum that Gecode finds for the plain wording."""

import shutil
from functools import cache
from random import Random

import pytest
from driving import flatten, optimum_by_gecode
from wording_models import ASSIGNMENTS, COVERED, DEGREES, FAMILIES, ROUTES, RULES_BY_VEHICLE, TOURS, TOURS_BY_VEHICLE

from kangaroo_fzn.checker import Checker
from kangaroo_fzn.compiler import pipeline
from kangaroo_fzn.compiler.pipeline import compile_model
from kangaroo_fzn.compiler.wordings import restating
from kangaroo_fzn.portfolio.walk import Walk
from kangaroo_fzn.settings import Settings

pytestmark = [pytest.mark.usefixtures("compiled"), pytest.mark.skipif(not shutil.which("minizinc"), reason="needs it")]

SEED = 1
MOST_WORK = 300_000_000
INCLUDES = "".join(f'include "{name}.mzn";' for name in ("circuit", "all_different", "cumulative", "disjunctive"))
WORDINGS = [(name, wording) for name, family in FAMILIES.items() for wording in family.wordings]


def text_of(family, wording):
    return INCLUDES + family.data(Random(SEED)) + wording


@cache
def optimum_of(name):
    return optimum_by_gecode(text_of(FAMILIES[name], FAMILIES[name].plain))


def best_in_first_graph(model, problem, settings, target):
    """The graph without lossy rewrites would hide a slip here."""
    walk, checker, best = Walk(problem, settings), Checker(model), None
    while best != target and not walk.finished and walk.work < MOST_WORK:
        if solution := walk.advance():
            assert checker.failure(problem.assignment(solution.values, solution.is_read_out)) is None
            best = problem.objective_of(solution.cost)
    return best


@pytest.mark.parametrize(("name", "wording"), WORDINGS)
def test_a_wording_is_recognised_and_keeps_its_optimum(name, wording):
    family = FAMILIES[name]
    model = flatten(text_of(family, family.wordings[wording]))
    assert optimum_of(name) is not None
    for without in (), ("specialists",):
        settings = Settings(without=frozenset(without))
        problem = compile_model(model, settings)
        assert "wordings" in problem.lossy_rewrites
        assert without or family.recognised in "\n".join(problem.structures_in_words())
        assert best_in_first_graph(model, problem, settings, optimum_of(name)) == optimum_of(name)


def test_arcs_that_may_form_several_cycles_are_left_alone():
    assert "wordings" not in compile_model(flatten(text_of(TOURS, DEGREES)), Settings()).lossy_rewrites


def test_a_big_constant_that_is_too_small_still_binds():
    ranks = TOURS.wordings["ranks"].replace("(n - 1) * x[i, j] <= n - 2", "3 * x[i, j] <= 2")
    model, settings = flatten(text_of(TOURS, ranks)), Settings()
    problem = compile_model(model, settings)
    assert "wordings" in problem.lossy_rewrites
    assert best_in_first_graph(model, problem, settings, 0) is None


@pytest.mark.parametrize("reason", ["switched off", "warm start"])
def test_a_wording_is_kept_on_request(reason):
    text = text_of(TOURS, TOURS.wordings["ranks"])
    if reason == "warm start":
        text = text.replace("solve", "solve :: warm_start([x[1, 2]], [1])")
    settings = Settings(without=frozenset(["wordings"] * (reason == "switched off")))
    assert "wordings" not in compile_model(flatten(text), settings).lossy_rewrites


def test_a_cover_is_kept_if_a_second_choice_may_be_needed():
    text = text_of(ASSIGNMENTS, COVERED + "constraint forall(a in A)(sum(x[.., a]) >= 3);")
    assert "wordings" not in compile_model(flatten(text), Settings()).lossy_rewrites


@pytest.mark.parametrize("rule", ["true", r"slot[1] < slot[2] /\ slot[2] < slot[3]", "slot[1] = slot[12] + 5"])
def test_ranks_on_short_resources_become_a_counted_sequence(rule):
    model = flatten(
        rf"""{INCLUDES} array[1..12] of var 1..12: slot; constraint all_different(slot) /\ {rule};
        constraint cumulative(slot[1..6], [2 | i in 1..6], [1 | i in 1..6], 1);
        constraint cumulative([slot[i] | i in 4..10], [3 | i in 1..7], [1 | i in 1..7], 2); solve satisfy;"""
    )
    problem, checker = compile_model(model, Settings()), Checker(model)
    assert "wordings" in problem.lossy_rewrites and "(cardinalities)" in "".join(problem.structures_in_words())
    walk = Walk(problem, Settings())
    while not (solution := walk.advance()):
        assert walk.work < MOST_WORK and not walk.finished
    assert checker.failure(problem.assignment(solution.values, solution.is_read_out)) is None


def window_automaton(most, width, twist=None):
    """Symbols 2 and 3 count. A twist redirects one transition."""
    states = 1 << width - 1
    windows = [2 * state + (symbol > 1) for state in range(states) for symbol in (1, 2, 3)]
    table = [0 if window.bit_count() > most else window % states + 1 for window in windows]
    if twist is not None:
        table[3 * twist] = 1
    return f"constraint regular(x, {states}, 3, array2d(1..{states}, 1..3, {table}), 1, 1..{states});"


@pytest.mark.parametrize(("twist", "is_restated"), [(None, True), (3, False)])
def test_automata_that_limit_every_window_become_sums(twist, is_restated):
    rules = window_automaton(2, 5, twist) + window_automaton(2, 4, twist)
    text = f"""include "regular.mzn"; array[1..11] of var 1..3: x; {rules}
        solve maximize sum(k in 1..11)((k * 7 mod 5 + 1) * x[k]);"""
    model, settings, optimum = flatten(text), Settings(), optimum_by_gecode(text)
    problem = compile_model(model, settings)
    assert ("wordings" in problem.lossy_rewrites) == is_restated
    assert best_in_first_graph(model, problem, settings, optimum) == optimum


def test_items_that_may_be_in_several_cells_keep_their_indexes():
    assert "wordings" not in compile_model(flatten(text_of(FAMILIES["sheet"], "")), Settings()).lossy_rewrites


def test_a_cover_is_kept_if_its_negation_has_a_cost():
    text = text_of(FAMILIES["colouring"], FAMILIES["colouring"].wordings["some colour"])
    text = text.replace("(exists(x[.., c]))", "(exists(v in N)(not x[v, c]))")
    assert "wordings" not in compile_model(flatten(text), Settings()).lossy_rewrites


def test_tours_that_may_share_or_skip_a_customer_are_left_alone():
    for rule in "sum(k in K)(next[k, i] != i) = 1 + i mod 2", "sum(k in K)(next[k, i] != i) <= 1":
        text = text_of(ROUTES, f"{TOURS_BY_VEHICLE} {RULES_BY_VEHICLE} constraint forall(i in C)({rule});")
        assert "wordings" not in compile_model(flatten(text), Settings()).lossy_rewrites


def test_a_rewrite_that_fails_is_skipped(monkeypatch):
    def spoil(reader, _):
        reader.network.fail()
        raise KeyError

    complaints = []
    monkeypatch.setattr(restating, "WORDINGS", [spoil])
    monkeypatch.setattr(pipeline, "checks_bounds", bool)
    monkeypatch.setattr(pipeline.console, "complain", complaints.append)
    assert not compile_model(flatten(text_of(TOURS, DEGREES)), Settings()).is_refuted
    assert len(complaints) == 1 and "spoil failed" in complaints[0]


def test_the_stops_of_a_padded_row_are_no_successors():
    model = flatten(
        """include "alldifferent_except_0.mzn"; array[1..6] of var 0..6: stop; array[1..6] of var 0..30: t;
        constraint alldifferent_except_0(stop) /\\ forall(k in 1..6)(stop[k] != 0 -> t[stop[k]] >= 3 * k);
        solve maximize sum(stop) - sum(t);"""
    )
    assert "wordings" not in compile_model(model, Settings()).lossy_rewrites
