"""Finds items that keep one order on some machines, where the model says so for each pair."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import permutations
from typing import NamedTuple

import numpy as np

from kangaroo_fzn.compiler.network import INFINITE, Relation
from kangaroo_fzn.compiler.wordings.grids import leaders_of
from kangaroo_fzn.compiler.wordings.reader import LARGEST, Reader, Row, is_difference, is_finite
from kangaroo_fzn.compiler.wordings.switches import Literal, Switches

MIN_ITEMS = 5
SAMPLES = 16  # relations that are looked at before all are
SHARED_MENTIONS = 4  # of a Boolean that orders two items on two machines


class Wait(NamedTuple):
    """later >= earlier + gap, if the cause holds."""

    cause: Literal
    earlier: int
    later: int
    gap: int
    place: int
    reach: int = INFINITE  # earlier - later is at most this in any case


@dataclass
class Ordering:
    times: np.ndarray  # variables, by machine and item
    gaps: np.ndarray  # by machine, earlier item and later item
    places: set[int]  # of the relations that it stands for
    reach: int  # No two times may be further apart, as under a big M that the domains exceed.
    booleans: dict[int, tuple[int, int]] = field(default_factory=dict)  # each true if its first item comes first
    ranks: tuple[int, ...] = ()  # by item
    first_rank: int = 1


def find_orderings(reader: Reader) -> Iterator[Ordering]:
    switches = Switches(reader)
    sampled = reader.network.relations[:: len(reader.network.relations) // SAMPLES + 1]
    rank_of = {rank: ranks for ranks in reader.permutations if len(ranks) >= MIN_ITEMS for rank in ranks}
    sampled = [x for x in sampled if len(x.operands) > 1 and x.operator in ("linear", "clause", "and")]
    if (
        any(x.operator == "clause" for x in sampled)
        and rank_of
        and (ranked := list(_by_ranks(reader, switches, rank_of)))
    ):
        yield from ranked
    elif _has_big_switches(reader, sampled) or ("and" in reader.network.operators and _compares_times(reader, sampled)):
        yield from _by_booleans(reader, switches)


def _has_big_switches(reader: Reader, sampled: list[Relation]) -> bool:
    for relation in sampled:
        booleans = [x for x in relation.operands if reader.are_booleans((x,))]
        is_big_m = relation.operator == "linear" and (len(relation.operands), len(booleans)) == (3, 1)
        is_implication = relation.operator == "clause" and len(booleans) == 2 and _compares_times(reader, sampled)
        if (is_big_m or is_implication) and any(reader.mentions[x] >= SHARED_MENTIONS for x in booleans):
            return True
    return False


def _compares_times(reader: Reader, sampled: list[Relation]) -> bool:
    tests = [x for x in sampled if x.operator == "linear" and x.result not in reader.network.fixed]
    return any(x.data.low != x.data.high and min(map(reader.network.width, x.operands)) > MIN_ITEMS for x in tests)


def _by_ranks(reader: Reader, switches: Switches, rank_of: dict[int, tuple[int, ...]]) -> Iterator[Ordering]:
    relations, meanings = reader.network.relations, {}
    for boolean, place in switches.tests.items():
        if len(operands := relations[place].operands) == 2 and rank_of.get(operands[0], 0) is rank_of.get(operands[1]):
            for truth in False, True:
                precedence = _difference(switches.consequences((boolean, truth)) or [])
                if precedence and precedence[2] in (0, 1):
                    meanings[boolean, truth] = precedence[:2]
    waits = [x for x in _waits(switches, {boolean for boolean, _ in meanings}) if x.cause in meanings]
    by_ranks = defaultdict(list)
    for wait in waits:
        by_ranks[id(rank_of[meanings[wait.cause][0]])].append(wait)
    for its in by_ranks.values():
        ranks = rank_of[meanings[its[0].cause][0]]
        item_of = {rank: item for item, rank in enumerate(ranks)}
        pairs = {wait.cause: (item_of[meanings[wait.cause][0]], item_of[meanings[wait.cause][1]]) for wait in its}
        if ordering := _ordering(its, pairs, len(ranks)):
            ordering.ranks, ordering.first_rank = ranks, reader.permutations[ranks]
            yield ordering


def _by_booleans(reader: Reader, switches: Switches) -> Iterator[Ordering]:
    """The times that one Boolean puts first are one item's. With one machine, schedules read this as it is."""
    network = reader.network
    free = {x for x in range(len(network.domains)) if x not in reader.results and reader.are_booleans((x,))}
    waits = [*_waits(switches, free), *_alternatives(reader, switches)]
    first_of = {wait.cause: wait for wait in waits}
    links = [pair for x in waits for pair in zip(x[1:3], first_of[x.cause][1:3], strict=True)]
    leaders = leaders_of(links)
    item_of = {leader: item for item, leader in enumerate(sorted(set(leaders.values())))}
    pairs = {cause: (item_of[leaders[x.earlier]], item_of[leaders[x.later]]) for cause, x in first_of.items()}
    if len(item_of) < len(leaders) and (ordering := _ordering(waits, pairs, len(item_of))):
        ordering.booleans = {x: pair if truth else pair[::-1] for (x, truth), pair in pairs.items() if x in free}
        places = set(reader.places_over(ordering.booleans.keys())) - ordering.places
        rules = [reader.row(place) for place in places if reader.is_row(place)]
        if all(_holds_in_any_order(row, ordering.booleans) for row in rules) and _is_total(ordering, pairs, rules):
            ordering.places.update(row.place for row in rules)
            yield ordering


def _waits(switches: Switches, booleans: set[int]) -> Iterator[Wait]:
    for place, cases, otherwise in switches.on(booleans):
        differences = [_difference([row]) for _, row in cases]
        if all(differences) and len({cause for cause, _ in cases}) == 1:
            reach = next(otherwise.upper_limits()).high if otherwise else INFINITE
            yield from (Wait(cases[0][0], *difference, place, reach) for difference in filter(None, differences))


def _alternatives(reader: Reader, switches: Switches) -> Iterator[Wait]:
    """One item is first on all machines, or else the other is."""
    for place, clause in reader.network.placed("clause"):
        if len(clause.operands) == 2 and reader.is_row(place):
            literals = switches.literals(clause)
            sides = [[_difference([row]) for row in switches.consequences(x) or ()] for x in literals]
            if all(len(side) > 1 and all(side) for side in sides):
                for literal, side in zip(literals, sides, strict=True):
                    yield from (Wait(literal, *difference, place) for difference in filter(None, side))


def _difference(rows: list[Row]) -> tuple[int, int, int] | None:
    """The earlier variable, the later, and the least gap."""
    if len(rows) != 1 or not is_difference(row := rows[0]) or is_finite(row.low) == is_finite(row.high):
        return None
    _, factors, low, _ = row if is_finite(row.low) else row.negated()
    earlier, later = sorted(factors, key=factors.__getitem__)
    return (earlier, later, low) if 0 <= low < LARGEST else None


def _ordering(waits: list[Wait], pairs: dict[Literal, tuple[int, int]], count: int) -> Ordering | None:
    """Each pair must have a gap on each machine, and those of neighbours must imply the rest."""
    leaders = leaders_of([wait[1:3] for wait in waits])
    machine_of = {leader: machine for machine, leader in enumerate(sorted(set(leaders.values())))}
    if count < MIN_ITEMS or len(leaders) != count * len(machine_of) or len(waits) < len(leaders) * (count - 1):
        return None
    machines = np.array([machine_of[leaders[wait.earlier]] for wait in waits])
    before, after = np.array([pairs[wait.cause] for wait in waits]).T
    earlier, later, gap = np.array([wait[1:4] for wait in waits]).T
    times, gaps = np.zeros((len(machine_of), count), np.int64), np.full((len(machine_of), count, count), -1)
    times[machines, before] = earlier
    np.maximum.at(gaps, (machines, before, after), gap)
    is_pair = ~np.eye(count, dtype=bool)
    is_grid = (times[machines, before] == earlier).all() and (times[machines, after] == later).all()
    if not is_grid or (gaps[:, is_pair] < 0).any() or (before == after).any():
        return None
    gaps[:, ~is_pair] = 0
    if any((gaps[:, :, item, None] + gaps[:, None, item] < gaps).any() for item in range(count)):
        return None
    return Ordering(times, gaps, {wait.place for wait in waits}, min(wait.reach for wait in waits))


def _holds_in_any_order(row: Row, booleans: dict[int, tuple[int, int]]) -> bool:
    """As transitivity does."""
    if not booleans.keys() >= row.factors.keys() or len(items := {i for x in row.factors for i in booleans[x]}) > 3:
        return False
    totals = (
        sum(factor for x, factor in row.factors.items() if order.index(booleans[x][0]) < order.index(booleans[x][1]))
        for order in permutations(items)
    )
    return all(row.low <= total <= row.high for total in totals)


def _is_total(ordering: Ordering, pairs: dict[Literal, tuple[int, int]], rules: list[Row]) -> bool:
    """Whether the model asks for an order at all, or the Booleans might as well be false."""
    return bool(rules) or all((x, False) in pairs and (x, True) in pairs for x in ordering.booleans)
