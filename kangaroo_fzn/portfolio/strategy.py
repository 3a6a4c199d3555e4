"""What the strategies of a walk have in common."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from random import Random
from typing import NamedTuple

import numpy as np

from kangaroo_fzn.compiler.problem import Problem
from kangaroo_fzn.core.graph import UNLIMITED
from kangaroo_fzn.settings import Settings


class Solution(NamedTuple):
    cost: int  # lower is better; 0 in a satisfaction problem
    values: np.ndarray  # of the graph's variables
    rank: int | float = 0  # once it leaves a walk: see `Problem.rank_of`
    is_read_out: bool = (
        False  # The values are those of `Problem.read_out` instead, since they come from a second graph.
    )


class Effort(NamedTuple):
    """An amount of work that grows with the model."""

    fixed: int
    per_part: int

    def on(self, problem: Problem) -> int:
        return self.fixed + self.per_part * problem.size


@dataclass
class Context:
    """What the strategies tell each other."""

    problem: Problem
    settings: Settings
    random: Random
    variant: int = 0  # Portfolios differ in the style of their first dive.
    incumbent: Solution | None = None
    closest: np.ndarray | None = None  # the assignment with the fewest violated constraints
    violations: int = UNLIMITED
    latest: np.ndarray | None = None  # where the tabu search stands
    is_exhausted: bool = False  # the graph has no solution that is better, or not yet seen
    iterations_left: int = UNLIMITED
    restarts: int = 0

    def __post_init__(self) -> None:
        self.blamed = np.zeros(self.problem.graph.live, np.int64)  # by term: how often it was found violated

    def uses(self, technique: str) -> bool:
        return self.settings.uses(technique)

    def seed(self) -> int:
        return self.random.getrandbits(62)


class Strategy(ABC):
    """A search that runs in slices."""

    def __init__(self, context: Context) -> None:
        self.context = context

    @property
    @abstractmethod
    def work(self) -> int: ...

    @abstractmethod
    def run(self, work: int) -> Solution | None:
        """Work for about so long. Returns a solution that beats the incumbent, if it found one."""

    @abstractmethod
    def statistics(self) -> dict[str, int]: ...


def luby(index: int) -> int:
    """1, 1, 2, 1, 1, 2, 4, ... from index 1."""
    while index & (index + 1):
        index -= (1 << (index.bit_length() - 1)) - 1
    return (index + 1) >> 1
