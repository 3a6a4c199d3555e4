"""Tabu search on conflicts, after Hertz and de Werra. Only the items in a conflict or in an overloaded class move."""

import math

from kangaroo_fzn.core.chance import below, one_in
from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.native.kernels import entry, inline, kernel
from kangaroo_fzn.native.records import I32, I64, Record, Table
from kangaroo_fzn.structures.gains.classes.partition import Partition, is_solved, mend, needs_mending, try_moves
from kangaroo_fzn.structures.remainder import has_time

TENURE, TENURE_PER_ITEM = 10, 0.6  # at most the first, plus the second for each item in a conflict


class Recolouring(Record):
    partition: Partition
    last_iteration: I64  # of this run
    fewest: I64  # conflicts and overloads in it
    best: Table[I32]  # the classes that had them
    option: I64  # the best move so far in this iteration
    least: I64  # its rise
    ties: I64


@inline
def _faults(partition: Partition) -> int:
    return partition.conflicts + partition.overloads


@inline
def _fewest_clashes(partition: Partition, item: int) -> int:
    """Returns the fewest clashes that the item has in any other open class.

    This loop vectorises, and rules most items out.
    """
    first, fewest, held = item * partition.classes.width, 1 << 30, partition.held[item]
    own, partition.clashes[first + held] = partition.clashes[first + held], fewest
    for index in range(partition.open):
        fewest = min(fewest, partition.clashes[first + index])
    partition.clashes[first + held] = own
    return fewest


@inline
def _overload_rise(partition: Partition, item: int, index: int, sign: int) -> int:
    """Returns the rise in a class's overload, in typical items and rounded up, if it gains (1) or loses (-1) one."""
    classes, rise = partition.classes, 0
    for resource in range(classes.resources):
        room, scale = partition.rooms[index * classes.resources + resource], partition.scales[resource]
        after = room - sign * classes.sizes[item * classes.resources + resource]
        rise += math.ceil(max(-after, 0) * scale) - math.ceil(max(-room, 0) * scale)
    return rise


@inline
def _consider(search: Recolouring, item: int) -> None:
    partition, remainder, width = search.partition, search.partition.remainder, search.partition.classes.width
    held = item * width + partition.held[item]
    relief = partition.clashes[held] - _overload_rise(partition, item, partition.held[item], -1)
    remainder.state.work += (16 + partition.open) >> 3
    if _fewest_clashes(partition, item) - relief > search.least:
        return
    for option in range(item * width, item * width + partition.open):
        rise = partition.clashes[option] - relief
        if rise <= search.least and option != held and partition.classes.allowed[option]:
            rise += _overload_rise(partition, item, option - item * width, 1)
            is_free = partition.tabu_until[option] < remainder.iterations or _faults(partition) + rise < search.fewest
            if is_free and rise <= search.least:
                search.ties, search.least = search.ties + 1 if rise == search.least else 1, rise
                if search.ties == 1 or one_in(remainder.state, search.ties):
                    search.option = option


@kernel
def _best_option(search: Recolouring) -> int:
    partition, search.option, search.least = search.partition, NONE, 1 << 30
    for place in range(partition.troubled_count):
        _consider(search, partition.troubled[place])
    if partition.overloads > 0:
        partition.remainder.state.work += len(partition.held) >> 1
        for item in range(len(partition.held)):
            if partition.troubled_places[item] == NONE and _overload_rise(partition, item, partition.held[item], -1):
                _consider(search, item)
    return search.option


@entry
def recolour(search: Recolouring) -> None:
    """Searches until the colouring is solved, or the run or the slice ends."""
    partition, remainder = search.partition, search.partition.remainder
    while has_time(remainder) and remainder.iterations < search.last_iteration and not is_solved(partition):
        remainder.iterations += 1
        remainder.state.work += 10
        if needs_mending(partition):
            mend(partition)
        option = _best_option(search)
        if option != NONE:
            item, index = option // partition.classes.width, option % partition.classes.width
            left = option - index + partition.held[item]
            try_moves(partition, item, index, NONE)
            tenure = below(remainder.state, TENURE) + int(TENURE_PER_ITEM * partition.troubled_count)
            partition.tabu_until[left] = remainder.iterations + tenure
        if _faults(partition) <= search.fewest:
            search.fewest = _faults(partition)
            for item in range(len(partition.held)):
                search.best[item] = partition.held[item]
