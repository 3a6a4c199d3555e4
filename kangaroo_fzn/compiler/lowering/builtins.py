"""A rule for each builtin, which adds its relations to the network.

A partial function's conditions, such as an index being in range, go into the operand's domain.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from kangaroo_fzn.compiler.global_constraints.registry import GLOBALS
from kangaroo_fzn.compiler.network import ALL_INTEGERS, INFINITE, TRUE, Network
from kangaroo_fzn.compiler.operands import Operands, select
from kangaroo_fzn.model import FloatSet, IntSet, Variable

Rule = Callable[..., None]
RULES: dict[str, Rule] = {}
FLOAT_FUNCTIONS = "abs sqrt exp ln log2 log10 sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh".split()

# By comparison: the range for left - right, and whether it lies inside.
COMPARISONS = {"eq": (0, 0, True), "ne": (0, 0, False), "le": (-INFINITE, 0, True), "lt": (-INFINITE, -1, True)}


def _register(rule: Rule, *names: str, reified: bool = False) -> None:
    """A rule that has a reified form takes the control as its last argument, true by default."""
    for name in names:
        RULES[name] = rule
        if reified:
            RULES[f"{name}_reif"], RULES[f"{name}_imp"] = rule, partial(_half_reified, rule)


def _half_reified(rule: Rule, network: Network, of: Operands, *arguments: Any) -> None:
    holds = of.new_boolean()
    network.hint = of.one(holds)
    rule(network, of, *arguments[:-1], holds)
    _implies(network, of, arguments[-1], holds)


def _compare(kind: str, network: Network, of: Operands, left: Any, right: Any, control: Any = True) -> None:
    network.add_linear(of.one(control), ((1, of.one(left)), (-1, of.one(right))), *COMPARISONS[kind])


def _linear(kind: str, network: Network, of: Operands, factors: Any, xs: Any, bound: Any, control: Any = True) -> None:
    low, high, inside = COMPARISONS[kind]
    if type(bound) is Variable:
        factors, xs, bound = [*factors, -1], [*xs, bound], 0
    summands = zip(factors, [*map(of.one, xs)], strict=True)
    network.add_linear(of.one(control), summands, low + bound, high + bound, inside)


def _plus(network: Network, of: Operands, left: Any, right: Any, result: Any) -> None:
    network.add_linear(TRUE, ((1, of.one(left)), (1, of.one(right)), (-1, of.one(result))), 0, 0)


def _set_in(network: Network, of: Operands, x: Any, members: IntSet, control: Any = True) -> None:
    if control is True:
        network.restrict(of.one(x), members)
    else:
        network.add("in", of.one(control), (of.one(x),), members)


def _clause(network: Network, of: Operands, positive: Any, negative: Any, control: Any = True) -> None:
    network.add("clause", of.one(control), of.all(positive) + of.all(negative), len(positive))


def _junction(is_and: bool, network: Network, of: Operands, parts: Any, control: Any = True) -> None:
    network.add("and" if is_and else "clause", of.one(control), of.all(parts), len(parts))


def _pair(is_and: bool, network: Network, of: Operands, left: Any, right: Any, control: Any = True) -> None:
    _junction(is_and, network, of, [left, right], control)


def _implies(network: Network, of: Operands, left: Any, right: Any, control: Any = True) -> None:
    _clause(network, of, [right], [left], control)


def _not(network: Network, of: Operands, left: Any, right: Any, control: Any = True) -> None:
    if control is not True:
        _compare("ne", network, of, left, right, control)
    else:
        operand, result = sorted((of.one(left), of.one(right)), key=lambda side: (side == network.hint, side))
        network.add("clause", result, (operand,), 0)


def _xor(network: Network, of: Operands, parts: Any, control: Any = True) -> None:
    operands = of.all(parts)
    network.add("xor", of.one(control), operands)


def _function(operator: str, network: Network, of: Operands, *arguments: Any) -> None:
    *operands, result = map(of.one, arguments)
    if operator in ("div", "mod"):
        network.restrict(operands[1], ALL_INTEGERS - IntSet.span(0, 0))
    network.add(operator, result, operands)


def _extremum(operator: str, network: Network, of: Operands, result: Any, xs: Any) -> None:
    network.add(operator, of.one(result), of.all(xs)) if xs else network.fail()


def _element(network: Network, of: Operands, index: Any, cells: Any, result: Any) -> None:
    select(network, of, of.one(index), cells, result)


def _float_linear(
    kind: str, network: Network, of: Operands, factors: Any, xs: Any, bound: Any, control: Any = True
) -> None:
    network.add("float_linear", of.one(control), of.all(xs), (kind, tuple(map(float, factors)), float(bound)))


def _float_compare(kind: str, network: Network, of: Operands, left: Any, right: Any, control: Any = True) -> None:
    if control is True and kind != "ne" and (type(left) is Variable) != (type(right) is Variable):
        x, bound, side = (left, right, -math.inf) if type(left) is Variable else (right, left, math.inf)
        end = math.nextafter(bound, side) if kind == "lt" else bound
        network.restrict_float(of.one(x), *sorted((end, bound if kind == "eq" else side)))
    else:
        _float_linear(kind, network, of, [1.0, -1.0], [left, right], 0.0, control)


def _float_plus(network: Network, of: Operands, left: Any, right: Any, result: Any) -> None:
    _float_linear("eq", network, of, [1.0, 1.0, -1.0], [left, right, result], 0.0)


def _float_in(network: Network, of: Operands, x: Any, low: float, high: float, control: Any = True) -> None:
    network.add("float_in", of.one(control), (of.one(x),), ((low, high),))


def restrict_to_floats(network: Network, variable: int, members: FloatSet) -> None:
    if members.ranges:
        network.restrict_float(variable, members.ranges[0][0], members.ranges[-1][1])
    if len(members.ranges) != 1:
        network.add("float_in", TRUE, (variable,), members.ranges)


for _kind in COMPARISONS:
    _register(partial(_compare, _kind), f"int_{_kind}", f"bool_{_kind}", reified=True)
    _register(partial(_linear, _kind), f"int_lin_{_kind}", f"bool_lin_{_kind}", reified=True)
    _register(partial(_float_compare, _kind), f"float_{_kind}", reified=True)
    _register(partial(_float_linear, _kind), f"float_lin_{_kind}", reified=True)
for _name in ("abs", "times", "div", "mod", "pow", "min", "max"):
    _register(partial(_function, _name), f"int_{_name}")
for _name in (*FLOAT_FUNCTIONS, "times", "div", "pow", "min", "max", "floor", "ceil", "round"):
    _register(partial(_function, f"float_{_name}"), f"float_{_name}")
for _name in ("min", "max"):
    _register(partial(_extremum, _name), f"array_int_{_name}imum")
    _register(partial(_extremum, f"float_{_name}"), f"array_float_{_name}imum")
for _global in GLOBALS:
    _register(_global.rule(), _global.predicate, reified=_global.condition is not None)
_register(partial(_compare, "eq"), "bool2int")
_register(partial(_function, "int2float"), "int2float")
_register(_plus, "int_plus")
_register(_float_plus, "float_plus")
_register(_set_in, "set_in", reified=True)
_register(_float_in, "float_in", reified=True)
_register(_clause, "bool_clause", reified=True)
_register(_implies, "bool_le", reified=True)
_register(_not, "bool_not", "bool_xor", reified=True)
_register(partial(_pair, True), "bool_and", reified=True)
_register(partial(_pair, False), "bool_or", reified=True)
_register(partial(_junction, True), "array_bool_and")
_register(partial(_junction, False), "array_bool_or")
_register(_xor, "array_bool_xor", reified=True)
_register(_element, *(f"array_{var}{kind}_element" for var in ("", "var_") for kind in ("int", "bool", "float")))
