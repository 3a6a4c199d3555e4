"""Looks up how a network uses its variables, and notes which constraints a structure has taken over."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

from kangaroo_fzn.compiler.network import INFINITE, NOTHING, Network, Relation

MAX_EXPANSIONS = 1_000_000  # Sums that share subtotals could otherwise unfold for ever.
LONG_ROW = 64


class LinearRow(NamedTuple):
    """low <= sum(factor * variable) <= high"""

    factors: dict[int, int]
    low: int
    high: int
    relation: Relation

    @property
    def is_equation(self) -> bool:
        return self.low == self.high

    def with_positive(self, variable: int) -> "LinearRow":
        if self.factors[variable] > 0:
            return self
        return LinearRow({x: -factor for x, factor in self.factors.items()}, -self.high, -self.low, self.relation)


class UnfoldedCost(NamedTuple):
    """The cost to minimise, as constant + sum(factor * variable)."""

    factors: dict[int, float]
    constant: float


class Unfolding(NamedTuple):
    """How the cost was once unfolded, which holds for the next structure too if that knows the same sums."""

    answers: dict[int, bool]  # whether each variable that is a sum was known
    cost: UnfoldedCost
    covered: set[int]


def is_finite(bound: int) -> bool:
    return abs(bound) < INFINITE // 2


class NetworkIndex:
    def __init__(self, network: Network) -> None:
        self.network = network
        self.covered: set[int] = set()
        self.uses: dict[int, list[Relation]] = defaultdict(list)  # An array's cells do not count.
        self._fixed = dict(network.fixed)
        self._solved: dict[tuple[int, int, bool], UnfoldedCost] = {}
        self._solvable: dict[tuple[int, bool], list[Relation]] = {}
        self._unfoldings: list[Unfolding] = []
        self._factors: dict[int, dict[int, int]] = {}  # of the long rows, by identity
        for relation in network.relations:
            if relation.operator == "lookup" and 1 <= network.fixed.get(relation.operands[0], 0) <= len(relation.data):
                self._fixed.setdefault(relation.result, int(relation.data[network.fixed[relation.operands[0]] - 1]))
            elif relation.operator != "array":
                read = relation.operands[:1] if relation.operator == "element" else relation.operands
                for variable in {relation.result, *(() if relation.operator == "position" else read)}:
                    if variable not in network.fixed:
                        self.uses[variable].append(relation)

    def uses_of_any(self, variables: Iterable[int]) -> list[Relation]:
        """Returns each relation once, in the network's order."""
        places = {self._places[id(relation)] for variable in variables for relation in self.uses.get(variable, ())}
        return [self.network.relations[place] for place in sorted(places)]

    @cached_property
    def _places(self) -> dict[int, int]:
        return {id(relation): place for place, relation in enumerate(self.network.relations)}

    def cover(self, relation: Relation) -> None:
        self.covered.add(relation.origin)

    def cover_domain(self, variable: int) -> None:
        self.covered.add(self.network.restricted_by.get(variable, NOTHING))

    def constant(self, variable: int) -> float | None:
        low, high = self.network.float_bounds.get(variable, (0.0, 1.0))
        return low if low == high else self._fixed.get(variable)

    def row(self, relation: Relation) -> LinearRow:
        """Returns what a linear relation says if it holds."""
        factors, low, high, _ = relation.data
        unfixed = {}
        for variable, factor in zip(relation.operands, factors, strict=True):
            if (value := self._fixed.get(variable)) is None:
                unfixed[variable] = factor
            else:
                low, high = low - factor * value, high - factor * value
        return LinearRow(unfixed, low, high, relation)

    def is_row(self, relation: Relation) -> bool:
        return relation.operator == "linear" and relation.data.inside and self.network.must_hold(relation)

    def rows(self, most_operands: int) -> Iterator[LinearRow]:
        return (self.row(x) for x in self.network.relations if len(x.operands) <= most_operands and self.is_row(x))

    def rows_of(self, variable: int, most_operands: int = INFINITE) -> Iterator[LinearRow]:
        """Yields each with a positive factor for the variable."""
        for relation in () if variable in self._fixed else self.uses.get(variable, ()):
            if len(relation.operands) <= most_operands and self.is_row(relation):
                yield self.row(relation).with_positive(variable)

    def operands_of_maximum(self, variable: int) -> tuple[int, ...]:
        for relation in self.uses.get(variable, ()):
            if relation.operator == "max" and relation.result == variable:
                self.cover(relation)
                return relation.operands
        return ()

    def objective(self, is_known: Callable[[int], bool]) -> UnfoldedCost:
        """Unfold the sums that make up the cost, down to variables that are known or are no sums."""
        earlier = (each for each in self._unfoldings if all(is_known(x) == was for x, was in each.answers.items()))
        if (found := next(earlier, None)) is None:
            self._unfoldings.append(found := self._unfold(is_known))
        self.covered |= found.covered
        return found.cost

    def _unfold(self, is_known: Callable[[int], bool]) -> Unfolding:
        network, factors, constant = self.network, defaultdict[int, float](float), 0.0
        waiting = [] if network.cost == NOTHING else [(network.cost, float(network.sense))]
        solved_for: dict[int, int] = {}  # by the identity of a relation
        answers, covered = dict[int, bool](), set[int]()
        for _ in range(MAX_EXPANSIONS):
            if not waiting:
                break
            variable, factor = waiting.pop()
            if (value := self.constant(variable)) is not None:
                constant += factor * value
            elif (row := self._sum_of(variable, factor, solved_for)) and not answers.setdefault(
                variable, is_known(variable)
            ):
                solved_for[id(row)] = variable
                covered.add(row.origin)
                total = self._solution(row, variable, factor)
                waiting += [(x, factor * part) for x, part in total.factors.items()]
                constant += factor * total.constant
            else:
                factors[variable] += factor
        for variable, factor in waiting:
            factors[variable] += factor
        return Unfolding(
            answers, UnfoldedCost({x: factor for x, factor in factors.items() if factor}, constant), covered
        )

    def _sum_of(self, variable: int, direction: float, solved_for: dict[int, int]) -> Relation | None:
        if (key := (variable, direction > 0)) not in self._solvable:
            self._solvable[key] = [each for each in self.uses.get(variable, ()) if self._can_solve(each, *key)]
        sums = [each for each in self._solvable[key] if solved_for.get(id(each), variable) == variable]
        if len(sums) > 1:
            sums = [each for each in sums if each.hint == variable]
        return sums[0] if len(sums) == 1 else None

    def _solution(self, relation: Relation, variable: int, direction: float) -> UnfoldedCost:
        if (key := (id(relation), variable, direction > 0)) not in self._solved:
            self._solved[key] = self._solve(relation, variable, direction)
        return self._solved[key]

    def _can_solve(self, relation: Relation, variable: int, is_pressed_down: bool) -> bool:
        """Says whether the variable equals a sum, or the cost presses it against one."""
        if relation.operator == "int2float":
            return relation.result == variable
        if relation.operator == "float_linear" and relation.data[0] == "eq" and self.network.must_hold(relation):
            return bool(dict(zip(relation.operands, relation.data[1], strict=True))[variable])
        if not self.is_row(relation):
            return False
        factor = self._factor_of(variable, relation)
        return abs(factor) == 1 and is_finite(
            relation.data.low if is_pressed_down == (factor > 0) else relation.data.high
        )

    def _factor_of(self, variable: int, row: Relation) -> int:
        """A long sum is asked about each of its summands, so it is not searched each time."""
        if len(row.operands) <= LONG_ROW:
            return int(row.data.coefficients[row.operands.index(variable)])
        if id(row) not in self._factors:
            self._factors[id(row)] = dict(zip(row.operands, row.data.coefficients, strict=True))
        return self._factors[id(row)][variable]

    def _solve(self, relation: Relation, variable: int, direction: float) -> UnfoldedCost:
        factors: dict[int, float]
        if relation.operator == "int2float":
            return UnfoldedCost({relation.operands[0]: 1.0}, 0.0)
        if relation.operator == "float_linear":
            factors, bound = dict(zip(relation.operands, relation.data[1], strict=True)), relation.data[2]
        else:
            row = self.row(relation).with_positive(variable)
            factors, bound = {**row.factors}, row.low if direction > 0 else row.high
        own = factors.pop(variable)
        return UnfoldedCost({x: -factor / own for x, factor in factors.items()}, bound / own)
