"""Every builtin and native, plain and reified, against brute force."""

from random import Random

import pytest
from random_models import DISCRETE_PREDICATES, FLOAT_PREDICATES, RandomModel, brute_force, show
from solving import assert_solved_by_local_search, assert_solved_exactly, solve

from kangaroo_fzn.model import FloatSet, IntSet

pytestmark = pytest.mark.usefixtures("compiled")


def cases(predicate, count, room=150):
    return (RandomModel(Random(f"{predicate} {seed}"), room).post(predicate) for seed in range(count))


@pytest.mark.parametrize("predicate", DISCRETE_PREDICATES)
def test_all_solutions(predicate):
    proofs = sum(assert_solved_exactly(model) for model in cases(predicate, 20))
    assert proofs >= 16  # there is none where a variable is defined in terms of itself


@pytest.mark.parametrize("predicate", DISCRETE_PREDICATES)
def test_local_search(predicate):
    for model in cases(predicate, 12):
        assert_solved_by_local_search(model)


@pytest.mark.parametrize("predicate", FLOAT_PREDICATES)
def test_floats(predicate):
    """Each float may take any value in a range. Where brute force finds a solution on a few points, so must we."""
    for model in cases(predicate, 10):
        has_solution = bool(brute_force(model))
        for variable in model.variables:
            if variable.type == "float":
                variable.domain = FloatSet(((variable.domain.ranges[0][0], variable.domain.ranges[-1][1]),))
        solutions, _ = solve(model, iterations=5000 if has_solution else 200, float_step=0.25)
        assert solutions or not has_solution, show(model)


FUNCTIONS = "sqrt exp ln log2 log10 sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh".split()


@pytest.mark.parametrize("function", FUNCTIONS)
def test_float_functions_follow_their_argument(function):
    """The result is off the grid, so it must be computed; part of the argument's range may have no result."""
    maker = RandomModel(Random(0))
    argument, result = maker.variable("float", FloatSet(((-3.0, 3.0),))), maker.variable("float")
    maker.model.post(f"float_{function}", argument, result)
    maker.model.post("float_lt", 0.1, result)
    maker.model.post("float_ne", result, 1.0)
    assert solve(maker.model).solutions


@pytest.mark.parametrize("uppers", [(2, 2, 2), (2, 2, 1), (0, 3, 3)])
def test_tables_that_share_their_rows(uppers):
    maker, rows = RandomModel(Random(1)), [0, 1, 1, 2, 2, 0, 2, 2, 3, 1]
    x, y, z = (maker.variable("int", IntSet.span(0, upper)) for upper in uppers)
    maker.model.post("kangaroo_table", [x, y], rows)
    maker.model.post("kangaroo_table", [y, z], rows)
    assert assert_solved_exactly(maker.model)
