"""Chained Lin-Kernighan, for one tour with symmetric costs and nothing else to it.

The tour is an array. A chain of 2-opt moves goes on while its gain could still be positive. Double-bridge kicks
between nearby places start new chains, and a journal of reversals takes back what does not pay.
"""

from kangaroo_fzn.core.chance import below, stride
from kangaroo_fzn.core.cooling import Cooling, cool, draw_allowance, observe
from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.native.kernels import entry, inline, kernel
from kangaroo_fzn.native.records import F64, I8, I32, I64, Record, Table
from kangaroo_fzn.structures.remainder import Remainder, has_time

MAX_DEPTH = 12
FIRST_BREADTH, SECOND_BREADTH = 5, 3  # alternatives for the first two steps of a chain; later steps are greedy
LONGEST_BRIDGE = 50  # places between the cuts of a kick
JOURNAL_SIZE = 1 << 14
LEAST_GAIN = 1e-7


class ChainStep(Record):
    """One step of a chain: the edge from `loose` to `joined` is added."""

    loose: I64
    joined: I64
    gain: F64  # before the step
    merit: F64  # of the last alternative tried
    tries: I64


class Reversal(Record):
    first: I32
    count: I32


class Tour(Record):
    remainder: Remainder
    cooling: Cooling
    costs: Table[F64]
    neighbours: Table[I32]
    neighbour_count: I64
    order: Table[I32]
    places: Table[I32]
    length: F64
    best_order: Table[I32]
    best_length: F64
    chain: Table[ChainStep]
    journal: Table[Reversal]
    journal_count: I64
    waiting: Table[I32]  # the nodes from which a chain is still to be tried
    waiting_count: I64
    is_waiting: Table[I8]


@inline
def _cost(tour: Tour, one: int, other: int) -> float:
    return tour.costs[one * len(tour.order) + other]


@inline
def _wrap(tour: Tour, place: int) -> int:
    count = len(tour.order)
    return place + count if place < 0 else place - count if place >= count else place


@inline
def _beside(tour: Tour, node: int, step: int) -> int:
    return tour.order[_wrap(tour, tour.places[node] + step)]


@kernel
def _reverse_places(tour: Tour, first: int, count: int) -> None:
    left, right = first, _wrap(tour, first + count - 1)
    tour.remainder.state.work += 2 + (count >> 3)
    for _ in range(count >> 1):
        one, other = tour.order[left], tour.order[right]
        tour.order[left], tour.order[right], tour.places[other], tour.places[one] = other, one, left, right
        left, right = _wrap(tour, left + 1), _wrap(tour, right - 1)


@inline
def _reverse(tour: Tour, first: int, count: int) -> None:
    reversal = tour.journal[tour.journal_count]
    reversal.first, reversal.count, tour.journal_count = first, count, tour.journal_count + 1
    _reverse_places(tour, first, count)


@kernel
def _reverse_path(tour: Tour, one: int, other: int) -> None:
    """The path forwards from one node to the other, or the rest of the tour if that is shorter."""
    count = _wrap(tour, tour.places[other] - tour.places[one]) + 1
    if 2 * count <= len(tour.order):
        _reverse(tour, tour.places[one], count)
    else:
        _reverse(tour, _wrap(tour, tour.places[other] + 1), len(tour.order) - count)


@kernel
def _undo(tour: Tour, journal_count: int) -> None:
    while tour.journal_count > journal_count:
        tour.journal_count -= 1
        _reverse_places(tour, tour.journal[tour.journal_count].first, tour.journal[tour.journal_count].count)


@inline
def _wake(tour: Tour, node: int) -> None:
    if not tour.is_waiting[node]:
        tour.is_waiting[node], tour.waiting[tour.waiting_count] = 1, node
        tour.waiting_count += 1


@inline
def _was_added(tour: Tour, depth: int, one: int, other: int) -> bool:
    for earlier in range(depth):
        link = tour.chain[earlier]
        if (link.loose == one and link.joined == other) or (link.loose == other and link.joined == one):
            return True
    return False


@kernel
def _next_alternative(tour: Tour, depth: int, anchor: int, step: int) -> int:
    """Returns the neighbour whose joining gains most, of those not tried yet; or NONE."""
    link, best, best_merit = tour.chain[depth], NONE, -1e300
    for rank in range(tour.neighbour_count):
        joined = tour.neighbours[link.loose * tour.neighbour_count + rank]
        added, freed = _cost(tour, link.loose, joined), _beside(tour, joined, -step)
        tour.remainder.state.work += 1
        if added >= link.gain:
            break
        merit = _cost(tour, joined, freed) - added - rank * LEAST_GAIN
        if best_merit < merit < link.merit and joined != anchor and freed != link.loose:
            if not _was_added(tour, depth, joined, freed):
                best, best_merit = joined, merit
    link.merit, link.tries = best_merit, link.tries + 1
    return best


@inline
def _begin_link(tour: Tour, depth: int, loose: int, gain: float) -> None:
    link = tour.chain[depth]
    link.loose, link.gain, link.merit, link.tries = loose, gain, 1e300, 0


@kernel
def _improve(tour: Tour, anchor: int, loose: int) -> bool:
    """Try chains that begin by removing this edge, and keep the first that shortens the tour."""
    depth = 0
    _begin_link(tour, 0, loose, _cost(tour, anchor, loose))
    while True:
        link, joined = tour.chain[depth], NONE
        step = 1 if _beside(tour, anchor, 1) == link.loose else -1
        if depth < MAX_DEPTH and link.tries < (FIRST_BREADTH if depth == 0 else SECOND_BREADTH if depth == 1 else 1):
            joined = _next_alternative(tour, depth, anchor, step)
        if joined == NONE:
            if depth == 0:
                return False
            depth -= 1
            _undo(tour, tour.journal_count - 1)
            continue
        freed, link.joined, depth = _beside(tour, joined, -step), joined, depth + 1
        gain = link.gain - _cost(tour, link.loose, joined) + _cost(tour, joined, freed)
        _reverse_path(tour, link.loose if step > 0 else freed, freed if step > 0 else link.loose)
        _begin_link(tour, depth, freed, gain)
        if gain - _cost(tour, freed, anchor) > LEAST_GAIN:
            tour.length -= gain - _cost(tour, freed, anchor)
            for earlier in range(depth):
                _wake(tour, tour.chain[earlier].loose)
                _wake(tour, tour.chain[earlier].joined)
            _wake(tour, freed)
            return True


@kernel
def _descend(tour: Tour) -> None:
    """Descends until no chain helps, or the journal is nearly full."""
    while tour.waiting_count > 0 and tour.journal_count + 2 * MAX_DEPTH < len(tour.journal):
        tour.waiting_count -= 1
        node = tour.waiting[tour.waiting_count]
        tour.is_waiting[node] = 0
        if _improve(tour, node, _beside(tour, node, 1)) or _improve(tour, node, _beside(tour, node, -1)):
            _wake(tour, node)


@kernel
def _cut(tour: Tour, place: int, sign: float) -> None:
    """Count the edge into a place as added or removed."""
    before, after = tour.order[_wrap(tour, place - 1)], tour.order[_wrap(tour, place)]
    tour.length += sign * _cost(tour, before, after)
    _wake(tour, before)
    _wake(tour, after)


@kernel
def _kick(tour: Tour) -> None:
    """Three stretches that follow each other take the opposite order, which no chain can undo."""
    state, longest = tour.remainder.state, min(LONGEST_BRIDGE, (len(tour.order) - 1) // 3)
    first = below(state, len(tour.order))
    one, two, three = stride(state, longest), stride(state, longest), stride(state, longest)
    for offset in (0, one, one + two, one + two + three):
        _cut(tour, first + offset, -1.0)
    _reverse(tour, first, one + two + three)
    for offset, count in ((0, three), (three, two), (three + two, one)):
        _reverse(tour, _wrap(tour, first + offset), count)
    for offset in (0, three, three + two, one + two + three):
        _cut(tour, first + offset, 1.0)


@kernel
def _note_if_best(tour: Tour) -> None:
    if tour.length < tour.best_length - LEAST_GAIN:
        tour.best_length = tour.length
        tour.remainder.state.work += len(tour.order) >> 4
        for place in range(len(tour.order)):
            tour.best_order[place] = tour.order[place]


@entry
def adopt_best(tour: Tour) -> None:
    """Go on from `best_order`."""
    tour.length = 0.0
    for place in range(len(tour.order)):
        tour.order[place], tour.places[tour.best_order[place]] = tour.best_order[place], place
    for place in range(len(tour.order)):
        _cut(tour, place, 1.0)
    tour.best_length = tour.length


@entry
def chain_kicks(tour: Tour) -> None:
    remainder = tour.remainder
    while has_time(remainder):
        remainder.iterations += 1
        old_length, is_kicked, tour.journal_count = tour.length, tour.waiting_count == 0, 0
        if is_kicked:
            _kick(tour)
        _descend(tour)
        observe(tour.cooling, tour.length - old_length)
        if tour.length - old_length > draw_allowance(tour.cooling, remainder.state):
            _undo(tour, 0)
            tour.length = old_length
        _note_if_best(tour)
        if cool(tour.cooling, remainder.state.work):
            adopt_best(tour)
