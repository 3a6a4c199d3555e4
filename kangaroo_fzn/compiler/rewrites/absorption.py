"""Drops a test that another of the same variable implies, where both must hold.

MiniZinc asks in each comparison of an optional variable whether it occurs, and that would hide every count of values.
"""

from kangaroo_fzn.compiler.network import Network, Relation


def absorb_tests(network: Network) -> None:
    pairs = [(place, each) for place, each in network.placed("and", "clause") if len(each.operands) == 2]
    if not any(each.operator == "and" for _, each in pairs):
        return
    tests = {each.result: each for _, each in network.placed("linear") if _is_value_test(network, each)}
    for place, relation in pairs:
        one, other = map(tests.get, relation.operands)
        is_and = relation.operator == "and"
        if one and other and one.operands == other.operands and (is_and or relation.data == 2):
            if one.data.inside != other.data.inside and one.data.low != other.data.low:
                kept = one if one.data.inside == is_and else other
                network.replace(place, relation._replace(operator="linear", operands=kept.operands, data=kept.data))


def _is_value_test(network: Network, relation: Relation) -> bool:
    data = relation.data
    return data.coefficients == (1,) and data.low == data.high and relation.result not in network.fixed
