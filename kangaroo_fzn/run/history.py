"""How a figure of the search has changed with the work done."""

from bisect import bisect_right


class History:
    def __init__(self) -> None:
        self._works: list[float] = []
        self._values: list[float] = []
        self._work = 0.0

    @property
    def latest(self) -> float | None:
        return self._values[-1] if self._values else None

    def note(self, work: float, value: float | None) -> None:
        self._work = work
        if value is not None and value != self.latest:
            self._works.append(work)
            self._values.append(value)

    def before_last(self, share: float) -> float | None:
        """Returns the value before that share of the work, if there was one yet."""
        count = bisect_right(self._works, (1 - share) * self._work)
        return self._values[count - 1] if count else None
