"""Translates a model's variables and constraints into a network. Equal variables become one."""

from typing import Any

from kangaroo_fzn.compiler.lowering.builtins import RULES, restrict_to_floats
from kangaroo_fzn.compiler.network import ALL_INTEGERS, BOOLEANS, NOTHING, Network
from kangaroo_fzn.compiler.operands import Operands
from kangaroo_fzn.errors import ModelError
from kangaroo_fzn.model import Constraint, FloatSet, IntSet, Model, Variable

ALIASES = frozenset({"int_eq", "bool_eq", "bool2int", "float_eq"})


def lower(model: Model) -> Network:
    network = Network()
    _declare(network, model)
    operands = Operands(network)
    for network.origin, constraint in enumerate(model.constraints):
        if _is_alias(constraint):
            continue
        if constraint.predicate not in RULES:
            raise ModelError(f"unknown constraint {constraint.predicate}", model.source, constraint.line)
        network.hint = network.of_model[constraint.defines.index] if constraint.defines else NOTHING
        RULES[constraint.predicate](network, operands, *constraint.arguments)
    network.origin = network.hint = NOTHING
    del network.of_model[len(model.variables) :]
    if model.goal != "satisfy":
        network.cost, network.sense = operands.one(model.objective), 1 if model.goal == "minimize" else -1
        network.later_goals = [(goal.sense, operands.one(goal.value)) for goal in model.later_goals]
    network.annotated = {operands.one(variable) for branching in model.branchings for variable in branching.variables}
    return network


def _is_alias(constraint: Constraint) -> bool:
    return constraint.predicate in ALIASES and all(isinstance(side, Variable) for side in constraint.arguments)


def _leaders(model: Model) -> list[int]:
    """For each variable, the first of those that it equals."""
    leaders = list(range(len(model.variables)))

    def find(index: int) -> int:
        while leaders[index] != index:
            leaders[index] = leaders[leaders[index]]
            index = leaders[index]
        return index

    for constraint in filter(_is_alias, model.calls_of(ALIASES)):
        first, second = sorted(find(side.index) for side in constraint.arguments)
        leaders[second] = first
    return [find(index) for index in range(len(leaders))]


def _declare(network: Network, model: Model) -> None:
    for variable, leader in zip(model.variables, _leaders(model), strict=True):
        domain: Any = variable.domain
        if variable.type == "set":
            number = network.constant(0)
        elif variable.type == "float":
            number = network.of_model[leader] if leader < variable.index else network.float_variable()
            if isinstance(domain, FloatSet):
                restrict_to_floats(network, number, domain)
        else:
            if not isinstance(domain, IntSet):
                domain = BOOLEANS if variable.type == "bool" else ALL_INTEGERS
            number = network.of_model[leader] if leader < variable.index else network.variable(domain)
            if leader < variable.index and domain != network.domains[number]:
                network.restrict(number, domain)
        network.of_model.append(number)
