"""Finds what accumulates where the model says it arc by arc: `next[i] = j -> time[j] >= time[i] + travel[i, j]`.

The same with a big constant in place of the implication counts too.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from kangaroo_fzn.compiler.network import Relation
from kangaroo_fzn.structures.network_index import LinearRow
from kangaroo_fzn.structures.sequences.recognition.arcs import Arcs
from kangaroo_fzn.structures.sequences.recognition.links import MOST_ACCUMULATIONS, ZERO, Accumulation
from kangaroo_fzn.structures.sequences.routes.tables import FAR


class Implication(NamedTuple):
    """A row over one or two variables that holds if the arc is used."""

    tail: int
    head: int
    row: LinearRow
    relation: Relation


def implied_accumulations(arcs: Arcs) -> Iterator[Accumulation]:
    found = [each for relation in arcs.index.uses_of_any(arcs.tables.of) if (each := _implication(arcs, relation))]
    families = [family for family in _by_quantity(found) if 4 * len({each.tail for each in family}) >= arcs.count]
    for family in families[:MOST_ACCUMULATIONS]:
        if len(family) >= 2 * arcs.count:
            yield _accumulation(arcs, family)


def _implication(arcs: Arcs, relation: Relation) -> Implication | None:
    index, tabulated = arcs.index, arcs.tables.of
    if len(relation.operands) > 3 or len(triggers := [x for x in relation.operands if x in tabulated]) != 1:
        return None
    (slot,), table = tabulated[triggers[0]]
    if relation.operator == "clause" and len(relation.operands) == 2 and index.network.must_hold(relation):
        control = sum(relation.operands) - triggers[0]
        row = _reified_row(arcs, control) if control in relation.operands[: relation.data] else None
        chosen = np.flatnonzero(table != (triggers[0] in relation.operands[: relation.data]))
    elif index.is_row(relation) and not (row := index.row(relation).with_positive(triggers[0])).is_equation:
        shifts = row.factors.pop(triggers[0]) * table
        shift = int(shifts.min() if abs(row.low) < FAR else shifts.max())
        row, chosen = row._replace(low=row.low - shift, high=row.high - shift), np.flatnonzero(shifts == shift)
    else:
        return None
    if row is None or len(chosen) != 1 or sorted(row.factors.values()) not in ([-1, 1], [-1], [1]):
        return None
    ends = (slot, int(chosen[0])) if slot < arcs.count else (int(chosen[0]), slot - arcs.count)
    return Implication(*ends, row, relation) if arcs.allowed[ends] and min(abs(row.low), abs(row.high)) < FAR else None


def _reified_row(arcs: Arcs, control: int) -> LinearRow | None:
    for relation in arcs.index.uses.get(control, ()):
        if relation.operator == "linear" and relation.result == control and relation.data.inside:
            return arcs.index.row(relation)
    return None


def _by_quantity(implications: list[Implication]) -> list[list[Implication]]:
    """Those that share variables are about one quantity."""
    leaders: dict[int, int] = {}

    def leader(variable: int) -> int:
        while (other := leaders.setdefault(variable, variable)) != variable:
            leaders[variable], variable = leaders[other], other
        return variable

    for each in implications:
        first, *others = map(leader, each.row.factors)
        leaders.update(dict.fromkeys(others, first))
    families = defaultdict(list)
    for each in implications:
        families[leader(next(iter(each.row.factors)))].append(each)
    return list(families.values())


def _accumulation(arcs: Arcs, family: list[Implication]) -> Accumulation:
    """A target is known by coming with many arcs into its node, and a source with many out of it."""
    entering = Counter((x, each.head) for each in family for x in each.row.factors)
    leaving = Counter((x, each.tail) for each in family for x in each.row.factors)
    shape, domains = (arcs.count, arcs.count), arcs.index.network.domains
    found = Accumulation([ZERO] * arcs.count, True, np.zeros(shape, np.int64), np.full(arcs.count, -FAR))
    is_linked = np.zeros(shape, bool)
    for tail, head, row, relation in family:
        scores = {x: entering[x, head] - leaving[x, tail] for x in row.factors} | {ZERO: 0}
        ranked = sorted(row.factors if len(row.factors) == 2 else scores, key=scores.__getitem__)
        source, target = ranked[0], ranked[-1]
        factor = row.factors[target] if target != ZERO else -row.factors[source]
        low, high = (row.low, row.high) if factor > 0 else (-row.high, -row.low)
        if found.targets.setdefault(head, target) == target and found.sources.setdefault(tail, source) == source:
            found.weights[tail, head], is_linked[tail, head] = low if abs(low) < FAR else high, True
            found.senses.add(0 if low == high else 1 if abs(low) < FAR else -1)
            found.relations |= {id(relation): relation, id(row.relation): row.relation}
            found.cells[head] = target
    if 1 in found.senses:  # An inequality that the domains imply may have been left out.
        lowest = [max(domains[found.targets.get(node, ZERO)].lower, -FAR) for node in range(arcs.count)]
        highest = [min(domains[found.sources.get(node, ZERO)].upper, FAR) for node in range(arcs.count)]
        found.weights[~is_linked] = np.maximum(0, -np.subtract.outer(highest, lowest))[~is_linked]
    found.is_label = False
    return found
