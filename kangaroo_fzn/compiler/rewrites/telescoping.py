"""Writes the difference of two running totals as the sum of what lies between them.

A change early in the chain would otherwise move every later total, and every such difference would be computed again.
"""

from kangaroo_fzn.compiler.network import NOTHING, Linear, Network, Relation
from kangaroo_fzn.compiler.rewrites.definitions import Definitions

MOST_STEPS, LONGEST_STEP = 32, 4  # links between the two totals; operands of a link's equation
MIN_WIDTH = 4  # of a total's domain


def telescope(network: Network, definitions: Definitions) -> None:
    for place in definitions.unused(network):
        relation = network.relations[place]
        if relation.operator == "linear" and len(relation.operands) == 2 and sum(relation.data.coefficients) == 0:
            one, other = relation.operands
            if one in definitions and other in definitions:
                for later, earlier in (one, other), (other, one):
                    if steps := _steps_between(network, definitions, earlier, later):
                        network.replace(place, _over_steps(relation, later, *steps))
                        break


def _steps_between(
    network: Network, definitions: Definitions, earlier: int, total: int
) -> tuple[dict[int, int], int] | None:
    """Returns the summands and the constant by which the total exceeds the earlier one."""
    factors, constant = dict[int, int](), 0
    for _ in range(MOST_STEPS):
        link = network.relations[definitions[total]]
        if link.operator != "linear" or link.result == total or len(link.operands) > LONGEST_STEP:
            return None
        parts = dict(zip(link.operands, link.data.coefficients, strict=True))
        own = parts.pop(total)
        before = max(parts, key=lambda x: (x == earlier, network.width(x)), default=NOTHING)
        if before not in definitions or parts.pop(before) != -own or abs(own) != 1:
            return None
        for variable, factor in parts.items():
            factors[variable] = factors.get(variable, 0) - own * factor
        total, constant = before, constant + own * link.data.low
        if total == earlier:
            factors = {variable: factor for variable, factor in factors.items() if factor}
            return (factors, constant) if factors else None
        if network.width(total) < MIN_WIDTH:
            return None
    return None


def _over_steps(relation: Relation, later: int, factors: dict[int, int], constant: int) -> Relation:
    coefficients, low, high, inside = relation.data
    scale = coefficients[relation.operands.index(later)]
    data = Linear(tuple(scale * x for x in factors.values()), low - scale * constant, high - scale * constant, inside)
    return relation._replace(operands=tuple(factors), data=data)
