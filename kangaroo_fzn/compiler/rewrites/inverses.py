"""Solves a float function whose result is given for one of its arguments, since a grid rarely hits it.

The original relation stays, and rejects an argument for which the inverse has no value.
"""

from kangaroo_fzn.compiler.network import Network, Relation
from kangaroo_fzn.compiler.rewrites.definitions import INVENTED, Definitions, define

INVERSES = {"float_exp": "float_ln", "float_ln": "float_exp", "float_sinh": "float_asinh", "float_tanh": "float_atanh"}


def solve_float_functions(network: Network, definitions: Definitions) -> None:
    for relation in map(network.relations.__getitem__, definitions.unused(network) if network.float_bounds else ()):
        if relation.result not in network.float_bounds:
            continue
        for inverse in _inverses(network, relation):
            if inverse.result not in definitions and network.is_open(inverse.result):
                define(network, definitions, inverse.result, INVENTED, inverse._replace(origin=relation.origin))
                break


def _inverses(network: Network, relation: Relation) -> list[Relation]:
    operator, result, operands = relation[:3]
    first, last = operands[0], operands[-1]
    low, high = network.float_bounds[result]
    if operator in INVERSES:
        return [Relation(INVERSES[operator], first, (result,))]
    if operator == "float_sqrt":
        return [Relation("float_times", first, (result, result))]
    if operator == "float_times" and first == last:
        return [Relation("float_sqrt", first, (result,))] if network.float_bounds[first][0] >= 0 else []
    if operator == "float_times" and (low > 0 or high < 0):
        return [Relation("float_div", last, (result, first)), Relation("float_div", first, (result, last))]
    return [Relation("float_times", first, (result, last))] if operator == "float_div" and first != last else []
