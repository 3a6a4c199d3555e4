"""What the scripts share: their flags, saved results, direct runs of the solver, and output."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import cycle
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent
REPOSITORY = HERE.parent
STATISTIC = "%%%mzn-stat: "

Row = dict[str, Any]
Options = argparse.Namespace


def new_parser(description: str | None, jobs: int | None = None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    add = parser.add_argument
    add("--solver", default=str(REPOSITORY / "solvers/kangaroo.msc"), help="a solver's .msc file or registered name")
    add("--executable", help="the solver's program, where it is run directly (default: the one in the .msc file)")
    add("--challenge", type=Path, metavar="DIR", help="a clone of the Challenge archive, or a folder of YEAR/PROBLEM")
    add("--data", type=Path, nargs="+", default=[], metavar="DIR", help="folders of FAMILY/INSTANCE.dzn")
    add("--results", type=Path, default=HERE / "results", metavar="DIR", help="where runs are saved and resumed from")
    add("--images", type=Path, default=REPOSITORY / "docs/images", metavar="DIR", help="where plots go")
    add("--fresh", action="store_true", help="measure again what has been saved")
    if jobs:
        add("--jobs", type=int, default=jobs, help="runs at a time (default: %(default)s)")
    return parser


def configuration(solver: str) -> Row:
    """The content of a .msc file; nothing for a solver given by name."""
    return json.loads(Path(solver).read_text()) if Path(solver).is_file() else {}


def executable(options: Options) -> str:
    named = configuration(options.solver).get("executable", "fzn-kangaroo")
    beside = Path(options.solver).absolute().parent / named
    return options.executable or (str(beside) if beside.is_file() else named)


def read_rows(path: Path) -> list[Row]:
    return [json.loads(line) for line in path.read_text().splitlines()]


class Results:
    """A file of measurements, one JSON object a line. The last line for a key is the one that counts."""

    def __init__(self, options: Options, name: str) -> None:
        self.path = options.results / f"{name}.jsonl"
        self._rows = read_rows(self.path) if self.path.exists() and not options.fresh else []
        self._writing = threading.Lock()

    def get(self, key: Row, measure: Callable[[], Row]) -> Row:
        """The saved row with this key, measured and saved first if there is none."""
        for row in reversed(self._rows):
            if key.items() <= row.items():
                return row
        row = measure() | key
        with self._writing:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with self.path.open("a") as file:
                file.write(json.dumps(row) + "\n")
            self._rows.append(row)
            print(*key.values(), row.get("verdict", ""), file=sys.stderr)
        return row


def in_parallel(function: Callable[[Any], Any], items: Iterable[Any], jobs: int) -> list[Any]:
    """Each of several jobs, and all that it starts, gets one core."""
    cores = cycle(sorted(os.sched_getaffinity(0)))
    with ThreadPoolExecutor(jobs, initializer=lambda: jobs > 1 and os.sched_setaffinity(0, {next(cores)})) as pool:
        return list(pool.map(function, items))


def timed(command: Sequence[object], environment: dict[str, str] | None = None) -> tuple[float, str]:
    """The seconds that a command takes, and its output. A failure ends the script, so that it is never saved."""
    words, started = [str(word) for word in command], time.monotonic()
    try:
        done = subprocess.run(words, capture_output=True, text=True, env=environment)
    except OSError as error:
        raise SystemExit(f"cannot run {words[0]}: {error.strerror}") from None
    if done.returncode:
        raise SystemExit(f"{' '.join(words)} failed: {done.stderr.strip()[-500:]}")
    return round(time.monotonic() - started, 3), done.stdout


class Instance:
    """A model with its data. It is flattened once, and only if a measurement is missing."""

    def __init__(self, options: Options, arguments: Sequence[object]) -> None:
        self._options, self._arguments = options, arguments
        self._folder = tempfile.TemporaryDirectory()
        self._path = Path(self._folder.name) / "model.fzn"
        self._flattening_seconds: float | None = None

    def flatten(self) -> Row:
        if self._flattening_seconds is None:
            command = ["minizinc", "-c", "--solver", self._options.solver, "--no-output-ozn", "--fzn", self._path]
            self._flattening_seconds = timed([*command, *self._arguments])[0]
        return {"flattenTime": self._flattening_seconds, "bytes": self._path.stat().st_size}

    def run(self, seconds: float, *flags: object) -> Row:
        """The statistics of one run of the executable."""
        row = self.flatten()
        wall, output = timed([executable(self._options), "-s", "-t", max(1, int(seconds * 1000)), *flags, self._path])
        for line in output.splitlines():
            if line.startswith(STATISTIC):
                name, _, value = line.removeprefix(STATISTIC).partition("=")
                row[name] = json.loads(value)
        return row | {"wallTime": wall, "solved": "----------" in output}


def ratio(part: float | None, whole: float | None) -> float | None:
    return part / whole if part is not None and whole else None


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.1f}" if abs(value) >= 10 else f"{value:.2f}"
    return "–" if value is None else f"{value:,}" if isinstance(value, int) else str(value)


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print("| " + " | ".join(headings) + " |\n|---" + "|--:" * (len(headings) - 1) + "|")
    for row in rows:
        print("| " + " | ".join(map(_cell, row)) + " |")
    print(flush=True)


def new_figure(width: float, height: float) -> Any:
    from matplotlib.figure import Figure  # only the scripts that plot need it

    return Figure(figsize=(width, height), layout="constrained")


def save_figure(figure: Any, options: Options, name: str) -> None:
    options.images.mkdir(parents=True, exist_ok=True)
    figure.savefig(options.images / name, dpi=110)
    print(f"drew {options.images / name}", file=sys.stderr)
