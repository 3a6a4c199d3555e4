"""No strategy holds the search far beyond its slice, even where bounds chase each other across wide domains."""

from itertools import combinations
from random import Random

import pytest

from kangaroo_fzn.compiler.pipeline import compile_model
from kangaroo_fzn.model import IntSet, Model
from kangaroo_fzn.portfolio.portfolio import Portfolio
from kangaroo_fzn.portfolio.strategies.registry import STRATEGIES
from kangaroo_fzn.portfolio.strategy import LONGEST_SLICE, Context
from kangaroo_fzn.settings import Settings

pytestmark = pytest.mark.usefixtures("compiled")

COUNT, ROUNDS = 9, 5
MOST_SLICES = 8  # A step that has begun is finished, and a propagation and an analysis may each take a slice or two.


def number(model, widest):
    return model.add_variable(f"x{len(model.variables)}", "int", IntSet.span(0, widest))


def plain(model, x, widest):
    return x


def through(predicate):
    def link(model, x, widest):
        model.post(predicate, x, number(model, widest), result := number(model, widest))
        return result

    return link


def through_element(model, x, widest):
    index = model.add_variable(f"i{len(model.variables)}", "int", IntSet.span(1, 2))
    model.post("int_lin_le", [1, -1], [x, above := number(model, widest)], -1)
    model.post("array_var_int_element", index, [x, above], result := number(model, widest))
    return result


def ordered_counters(link, widest):
    """Each pair of numbers, in units of their own, is in one order or the other, and the orders have prices."""
    model, random, orders = Model(), Random(1), []
    xs = [number(model, widest) for _ in range(COUNT)]
    linked = [link(model, x, widest) for x in xs]
    for i, j in combinations(range(COUNT), 2):
        pair = [model.add_variable(f"b{a}_{b}", "bool", None) for a, b in ((i, j), (j, i))]
        model.post("int_lin_le_reif", [10 + i, -10 - j], [linked[i], xs[j]], -1, pair[0])
        model.post("int_lin_le_reif", [10 + j, -10 - i], [linked[j], xs[i]], -1, pair[1])
        model.post("int_lin_ne", [10 + i, -10 - j], [xs[i], xs[j]], 0)
        for truth in pair:
            model.post("bool2int", truth, flag := number(model, 1))
            orders.append(flag)
    prices = [random.randint(-11, 11) for _ in orders]
    total = model.add_variable("total", "int", IntSet.span(-1000, 1000))
    model.post("int_lin_eq", [*prices, -1], [*orders, total], 0)
    model.goal, model.objective = "minimize", total
    return model


@pytest.mark.parametrize("widest", [10**5, 10**9])
@pytest.mark.parametrize(
    "link", [plain, through("int_min"), through("int_max"), through_element], ids=["plain", "min", "max", "element"]
)
def test_every_strategy_ends_its_turn(link, widest):
    settings = Settings(seed=1)
    problem = compile_model(ordered_counters(link, widest), settings, may_drop_solutions=False)
    context, work = Context(problem, settings, Random(1)), LONGEST_SLICE.on(problem)
    portfolio = Portfolio(context)
    while not context.incumbent:
        portfolio.advance()
    strategies = [create() for kind in STRATEGIES for create in kind.factories(context)]
    for strategy in strategies * ROUNDS:
        before = strategy.work
        if solution := strategy.run(work):
            portfolio.adopt(solution)
        assert strategy.work - before <= MOST_SLICES * work, type(strategy).__name__
    assert sum(strategy.work > work for strategy in strategies) >= 6
