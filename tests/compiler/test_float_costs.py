"""A long float cost over integer decisions is ranked by a sum of integers, which must agree with the floats."""

import shutil
from random import Random

import numpy as np
import pytest
from driving import flatten

from kangaroo_fzn.checker import Checker
from kangaroo_fzn.compiler.pipeline import compile_model
from kangaroo_fzn.core.graph import LINEAR
from kangaroo_fzn.portfolio.strategies.linear import LinearSearch
from kangaroo_fzn.portfolio.strategy import Context
from kangaroo_fzn.settings import Settings

pytestmark = [
    pytest.mark.usefixtures("compiled"),
    pytest.mark.skipif(not shutil.which("minizinc"), reason="no MiniZinc"),
]

DATA = """set of int: N = 1..20; array [N] of var N: x;
array [N, N] of float: d = array2d(N, N, [sqrt(i * i + 3 * j) - 4.5 | i, j in N]);"""
COSTS = {
    "one weight": "sum (i in N) (d[x[i], x[i mod 20 + 1]])",
    "many weights": "sum (i, j in N where i < j) ((0.01 * i - 0.37 * j) * d[x[i], x[j]])",
    "tests and numbers": "7.5 + sum (i in N) (1.25 * i * (x[i] = i) - 0.3 * x[i])",
    "curves": "sum (i in N) (sqrt(x[i]) + abs(d[i, x[i]]))",
}


@pytest.mark.parametrize("goal", ["minimize", "maximize"])
@pytest.mark.parametrize("name", COSTS)
def test_the_integer_cost_stands_for_the_float_objective(name, goal):
    model, random = flatten(f"{DATA} solve {goal} {COSTS[name]};"), Random(name)
    problem, checker, pairs = compile_model(model, Settings()), Checker(model), []
    assert problem.graph.terms["kind"][problem.guide.cost] == LINEAR
    for _ in range(20):
        values = np.array([random.randint(1, 20) for _ in range(len(problem.graph.domains))])
        assignment, cost = problem.assignment(values), problem.cost_if_solution(values)
        assert checker.failure(assignment) is None
        pairs.append((problem.objective_of(cost), assignment[model.objective.index]))
    ranked, exact = np.transpose(pairs)
    assert abs(ranked - exact).max() <= 1e-4 * abs(exact).max()


def test_a_table_of_floats_is_stored_once_and_needs_no_constraint():
    problem = compile_model(flatten(f"{DATA} solve minimize {COSTS['many weights']};"), Settings())
    assert len(problem.graph.edges) < 20 * 190 and len(problem.guide.needed) == 0


def test_a_narrower_domain_on_a_cell_still_binds():
    model = flatten(f"{DATA} var 0.0..1.0: cell = d[x[1], x[2]]; solve minimize {COSTS['one weight']};")
    problem, checker = compile_model(model, Settings(without=frozenset({"presolve"}))), Checker(model)
    verdicts = set()
    for first in range(1, 21):
        values = np.array([first] + [2] * 19)
        is_solution = checker.failure(problem.assignment(values)) is None
        assert (problem.cost_if_solution(values) is not None) == is_solution
        verdicts.add(is_solution)
    assert verdicts == {True, False}


@pytest.mark.parametrize("amount", ["0.5 * x[1]", "y"])
def test_the_search_for_quantities_serves_floats_that_are_defined_from_integers(amount):
    text = f"""array [1..20] of var 0..9: x; var 0.0..5.0: y; constraint sum (x) >= 31 /\\ {amount} >= 0.75;
    solve minimize {amount} + sum (i in 1..20) ((1.5 + 0.25 * i) * (x[i] + x[i mod 20 + 1]));"""
    model = flatten(text if amount == "y" else text.replace("var 0.0..5.0: y;", ""))
    problem, checker = compile_model(model, Settings()), Checker(model)
    strategy = LinearSearch(Context(problem, Settings(), Random(1)))
    solution = next(filter(None, (strategy.run(1_000_000) for _ in range(20))))
    numbers = solution.values if solution.twin is None else solution.twin
    assert checker.failure(problem.assignment(numbers, solution.twin is not None)) is None
