"""Solves a model in this process, checking every solution, and compares the outcome with brute force."""

from typing import NamedTuple

from random_models import brute_force, show

from kangaroo_fzn.checker import Checker
from kangaroo_fzn.compiler.pipeline import compile_model
from kangaroo_fzn.model import Variable
from kangaroo_fzn.portfolio.confirming import ConfirmingWalk
from kangaroo_fzn.settings import Settings

ITERATIONS = 50_000  # far more than a small model needs; it keeps a fault from hanging the tests
LOCAL_SEARCH = frozenset({"dives"})


class Outcome(NamedTuple):
    solutions: list
    proven: bool


def solve(model, iterations=ITERATIONS, **options):
    settings = Settings(iterations=iterations, **options)
    problem = compile_model(model, settings)
    walk, checker, solutions = ConfirmingWalk(problem, settings), Checker(model), []
    wants_one = model.goal == "satisfy" and not settings.all_solutions
    while not walk.finished and not (wants_one and solutions):
        if (solution := walk.advance()) is not None:
            assignment = problem.assignment(solution.values, solution.is_read_out)
            assert checker.failure(assignment) is None, f"{assignment}\n{show(model)}"
            solutions.append(tuple(assignment))
    return Outcome(solutions, walk.proven)


def value_in(solution, operand):
    return solution[operand.index] if isinstance(operand, Variable) else operand


def printed(model, solutions):
    """The distinct solutions as a user sees them, for a model whose outputs are single variables."""
    return {tuple(value_in(solution, output.value) for output in model.outputs) for solution in solutions}


def best(model, solutions):
    pick = min if model.goal == "minimize" else max
    return pick((value_in(solution, model.objective) for solution in solutions), default=None)


def assert_solved_exactly(model, **options):
    """The search finds all solutions or the best one. Returns whether it also proved that."""
    expected = brute_force(model)
    solutions, proven = solve(model, all_solutions=model.goal == "satisfy", **options)
    if model.goal == "satisfy":
        assert printed(model, solutions) == printed(model, expected), show(model)
    else:
        assert best(model, solutions[-1:]) == best(model, expected), show(model)
    return proven


def assert_solved_by_local_search(model, **options):
    """Moves alone find a solution if there is one, and claim no proof that is false."""
    expected = brute_force(model)
    solutions, proven = solve(model, iterations=20_000 if expected else 200, without=LOCAL_SEARCH, **options)
    assert bool(solutions) == bool(expected), show(model)
    if proven and model.goal != "satisfy":
        assert best(model, solutions[-1:]) == best(model, expected), show(model)
