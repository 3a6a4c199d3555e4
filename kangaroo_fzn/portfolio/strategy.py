"""What the strategies of a walk have in common."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from random import Random
from typing import Any, ClassVar, NamedTuple

import numpy as np

from kangaroo_fzn.compiler.goals import Rank
from kangaroo_fzn.compiler.problem import Problem
from kangaroo_fzn.core.cooling import Cooling
from kangaroo_fzn.core.graph import UNLIMITED
from kangaroo_fzn.settings import Settings


class Solution(NamedTuple):
    cost: int  # lower is better; 0 in a satisfaction problem
    values: np.ndarray  # of the graph's variables
    rank: int | float = 0  # once it leaves a walk: see `Problem.rank_of`
    is_read_out: bool = False  # The values are those of `Problem.read_out`, since they come from a second graph.
    goals: Rank = ()  # what ranks it instead, if the model has several
    twin: np.ndarray | None = None  # its other form, read out or not, if its floats lie between the graph's steps
    finder: str = ""  # the portfolio's member, whose name is the same in every walk

    def as_twin(self) -> "Solution":
        assert self.twin is not None
        return self._replace(values=self.twin, twin=self.values, is_read_out=not self.is_read_out)

    def beats(self, other: "Solution") -> bool:
        return self.goals < other.goals if self.goals else self.rank < other.rank


class Effort(NamedTuple):
    """An amount of work that grows with the model."""

    fixed: int
    per_part: int
    free_parts: int = 0  # It grows only beyond so many.

    def on(self, problem: Problem) -> int:
        return self.fixed + self.per_part * max(0, problem.size - self.free_parts)


LONGEST_SLICE = Effort(1_500_000, 20)  # short enough to notice a time limit, long enough to repay a switch


class Priors(NamedTuple):
    """A strategy's claim on the time, against those of the others."""

    satisfying: float
    optimising: float  # from the first solution of an optimisation problem on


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
    construct: Callable[[], np.ndarray] | None = None  # builds a start, once a strategy that can is running
    is_exhausted: bool = False  # the graph has no solution that is better, or not yet seen
    is_learning: bool = False
    is_unlearnable: bool = False  # its encoding for clause learning would be too large
    bound: int | float | None = None  # No solution of the model has a better objective.
    shared: dict[type, Any] = field(default_factory=dict)  # what the portfolios of one walk set up once, by its class
    ending: Solution | None = None  # a good solution at which this slice ended a search, though not the best
    iterations_left: int = UNLIMITED
    restarts: int = 0

    def __post_init__(self) -> None:
        self.blamed = np.zeros(self.problem.graph.live, np.int64)  # by term: how often it was found violated

    @property
    def can_move(self) -> bool:
        return len(self.problem.guide.movable) > 0

    @property
    def enumerates(self) -> bool:
        return self.settings.all_solutions and not self.problem.is_optimisation

    def uses(self, technique: str) -> bool:
        return self.settings.uses(technique)

    def seed(self) -> int:
        return self.random.getrandbits(62)


class Strategy(ABC):
    """A search that runs in slices. It is set up when its first turn comes."""

    searches: ClassVar[tuple[str, ...]] = ("default",)  # the values of `--search` under which it runs
    priors: ClassVar = Priors(1.0, 1.0)
    head_start: ClassVar = Effort(0, 0)  # that it gives the others

    def __init__(self, context: Context) -> None:
        self.context = context

    @classmethod
    def suits(cls, context: Context) -> bool:
        return True

    @classmethod
    def factories(cls, context: Context) -> "list[Callable[[], Strategy]]":
        """Returns one for each instance that the portfolio should have."""
        return [partial(cls, context)] if cls.suits(context) else []

    @property
    def claim(self) -> float | None:
        """Takes the place of its priors, if it judges its own worth."""
        return None

    @property
    def discount(self) -> float:
        """Returns a factor on its priors."""
        return 1.0

    @property
    def least_share(self) -> float:
        """Returns its least share of the time that the claims leave."""
        return 0.0

    @property
    def cooling(self) -> Cooling | None:
        """Returns the schedule that it follows, if it anneals."""
        return None

    @property
    def keeps_turn(self) -> bool:
        """Says whether the others must wait. Only the portfolio's first member is asked."""
        return False

    @property
    @abstractmethod
    def work(self) -> int: ...

    @abstractmethod
    def run(self, work: int) -> Solution | None:
        """Work for about so long. Returns a solution that beats the incumbent, if it found one."""

    def take_credit(self, solution: Solution) -> None:  # noqa: B027 - most strategies have no claim to raise
        """Its like in another walk has found a better solution, which says as much of its worth as one of its own."""

    @abstractmethod
    def statistics(self) -> dict[str, int]: ...


def luby(index: int) -> int:
    """1, 1, 2, 1, 1, 2, 4, ... from index 1."""
    while index & (index + 1):
        index -= (1 << (index.bit_length() - 1)) - 1
    return (index + 1) >> 1
