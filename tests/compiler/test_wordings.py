"""Restated wordings are recognised, and keep the optimum that Gecode finds for the plain wording."""

import shutil
from functools import cache
from random import Random

import pytest
from driving import flatten, optimum_by_gecode
from wording_models import DEGREES, FAMILIES, TOURS

from kangaroo_fzn.checker import Checker
from kangaroo_fzn.compiler.pipeline import compile_model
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
