"""Each wording is recognised, and its structure alone reaches the optimum that Gecode proves."""

import shutil

import pytest
from driving import flatten, objectives, optimum_by_gecode, strategy_for
from schedule_wordings import PLAIN, WHOLE, WITH_REMAINDER, minimising

pytestmark = [
    pytest.mark.usefixtures("compiled"),
    pytest.mark.skipif(not (shutil.which("minizinc") and shutil.which("fzn-gecode")), reason="needs MiniZinc, Gecode"),
]

SLICES = 500


@pytest.mark.parametrize("name", WHOLE)
def test_a_wording_is_covered_and_solved(name):
    text, description = WHOLE[name]
    model, optimum = flatten(minimising(text)), optimum_by_gecode(minimising(PLAIN.get(name, text)))
    strategy = strategy_for(model)
    problem = strategy.context.problem
    assert description in problem.bindings[0].structure.describe()
    assert not problem.left_over(problem.bindings[0]), problem.structures_in_words()
    assert objectives(model, strategy, SLICES, optimum)[-1:] == [optimum]
    assert not strategy.remainder.is_active


@pytest.mark.parametrize("name", WITH_REMAINDER)
def test_a_remainder_does_not_switch_the_structure_off(name):
    text = minimising(WITH_REMAINDER[name])
    model, optimum = flatten(text), optimum_by_gecode(text)
    strategy = strategy_for(model)
    assert objectives(model, strategy, SLICES, optimum)[-1:] == [optimum]
    assert strategy.remainder.is_active
