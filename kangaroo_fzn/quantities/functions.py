"""Writes rows for functions and for the global constraints that count. Each rule returns whether it could."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from math import isnan

from kangaroo_fzn.compiler.network import TRUE, Relation
from kangaroo_fzn.quantities.choices import MOST_VALUES, Choices
from kangaroo_fzn.quantities.draft import NEITHER, Draft, Tangent
from kangaroo_fzn.quantities.rows import SHARP, STRICT, Array

MOST_CASES = 64  # of a factor or of a variable cell, each of which gets guarded rows
MOST_COUNTED_VALUES = 256
MOST_ASSIGNMENTS = 20_000  # pairs of a variable and a value in one global constraint
LARGEST_ENVELOPE = 1e6  # bound of a factor that may become a coefficient

Cases = list[tuple[float, int]]  # each value, with its literal


class Functions:
    def __init__(self, draft: Draft, choices: Choices) -> None:
        self._draft, self._choices = draft, choices
        self._cases: dict[int, Cases] = {}  # of the results that are constants picked by a choice

    def lookup(self, relation: Relation) -> bool:
        [index], table = relation.operands, relation.data
        if self._choices.size_of(index) > MOST_VALUES:
            return False
        literals = self._choices.literals(index)
        return self._by_cases(relation.result, [(table[place - 1], each) for place, each in literals.items()])

    def element(self, relation: Relation) -> bool:
        draft, result, index = self._draft, relation.result, relation.operands[0]
        cells, size = draft.network.cells_of(relation), self._choices.size_of(index)
        draft.followers.add(result)
        is_tame = size <= MOST_CASES or (size <= MOST_VALUES and draft.is_fixed(result))
        if size <= MOST_VALUES and all(draft.is_fixed(cells[place - 1]) for place in draft.network.domains[index]):
            literals = self._choices.literals(index)
            return self._by_cases(result, [(draft.lower[cells[place - 1]], each) for place, each in literals.items()])
        if not is_tame or self._choices.root_of(index) in draft.frozen:
            draft.curved.update((result, index, *cells))
            draft.tangents.append(partial(_chosen_cell, result, index, cells))
            return True
        chosen = [(cells[place - 1], literal) for place, literal in self._choices.literals(index).items()]
        for cell, literal in chosen:
            draft.equate(result, [(1, cell)], literal)
        for sign, ends in ((1, draft.lower), (-1, draft.upper)):
            if all(abs(ends[cell]) <= LARGEST_ENVELOPE for cell, _ in chosen):
                self._at_least(sign, result, [(ends[cell], literal) for cell, literal in chosen])
        return True

    def first_true(self, relation: Relation) -> bool:
        """Returns the branch that an if-then-else takes."""
        draft, conditions = self._draft, relation.operands
        if conditions[-1] != TRUE or not all(map(draft.is_binary, conditions)):
            return False
        if self._choices.size_of(relation.result) > MOST_CASES:
            return False
        literals = self._choices.literals(relation.result)
        for place, condition in enumerate(conditions, 1):
            draft.at_most([literals[place]] if place in literals else [], [condition])
            draft.at_most([condition], [literal for branch, literal in literals.items() if branch <= place])
        draft.followers.update(literals.values())
        return True

    def product(self, relation: Relation) -> bool:
        draft, result = self._draft, relation.result
        x, y = sorted((draft.integer_behind.get(each, each) for each in relation.operands), key=self._case_count)
        draft.followers.add(result)
        if draft.is_fixed(x):
            draft.equate(result, [(draft.lower[x], y)])
        elif x == y and self._case_count(x) <= MOST_COUNTED_VALUES:
            self._by_cases(result, [(value * value, literal) for value, literal in self._cases_of(x)])
        elif draft.is_binary(x) and max(-draft.lower[y], draft.upper[y]) <= LARGEST_ENVELOPE:
            for sign, end in ((1, draft.lower[y]), (-1, draft.upper[y])):
                self._at_least(sign, result, [(end, x)])
                self._at_least(-sign, result, [(1, y), (-end, ~x)])
        elif self._case_count(x) <= MOST_CASES:
            for value, literal in self._cases_of(x):
                draft.equate(result, [(value, y)], literal)
        elif x != y:
            draft.curved.update((result, x, y))
            are_floats = x in draft.network.float_bounds and y in draft.network.float_bounds
            draft.products += [(result, x, y)] * are_floats
            draft.tangents.append(partial(_one_factor, result, (x, y), are_floats))
        else:
            return False
        return True

    def division(self, relation: Relation) -> bool:
        """Takes in a division of an integer that is not negative by a positive constant."""
        draft, (x, y), result = self._draft, relation.operands, relation.result
        if not draft.is_fixed(y) or (divisor := draft.lower[y]) <= 0 or draft.lower[x] < 0:
            return False
        quotient = result if relation.operator == "div" else draft.new_column(0, draft.upper[x] // divisor)
        draft.add([x, quotient], [1, -divisor], 0, divisor - 1)
        if quotient != result:
            draft.equate(result, [(1, x), (-divisor, quotient)])
        draft.followers.update((result, quotient))
        return True

    def float_division(self, relation: Relation) -> bool:
        """The dividend is a product."""
        dividend, divisor = relation.operands
        was_follower = dividend in self._draft.followers
        has_rows = self.product(relation._replace(result=dividend, operands=(divisor, relation.result)))
        if not was_follower:
            self._draft.followers.discard(dividend)
        self._draft.followers.add(relation.result)
        return has_rows

    def rounding(self, relation: Relation) -> bool:
        draft, columns = self._draft, [relation.operands[0], relation.result]
        above, below = {"float_floor": (1.0, 0.0), "float_ceil": (0.0, 1.0)}.get(relation.operator, (0.5, 0.5))
        draft.add(columns, [1, -1], high=above, kind=STRICT if above else SHARP)
        draft.add(columns, [-1, 1], high=below, kind=STRICT if below else SHARP)
        draft.followers.add(relation.result)
        return True

    def count(self, relation: Relation) -> bool:
        draft, (wanted, *items) = self._draft, relation.operands
        if not draft.is_fixed(wanted) or not self._are_small(items):
            return False
        value, weights = draft.network.fixed[wanted], relation.data or [1] * len(items)
        pairs = zip(weights, map(self._choices.literals, items), strict=True)
        return self._total(relation.result, [(weight, each[value]) for weight, each in pairs if value in each])

    def among(self, relation: Relation) -> bool:
        if not self._are_small(relation.operands):
            return False
        holders = self._holders(relation.operands)
        return self._total(relation.result, [(1, x) for v in holders if v in relation.data for x in holders[v]])

    def distinct_values(self, relation: Relation) -> bool:
        if not self._are_few(relation.operands):
            return False
        used = []
        for literals in self._holders(relation.operands).values():
            used.append(self._draft.new_column())
            self._draft.at_most(used[-1:], literals)
            for literal in literals:
                self._draft.at_most([literal], used[-1:])
        self._draft.followers.update(used)
        return self._total(relation.result, [(1, each) for each in used])

    def all_different(self, relation: Relation) -> bool:
        if not self._draft.network.must_hold(relation) or not self._are_few(relation.operands):
            return False
        excepted = relation.data[1] if len(relation.data) > 1 else ()
        for value, literals in self._holders(relation.operands).items():
            if value not in excepted:
                self._draft.add(literals, [1] * len(literals), high=1)
        return True

    def table(self, relation: Relation) -> bool:
        draft, variables, cells = self._draft, relation.operands, relation.data[1]
        if not draft.network.must_hold(relation) or len(cells) > MOST_VALUES:
            return False
        chosen = [draft.new_column() for _ in cells[:: len(variables)]]
        draft.add(chosen, [1] * len(chosen), 1, 1)
        for place, variable in enumerate(variables):
            self._by_cases(variable, list(zip(cells[place :: len(variables)], chosen, strict=True)))
        return True

    def _are_small(self, variables: Sequence[int]) -> bool:
        return all(self._choices.size_of(x) <= MOST_COUNTED_VALUES for x in variables)

    def _are_few(self, variables: Sequence[int]) -> bool:
        return sum(map(self._choices.size_of, variables)) <= MOST_ASSIGNMENTS

    def _holders(self, variables: Sequence[int]) -> dict[int, list[int]]:
        """Returns the literals of some variables, by value."""
        holders = defaultdict(list)
        for variable in variables:
            for value, literal in self._choices.literals(variable).items():
                holders[value].append(literal)
        return holders

    def _case_count(self, x: int) -> float:
        if self._draft.is_fixed(x):
            return 1
        if x in self._cases:
            return len(self._cases[x]) + 0.5  # A binary column comes before two cases.
        return float("inf") if x in self._draft.network.float_bounds else self._choices.size_of(x)

    def _cases_of(self, x: int) -> Cases:
        return self._cases[x] if x in self._cases else list(self._choices.literals(x).items())

    def _by_cases(self, result: int, cases: Cases) -> bool:
        self._cases[result] = cases
        return self._total(result, cases)

    def _total(self, result: int, summands: Sequence[tuple[float, int]]) -> bool:
        self._draft.equate(result, summands)
        self._draft.followers.add(result)
        return True

    def _at_least(self, sign: int, result: int, summands: Cases) -> None:
        """The result is at least the sum, or at most if the sign is negative."""
        columns, factors = [result, *(x for _, x in summands)], [-sign, *(sign * factor for factor, _ in summands)]
        self._draft.add(columns, factors, high=0, kind=self._draft.kind_of(result))


def _chosen_cell(result: int, index: int, cells: Sequence[int], point: Array, side: int) -> Tangent | None:
    is_known = 1 <= point[index] <= len(cells)
    return Tangent(index, (result, cells[int(point[index]) - 1]), (1.0, -1.0)) if is_known else None


def _one_factor(result: int, factors: tuple[int, int], are_floats: bool, point: Array, side: int) -> Tangent | None:
    if side == NEITHER and are_floats:
        return None
    fixed, free = factors[side % 2], factors[1 - side % 2]
    return None if isnan(point[fixed]) else Tangent(fixed, (result, free), (1.0, -point[fixed]))
