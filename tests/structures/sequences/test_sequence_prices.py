"""Quick prices against the graph's own simulation, on random moves; and models that are changed at random."""

from dataclasses import replace
from random import Random

import numpy as np
import pytest
from driving import flatten, objectives, strategy_for
from sequence_wordings import RECURRENCES, ROUTES, WORDINGS, data

from kangaroo_fzn.compiler.pipeline import compile_model
from kangaroo_fzn.model import IntSet
from kangaroo_fzn.settings import Settings
from kangaroo_fzn.structures.remainder import NO_PRICE, collect_best
from kangaroo_fzn.structures.sequences.recurrences import annealing as orders
from kangaroo_fzn.structures.sequences.routes import annealing as routes

pytestmark = pytest.mark.usefixtures("compiled")

MOVES, MUTATIONS = 45, 12
PRICED = [name for name, wording in WORDINGS.items() if wording.is_priced]


def price_by_graph(strategy):
    """Returns the price of the structure's best solution, or None if the graph finds a constraint violated."""
    problem = strategy.context.problem
    collect_best(strategy.remainder)
    cost = problem.cost_if_solution(strategy.remainder.best_values[:].copy())
    return None if cost is None else problem.rank_of(cost)


@pytest.mark.parametrize("name", [name for name in PRICED if name in ROUTES])
def test_the_price_of_routes_after_each_move_is_the_graphs(name):
    strategy = strategy_for(flatten(data(1) + ROUTES[name].text))
    remainder, annealer, prices = strategy.remainder, strategy.search.annealer, []
    annealer.cooling.temperature, remainder.until = 1e3, 1 << 60
    for _ in range(MOVES):
        remainder.has_new_best = 0
        remainder.best_price, remainder.last_iteration = NO_PRICE, remainder.iterations + 1
        routes.anneal(annealer)
        if remainder.has_new_best:
            assert remainder.best_price == pytest.approx(price_by_graph(strategy))
            prices.append(remainder.best_price)
    assert len(prices) > 2


@pytest.mark.parametrize("name", ["asymmetric tour", "loads and windows", "short shifts, paid by the hour"])
def test_insertion_chooses_the_place_that_the_graph_finds_cheapest(name):
    strategy, random, compared = strategy_for(flatten(data(1) + ROUTES[name].text)), Random(name), 0
    search, count = strategy.search, len(strategy.search.plan.routing.visits)

    def price(plan):
        strategy.remainder.best_price, strategy.remainder.has_new_best = NO_PRICE, 0
        search.adopt(plan, False)
        return price_by_graph(strategy) if strategy.remainder.has_new_best else None

    for _ in range(MOVES // 2):
        visit, *others = random.sample(range(count), count)
        cut = random.randint(0, len(others))
        plan = [others] if len(search.plan.routes) == 1 else [others[:cut], others[cut:]]
        places = [(k, place) for k, route in enumerate(plan) for place in range(len(route) + 1)]
        full = [[r[:place] + [visit] + r[place:] if j == k else r for j, r in enumerate(plan)] for k, place in places]
        prices = [found for each in full if (found := price(each)) is not None]
        assert price(plan) == min(prices, default=None)
        compared += bool(prices)
    assert compared > 3


@pytest.mark.parametrize("name", [name for name in PRICED if name in RECURRENCES])
def test_the_price_of_an_order_after_each_move_is_the_graphs(name):
    strategy = strategy_for(flatten(data(1) + RECURRENCES[name].text))
    remainder, annealer, prices = strategy.remainder, strategy.search.annealer, []
    annealer.cooling.temperature, remainder.until = 1e3, 1 << 60
    annealer.penalty_weight = 1e6  # so that it keeps its deadlines
    for _ in range(MOVES):
        remainder.has_new_best = 0
        remainder.best_price, remainder.last_iteration = NO_PRICE, remainder.iterations + 1
        orders.anneal(annealer)
        if remainder.has_new_best:
            assert remainder.best_price == price_by_graph(strategy)
            prices.append(remainder.best_price)
    assert len(prices) > 2


@pytest.mark.parametrize("name", ["finishes", "starts", "setups between starts", "blocking"])
def test_heads_and_tails_price_every_place_as_the_graph_does(name):
    strategy, random = strategy_for(flatten(data(1) + RECURRENCES[name].text)), Random(name)
    for _ in range(MOVES // 6):
        item, *others = random.sample(range(1, 7), 6)
        strategy.search.start(np.array([*others, 0]))
        quick, simulated = strategy.search.annealer.peaks[:].tolist(), []
        for place in range(6):
            strategy.remainder.best_price = NO_PRICE
            strategy.search.start(np.array([*others[:place], item, *others[place:]]))
            simulated.append(price_by_graph(strategy))
        assert quick == simulated


def mutated(model, random):
    """With a few constraints dropped, and a few variables fixed, cut or unbounded."""
    model = replace(model, constraints=[each for each in model.constraints if random.random() > 0.02])
    if random.random() < 0.2:
        model.goal = "maximize" if model.goal == "minimize" else "minimize"
    for variable in random.sample([each for each in model.variables if each.type == "int" and each.domain], 2):
        value = random.randint(variable.domain.lower, variable.domain.upper)
        predicate = random.choice(["int_eq", "int_ne", "int_le"])
        model.post(predicate, variable, random.choice([value, value, random.choice(model.outputs[0].value)]))
    if random.random() < 0.3:
        model.post("set_in", random.choice(model.outputs[0].value), IntSet.of(random.sample(range(9), 6)))
    return model


def test_changed_models_are_recognised_or_not_but_never_wrongly_solved():
    recognised = solved = 0
    for name, wording in WORDINGS.items():
        original, random = flatten(data(2) + wording.text), Random(name)
        for _ in range(MUTATIONS):
            model = mutated(original, random)
            if len(compile_model(model, Settings()).bindings) == 1:
                recognised += 1
                solved += bool(objectives(model, strategy_for(model), 2))
    assert recognised > 0.5 * MUTATIONS * len(WORDINGS) and solved > 0.4 * recognised
