"""Defines a variable that had better be small, such as a makespan, as the greatest of its lower bounds.

The same goes the other way round. This drops solutions, but never all the optimal ones.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from kangaroo_fzn.compiler.network import INFINITE, NOTHING, TRUE, Linear, Network, Relation
from kangaroo_fzn.compiler.rewrites.definitions import INVENTED, SOLVED, Definitions, define, is_equation

Senses = dict[int, int]  # 1 for each variable that had better be small, -1 for large


class Limit(NamedTuple):
    """A required relation, as sum(factor * variable) <= high."""

    place: int
    factors: dict[int, int]
    high: int


def define_dominated(network: Network, definitions: Definitions) -> None:
    if network.cost == NOTHING or network.cost in network.float_bounds or not network.inequalities():
        return
    mentions = network.mentions()
    _take_off(mentions, network.harmless_mentions.elements())
    senses = _senses(network, definitions, mentions)
    floors: dict[int, list[Limit]] = defaultdict(list)
    for limit in _limits(network, senses):
        pushed = [x for x, factor in limit.factors.items() if factor * senses.get(x, 0) < 0]
        _take_off(mentions, (x for x in limit.factors if x not in pushed))
        # A limit that several variables could meet is a real choice.
        if len(pushed) == 1 and not _ties_two_times(network, limit, pushed[0]):
            floors[pushed[0]].append(limit)
    for variable, limits in floors.items():
        is_simple = not network.domains[variable].has_gaps and all(abs(each.factors[variable]) == 1 for each in limits)
        if is_simple and mentions[variable] == len(limits) and network.is_open(variable):
            _define_extremum(network, definitions, variable, senses[variable], limits)


def _take_off(mentions: list[int], variables: Iterable[int]) -> None:
    for variable in variables:
        mentions[variable] -= 1


def _ties_two_times(network: Network, limit: Limit, pushed: int) -> bool:
    """Says whether the limit ties two times, as a precedence or a limit on a route's duration does.

    To define one from the other could close a loop.
    """
    return pushed in network.along_routes and len(network.along_routes & limit.factors.keys()) > 1


def _limits(network: Network, senses: Senses) -> Iterator[Limit]:
    for place, relation in enumerate(network.relations):
        is_required_sum = relation.operator == "linear" and network.must_hold(relation) and relation.data.inside
        if is_required_sum and relation.data.low < -INFINITE // 2 and not senses.keys().isdisjoint(relation.operands):
            yield Limit(
                place, dict(zip(relation.operands, relation.data.coefficients, strict=True)), relation.data.high
            )


def _senses(network: Network, definitions: Definitions, mentions: list[int]) -> Senses:
    """Returns the free variables along routes, and those that sums add up to the cost, whose mentions there are taken
    off.

    A variable that is pulled both ways gets endless mentions, so it is neither expanded nor defined.
    """
    senses, waiting = dict.fromkeys(network.along_routes, 1), []

    def pull(variable: int, sense: int) -> None:
        if senses.setdefault(variable, sense) != sense:
            mentions[variable] = INFINITE
        waiting.append(variable)

    pull(network.cost, network.sense)
    while waiting:
        total = waiting.pop()
        if total not in definitions:
            continue
        sense = senses[total]
        relation = network.relations[definitions[total]]
        if mentions[total] == 1 and sense > 0 and (delays := _delays_in(network, definitions, relation)):
            _take_off(mentions, [total, *delays])
            for variable in delays:
                pull(variable, 1)
        if mentions[total] != 1 or relation.operator != "linear" or not is_equation(network, relation):
            continue
        factors = dict(zip(relation.operands, relation.data.coefficients, strict=True))
        sign = -factors.pop(total) * sense
        if _may_fall_freely(
            network, total, sense, {x: sign * c for x, c in factors.items()}, -sign * relation.data.low
        ):
            _take_off(mentions, relation.operands)
            for variable, factor in factors.items():
                pull(variable, 1 if sign * factor > 0 else -1)
    return {variable: sense for variable, sense in senses.items() if variable not in definitions}


def _delays_in(network: Network, definitions: Definitions, relation: Relation) -> list[int]:
    """Returns the operands of a maximum, such as a lateness, that are times along routes or sums of those."""
    if relation.operator != "max" or not network.along_routes:
        return []
    domain = network.domains[relation.result]
    if domain.has_gaps or domain.lower > max(network.domains[x].lower for x in relation.operands):
        return []

    def is_delay(variable: int) -> bool:
        sources = {*network.relations[definitions[variable]].operands} - {variable} if variable in definitions else ()
        return variable in network.along_routes or (bool(sources) and network.along_routes.issuperset(sources))

    return list(filter(is_delay, relation.operands))


def _may_fall_freely(network: Network, total: int, sense: int, factors: dict[int, int], constant: int) -> bool:
    """Says whether the domain of a sum cannot hold its variables up. The sum is given times its sense."""
    domain = network.domains[total]
    least = constant + sum(
        c * (network.domains[x].lower if c > 0 else network.domains[x].upper) for x, c in factors.items()
    )
    end = domain.lower if sense > 0 else -domain.upper
    return not domain.has_gaps and (end <= least or end == -INFINITE)


def _define_extremum(
    network: Network, definitions: Definitions, variable: int, sense: int, limits: list[Limit]
) -> None:
    domain, origin = network.domains[variable], network.relations[limits[0].place].origin
    end = domain.lower if sense > 0 else domain.upper
    bounds = [network.constant(end)] if abs(end) < INFINITE else []
    for place, factors, high in limits:
        bound = network.variable()
        operands = tuple(bound if operand == variable else operand for operand in factors)
        equation = Relation("linear", TRUE, operands, Linear(tuple(factors.values()), high, high), origin)
        bounds.append(define(network, definitions, bound, SOLVED, equation))
        network.drop(place)
    extremum = Relation("max" if sense > 0 else "min", variable, tuple(bounds), origin=origin)
    define(network, definitions, variable, INVENTED, extremum)
