"""Carries the model's search annotations over to terms."""

from collections.abc import Iterable
from typing import Any

from kangaroo_fzn.compiler.building.readout import view_of
from kangaroo_fzn.compiler.symbolic.scope import Scope
from kangaroo_fzn.core import guide
from kangaroo_fzn.core.graph import FLOAT
from kangaroo_fzn.model import Model, Variable
from kangaroo_fzn.native.kernels import as_float
from kangaroo_fzn.terms.floats import GRID

VARIABLE_RULES = {
    "first_fail": guide.FIRST_FAIL,
    "most_constrained": guide.FIRST_FAIL,
    "anti_first_fail": guide.ANTI_FIRST_FAIL,
    "smallest": guide.SMALLEST,
    "largest": guide.LARGEST,
    "dom_w_deg": guide.MOST_FAILED,
}
VALUE_RULES = {
    "indomain_max": guide.HIGHEST,
    "indomain_reverse_split": guide.HIGHEST,
    "outdomain_min": guide.HIGHEST,
    "indomain_median": guide.MIDDLE,
    "indomain_middle": guide.MIDDLE,
    "indomain_random": guide.RANDOM,
}
MIRRORED = {guide.LOWEST: guide.HIGHEST, guide.HIGHEST: guide.LOWEST}


def printed_variables(model: Model) -> Iterable[Variable]:
    """Yields the variables that tell two solutions apart."""
    for output in model.outputs:
        operands = output.value if isinstance(output.value, list) else [output.value]
        yield from (operand for operand in operands if isinstance(operand, Variable))


class Hints:
    def __init__(self, scope: Scope, model: Model, follows_annotation: bool, tells_apart: Iterable[Variable]) -> None:
        self._scope = scope
        self.branches: list[tuple[int, int, int, int]] = []
        for section, branching in enumerate(model.branchings if follows_annotation else ()):
            variable_rule = VARIABLE_RULES.get(branching.variable_choice, guide.INPUT_ORDER)
            rule = VALUE_RULES.get(branching.value_choice, guide.LOWEST)
            for term, is_reversed in self._terms(branching.variables):
                self.branches.append((term, section, variable_rule, MIRRORED.get(rule, rule) if is_reversed else rule))
        self.branches = list({branch[0]: branch for branch in self.branches[::-1]}.values())[::-1]
        self.relaxable = [term for term, _ in self._terms(model.relaxable)]
        self.outputs = list({term: None for term, _ in self._terms(tells_apart)})
        self.warm_start = dict(pair for variable, value in model.warm_start for pair in self._start(variable, value))

    def terms(self) -> list[int]:
        """Returns those that a dive may decide."""
        return [*self.outputs, *(term for term, *_ in self.branches), *self.warm_start]

    def _terms(self, variables: Iterable[Variable]) -> Iterable[tuple[int, bool]]:
        """Yields the integer term behind each variable, and whether the two run in opposite directions."""
        for variable in variables:
            for atom, scale in view_of(self._scope, self._scope.network.of_model[variable.index]).summands.items():
                if isinstance(atom, tuple):
                    yield atom[0], scale > 0
                elif not self._scope.pool.drafts[atom].is_float:
                    yield atom, scale < 0

    def _start(self, variable: Variable, value: Any) -> Iterable[tuple[int, int]]:
        pool = self._scope.pool
        summands, constant = view_of(self._scope, self._scope.network.of_model[variable.index])
        for atom, scale in summands.items():
            if isinstance(atom, tuple):
                if value == constant + scale:
                    yield atom
            elif not (draft := pool.drafts[atom]).is_float:
                yield atom, min(max((int(value) - constant) // scale, pool.lower[atom]), pool.upper[atom])
            elif draft.kind == FLOAT and draft.shape == GRID:
                index = draft.params[0]
                yield index, round(min(max(value * as_float(draft.constant), pool.lower[index]), pool.upper[index]))
