"""Reads the comparisons between times: those that must hold are arcs, and two of which one must are a disjunction."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from kangaroo_fzn.compiler.network import NOTHING, Linear, Relation
from kangaroo_fzn.structures.schedules.recognition.choices import Values, mask_where
from kangaroo_fzn.structures.schedules.recognition.clocks import Clocks
from kangaroo_fzn.structures.schedules.recognition.differences import (
    Difference,
    Guard,
    PairReader,
    difference_of,
)
from kangaroo_fzn.structures.schedules.recognition.memo import remembered
from kangaroo_fzn.structures.schedules.recognition.reading import (
    Inequality,
    Literal,
    inequalities,
    literals_of,
    summands_of,
    upper_limits,
)
from kangaroo_fzn.structures.schedules.recognition.starts import LONGEST_COMPARISON, is_big
from kangaroo_fzn.structures.schedules.recognition.transfers import transfers_of

MAX_CASES = 1000  # of one clause's guards
LEAST_CUT = 0.2  # of the range of a difference; a bound that cuts less only follows from the horizon
ALWAYS: list[Guard] = [{}]

CasesKey = tuple[frozenset[tuple[int, int]], ...]


class Claim(NamedTuple):
    """In each of some cases, all these inequalities hold."""

    inequalities: list[Inequality]
    cases: list[Guard]
    places: list[int]


class Disjunction(NamedTuple):
    one: Difference
    other: Difference
    places: list[int]


_new_claim, _new_disjunction = partial(tuple.__new__, Claim), partial(tuple.__new__, Disjunction)  # in half the time
_BOTH_TRUE = Linear((1, 1), 2, 2)


def _both(left: list[Guard], right: list[Guard]) -> list[Guard]:
    if left is ALWAYS or right is ALWAYS:
        return right if left is ALWAYS else left
    cases = [{c: a.get(c, -1) & b.get(c, -1) for c in a | b} for a in left for b in right[: MAX_CASES // len(left)]]
    return [case for case in cases if all(case.values())]


@remembered
def _masks_by_value(values: Values) -> list[tuple[int, int]]:
    return [(value, mask_where(values, value)) for value in sorted(set(values))]


@remembered
def _mask_pairs(test: Linear, first: Values, second: Values, truth: bool) -> list[tuple[int, int]]:
    """Returns, for each value of the first operand, its options and those of the second that give this truth."""
    (a, b), low, high, inside = test
    is_inside, seconds, pairs = inside == truth, _masks_by_value(second), []
    for x, mask in _masks_by_value(first):
        if partners := sum([its for y, its in seconds if (low <= a * x + b * y <= high) == is_inside]):
            pairs.append((mask, partners))
    return pairs


class Comparisons:
    def __init__(self, clocks: Clocks) -> None:
        self.clocks, self.reading, self.varying = clocks, clocks.reading, clocks.choices.varying
        self._capacities = {choice for clock, choice in clocks.choice_of.items() if clock not in clocks.times}
        self.disjunctions: list[Disjunction] = []
        self.order_booleans: dict[int, tuple[int, int]] = {}  # true if the first clock is ahead of the second
        self._implied: dict[Literal, dict[CasesKey, Claim]] = {}  # by a Boolean that is free
        self._certain: list[Claim] = []
        self._reader = PairReader(clocks)
        self._pairs: list[tuple[list[Literal], list[Guard], list[int]]] = []
        for place, row in self.reading.all_required("linear"):
            if place not in self.reading.used:
                self._read_row(place, row)
        for place, literals in self.reading.clauses():
            if place not in self.reading.used:
                self._read_clause(place, literals)
        self._read_disjunctions()
        self._certain += self._bounds_on_gaps()

    def arcs(self, is_wanted: Callable[[Difference], bool] = bool) -> list[Difference]:
        found: list[Difference] = []
        for claim in (*self._certain, *self._extrema()):
            arcs = [difference_of(self.clocks, each, case) for each in claim.inequalities for case in claim.cases]
            if arcs == [None] and claim.cases is ALWAYS:
                arcs = transfers_of(self.clocks, claim.inequalities[0])
            wanted = [arc for arc in arcs if arc and is_wanted(arc)]
            found += wanted
            if len(wanted) == len(arcs):
                self.reading.used.update(claim.places)
        return found

    def _bounds_on_gaps(self) -> Iterator[Claim]:
        """The domain of a variable that names a difference, such as a wait, says how far apart two times may be."""
        clocks, domains = self.clocks, self.reading.network.domains
        for variable, place in clocks.sums():
            equation = self.reading.relations[place]
            others = [(factor, x) for factor, x in summands_of(equation) if x != variable]
            if len(others) <= LONGEST_COMPARISON and sum(x in clocks.times for _, x in others) == 2:
                own = equation.data.coefficients[equation.operands.index(variable)]
                ends = [sorted((-own * c * domains[x].lower, -own * c * domains[x].upper)) for c, x in others]
                least, most = (own * equation.data.low + sum(side) for side in zip(*ends, strict=True))
                domain, margin = domains[variable], LEAST_CUT * (most - least)
                if domain.lower > least + margin:
                    yield Claim([Inequality([(-1, variable)], -domain.lower)], ALWAYS, [])
                if domain.upper < most - margin:
                    yield Claim([Inequality([(1, variable)], domain.upper)], ALWAYS, [])

    def _extrema(self) -> list[Claim]:
        """A maximum is a milestone that follows its operands, and a minimum one that precedes them.

        Of a distance from a due date, the half that is tardiness is read.
        """
        claims = []
        for place, relation in enumerate(self.reading.relations):
            if relation.operator in ("max", "min") and place not in self.reading.used:
                sign = 1 if relation.operator == "max" else -1
                bounds = [Inequality([(sign, x), (-sign, relation.result)], 0) for x in relation.operands]
                claims.append(Claim(bounds, ALWAYS, [place]))
            elif relation.operator == "abs" and place not in self.reading.used:
                bounds = [Inequality([(sign, relation.operands[0]), (-1, relation.result)], 0) for sign in (1, -1)]
                claims.append(Claim(bounds, ALWAYS, [place]))
        return claims

    def _cases_of(self, variable: int, truth: bool) -> list[Guard] | None:
        """When a Boolean has this truth, if only choices decide that."""
        if known := self.varying.get(variable):
            if known.choice in self._capacities:  # It is no task's own choice.
                return None
            return [{known.choice: mask_where(known.values, truth)}]
        test = self.reading.definition(variable)
        if test is None or len(test.operands) != 2 or test.operator not in ("linear", "and"):
            return None
        first, second = map(self.varying.get, test.operands)
        if not (first and second):
            return None
        pairs = _mask_pairs(test.data if test.operator == "linear" else _BOTH_TRUE, first.values, second.values, truth)
        return [{first.choice: mask, second.choice: partners} for mask, partners in pairs]

    def _without_guards(self, literals: list[Literal]) -> tuple[list[Literal], list[Guard]]:
        """Returns the other literals of a clause, and the cases in which one of them must hold."""
        others, cases = [], ALWAYS
        for variable, truth in literals:
            if (when := self._cases_of(variable, not truth)) is not None:
                cases = _both(cases, when) if cases else cases
            elif variable not in self.reading.fixed:
                others.append((variable, truth))
            elif self.reading.fixed[variable] == truth:
                return [], []
        return others, cases

    def _stated_by(self, variable: int, truth: bool, depth: int = 0) -> list[Inequality]:
        """Returns the inequalities that a literal is defined as."""
        found: list[Inequality] = []
        for place in self.reading.results.get(variable, ()):
            relation = self.reading.relations[place]
            if relation.operator == "linear":
                found += inequalities(relation, truth)
            elif relation.operator in ("and", "clause") and depth < 2:
                if truth == (relation.operator == "and") or len(relation.operands) == 1:
                    for operand, sign in literals_of(relation):
                        found += self._stated_by(operand, sign == truth, depth + 1)
        return found

    def _read_row(self, place: int, row: Relation) -> None:
        reading, summands = self.reading, summands_of(row)
        if len(summands) > LONGEST_COMPARISON and all(x in self.varying for _, x in summands):
            return
        if len(summands) == 2 and all(map(reading.is_boolean, row.operands)):
            self._read_two_booleans(place, row)
            return
        stated = inequalities(row)
        switches = []
        if len(stated) == 1 and 2 < len(summands) <= LONGEST_COMPARISON:
            switches = [
                (c, x) for c, x in stated[0].summands if reading.is_boolean(x) and is_big(reading, c, stated[0])
            ]
        if switches:
            rest = [summand for summand in stated[0].summands if summand not in switches]
            stated = [Inequality(rest, stated[0].high - sum(max(0, factor) for factor, _ in switches))]
        literals, cases = self._without_guards([(x, factor < 0) for factor, x in switches])
        self._note(Claim(stated, cases, [place]), literals)

    def _read_two_booleans(self, place: int, row: Relation) -> None:
        (a, b), low, high, inside = row.data
        if (low <= 0 <= high) != inside and (low <= a <= high) == (low <= b <= high) == inside:
            self._pairs.append(([(x, True) for x in row.operands], ALWAYS, [place]))

    def _read_clause(self, place: int, clause: list[Literal]) -> None:
        literals, cases = self._without_guards(clause)
        defined = [literal for literal in literals if literal[0] in self.reading.results]
        if len(defined) == 1 and len(literals) <= 2:
            claim = Claim(self._stated_by(*defined[0]), cases, [place, *self.reading.results[defined[0][0]]])
            if not self.reading.used.issuperset(claim.places[1:]):
                self._note(claim, [literal for literal in literals if literal != defined[0]])
            else:  # It ties two variables of one clock.
                self.reading.used.add(place)
        elif len(literals) == 2:
            self._pairs.append((literals, cases, [place]))

    def _note(self, claim: Claim, unless: list[Literal]) -> None:
        if claim.inequalities and not unless:
            self._certain.append(claim)
        elif claim.inequalities and len(unless) == 1:
            key = tuple(frozenset(case.items()) for case in claim.cases)
            self._implied.setdefault((unless[0][0], not unless[0][1]), {})[key] = claim

    def _claims_of(self, literal: Literal) -> dict[CasesKey, Claim]:
        """Of a Boolean with two definitions, the stronger comparison: the other is a mere negation."""
        if literal in self._implied:
            return self._implied[literal]
        if not (stated := self._stated_by(*literal)):
            definition = self.reading.definition(literal[0])
            is_negation = definition and definition.operator == "clause" and len(definition.operands) == 1
            return self._implied.get((definition.operands[0], not literal[1]), {}) if definition and is_negation else {}
        strongest = stated if len(stated) == 1 else [min(stated, key=lambda each: each.high)]
        return {(): _new_claim((strongest, ALWAYS, self.reading.results[literal[0]]))}

    def _opposite_claims(self, literals: list[Literal]) -> list[tuple[Claim, Claim]]:
        """One Boolean may order two tasks on each of the machines that they could share."""
        ones, others = map(self._claims_of, literals)
        if len(ones) == len(others) == 1:
            return [(*ones.values(), *others.values())]  # type: ignore[list-item]
        return [(claim, others[key]) for key, claim in ones.items() if key in others]

    def _read_disjunctions(self) -> None:
        twice_defined = [x for x, places in self.reading.results.items() if len(places) > 1 and x not in self.varying]
        for variable in (*twice_defined, *(x for x, truth in self._implied if truth and (x, False) in self._implied)):
            self._pairs.append(([(variable, True), (variable, False)], ALWAYS, []))
        claimed = []
        for literals, cases, places in self._pairs:
            for one, other in self._opposite_claims(literals):
                if len(stated := one.inequalities + other.inequalities) == 2:
                    both = one.cases if one.cases == other.cases else _both(one.cases, other.cases or ALWAYS)
                    claim = _new_claim((stated, _both(cases, both), places + one.places + other.places))
                    claimed.append((literals, claim))
        self._attach_guards([claim for _, claim in claimed if claim.cases is not ALWAYS])
        for literals, claim in claimed:
            self._add_disjunctions(literals, claim)

    def _attach_guards(self, claims: list[Claim]) -> None:
        """A choice belongs to the clock that it guards most often."""
        votes: dict[int, Counter[int]] = defaultdict(Counter)
        attached = set(self.clocks.choice_of.values())
        for claim in claims:
            if claim.cases and not attached.issuperset(claim.cases[0]):
                times = filter(None, (self.clocks.times.get(x) for _, x in claim.inequalities[0].summands))
                clocks = [time.clock for time in times]
                for choice in claim.cases[0]:
                    votes[choice].update(clocks)
        for choice, counts in votes.items():
            if choice not in attached:
                any(self.clocks.attach(clock, choice) for clock, _ in counts.most_common())

    def _add_disjunctions(self, literals: list[Literal], claim: Claim) -> None:
        """Adds one for each of the claim's cases."""
        (there, back), cases, places = claim
        ways = zip(self._reader.differences_in(there, cases), self._reader.differences_in(back, cases), strict=True)
        found = [
            _new_disjunction((one, other, places))
            for one, other in ways
            if one and other and NOTHING != one.earlier == other.later and NOTHING != one.later == other.earlier
        ]
        self.disjunctions += found
        for (variable, truth), way in zip(literals, found[-1][:2], strict=True) if found else ():
            if (variable, truth) in self._implied or not self._is_stated(variable, truth):
                self._own_boolean(variable, (way.earlier, way.later) if truth else (way.later, way.earlier))

    def _is_stated(self, variable: int, truth: bool) -> bool:
        test = self.reading.definition(variable)
        return bool(
            (test and test.operator == "linear" and upper_limits(test, truth)) or self._stated_by(variable, truth)
        )

    def _own_boolean(self, variable: int, order: tuple[int, int]) -> None:
        self.order_booleans[variable] = order
        if negation := self.reading.definition(variable):
            self.order_booleans[negation.operands[0]] = order[::-1]
