"""Crosses colourings and improves the children by tabu search, after Moalic and Gondran's population of two."""

from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.structures.gains.base import PYTHON_WORK
from kangaroo_fzn.structures.gains.classes.partition import Partition, is_solved, load
from kangaroo_fzn.structures.gains.classes.recolouring import Recolouring, recolour

CYCLE = 10  # generations, after which the best of the cycle before comes back
FIRST_RUN, RUN_GROWTH = 16.0, 1.5  # iterations for each item of a child; more after each population that failed
ALIKE = 0.01  # the share of the items in which two parents differ once they have nothing left to tell each other


class Colouring(NamedTuple):
    conflicts: int
    held: np.ndarray


class Breeding:
    def __init__(self, partition: Partition, random: np.random.Generator) -> None:
        self._partition, self._random, self._count, self._run = partition, random, len(partition.held), FIRST_RUN
        self._search = Recolouring(partition=partition, best=self._count)
        self._allowed = partition.classes.allowed[:].reshape(self._count, -1) != 0

    def improved(self, held: np.ndarray) -> Generator[None, None, Colouring]:
        """Improves a colouring by one run of tabu search. If the partition is solved, it stays as it is."""
        partition, search, remainder = self._partition, self._search, self._partition.remainder
        if not is_solved(partition):
            partition.wanted[:] = held
            load(partition)
        search.fewest, search.best[:] = partition.conflicts + partition.overloads, partition.held[:]
        search.last_iteration = remainder.iterations + int(self._run * self._count)
        while remainder.iterations < search.last_iteration and not is_solved(partition):
            recolour(search)
            yield
        return Colouring(search.fewest, search.best[:].copy())

    def breed(self) -> Iterator[None]:
        """Breeds until the colouring is solved, or the parents have grown alike."""
        partition = self._partition
        first = yield from self.improved(partition.held[:])
        second = yield from self.improved(self._any_classes())
        elder = yield from self.improved(self._any_classes())
        while len(np.unique(first.held * partition.open + second.held)) > partition.open + ALIKE * self._count:
            elite = first
            for _ in range(CYCLE):
                if is_solved(partition):
                    return
                parents = first.held, second.held
                first = yield from self.improved(self._crossed(parents))
                second = yield from self.improved(self._crossed(parents[::-1]))
                elite = min(elite, first, second, key=lambda colouring: colouring.conflicts)
            first, elder = elder, elite
        self._run *= 1 if is_solved(partition) else RUN_GROWTH

    def _any_classes(self) -> np.ndarray:
        allowed = self._allowed[:, : self._partition.open]
        self._partition.remainder.state.work += PYTHON_WORK + allowed.size
        return np.asarray((allowed * (1 + self._random.random(allowed.shape))).argmax(axis=1))

    def _crossed(self, parents: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
        """The parents take turns to hand down their largest class, under the highest number that suits its members."""
        child, free = np.full(self._count, NONE), list(range(self._partition.open - 1, -1, -1))
        for turn in range(len(free)):
            parent, is_left = parents[turn % 2], child == NONE
            sizes = np.bincount(parent[is_left], minlength=1)
            members = np.flatnonzero(is_left & (parent == (sizes + self._random.random(len(sizes))).argmax()))
            index = free.pop(self._allowed[members].sum(axis=0)[free].argmax())
            child[members[self._allowed[members, index]]] = index
            self._partition.remainder.state.work += PYTHON_WORK + self._count
        return np.where(child == NONE, self._any_classes(), child)
