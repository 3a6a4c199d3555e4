"""The searches' own tables agree with the graph, and the searches behave as every structure's must."""

import pickle
from dataclasses import replace
from itertools import pairwise
from random import Random

import numpy as np
import pytest
from driving import objectives, strategy_for

from kangaroo_fzn.checker import Checker
from kangaroo_fzn.compiler.pipeline import compile_model
from kangaroo_fzn.model import IntSet, Model
from kangaroo_fzn.portfolio.strategies.structured import StructuredSearch
from kangaroo_fzn.portfolio.strategy import Context
from kangaroo_fzn.settings import Settings
from kangaroo_fzn.structures.remainder import NO_PRICE

pytestmark = pytest.mark.usefixtures("compiled")

KINDS = ("shop", "flexible shop", "setups", "project", "wide project", "modes", "lags", "flow time", "strip")
HORIZON = 2000


def integer(model, upper, lower=0):
    return model.add_variable(f"x{len(model.variables)}", "int", IntSet.span(lower, upper))


def looked_up(model, index, values):
    result = integer(model, max(values), min(values))
    model.post("array_int_element", index, values, result)
    return result


def add_machines(model, random, kind, starts, durations, modes):
    if kind == "flexible shop":
        lanes = [looked_up(model, mode, random.sample(range(4), 3)) for mode in modes]
        model.post("kangaroo_diffn", starts, lanes, durations, [1] * len(starts), True)
        return
    machines = [random.randrange(3) for _ in starts]
    for machine in range(3):
        tasks = [task for task, own in enumerate(machines) if own == machine]
        if kind != "setups":
            model.post("kangaroo_disjunctive", [starts[t] for t in tasks], [durations[t] for t in tasks], True)
        for i, j in ((i, j) for i in tasks for j in tasks if i < j and kind == "setups"):
            ways = [model.add_variable(f"b{i}_{j}_{way}", "bool") for way in range(2)]
            for way, (a, b) in zip(ways, ((i, j), (j, i)), strict=True):
                model.post(
                    "int_lin_le_reif", [1, -1], [starts[a], starts[b]], -durations[a] - random.randint(2, 4), way
                )
            model.post("bool_clause", ways, [])


def add_resources(model, random, kind, starts, durations, modes):
    count, unit = (5, 1 << 20) if kind == "wide project" else (2, 1)  # The wide one needs several words.
    for _ in range(count):
        demands = [unit * random.randrange(6) for _ in starts]
        demands = [looked_up(model, mode, random.sample(range(6), 3)) for mode in modes] or demands
        model.post("kangaroo_cumulative", starts, durations, demands, 9 * unit)
    if modes:
        model.post("int_lin_le", [1] * len(modes), modes, 2 * len(modes))


def random_model(kind, seed, count=16):
    """Its first variables are the starts."""
    model, random = Model(goal="minimize"), Random(seed)
    starts = [integer(model, HORIZON, random.choice((0, 0, 7)) * (kind != "strip")) for _ in range(count)]
    modes = [integer(model, 3, 1) for _ in starts] if kind in ("flexible shop", "modes") else []
    durations = [looked_up(model, mode, random.sample(range(1, 9), 3)) for mode in modes]
    durations = durations or [random.randint(1, 9) for _ in starts]
    model.objective = integer(model, count * HORIZON)
    for earlier, later in pairwise(range(count)):
        if later % 4 and kind != "strip":
            arc = [starts[earlier], durations[earlier], starts[later]]
            model.post("int_lin_le", [1, 1, -1], arc, random.choice((0, 0, -2, 1)))
            if kind == "lags":
                model.post("int_lin_le", [-1, -1, 1], arc, 4)
    if kind == "flow time":
        model.post("int_lin_eq", [*range(1, count + 1), -1], [*starts, model.objective], 0)
    for start, duration in zip(starts, durations, strict=True) if kind != "flow time" else ():
        model.post("int_lin_le", [1, 1, -1], [start, duration, model.objective], 0)
    if kind == "strip":
        widths = [random.randint(2, 8) for _ in starts]
        model.post("kangaroo_diffn", [integer(model, 15 - width) for width in widths], starts, widths, durations, True)
    else:
        (add_resources if "project" in kind or kind in ("modes", "lags") else add_machines)(
            model, random, kind, starts, durations, modes
        )
    return model


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("without", [(), ("laziness",)])
def test_each_schedule_on_the_way_is_a_solution_at_its_price(kind, seed, without):
    """Without laziness the remainder is active, so that annealing makes the moves."""
    model = random_model(kind, seed)
    strategy, checker, seen = strategy_for(model, without=frozenset(without)), Checker(model), set()
    problem = strategy.context.problem
    for _ in range(100):
        if solution := strategy.run(1500):
            assert problem.objective_of(solution.cost) == strategy.remainder.best_price
            assert checker.failure(problem.assignment(solution.values)) is None
            seen.add(solution.values.tobytes())
        strategy.remainder.best_price = NO_PRICE
    assert len(seen) > 1 and strategy.remainder.is_active == bool(without)
    assert strategy.remainder.cost < 0 and not strategy.context.blamed.any()


@pytest.mark.parametrize("kind", ["shop", "flexible shop", "setups"])
@pytest.mark.parametrize("seed", range(3))
def test_heads_and_tails_are_longest_paths_after_every_move(kind, seed):
    strategy = strategy_for(random_model(kind, seed))
    shop = strategy.search.specialist.shop
    project, operations, orders = shop.project, shop.operations, set()
    strategy.run(1)
    for _ in range(150):
        strategy.run(1)
        count = shop.nobody
        lengths = np.full((count, count), -np.inf)  # from start to start
        for task, (bounds, operation) in enumerate(zip(project.tasks, operations[:count], strict=True)):
            for link in project.links[bounds["first_successor"] : bounds["end_link"]]:
                lengths[task, link["other"]] = operation["duration"] + link["lag"]
            if (after := operation["after"]) != shop.nobody:
                gap = operation["duration"] + project.setups[operation["row"] + operations["column"][after]]
                lengths[task, after] = max(lengths[task, after], gap)
        for middle in range(count):
            lengths = np.maximum(lengths, lengths[:, middle, None] + lengths[middle])
        assert np.isinf(lengths.diagonal()).all()
        np.fill_diagonal(lengths, 0)
        releases = project.modes["release"][project.tasks["first_mode"]]
        assert (operations["head"][:count] == (releases[:, None] + lengths).max(axis=0)).all()
        assert ((operations["tail"] + operations["duration"])[:count] == lengths[:, shop.sink]).all()
        orders.add(operations["after"][:count].tobytes())
    assert len(orders) > 1


@pytest.mark.parametrize("kind", KINDS)
def test_a_seed_repeats_a_search_also_after_pickling(kind):
    model = random_model(kind, 5, count=32)
    first = strategy_for(model)
    problem = pickle.loads(pickle.dumps(first.context.problem))
    second = StructuredSearch(Context(problem, Settings(), Random(0)), problem.bindings[0])
    assert objectives(model, first, 5) == objectives(model, second, 5) != []
    assert first.work == second.work


@pytest.mark.parametrize("kind", ["shop", "flexible shop", "project", "modes", "lags", "flow time"])
def test_a_warm_start_is_the_first_schedule(kind):
    model = random_model(kind, 6, count=32)
    strategy = strategy_for(model)
    cold = objectives(model, strategy, 30)
    values = strategy.context.problem.assignment(strategy.context.incumbent.values)
    model = replace(model, warm_start=list(zip(model.variables, values, strict=True)))
    assert objectives(model, strategy_for(model), 1)[0] <= cold[-1] < cold[0]


@pytest.mark.parametrize(("kind", "name"), [("shop", "schedules"), ("strip", "rectangles")])
def test_it_can_be_switched_off(kind, name):
    model = random_model(kind, 0)
    assert [binding.structure.name for binding in compile_model(model, Settings()).bindings] == [name]
    assert not compile_model(model, Settings(without=frozenset({name}))).bindings


@pytest.mark.parametrize("kind", ["shop", "flexible shop", "project"])
def test_without_specialists_annealing_alone_goes_on(kind):
    model, without = random_model(kind, 1, count=32), frozenset({"specialists"})
    strategy = strategy_for(model, without=without)
    assert strategy_for(model).search.specialist and not strategy.search.specialist
    assert len(objectives(model, strategy, 10)) > 1
    assert not compile_model(model, Settings(without=frozenset({"structure"}))).bindings


def test_tasks_that_start_together_in_either_order_do_not_hang_annealing():
    """The list may have the two ends of a loose arc in either order, if no firm arc joins them."""
    model = random_model("flexible shop", 0, count=32)
    for first in range(0, 16, 2):
        one, other, third = (model.variables[(first + step) % 32] for step in (0, 16, 21))
        for later, earlier, lag in ((one, other, 0), (other, one, 0), (third, one, 30)):
            model.post("int_lin_le", [1, -1], [later, earlier], lag)
    strategy = strategy_for(model, seed=1, without=frozenset({"specialists"}))
    assert objectives(model, strategy, 30) and strategy.remainder.iterations > 1000


@pytest.mark.parametrize("kind", ["shop", "project", "strip"])
def test_a_tight_bound_is_met_without_an_objective(kind):
    model = random_model(kind, 7, count=24)
    model.post("int_le", model.objective, objectives(model, strategy_for(model), 10)[-1])
    strategy = strategy_for(replace(model, goal="satisfy", objective=None))
    solution = next(filter(None, (strategy.run(100_000) for _ in range(100))))
    assert Checker(model).failure(strategy.context.problem.assignment(solution.values)) is None


def test_tabu_search_meets_deadlines():
    model = random_model("shop", 8, count=40)
    for job in (0, 5):
        model.post("int_le", model.variables[4 * job + 3], 40)
    strategy = strategy_for(model)
    assert objectives(model, strategy, 20)
    assert strategy.search.champion.violation == 0 and strategy.search.specialist.shop.urgent_count > 1
