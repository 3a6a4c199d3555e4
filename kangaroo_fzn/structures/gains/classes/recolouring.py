"""Tabu search on conflicts alone, after Hertz and de Werra: only the items in a conflict move."""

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
    fewest: I64  # conflicts in it
    best: Table[I32]  # the classes that had them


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


@kernel
def _best_option(search: Recolouring) -> int:
    partition, remainder = search.partition, search.partition.remainder
    best, least, ties, width = NONE, 1 << 30, 0, partition.classes.width
    remainder.state.work += partition.troubled_count * (16 + partition.open) >> 3
    for place in range(partition.troubled_count):
        item = partition.troubled[place]
        held = item * width + partition.held[item]
        if _fewest_clashes(partition, item) - partition.clashes[held] > least:
            continue
        for option in range(item * width, item * width + partition.open):
            rise = partition.clashes[option] - partition.clashes[held]
            if rise <= least and option != held and partition.classes.allowed[option]:
                if partition.tabu_until[option] < remainder.iterations or partition.conflicts + rise < search.fewest:
                    ties, least = ties + 1 if rise == least else 1, rise
                    best = option if ties == 1 or one_in(remainder.state, ties) else best
    return best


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
        if partition.conflicts <= search.fewest:
            search.fewest = partition.conflicts
            for item in range(len(partition.held)):
                search.best[item] = partition.held[item]
