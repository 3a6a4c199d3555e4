"""Scores judged runs by their gaps to the best known values, and says how soon their searches started."""

from collections import defaultdict
from math import inf
from statistics import mean

from common import Row, print_table
from scoring import Run, accepted, compare, count, value_at

START_UP = ["Flattening (s)", "initTime (s)", "Then to a solution (s)", "Memory (MB)"]


def gap(case: Row, value: float | None) -> float:
    if value is None:
        return 100.0
    if compare(case["kind"], value, case["best"]) >= 0:
        return 0.0
    return min(100.0, 100 * abs(value - case["best"]) / max(1, abs(case["best"])))


def gaps_of(cases: list[Row], run: Run, after: float = inf) -> list[float]:
    """Returns those of the cases that were run, so many seconds after each was flattened."""
    rows = [(case, run[case["name"]]) for case in cases if case["name"] in run]
    return [gap(case, value_at(accepted(row), row.get("flatTime", 0) + after)) for case, row in rows]


def start_up(rows: list[Row]) -> list[float | None]:
    started = [row for row in rows if "initTime" in row]
    if not started:
        return [None] * len(START_UP)
    slowest = max(started, key=lambda row: row["initTime"] - row["flatTime"])
    waits = [row["steps"][0][0] - row["flatTime"] - row["initTime"] for row in started if row["steps"]]
    return [slowest["flatTime"], slowest["initTime"], max(waits, default=None), max(row["peakMem"] for row in started)]


def print_gaps(cases: list[Row], runs: dict[int, Run], saved: dict[str, dict[int, Run]], after: float) -> None:
    """One line for each family. Its start-up figures are those of its slowest or largest run."""
    families = defaultdict(list)
    for case in cases:
        families[case["name"].split("/")[0]].append(case)
    table = []
    for family, members in families.items():
        ours, *theirs = (_pooled(members, seeds, after) for seeds in (runs, *saved.values()))
        rows = [run[case["name"]] for run in runs.values() for case in members]
        means = [mean(gaps) if gaps else None for gaps in (ours, *theirs)]
        table.append([family, *means, ", ".join(f"{each:.2f}" for each in ours), *start_up(rows)])
    columns = [[line[column] for line in table] for column in range(1, 2 + len(saved))]
    means = [None if None in column else mean(column) for column in columns]
    headings = ["Family", "Gap (%)", *saved, "By seed and instance", *START_UP]
    print_table(headings, [*table, ["mean", *means, *[""] * (1 + len(START_UP))]])
    wrong, errors, unchecked = (sum(count(run, x) for run in runs.values()) for x in ("WRONG", "ERROR", "unchecked"))
    print(f"{wrong} wrong, {errors} errors, {unchecked} unchecked")


def _pooled(cases: list[Row], runs: dict[int, Run], after: float) -> list[float]:
    return [each for run in runs.values() for each in gaps_of(cases, run, after)]
