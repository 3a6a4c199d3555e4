"""Floats and huge integers, against answers that are known in closed form."""

import math

import numpy as np
import pytest
from solving import solve

from kangaroo_fzn.compiler.pipeline import compile_model
from kangaroo_fzn.errors import ModelError
from kangaroo_fzn.flatzinc.reader import parse_model
from kangaroo_fzn.settings import Settings

pytestmark = pytest.mark.usefixtures("compiled")


def model_of(declarations, constraints, goal="satisfy"):
    return parse_model(declarations + "".join(f"constraint {each};" for each in constraints) + f"solve {goal};")


@pytest.mark.parametrize(
    ("constraint", "expected"),
    [
        ("float_times(x, x, 2.0)", math.sqrt(2)),
        ("float_times(x, 3.0, 2.0)", 2 / 3),
        ("float_div(x, 3.0, 0.11)", 0.33),
        ("float_exp(x, 2.5)", math.log(2.5)),
        ("float_ln(x, 0.2)", math.exp(0.2)),
        ("float_sqrt(x, 1.11)", 1.11**2),
    ],
)
def test_an_equation_is_solved_whatever_the_grid(constraint, expected):
    [(x,)] = solve(model_of("var 0.1..1.5: x;", [constraint]), float_step=0.5).solutions
    assert x == pytest.approx(expected, rel=1e-9)


def test_an_equation_without_an_inverse_is_approached():
    [(x,)] = solve(model_of("var 0.1..1.5: x;", ["float_cos(x, x)"])).solutions
    assert x == pytest.approx(0.7390851332151607, rel=1e-8)


def test_two_equations_in_unbounded_floats():
    equations = ["float_lin_eq([3.0, 2.0], [x, y], 1.0)", "float_lin_eq([1.0, -7.0], [x, y], 2.0)"]
    [solution] = solve(model_of("var float: x; var float: y;", equations)).solutions
    assert solution == pytest.approx((11 / 23, -5 / 23), rel=1e-8)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("goal", ["satisfy", "minimize x", "maximize x"])
@pytest.mark.parametrize(("root", "low", "high"), [(1.5, 0.1, 7.2), (0.0, -1.0, 1.0), (-1234.5, -5000.0, -1.0)])
def test_a_short_root_is_printed_exactly(root, low, high, goal, seed):
    declarations = f"var {low}..{high}: x; var float: square; var float: cube;"
    equations = ["float_times(x, x, square)", "float_times(square, x, cube)"]
    equations.append(f"float_lin_eq([1.0, 1.0, 1.0], [cube, x, one], {root**3 + root + 1})")
    model = model_of(declarations + "float: one = 1.0;", equations, goal)
    assert solve(model, seed=seed, iterations=2000).solutions[-1][0] == root


def test_floats_that_are_nearly_equal_differ():
    model = model_of("var 1.0000000000001..1.0000000000002: x; var bool: b;", ["float_ne_reif(x, 1.0, b)"])
    [(_, differ)] = solve(model).solutions
    assert differ


def test_a_model_that_needs_a_sum_beyond_the_limit_is_refused_by_name():
    declarations = "".join(f"var 0..{10**18}: {name};" for name in "abc")
    with pytest.raises(ModelError, match=r"int_lin_le needs integers beyond 2\^60"):
        solve(model_of(declarations, [f"int_lin_le([-1, -1, -1], [a, b, c], {-2 * 10**18})"]))


def test_a_model_that_needs_only_small_values_of_huge_domains_is_solved_without_a_proof():
    declarations = "".join(f"var 0..{10**18}: {name};" for name in "abc")
    solutions, proven = solve(model_of(declarations, ["int_lin_le([-1, -1, -1], [a, b, c], -7)"], "minimize a"))
    assert (solutions[-1][0], proven) == (0, False)


@pytest.mark.parametrize("size", [1e-6, 1.0, 1e9, 1e10, 1e15, 1e100])
@pytest.mark.parametrize("domain", ["float", "-1e200..1e200"])
@pytest.mark.parametrize(("goal", "end"), [("maximize", 7.0), ("minimize", -3.0)])
def test_a_float_objective_of_any_size_is_optimised(size, domain, goal, end):
    declarations = f"var -3.0..7.0: x; var {domain}: y;"
    model = model_of(declarations, [f"float_lin_eq([{size:.1e}, -1.0], [x, y], 0.0)"], f"{goal} y")
    assert solve(model, iterations=2000).solutions[-1][1] == pytest.approx(end * size, rel=1e-6)


def equations_of(matrix, sides):
    names = ", ".join(f"x{column}" for column in range(matrix.shape[1]))
    return [f"float_lin_eq({row.tolist()}, [{names}], {side})" for row, side in zip(matrix, sides, strict=True)]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("rows", "columns"), [(3, 3), (12, 12), (14, 9), (6, 10)])
def test_coupled_equations_are_solved_together(rows, columns, seed):
    """With more equations than unknowns, some follow from the others. With fewer, the rest is searched."""
    random = np.random.default_rng(seed)
    matrix = random.integers(-9, 10, (rows, columns)) / 10
    point = random.integers(-2, 3, columns) / 3
    model = model_of("".join(f"var -50.0..50.0: x{c};" for c in range(columns)), equations_of(matrix, matrix @ point))
    assert compile_model(model, Settings()).summary()["searchedVariables"] == max(0, columns - rows)
    [solution] = solve(model).solutions
    assert matrix @ solution == pytest.approx(matrix @ point, abs=1e-7)


def test_coupled_equations_follow_a_decision():
    declarations = "var 1..9: n; var float: f; var float: x; var 0.0..1.0: y;"
    equations = ["float_lin_eq([3.0, 2.0, -1.0], [x, y, f], 0.0)", "float_lin_eq([1.0, -7.0], [x, y], -5.0)"]
    model = model_of(declarations, ["int2float(n, f)", *equations], "maximize n")
    assert solve(model, iterations=2000).solutions[-1] == pytest.approx((8, 8.0, 2.0, 1.0))


def test_equations_that_contradict_each_other_give_neither_a_solution_nor_a_proof():
    equations = ["float_lin_eq([1.0, 2.0], [x, y], 1.0)", "float_lin_eq([2.0, 4.0], [x, y], 3.0)"]
    assert solve(model_of("var -9.0..9.0: x; var -9.0..9.0: y;", equations), iterations=200) == ([], False)
