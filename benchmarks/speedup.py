"""Run-time distributions on hard instances, and the speed-up that they predict for independent walks.

N walks end when the luckiest does, so their time is the least of N draws. It is estimated from a shifted exponential
fitted to the times of search, and, as a check on the fit, from the sample itself where that is large enough. A run
that fails counts as censored in the fit, and as taking its whole time in the sample.
"""

from math import comb, exp
from statistics import mean, median

from cases import instance, named
from common import Options, Results, Row, in_parallel, new_figure, new_parser, print_table, ratio, save_figure

WALKS = [2**power for power in range(3, 11)]


def sample(name: str, options: Options, results: Results) -> list[Row]:
    model = instance(named(name), options)
    model.flatten()  # before the threads that share it

    def run(seed: int) -> Row:
        key = {"name": name, "seed": seed, "limit": options.seconds}
        return results.get(key, lambda: model.run(options.seconds, "-r", seed))

    runs = in_parallel(run, range(1, options.runs + 1), options.jobs)
    if sum(run["solved"] for run in runs) < 2:
        raise SystemExit(f"too few runs solved {name}: give more --seconds or an easier instance")
    return runs


def fit(runs: list[Row]) -> tuple[float, float]:
    """The shift, which is the least time, and the mean beyond it."""
    shift = min(run["solveTime"] for run in runs if run["solved"])
    return shift, sum(max(0, run["solveTime"] - shift) for run in runs) / sum(run["solved"] for run in runs)


def fitted_speedup(runs: list[Row], walks: int, start_up: float = 0) -> float | None:
    shift, tail = fit(runs)
    return ratio(start_up + shift + tail, start_up + shift + tail / walks)


def sampled_speedup(runs: list[Row], walks: int) -> float | None:
    """From the mean, over all subsets of that many runs, of their least time."""
    if 2 * walks > len(runs):
        return None
    times = sorted(run["solveTime"] for run in runs)
    total = sum(time * comb(len(times) - rank, walks - 1) for rank, time in enumerate(times, 1))
    return ratio(mean(times), total / comb(len(times), walks))


def print_tables(samples: dict[str, list[Row]]) -> None:
    measured, predicted = [], []
    for name, runs in samples.items():
        times, start_up = [run["solveTime"] for run in runs], median(run["initTime"] for run in runs)
        solved = sum(run["solved"] for run in runs)
        measured.append([name, len(runs), solved, start_up, min(times), median(times), mean(times), max(times)])
        predicted.append([f"{name}: search, by the fit", *(fitted_speedup(runs, walks) for walks in WALKS)])
        predicted.append([f"{name}: search, by the sample", *(sampled_speedup(runs, walks) for walks in WALKS)])
        predicted.append([f"{name}: with start-up", *(fitted_speedup(runs, walks, start_up) for walks in WALKS)])
    print_table(["Instance", "Runs", "Solved", "Start-up (s)", "Least search (s)", "Median", "Mean", "Most"], measured)
    print_table(["Predicted speed-up, by walks", *(f"{walks:,}" for walks in WALKS)], predicted)


def plot(samples: dict[str, list[Row]], options: Options) -> None:
    figure = new_figure(5 * len(samples), 3.5)
    for axes, (name, runs) in zip(figure.subplots(1, len(samples), squeeze=False)[0], samples.items(), strict=True):
        times, (shift, tail) = sorted(run["solveTime"] for run in runs if run["solved"]), fit(runs)
        axes.step(times, [rank / len(runs) for rank in range(1, len(times) + 1)], where="post", label="measured")
        grid = [shift + (times[-1] - shift) * point / 100 for point in range(101)]
        axes.plot(grid, [1 - exp((shift - time) / (tail or 1)) for time in grid], "--", label="shifted exponential")
        axes.set(title=name, xlabel="seconds of search", ylabel="share of runs solved", ylim=(0, 1.02))
        axes.legend(loc="lower right")
    save_figure(figure, options, "run-times.png")


def main() -> None:
    parser = new_parser(__doc__, jobs=2)
    hard = ["golomb/11-72", "all_interval/25"]
    parser.add_argument("instances", nargs="*", default=hard, help=f"satisfaction problems (default: {' '.join(hard)})")
    parser.add_argument("--runs", type=int, default=50, help="seeds for each instance (default: %(default)s)")
    parser.add_argument("--seconds", type=float, default=60, help="for each run (default: %(default)s)")
    options = parser.parse_args()
    results = Results(options, "run-times")
    samples = {name: sample(name, options, results) for name in options.instances}
    print_tables(samples)
    plot(samples, options)


if __name__ == "__main__":
    main()
