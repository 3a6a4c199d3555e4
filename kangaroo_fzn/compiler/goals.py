"""How several goals rank a solution, and the model that is left once the first of them are settled."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from kangaroo_fzn.model import Constraint, Goal, Model, Variable

FLOAT_DIGITS = 12  # Floats that agree so far are a tie, or else the order of a sum's parts would decide.
FLOAT_SLACK = 1e-13  # relative

Rank = tuple[int | float, ...]  # less is better


def values_of(goals: list[Goal], assignment: Sequence[Any]) -> tuple[int | float, ...]:
    values: list[Any] = [assignment[x.index] if isinstance(x, Variable) else x for x, _ in goals]
    return tuple(float(value) if isinstance(value, float) else int(value) for value in values)


def rank_of(goals: list[Goal], values: Sequence[int | float]) -> Rank:
    """A lone objective has no ties to break, so all its digits count."""
    kept = map(_rounded, values) if len(goals) > 1 else values
    return tuple(goal.sense * value for goal, value in zip(goals, kept, strict=True))


def model_after(model: Model, settled: int, assignment: Sequence[Any]) -> Model:
    """It has the remaining goals, starts from the assignment, and lets none of the settled goals get worse."""
    goals = model.goals
    limits = [_no_worse(*pair) for pair in zip(goals[:settled], values_of(goals, assignment), strict=False)]
    start = [(variable, assignment[variable.index]) for variable in model.variables if not variable.introduced]
    rest = replace(model, constraints=[*model.constraints, *limits], warm_start=start)
    rest.set_goals(goals[settled:])
    return rest


def _rounded(value: int | float) -> int | float:
    return float(f"{value:.{FLOAT_DIGITS}g}") if isinstance(value, float) else value


def _no_worse(goal: Goal, value: int | float) -> Constraint:
    if isinstance(value, int):
        return Constraint("int_lin_le", ([goal.sense], [goal.value], goal.sense * value))
    limit = max(goal.sense * value, goal.sense * _rounded(value)) + FLOAT_SLACK * abs(value)
    return Constraint("float_lin_le", ([float(goal.sense)], [goal.value], limit))
