"""Replaces each set variable by one Boolean for each of its possible members."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import Any

from kangaroo_fzn.compiler.lowering.set_builtins import Members, SetRewriter
from kangaroo_fzn.compiler.lowering.set_universes import find_universes
from kangaroo_fzn.compiler.signatures import SIGNATURES
from kangaroo_fzn.model import Branching, Constraint, IntSet, Model, Output, Value, Variable

_SET_BUILTINS = frozenset(name for name in SIGNATURES if name.startswith("set_") or name.endswith("_set_element"))


def without_sets(model: Model) -> tuple[Model, Callable[[list[Any]], list[Any]]]:
    """Returns an equivalent model, and a function from its assignments to those of the original.

    The set variables keep their places in the list, but nothing else in the new model mentions them.
    Only `set_in` and `set_in_reif` remain of the set builtins, with constant sets.
    """
    universes = find_universes(model)
    if not universes and not any(map(_needs_rewriting, model.calls_of(_SET_BUILTINS))):
        return model, list
    rewritten = replace(model, variables=list(model.variables), constraints=[])
    members, wholes = Members(), _wholes(model)
    for variable, universe in universes.items():
        members[variable] = _add_bits(rewritten, variable, universe, members.get(wholes.get(variable, variable), {}))
    rewriter = SetRewriter(rewritten, members)
    for constraint in model.constraints:
        if _needs_rewriting(constraint):
            rewriter.rewrite(constraint)
        else:
            rewritten.add_constraint(constraint)
    rewritten.outputs = [_output(output, members) for output in model.outputs]
    rewritten.branchings = [branching for old in model.branchings if (branching := _branching(old, members)).variables]
    rewritten.warm_start = [pair for variable, value in model.warm_start for pair in _start(variable, value, members)]
    rewritten.relaxable = _spread(model.relaxable, members)
    return rewritten, partial(_restore, count=len(model.variables), members=members)


def _needs_rewriting(constraint: Constraint) -> bool:
    if constraint.predicate in ("set_in", "set_in_reif"):
        return isinstance(constraint.arguments[1], Variable)
    return constraint.predicate in _SET_BUILTINS


def _wholes(model: Model) -> dict[Variable, Variable]:
    """Maps each set that is another's intersection with a constant to that other. They share their Booleans."""
    wholes = {}
    for constraint in model.calls_of({"set_intersect"}):
        if isinstance(constraint.arguments[2], Variable):
            variables = [operand for operand in constraint.arguments[:2] if isinstance(operand, Variable)]
            if len(variables) == 1:
                wholes[constraint.arguments[2]] = variables[0]
    return wholes


def _add_bits(model: Model, variable: Variable, universe: IntSet, shared: dict[int, Variable]) -> dict[int, Variable]:
    return {
        member: shared.get(member)
        or model.add_variable(f"{member} in {variable.name}", "bool", introduced=variable.introduced)
        for member in universe
    }


def _restore(assignment: list[Any], count: int, members: Members) -> list[Any]:
    original = assignment[:count]
    for variable, bits in members.items():
        original[variable.index] = IntSet.of(member for member, bit in bits.items() if assignment[bit.index])
    return original


def _spread(operands: Iterable[Any], members: Members, descending: bool = False) -> list[Any]:
    """Returns the operands, with each set variable replaced by its Booleans."""
    spread: list[Any] = []
    for operand in operands:
        if operand in members:
            spread += reversed(members[operand].values()) if descending else members[operand].values()
        else:
            spread.append(operand)
    return spread


def _output(output: Output, members: Members) -> Output:
    """Outputs tell solutions apart, so the Booleans must take the place of the sets."""
    operands = output.value if isinstance(output.value, list) else [output.value]
    if not any(operand in members for operand in operands):
        return output
    bits = _spread(operands, members)
    return Output(output.name, bits, ((1, len(bits)),))


def _branching(branching: Branching, members: Members) -> Branching:
    if not any(variable in members for variable in branching.variables):
        return branching
    bits = _spread(branching.variables, members, descending=branching.value_choice.endswith("_max"))
    leaves_out = branching.value_choice.startswith("outdomain")
    return Branching(bits, "input_order", "indomain_min" if leaves_out else "indomain_max")


def _start(variable: Variable, value: Value, members: Members) -> list[tuple[Variable, Value]]:
    if isinstance(value, IntSet):
        return [(bit, member in value) for member, bit in members[variable].items()]
    return [(variable, value)]
