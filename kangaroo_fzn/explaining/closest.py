"""The least violated assignment. A refutation ends a run before it has looked for one, so that is done here."""

from collections.abc import Iterator
from typing import Any

from kangaroo_fzn.compiler.pipeline import compile_model
from kangaroo_fzn.compiler.problem import Problem
from kangaroo_fzn.explaining.wording import counted
from kangaroo_fzn.flatzinc.output import format_solution
from kangaroo_fzn.model import Model
from kangaroo_fzn.portfolio.strategy import Effort
from kangaroo_fzn.portfolio.walk import Walk
from kangaroo_fzn.runtime.console import plain
from kangaroo_fzn.settings import Settings

EFFORT = Effort(30_000_000, 300)
NO_PROOFS = Settings(without=frozenset({"presolve", "dives", "learning", "lp"}))


def closer_assignments(model: Model) -> Iterator[str]:
    """As comments, each closer than the last."""
    model = Model(model.variables, model.constraints, outputs=model.outputs)
    problem = compile_model(model, NO_PROOFS)
    walk, fewest = Walk(problem, NO_PROOFS), None
    yield as_comments(model, problem, walk.least_violated(), None)
    while not walk.finished and walk.work < EFFORT.on(problem) and fewest not in (0, 1):
        walk.advance()
        if fewest is None or walk.violation < fewest:
            fewest = walk.violation
            yield as_comments(model, problem, walk.least_violated(), fewest)


def as_comments(model: Model, problem: Problem, values: Any, violated: int | None) -> str:
    """`violated` is None if they have not been counted."""
    assignment = format_solution(model, problem.for_another_thread().assignment(values))
    fault = f"violates {counted(violated, 'constraint')}" if violated else "is only a starting point"
    lines = [f"Not a solution: this assignment {fault}.", *assignment.splitlines()]
    return "".join(f"% {plain(line)}\n" for line in lines)
