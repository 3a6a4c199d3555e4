"""Defines an auxiliary variable that implications fix case by case: `c1 -> y = a`, `c2 -> y = b`.

It takes the value of the last case that applies, or else that of a new free variable. The implications
stay, so nothing is lost, but a move that changes a condition no longer breaks them. This takes what
`branches` leaves: cases that may overlap, or leave the variable free.
"""

from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

from kangaroo_fzn.compiler.network import BOOLEANS, NOTHING, TRUE, Linear, Network, Relation
from kangaroo_fzn.compiler.rewrites.channels import permutations_of
from kangaroo_fzn.compiler.rewrites.definitions import INVENTED, SOLVED, Definitions, define


class Case(NamedTuple):
    clause: Relation
    slot: int  # of the equation's Boolean in the clause
    equation: Relation


def define_by_cases(network: Network, definitions: Definitions, find_introduced: Callable[[], set[int]]) -> None:
    if not (clauses := network.required("clause")):
        return
    introduced = set() if network.annotated else find_introduced()
    taken = network.annotated.union(
        definitions, network.fixed, network.owned, [network.cost], *permutations_of(network)
    )
    cases = defaultdict(list)
    for clause in clauses:
        found = []
        for slot, literal in enumerate(clause.operands[: clause.data]):
            if literal in definitions:
                equation = network.relations[definitions[literal]]
                if equation.result == literal and (variable := _unknown(equation, taken)) != NOTHING:
                    found.append((variable, Case(clause, slot, equation)))
        if len(found) == 1 and (network.annotated or found[0][0] in introduced):
            cases[found[0][0]].append(found[0][1])
    for variable, its_cases in cases.items():
        _define(network, definitions, variable, its_cases)


def _unknown(equation: Relation, taken: set[int]) -> int:
    if equation.operator != "linear" or equation.data.low != equation.data.high or not equation.data.inside:
        return NOTHING
    pairs = zip(equation.operands, equation.data.coefficients, strict=True)
    return max((variable for variable, factor in pairs if abs(factor) == 1 and variable not in taken), default=NOTHING)


def _define(network: Network, definitions: Definitions, variable: int, cases: list[Case]) -> None:
    def new(relation: Relation, result: int) -> int:
        return define(network, definitions, result, SOLVED, relation)

    places, cells = [], [network.variable(network.domains[variable])]
    for number, (clause, slot, equation) in enumerate(cases, 1):
        rest, is_off = clause.operands[:slot] + clause.operands[slot + 1 :], network.variable(BOOLEANS)
        new(Relation("clause", is_off, rest, clause.data - 1), is_off)
        place, value = network.variable(), network.variable()
        places.append(
            new(Relation("linear", TRUE, (place, is_off), Linear((1, number), number + 1, number + 1)), place)
        )
        operands = tuple(value if operand == variable else operand for operand in equation.operands)
        cells.append(new(Relation("linear", TRUE, operands, equation.data), value))
    index = network.variable()
    new(Relation("max", index, tuple(places)), index)
    choice = Relation("element", variable, (index, network.array(cells)), None, cases[0].clause.origin)
    define(network, definitions, variable, INVENTED, choice)
