"""Programs and bounds of random models, against brute force."""

from fractions import Fraction
from itertools import product
from random import Random

import amount_models
import numpy as np
import pytest
from linear_models import (
    FAMILIES,
    badly_scaled,
    builtins,
    check_bound,
    check_loads,
    check_program,
    draw,
    floats,
    globals_too,
    schedules,
)

from kangaroo_fzn.quantities.bounds import least_cost
from kangaroo_fzn.quantities.rows import WHOLE, Box, Rows

pytestmark = pytest.mark.usefixtures("compiled")

MODELS = 60  # of each family


@pytest.mark.parametrize("family", [builtins, globals_too, floats])
def test_a_program_keeps_the_solutions_of_its_model(family):
    assert sum(check_program(draw(family, seed)) for seed in range(2 * MODELS)) > MODELS


@pytest.mark.parametrize("family", FAMILIES)
def test_no_solution_beats_the_bound(family):
    assert sum(check_bound(draw(family, seed), seed) for seed in range(MODELS)) > MODELS / 3


@pytest.mark.parametrize("family", [schedules, globals_too, badly_scaled])
def test_no_solution_beats_the_bound_from_paths_and_loads(family):
    assert sum(check_loads(draw(family, seed)) for seed in range(MODELS)) > MODELS / 4


@pytest.mark.parametrize("family", [amount_models.flows, amount_models.curves])
def test_no_solution_beats_the_bound_of_cuts_and_curves(family):
    assert sum(amount_models.check_bound(amount_models.draw(family, seed), seed) for seed in range(12)) > 6


def test_cuts_keep_every_solution():
    assert sum(amount_models.check_cuts(amount_models.draw(amount_models.flows, seed), seed) for seed in range(30)) > 10


def test_any_multipliers_give_a_bound_in_exact_arithmetic():
    for seed in range(300):
        random = Random(seed)

        def numbers(count, random=random):
            return np.array([random.uniform(-1, 1) * 10 ** random.randint(-9, 9) for _ in range(count)])

        factors, sides, duals, costs, lower = numbers(6), numbers(2), numbers(2), numbers(3), numbers(3)
        if seed % 2:  # The reduced costs are then nothing but rounding errors.
            costs = duals @ factors.reshape(2, 3)
        rows = Rows(np.arange(6) // 3, np.arange(6) % 3, factors, sides, sides, np.full(2, WHOLE))
        box = Box(lower, lower + np.abs(numbers(3)))
        a, b, y, c = ([*map(Fraction, each)] for each in (factors, sides, duals, costs))
        lagrangians = [
            y[0] * b[0] + y[1] * b[1] + sum((c[j] - y[0] * a[j] - y[1] * a[3 + j]) * Fraction(x[j]) for j in range(3))
            for x in product(*zip(*box, strict=True))
        ]
        assert -np.inf < least_cost(rows, box, costs, duals) <= min(lagrangians)


def test_multipliers_that_are_no_numbers_count_for_nothing():
    rows = Rows(np.arange(2), np.zeros(2, int), np.ones(2), np.array([1.0, -np.inf]), np.full(2, 9.0), np.zeros(2))
    bound = least_cost(rows, Box(np.array([2.0]), np.array([5.0])), np.ones(1), np.array([np.nan, 7.0]))
    assert bound == pytest.approx(2) and bound <= 2
