"""The terms that stand for the network's variables while the graph is being built."""

from collections.abc import Iterable
from typing import NamedTuple

from kangaroo_fzn.compiler.network import NOTHING, Network
from kangaroo_fzn.compiler.symbolic.cells import Cells
from kangaroo_fzn.compiler.symbolic.logic import ALWAYS, NEVER, Condition, Junction, Logic
from kangaroo_fzn.compiler.symbolic.sums import Sum, as_view, matches, minus, new_sum, only_term, to_term
from kangaroo_fzn.core.graph import NONE, is_leaf
from kangaroo_fzn.core.pool import Ints, Pool
from kangaroo_fzn.terms.linear import DISTANCE, Summands, linear


class Labels(NamedTuple):
    """Distinct searched variables, each with more than two values."""

    terms: Ints
    shared_values: range


class Scope:
    def __init__(self, network: Network) -> None:
        self.network, self.pool = network, Pool()
        self.logic = Logic(self.pool)
        # What each variable stands for, once it is known. Most are just a term, which is far smaller than its Sum.
        self.values: list[int | Sum | None] = [None] * len(network.domains)
        self.conditions: dict[int, Condition] = {}
        self.floats: dict[int, int] = {}
        self.searches_floats = False
        self.constraints: dict[int, int] = {}  # each violation term, with its origin in the model
        self.origin = NOTHING
        self.is_exact = True  # False once a solution may have been left out of the graph
        self.pairs = 0  # of tasks or boxes that have a constraint of their own
        self.tables: dict[tuple[int, Ints, Ints], int] = {}  # a term for each list of rows and its columns' bounds
        self.tallies: dict[tuple[int, int], tuple[Ints, Ints]] = {}  # edges, by the identity of labels and weights
        self._identified: dict[int, object] = {}
        self._terms: dict[int, int] = {}
        self._cells: dict[int, Cells] = {}
        self._labels: dict[Ints, Labels | None] = {}

    def name(self, variable: int, value: Sum) -> None:
        term = only_term(value)
        self.values[variable] = value if term == NONE else term

    def sum(self, variable: int) -> Sum:
        value = self.values[variable]
        if isinstance(value, int):
            return new_sum(({value: 1}, 0))
        if value is None:
            condition = self.conditions[variable]
            value = self.logic.value(condition)
            if condition.is_shared:
                value = as_view(self.pool, value)
            self.name(variable, value)
        return value

    def weighted_sum(
        self, factors: Ints, variables: Ints, sign: int = 1, constant: int = 0, omit: int = NOTHING
    ) -> Sum:
        """constant + sign * sum(factor * variable), without the variable `omit`."""
        merged: Summands = {}
        for factor, variable in zip(factors, variables):  # noqa: B905, since `strict` costs as much as a summand
            if variable == omit:
                continue
            value, factor = self.values[variable], sign * factor
            if isinstance(value, int):
                merged[value] = merged.get(value, 0) + factor
                continue
            summands, shift = value or self.sum(variable)
            constant += factor * shift
            for atom, coefficient in summands.items():
                merged[atom] = merged.get(atom, 0) + factor * coefficient
        if 0 in merged.values():
            merged = {atom: coefficient for atom, coefficient in merged.items() if coefficient}
        return new_sum((merged, constant))

    def condition(self, variable: int) -> Condition:
        if variable not in self.conditions:
            self.conditions[variable] = self.logic.within(self.sum(variable), 1)
        return self.conditions[variable]

    def term(self, variable: int) -> int:
        if isinstance(value := self.values[variable], int):
            return value
        if variable not in self._terms:
            is_float = variable in self.floats
            self._terms[variable] = self.floats[variable] if is_float else to_term(self.pool, self.sum(variable))
        return self._terms[variable]

    def terms(self, variables: Iterable[int]) -> Ints:
        return tuple(map(self.term, variables))

    def cells(self, array: int) -> Cells:
        if array not in self._cells:
            self._cells[array] = Cells(self.pool, self.terms(self.network.arrays[array]))
        return self._cells[array]

    def identity(self, constants: list[int]) -> int:
        """The list is kept, so that no other can come to have its identity."""
        self._identified[id(constants)] = constants
        return id(constants)

    def labels(self, variables: Ints) -> Labels | None:
        """Found once for all the counts over one array, each of which then needs no work for each variable."""
        if variables not in self._labels:
            sums, domains = list(map(self.sum, variables)), self.pool.domains
            terms = tuple(
                atom
                for value in sums
                for atom in value.summands
                if isinstance(atom, int) and atom in domains and value == ({atom: 1}, 0)
            )
            spans = [domains[term] for term in set(terms) if domains[term].size > 2 and not domains[term].has_gaps]
            shared = (
                range(max(span.lower for span in spans), min(span.upper for span in spans) + 1) if spans else range(0)
            )
            self._labels[variables] = Labels(terms, shared) if len(spans) == len(variables) else None
        return self._labels[variables]

    def require(self, condition: Condition) -> None:
        """Each part of a conjunction becomes a constraint, with a weight of its own."""
        if isinstance(condition, Junction) and condition.is_and:
            for part in condition.parts:
                self.require(part)
            return
        violation = self.logic.violation(condition)
        if condition is not ALWAYS and (violation.summands or violation.constant):
            term = to_term(self.pool, violation)
            if is_leaf(self.pool.drafts[term].kind):
                term = linear(self.pool, violation.summands, violation.constant, DISTANCE, 0, 0)
            self.constraints.setdefault(term, self.origin)

    def close(self) -> None:
        """Forget what only building needs, so that the layout can reuse its memory."""
        _part_from_negations(self.conditions.values())
        for table in (
            self.values,
            self.conditions,
            self.tables,
            self._identified,
            self._terms,
            self._cells,
            self._labels,
            self.tallies,
        ):
            table.clear()
        del self.network
        self.pool.close()


def _part_from_negations(conditions: Iterable[Condition]) -> None:
    """A condition and its negation refer to each other, and the garbage collector is paused."""
    waiting = list(conditions)
    for condition in waiting:  # which grows
        if (negation := condition.negation) is not None and negation is not ALWAYS and negation is not NEVER:
            condition.negation = negation.negation = None
            if isinstance(condition, Junction):
                waiting += condition.parts


def equals(scope: Scope, left: Sum, right: Sum) -> Sum:
    """Returns 1 if they are equal, else 0."""
    if not right.summands:
        return matches(scope.pool, left, right.constant)
    return scope.logic.value(scope.logic.within(minus(left, right), 0, 0, False))
