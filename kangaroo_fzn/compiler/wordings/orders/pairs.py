"""Finds items that keep one order on some machines, where the model says so for each pair."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import permutations

import numpy as np

from kangaroo_fzn.compiler.global_constraints.declaration import arrays_of
from kangaroo_fzn.compiler.network import TRUE, Relation
from kangaroo_fzn.compiler.wordings.grids import leaders_of
from kangaroo_fzn.compiler.wordings.orders.waits import (
    Wait,
    agreeing_waits,
    alternative_waits,
    branching_waits,
    gap_of,
    implied_waits,
    shared_tests,
)
from kangaroo_fzn.compiler.wordings.reader import LARGEST, Reader, Row
from kangaroo_fzn.compiler.wordings.switches import Literal, Switches

MIN_ITEMS = 5
SAMPLES = 32  # relations that are looked at before all are
SHARED_MENTIONS = 4  # of a Boolean that orders two items on two machines
MOST_RELATED = 3  # items in a rule on the order alone

Pairs = dict[Literal, tuple[int, int]]  # the item that each puts first, and the other


@dataclass
class Ordering:
    times: np.ndarray  # variables, by machine and item
    gaps: np.ndarray  # by machine, earlier item and later item
    places: set[int]  # of the relations that it stands for
    reach: int  # No two times may be further apart, as under a big M that the domains exceed.
    booleans: dict[int, tuple[int, int]] = field(default_factory=dict)  # each true if its first item comes first
    ranks: tuple[int, ...] = ()  # by item
    first_rank: int = 1


def find_orderings(reader: Reader) -> list[Ordering]:
    """Such a model is mostly comparisons, so a few relations tell whether to look."""
    network, switches = reader.network, Switches(reader)
    sampled = [x for x in network.relations[:: len(network.relations) // SAMPLES + 1] if len(x.operands) > 1]
    compares = any(_is_comparison(reader, relation) for relation in sampled)
    shared = shared_tests(reader) if compares else {}
    if compares and (ranked := list(_by_ranks(reader, switches, shared))):
        return ranked
    is_grouped = compares and "and" in network.operators and _has_alternatives(reader, switches)
    if shared or is_grouped or any(_is_shared_switch(reader, relation, compares) for relation in sampled):
        return list(_by_booleans(reader, switches, shared))
    return []


def _is_comparison(reader: Reader, relation: Relation) -> bool:
    network = reader.network
    is_test = relation.operator == "linear" and len(relation.operands) == 2 and relation.result not in network.fixed
    return (
        is_test and relation.data.low != relation.data.high and min(map(network.width, relation.operands)) > MIN_ITEMS
    )


def _has_alternatives(reader: Reader, switches: Switches) -> bool:
    return next(alternative_waits(reader, switches), None) is not None


def _is_shared_switch(reader: Reader, relation: Relation, has_comparisons: bool) -> bool:
    if relation.operator not in ("linear", "clause") or len(relation.operands) > MOST_RELATED:
        return False
    booleans = [x for x in relation.operands if reader.are_booleans((x,))]
    is_big_m = relation.operator == "linear" and len(relation.operands) - 2 == len(booleans) == 1
    is_implication = relation.operator == "clause" and has_comparisons
    return (is_big_m or is_implication) and any(reader.mentions[x] >= SHARED_MENTIONS for x in booleans)


def _by_ranks(reader: Reader, switches: Switches, shared: dict[int, list[int]]) -> Iterator[Ordering]:
    orders = [ranks for ranks in reader.permutations if len(ranks) >= MIN_ITEMS]
    homes = {rank: (order, item) for order, ranks in enumerate(orders) for item, rank in enumerate(ranks)}
    pairs, order_of, waits = Pairs(), {}, list[Wait]()
    for place in reader.places_over(homes.keys()) if homes else ():
        operator, boolean, operands = reader.network.relations[place][:3]
        if operator == "linear" and boolean not in reader.network.fixed and homes.keys() >= set(operands):
            for truth in False, True:
                gap = gap_of(switches.comparison(place, truth))
                if gap and gap.length in (0, 1) and homes[gap.earlier][0] == homes[gap.later][0]:
                    pairs[boolean, truth] = homes[gap.earlier][1], homes[gap.later][1]
                    order_of[boolean] = homes[gap.earlier][0]
            if (boolean, False) in pairs and (boolean, True) in pairs:
                waits += agreeing_waits(switches, boolean, [x for x in shared.get(boolean, ()) if x != place])
    by_order = defaultdict(list)
    for wait in (
        [*waits, *implied_waits(switches, order_of.keys()), *branching_waits(reader, switches)] if pairs else ()
    ):
        if wait.cause in pairs:
            by_order[order_of[wait.cause[0]]].append(wait)
    for order, its in by_order.items():
        if ordering := _ordering(reader, its, pairs, len(orders[order])):
            ordering.ranks, ordering.first_rank = orders[order], reader.permutations[orders[order]]
            yield ordering


def _by_booleans(reader: Reader, switches: Switches, shared: dict[int, list[int]]) -> Iterator[Ordering]:
    """The times that one Boolean puts first are one item's. With one machine, schedules read this as it is."""
    free = {x for x in range(len(reader.network.domains)) if x not in reader.results and reader.are_booleans((x,))}
    waits = [wait for boolean, places in shared.items() for wait in agreeing_waits(switches, boolean, places)]
    waits += [*implied_waits(switches, free), *alternative_waits(reader, switches)]
    gaps = {wait.cause: wait.gap for wait in waits}
    leaders = leaders_of([pair for x in waits for pair in zip(x.gap[:2], gaps[x.cause][:2], strict=True)])
    item_of = {leader: item for item, leader in enumerate(sorted(set(leaders.values())))}
    pairs = {cause: (item_of[leaders[gap.earlier]], item_of[leaders[gap.later]]) for cause, gap in gaps.items()}
    if len(item_of) < len(leaders) and (ordering := _ordering(reader, waits, pairs, len(item_of))):
        own = {(x, truth): pair for (x, truth), pair in pairs.items() if x in free or x in shared}
        ordering.booleans = {x: pair if truth else pair[::-1] for (x, truth), pair in own.items()}
        places = set(reader.places_over(ordering.booleans.keys())) - ordering.places
        rules = [reader.row(place) for place in places if reader.is_row(place)]
        is_demanded = bool(rules) or len(own) == 2 * len(ordering.booleans)  # Else all might as well be false.
        if is_demanded and all(_holds_in_any_order(row, ordering.booleans) for row in rules):
            ordering.places.update(row.place for row in rules)
            yield ordering


def _ordering(reader: Reader, waits: list[Wait], pairs: Pairs, count: int) -> Ordering | None:
    """Each pair must have a gap on each machine, and those of neighbours must imply the rest."""
    leaders = leaders_of([wait.gap[:2] for wait in waits])
    machine_of = {leader: machine for machine, leader in enumerate(sorted(set(leaders.values())))}
    if count < MIN_ITEMS or len(leaders) != count * len(machine_of) or len(waits) < len(leaders) * (count - 1):
        return None
    machines = np.array([machine_of[leaders[wait.gap.earlier]] for wait in waits])
    before, after = np.array([pairs[wait.cause] for wait in waits]).T
    earlier, later, length = np.array([wait.gap for wait in waits]).T
    times, gaps = np.zeros((len(machine_of), count), np.int64), np.full((len(machine_of), count, count), -LARGEST)
    times[machines, before] = earlier
    np.maximum.at(gaps, (machines, before, after), length)
    gaps[:, np.eye(count, dtype=bool)] = 0
    is_grid = (times[machines, before] == earlier).all() and (times[machines, after] == later).all()
    if not is_grid or (gaps == -LARGEST).any() or (before == after).any() or len(np.unique(times)) < times.size:
        return None
    ordering = Ordering(times, gaps, {wait.place for wait in waits}, min(wait.reach for wait in waits))
    _take_in_machines(reader, ordering)
    has_shortcut = any((gaps[:, :, item, None] + gaps[:, None, item] < gaps).any() for item in range(count))
    return None if has_shortcut or gaps.min() < 0 else ordering


def _take_in_machines(reader: Reader, ordering: Ordering) -> None:
    """Tasks that are in order and do not overlap wait for each other's ends."""
    network, times = reader.network, ordering.times.tolist()
    machine_of = {frozenset(starts): machine for machine, starts in enumerate(times)}
    for place, relation in network.placed("disjunctive", "cumulative"):
        starts, durations, *sizes = arrays_of(relation)
        lengths = {start: network.fixed.get(x, 0) for start, x in zip(starts, durations, strict=True)}
        is_unary = network.must_hold(relation) and all(x == TRUE for part in sizes for x in part)
        machine = machine_of.get(frozenset(starts)) if len(lengths) == len(starts) else None
        if machine is not None and is_unary and all(0 < length < LARGEST for length in lengths.values()):
            gaps = ordering.gaps[machine]
            np.maximum(gaps, [[lengths[start]] for start in times[machine]], out=gaps)
            np.fill_diagonal(gaps, 0)
            ordering.places.add(place)


def _holds_in_any_order(row: Row, booleans: dict[int, tuple[int, int]]) -> bool:
    """Says whether a constraint holds in any order, as transitivity does."""
    if not booleans.keys() >= row.factors.keys():
        return False
    items = {item for x in row.factors for item in booleans[x]}
    totals = (
        sum(factor for x, factor in row.factors.items() if order.index(booleans[x][0]) < order.index(booleans[x][1]))
        for order in permutations(items)
    )
    return len(items) <= MOST_RELATED and all(row.low <= total <= row.high for total in totals)
