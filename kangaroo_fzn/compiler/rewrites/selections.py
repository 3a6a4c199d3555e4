"""Writes the definition of a variable from cases of which exactly one applies."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from kangaroo_fzn.compiler.network import ALL_INTEGERS, BOOLEANS, INFINITE, NOTHING, TRUE, Linear, Network, Relation
from kangaroo_fzn.compiler.rewrites.definitions import INVENTED, SOLVED, Definitions, define
from kangaroo_fzn.compiler.rewrites.guards import Guards, Literal
from kangaroo_fzn.compiler.rewrites.implications import Case, Clause, Value
from kangaroo_fzn.model import IntSet

MIN_SOURCES = 4  # for each variable on average, from which on a family reads its members through one array

Branches = dict[Value, list[Clause]]  # the guards under which a variable has each value


def clause_of(literals: Iterable[Literal]) -> tuple[tuple[int, ...], int]:
    """Returns the operands and the data of a clause."""
    ordered = sorted(literals, reverse=True)
    return tuple(max(literal, ~literal) for literal in ordered), sum(literal >= 0 for literal in ordered)


def define_selections(
    network: Network, definitions: Definitions, chosen: dict[int, list[Case]], origins: dict[int, int], guards: Guards
) -> None:
    branches: dict[int, Branches] = {variable: defaultdict(list) for variable in chosen}
    for variable, cases in chosen.items():
        for case in cases:
            branches[variable][case.value].append(case.guard)
    writer, families = Writer(network, definitions), _families(network, branches)
    for variable, own in branches.items():
        network.origin = origins[variable]
        if variable in families:
            value = writer.step(own, families[variable])
        else:
            value = writer.floored(own, guards) or writer.selection(own)
        writer.equate(variable, value, INVENTED)
    network.origin = NOTHING


class Family:
    """Variables such as times, each of which is some other one plus a constant. Their array begins with a 0."""

    def __init__(self, network: Network, members: list[int]) -> None:
        cells = [network.constant(0), *members]
        self.array, self.places = network.array(cells), {member: place for place, member in enumerate(members, 1)}
        domains = [network.domains[cell] for cell in cells]
        self.span = IntSet.span(min(each.lower for each in domains), max(each.upper for each in domains))


def _sources(branches: Branches) -> list[int] | None:
    """Returns the variables that the values are shifted copies of, if each has its own, but for one constant."""
    sums = [value.summands for value in branches]
    if len(set(sums)) < len(sums) or any(len(each) > 1 or each[0][1] != 1 for each in sums if each):
        return None
    return [each[0][0] for each in sums if each]


def _families(network: Network, branches: dict[int, Branches]) -> dict[int, Family]:
    """With an implication for each arc, a time would otherwise be read by a sum for each possible successor."""
    sources = {x: found for x, own in branches.items() if (found := _sources(own)) is not None}
    groups: dict[int, list[int]] = {}
    for variable, found in sources.items():
        own = groups.setdefault(variable, [variable])
        for source in found:
            if (other := groups.setdefault(source, [source])) is not own:
                own, other = (own, other) if len(own) >= len(other) else (other, own)
                own += other
                groups.update(dict.fromkeys(other, own))
    families = {}
    for members in {id(group): group for group in groups.values()}.values():
        if sum(len(sources.get(member, ())) for member in members) >= MIN_SOURCES * len(members):
            families.update(dict.fromkeys(sources.keys() & members, Family(network, sorted(members))))
    return families


class Writer:
    """Adds definitions. Equal ones are shared, so that what is read along one chain has one index."""

    def __init__(self, network: Network, definitions: Definitions) -> None:
        self._network, self._definitions = network, definitions
        self._made: dict[object, int] = {}

    def selection(self, branches: Branches) -> Value:
        index = self._index(enumerate(branches.values()))
        return _copy(self._function("element", (index, self._network.array(map(self._variable, branches)))))

    def floored(self, branches: Branches, guards: Guards) -> Value | None:
        """Returns a maximum, if the value is a variable unless that is below a constant."""
        if len(branches) != 2:
            return None
        floor, copy = sorted(branches)
        if floor.summands or len(copy.summands) != 1 or copy != _copy(source := copy.summands[0][0]):
            return None
        above = self._network.domains[source] & IntSet.span(floor.constant, INFINITE)
        if [guards.cubes(guard) for guard in branches[copy]] != [[{source: above}]]:
            return None
        return _copy(self._function("max", (source, self._network.constant(floor.constant))))

    def step(self, branches: Branches, family: Family) -> Value:
        """Returns the member that the guards choose, plus the constant that goes with it."""
        places = [family.places[value.summands[0][0]] if value.summands else 0 for value in branches]
        index = self._index(zip(places, branches.values(), strict=True))
        shifts = [next(iter(branches)).constant] * (max(places) + 1)
        for place, value in zip(places, branches, strict=True):
            shifts[place] = value.constant
        member = self._function("element", (index, family.array), None, family.span)
        shift = self._function("lookup", (index,), tuple(shifts), IntSet.span(min(shifts), max(shifts)))
        return Value(((member, 1), (shift, 1)), 0)

    def equate(self, variable: int, value: Value, doubt: int) -> int:
        summands = dict(value.summands)
        data = Linear((1, *(-factor for factor in summands.values())), value.constant, value.constant)
        equation = Relation("linear", TRUE, (variable, *summands), data, self._network.origin)
        return define(self._network, self._definitions, variable, doubt, equation)

    def _index(self, places: Iterable[tuple[int, list[Clause]]]) -> int:
        """Returns the place, counted from 1, whose guards apply. The first place's need not be asked."""
        (first, _), *others = sorted(places)
        factors, constant = defaultdict[int, int](int), first + 1
        for place, guards in others:
            literal = self._any_of([~self._any_of([~each for each in guard]) for guard in guards])
            factors[max(literal, ~literal)] += place - first if literal >= 0 else first - place
            constant += 0 if literal >= 0 else place - first
        return self._variable(Value(tuple(sorted(pair for pair in factors.items() if pair[1])), constant))

    def _any_of(self, literals: list[Literal]) -> Literal:
        return literals[0] if len(literals) == 1 else self._function("clause", *clause_of(literals), BOOLEANS)

    def _variable(self, value: Value) -> int:
        if not value.summands:
            return self._network.constant(value.constant)
        if value == _copy(value.summands[0][0]):
            return value.summands[0][0]
        if value not in self._made:
            self._made[value] = self.equate(self._network.variable(), value, SOLVED)
        return self._made[value]

    def _function(self, operator: str, operands: Clause, data: Any = None, domain: IntSet = ALL_INTEGERS) -> int:
        network, key = self._network, (operator, operands, data)
        if key not in self._made:
            result = self._made[key] = network.variable(domain)
            if network.is_open(result):
                relation = Relation(operator, result, operands, data, network.origin)
                define(network, self._definitions, result, SOLVED, relation)
        return self._made[key]


def _copy(variable: int) -> Value:
    return Value(((variable, 1),), 0)
