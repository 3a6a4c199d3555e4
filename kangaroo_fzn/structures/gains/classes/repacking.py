"""Tabu search on overloads and conflicts, under weights on the classes.

One or two items leave a troubled class for another, from which one may come back. Each such move passes an overload
on to the next class, so that a series of them is an ejection chain.
"""

from kangaroo_fzn.core.chance import below, one_in
from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.native.kernels import entry, inline, kernel
from kangaroo_fzn.native.records import F64, I8, I32, I64, Record, Table
from kangaroo_fzn.structures.gains.classes.partition import Partition, is_solved, mend, needs_mending, try_moves
from kangaroo_fzn.structures.remainder import has_time

MAX_MOVERS = 6  # members of the class that are tried
TENURE = 3
WEIGHT_DECAY = 0.9999  # in each iteration, so that old weights do not block new ones


class Relocation(Record):
    item: I64
    companion: I64  # goes with it; or NONE
    index: I64  # where they go
    other: I64  # comes from there; or NONE


class Repacking(Record):
    partition: Partition
    weights: Table[F64]  # by class
    harms: Table[F64]  # by class: its weighted overload
    movers: Table[I32]
    leaving: Table[I64]  # by resource: the size of the items that are being tried
    is_rival: Table[I8]  # by item: of how many of those
    tried: Relocation
    best: Relocation
    least: F64  # its rise
    ties: I64


def new_repacking(partition: Partition) -> Repacking:
    classes = partition.classes
    return Repacking(
        partition=partition,
        weights=[1.0] * classes.width,
        harms=classes.width,
        movers=MAX_MOVERS,
        leaving=classes.resources,
        is_rival=len(partition.held),
        tried=Relocation(),
        best=Relocation(),
    )


@inline
def _harm(search: Repacking, index: int, sign: int, other: int) -> float:
    """Returns the weighted overload of a class that gains (1) or loses (-1) what is leaving, in
    exchange for `other`.
    """
    partition, classes, overload = search.partition, search.partition.classes, 0.0
    for resource in range(classes.resources):
        back = 0 if other == NONE else classes.sizes[other * classes.resources + resource]
        excess = sign * (search.leaving[resource] - back) - partition.rooms[index * classes.resources + resource]
        overload += max(excess, 0) * partition.scales[resource]
    return search.weights[index] * overload


@inline
def _may_take(partition: Partition, item: int, index: int) -> bool:
    option = item * partition.classes.width + index
    return item == NONE or (
        partition.classes.allowed[option] != 0 and partition.tabu_until[option] < partition.remainder.iterations
    )


@inline
def _clash_rise(partition: Partition, item: int, index: int) -> int:
    first = item * partition.classes.width
    return 0 if item == NONE else partition.clashes[first + index] - partition.clashes[first + partition.held[item]]


@kernel
def _is_idle(search: Repacking, other: int) -> bool:
    """Says whether exchanging it for the item that is being tried would change nothing."""
    classes = search.partition.classes
    for resource in range(classes.resources):
        if search.leaving[resource] != classes.sizes[other * classes.resources + resource]:
            return False
    return search.partition.conflicts == 0 and search.tried.companion == NONE


@kernel
def _offer(search: Repacking, rise: float, index: int, other: int) -> None:
    partition, tried, best = search.partition, search.tried, search.best
    if not (_may_take(partition, tried.item, index) and _may_take(partition, tried.companion, index)):
        return
    if other == NONE or (_may_take(partition, other, partition.held[tried.item]) and not _is_idle(search, other)):
        search.ties, search.least = search.ties + 1 if rise == search.least else 1, rise
        if one_in(partition.remainder.state, search.ties):
            best.item, best.companion, best.index, best.other = tried.item, tried.companion, index, other


@inline
def _price(search: Repacking, own: int, index: int, other: int) -> None:
    partition, tried = search.partition, search.tried
    rise = _harm(search, own, -1, other) - search.harms[own] + _harm(search, index, 1, other) - search.harms[index]
    if len(partition.classes.rivals) > 0:
        rise += _clash_rise(partition, tried.item, index) + _clash_rise(partition, tried.companion, index)
        rise += 0 if other == NONE else _clash_rise(partition, other, own) - 2 * search.is_rival[other]
    if rise <= search.least and index != own:
        _offer(search, rise, index, other)


@kernel
def _pick_up(search: Repacking, item: int, step: int) -> None:
    classes = search.partition.classes
    for resource in range(classes.resources):
        search.leaving[resource] += step * classes.sizes[item * classes.resources + resource]
    for place in range(classes.rival_starts[item], classes.rival_starts[item + 1]):
        search.is_rival[classes.rivals[place]] += step


@kernel
def _try_leaving(search: Repacking, item: int, companion: int) -> None:
    partition, own = search.partition, search.partition.held[item]
    search.tried.item, search.tried.companion = item, companion
    partition.remainder.state.work += (partition.open + len(partition.held)) * partition.classes.resources
    for index in range(partition.open):
        _price(search, own, index, NONE)
    for other in range(len(partition.held)):
        _price(search, own, partition.held[other], other)


@kernel
def _draw_movers(search: Repacking, own: int) -> int:
    """Returns their number."""
    partition, state, count = search.partition, search.partition.remainder.state, 0
    state.work += len(partition.held) >> 3
    for item in range(len(partition.held)):
        if partition.held[item] == own:
            count += 1
            place = count - 1 if count <= MAX_MOVERS else below(state, count)
            if place < MAX_MOVERS:
                search.movers[place] = item
    return min(count, MAX_MOVERS)


@kernel
def _find_best(search: Repacking, own: int) -> None:
    count, state = _draw_movers(search, own), search.partition.remainder.state
    search.least, search.best.item = 1e300, NONE
    for place in range(count):
        item, companion = search.movers[place], search.movers[below(state, count)]
        _pick_up(search, item, 1)
        _try_leaving(search, item, NONE)
        if companion != item and not search.is_rival[companion]:
            _pick_up(search, companion, 1)
            _try_leaving(search, item, companion)
            _pick_up(search, companion, -1)
        _pick_up(search, item, -1)


@kernel
def _troubled_class(search: Repacking) -> int:
    """Picks a class in trouble, and brings the weights and harms up to date."""
    partition, state, chosen, count = search.partition, search.partition.remainder.state, NONE, 0
    state.work += partition.open >> 1
    for index in range(partition.open):
        search.weights[index] = 1.0 + (search.weights[index] - 1.0) * WEIGHT_DECAY
        search.harms[index] = _harm(search, index, 0, NONE)
        if search.harms[index] > 0:
            count += 1
            chosen = index if one_in(state, count) else chosen
    if partition.troubled_count > 0 and (chosen == NONE or one_in(state, 2)):
        return partition.held[partition.troubled[below(state, partition.troubled_count)]]
    return chosen


@inline
def _forbid(search: Repacking, item: int, index: int) -> None:
    partition, remainder = search.partition, search.partition.remainder
    if item != NONE:
        partition.tabu_until[item * partition.classes.width + index] = (
            remainder.iterations + 1 + below(remainder.state, TENURE)
        )


@kernel
def _relieve(search: Repacking, own: int) -> None:
    partition, best = search.partition, search.best
    _find_best(search, own)
    if search.least >= 0:
        search.weights[own] += 1.0
    if best.item != NONE and (search.least <= 0 or partition.conflicts > 0):
        try_moves(partition, best.item, best.index, best.other)
        if best.companion != NONE and partition.held[best.item] == best.index:
            try_moves(partition, best.companion, best.index, NONE)
        _forbid(search, best.item, own)
        _forbid(search, best.companion, own)
        _forbid(search, best.other, best.index)


@entry
def repack(search: Repacking) -> None:
    """Searches until the packing is solved or the slice ends."""
    partition, remainder = search.partition, search.partition.remainder
    while has_time(remainder) and not is_solved(partition):
        remainder.iterations += 1
        remainder.state.work += 10
        if needs_mending(partition):
            mend(partition)
        own = _troubled_class(search)
        if own != NONE:
            _relieve(search, own)
