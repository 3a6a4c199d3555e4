"""Infers bounds for the variables that are declared without them."""

import math
from collections.abc import Iterator

from kangaroo_fzn.compiler.network import INFINITE, Network, Relation, quotients
from kangaroo_fzn.model import IntSet

MAX_ROUNDS = 20  # Bounds can chase each other for ever.
FINITE = 1 << 64

Span = tuple[int, int]


def infer_bounds(network: Network) -> None:
    wide = {x for x, domain in enumerate(network.domains) if domain.upper - domain.lower > FINITE}
    if unbounded := wide.difference(network.float_bounds, network.arrays):
        _bound_integers(network, unbounded)
    for relation in network.required("float_linear"):
        _bound_float(network, relation)


def _bound_integers(network: Network, unbounded: set[int]) -> None:
    relations = [r for r in network.relations if r.result in unbounded or not unbounded.isdisjoint(r.operands)]
    for _ in range(MAX_ROUNDS):
        before = len(unbounded), [network.domains[variable] for variable in unbounded]
        hulls: dict[int, Span] = {}
        for relation in relations:
            for variable, (low, high) in _implied(network, relation, hulls):
                if variable in unbounded:
                    span = IntSet.span(low if low > -FINITE else -INFINITE, high if high < FINITE else INFINITE)
                    network.restrict(variable, span)
        if before == (len(unbounded), [network.domains[variable] for variable in unbounded]):
            break
        relations.reverse()


def _hull(network: Network, relation: Relation, hulls: dict[int, Span]) -> Span:
    """Returns the range of the cells of an element or a lookup.

    Many may share them, so `hulls` keeps it for the round.
    """
    cells = relation.data if relation.operator == "lookup" else network.cells_of(relation)
    if id(cells) not in hulls:
        if relation.operator == "lookup":
            hulls[id(cells)] = min(cells), max(cells)
        else:
            hulls[id(cells)] = (
                min(network.domains[x].lower for x in cells),
                max(network.domains[x].upper for x in cells),
            )
    return hulls[id(cells)]


def _implied(network: Network, relation: Relation, hulls: dict[int, Span]) -> Iterator[tuple[int, Span]]:
    operator, result, operands = relation[:3]
    spans = [(network.domains[x].lower, network.domains[x].upper) for x in operands]
    lows, highs = [low for low, _ in spans], [high for _, high in spans]
    least, most = network.domains[result].lower, network.domains[result].upper
    if operator == "linear" and network.fixed.get(result) == relation.data.inside:
        yield from _implied_by_sum(relation, spans)
    elif operator in ("element", "lookup") and result not in network.float_bounds:
        yield result, _hull(network, relation, hulls)
    elif operator == "max":
        yield result, (max(lows), max(highs))
        yield from ((x, (-INFINITE, most)) for x in operands)
    elif operator == "min":
        yield result, (min(lows), min(highs))
        yield from ((x, (least, INFINITE)) for x in operands)
    elif operator == "abs":
        yield result, (0, max(-lows[0], highs[0]))
        yield operands[0], (-most, most)
    elif operator == "times":
        corners = [a * b for a in spans[0] for b in spans[1]]
        yield result, (min(corners), max(corners))
        if least > 0 or most < 0 or operands[0] == operands[1]:
            yield from ((x, (-max(-least, most), max(-least, most))) for x in operands)
    elif operator in ("div", "mod"):
        size = max(map(abs, spans[operator == "mod"]))
        yield result, (-size, size)


def _implied_by_sum(relation: Relation, spans: list[Span]) -> Iterator[tuple[int, Span]]:
    factors, low, high, _ = relation.data
    parts = [sorted((factor * a, factor * b)) for factor, (a, b) in zip(factors, spans, strict=True)]
    least, most = sum(part[0] for part in parts), sum(part[1] for part in parts)
    for variable, factor, (own_least, own_most) in zip(relation.operands, factors, parts, strict=True):
        yield variable, quotients(low - (most - own_most), high - (least - own_least), factor)


def _bound_float(network: Network, relation: Relation) -> None:
    """A bound on one float, rounded outwards. The relation stays, to decide the last digit."""
    kind, factors, bound = relation.data
    if len(factors) == 1 and factors[0] and kind in ("le", "lt") and math.isfinite(end := bound / factors[0]):
        if factors[0] > 0:
            network.restrict_float(relation.operands[0], -math.inf, math.nextafter(end, math.inf))
        else:
            network.restrict_float(relation.operands[0], math.nextafter(end, -math.inf), math.inf)


def largest_constant(network: Network) -> int:
    """Returns the scale of the model's numbers, from which the range of an unbounded variable is guessed."""
    numbers = [abs(end) for domain in network.domains for end in (domain.lower, domain.upper)]
    for relation in network.relations:
        if relation.operator == "linear":
            numbers += (abs(relation.data.low), abs(relation.data.high))
        elif relation.operator == "float_linear" and math.isfinite(relation.data[2]):
            numbers.append(int(abs(relation.data[2])))
    numbers += [int(abs(end)) for ends in network.float_bounds.values() for end in ends if math.isfinite(end)]
    return max(number for number in numbers if number < FINITE)
