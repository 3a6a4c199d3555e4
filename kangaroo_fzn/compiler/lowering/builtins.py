"""A rule for each predicate, which adds its relations to the network.

A partial function's conditions, such as an index being in range, go into the operand's domain.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from kangaroo_fzn.compiler.lowering.operands import Operands
from kangaroo_fzn.compiler.network import ALL_INTEGERS, INFINITE, NOTHING, TRUE, Network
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


def _function(operator: str, network: Network, of: Operands, *arguments: Any) -> None:
    *operands, result = map(of.one, arguments)
    if operator in ("div", "mod"):
        network.restrict(operands[1], ALL_INTEGERS - IntSet.span(0, 0))
    network.add(operator, result, operands)


def _extremum(operator: str, network: Network, of: Operands, result: Any, xs: Any) -> None:
    network.add(operator, of.one(result), of.all(xs)) if xs else network.fail()


def _element(network: Network, of: Operands, index: Any, cells: Any, result: Any) -> None:
    _select(network, of, of.one(index), cells, result)


def _select(network: Network, of: Operands, index: int, cells: Any, result: Any) -> None:
    network.restrict(index, IntSet.span(1, len(cells)))
    if (array := of.array(cells)) != NOTHING:
        network.add("element", of.one(result), (index, array))
    elif cells:
        network.add("lookup", of.one(result), (index,), cells)


def _element_2d(network: Network, of: Operands, *arguments: Any) -> None:
    row, column, first_row, rows, first_column, columns, cells, result = arguments
    network.restrict(of.one(row), IntSet.span(first_row, first_row + rows - 1))
    network.restrict(of.one(column), IntSet.span(first_column, first_column + columns - 1))
    index, offset = network.variable(), first_row * columns + first_column - 1
    _select(network, of, index, cells, result)
    network.hint = index
    network.add_linear(TRUE, ((columns, of.one(row)), (1, of.one(column)), (-1, index)), offset, offset)


def _if_then_else(network: Network, of: Operands, conditions: Any, values: Any, result: Any) -> None:
    branch = network.variable()
    _select(network, of, branch, values, result)
    network.hint = branch
    network.add("arg_max", branch, (*of.all(conditions)[: len(values) - 1], TRUE))


def _global(operator: str, arrays: int, constants: int, network: Network, of: Operands, *arguments: Any) -> None:
    """A native relation with some arrays of variables, then some constants, then perhaps a control."""
    parts = [of.all(part) if isinstance(part, list) else (of.one(part),) for part in arguments[:arrays]]
    control = of.one(arguments[-1]) if len(arguments) > arrays + constants else TRUE
    data = (tuple(map(len, parts)), *arguments[arrays : arrays + constants])
    network.add(operator, control, parts[0] if arrays == 1 else sum(parts, ()), data)


def _precede_chain(network: Network, of: Operands, values: Any, xs: Any, *control: Any) -> None:
    _global("value_precede_chain", 1, 1, network, of, xs, values, *control)


def _count(network: Network, of: Operands, xs: Any, value: Any, count: Any) -> None:
    network.add("count", of.one(count), (of.one(value), *of.all(xs)))


def _cardinality(network: Network, of: Operands, xs: Any, cover: Any, counts: Any) -> None:
    for value, count in zip(cover, counts, strict=True):
        _count(network, of, xs, value, count)


def _bin_loads(network: Network, of: Operands, bins: Any, weights: Any, first: int, loads: Any) -> None:
    for number, load in enumerate(loads, first):
        network.add("count", of.one(load), (network.constant(number), *of.all(bins)), weights)


def _aggregate(operator: str, network: Network, of: Operands, xs: Any, *arguments: Any) -> None:
    network.add(operator, of.one(arguments[-1]), of.all(xs), *arguments[:-1])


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


def _inverse(network: Network, of: Operands, f: Any, f_first: int, g: Any, g_first: int, *control: Any) -> None:
    _global("inverse", 2, 2, network, of, f, g, f_first, g_first, *control)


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
for _name in ("among", "nvalue", "arg_max", "arg_min"):
    _register(partial(_aggregate, _name), f"kangaroo_{_name}")
for _name, _arrays, _constants in (
    ("all_different", 1, 0),
    ("all_different_except", 1, 1),
    ("circuit", 1, 1),
    ("subcircuit", 1, 1),
    ("cumulative", 4, 0),
    ("disjunctive", 2, 1),
    ("diffn", 4, 1),
    ("table", 1, 1),
    ("regular", 1, 5),
    ("lex_less", 2, 1),
    ("increasing", 1, 1),
    ("member", 2, 0),
):
    _register(partial(_global, _name, _arrays, _constants), f"kangaroo_{_name}", reified=True)
_register(_inverse, "kangaroo_inverse", reified=True)
_register(_precede_chain, "kangaroo_value_precede_chain", reified=True)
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
_register(partial(_global, "xor", 1, 0), "array_bool_xor", reified=True)
_register(_element, *(f"array_{var}{kind}_element" for var in ("", "var_") for kind in ("int", "bool", "float")))
_register(_element_2d, "kangaroo_element_2d")
_register(_if_then_else, *(f"kangaroo_if_then_else_{kind}" for kind in ("int", "bool", "float")))
_register(_count, "kangaroo_count")
_register(_cardinality, "kangaroo_global_cardinality")
_register(_bin_loads, "kangaroo_bin_loads")
