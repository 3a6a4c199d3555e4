"""Reads clauses and if-then-elses as implications with one conclusion each, and finds the equations among those."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from kangaroo_fzn.compiler.network import TRUE, Network, Relation
from kangaroo_fzn.compiler.rewrites.definitions import Definitions
from kangaroo_fzn.compiler.rewrites.guards import Literal, function_of, literals_of

MAX_NESTING = 6
MAX_CONJUNCTS = 32

Clause = tuple[Literal, ...]


class Value(NamedTuple):
    """A sum of variables and a constant."""

    summands: tuple[tuple[int, int], ...]  # pairs of a variable and its factor, in order
    constant: int


class Implication(NamedTuple):
    """One of the literals holds, or else the two sides are equal."""

    place: int  # of the relation that says so, among other things
    literals: Clause
    sides: tuple[int, int] | None = None


class Case(NamedTuple):
    """If all of the guard's literals hold, a variable has this value."""

    implication: int  # its number
    guard: Clause
    value: Value


class Implications:
    """Those of one relation together say the same as it does."""

    def __init__(self, network: Network, definitions: Definitions) -> None:
        self._network, self._definitions = network, definitions
        self.all: list[Implication] = []
        self.concluded: set[int] = set()  # the variables of the equations, and the Booleans in compound conclusions
        self._mentions: dict[int, list[tuple[int, int]]] = defaultdict(list)  # implications and slots, by variable

    def read_clause(self, place: int, relation: Relation) -> None:
        for literals in self._split_clause((), literals_of(relation), MAX_NESTING):
            self._add(Implication(place, literals))

    def read_branches(self, place: int, relation: Relation) -> None:
        """Takes an if-then-else that is a constraint on its branches."""
        for rest, cell in self.branches_of(relation):
            if relation.result == TRUE and self._is_boolean(cell):
                for literals in self._split(rest, cell, MAX_NESTING):
                    self._add(Implication(place, literals))
            elif cell != relation.result:
                self._add(Implication(place, rest, (cell, relation.result)))

    def branches_of(self, relation: Relation) -> list[tuple[Clause, int]]:
        """Returns each branch of an if-then-else after the literals of which one holds unless it is taken."""
        if relation.operator != "element" or relation.result in self._network.float_bounds:
            return []
        index = function_of(self._network, self._definitions, relation.operands[0])
        if not index or index.operator != "arg_max" or index.operands[-1] != TRUE:
            return []
        tests, cells = index.operands, self._network.cells_of(relation)
        if not len(tests) == len(cells) <= MAX_CONJUNCTS or not all(map(self._is_boolean, tests)):
            return []
        return [(tests[:k] + (~tests[k],) * (tests[k] != TRUE), cell) for k, cell in enumerate(cells)]

    def note_booleans(self, booleans: set[int]) -> None:
        """A literal of one of these counts as an equation too."""
        for number, implication in enumerate(self.all if booleans else ()):
            for slot, literal in enumerate(() if implication.sides else implication.literals):
                if (variable := max(literal, ~literal)) in booleans:
                    self._mentions[variable].append((number, slot))

    def count_cases(self, variable: int) -> int:
        return len(self._mentions.get(variable, ()))

    def cases_of(self, variable: int, used: set[int]) -> list[Case]:
        return [self._case(variable, number, slot) for number, slot in self._mentions[variable] if number not in used]

    def _case(self, variable: int, number: int, slot: int) -> Case:
        _, literals, sides = self.all[number]
        if sides:
            value = self._solved(variable, dict(zip(sides, (1, -1), strict=True)), 0)
        elif variable in (literals[slot], ~literals[slot]):
            value = Value((), int(literals[slot] >= 0))
        else:
            operands, (factors, total, _, _) = self._network.relations[self._definitions[literals[slot]]][2:4]
            value = self._solved(variable, dict(zip(operands, factors, strict=True)), total)
        return Case(number, tuple(~literal for other, literal in enumerate(literals) if other != slot), value)

    def _solved(self, variable: int, factors: dict[int, int], total: int) -> Value:
        fixed, sign = self._network.fixed, factors.pop(variable)
        total -= sum(factor * fixed[x] for x, factor in factors.items() if x in fixed)
        return Value(tuple(sorted((x, -sign * c) for x, c in factors.items() if x not in fixed)), sign * total)

    def _is_boolean(self, variable: int) -> bool:
        domain = self._network.domains[variable]
        return 0 <= domain.lower and domain.upper <= 1

    def _add(self, implication: Implication) -> None:
        number = len(self.all)
        self.all.append(implication)
        for variable in implication.sides or ():
            self._note(variable, number, len(implication.literals))
        for slot, literal in enumerate(() if implication.sides else implication.literals):
            if (relation := function_of(self._network, self._definitions, literal)) and _is_equality(relation):
                for variable, factor in zip(relation.operands, relation.data.coefficients, strict=True):
                    if abs(factor) == 1:
                        self._note(variable, number, slot)

    def _note(self, variable: int, number: int, slot: int) -> None:
        self._mentions[variable].append((number, slot))
        self.concluded.add(variable)

    def _split_clause(self, rest: Clause, literals: Clause, depth: int) -> Iterator[Clause]:
        """The conclusion is the last compound literal, or better the last that has an equation in it."""
        compound = [slot for slot, literal in enumerate(literals) if self._parts_of(literal)]
        if not compound:
            yield rest + literals
            return
        slot = max(compound, key=lambda slot: (any(map(self._is_equality, self._parts_of(literals[slot]))), slot))
        if any(map(self._is_equality, literals)) and not any(map(self._is_equality, self._parts_of(literals[slot]))):
            yield rest + literals
        else:
            yield from self._split(rest + literals[:slot] + literals[slot + 1 :], literals[slot], depth)

    def _is_equality(self, literal: Literal) -> bool:
        relation = function_of(self._network, self._definitions, literal)
        return relation is not None and _is_equality(relation)

    def _parts_of(self, literal: Literal) -> Clause:
        """Returns those of a conjunction or an if-then-else."""
        relation = function_of(self._network, self._definitions, literal)
        if relation and relation.operator == "and" and len(relation.operands) <= MAX_CONJUNCTS:
            return relation.operands
        cells = tuple(cell for _, cell in self.branches_of(relation)) if relation else ()
        return cells if all(map(self._is_boolean, cells)) else ()

    def _split(self, rest: Clause, literal: Literal, depth: int) -> Iterator[Clause]:
        """Yields clauses that together say that the literal holds, or one of the rest."""
        relation = function_of(self._network, self._definitions, literal) if depth else None
        if relation and self._parts_of(literal):
            for unless, part in self.branches_of(relation) or [((), part) for part in relation.operands]:
                yield from self._split(rest + unless, part, depth - 1)
        elif relation and relation.operator == "clause":
            if len(relation.operands) == 1:
                self.concluded.add(relation.operands[0])
            yield from self._split_clause(rest, literals_of(relation), depth - 1)
        elif literal != TRUE:
            self.concluded.add(literal)
            yield (*rest, literal)


def _is_equality(relation: Relation) -> bool:
    is_equation = relation.operator == "linear" and relation.data.low == relation.data.high and relation.data.inside
    return is_equation and len(set(relation.operands)) == len(relation.operands)
