"""What the structures with gain tables have in common."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from kangaroo_fzn.structures.gains.options import Options
from kangaroo_fzn.structures.remainder import Remainder, has_time
from kangaroo_fzn.structures.structure import Structure, StructureSearch

PYTHON_WORK = 5000  # stands for a few calls of numpy


@dataclass(kw_only=True)
class GainStructure(Structure):
    name = "gains"

    options: Options


class StagedSearch(StructureSearch):
    """Kernels make the moves, and a generator decides what they do next."""

    def __init__(self, remainder: Remainder) -> None:
        self.remainder = remainder
        self.random = np.random.default_rng(remainder.state.seed % (1 << 63))
        self._stages = self.stages()

    @abstractmethod
    def stages(self) -> Iterator[None]:
        """Never ends. It yields wherever a slice may end."""

    def run(self) -> None:
        while has_time(self.remainder):
            next(self._stages)

    def charge(self, cells: int = 0) -> None:
        """Count the work of a step in numpy that goes over so many cells."""
        self.remainder.state.work += PYTHON_WORK + cells
