"""The gap to the best known values on large problems, and how soon the search starts.

    gaps.py classic --data DIR --only '^(tsp|cvrp)/'

A gap is in percent, at most 100, which also stands for no solution; a solved satisfaction problem has 0. The runs are
the judge's, and are checked and saved like those. Start-up figures are those of the family's slowest or largest run.
"""

import sys
from collections import defaultdict
from statistics import mean

from common import Row, new_parser, print_table
from judge import add_judge_flags, judge, parse
from scoring import accepted, compare, count, value_at

HEADINGS = [
    "Family",
    "Gap (%)",
    "By instance",
    "Flattening (s)",
    "initTime (s)",
    "Then to a solution (s)",
    "Memory (MB)",
]


def gap(case: Row, value: float | None) -> float:
    if value is None:
        return 100.0
    if compare(case["kind"], value, case["best"]) >= 0:
        return 0.0
    return min(100.0, 100 * abs(value - case["best"]) / max(1, abs(case["best"])))


def start_up(rows: list[Row]) -> list[float | None]:
    started = [row for row in rows if "initTime" in row]
    if not started:
        return [None] * 4
    slowest = max(started, key=lambda row: row["initTime"] - row["flatTime"])
    waits = [row["steps"][0][0] - row["flatTime"] - row["initTime"] for row in started if row["steps"]]
    return [slowest["flatTime"], slowest["initTime"], max(waits, default=None), max(row["peakMem"] for row in started)]


def main() -> int:
    parser = new_parser(__doc__, jobs=2)
    add_judge_flags(parser)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--flags", default="", help="more MiniZinc flags, as in --flags='-p 2'")
    options, cases = parse(parser)
    run, families = judge(cases, options, options.flags, options.seed), defaultdict(list)
    for case in cases:
        families[case["name"].split("/")[0]].append(case)
    table, means = [], []
    for family, members in families.items():
        rows = [run[case["name"]] for case in members]
        gaps = [gap(case, value_at(accepted(row))) for case, row in zip(members, rows, strict=True)]
        means.append(mean(gaps))
        table.append([family, means[-1], ", ".join(f"{each:.2f}" for each in gaps), *start_up(rows)])
    print_table(HEADINGS, [*table, ["mean", mean(means), *[""] * 5]])
    print(f"{count(run, 'WRONG')} wrong, {count(run, 'ERROR')} errors, {count(run, 'unchecked')} unchecked")
    return int(count(run, "WRONG", "ERROR") > 0)


if __name__ == "__main__":
    sys.exit(main())
