"""Builds a first partition, then takes one class after another away."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.structures.gains.base import GainStructure, StagedSearch
from kangaroo_fzn.structures.gains.classes.breeding import Breeding
from kangaroo_fzn.structures.gains.classes.labels import relabellings
from kangaroo_fzn.structures.gains.classes.partition import (
    Classes,
    Partition,
    is_solved,
    load,
    note_solution,
    place,
    tell_remainder,
)
from kangaroo_fzn.structures.gains.classes.repacking import new_repacking, repack
from kangaroo_fzn.structures.remainder import Remainder

RIVALS_PER_CLASS = 2


@dataclass(kw_only=True)
class ClassesStructure(GainStructure):
    classes: Classes

    def describe(self) -> str:
        conflicts, resources = (len(self.classes.rivals) + len(self.classes.ties)) // 2, self.classes.resources
        name = "fewest classes" if self.classes.slope else "classes"
        return f"{name} ({self.options.count} items, {conflicts} conflicts, {resources} resources)"

    def new_search(self, remainder: Remainder) -> "ClassesSearch":
        return ClassesSearch(self, remainder)


class ClassesSearch(StagedSearch):
    def __init__(self, structure: ClassesStructure, remainder: Remainder) -> None:
        super().__init__(remainder)
        self._options, self._classes = options, classes = structure.options, structure.classes
        self._sizes = classes.sizes[:].reshape(options.count, classes.resources)
        self._indices = np.flatnonzero(options.allowed.any(axis=0))  # of the values that are classes
        self.partition = partition = Partition(
            remainder=remainder,
            classes=classes,
            held=np.full(options.count, NONE),
            wanted=options.count,
            members=options.width,
            clashes=options.allowed.size,
            troubled=options.count,
            troubled_places=np.full(options.count, NONE),
            rooms=classes.limits[:].copy(),
            scales=1 / self._sizes.mean(axis=0),
            tabu_until=options.allowed.size,
        )
        self._breeding, self._repacking = Breeding(partition, self.random), new_repacking(partition)

    def start(self, values: np.ndarray | None) -> None:
        """Items without a value go to the first class that suits them, the most demanding first."""
        partition, given = self.partition, np.full(self._options.count, NONE)
        if values is not None:
            given = self._options.indices_of(values[: len(given)], given)
        partition.open = self._options.width
        self._load(given)
        order = np.lexsort(
            (-np.diff(self._classes.rival_starts[:]), -self._sizes @ partition.scales[:], self._options.sizes)
        )
        self._place(order[partition.held[order] == NONE])
        self._stages = self.stages()

    def stages(self) -> Iterator[None]:
        partition, remainder = self.partition, self.remainder
        while True:
            yield from self._repair()
            if remainder.is_active and not partition.heeds_remainder and not self._relabel():
                partition.heeds_remainder = 1
                continue
            note_solution(partition)
            highest = int(partition.held[:].max())
            if not self._classes.slope or not self._might_fit(highest):
                break
            partition.open, self._repacking.weights[:] = highest, 1
            self._place(np.flatnonzero(partition.held[:] == highest))
            yield
        while True:  # Its slices pass at once, which leaves the time to the general strategies.
            remainder.state.work = remainder.until
            yield

    def _load(self, held: np.ndarray) -> None:
        self.partition.wanted[:] = held
        load(self.partition)

    def _place(self, items: np.ndarray) -> None:
        for item in items.tolist():
            place(self.partition, item)
        tell_remainder(self.partition)
        self.charge(len(items))

    def _relabel(self) -> bool:
        """Says whether the solution meets the side constraints, as it is or with its classes in another order."""
        partition, held, items = self.partition, self.partition.held[:].copy(), np.arange(self._options.count)
        for relabelled in (held, *relabellings(held, self._indices, self._sizes)):
            if self._options.allowed[items, relabelled].all():
                self._load(relabelled)
                tell_remainder(partition)
                if is_solved(partition) and self.remainder.state.violated_count == 0:
                    return True
        self._load(held)
        tell_remainder(partition)
        return False

    def _might_fit(self, end: int) -> bool:
        """Says whether the domains and the total sizes allow the classes below `end` to suffice."""
        limits = self._classes.limits[:].reshape(self._options.width, -1)[self._indices[self._indices < end]]
        has_room = (self._sizes.sum(axis=0) <= limits.sum(axis=0, dtype=float)).all()
        return bool(has_room and self._options.lowest.max() < end)

    def _is_mostly_colouring(self) -> bool:
        """Says whether an item has a rival in most classes, so that conflicts bind more than capacities."""
        return bool(len(self._classes.rivals) > RIVALS_PER_CLASS * self._options.count * self.partition.open)

    def _repair(self) -> Iterator[None]:
        partition = self.partition
        while not is_solved(partition):
            if self._classes.resources and not self._is_mostly_colouring():
                repack(self._repacking)
                yield
            elif partition.heeds_remainder or len(self._classes.ties):  # Crossing would renumber the classes.
                yield from self._breeding.improved(partition.held[:])
            else:
                yield from self._breeding.breed()
