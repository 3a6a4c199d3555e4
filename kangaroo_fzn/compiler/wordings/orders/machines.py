"""On one machine the starts tell the order, so it is defined from them, and they become `disjunctive`."""

from itertools import combinations

import numpy as np

from kangaroo_fzn.compiler.network import BOOLEANS, INFINITE, TRUE, Linear
from kangaroo_fzn.compiler.wordings.writer import Total, Writer
from kangaroo_fzn.model import IntSet


def add_machine(writer: Writer, starts: list[int], durations: np.ndarray, first_rank: int) -> list[Total]:
    """Returns each task's rank. Ties go by the array, so the ranks are always a permutation."""
    network, count = writer.network, len(starts)
    lengths = map(network.constant, durations.tolist())
    network.add("disjunctive", TRUE, [*starts, *lengths], ((count, count), True))
    ranks = [Total({}, first_rank + count - 1 - task) for task in range(count)]
    for one, other in combinations(range(count), 2):
        is_ahead = network.variable(BOOLEANS)
        writer.define(is_ahead, "linear", (starts[one], starts[other]), Linear((1, -1), -INFINITE, 0))
        ranks[one].factors[is_ahead], ranks[other].factors[is_ahead] = -1, 1
    return ranks


def define_items(writer: Writer, items: tuple[int, ...], first_item: int, ranks: list[Total]) -> None:
    network = writer.network
    array = network.array([writer.define_as(network.variable(IntSet.span(1, len(items))), rank) for rank in ranks])
    for position, item in enumerate(items, 1):
        writer.define(item, "position", (array,), (position, first_item))
