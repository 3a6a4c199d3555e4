"""Random models whose amounts have too many values for plain brute force, each with solutions that numpy finds."""

from itertools import product
from random import Random
from typing import NamedTuple

import numpy as np
from linear_models import search_alone
from random_models import RandomModel, show

from kangaroo_fzn.model import Constraint, FloatSet, IntSet, Model
from kangaroo_fzn.quantities.cuts.separation import Separator
from kangaroo_fzn.quantities.highs import Meter
from kangaroo_fzn.quantities.propagation import narrowed, new_propagator
from kangaroo_fzn.quantities.reading import read_program

AMOUNTS, SWITCHES, MOST_AMOUNT = 4, 3, 17
GRID = np.indices([2] * SWITCHES + [MOST_AMOUNT + 1] * AMOUNTS, np.int8).reshape(SWITCHES + AMOUNTS, -1).T
SAMPLES, SLICES = 81, 25


class Known(NamedTuple):
    model: Model
    solutions: np.ndarray  # a row for each, with a column for each of the model's first variables
    objectives: np.ndarray


def flows(random):
    """Amounts that switches shut, in balances and capacities that may be badly scaled. Those of floats are sampled."""
    maker, unit = RandomModel(random), random.choice([None, None, 2.0**-10, 1.0, 2.0**12])
    kind, lows = "float" if unit else "int", random.choices([0, 0, 0, -3, 1000], k=AMOUNTS)
    xs = [maker.variable("int", IntSet.span(0, 1)) for _ in range(SWITCHES)]
    for low in lows:
        ends = low, low + MOST_AMOUNT
        xs.append(maker.variable(kind, FloatSet(((ends[0] * unit, ends[1] * unit),)) if unit else IntSet.span(*ends)))
    terms, scales = [*xs], np.array([1] * SWITCHES + [unit or 1] * AMOUNTS)
    for place in range(SWITCHES if unit else 0):
        terms[place] = maker.variable("float", FloatSet(((0.0, 1.0),)))
        maker.model.constraints.append(Constraint("int2float", (xs[place], terms[place]), terms[place]))
    points, offsets = GRID, np.array([0] * SWITCHES + lows)
    for factors, side, comparison in _flow_rows(random):
        sums = points @ factors
        if side is None:
            side = random.choice(sums)
        points = points[sums == side if comparison == "eq" else sums <= side]
        cast = float if unit else int
        row = [cast(each) for each in factors / scales]
        maker.model.post(f"{kind}_lin_{comparison}", row, terms, cast(side + factors @ offsets))
    costs = [random.randint(5, 60) for _ in range(SWITCHES)] + [random.randint(-4, 2) for _ in range(AMOUNTS)]
    _minimise(maker, kind, [(float if unit else int)(each) for each in costs / scales], terms)
    return Known(maker.model, (points + offsets) * scales, (points + offsets) @ costs)


def _flow_rows(random):
    """Yields the factors, the side and the comparison of each row. A missing side is to be met by some solution."""
    for amount in random.sample(range(SWITCHES, SWITCHES + AMOUNTS), random.randint(2, AMOUNTS)):
        factors, big = np.zeros(SWITCHES + AMOUNTS, int), random.choice([9, MOST_AMOUNT, 10**6])
        factors[amount], factors[random.randrange(SWITCHES)] = 1, random.choice([-big, -big, big])
        yield factors, big * (factors.sum() > 1), "le"
    for _ in range(random.randint(1, 3)):
        factors = random.choices([0, 0, 0, 3, -5], k=SWITCHES) + random.choices([1, 1, -1, -1, 0, 0, 2], k=AMOUNTS)
        factors = np.array(factors) * random.choice([1, 1, 1, 10**7])
        factors[-1] += random.random() < 0.2
        yield factors, None, random.choice(["eq", "le"])


def curves(random):
    """Two amounts share a capacity, and each has a cost that is curved or piecewise linear."""
    maker, costs, xs, columns = RandomModel(random), [], [], []
    for _ in range(2):
        predicate, least, function, arguments = random.choice(_functions(random))
        low = least + random.choice([0, 0, 1.5])
        columns.append(np.linspace(low, high := low + random.choice([0.5, 4.0, 9.0]), SAMPLES))
        xs.append(maker.variable("float", FloatSet(((low, high),))))
        costs.append((maker.variable("float"), random.choice([-1, 1]) * 10.0 ** random.randint(-2, 2), function))
        maker.model.constraints.append(Constraint(predicate, (*arguments(xs[-1]), costs[-1][0]), costs[-1][0]))
    points = np.array(list(product(*columns)))
    maker.model.post("float_lin_le", [1.0, 1.0], xs, side := float(random.choice(points).sum()))
    points, slope = points[points.sum(axis=1) <= side], random.uniform(-2, 2)
    _minimise(maker, "float", [slope, *(weight for _, weight, _ in costs)], [xs[0], *(y for y, _, _ in costs)])
    parts = [weight * function(x) for (_, weight, function), x in zip(costs, points.T, strict=True)]
    return Known(maker.model, points[:, :1], slope * points[:, 0] + sum(parts))


def _functions(random):
    """Returns for each the predicate, the least operand, the function, and the arguments for an operand."""
    places = [-3.0, *sorted(map(float, random.sample(range(-2, 7), 3))), 7.5]
    values, power = [random.uniform(-5, 5) for _ in places], random.choice([0.6, 1.5, 3.0])
    return [
        *[("kangaroo_piecewise_linear", -3.0, lambda x: np.interp(x, places, values), lambda x: (x, places, values))]
        * 3,
        ("float_times", -3.0, np.square, lambda x: (x, x)),
        ("float_sqrt", 0.0, np.sqrt, lambda x: (x,)),
        ("float_exp", -3.0, np.exp, lambda x: (x,)),
        ("float_ln", 0.1, np.log, lambda x: (x,)),
        ("float_div", 0.1, lambda x: 2 / x, lambda x: (2.0, x)),
        ("float_pow", 0.0, lambda x: x**power, lambda x: (x, power)),
        ("float_pow", -3.0, lambda x: x**3, lambda x: (x, 3.0)),
    ]


def _minimise(maker, kind, factors, terms):
    model, cast = maker.model, float if kind == "float" else int
    model.goal, model.objective = "minimize", maker.variable(kind)
    arguments = [*factors, cast(-1)], [*terms, model.objective], cast(0)
    model.constraints.append(Constraint(f"{kind}_lin_eq", arguments, model.objective))


def draw(family, seed):
    return family(Random(f"{family.__name__} {seed}"))


def check_bound(known, seed):
    """No solution beats the bound, and a proof is true. Returns whether there was a bound."""
    context, least = search_alone(known.model, seed, SLICES), known.objectives.min()
    assert context.bound is None or context.bound <= least, show(known.model)
    if context.is_exhausted:
        assert context.problem.objective_of(context.incumbent.cost) == least, show(known.model)
    return context.bound is not None


def check_cuts(known, seed):
    """Every solution satisfies the cuts at some random points. Returns whether there were any."""
    random, count = np.random.default_rng(seed), 0
    if (program := read_program(known.model, 10**6)) is None:
        return False
    propagator = new_propagator(program.relaxed, program.is_integer)
    separator = Separator(program, propagator, tight := narrowed(propagator, program.box), random, Meter())
    solutions = np.zeros((len(known.solutions), program.width))
    solutions[:, program.of_model[: SWITCHES + AMOUNTS]], solutions[:, program.objective] = (
        known.solutions,
        known.objectives,
    )
    for _ in range(5):
        cuts = separator.cuts_at(tight.lower + (tight.upper - tight.lower) * random.random(program.width) ** 3)
        matrix = np.zeros((program.width, len(cuts)))
        matrix[cuts.columns, cuts.rows], count = cuts.factors, count + len(cuts)
        assert (solutions @ matrix <= cuts.high).all(), show(known.model)
    return count > 0
