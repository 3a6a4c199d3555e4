"""A recurrence as a structure."""

from dataclasses import dataclass

import numpy as np

from kangaroo_fzn.core.cooling import Cooling
from kangaroo_fzn.structures.remainder import Remainder
from kangaroo_fzn.structures.sequences.recurrences.annealing import OrderAnnealer, add_item, adopt_order, anneal
from kangaroo_fzn.structures.sequences.recurrences.outputs import OrderWriter
from kangaroo_fzn.structures.sequences.recurrences.sequence import ItemOrder
from kangaroo_fzn.structures.sequences.recurrences.tables import LIMIT, PEAK, Recurrence
from kangaroo_fzn.structures.structure import Structure, StructureSearch

HOTTEST, COLDEST = 0.15, 0.03  # of a typical rise
FIRST_COOLING_PER_ITEM = 500_000  # in work


@dataclass(kw_only=True)
class Recurrences(Structure):
    name = "sequences"

    recurrence: Recurrence

    def describe(self) -> str:
        deadlines = ", with deadlines" * bool((self.recurrence.goals["kind"] == LIMIT).any())
        return (
            f"a recurrence of {self.recurrence.roles} values along an order of {len(self.recurrence.items)}{deadlines}"
        )

    def new_search(self, remainder: Remainder) -> StructureSearch:
        return OrderSearch(self.recurrence, remainder)


class OrderSearch(StructureSearch):
    def __init__(self, recurrence: Recurrence, remainder: Remainder) -> None:
        count, goals, views = len(recurrence.items), recurrence.goals, remainder.views[2 * len(recurrence.items) :]
        rows = (count + 1) * (recurrence.roles + 1)
        self._recurrence = recurrence
        self.sequence = sequence = ItemOrder(
            recurrence=recurrence, state=remainder.state, order=count, heads=rows, tails=rows, totals=count
        )
        is_searched = bool(((views["term"] < len(remainder.graph.domains)) & (views["scale"] != 0)).any())
        self.annealer = OrderAnnealer(
            sequence=sequence,
            remainder=remainder,
            writer=OrderWriter(
                sequence=sequence, remainder=remainder, values=recurrence.variables + 1, has_searched_values=is_searched
            ),
            cooling=Cooling(hottest=HOTTEST, coldest=COLDEST, length=FIRST_COOLING_PER_ITEM * count),
            has_tails=len(goals) == 1 and goals["kind"][0] == PEAK and goals["is_last"][0],
            peaks=count,
            penalty_weight=1.0,
            best_order=count,
        )
        self.cooling = self.annealer.cooling

    def start(self, values: np.ndarray | None) -> None:
        recurrence, count = self._recurrence, len(self._recurrence.items)
        sizes = recurrence.first_values[:].reshape(count, -1).max(axis=1)
        ranking = np.argsort(-sizes if self.annealer.has_tails else sizes, kind="stable").tolist()
        missing = {int(recurrence.items[item]): item for item in ranking}
        given = [] if values is None else [missing.pop(name) for name in values[:count].tolist() if name in missing]
        self.sequence.order[: len(given)], self.sequence.count = given, len(given)
        self.sequence.known_heads = self.sequence.known_tails = 0
        for item in missing.values():
            add_item(self.annealer, item)
        adopt_order(self.annealer)

    def run(self) -> None:
        anneal(self.annealer)
