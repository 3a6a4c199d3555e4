"""Each wording is recognised, priced as the graph prices it, and solved to Gecode's optimum by its structure alone."""

from itertools import count

import pytest
from driving import flatten, objectives, optimum_by_gecode, strategy_for
from sequence_wordings import TOUR, TOUR_COST, WORDINGS, data

pytestmark = pytest.mark.usefixtures("compiled")

SLICES = 300


def satisfiable(text):
    return next(
        (data(seed) + text, best) for seed in count() if (best := optimum_by_gecode(data(seed) + text)) is not None
    )


def with_binding_side(wording):
    for seed in count():
        text = f"{data(seed)}{wording.text} constraint {wording.side};"
        if (best := optimum_by_gecode(text)) is not None and best != optimum_by_gecode(data(seed) + wording.text):
            return text, best


@pytest.mark.parametrize("name", WORDINGS)
def test_the_structure_covers_the_model_and_reaches_the_optimum(name):
    wording = WORDINGS[name]
    text, optimum = satisfiable(wording.text)
    strategy = strategy_for(model := flatten(text))
    structure = strategy.context.problem.bindings[0].structure
    assert wording.described in structure.describe()
    assert structure.prices_objective == wording.is_priced
    assert objectives(model, strategy, SLICES, optimum)[-1:] == [optimum]
    assert bool(strategy.remainder.is_active) != wording.is_priced
    assert strategy.remainder.best_price == (optimum if model.goal == "minimize" else -optimum)


@pytest.mark.parametrize("name", WORDINGS)
def test_a_side_constraint_is_left_over_and_the_optimum_is_still_reached(name):
    wording = WORDINGS[name]
    text, optimum = with_binding_side(wording)
    strategy = strategy_for(model := flatten(text))
    problem = strategy.context.problem
    assert wording.described in problem.bindings[0].structure.describe()
    assert problem.left_over(problem.bindings[0])
    assert objectives(model, strategy, SLICES, optimum)[-1:] == [optimum]
    assert strategy.remainder.is_active


@pytest.mark.parametrize("cost", ["[c[i, j] / 4 | j in 1..7][s[i]]", "0.25 * c[i, s[i]]"])
def test_costs_in_floats(cost):
    optimum = optimum_by_gecode(data(0) + TOUR + TOUR_COST) / 4
    strategy = strategy_for(model := flatten(f"{data(0)} {TOUR} solve minimize sum(i in 1..7)({cost});"))
    assert objectives(model, strategy, SLICES, optimum)[-1:] == [optimum]
    assert not strategy.remainder.is_active
