"""Tours with amounts against dynamic programming, and their simplex method against HiGHS."""

from functools import cache
from itertools import pairwise, permutations, product
from math import inf
from random import Random

import numpy as np
import pytest
from command import ROOT, run
from linear_models import assignment_in
from solving import value_in

from kangaroo_fzn.checker import Checker
from kangaroo_fzn.compiler.pipeline import compile_model
from kangaroo_fzn.flatzinc.reader import read_model
from kangaroo_fzn.portfolio.strategies.tours import ToursWithAmounts
from kangaroo_fzn.portfolio.strategy import Context
from kangaroo_fzn.quantities.highs import Meter, Simplex
from kangaroo_fzn.quantities.rows import CLOSE, Box, Rows
from kangaroo_fzn.quantities.tours.tableau import new_tableau, reset, set_bounds, solve
from kangaroo_fzn.settings import Settings

pytestmark = pytest.mark.usefixtures("compiled")

DAYS, USES, ROOMS, HOLDING = 4, (1, 1, 2), (3, 2, 4), (1, 3, 2)
DISTANCES = [[0, 14, 19, 11], [15, 0, 8, 20], [19, 9, 0, 13], [12, 20, 13, 0]]  # The depot is first.
DELIVERIES = """include "subcircuit.mzn";
    set of int: DAY = 1..{days}; set of int: SHOP = 1..3; set of int: VAN = 1..2;
    array[0..3, 0..3] of int: distance = array2d(0..3, 0..3, {distances});
    array[DAY, VAN, 1..4] of var 1..4: next;
    array[DAY, VAN, SHOP] of var {amounts}: drop;
    array[DAY, SHOP] of var {amounts}: stock;
    array[DAY] of var bool: is_open;
    function var int: tour(DAY: t, VAN: v) = sum(p in 1..4)(distance[p - 1, next[t, v, p] - 1]);
    constraint forall(t in DAY, v in VAN)(
        subcircuit(next[t, v, ..]) /\\ sum(drop[t, v, ..]) <= {capacity} /\\ tour(t, v) <= {longest}
        /\\ (next[t, v, 1] != 1 -> is_open[t])
        /\\ forall(s in SHOP)((next[t, v, 1] = 1 -> next[t, v, s + 1] = s + 1)
                           /\\ (next[t, v, s + 1] = s + 1 -> drop[t, v, s] <= 0)));
    constraint forall(t in DAY, s in SHOP)(
        sum(v in VAN)(next[t, v, s + 1] != s + 1) <= 1 /\\ stock[t, s] + {uses}[s] <= {rooms}[s]
        /\\ stock[t, s] = (if t > 1 then stock[t - 1, s] else 0 endif) + sum(drop[t, .., s]) - {uses}[s]);
    solve minimize sum(t in DAY)(
        sum(v in VAN)(tour(t, v)) + {opening} * is_open[t] + sum(s in SHOP)({holding}[s] * stock[t, s]));"""


def cheapest_deliveries(capacity, longest, opening):
    def tour(shops):
        return min(sum(DISTANCES[a][b] for a, b in pairwise([0, *order, 0])) for order in permutations(shops))

    @cache
    def driving(drops):
        least = inf
        for vans in product(range(2), repeat=3):
            tours = [[s + 1 for s in range(3) if drops[s] and vans[s] == van] for van in range(2)]
            if all(sum(drops[s - 1] for s in each) <= capacity and tour(each) <= longest for each in tours):
                least = min(least, sum(map(tour, tours)) + opening * any(drops))
        return least

    @cache
    def onwards(day, stocks):
        if day == DAYS:
            return 0
        return min(
            driving(tuple(np.add(left, USES) - stocks)) + np.dot(HOLDING, left) + onwards(day + 1, left)
            for left in product(*(range(max(0, s - u), r - u + 1) for s, u, r in zip(stocks, USES, ROOMS, strict=True)))
        )

    return onwards(0, (0, 0, 0))


def annealed(model, slices):
    """The objective that the strategy reaches alone. Each of its solutions must pass the checker."""
    context = Context(compile_model(model, Settings()), Settings(), Random(1))
    assert ToursWithAmounts.suits(context)
    strategy = ToursWithAmounts(context)
    for _ in range(slices):
        if solution := strategy.run(2_000_000):
            context.incumbent = solution
            assert Checker(model).failure(assignment_in(context)) is None
    return value_in(assignment_in(context), model.objective)


@pytest.mark.parametrize(
    ("amounts", "capacity", "longest", "opening"),
    [("0..4", 9, 99, 0), ("0..4", 4, 99, 0), ("0..4", 9, 42, 0), ("0.0..4.0", 4, 99, 25)],
)
def test_visits_move_with_their_amounts(save, amounts, capacity, longest, opening):
    optimum = cheapest_deliveries(capacity, longest, opening)
    assert (capacity, longest) == (9, 99) or optimum > cheapest_deliveries(9, 99, opening)
    tables = {"uses": [*USES], "rooms": [*ROOMS], "holding": [*HOLDING], "distances": sum(DISTANCES, [])}
    text = DELIVERIES.format(days=DAYS, amounts=amounts, capacity=capacity, longest=longest, opening=opening, **tables)
    flat = save("")
    run("minizinc", "-c", "--solver", ROOT / "solvers/kangaroo.msc", "--fzn", flat, "-O-", save(text, "model.mzn"))
    assert annealed(read_model(str(flat)), 30) == pytest.approx(optimum)


def test_the_tableau_follows_changes_of_bounds():
    solved = 0
    for seed in range(20):
        random, height, width = np.random.default_rng(seed), 8, 70
        matrix = random.integers(-3, 4, (height, width)) * (random.random((height, width)) < 0.2)
        places, sides, costs = np.nonzero(matrix), random.integers(-5, 5, height), random.normal(size=width)
        rows = Rows(
            *places,
            1.0 * matrix[places],
            sides - 1.0,
            sides + random.choice([-1.0, 2.0], height),
            np.full(height, CLOSE),
        )
        box = Box(np.zeros(width), random.choice([0.0, 0.0, 3.0], width))
        tableau = new_tableau(rows, Box(np.append(box.lower, rows.low), np.append(box.upper, rows.high)), costs)
        reset(tableau)
        for column in random.integers(width, size=25).tolist():
            box.lower[column], box.upper[column] = sorted(random.choice([0.0, 0.0, 1.0, 3.0], 2))
            set_bounds(tableau, column, box.lower[column], box.upper[column])
            best = Simplex(rows.without_fixed(box), box, costs, Meter()).solve(1e9).point
            assert solve(tableau, inf, 1000) == (best is not None)
            assert best is None or tableau.cost == pytest.approx(costs @ best)
            solved += best is not None
    assert 100 < solved < 500
