"""Shrinks a set that has been refuted. Whenever it is stopped, the set in hand is one that has been refuted."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import Generic, TypeVar

from kangaroo_fzn.explaining.verdicts import EFFORTS, Verdict
from kangaroo_fzn.portfolio.strategy import Effort

FEW = 8  # members, which are best tried one by one

Member = TypeVar("Member", bound=Hashable)


class Shrinker(Generic[Member]):
    """It tries to do without ever shorter runs of the members, the earlier ones first."""

    def __init__(self, members: Sequence[Member], test: Callable[[list[Member], Effort], Verdict]) -> None:
        self.members, self._test = list(members), test
        self._solved: list[set[Member]] = []

    @property
    def is_minimal(self) -> bool:
        """Says whether a solution has been seen without each member."""
        whole = set(self.members)
        missing = [whole - solved for solved in self._solved]
        return whole <= {member for few in missing if len(few) == 1 for member in few}

    def steps(self, efforts: Sequence[Effort] = EFFORTS) -> Iterator[None]:
        """Yields after each test."""
        for effort in efforts:
            length = len(self.members)
            while length and not self.is_minimal:
                length = (min(length, len(self.members)) + 1) // 2 if len(self.members) > FEW else 1
                yield from self._sweep(length, effort)
                length *= length > 1

    def _sweep(self, length: int, effort: Effort) -> Iterator[None]:
        start = 0
        while start < len(self.members):
            rest = self.members[:start] + self.members[start + length :]
            if any(solved.issuperset(rest) for solved in self._solved):
                start += length
                continue
            verdict = self._test(rest, effort)
            if verdict is Verdict.REFUTED:
                self.members = rest
            else:
                start += length
                self._solved += [set(rest)] * (verdict is Verdict.SOLVED)
            yield
