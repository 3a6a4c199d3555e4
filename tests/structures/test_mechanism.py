"""What all structures share, seen through the real executable on routes."""

import re
from pathlib import Path

import pytest
from command import kangaroo, statistics
from driving import flatten, objectives, strategy_for

from kangaroo_fzn.compiler.pipeline import compile_model
from kangaroo_fzn.settings import Settings
from kangaroo_fzn.structures import registry

pytestmark = pytest.mark.usefixtures("compiled")

DELIVERIES = (Path(__file__).resolve().parents[2] / "benchmarks/models/deliveries.mzn").read_text()
ITERATIONS = ("--iterations", 3000)


def deliveries(sides, customers=60):
    return f"{DELIVERIES} n = {customers}; sides = {sides};"


def objective(done):
    assert done.returncode == 0, done.stderr
    return int(statistics(done.stdout)["objective"])


def test_verbose_says_what_was_recognised_and_what_was_left_over(save):
    said = kangaroo("-v", *ITERATIONS, save(deliveries("{2, 3}"), "model.mzn")).stderr
    assert "structure (sequences): 6 routes of 60 visits (capacity, time windows)" in said
    assert re.search(r"left over: \d+ of .*the objective", said)
    assert "left over: nothing" in kangaroo("-v", *ITERATIONS, save(deliveries("{}"), "model.mzn")).stderr


@pytest.mark.parametrize("name", ["sequences", "specialists", "structure"])
def test_without_switches_it_off(save, name):
    said = kangaroo("-v", "--without", name, "--iterations", 9, save(deliveries("{}"), "m.mzn")).stderr
    assert "structures: none" in said and ("neighbourhood (lists)" in said) == (name != "structure")


def test_a_seed_repeats_a_run_and_another_does_not(save):
    model = save(deliveries("{1}"), "model.mzn")
    first, again, other = (kangaroo("-i", "-r", seed, *ITERATIONS, model).stdout for seed in (1, 1, 2))
    assert "----------" in first and first == again != other


@pytest.mark.parametrize("flags", [("-p", 2), ("--cluster", "local")])
def test_walks_in_threads_and_on_a_cluster_use_it(save, flags):
    model = save(deliveries("{}"), "model.mzn")
    alone = objective(kangaroo("-s", *ITERATIONS, model))
    assert objective(kangaroo("-s", *ITERATIONS, *flags, model)) <= 1.03 * alone


def test_a_warm_start_is_the_first_solution():
    model = flatten(deliveries("{}"))
    strategy = strategy_for(model)
    first, *_, best = objectives(model, strategy, 100)
    assignment = strategy.context.problem.assignment(strategy.context.incumbent.values)
    successors = next(output.value for output in model.outputs if output.name == "next")
    model.warm_start = [(x, assignment[x.index]) for x in successors if not isinstance(x, int)]
    assert objectives(model, strategy_for(model, iterations=0), 1)[0] <= best < first


def test_covered_terms_stay_deferred_under_a_side_constraint():
    model = flatten(deliveries("{1}", 120))
    strategy = strategy_for(model)
    assert objectives(model, strategy, 100)
    problem, cells = strategy.context.problem, strategy.remainder.state.cells
    requisite = set(cells["requisite"].nonzero()[0].tolist())
    assert requisite and requisite <= set(problem.left_over(problem.bindings[0]))


def test_a_recogniser_that_fails_costs_only_its_structure(monkeypatch, capfd):
    monkeypatch.setitem(registry.IN_NETWORK, "sequences", lambda network: [1 // 0])
    monkeypatch.setattr(registry, "checks_bounds", lambda: False)
    problem = compile_model(flatten(deliveries("{}", 20)), Settings())
    assert re.search("sequences failed.*ZeroDivisionError", capfd.readouterr().err)
    assert not any(binding.structure.name == "sequences" for binding in problem.bindings)
