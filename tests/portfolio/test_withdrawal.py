"""A strategy that cannot get memory leaves the search to the others."""

import pytest
from command import ruler
from solving import best, solve

from kangaroo_fzn.flatzinc.reader import parse_model
from kangaroo_fzn.portfolio import portfolio
from kangaroo_fzn.portfolio.strategies.registry import STRATEGIES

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
