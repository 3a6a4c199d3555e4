"""Takes a variable of the FlatZinc apart into the variables that it is a weighted sum of."""

from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

from kangaroo_fzn.explaining.findings import Number
from kangaroo_fzn.model import Constraint, Model, Operand, Variable

EQUATIONS = frozenset({"int_lin_eq", "float_lin_eq"})
COPIES = frozenset({"int2float", "bool2int", "int_eq", "float_eq", "bool_eq"})
ROUNDING = 1e-12  # what is left of equal weights that are floats


class Sum(NamedTuple):
    weights: dict[Variable, Number]
    constant: Number


class Sums:
    def __init__(self, model: Model) -> None:
        self._equations: dict[Variable, Sum] = {}
        for constraint in model.calls_of(EQUATIONS | COPIES):
            variable = constraint.defines
            if variable is None and constraint.predicate in ("int2float", "bool2int"):
                variable = constraint.arguments[1]
            if isinstance(variable, Variable) and (equal := _solved_for(variable, constraint)):
                self._equations.setdefault(variable, equal)
        self._learn_goals(model)

    def of(self, operand: Operand, is_whole: Callable[[Variable], bool]) -> Sum:
        """A variable that `is_whole` is not taken apart."""
        if not isinstance(operand, Variable):
            return Sum({}, operand if isinstance(operand, int | float) else 0)
        weights: defaultdict[Variable, Number] = defaultdict(int, {operand: 1})
        constant: Number = 0
        for variable in self._in_order(operand, is_whole):
            factor, (inner, offset) = weights.pop(variable, 0), self._equations[variable]
            constant += factor * offset
            for other, weight in inner.items():
                weights[other] += factor * weight
        return Sum({variable: weight for variable, weight in weights.items() if weight}, constant)

    def _in_order(self, root: Variable, is_whole: Callable[[Variable], bool]) -> list[Variable]:
        """Returns each before those that it is made of. On a cycle one is met again and stays, which is still true."""
        order, seen, stack = list[Variable](), set[Variable](), [(root, False)]
        while stack:
            variable, is_done = stack.pop()
            if is_done:
                order.append(variable)
            elif variable not in seen and variable in self._equations and not is_whole(variable):
                seen.add(variable)
                stack += [(variable, True), *((other, False) for other in self._equations[variable].weights)]
        return order[::-1]

    def _learn_goals(self, model: Model) -> None:
        """`constraint total = ...` need not be marked as a definition."""
        goals = [x for x, _ in model.goals if isinstance(x, Variable) and x not in self._equations]
        for constraint in model.calls_of(EQUATIONS) if goals else ():
            for goal in goals:
                if equal := _solved_for(goal, constraint):
                    self._equations.setdefault(goal, equal)


def difference(total: Sum, parts: list[Sum]) -> Sum:
    weights: defaultdict[Variable, Number] = defaultdict(int, total.weights)
    for part in parts:
        for variable, weight in part.weights.items():
            weights[variable] -= weight
    rest = {variable: weight for variable, weight in weights.items() if abs(weight) > ROUNDING}
    return Sum(rest, total.constant - sum(part.constant for part in parts))


def _solved_for(variable: Variable, constraint: Constraint) -> Sum | None:
    is_copy = constraint.predicate in COPIES
    factors, operands, constant = ((1, -1), constraint.arguments, 0) if is_copy else constraint.arguments
    weights: defaultdict[Variable, Number] = defaultdict(int)
    for factor, operand in zip(factors, operands, strict=True):
        if isinstance(operand, Variable):
            weights[operand] += factor
        else:
            constant -= factor * operand
    if (sign := weights.pop(variable, 0)) not in (1, -1):
        return None
    return Sum({other: -sign * weight for other, weight in weights.items()}, sign * constant)
