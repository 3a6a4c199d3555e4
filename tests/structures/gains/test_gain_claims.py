"""On random models, recognition never fails, and what a structure claims to price and cover it does."""

import shutil
from collections import Counter
from random import Random

import pytest
from driving import flatten, objectives
from random_models import DISCRETE_PREDICATES, RandomModel, show

from kangaroo_fzn.compiler.pipeline import compile_model
from kangaroo_fzn.model import Constraint
from kangaroo_fzn.portfolio.strategies.structured import StructuredSearch
from kangaroo_fzn.portfolio.strategy import Context
from kangaroo_fzn.settings import Settings

pytestmark = pytest.mark.usefixtures("compiled")

MODELS = 400


def random_model(random):
    maker = RandomModel(random, room=10**5, reuse=0.6)
    for _ in range(random.randint(1, 4)):
        model = maker.post(random.choice(DISCRETE_PREDICATES))
    summands = [variable for variable in model.variables if variable.type == "int"]
    model.goal, model.objective = random.choice(["minimize", "maximize"]), maker.variable("int")
    factors = [random.randint(-4, 4) for _ in summands]
    model.constraints.append(
        Constraint("int_lin_eq", ([*factors, -1], [*summands, model.objective], 3), model.objective)
    )
    return model


def test_claims_hold_on_random_models():
    seen = Counter()
    for seed in range(MODELS):
        model, settings = random_model(Random(seed)), Settings(without=frozenset(["presolve"] * (seed % 3 == 0)))
        problem = compile_model(model, settings)
        for binding in [binding for binding in problem.bindings if binding.structure.name == "gains"]:
            strategy = StructuredSearch(Context(problem, settings, Random(seed)), binding)
            found = objectives(model, strategy, 20)
            if binding.structure.prices_objective and found:
                assert strategy.remainder.best_price == (1 if model.goal == "minimize" else -1) * found[-1], show(model)
                assert strategy.remainder.cost < 0, show(model)
                seen["priced"] += 1
            if binding.structure.prices_objective and not problem.left_over(binding):
                assert not strategy.remainder.is_active, show(model)
                seen["whole"] += 1
    assert min(seen["priced"], seen["whole"]) > MODELS / 20


@pytest.mark.skipif(not shutil.which("minizinc"), reason="needs MiniZinc")
@pytest.mark.parametrize(("most", "is_claimed"), [(1, True), (9, False)])
def test_amounts_in_balance_equations_are_left_to_other_searches(most, is_claimed):
    text = f"""set of int: N = 1..7; array [N, N] of var 0..{most}: x;
    constraint forall (i in N) (sum (x[i, ..]) = {3 * most} /\\ sum (x[.., i]) = {3 * most});
    solve minimize sum (i, j in N) ((i * j mod 5 + 1) * x[i, j]);"""
    problem = compile_model(flatten(text), Settings())
    assert any(binding.structure.name == "gains" for binding in problem.bindings) == is_claimed
