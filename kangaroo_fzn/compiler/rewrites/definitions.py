"""Chooses which variables are computed from others, so that only real decisions are searched.

The model's annotations are only hints. Definitions are proposed from the surest to the most
speculative; `build_order` then withdraws the weakest one on each cycle.
"""

from collections import Counter, defaultdict
from functools import cache

import numpy as np

from kangaroo_fzn.compiler.network import BOOLEANS, INFINITE, NOTHING, TRUE, Linear, Network, Relation
from kangaroo_fzn.compiler.rewrites.channels import permutations_of
from kangaroo_fzn.model import IntSet

HINTED, FUNCTIONAL, SOLVED, INVENTED = range(4)


class Definitions(dict[int, int]):
    """For each defined variable, the place in the network of the relation that defines it."""

    def __init__(self) -> None:
        self.doubts: dict[int, int] = {}  # of those that are not HINTED

    def add(self, variable: int, place: int, doubt: int) -> None:
        self[variable], self.doubts[variable] = place, doubt

    def unused(self, network: Network) -> list[int]:
        """Returns the places of the relations that define nothing."""
        is_unused = np.ones(len(network.relations), bool)
        is_unused[np.fromiter(self.values(), np.int64, len(self))] = False
        return list(np.flatnonzero(is_unused).tolist())


def propose(network: Network, definitions: Definitions, presolve: bool) -> None:
    in_circuit = {variable for relation in network.required("circuit", "subcircuit") for variable in relation.operands}
    unused = []
    for place, relation in enumerate(network.relations):
        hint = relation.hint
        if hint != NOTHING and hint not in definitions and hint not in in_circuit and _yields(network, relation, hint):
            definitions[hint] = place
        else:
            unused.append(place)
    for place in unused:
        result = network.relations[place].result
        if result not in definitions and result not in in_circuit and network.is_open(result):
            definitions.add(result, place, FUNCTIONAL)
    kept = in_circuit.union(*permutations_of(network))
    _solve_equations(network, definitions, unused, kept)
    if presolve:
        unused = definitions.unused(network)
        _free_elements(network, definitions, unused, kept)
        _sum_literals(network, definitions, unused, in_circuit)
        _merge_one_hot_rows(network, definitions, unused)


def is_equation(network: Network, relation: Relation) -> bool:
    if relation.operator == "linear":
        data: Linear = relation.data
        return data.low == data.high and network.fixed.get(relation.result) == data.inside
    return relation.operator == "float_linear" and relation.data[0] == "eq" and network.must_hold(relation)


def _yields(network: Network, relation: Relation, variable: int) -> bool:
    """Says whether the relation gives the variable as a function of its other operands."""
    operator, result, operands, data, _, _ = relation
    if variable != result:
        if operands.count(variable) != 1 or not is_equation(network, relation):
            return False
        slot = operands.index(variable)
        if not (data[1][slot] if operator == "float_linear" else data.coefficients[slot] in (1, -1)):
            return False
    return network.is_open(variable)


def _unknown_of(
    network: Network, definitions: Definitions, relation: Relation, kept: set[int], uses: Counter[int]
) -> int:
    """Returns the variable to solve an equation for: one wide enough to absorb the others' moves."""
    is_float = relation.operator == "float_linear"
    factors = relation.data[1] if is_float else relation.data.coefficients
    free = [
        variable
        for variable, factor in zip(relation.operands, factors, strict=True)
        if variable not in definitions and (factor if is_float else abs(factor) == 1) and network.is_open(variable)
        if variable not in kept or len(factors) == 2
    ]
    if not free:
        return NOTHING
    variable = max(
        free, key=lambda x: (x == network.cost, x not in network.annotated, uses[x] == 1, network.width(x), x)
    )
    is_cost, is_auxiliary, width = variable == network.cost, variable not in network.annotated, network.width(variable)
    if is_float:
        return variable if relation.operands.count(variable) == 1 else NOTHING
    if is_cost or len(factors) == 2:
        return NOTHING if variable in kept and not kept.issuperset(relation.operands) else variable
    others = [other for other in relation.operands if other != variable and other not in definitions]
    widest = max(map(network.width, others), default=0)
    is_marked_out = is_auxiliary and not network.annotated.isdisjoint(others)
    return variable if width > widest or (width > 1 and (len(others) <= 2 or is_marked_out)) else NOTHING


def _solve_equations(network: Network, definitions: Definitions, unused: list[int], kept: set[int]) -> None:
    equations = [place for place in unused if is_equation(network, network.relations[place])]
    uses = Counter(variable for place in equations for variable in network.relations[place].operands)
    for place in sorted(equations, key=lambda place: network.cost not in network.relations[place].operands):
        variable = _unknown_of(network, definitions, network.relations[place], kept, uses)
        if variable != NOTHING:
            definitions.add(variable, place, SOLVED)


def _free_elements(network: Network, definitions: Definitions, unused: list[int], kept: set[int]) -> None:
    """Let an element define its result, if the equation that does so now can define another variable.

    This turns time[next[i]] = time[i] + travel into a definition of time[i].
    """
    members = cache(lambda array: set(network.arrays[array]))
    for place in unused:
        relation = network.relations[place]
        if relation.operator != "element" or relation.result not in definitions:
            continue
        rival = definitions[relation.result]
        if is_equation(network, network.relations[rival]):
            variable = _unknown_of(network, definitions, network.relations[rival], kept, Counter())
            if variable != NOTHING and variable in members(relation.operands[1]):
                definitions.add(relation.result, place, FUNCTIONAL)
                definitions.add(variable, rival, SOLVED)


def define(network: Network, definitions: Definitions, variable: int, doubt: int, relation: Relation) -> int:
    """Add a relation that defines a variable. Returns the variable."""
    definitions.add(variable, len(network.relations), doubt)
    network.append(relation)
    return variable


def _sum_literals(network: Network, definitions: Definitions, unused: list[int], kept: set[int]) -> None:
    """If x = v is tied to a Boolean with another definition for each v, then x is the sum of v times these."""
    literals: dict[int, dict[int, int]] = defaultdict(dict)
    for relation in map(network.relations.__getitem__, unused):
        if relation.operator == "linear" and len(relation.operands) == 1 and relation.result in definitions:
            (factor,), low, high, inside = relation.data
            if low == high and inside and abs(factor) == 1:
                literals[relation.operands[0]][low * factor] = relation.result
    for variable, tied in literals.items():
        domain = network.domains[variable]
        is_covered = domain.size <= len(tied) and all(value in tied for value in domain)
        if is_covered and variable not in definitions and variable not in kept and network.is_open(variable):
            values = [value for value in domain if value]
            booleans = [tied[value] for value in values]
            if len(set(booleans)) == len(values):
                equation = Relation("linear", TRUE, (variable, *booleans), Linear((-1, *values), 0, 0))
                define(network, definitions, variable, INVENTED, equation)


def _one_hot_size(network: Network, definitions: Definitions, relation: Relation) -> int:
    """Returns how many ways there are to satisfy "exactly one" or "at most one" over free Booleans, else 0."""
    if relation.operator != "linear" or not network.must_hold(relation) or len(relation.operands) < 2:
        return 0
    factors, low, high, inside = relation.data
    if factors[0] == -1:
        low, high = -high, -low
    if not inside or high != 1 or abs(factors[0]) != 1 or len(set(factors)) > 1:
        return 0
    if any(x in definitions or network.domains[x] != BOOLEANS for x in relation.operands):
        return 0
    return len(factors) if low == 1 else len(factors) + 1 if len(factors) > 2 and low < -INFINITE // 2 else 0


def _merge_one_hot_rows(network: Network, definitions: Definitions, unused: list[int]) -> None:
    rows = [place for place in unused if _one_hot_size(network, definitions, network.relations[place])]
    for place in sorted(rows, key=lambda place: not is_equation(network, network.relations[place])):
        row = network.relations[place]
        if size := _one_hot_size(network, definitions, row):
            choice = network.variable(IntSet.span(len(row.operands) - size + 1, len(row.operands)))
            network.drop(place)
            for value, member in enumerate(row.operands, 1):
                is_chosen = Relation("linear", member, (choice,), Linear((1,), value, value))
                define(network, definitions, member, INVENTED, is_chosen)
