"""Defines each `kangaroo_violation` by ordinary relations, read off those that define its Boolean.

The measure depends on how the constraint is written and on nothing that the compiler infers. So it is the same
function in every graph of a model, as proofs and the comparison of solutions require. A violation that must be 0 needs
no measure: its rule becomes a constraint.
"""

import math
from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import Any

from kangaroo_fzn.compiler.global_constraints.declaration import arrays_of
from kangaroo_fzn.compiler.global_constraints.distances import DISTANCES
from kangaroo_fzn.compiler.network import ALL_INTEGERS, BOOLEANS, FALSE, INFINITE, NOTHING, TRUE, Network, Relation
from kangaroo_fzn.model import IntSet

MAX_DEPTH = 60  # A part that is nested deeper counts 0 or 1, to bound the recursion.
MAX_FLOAT_DISTANCE = 1e9

Summands = list[tuple[int, int]]  # of (coefficient, variable)


def define_violations(network: Network) -> None:
    places = [place for place, _ in network.placed("violation")]
    if not places:
        return
    defining = _defining_places(network)
    measures, rules = _Measures(network, defining), []
    unaffordable = _unaffordable(network, {network.relations[place].result for place in places})
    for place in places:
        _, cost, (holds,), _, network.origin, _ = network.relations[place]
        network.drop(place)
        if cost in unaffordable:
            rules.append(holds)
            network.restrict(cost, IntSet.span(0, 0))
        else:
            measure = measures.of(holds, True)
            network.hint = cost
            network.add_linear(TRUE, ((1, cost), (-1, measure)), 0, 0)
    network.hint = NOTHING
    _require(network, rules, defining)  # last, since it changes the relations that the measures are read off
    network.origin = NOTHING


def _defining_places(network: Network) -> dict[int, int]:
    places: dict[int, int] = {}
    for place, relation in enumerate(network.relations):
        if relation.result > TRUE and (relation.result not in places or relation.hint == relation.result):
            places[relation.result] = place
    return places


def _unaffordable(network: Network, costs: set[int]) -> set[int]:
    """Returns the violations that their domain, or a sum over them, keeps at 0."""
    found = {cost for cost in costs if network.domains[cost].upper <= 0}
    for row in network.required("linear"):
        factors, low, high, inside = row.data
        if inside and not costs.isdisjoint(row.operands):
            for sign, limit in (1, high), (-1, -low):
                summands = [(sign * factor, x) for factor, x in zip(factors, row.operands, strict=True)]
                room = limit - sum(_least_product(factor, network.domains[x]) for factor, x in summands)
                found |= {x for factor, x in summands if factor > max(0, room) and network.domains[x].lower == 0}
    return found & costs


def _least_product(factor: int, domain: IntSet) -> int:
    return min(factor * domain.lower, factor * domain.upper)


def _require(network: Network, rules: list[int], defining: dict[int, int]) -> None:
    """Make ordinary constraints of them, in the form that the recognisers know."""
    while rules:
        network.restrict(holds := rules.pop(), IntSet.span(1, 1))
        if (place := defining.pop(holds, None)) is None:
            continue
        operator, _, operands, data, network.origin, _ = network.relations[place]
        if operator == "and":
            rules += operands
        elif operator == "in":
            network.restrict(operands[0], data)
        elif operator == "linear":
            network.add_linear(TRUE, zip(data.coefficients, operands, strict=True), data.low, data.high, data.inside)
        else:
            continue
        network.drop(place)


class _Measures:
    """Each method adds relations, and returns the variable that they define."""

    def __init__(self, network: Network, defining: dict[int, int]) -> None:
        self._network, self._depth = network, 0
        self._known: dict[tuple[int, bool], int] = {}
        self._defining = {variable: network.relations[place] for variable, place in defining.items()}

    def of(self, boolean: int, wanted: bool) -> int:
        """Returns 0 if the Boolean is as wanted, and otherwise how far it is from that."""
        key = boolean, wanted
        if key not in self._known:
            self._known[key] = self._flag(boolean, wanted)  # which is what a cycle of definitions finds
            if (relation := self._defining.get(boolean)) and self._depth < MAX_DEPTH:
                self._depth += 1
                if (graded := self._graded(relation, wanted)) is not None:
                    self._known[key] = graded
                self._depth -= 1
        return self._known[key]

    def _graded(self, relation: Relation, wanted: bool) -> int | None:
        if rule := _EITHER_WAY.get(relation.operator):
            return rule(self, relation, wanted)
        if wanted and relation.operator in DISTANCES:
            most = DISTANCES[relation.operator].most(self._network, relation)
            data = relation.operator, relation.data
            return None if most is None else self._add("distance", relation.operands, data, IntSet.span(0, most))
        return _IF_WANTED[relation.operator](self, relation) if wanted and relation.operator in _IF_WANTED else None

    def _add(self, operator: str, operands: Iterable[int], data: Any = None, domain: IntSet = ALL_INTEGERS) -> int:
        result = self._network.hint = self._network.variable(domain)
        self._network.add(operator, result, operands, data)
        return result

    def _sum(self, summands: Summands, constant: int = 0) -> int:
        if len(summands) == 1 and summands[0][0] == 1 and not constant:
            return summands[0][1]
        result = self._network.hint = self._network.variable()
        self._network.add_linear(TRUE, [*summands, (-1, result)], -constant, -constant)
        return result

    def _total(self, parts: Iterable[int]) -> int:
        return self._sum([(1, part) for part in parts])

    def _least(self, parts: list[int]) -> int:
        return self._add("min", parts) if len(parts) > 1 else parts[0] if parts else TRUE

    def _flag(self, boolean: int, wanted: bool) -> int:
        return self._sum([(-1, boolean)], 1) if wanted else boolean

    def _test(self, summands: Summands, value: int, is_equal: bool) -> int:
        result = self._network.hint = self._network.variable(BOOLEANS)
        self._network.add_linear(result, summands, value, value, is_equal)
        return result

    def _excess(self, summands: Summands, limit: int) -> int:
        return self._add("max", (self._sum(summands, -limit), FALSE))

    def _to_range(self, summands: Summands, low: int, high: int) -> int:
        if low == high:
            return self._add("abs", (self._sum(summands, -low),))
        sides = [(summands, high), ([(-factor, x) for factor, x in summands], -low)]
        return self._total(self._excess(side, limit) for side, limit in sides if limit < INFINITE)

    def _to_set(self, summands: Summands, members: IntSet, inside: bool) -> int:
        if not inside and members.size == 1:
            return self._test(summands, members.lower, True)
        allowed = members if inside else ALL_INTEGERS - members
        return self._least([self._to_range(summands, low, high) for low, high in allowed.ranges])

    def _linear(self, relation: Relation, wanted: bool) -> int:
        factors, low, high, inside = relation.data
        members = IntSet.span(low if low > -INFINITE // 2 else -INFINITE, high if high < INFINITE // 2 else INFINITE)
        return self._to_set(list(zip(factors, relation.operands, strict=True)), members, inside == wanted)

    def _in(self, relation: Relation, wanted: bool) -> int:
        return self._to_set([(1, relation.operands[0])], relation.data, wanted)

    def _junction(self, relation: Relation, wanted: bool) -> int:
        positives = len(relation.operands) if relation.operator == "and" else relation.data
        parts = [self.of(part, wanted == (place < positives)) for place, part in enumerate(relation.operands)]
        return self._total(parts) if wanted == (relation.operator == "and") else self._least(parts)

    def _element(self, relation: Relation, wanted: bool) -> int:
        cells = [self.of(cell, wanted) for cell in self._network.cells_of(relation)]
        return self._add("element", (relation.operands[0], self._network.array(cells)))

    def _float_linear(self, relation: Relation, wanted: bool) -> int | None:
        """Returns the distance, rounded up.

        Says whether there is any is for the Boolean to say, which knows the tolerance.
        """
        network, (kind, factors, bound) = self._network, relation.data
        if kind == ("ne" if wanted else "eq") or not math.isfinite(bound):
            return None
        gap = network.hint = network.float_variable()
        network.add("float_linear", TRUE, (*relation.operands, gap), ("eq", (*factors, -1.0), bound))
        cap = network.float_variable(MAX_FLOAT_DISTANCE, MAX_FLOAT_DISTANCE)
        size = self._add_float("float_min", self._add_float("float_abs", gap), cap)
        steps = self._add("float_ceil", (size,), domain=IntSet.span(0, int(MAX_FLOAT_DISTANCE)))
        return self._add("times", (self._flag(relation.result, wanted), self._add("max", (steps, TRUE))))

    def _add_float(self, operator: str, *operands: int) -> int:
        result = self._network.hint = self._network.float_variable()
        self._network.add(operator, result, operands)
        return result

    def _increasing(self, relation: Relation) -> int:
        return self._total(self._excess([(1, x), (-1, y)], -relation.data[1]) for x, y in pairwise(relation.operands))

    def _member(self, relation: Relation) -> int:
        *values, wanted = relation.operands
        return self._least([self._to_range([(1, value), (-1, wanted)], 0, 0) for value in values])

    def _first(self, booleans: list[int]) -> int:
        """Returns the place of the first that holds, or the place after the last."""
        return self._add("arg_max", (*booleans, TRUE), domain=IntSet.span(1, len(booleans) + 1))

    def _lex_less(self, relation: Relation) -> int:
        """Returns the excess at the first place where the two differ."""
        left, right = arrays_of(relation)
        gaps = [[(1, x), (-1, y)] for x, y in zip(left, right, strict=False)]
        if_alike = FALSE if len(left) < len(right) + (not relation.data[1]) else TRUE
        cells = self._network.array([*(self._excess(gap, 0) for gap in gaps), if_alike])
        return self._add("element", (self._first([self._test(gap, 0, False) for gap in gaps]), cells))

    def _precede_chain(self, relation: Relation) -> int | None:
        """Measures by how many places each value of the chain comes before the one that should precede it."""
        chain = relation.data[1]
        if len(set(chain)) < len(chain):
            return None
        firsts = [self._first([self._test([(1, x)], value, True) for x in relation.operands]) for value in chain]
        return self._total(self._excess([(1, earlier), (-1, later)], 0) for earlier, later in pairwise(firsts))


_EITHER_WAY: dict[str, Callable[[_Measures, Relation, bool], int | None]] = {
    "linear": _Measures._linear,
    "in": _Measures._in,
    "and": _Measures._junction,
    "clause": _Measures._junction,
    "element": _Measures._element,
    "float_linear": _Measures._float_linear,
}
_IF_WANTED: dict[str, Callable[[_Measures, Relation], int | None]] = {
    "increasing": _Measures._increasing,
    "member": _Measures._member,
    "lex_less": _Measures._lex_less,
    "value_precede_chain": _Measures._precede_chain,
}
