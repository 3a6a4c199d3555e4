"""The variables that a structure owns, and their values."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kangaroo_fzn.structures.structure import UNKNOWN


@dataclass(frozen=True)
class Options:
    """All variables share one list of values. Option `slot * width + index` gives a slot the value at that index."""

    variables: np.ndarray  # the graph's, by slot
    values: np.ndarray  # in rising order
    allowed: np.ndarray  # by slot and index

    @property
    def count(self) -> int:
        return len(self.variables)

    @property
    def width(self) -> int:
        return len(self.values)

    @cached_property
    def sizes(self) -> np.ndarray:
        return np.count_nonzero(self.allowed, axis=1)

    @cached_property
    def lowest(self) -> np.ndarray:
        return self.allowed.argmax(axis=1)

    @cached_property
    def highest(self) -> np.ndarray:
        return self.width - 1 - self.allowed[:, ::-1].argmax(axis=1)

    @cached_property
    def is_boolean(self) -> np.ndarray:
        return np.asarray((self.values[self.lowest] == 0) & (self.values[self.highest] == 1))

    def indices_of(self, values: np.ndarray, otherwise: np.ndarray) -> np.ndarray:
        """Returns the index of each slot's value. `otherwise` stands in for those that are unknown or not allowed."""
        indices = np.searchsorted(self.values, values).clip(max=self.width - 1)
        is_allowed = (self.values[indices] == values) & self.allowed[np.arange(self.count), indices]
        return np.where(is_allowed & (values != UNKNOWN), indices, otherwise)
