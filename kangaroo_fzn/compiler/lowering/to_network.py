"""Translates a model's variables and constraints into a network. Equal variables become one."""

from collections.abc import Iterable, Iterator
from itertools import repeat
from typing import Any

from kangaroo_fzn.compiler.lowering.builtins import RULES, restrict_to_floats
from kangaroo_fzn.compiler.lowering.stamping import Stamper
from kangaroo_fzn.compiler.network import ALL_INTEGERS, BOOLEANS, NOTHING, Network, Relation
from kangaroo_fzn.compiler.operands import Operands
from kangaroo_fzn.errors import ModelError
from kangaroo_fzn.model import Constraint, FloatSet, IntSet, Model, Variable
from kangaroo_fzn.packed import Block, PackedConstraints

ALIASES = frozenset({"int_eq", "bool_eq", "bool2int", "float_eq"})


def lower(model: Model) -> Network:
    network = Network()
    _declare(network, model)
    operands, constraints = Operands(network), model.constraints
    if isinstance(constraints, PackedConstraints):
        _add(network, operands, model, enumerate(constraints.loose))
        _add(network, operands, model, enumerate(_stamped(network, constraints), len(constraints.loose)))
    else:
        _add(network, operands, model, enumerate(constraints))
    network.origin = network.hint = NOTHING
    del network.of_model[len(model.variables) :]
    if model.goal != "satisfy":
        network.cost, network.sense = operands.one(model.objective), 1 if model.goal == "minimize" else -1
        network.later_goals = [(goal.sense, operands.one(goal.value)) for goal in model.later_goals]
    network.annotated = {operands.one(variable) for branching in model.branchings for variable in branching.variables}
    return network


def _add(network: Network, operands: Operands, model: Model, items: Iterable[tuple[int, Any]]) -> None:
    """An item is a constraint, or the relation that it has become, or None if it needs none."""
    for origin, item in items:
        if type(item) is Relation:
            network.relations.append(item)
        elif item and not _is_alias(item):
            if item.predicate not in RULES:
                raise ModelError(f"unknown constraint {item.predicate}", model.source, item.line)
            network.origin, network.hint = origin, network.of_model[item.defines.index] if item.defines else NOTHING
            RULES[item.predicate](network, operands, *item.arguments)


def _stamped(network: Network, packed: PackedConstraints) -> Iterator[Relation | Constraint | None]:
    def are_aliases(block: Block) -> bool:
        return block.predicate in ALIASES and bool((block.cells[:, :-2] < packed.variables).all())

    stamper = Stamper(network, packed)
    pairs = zip(packed.blocks, packed.numbers, strict=True)
    return packed.in_order([repeat(None) if are_aliases(block) else stamper.lowered(block, at) for block, at in pairs])


def _is_alias(constraint: Constraint) -> bool:
    sides = constraint.arguments
    return constraint.predicate in ALIASES and type(sides[0]) is Variable and type(sides[1]) is Variable


def _leaders(model: Model) -> dict[int, int]:
    """For each variable that equals earlier ones, one of those."""
    leaders: dict[int, int] = {}

    def find(index: int) -> int:
        while index in leaders:
            leaders[index] = leaders.get(leaders[index], leaders[index])
            index = leaders[index]
        return index

    for left, right in (constraint.arguments for constraint in model.calls_of(ALIASES) if _is_alias(constraint)):
        first, second = find(left.index), find(right.index)
        if first < second:
            leaders[second] = first
        elif second < first:
            leaders[first] = second
    return leaders


def _declare(network: Network, model: Model) -> None:
    leaders, of_model = _leaders(model), network.of_model
    for variable in model.variables:
        domain: Any = variable.domain
        is_alias = variable.index in leaders
        if variable.type == "set":
            number = network.constant(0)
        elif variable.type == "float":
            number = of_model[leaders[variable.index]] if is_alias else network.float_variable()
            if isinstance(domain, FloatSet):
                restrict_to_floats(network, number, domain)
        else:
            if type(domain) is not IntSet:
                domain = BOOLEANS if variable.type == "bool" else ALL_INTEGERS
            number = of_model[leaders[variable.index]] if is_alias else network.variable(domain)
            if is_alias and domain != network.domains[number]:
                network.restrict(number, domain)
        of_model.append(number)
