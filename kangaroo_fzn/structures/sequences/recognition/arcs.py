"""A permutation read as successors and predecessors: the arcs that it allows, and what depends on them."""

import numpy as np

from kangaroo_fzn.structures.network_index import NetworkIndex
from kangaroo_fzn.structures.sequences.recognition.permutation import Direction, Permutation
from kangaroo_fzn.structures.sequences.recognition.tabulation import Tabulated, Tabulation


class Arcs:
    """Slot i stands for the arc that leaves node i, and slot count + i for the one that enters it."""

    def __init__(self, index: NetworkIndex, permutation: Permutation) -> None:
        self.index, self.permutation, self.count = index, permutation, permutation.length
        bases = {**self._bases(permutation.inverse, self.count), **self._bases(permutation.image, 0)}
        self.tables = Tabulation(index, bases)
        self.allowed = np.ones((self.count, self.count), bool)
        if permutation.shape != "subcircuit":
            np.fill_diagonal(self.allowed, False)
        for relation in permutation.relations:
            index.cover(relation)
        self._restrict()

    def line(self, matrix: np.ndarray, slot: int) -> np.ndarray:
        """Returns the row or column, of a matrix by tail and head, that a slot chooses from."""
        return matrix[slot] if slot < self.count else matrix[:, slot - self.count]

    def fixed(self) -> dict[int, int]:
        """Returns the heads of the tails that have only one."""
        tails = np.flatnonzero(self.allowed.sum(axis=1) == 1)
        return dict(zip(tails.tolist(), self.allowed[tails].argmax(axis=1).tolist(), strict=True))

    def _bases(self, side: Direction, first_slot: int) -> dict[int, Tabulated]:
        values = np.arange(self.count, dtype=float) + side.first
        is_open = self.index.network.is_open
        return {x: Tabulated((first_slot + node,), values) for node, x in side.variables.items() if is_open(x)}

    def _restrict(self) -> None:
        network, permutation = self.index.network, self.permutation
        for first_slot, side in (0, permutation.image), (self.count, permutation.inverse):
            for node, variable in side.variables.items():
                is_member = np.zeros(self.count, bool)
                for low, high in network.domains[variable].ranges:
                    is_member[max(0, low - side.first) : max(0, min(high - side.first + 1, self.count))] = True
                self._keep(first_slot + node, is_member)
        for variable, ((slot,), table) in self.tables.of.items():
            domain = network.domains[variable]
            self._keep(slot, (table >= float(domain.lower)) & (table <= float(domain.upper)))
            self.index.cover_domain(variable)
        for (slots, holds), relation in self.tables.conditions:
            if slots:
                self._keep(slots[0], holds)
                self.index.cover(relation)
        for matrix in self.allowed, self.allowed.T:
            tails = np.flatnonzero(matrix.sum(axis=1) == 1)
            heads = matrix[tails].argmax(axis=1)
            matrix[:, heads] = False
            matrix[tails, heads] = True

    def _keep(self, slot: int, is_kept: np.ndarray) -> None:
        self.line(self.allowed, slot)[:] &= is_kept
