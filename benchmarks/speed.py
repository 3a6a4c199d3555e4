"""The speed of the engine and of start-up, each against a yardstick measured in the same run.

  simulation   time per simulation, over that of the hand-written C programs
  tiny         the whole process on a tiny model, over a script that calls one cached numba function
  large        queens 50000: initTime over MiniZinc's time to flatten it, and peak memory
  scaling      initTime and peak memory, less a tiny model's, when a model grows tenfold
  compile      compiling all kernels from cold

Figures are medians over the repeats. Run nothing else meanwhile.
"""

import os
import site
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median

from cases import example
from common import HERE, Instance, Options, Results, Row, executable, new_parser, print_table, ratio, timed

SECONDS = 60  # a limit that no run should reach
COSTS = ("initTime", "peakMem")
GROWING = {"queens": 5000, "chain": 20000, "long_sum": 20000, "client/large/assign": 10000}

Lines = list[list[object]]


def medians(options: Options, name: str, measure: Callable[[], Row], repeats: int | None = None) -> Row:
    results = Results(options, "speed")
    rows = [results.get({"name": name, "repeat": repeat}, measure) for repeat in range(repeats or options.repeats)]
    return {key: median(row[key] for row in rows) for key in rows[0] if key != "name"}


def line(title: str, ours: float, yardstick: float) -> list[object]:
    return [title, ours, yardstick, ratio(ours, yardstick if yardstick > 0 else None)]


def nanoseconds_in_c(problem: str, size: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        source, program = HERE / "peers/hand-written" / f"{problem}.c", Path(folder, problem)
        timed([os.environ.get("CC", "cc"), "-O3", "-march=native", source, "-o", program])
        return float(timed([program, size])[1].rpartition("=")[2])


def race(model: Instance, problem: str, size: int, search: str) -> Row:
    run = model.run(SECONDS, "--search", search)
    return {"ours": 1e9 * run["solveTime"] / run["simulations"], "c": nanoseconds_in_c(problem, size)}


def simulation(options: Options) -> Lines:
    lines = []
    for problem, full_size, search in ("queens", 20000, "paper-assign"), ("magic_square", 30, "paper-swap"):
        size = max(10, full_size // options.shrink)
        model = example(problem, f"n={size}", options)
        row = medians(options, f"simulation {problem} {size}", partial(race, model, problem, size, search))
        lines.append(line(f"`{search}`, {problem} {size}: ns a simulation, against C", row["ours"], row["c"]))
    return lines


def tiny(options: Options) -> Lines:
    model, script = example("queens", "n=8", options), [sys.executable, HERE / "peers/cached_function.py"]

    def measure() -> Row:
        timed(script)  # fills numba's cache
        return {"ours": model.run(SECONDS)["wallTime"], "numba": timed(script)[0]}

    row = medians(options, "tiny", measure)
    return [line("queens 8: seconds for the process, against one cached numba function", row["ours"], row["numba"])]


def large(options: Options) -> Lines:
    size = 50000 // options.shrink

    def measure() -> Row:
        run = example("queens", f"n={size}", options).run(SECONDS)  # flattened anew, since that is the yardstick
        return {key: run[key] for key in ("initTime", "flattenTime", "peakMem", "bytes")}

    row = medians(options, f"large {size}", measure)
    title = f"queens {size} ({row['bytes'] / 1e6:.0f} MB of FlatZinc): `initTime`, against flattening"
    memory = [f"queens {size}: peak memory in MB", row["peakMem"], None, None]
    return [line(title, row["initTime"], row["flattenTime"]), memory]


def growing_model(options: Options, problem: str, size: int) -> Instance:
    own, data = HERE / "models" / f"{problem}.mzn", f"n={size}"
    return Instance(options, [own, "-D", data]) if own.exists() else example(problem, data, options)


def growth(tiny: Instance, small: Instance, big: Instance) -> Row:
    """The short runs are repeated on both sides of the long one, since the machine's speed drifts."""
    runs: dict[Instance, list[Row]] = {tiny: [], small: [], big: []}
    for model in [tiny, small] * 2 + [big] + [small, tiny] * 2:
        runs[model].append(model.run(SECONDS, "--iterations", 1))

    def excess(model: Instance, key: str) -> float:
        return median(run[key] for run in runs[model]) - median(run[key] for run in runs[tiny])

    return {f"{name} {key}": excess(model, key) for name, model in (("small", small), ("big", big)) for key in COSTS}


def scaling(options: Options) -> Lines:
    lines = []
    for problem, full_size in GROWING.items():
        size = full_size // options.shrink
        models = [growing_model(options, *each) for each in (("queens", 8), (problem, size), (problem, 10 * size))]
        row = medians(options, f"growth {problem} {size}", partial(growth, *models))
        for key in COSTS:
            title = f"{problem} {10 * size} against {size}: `{key}`, less a tiny model's"
            lines.append(line(title, row[f"big {key}"], row[f"small {key}"]))
    return lines


def cold_compile(options: Options) -> Lines:
    def measure() -> Row:
        with tempfile.TemporaryDirectory() as home:  # so that --install leaves the user's registration alone
            moved = {"HOME": home, "APPDATA": home, "KANGAROO_CACHE_DIR": home, "PYTHONUSERBASE": site.getuserbase()}
            return {"seconds": timed([executable(options), "--install"], os.environ | moved)[0]}

    return [["seconds to compile all kernels", medians(options, "compile", measure, repeats=1)["seconds"], None, None]]


MEASURES = {"simulation": simulation, "tiny": tiny, "large": large, "scaling": scaling, "compile": cold_compile}


def main() -> None:
    parser = new_parser(__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help="what to measure (default: all)")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--shrink", type=int, default=1, metavar="N", help="divide the sizes by N, for a trial")
    options = parser.parse_args()
    if unknown := set(options.names) - set(MEASURES):
        parser.error(f"cannot measure {', '.join(sorted(unknown))}: choose from {', '.join(MEASURES)}")
    lines = [each for name in options.names or MEASURES for each in MEASURES[name](options)]
    print_table(["", "Measured", "Yardstick", "Ratio"], lines)


if __name__ == "__main__":
    main()
