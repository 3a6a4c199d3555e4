"""Defines a variable that has an equation in each branch, as in `if c then x = a /\\ ... else x = b /\\ ... endif`.

The branches may as well be implications. If exactly one of them always applies, they say the same as
`x = if c then a else b endif`, which takes their place. MiniZinc ties the stand-in for a partial index to the real one
in this way.
"""

from collections import defaultdict
from collections.abc import Callable
from functools import cached_property
from itertools import combinations

from kangaroo_fzn.compiler.network import BOOLEANS, TRUE, Network, Relation
from kangaroo_fzn.compiler.rewrites.channels import permutations_of
from kangaroo_fzn.compiler.rewrites.definitions import Definitions
from kangaroo_fzn.compiler.rewrites.guards import Cube, Guards, are_disjoint
from kangaroo_fzn.compiler.rewrites.implications import Case, Implications
from kangaroo_fzn.compiler.rewrites.selections import clause_of, define_selections
from kangaroo_fzn.model import IntSet

GUARD_DEPTH = 4
MAX_SEEDS = 3  # cases from which a variable's others are sought
MAX_COMPARED = 24  # cases that are compared in pairs
FIRST_PATIENCE, PATIENCE_PER_LITERAL = 10_000, 4  # literals to read in vain: at first, and for each that serves


def define_by_branches(network: Network, definitions: Definitions, find_introduced: Callable[[], set[int]]) -> None:
    implications = Implications(network, definitions)
    circular = _read(network, definitions, implications)
    if not implications.concluded:
        return
    finder = Finder(network, definitions)
    chosen, patience = {}, FIRST_PATIENCE
    for variable in _unknowns(network, definitions.keys() - circular, implications, find_introduced()):
        cases = implications.cases_of(variable, finder.used)
        if partition := finder.take_partition(variable, cases):
            chosen[variable] = partition
        patience += PATIENCE_PER_LITERAL * _length(partition) - _length(cases)
        if patience < 0:
            break
    origins = {x: network.relations[implications.all[cases[0].implication].place].origin for x, cases in chosen.items()}
    _drop_used(network, definitions, implications, finder, circular)
    define_selections(network, definitions, chosen, origins, finder.deep)


def _length(cases: list[Case]) -> int:
    return sum(len(case.guard) + 1 for case in cases)


def _read(network: Network, definitions: Definitions, implications: Implications) -> set[int]:
    """Returns the variables that are defined by an if-then-else of which they are a branch."""
    circular = set()
    for place, relation in network.placed("clause"):
        if network.must_hold(relation):
            implications.read_clause(place, relation)
    for place, relation in network.placed("element") if "arg_max" in network.operators else ():
        if branches := implications.branches_of(relation):
            is_definition = definitions.get(relation.result) == place
            if is_definition and any(cell == relation.result for _, cell in branches):
                circular.add(relation.result)
            elif is_definition:
                continue
            implications.read_branches(place, relation)
    return circular


def _unknowns(network: Network, defined: set[int], implications: Implications, introduced: set[int]) -> list[int]:
    """Returns the variables that have several cases. Those that are least like decisions come first."""
    taken = defined.union(network.fixed, network.owned, *permutations_of(network))
    free = (implications.concluded | introduced) - taken
    implications.note_booleans({x for x in free if network.domains[x] == BOOLEANS})
    unknowns = [x for x in free if implications.count_cases(x) > 1]
    return sorted(unknowns, key=lambda x: (x in network.annotated, x not in introduced, -network.width(x), -x))


class Finder:
    """Finds cases of which exactly one applies. An implication serves one variable only."""

    def __init__(self, network: Network, definitions: Definitions) -> None:
        self._network = network
        self._shallow, self.deep = (Guards(network, definitions, depth) for depth in (0, GUARD_DEPTH))
        self.used: set[int] = set()

    def take_partition(self, variable: int, cases: list[Case]) -> list[Case]:
        """A condition that is too long to be read through may still be told from its own negation."""
        cases = [case for case in cases if not any(variable in cube for cube in self.deep.cubes(case.guard))]
        seeds = sorted(cases, key=lambda case: len(case.value.summands))[:MAX_SEEDS]
        for guards in [self.deep] + [self._shallow] * (len(cases) <= MAX_SEEDS):
            cubes = {case: guards.cubes(case.guard) for case in cases}
            for seed in seeds:
                others = [case for case in cubes if case != seed and are_disjoint(cubes[seed], cubes[case])]
                if others and self._is_partition(guards, seed, others, cubes):
                    self.used.update(case.implication for case in (seed, *others))
                    return [seed, *others]
        return []

    def _is_partition(self, guards: Guards, seed: Case, others: list[Case], cubes: dict[Case, list[Cube]]) -> bool:
        """The seed is known to exclude the others. Cases with the same value may overlap."""
        rest = [cube for case in others for cube in cubes[case]]
        if not guards.cover(cubes[seed] + rest):
            return False
        if len(others) > MAX_COMPARED:
            return self._are_apart(rest)
        pairs = combinations(others, 2)
        return self._are_apart(rest) or all(a.value == b.value or are_disjoint(cubes[a], cubes[b]) for a, b in pairs)

    def _are_apart(self, cubes: list[Cube]) -> bool:
        """Says whether they ask for different values of one variable, or one value of variables that all differ."""
        if not cubes or any(len(cube) != 1 for cube in cubes):
            return False
        subjects, sets = zip(*(test for cube in cubes for test in cube.items()), strict=True)
        values = IntSet.union(span for each in sets for span in each.ranges)
        if len(set(subjects)) == 1:
            return values.size == sum(each.size for each in sets)
        return len(set(subjects)) == len(subjects) and values.size == 1 and self._holds_once(subjects, values.lower)

    def _holds_once(self, subjects: tuple[object, ...], value: int) -> bool:
        if any(value not in excepted and members.issuperset(subjects) for members, excepted in self._distinct):
            return True
        return any(members.issuperset(subjects) for members in self._counted.get(value, ()))

    @cached_property
    def _distinct(self) -> list[tuple[set[int], IntSet]]:
        relations = self._network.required("all_different", "all_different_except", "circuit", "subcircuit")
        return [({*r.operands}, r.data[1] if r.operator == "all_different_except" else IntSet()) for r in relations]

    @cached_property
    def _counted(self) -> dict[int, list[set[int]]]:
        """Maps a value to the sets of variables among which a count allows it once."""
        network, counted = self._network, defaultdict(list)
        for _, (_, total, (value, *members), weights, _, _) in network.placed("count"):
            if value in network.fixed and not weights and network.domains[total].upper <= 1:
                counted[network.fixed[value]].append(set(members))
        return counted


def _drop_used(
    network: Network, definitions: Definitions, implications: Implications, finder: Finder, circular: set[int]
) -> None:
    """What else a relation said is kept as clauses. One that has an equation of two sides left stays whole."""
    left = defaultdict(list)
    places = {implications.all[number].place for number in finder.used}
    for number, implication in enumerate(implications.all if places else ()):
        if implication.place in places and number not in finder.used:
            left[implication.place].append(implication)
    for place in sorted(places):
        relation = network.relations[place]
        if relation.result in circular and definitions.get(relation.result) == place:
            del definitions[relation.result]
        if not any(implication.sides for implication in left[place]):
            network.drop(place)
            for _, literals, _ in left[place]:
                if finder.deep.cubes(~literal for literal in literals):
                    network.append(Relation("clause", TRUE, *clause_of(literals), relation.origin))
