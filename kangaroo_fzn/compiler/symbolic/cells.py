"""The terms in an array, with what all of its elements and positions can share. Each part is made on first use."""

from functools import cached_property

import numpy as np

from kangaroo_fzn.core.graph import CONSTANT, NONE
from kangaroo_fzn.core.pool import Ints, Pool
from kangaroo_fzn.terms import array, element, inverse, position


class Cells:
    def __init__(self, pool: Pool, terms: Ints) -> None:
        self._pool, self.terms = pool, terms

    @cached_property
    def constants(self) -> list[int] | None:
        """Returns their values, if all are known."""
        lower, upper = self._pool.lower, self._pool.upper
        return [lower[term] for term in self.terms] if all(lower[term] == upper[term] for term in self.terms) else None

    @cached_property
    def float_table(self) -> tuple[int, np.ndarray] | None:
        """Returns where their bits are stored, and their values, if they are many constant floats."""
        drafts = [self._pool.drafts[term] for term in self.terms]
        if len(drafts) < element.MIN_SHARED_CELLS or not all(x.kind == CONSTANT and x.is_float for x in drafts):
            return None
        bits = [draft.constant for draft in drafts]
        return self._pool.store(bits), np.array(bits).view(float)

    @cached_property
    def array(self) -> int:
        return array.array(self._pool, self.terms)

    @cached_property
    def _inverse(self) -> int:
        return inverse.inverse(self._pool, self.terms) if len(self.terms) > position.MAX_UNSHARED_ENTRIES else NONE

    def element(self, index: int) -> int:
        if len(self.terms) < element.MIN_SHARED_CELLS:
            return element.element(self._pool, index, self.terms)
        return element.shared_element(self._pool, index, self.array)

    def position(self, value: int) -> int:
        if self._inverse == NONE:
            return position.position(self._pool, self.terms, value)
        return position.shared_position(self._pool, self._inverse, value)
