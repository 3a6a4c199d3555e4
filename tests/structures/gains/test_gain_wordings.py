"""Each wording is recognised, priced as the graph prices it, and solved to Gecode's optimum by its structure alone."""

import pickle
from itertools import count
from random import Random

import pytest
from driving import flatten, objectives, optimum_by_gecode, strategy_for
from gain_wordings import PLACES, QUADRATIC, WORDINGS, data

from kangaroo_fzn.compiler.pipeline import compile_model
from kangaroo_fzn.portfolio.strategies.structured import StructuredSearch
from kangaroo_fzn.portfolio.strategy import Context
from kangaroo_fzn.settings import Settings
from kangaroo_fzn.structures.gains.classes import search as classes
from kangaroo_fzn.structures.gains.recognition import reader

pytestmark = pytest.mark.usefixtures("compiled")

SLICES = 300
CYCLE = "constraint forall(i in N)(x[i] != x[(i + 1) mod n + 1]);"
ONE_OF_EACH = ("assignment", "cover", "colours by max", "bins with conflicts", "medians")


def satisfiable(text):
    return next(
        (data(seed) + text, best) for seed in count() if (best := optimum_by_gecode(data(seed) + text)) is not None
    )


def reaches_the_optimum(text):
    """Returns the strategy that did."""
    text, optimum = satisfiable(text)
    strategy = strategy_for(model := flatten(text))
    assert objectives(model, strategy, SLICES, optimum)[-1:] == [optimum]
    return strategy, optimum if model.goal == "minimize" else -optimum


def structure_of(strategy):
    return strategy.context.problem.bindings[0].structure


@pytest.mark.parametrize("name", WORDINGS)
def test_the_structure_prices_the_model_and_reaches_the_optimum(name):
    strategy, price = reaches_the_optimum(WORDINGS[name].text)
    assert WORDINGS[name].described in structure_of(strategy).describe()
    assert structure_of(strategy).prices_objective and not strategy.remainder.is_active
    assert strategy.remainder.best_price == price


@pytest.mark.parametrize("name", WORDINGS)
def test_a_side_constraint_is_left_over_and_the_optimum_is_still_reached(name):
    """If the structure's best solution happens to meet the constraint, then it breaks the opposite one."""
    for side in WORDINGS[name].side, f"not ({WORDINGS[name].side})":
        strategy, _ = reaches_the_optimum(f"{WORDINGS[name].text} constraint {side};")
        assert WORDINGS[name].described in structure_of(strategy).describe()
        assert strategy.context.problem.left_over(strategy.context.problem.bindings[0])
        if strategy.remainder.is_active:
            break
    assert strategy.remainder.is_active


@pytest.mark.parametrize("name", ["assignment", "medians", "cover"])
def test_a_cost_that_fits_no_table_is_left_to_the_graph(name):
    extra = "(y[1] + 2 * y[2] + y[3]) mod 3" if name != "assignment" else "(x[1] + x[2] + x[3]) mod 5"
    strategy, _ = reaches_the_optimum(WORDINGS[name].text.replace("minimize", f"minimize 9 * ({extra}) +"))
    assert WORDINGS[name].described in structure_of(strategy).describe()
    assert not structure_of(strategy).prices_objective


def test_clients_that_share_a_long_array_of_flags_are_followers():
    text = """array[1..40] of var bool: y; array[1..40] of var 1..40: x;
        constraint sum(y) = 4 /\\ forall(i in 1..40)(y[x[i]]);
        solve minimize sum(i in 1..40)([abs(i - j) | j in 1..40][x[i]]);"""
    strategy = strategy_for(model := flatten(text))
    assert structure_of(strategy).describe() == "sites (40 sites, 40 clients)"
    assert objectives(model, strategy, SLICES, 100)[-1] == 100  # for runs of 9, 9, 11 and 11: 20 + 20 + 30 + 30


@pytest.mark.parametrize("order", ["seq_precede_chain(x)", "decreasing([count(x, k) | k in N])"])
def test_classes_are_renumbered_to_suit_symmetry_breaking(order):
    strategy, _ = reaches_the_optimum(f"{PLACES} {CYCLE} constraint {order}; solve minimize max(x);")
    assert "fewest classes" in structure_of(strategy).describe()
    assert not strategy.search.partition.heeds_remainder


@pytest.mark.parametrize(
    "rule",
    [
        "forall(i in 1..n - 1)(abs(x[i] - x[i + 1]) >= 2) /\\ x[5] < x[2]",
        "forall(k in N)(sum(i in N where x[i] = k)(w[i]) <= 11)",
    ],
)
def test_a_colouring_prices_distances_and_capacities_itself(rule, monkeypatch):
    monkeypatch.setattr(classes, "RIVALS_PER_CLASS", 0)
    plain = f"{PLACES} {CYCLE} solve minimize max(x);"
    strategy, price = reaches_the_optimum(f"{plain} constraint {rule};")
    assert price > satisfiable(plain)[1]
    assert "fewest classes" in structure_of(strategy).describe() and not strategy.remainder.is_active


@pytest.mark.parametrize("name", ONE_OF_EACH)
def test_a_seed_repeats_a_run_even_after_pickling(name):
    problem, runs = compile_model(flatten(data(0) + WORDINGS[name].text), Settings()), []
    for each in (problem, pickle.loads(pickle.dumps(problem))):
        strategy = StructuredSearch(Context(each, Settings(), Random(3)), each.bindings[0])
        found = [solution.values.tolist() for _ in range(5) if (solution := strategy.run(20_000))]
        runs.append((found, strategy.work, strategy.remainder.state.seed))
    assert runs[0] == runs[1] and runs[0][0]


@pytest.mark.parametrize("name", ONE_OF_EACH)
def test_it_goes_on_from_a_warm_start(name):
    strategy, price = reaches_the_optimum(WORDINGS[name].text)
    problem = strategy.context.problem
    problem.warm_start = dict(enumerate(strategy.context.incumbent.values.tolist()))
    warmed = StructuredSearch(Context(problem, Settings(), Random(1)), problem.bindings[0])
    assert warmed.run(1).values.tolist() == strategy.context.incumbent.values.tolist()
    assert warmed.remainder.best_price == price


@pytest.mark.parametrize("without", ["gains", "structure"])
def test_it_can_be_switched_off(without):
    model = flatten(data(0) + WORDINGS["cut"].text)
    assert compile_model(model, Settings()).bindings
    assert not compile_model(model, Settings(without=frozenset({without}))).bindings


def test_tables_that_are_too_large_leave_the_model_to_the_general_search(monkeypatch):
    model = flatten(f"{data(0)} {PLACES} constraint all_different(x); {QUADRATIC}")
    assert compile_model(model, Settings()).bindings
    monkeypatch.setattr(reader, "MAX_ENTRIES", 60)
    assert not compile_model(model, Settings()).bindings
