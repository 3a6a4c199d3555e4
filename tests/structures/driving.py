"""Flattens a model, asks Gecode for its optimum, and runs a structure's search with no other strategy beside it."""

import re
import subprocess
from pathlib import Path
from random import Random

from kangaroo_fzn.checker import Checker
from kangaroo_fzn.compiler.pipeline import compile_model
from kangaroo_fzn.flatzinc.reader import parse_model
from kangaroo_fzn.portfolio.strategies.structured import StructuredSearch
from kangaroo_fzn.portfolio.strategy import Context
from kangaroo_fzn.settings import Settings

SOLVER = Path(__file__).resolve().parents[2] / "solvers" / "kangaroo.msc"
SLICE = 100_000


def _minizinc(text, *flags):
    done = subprocess.run(["minizinc", *flags, "--input-from-stdin"], input=text, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def flatten(text):
    return parse_model(_minizinc(text, "-c", "--solver", str(SOLVER), "--output-fzn-to-stdout", "-O-"))


def optimum_by_gecode(text):
    """None if there is no solution."""
    answer = _minizinc(
        text, "--solver", "gecode", "-G", "std", "-t", "60000", "--output-mode", "dzn", "--output-objective"
    )
    assert "==========" in answer or "UNSATISFIABLE" in answer
    found = re.search(r"_objective = (\S+);", answer)
    return found and float(found[1])


def strategy_for(model, **options):
    settings = Settings(**options)
    problem = compile_model(model, settings)
    [binding] = problem.bindings
    return StructuredSearch(Context(problem, settings, Random(settings.seed)), binding)


def objectives(model, strategy, slices, target=None):
    """Of the better and better solutions that it finds, each of which passes the checker."""
    context, checker, found = strategy.context, Checker(model), []
    for _ in range(slices):
        if solution := strategy.run(SLICE):
            context.incumbent, assignment = solution, context.problem.assignment(solution.values)
            assert checker.failure(assignment) is None
            found.append(assignment[model.objective.index])
            if found[-1] == target:
                break
    return found
