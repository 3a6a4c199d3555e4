"""Keeps the objective and the violation over time, for `--trace` and `--plot`."""

from collections.abc import Iterable
from importlib.util import find_spec
from typing import TextIO

from kangaroo_fzn.errors import KangarooError
from kangaroo_fzn.reporting.progress import Sample


class Trace:
    """Writes a row of CSV whenever there is news, so that even a killed run leaves a trace."""

    def __init__(self, path: str) -> None:
        self._path = path
        self._file = _create(path)
        self._last: Sample | None = None

    def watch(self, sample: Sample) -> None:
        if sample.is_news_after(self._last):
            self._add(sample)

    def close(self, last: Sample | None) -> None:
        if last:
            self._add(last)
        elif self._last is None:
            self._write(Sample(0, 0, None, 0).columns())

    def _add(self, sample: Sample) -> None:
        """The heading waits for the first row, which tells how many goals there are."""
        if self._last is None:
            self._write(sample.columns())
        self._last = sample
        self._write(sample.columns().values())

    def _write(self, row: Iterable[object]) -> None:
        try:
            print(*("" if cell is None else cell for cell in row), sep=",", file=self._file, flush=True)
        except OSError as error:
            raise KangarooError(f"cannot write {self._path}: {error.strerror}") from None


class Plot:
    def __init__(self, path: str) -> None:
        if not find_spec("matplotlib"):
            raise KangarooError("--plot needs matplotlib: install Kangaroo with its extra `plot`")
        _create(path).close()  # A bad path should fail now, not after the search.
        self._path = path
        self._samples: list[Sample] = []

    def watch(self, sample: Sample) -> None:
        if sample.is_news_after(self._samples[-1] if self._samples else None):
            self._samples.append(sample)

    def close(self, last: Sample | None) -> None:
        from matplotlib.figure import Figure
        from matplotlib.ticker import MaxNLocator

        samples = self._samples + ([last] if last else [])
        curves = {"violated constraints (fewest so far)": [(s.seconds, float(s.violation)) for s in samples]}
        curves = _goal_curves(samples) | curves
        figure = Figure(figsize=(7, 1 + 2.5 * len(curves)), layout="constrained")
        panels = figure.subplots(len(curves), sharex=True, squeeze=False)[:, 0]
        for panel, (title, points) in zip(panels, curves.items(), strict=True):
            panel.step([x for x, _ in points], [y for _, y in points], where="post", marker=".")
            panel.set_title(title, loc="left")
            panel.grid(alpha=0.3)
        panels[-1].set(xlabel="seconds", xlim=(0, None), ylim=(-0.1, max(1, panels[-1].get_ylim()[1])))
        panels[-1].yaxis.set_major_locator(MaxNLocator(integer=True))
        figure.savefig(self._path)


def _goal_curves(samples: list[Sample]) -> dict[str, list[tuple[float, float]]]:
    curves: dict[str, list[tuple[float, float]]] = {}
    for sample in samples:
        goals = {f"goal {number} (of the best so far)": value for number, value in enumerate(sample.goals, 1)}
        for title, value in (goals or {"objective (best so far)": sample.objective}).items():
            if value is not None:
                curves.setdefault(title, []).append((sample.seconds, value))
    return curves


def _create(path: str) -> TextIO:
    try:
        return open(path, "w", encoding="utf-8")
    except OSError as error:
        raise KangarooError(f"cannot write {path}: {error.strerror}") from None
