"""Run a solver over a suite through MiniZinc, check its answers, and score it against peers.

    judge.py classic --data DIR --only '^(tsp|cvrp)/'
    judge.py fresh --challenge DIR --solver benchmarks/peers/cpsat/cpsat.msc
    judge.py fresh --challenge DIR --seeds 1 2 --against cpsat

Each final solution is given back to the model as data and checked by Gecode on MiniZinc's standard decompositions, so
the check shares no code with the solver.

A suite with published runs is scored by shares: (wins + ties/2) over the instances that either side solved. Any other
is scored by gaps, in percent and at most 100, which also stands for no solution. A solved satisfaction problem has 0.
Runs are saved as SUITE-LABEL.jsonl. Exits 1 if any answer is wrong or any run ends in an error.
"""

import argparse
import re
import sys
from math import inf
from pathlib import Path

from cases import arguments, read_suite, select
from common import Options, Results, Row, configuration, in_parallel, new_parser
from gaps import print_gaps
from scoring import Run, count, print_scores, saved_runs
from verdicts import minizinc, verdict

STATISTICS = ("flatTime", "initTime", "peakMem", "objectiveBound")


def add_suite_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("suite", nargs="?", default="quick", help="one in suites/ (default: quick), or a .json file")
    parser.add_argument("--seconds", type=float, help="per instance, flattening included (default: the suite's)")
    parser.add_argument("--only", default="", help="a regular expression on instance names")


def add_judge_flags(parser: argparse.ArgumentParser) -> None:
    add_suite_flags(parser)
    parser.add_argument("--check-seconds", type=float, default=60, help="for Gecode's check (default: %(default)s)")
    parser.add_argument("--stop-at-best", action="store_true", help="end a run at the best known value, to save time")


def parse(parser: argparse.ArgumentParser) -> tuple[Options, list[Row]]:
    options = parser.parse_args()
    options.seconds = options.seconds or read_suite(options.suite)["seconds"]
    return options, select(options.suite, options.only)


def solve(case: Row, options: Options, flags: str, seed: int) -> Row:
    files, improving = arguments(case, options), [] if case["kind"] == "SAT" else ["-i"]
    stopping = ["--target", str(case["best"])] if options.stop_at_best and improving else []
    command = ["--solver", options.solver, "-s", "-r", str(seed), *flags.split(), *improving, *stopping, *files]
    run = minizinc(command, options.seconds, case.get("output", "dzn"))
    words = " ".join(verdict(case, files, run, options.check_seconds).split())
    without_folders = re.sub(r"/\S+/", "", words)  # saved results are published
    figures = {name: run["statistics"][name] for name in STATISTICS if name in run["statistics"]}
    return {"verdict": without_folders[:160], **{key: run[key] for key in ("status", "steps", "seconds")}, **figures}


def label_of(solver: str, flags: str) -> str:
    """As in kangaroo, kangaroo-without-dives or kangaroo-p-2."""
    name = configuration(solver).get("id", solver).rpartition(".")[2]
    return "-".join(re.findall(r"\w+", f"{name} {flags}"))


def judge(cases: list[Row], options: Options, flags: str, seed: int, label: str | None = None) -> Run:
    results = Results(options, f"{Path(options.suite).stem}-{label or label_of(options.solver, flags)}")

    def row_of(case: Row) -> Row:
        key = {"name": case["name"], "seed": seed, "limit": options.seconds}
        return results.get(key, lambda: solve(case, options, flags, seed))

    return {row["name"]: row for row in in_parallel(row_of, cases, options.jobs)}


def main() -> int:
    parser = new_parser(__doc__, jobs=2)
    add_judge_flags(parser)
    parser.add_argument("--seeds", type=int, nargs="+", default=[1])
    parser.add_argument("--flags", default="", help="more MiniZinc flags, as in --flags='-p 2'")
    parser.add_argument("--label", help="the name to save the runs under (default: the solver's name and the flags)")
    parser.add_argument("--against", nargs="+", default=[], metavar="LABEL", help="saved runs, by label or .jsonl file")
    parser.add_argument("--after", type=float, default=inf, help="read the gaps so many seconds after flattening")
    options, cases = parse(parser)
    saved = {label: saved_runs(label, options) for label in options.against}
    runs = {seed: judge(cases, options, options.flags, seed, options.label) for seed in options.seeds}
    if any("peers" in case for case in cases):
        print_scores(cases, runs, saved, options.seconds)
    else:
        print_gaps(cases, runs, saved, options.after)
    return int(any(count(run, "WRONG", "ERROR") for run in runs.values()))


if __name__ == "__main__":
    sys.exit(main())
