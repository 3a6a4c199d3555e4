"""Gives an integer that stands for a choice one literal for each of its values.

An integer that is a multiple of another plus a constant, as an index often is, shares the literals of that other.
"""

from collections import Counter
from collections.abc import Iterable

from kangaroo_fzn.compiler.network import TRUE, Relation
from kangaroo_fzn.quantities.draft import Draft

MOST_VALUES = 1000
TESTED_SHARE = 0.25  # An integer that is compared with so many of its values is a choice.

Literals = dict[int, int]  # by value


class Choices:
    def __init__(self, draft: Draft) -> None:
        self._draft, self._network = draft, draft.network
        self._parents: dict[int, tuple[int, int, int]] = {}  # variable = scale * parent + shift
        self._tests: dict[tuple[int, int], int] = {}  # the model's own Boolean for a root and a value
        self._literals: dict[int, Literals] = {}
        linear = [relation for _, relation in self._network.placed("linear")]
        for relation in linear:
            if len(relation.operands) == 2 and self._network.must_hold(relation) and _is_equality(relation):
                self._note_view(relation)
        for relation in linear:
            if len(relation.operands) == 1 and _is_equality(relation):
                self._note_test(relation)
        self._tested = Counter(root for root, _ in self._tests)

    def root_of(self, variable: int) -> int:
        return self._view(variable)[0]

    def size_of(self, variable: int) -> int:
        return self._network.domains[self.root_of(variable)].size

    def is_choice(self, variable: int) -> bool:
        """Says whether it has literals already, or its tests call for them."""
        root, size = self.root_of(variable), self.size_of(variable)
        return size <= 2 or root in self._literals or max(1, TESTED_SHARE * size) < self._tested[root] <= MOST_VALUES

    def literals(self, variable: int) -> Literals:
        if variable not in self._literals:
            root, scale, shift = self._view(variable)
            if root == variable:
                self._literals[variable] = self._new_literals(variable)
            else:
                self._literals[variable] = self._shared_literals(variable, self.literals(root), scale, shift)
        return self._literals[variable]

    def entries_for(self, variables: Iterable[int]) -> int:
        """Returns how many the rows would have that give literals to those of the variables that can have some."""
        sizes = map(self.size_of, set(map(self.root_of, variables)) - self._literals.keys())
        return sum(2 * size for size in sizes if 2 < size <= MOST_VALUES)

    def _view(self, variable: int) -> tuple[int, int, int]:
        scale, shift = 1, 0
        while variable in self._parents:
            variable, factor, constant = self._parents[variable]
            scale, shift = scale * factor, shift + scale * constant
        return variable, scale, shift

    def _note_view(self, relation: Relation) -> None:
        pairs = sorted(zip(relation.operands, relation.data.coefficients, strict=True), reverse=True)
        for (child, sign), (parent, factor) in sorted((pairs, pairs[::-1]), key=lambda way: way[0][0] != relation.hint):
            if abs(sign) == 1 and child not in self._parents and self.root_of(parent) != child:
                self._parents[child] = parent, -sign * factor, sign * relation.data.low
                return

    def _note_test(self, relation: Relation) -> None:
        (root, scale, shift), [factor] = self._view(relation.operands[0]), relation.data.coefficients
        value, rest = divmod(relation.data.low - factor * shift, factor * scale)
        if not rest and self._draft.is_binary(relation.result):
            self._tests.setdefault((root, value), relation.result)

    def _new_literals(self, variable: int) -> Literals:
        draft, domain = self._draft, self._network.domains[variable]
        if domain.size == 1:
            return {domain.lower: TRUE}
        if draft.is_binary(variable):
            return {0: ~variable, 1: variable}
        literals = {
            value: self._tests[variable, value] if (variable, value) in self._tests else draft.new_column()
            for value in domain
        }
        draft.add(list(literals.values()), [1] * len(literals), 1, 1)
        draft.equate(variable, literals.items())
        draft.followers.add(variable)
        return literals

    def _shared_literals(self, variable: int, of_root: Literals, scale: int, shift: int) -> Literals:
        domain, literals = self._network.domains[variable], {}
        for value, literal in of_root.items():
            if scale * value + shift in domain:
                literals[scale * value + shift] = literal
            else:
                self._draft.at_most([literal], [])
        self._draft.followers.add(variable)
        return literals


def _is_equality(relation: Relation) -> bool:
    return bool(relation.data.inside and relation.data.low == relation.data.high)
