"""Folds the leading goals of a hierarchy into one cost: a sum in which each goal outweighs all that follow it.

To the searches and the structures, that is an ordinary objective. The goals that do not fit get stages of their own
(`portfolio/ranking.py`).
"""

from kangaroo_fzn.compiler.network import NOTHING, TRUE, Network
from kangaroo_fzn.model import IntSet

MAX_COST = 1 << 48  # Structures price in floats, in which the last goal must still show.
MAX_FLOAT_COST = 1e9  # beyond which a float objective is improved in coarser steps

Goals = list[tuple[int, int]]  # of (sense or weight, variable)


def fold_goals(network: Network) -> None:
    goals = [(network.sense, network.cost), *network.later_goals]
    if network.later_goals:
        network.ideals = tuple(
            min(sense * network.domains[x].lower, sense * network.domains[x].upper) for sense, x in goals
        )
    while network.folded < len(goals) and _weighted(network, goals[: network.folded + 1]):
        network.folded += 1
    if network.folded > 1:
        summands = _weighted(network, goals[: network.folded])
        define = _float_sum if summands[-1][1] in network.float_bounds else _integer_sum
        network.cost, network.sense = define(network, summands), 1
        network.hint = NOTHING


def _ends(network: Network, variable: int) -> tuple[float, float]:
    return network.float_bounds.get(variable) or (network.domains[variable].lower, network.domains[variable].upper)


def _weighted(network: Network, goals: Goals) -> Goals:
    """Returns nothing unless all have modest bounds.

    Only the last may be a float, since no weight outweighs its steps.
    """
    if any(variable in network.float_bounds for _, variable in goals[:-1]):
        return []
    limit = MAX_FLOAT_COST if goals[-1][1] in network.float_bounds else MAX_COST
    weight, size, summands = 1, 0.0, []
    for sense, variable in reversed(goals):
        low, high = _ends(network, variable)
        size += weight * max(-low, high, 1)
        if size > limit:
            return []
        summands.append((sense * weight, variable))
        weight *= int(high - low) + 1 + (variable in network.float_bounds)
    return summands[::-1]


def _range_of(network: Network, summands: Goals) -> tuple[float, float]:
    parts = [sorted(weight * end for end in _ends(network, variable)) for weight, variable in summands]
    return sum(low for low, _ in parts), sum(high for _, high in parts)


def _integer_sum(network: Network, summands: Goals) -> int:
    cost = network.hint = network.variable(IntSet.span(*map(int, _range_of(network, summands))))
    network.add_linear(TRUE, [*summands, (-1, cost)], 0, 0)
    return cost


def _float_sum(network: Network, summands: Goals) -> int:
    whole, (sense, last) = _integer_sum(network, summands[:-1]), summands[-1]
    converted = network.hint = network.float_variable(*map(float, _ends(network, whole)))
    network.add("int2float", converted, (whole,))
    low, high = _range_of(network, summands)
    cost = network.hint = network.float_variable(low - 1.0, high + 1.0)  # with room for rounding
    network.add("float_linear", TRUE, (converted, last, cost), ("eq", (1.0, float(sense), -1.0), 0.0))
    return cost
