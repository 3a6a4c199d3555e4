"""Finds the first domain or constraint that an assignment breaks."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import chain
from operator import is_
from typing import Any, NamedTuple

import numpy as np

from kangaroo_fzn.checker.columns import Ints, Places, Sets
from kangaroo_fzn.checker.definitions import holds
from kangaroo_fzn.checker.vectorised import BATCH_CHECKS, LARGEST, BatchCheck
from kangaroo_fzn.model import Constraint, FloatSet, IntSet, Model, Value, Variable
from kangaroo_fzn.packed import in_batches

_CLASSES: dict[str, Any] = {"bool": bool, "int": int, "float": float, "set": IntSet}
_TRUTH_VALUES = IntSet.span(0, 1)
_ANY_NUMBER = IntSet.span(-LARGEST, LARGEST)


class _Batch(NamedTuple):
    members: Ints  # places in the model's list of constraints
    check: BatchCheck


class Checker:
    def __init__(self, model: Model) -> None:
        self._model = model
        self._classes = [_CLASSES[variable.type] for variable in model.variables]
        self._others = [variable for variable in model.variables if variable.type in ("float", "set")]
        self._batches: list[_Batch] = []
        self._unbatched: dict[int, Constraint] = {}
        self._constants: Ints | None = None  # None if the model has numbers that are too large for the batch checks
        try:
            self._domains = Sets([_whole_domain(variable) for variable in model.variables])
            self._constants = _as_numbers(list(self._make_batches()))
        except OverflowError:
            pass

    def failure(self, assignment: Sequence[Value]) -> str | None:
        """Describes what is broken, or None for a solution."""
        if len(assignment) != len(self._model.variables):
            return f"{len(assignment)} values were given for {len(self._model.variables)} variables"
        variables, constraints = self._suspects(assignment)
        for variable in variables:
            if not allows(variable, assignment[variable.index]):
                return f"{variable.name} = {assignment[variable.index]!r} is outside its domain"
        for constraint in constraints:
            if not holds(constraint, assignment):
                return f"{_describe(constraint)} is violated"
        return None

    def _make_batches(self) -> Places:
        places = Places(len(self._model.variables))
        unbatched: defaultdict[str, list[int]] = defaultdict(list)
        for predicate, numbers, columns in in_batches(self._model.constraints):
            if predicate in BATCH_CHECKS:
                self._batches.append(_Batch(np.array(numbers, np.int32), BATCH_CHECKS[predicate](columns, places)))
            else:
                unbatched[predicate] += numbers
        self._unbatched = dict(zip(sorted(chain(*unbatched.values())), self._model.calls_of(unbatched), strict=True))
        return places

    def _suspects(self, assignment: Sequence[Value]) -> tuple[list[Variable], Sequence[Constraint]]:
        """Returns what the vectorised checks cannot clear, in the model's order."""
        model = self._model
        well_typed = all(map(is_, map(type, assignment), self._classes))
        values = _as_numbers(self._whole_values(assignment)) if well_typed else None
        if values is None or self._constants is None or not self._domains.contain(values).all():
            return model.variables, model.constraints
        numbers = np.concatenate([values, self._constants])
        suspects = list(self._unbatched)
        for members, check in self._batches:
            truths, exact = check(numbers)
            suspects += members[~(truths & exact)].tolist()
        return self._others, [self._unbatched.get(number) or model.constraints[number] for number in sorted(suspects)]

    def _whole_values(self, assignment: Sequence[Value]) -> Sequence[Value]:
        """Returns the assignment with zeros for floats and sets, which no batch check reads."""
        if not self._others:
            return assignment
        values = list(assignment)
        for variable in self._others:
            values[variable.index] = 0
        return values


def _as_numbers(values: Sequence[Any]) -> Ints | None:
    """Returns None if a value is too large for the batch checks."""
    try:
        numbers = np.fromiter(values, np.int64, len(values))
    except OverflowError:
        return None
    return numbers if numbers.min(initial=0) >= -LARGEST and numbers.max(initial=0) <= LARGEST else None


def _whole_domain(variable: Variable) -> IntSet:
    if variable.type == "int" and isinstance(variable.domain, IntSet):
        return variable.domain
    return _TRUTH_VALUES if variable.type == "bool" else _ANY_NUMBER


def allows(variable: Variable, value: Any) -> bool:
    domain = variable.domain
    if not isinstance(value, _CLASSES[variable.type]) or (type(value) is bool) != (variable.type == "bool"):
        return False
    if variable.type == "float" and not math.isfinite(value):
        return False
    if domain is None:
        return True
    if isinstance(domain, FloatSet):
        return any(lower <= value <= upper for lower, upper in domain.ranges)
    return not value - domain if variable.type == "set" else value in domain


def _describe(constraint: Constraint) -> str:
    name = f" {constraint.name!r}" if constraint.name else ""
    line = f" on line {constraint.line}" if constraint.line else ""
    return f"constraint {constraint.predicate}{name}{line}"
