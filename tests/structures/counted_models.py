"""Flattens MiniZinc models, and runs the structure that is recognised in one without the other strategies."""

import pickle
import re
import shutil
from functools import cache
from random import Random

import pytest
from driving import SLICE, _minizinc, flatten, optimum_by_gecode

from kangaroo_fzn.checker import Checker
from kangaroo_fzn.compiler.pipeline import compile_model
from kangaroo_fzn.portfolio.strategies.structured import StructuredSearch
from kangaroo_fzn.portfolio.strategy import Context
from kangaroo_fzn.settings import Settings

needs_minizinc = pytest.mark.skipif(
    not (shutil.which("minizinc") and shutil.which("fzn-gecode")), reason="needs MiniZinc and Gecode"
)
flattened, optimum = cache(flatten), cache(optimum_by_gecode)


def compiled(text, **options):
    return compile_model(flattened(text), Settings(**options))


def recognised(text, **options):
    return [binding.structure.name for binding in compiled(text, **options).bindings]


def search_alone(text, goal=None, seed=1, slices=1500, is_pickled=False):
    """Returns the strategy and the objective of each solution, which is checked. It stops at the goal."""
    problem, checker, found = compiled(text), Checker(flattened(text)), []
    (binding,) = pickle.loads(pickle.dumps(problem.bindings)) if is_pickled else problem.bindings
    context = Context(problem, Settings(), Random(seed))
    strategy = StructuredSearch(context, binding)
    for _ in range(slices):
        if solution := strategy.run(SLICE):
            assert checker.failure(problem.assignment(solution.values)) is None
            context.incumbent = solution
            found.append(problem.objective_of(solution.cost))
            if found[-1] == goal:
                break
    return strategy, found


def price_of(text, objective):
    return -objective if "maximize" in text else objective


def assert_reaches_optimum(text, name, leaves_remainder=False):
    """If nothing is left over, the structure's own price is the objective, and no solution of its was rejected."""
    assert recognised(text) == [name]
    strategy, found = search_alone(text, optimum(text))
    assert found[-1] == optimum(text)
    assert bool(strategy.remainder.is_active) == leaves_remainder
    assert strategy.remainder.best_price == price_of(text, found[-1])


def assert_options_work(text, name):
    """It can be switched off, repeats with a seed, and survives pickling."""
    assert name not in recognised(text, without=frozenset([name]))
    runs = [search_alone(text, seed=seed, slices=5, is_pickled=seed == copy) for seed, copy in ((1, 0), (1, 1), (2, 0))]
    first, again, other = [(strategy.remainder.state.seed, strategy.work, found) for strategy, found in runs]
    assert first == again != other


def assert_starts_warm(text, names):
    """Given an optimal solution, it reports that before any move."""
    printed = _minizinc(text, "--solver", "gecode", "-G", "std", "--output-mode", "dzn")
    arrays = [re.findall(rf"^{name} =([^;]*);", printed, re.M)[-1] for name in names]
    given = " ++ ".join(f"array1d({values})" for values in arrays)
    wanted = " ++ ".join(f"array1d({name})" for name in names)
    strategy, _ = search_alone(text.replace("solve ", f"solve :: warm_start({wanted}, {given}) "), slices=0)
    assert strategy.remainder.best_price == price_of(text, optimum(text))
