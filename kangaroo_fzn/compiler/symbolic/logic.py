"""Conditions, and their graded violations.

A Boolean is needed in up to three forms: its 0/1 value, its violation, and the violation of its
negation. Each is built only when asked for. A conjunction's violation is the sum of its parts', a
disjunction's the least of them. A part that is merely true or false switches the graded parts off
when it holds, so an implication costs what its conclusion lacks.
"""

from collections.abc import Iterable
from operator import attrgetter

from kangaroo_fzn.compiler.network import INFINITE
from kangaroo_fzn.compiler.symbolic.sums import (
    ONE,
    ZERO,
    Sum,
    as_view,
    bounds,
    combine,
    matches,
    new_sum,
    of_term,
    to_term,
    total,
)
from kangaroo_fzn.core.pool import Pool
from kangaroo_fzn.model import IntSet
from kangaroo_fzn.terms.extremum import MINIMUM, extremum
from kangaroo_fzn.terms.in_set import distance_to_set
from kangaroo_fzn.terms.linear import DISTANCE, INSIDE, Summands, linear, total_bounds

MAX_DEPTH = 40  # Deeper conditions are built in stages, to bound the recursion.
MAX_UNGRADED_PARTS = 4  # A conjunction of so few literals has no slope worth its extra terms.
MAX_SWITCHED = 1 << 44
_DEPTH = attrgetter("depth")


class Condition:
    __slots__ = ("depth", "is_shared", "negation", "violation")

    violation: Sum | None
    negation: "Condition | None"
    is_shared: bool
    depth: int


class Within(Condition):
    """A sum, which always lies in least..most, lies in low..high; or else outside it."""

    __slots__ = ("high", "inside", "is_graded", "least", "low", "most", "summands")

    def __init__(self, summands: Summands, ends: tuple[int, int, int, int], inside: bool, is_graded: bool) -> None:
        self.violation, self.negation, self.is_shared, self.depth = None, None, False, 0
        self.summands, self.inside, self.is_graded = summands, inside, is_graded
        self.least, self.low, self.high, self.most = ends


class Junction(Condition):
    __slots__ = ("is_and", "parts")

    def __init__(self, is_and: bool, parts: list[Condition]) -> None:
        self.violation, self.negation, self.is_shared = None, None, False
        self.depth = 1 + max(map(_DEPTH, parts)) if parts else 1
        self.is_and, self.parts = is_and, parts


ALWAYS, NEVER = Junction(True, []), Junction(False, [])
ALWAYS.negation, NEVER.negation, ALWAYS.violation, NEVER.violation = NEVER, ALWAYS, ZERO, ONE


def negate(condition: Condition) -> Condition:
    if condition.negation is None:
        if isinstance(condition, Junction):
            condition.negation = Junction(not condition.is_and, [negate(part) for part in condition.parts])
        else:
            assert isinstance(condition, Within)
            condition.negation = _complement(condition)
        condition.negation.negation, condition.negation.is_shared = condition, condition.is_shared
    return condition.negation


def _complement(c: Within) -> Within:
    if c.is_graded and c.low == c.least:
        return Within(c.summands, (c.least, c.high + 1, c.most, c.most), True, True)
    if c.is_graded and c.high == c.most:
        return Within(c.summands, (c.least, c.least, c.low - 1, c.most), True, True)
    return Within(c.summands, (c.least, c.low, c.high, c.most), not c.inside, c.is_graded)


class Logic:
    def __init__(self, pool: Pool) -> None:
        self.pool = pool

    def within(self, value: Sum, low: int = -INFINITE, high: int = INFINITE, is_graded: bool = True) -> Condition:
        summands, constant = value
        least, most = total_bounds(self.pool, summands, 0)
        low = low - constant if low > least + constant else least
        high = high - constant if high < most + constant else most
        if low > high:
            return NEVER
        if low == least and high == most:
            return ALWAYS
        if low == high and not is_graded and len(summands) == 1 and most - least > 1:
            return self.within(matches(self.pool, value, low + constant), 1)
        return Within(summands, (least, low, high, most), True, is_graded or most - least == 1)

    def satisfied(self, violation: int) -> Condition:
        return self.within(of_term(self.pool, violation), high=0)

    def member(self, value: Sum, members: IntSet, is_graded: bool = True) -> Condition:
        least, most = bounds(self.pool, value)
        members &= IntSet.span(least, most)
        if not members.has_gaps:
            return self.within(value, members.lower, members.upper, is_graded) if members else NEVER
        missing = IntSet.span(least, most) - members
        if len(missing.ranges) == 1:
            return negate(self.within(value, missing.lower, missing.upper, False))
        distance = distance_to_set(self.pool, to_term(self.pool, value), members)
        return self.within(of_term(self.pool, distance), high=0, is_graded=is_graded)

    def all_of(self, parts: Iterable[Condition]) -> Condition:
        return self._join(True, parts)

    def any_of(self, parts: Iterable[Condition]) -> Condition:
        return self._join(False, parts)

    def _join(self, is_and: bool, parts: Iterable[Condition]) -> Condition:
        joined: list[Condition] = []
        for part in parts:
            if part is (NEVER if is_and else ALWAYS):
                return part
            if isinstance(part, Junction) and part.is_and == is_and and not (part.is_shared and part.parts):
                joined += part.parts
            else:
                joined.append(part if part.depth < MAX_DEPTH else self.within(self.value(part), 1))
        return Junction(is_and, joined) if len(joined) > 1 else joined[0] if joined else ALWAYS if is_and else NEVER

    def value(self, condition: Condition) -> Sum:
        """Returns 1 if the condition holds, else 0."""
        if isinstance(condition, Within) and condition.most - condition.least > 1:
            inside = self._test(condition, INSIDE)
            return inside if condition.inside else inside.scaled(-1, 1)
        if isinstance(condition, Junction) and condition.is_and and all(map(self._is_literal, condition.parts)):
            return self._all_hold(condition.parts)
        violation = self.violation(condition)
        return violation.scaled(-1, 1) if bounds(self.pool, violation)[1] <= 1 else matches(self.pool, violation, 0)

    def violation(self, condition: Condition) -> Sum:
        """Returns 0 if the condition holds, else how far it is from holding."""
        if condition.violation is None:
            if isinstance(condition, Within):
                condition.violation = self._distance(condition)
            else:
                assert isinstance(condition, Junction)
                condition.violation = self._lack(condition) if condition.is_and else self._least_lack(condition.parts)
            if condition.is_shared:
                condition.violation = as_view(self.pool, condition.violation)
        return condition.violation

    def _test(self, c: Within, shape: int) -> Sum:
        return of_term(self.pool, linear(self.pool, c.summands, 0, shape, c.low, c.high))

    def _distance(self, c: Within) -> Sum:
        if not (c.inside and c.is_graded):
            return self._test(c, INSIDE).scaled(-1, 1) if c.inside else self._test(c, INSIDE)
        if c.high == c.least:
            return new_sum((c.summands, -c.least))
        return new_sum((c.summands, 0)).scaled(-1, c.most) if c.low == c.most else self._test(c, DISTANCE)

    def _is_literal(self, condition: Condition) -> bool:
        """Says whether its violation is at most 1."""
        if isinstance(condition, Within):
            c = condition
            return not (c.inside and c.is_graded) or (c.low - c.least <= 1 and c.most - c.high <= 1)
        return bounds(self.pool, self.violation(condition))[1] <= 1

    def _all_hold(self, literals: list[Condition]) -> Sum:
        """Returns 1 if they do, else 0. The violation of the opposite clause is the same term."""
        return self.violation(self.within(total(map(self.violation, literals)), 1))

    def _lack(self, conjunction: Junction) -> Sum:
        parts = conjunction.parts
        if len(parts) <= MAX_UNGRADED_PARTS and all(map(self._is_literal, parts)):
            return self._all_hold(parts).scaled(-1, 1)
        return total(map(self.violation, parts))

    def _least_lack(self, parts: list[Condition]) -> Sum:
        pool = self.pool
        literals, others = [], []
        for part in parts:
            if self._is_literal(part):
                literals.append(self.violation(part))
            else:
                others.append(part)
        graded = [to_term(pool, self.violation(part)) for part in others]
        true_literals = combine([(-1, literal) for literal in literals], len(literals))
        if not graded:
            return self.violation(self.within(true_literals, 1))
        least = extremum(pool, tuple(graded), MINIMUM)
        if not literals:
            return of_term(pool, least)
        if pool.upper[least] > MAX_SWITCHED:
            switch = to_term(pool, self.violation(self.within(true_literals, 1)))
            return of_term(pool, extremum(pool, (least, switch), MINIMUM))
        switched = combine([(1, of_term(pool, least)), (-pool.upper[least], true_literals)])
        return self.violation(self.within(switched, high=0))
