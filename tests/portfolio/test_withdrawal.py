"""A strategy that cannot get memory leaves the search to the others."""

import pytest
from command import ruler
from driving import flatten
from solving import best, solve

from kangaroo_fzn.compiler.pipeline import compile_model
from kangaroo_fzn.flatzinc.reader import parse_model
from kangaroo_fzn.portfolio import portfolio
from kangaroo_fzn.portfolio.strategies import learning
from kangaroo_fzn.portfolio.strategies.registry import STRATEGIES
from kangaroo_fzn.portfolio.walk import Walk
from kangaroo_fzn.settings import Settings

pytestmark = pytest.mark.usefixtures("compiled")

RULER, SHORTEST = ruler(7, 60, "minimize m6"), 25


def refuse(*_):
    raise MemoryError


@pytest.mark.parametrize("step", ["__init__", "run"])
@pytest.mark.parametrize("strategy", STRATEGIES, ids=lambda strategy: strategy.__name__)
def test_the_others_reach_the_optimum(strategy, step, monkeypatch):
    monkeypatch.setattr(strategy, step, refuse)
    model = parse_model(RULER)
    assert best(model, solve(model).solutions) == SHORTEST


def test_a_strategy_that_would_take_the_last_memory_does_not_join(monkeypatch):
    monkeypatch.setattr(portfolio, "require_headroom", refuse)
    solutions, is_proven = solve(parse_model(RULER), iterations=3000)
    assert solutions and not is_proven


@pytest.mark.parametrize("step", ["__init__", "run"])
def test_the_run_is_out_of_memory_once_all_have_withdrawn(step, monkeypatch):
    for strategy in STRATEGIES:
        monkeypatch.setattr(strategy, step, refuse)
    with pytest.raises(MemoryError):
        solve(parse_model(RULER))


def test_a_large_encoding_is_held_once_beside_a_search_that_leads(monkeypatch):
    monkeypatch.setattr(learning, "MOST_SPARE_WORDS", 0)
    text = """array[1..60] of var 1..5: x; constraint forall(v in 1..5)(sum(i in 1..60)(i * (x[i] = v)) <= 370);
        solve minimize sum(i in 1..60)(x[i] * i * i mod 17);"""
    walk = Walk(compile_model(flatten(text), Settings()), Settings(without=frozenset({"lp"})))
    while walk.best is None:
        walk.advance()
    context = walk._context
    context.shared.clear()
    dives = learning.LearningDives(context)
    dives.run(100_000)
    work, statistics = dives.work, dives.statistics()
    assert learning.LearningLns(context).learner and not dives.learner and dives.claim == 0
    assert work > 0 and (dives.work, dives.statistics()) == (work, statistics)
