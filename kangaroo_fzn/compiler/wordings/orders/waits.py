"""Reads the ways to say that one time waits for another if some Boolean has some value."""

from collections import defaultdict
from collections.abc import Iterator, Set
from typing import NamedTuple

from kangaroo_fzn.compiler.network import INFINITE, TRUE
from kangaroo_fzn.compiler.wordings.reader import LARGEST, Reader, Row, is_difference, is_finite
from kangaroo_fzn.compiler.wordings.switches import Literal, Switches


class Gap(NamedTuple):
    """later >= earlier + length"""

    earlier: int
    later: int
    length: int


class Wait(NamedTuple):
    cause: Literal
    gap: Gap
    place: int
    reach: int = INFINITE  # earlier - later is at most this, whatever the cause


def gap_of(row: Row | None) -> Gap | None:
    if row is None or not is_difference(row) or (is_finite(row.low) == is_finite(row.high) and row.low != row.high):
        return None
    _, factors, low, _ = row if is_finite(row.low) and (row.low != row.high or row.low > 0) else row.negated()
    earlier, later = sorted(factors, key=factors.__getitem__)
    return Gap(earlier, later, low) if abs(low) < LARGEST else None


def _open_gap(row: Row | None) -> Gap | None:
    return gap_of(row) if row and row.low != row.high else None


def implied_waits(switches: Switches, booleans: Set[int]) -> Iterator[Wait]:
    for place, cases, otherwise in switches.on(booleans):
        gaps = [_open_gap(row) for _, row in cases]
        if all(gaps) and len({cause for cause, _ in cases}) == 1:
            reach = next(otherwise.upper_limits()).high if otherwise else INFINITE
            yield from (Wait(cases[0][0], gap, place, reach) for gap in filter(None, gaps))


def branching_waits(reader: Reader, switches: Switches) -> Iterator[Wait]:
    """If the Boolean is true then one time waits, or else another does."""
    network = reader.network
    conditions = {x.result: x.operands[0] for _, x in network.placed("arg_max") if x.operands[1:] == (TRUE,)}
    for place, relation in network.placed("element") if conditions else ():
        if relation.operands[0] in conditions and network.must_hold(relation) and len(network.cells_of(relation)) == 2:
            sides = [[_open_gap(x) for x in switches.consequences((x, True)) or ()] for x in network.cells_of(relation)]
            for truth, side in zip((True, False), sides, strict=True) if all(x and all(x) for x in sides) else ():
                cause = switches.literal(conditions[relation.operands[0]], truth)
                yield from (Wait(cause, gap, place) for gap in filter(None, side))


def alternative_waits(reader: Reader, switches: Switches) -> Iterator[Wait]:
    """One item is first on all machines, or else the other is."""
    for place, clause in reader.network.placed("clause"):
        if len(clause.operands) == 2 and reader.is_row(place):
            literals = switches.literals(clause)
            sides = [[_open_gap(row) for row in switches.consequences(x) or ()] for x in literals]
            if all(len(side) > 1 and all(side) for side in sides):
                for literal, side in zip(literals, sides, strict=True):
                    yield from (Wait(literal, gap, place) for gap in filter(None, side))


def shared_tests(reader: Reader) -> dict[int, list[int]]:
    """Returns the Booleans that several comparisons must all agree with, each with their places."""
    network, places = reader.network, defaultdict[int, list[int]](list)
    for place, relation in network.placed("linear"):
        if relation.result not in network.fixed and len(relation.operands) == 2:
            places[relation.result].append(place)
    return {boolean: its for boolean, its in places.items() if len(its) > 1}


def agreeing_waits(switches: Switches, boolean: int, places: list[int]) -> Iterator[Wait]:
    for place in places:
        gaps = {truth: _open_gap(switches.comparison(place, truth)) for truth in (True, False)}
        yield from (Wait((boolean, truth), gap, place) for truth, gap in gaps.items() if gap and all(gaps.values()))
