"""Adds to a model what it takes to speak of an earlier solution: whether a value is kept, and how many are not."""

from math import ceil, floor
from typing import Any

from kangaroo_fzn.model import Constraint, Goal, IntSet, Model, Value, Variable, VariableType
from kangaroo_fzn.packed import PackedConstraints
from kangaroo_fzn.replanning.output_model import Optional


class Additions:
    """The model gets new lists, so that a shallow copy of it stays as it was. Its constraints come with `close`."""

    def __init__(self, model: Model) -> None:
        self._model, model.variables = model, list(model.variables)
        self._constraints: list[Constraint] = []
        self._fixed: set[Variable] = set()

    def post(self, name: str, predicate: str, *arguments: Any) -> None:
        self._constraints.append(Constraint(predicate, arguments, name=name))

    def fix(self, name: str, variable: Variable, value: Value) -> None:
        self.post(name, f"{variable.type}_eq", variable, value)
        self._fixed.add(variable)

    def no_earlier(self, name: str, cell: Any, now: float) -> None:
        """An optional time is bound only while it occurs, and a fixed one is the model's own affair."""
        time, occurs = (cell.value, cell.occurs) if isinstance(cell, Optional) else (cell, True)
        if not isinstance(time, Variable) or occurs is False:
            return
        bound = float(now) if time.type == "float" else ceil(now)
        if occurs is True:
            return self.post(name, f"{time.type}_le", bound, time)
        occurs = occurs or self._result(name, "bool", "int_ne_reif", time, 0)
        self.post(name, "bool_le", occurs, self._result(name, "bool", f"{time.type}_le_reif", bound, time))

    def is_kept(self, name: str, variable: Variable, value: Any, tolerance: float = 0) -> list[Variable]:
        """Returns the conditions that together say so. A variable that was fixed needs none."""
        if variable in self._fixed:
            return []
        if tolerance and variable.type in ("int", "float"):
            reach = tolerance if variable.type == "float" else floor(tolerance)
            sides = (value - reach, variable), (variable, value + reach)
            return [self._result(name, "bool", f"{variable.type}_le_reif", *side) for side in sides]
        return [self._result(name, "bool", f"{variable.type}_eq_reif", variable, value)]

    def count_changes(self, name: str, groups: list[list[Variable]], forced: int = 0) -> Variable:
        """Returns the number of groups in which some condition fails, plus the changes that are forced."""
        kept, most = [], len(groups) + forced
        for first, *others in groups:
            whole = self._result(first.name, "bool", "array_bool_and", [first, *others]) if others else first
            kept.append(self._result(first.name, "int", "bool2int", whole, domain=IntSet(0, 1)))
        count = self._model.add_variable(name, "int", IntSet(forced, most), introduced=True)
        self._define(count, "int_lin_eq", [1] * (len(kept) + 1), [*kept, count], most)
        return count

    def charged(self, name: str, goal: Goal, charges: list[tuple[float, Variable]]) -> Goal:
        """Returns the goal, made worse by so much for each unit of some counts."""
        factors, counts = [1, *(goal.sense * amount for amount, _ in charges), -1], [count for _, count in charges]
        if is_float(goal):
            counts = [self._result(count.name, "float", "int2float", count) for count in counts]
            total = self._model.add_variable(name, "float", introduced=True)
            self._define(total, "float_lin_eq", [*map(float, factors)], [goal.value, *counts, total], 0.0)
        else:
            total = self._model.add_variable(name, "int", _range_of(goal, charges), introduced=True)
            self._define(total, "int_lin_eq", factors, [goal.value, *counts, total], 0)
        return Goal(total, goal.sense)

    def close(self) -> None:
        old = self._model.constraints
        if isinstance(old, PackedConstraints):  # A large model stays packed.
            loose = [*old.loose, *self._constraints]
            self._model.constraints = PackedConstraints(loose, old.blocks, old.values, old.variables)
        else:
            self._model.constraints = [*old, *self._constraints]

    def _result(
        self, name: str, type: VariableType, predicate: str, *operands: Any, domain: IntSet | None = None
    ) -> Variable:
        result = self._model.add_variable(name, type, domain, introduced=True)
        self._define(result, predicate, *operands, result)
        return result

    def _define(self, variable: Variable, predicate: str, *arguments: Any) -> None:
        self._constraints.append(Constraint(predicate, arguments, variable, variable.name))


def is_float(goal: Goal) -> bool:
    return goal.value.type == "float" if isinstance(goal.value, Variable) else isinstance(goal.value, float)


def _range_of(goal: Goal, charges: list[tuple[float, Variable]]) -> IntSet | None:
    value: Any = goal.value
    own: Any = value.domain if isinstance(value, Variable) else IntSet(value, value)
    most = sum(int(amount) * count.domain.upper for amount, count in charges if isinstance(count.domain, IntSet))
    return own and IntSet(own.lower - most * (goal.sense < 0), own.upper + most * (goal.sense > 0))
