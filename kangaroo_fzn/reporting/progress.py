"""Samples the state of the search, and shows it for `-v`."""

from typing import TYPE_CHECKING, NamedTuple

from kangaroo_fzn.runtime import console, process

if TYPE_CHECKING:
    from kangaroo_fzn.run.coordinator import Coordinator

LIVE_SECONDS = 0.1  # between updates on a terminal
NEWS_SECONDS = 0.5  # between plain lines that show progress
QUIET_SECONDS = 5.0  # between plain lines that show none
BOUND_DIGITS = 10


class Sample(NamedTuple):
    seconds: float
    iterations: int
    objective: int | float | None
    violation: int
    goals: tuple[int | float | None, ...] = ()  # if the model has several
    bound: int | float | None = None

    def columns(self) -> dict[str, int | float | None]:
        named = {name: value for name, value in self._asdict().items() if name not in ("goals", "bound")}
        return named | {f"goal{number}": value for number, value in enumerate(self.goals, 1)} | {"bound": self.bound}

    def is_news_after(self, earlier: "Sample | None") -> bool:
        return earlier is None or self._standing() != earlier._standing()

    def _standing(self) -> tuple[object, ...]:
        return self.objective, self.violation, self.goals, self.bound


def sample_of(coordinator: "Coordinator | None") -> Sample | None:
    if coordinator is None or coordinator.violation is None:
        return None
    iterations, goals = coordinator.totals()["iterations"], coordinator.answers.several_goals
    objective = goals[0] if goals else coordinator.answers.objective
    return Sample(round(process.age(), 3), iterations, objective, coordinator.violation, goals, coordinator.bound())


class Progress:
    def __init__(self) -> None:
        self._live = console.is_terminal()
        self._shown: Sample | None = None

    def watch(self, sample: Sample) -> None:
        pause = LIVE_SECONDS if self._live else NEWS_SECONDS if sample.is_news_after(self._shown) else QUIET_SECONDS
        if self._shown is None or sample.seconds >= self._shown.seconds + pause:
            self._shown = sample
            (console.show_live if self._live else console.say)(_line(sample))

    def close(self, last: Sample | None) -> None:
        if last:
            console.say(_line(last))


def _line(sample: Sample) -> str:
    state = f"violation {sample.violation}" if sample.objective is None else f"objective {sample.objective}"
    if sample.goals and sample.objective is not None:
        state = f"goals {', '.join(map(str, sample.goals))}"
    return f"{sample.seconds:7.2f} s  {_outlook(sample)}{sample.iterations:,} iterations, {state}"


def _outlook(sample: Sample) -> str:
    if sample.bound is None:
        return ""
    bound = f"{sample.bound:.{BOUND_DIGITS}g}" if isinstance(sample.bound, float) else sample.bound
    gap = f"gap {abs(1 - sample.bound / sample.objective):.2%}, " if sample.objective else ""
    return f"bound {bound}, {gap}"
