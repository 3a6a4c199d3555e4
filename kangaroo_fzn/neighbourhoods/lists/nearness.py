"""Finds each item's nearest neighbours by the quick prices, a step at a time.

A small family is scanned whole. In a large one, each item looks among its neighbours' neighbours, round after round.
"""

from kangaroo_fzn.core.chance import below, between
from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.native.kernels import entry, inline, kernel
from kangaroo_fzn.neighbourhoods.lists.prices import separation
from kangaroo_fzn.neighbourhoods.lists.tables import NEIGHBOURS, Family, Lists, family_of

MOST_SCANNED = 800  # items
ROUNDS, EARLY_ROUNDS = 7, 4
MOST_LOOKS, LEAST_GAIN = 40, 0.02  # for one item in a later round, while each brings its neighbours that much nearer
FOLLOWED = 8  # of an item's neighbours, and of theirs, in a round


@inline
def any_item(lists: Lists, family: Family) -> int:
    return lists.layout.items[between(lists.state, family.first_item, family.end_item - 1)]


@inline
def neighbour(lists: Lists, item: int, rank: int) -> int:
    """Where nothing is known to be near, any item is."""
    found = lists.neighbours[NEIGHBOURS * item + rank]
    return found if found != NONE else any_item(lists, family_of(lists, item))


@inline
def reach(lists: Lists, item: int) -> float:
    """Returns a scale for the item's detours: how far apart its nearer and farther neighbours are."""
    first = NEIGHBOURS * item
    spread = lists.distances[first + (NEIGHBOURS >> 1)] - lists.distances[first]
    return spread if 0.0 < spread < lists.distances[len(lists.distances) - 1] else 1.0


@kernel
def near_item(lists: Lists, item: int) -> int:
    """Draws a neighbour, more often a close one."""
    return neighbour(lists, item, below(lists.state, 1 + below(lists.state, NEIGHBOURS)))


@kernel
def is_neighbour(lists: Lists, item: int, other: int) -> bool:
    is_found = item == other
    for place in range(NEIGHBOURS * item, NEIGHBOURS * (item + 1)):
        is_found |= lists.neighbours[place] == other
    return is_found


@kernel
def _consider(lists: Lists, item: int, other: int, way: float) -> None:
    first, place = NEIGHBOURS * item, NEIGHBOURS * (item + 1) - 1
    if way >= lists.distances[place] or is_neighbour(lists, item, other):
        return
    while place > first and lists.distances[place - 1] > way:
        lists.neighbours[place], lists.distances[place] = lists.neighbours[place - 1], lists.distances[place - 1]
        place -= 1
    lists.neighbours[place], lists.distances[place] = other, way


@kernel
def _look_around(lists: Lists, item: int) -> None:
    for rank in range(FOLLOWED):
        via = neighbour(lists, item, rank)
        for _ in range(FOLLOWED):
            other = neighbour(lists, via, below(lists.state, NEIGHBOURS))
            lists.state.work += 8
            if not is_neighbour(lists, item, other):
                way = separation(lists, item, other)
                _consider(lists, item, other, way)
                if way < lists.distances[NEIGHBOURS * (other + 1) - 1] and not is_neighbour(lists, other, item):
                    _consider(lists, other, item, separation(lists, other, item))


@kernel
def _close_in(lists: Lists, item: int, looks: int) -> None:
    """Once most items know only near ones, a straggler needs many short hops to reach its own place."""
    last = NEIGHBOURS * (item + 1) - 1
    for _ in range(looks):
        farthest = lists.distances[last]
        _look_around(lists, item)
        if farthest - lists.distances[last] <= LEAST_GAIN * abs(farthest):
            break


@kernel
def _survey_next(lists: Lists) -> None:
    items = lists.layout.items
    item, is_first_round = items[lists.surveyed % len(items)], lists.surveyed < len(items)
    family, lists.surveyed = family_of(lists, item), lists.surveyed + 1
    count = family.end_item - family.first_item
    if family.has_prices and count > MOST_SCANNED:
        _close_in(lists, item, 1 if lists.surveyed <= EARLY_ROUNDS * len(items) else MOST_LOOKS)
    elif family.has_prices and is_first_round:
        first = below(lists.state, count)  # Among equals, no item is then everyone's neighbour.
        for offset in range(count):
            other = items[family.first_item + (first + offset) % count]
            _consider(lists, item, other, separation(lists, item, other))


@entry
def survey(lists: Lists, until: int) -> bool:
    """Goes on with the search for neighbours, and says whether it has ended."""
    steps = ROUNDS * len(lists.layout.items)
    while lists.surveyed < steps and lists.state.work < until:
        _survey_next(lists)
    return lists.surveyed == steps
