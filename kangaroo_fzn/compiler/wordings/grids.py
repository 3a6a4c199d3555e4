"""Sorts variables into connected groups, and sets of them into the rows and the columns of matrices."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence

Sides = tuple[list[int], list[int]]


def holders_of(sets: Iterable[Collection[int]]) -> dict[int, list[int]]:
    """For each member, the numbers of the sets that hold it."""
    holders = defaultdict(list)
    for number, members in enumerate(sets):
        for member in members:
            holders[member].append(number)
    return holders


def two_sided(sets: Sequence[Collection[int]], opposites: Iterable[tuple[int, int]] = ()) -> Iterator[Sides]:
    """Yields the connected groups of sets in which two that share a member, or are opposites, are on
    different sides.
    """
    neighbours = defaultdict[int, set[int]](set)
    crowded: set[int] = set()
    for holders in holders_of(sets).values():
        if len(holders) > 1:
            neighbours[holders[0]].add(holders[1])
            neighbours[holders[1]].add(holders[0])
            crowded.update(holders if len(holders) > 2 else ())
    for one, other in opposites:
        neighbours[one].add(other)
        neighbours[other].add(one)
    side_of: dict[int, bool] = {}
    for first in sorted(neighbours):
        if first not in side_of:
            side_of[first], group = False, [first]
            for number in group:
                found = [other for other in neighbours[number] if other not in side_of]
                side_of.update(dict.fromkeys(found, not side_of[number]))
                group += found
            if crowded.isdisjoint(group) and all(side_of[a] != side_of[b] for a in group for b in neighbours[a]):
                yield sorted(x for x in group if not side_of[x]), sorted(x for x in group if side_of[x])


def leaders_of(pairs: Iterable[Sequence[int]]) -> dict[int, int]:
    """For each variable, the least of those that the pairs join it to."""
    neighbours, leaders = defaultdict[int, list[int]](list), dict[int, int]()
    for one, other in pairs:
        neighbours[one].append(other)
        neighbours[other].append(one)
    for leader in sorted(neighbours):
        reached = [] if leader in leaders else [leader]
        leaders.setdefault(leader, leader)
        for variable in reached:
            found = set(neighbours[variable]).difference(leaders)
            leaders.update(dict.fromkeys(found, leader))
            reached += found
    return leaders
