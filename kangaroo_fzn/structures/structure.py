"""A structure is a part of a model, such as its routes, with a small incremental model of its own.

Its search builds a start, offers few and promising moves, and prices them in its own tables. The rest of
the model sees only the moves that pass that price (see `remainder`). Every solution goes through the graph
and the checker, and no proof rests on a structure, so a wrong recognition costs only time.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from kangaroo_fzn.core.cooling import Cooling
from kangaroo_fzn.structures.remainder import Remainder

UNKNOWN = -(1 << 62)  # in place of a value that a start does not give


class Refusal(Exception):
    """A part of the model looks like a structure, but cannot be searched as one.

    The message says why, in the model's terms. A recogniser raises it, or yields it if it has more to look at.
    """


class StructureSearch(ABC):
    """It draws its random numbers from `remainder.state`, and counts its work there."""

    cooling: Cooling | None = None  # the schedule that it follows, if it anneals

    @abstractmethod
    def start(self, values: np.ndarray | None) -> None:
        """Go on from these values, by slot, as far as they make sense. Given none, build a start.

        If the remainder is active, it must then be told every slot's value.
        """

    @abstractmethod
    def run(self) -> None:
        """Search while `has_time`, and note each better solution in the remainder."""


@dataclass(kw_only=True)
class Structure(ABC):
    """Read-only, so that threads share it, and picklable, so that a cluster's workers get it."""

    name: ClassVar[str]  # for `--without`

    variables: list[int]  # those to which it gives values; a variable's place here is its slot
    covered: set[int]  # the model's constraints that its own tables stand for, by number
    prices_objective: bool  # whether its price is the whole objective, negated if that is maximised
    has_specialists: bool = True  # whether it may use searches that are blind to the remainder

    @abstractmethod
    def describe(self) -> str:
        """Returns what was recognised, in a few words."""

    @abstractmethod
    def new_search(self, remainder: Remainder) -> StructureSearch: ...
