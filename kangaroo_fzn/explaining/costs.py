"""Breaks the value of each goal into parts that add up to it."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property, partial
from itertools import product
from math import isclose
from typing import Any

from kangaroo_fzn.compiler.goals import values_of
from kangaroo_fzn.compiler.signatures import SIGNATURES
from kangaroo_fzn.errors import KangarooError
from kangaroo_fzn.explaining.findings import Amount, Cost, Number, Part
from kangaroo_fzn.explaining.objective import sums_of_terms, text_of, written_terms
from kangaroo_fzn.explaining.source import Source
from kangaroo_fzn.explaining.sums import Sum, Sums, difference
from kangaroo_fzn.explaining.tracing import Origins
from kangaroo_fzn.model import Goal, Model, Variable
from kangaroo_fzn.replanning.output_model import GENERATED

MOST_CONTRIBUTORS = 10
TOLERANCE = 1e-6  # of a sum of floats
CONSTANT, UNNAMED = "constant", "unnamed variables"
VIOLATION = "kangaroo_violation"
CONDITIONS = {name for name in SIGNATURES if name.endswith("_reif") or name.startswith(("array_bool_", "bool_"))}

Parts = list[tuple[str, Sum]]


class Ledger:
    """All that takes time is done before a solution is known, so that the last one can be explained at once."""

    def __init__(self, model: Model, source: Source | None = None, origins: Origins | None = None) -> None:
        self._model, self._source, self._origins = model, source, origins
        sums = Sums(model)
        totals = [sums.of(goal.value, partial(_is_charge, goal)) for goal in model.goals]
        self._written = self._written_parts(totals[0])
        used = (each.weights for each in (*totals, *(part for _, part in self._written or ())))
        self._names = {variable: self._name(variable) for weights in used for variable in weights}
        self._grouped = [self._by_declaration(total) for total in totals]
        self._violations = {call.arguments[1] for call in model.calls_of({VIOLATION})}
        self._conditions = {x for call in model.calls_of(CONDITIONS) if (x := call.defines) and x.type == "bool"}

    def costs(self, assignment: Sequence[Any]) -> list[Cost]:
        costs, goals = list[Cost](), self._model.goals
        for goal, value, grouped in zip(goals, values_of(goals, assignment), self._grouped, strict=True):
            parts = [self._part(name, total, goal, assignment) for name, total in grouped]
            if self._written and not costs:
                written = [self._part(name, total, goal, assignment) for name, total in self._written]
                parts = written if _is_close(sum(part.value for part in written), value) else parts
            costs.append(Cost("minimize" if goal.sense > 0 else "maximize", value, parts))
        return costs

    def _written_parts(self, total: Sum) -> Parts | None:
        charges = [(x.name, Sum({x: w}, 0)) for x, w in total.weights.items() if _is_charge(self._model.goals[0], x)]
        own = difference(total, [charge for _, charge in charges])
        with suppress(KangarooError):
            if self._source and (terms := written_terms(self._source)) and not self._model.later_goals:
                if len(terms) == 1:
                    return [(text_of(*terms[0]), own), *charges]
                return sums_of_terms(self._source, self._model, terms, own) + charges
        return None

    def _by_declaration(self, total: Sum) -> Parts:
        groups: defaultdict[str, dict[Variable, Number]] = defaultdict(dict)
        for variable, weight in total.weights.items():
            groups[self._names[variable][0]][variable] = weight
        parts = [(name, Sum(weights, 0)) for name, weights in groups.items()]
        return parts + [(CONSTANT, Sum({}, total.constant))] * bool(total.constant)

    def _name(self, variable: Variable) -> tuple[str, str]:
        """That of its declaration, and its own."""
        if self._source and self._origins and (place := self._origins.of_variable(variable)):
            return self._source.name_of(place._replace(bindings=(), cell=None)), self._source.name_of(place)
        name = variable.name
        return self._printed.get(variable) or (UNNAMED if name.startswith(GENERATED) else name, name)

    @cached_property
    def _printed(self) -> dict[Any, tuple[str, str]]:
        names = {}
        for name, cells, dimensions in self._model.outputs:
            if isinstance(cells, list) and not name.startswith(GENERATED):
                places = product(*(range(first, last + 1) for first, last in dimensions))
                for cell, place in zip(cells, places, strict=False):
                    names[cell] = name, f"{name}[{','.join(map(str, place))}]"
        return names

    def _part(self, name: str, total: Sum, goal: Goal, assignment: Sequence[Any]) -> Part:
        amounts, broken = defaultdict[str, Number](int), defaultdict[str, Number](int)
        for variable, weight in total.weights.items():
            value, label = assignment[variable.index], self._names[variable][1]
            amounts[label] += weight * value
            is_penalty = goal.sense * weight > 0
            if variable in self._conditions and value == is_penalty:  # A penalty is paid, or a reward is missed.
                broken[label] += abs(weight)
            elif variable in self._violations and value:
                broken[label] += abs(weight) * value
        value, largest = total.constant + sum(amounts.values()), _by_size(amounts)[:MOST_CONTRIBUTORS]
        return Part(name, value, largest, value - sum(each.value for each in largest), _by_size(broken))


def _is_charge(goal: Goal, variable: Variable) -> bool:
    """Says whether a flag has added it to the goal. Its name is then none that FlatZinc could have."""
    return variable is not goal.value and not variable.name.isidentifier()


def _by_size(amounts: dict[str, Number]) -> list[Amount]:
    return sorted((Amount(*pair) for pair in amounts.items() if pair[1]), key=lambda amount: -abs(amount.value))


def _is_close(first: Number, second: Number) -> bool:
    return first == second if isinstance(second, int) else isclose(first, second, rel_tol=TOLERANCE, abs_tol=TOLERANCE)
