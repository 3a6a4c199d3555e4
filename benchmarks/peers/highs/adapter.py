"""Hands FlatZinc that MiniZinc has linearised (-G linear) to HiGHS's MIP solver, as a peer on one thread.

Debian's MiniZinc has no MIP solver, so this stands in for `minizinc --solver highs`. It reads only what the MiniZinc
compiler writes, one item a line.
"""

import argparse
import re
import time
from collections import Counter
from math import inf
from typing import Any, NamedTuple

STARTED = time.monotonic()
PRINTING_SECONDS = 0.5  # kept back from the time limit

import highspy  # noqa: E402
import numpy as np  # noqa: E402


class Column(NamedTuple):
    index: int


names: dict[str, Any] = {"true": 1, "false": 0}
columns: list[tuple[float, float, bool]] = []
rows: list[tuple[float, float, Counter]] = []
outputs: list[tuple[str, Any, str, list[str]]] = []
FORMATS = {
    "float": lambda value: repr(float(value)),
    "int": lambda value: str(round(value)),
    "bool": lambda value: str(round(value) == 1).lower(),
}


def values(text: str) -> list:
    current = top = []
    for token in re.findall(r"[\[\]]|[^\s,\[\]]+", text):
        if token == "[":
            top.append(current := [])
        elif token == "]":
            current = top
        else:
            current.append(names[token] if token in names else float(token))
    return top


def bounds(kind: str) -> tuple[float, ...]:
    if kind.startswith("{"):
        raise SystemExit(f"the domain {kind} has holes")
    if ".." in kind:
        return tuple(map(float, kind.split("..")))
    return (0, 1) if kind == "bool" else (-inf, inf)


def declare(line: str) -> None:
    head, _, given = line.rstrip(";\n").partition(" = ")
    kind, name = re.match(r"(?:array \[.*?\] of )?(?:var )?(.*?): (\w+)", head).groups()
    if kind.startswith("set of"):
        return
    sort = "bool" if kind == "bool" else "float" if re.search(r"float|\d\.\d|e[-+]", kind) else "int"
    if given:
        names[name] = values(given)[0]
    else:
        names[name] = Column(len(columns))
        columns.append((*bounds(kind), sort != "float"))
    if "output_" in head:
        shape = re.search(r"output_array\(\[(.*?)\]", head)
        outputs.append((name, names[name], sort, shape[1].split(",") if shape else []))


def constrain(line: str) -> None:
    name, text = re.match(r"constraint (\w+)\((.*?)\)", line).groups()
    if re.fullmatch(r"(int|float)_lin_(eq|le)", name):
        factors, terms, bound = values(text)
    elif re.fullmatch(r"(int|float|bool)_(eq|le)|int2float|bool2int", name):
        factors, terms, bound = [1, -1], values(text), 0
    else:
        raise SystemExit(f"{name} is not linear")
    row = Counter()
    for factor, term in zip(factors, terms, strict=True):
        if isinstance(term, Column):
            row[term.index] += factor
        else:
            bound -= factor * term
    rows.append((-inf if name.endswith("_le") else bound, bound, row))


def read(path: str) -> re.Match | None:
    """Returns the goal and its objective, if there is one."""
    goal = None
    for line in open(path):
        if line.startswith("constraint"):
            constrain(line)
        elif line.startswith("solve"):
            goal = re.search(r"(minimize|maximize) (\w+);", line)
        elif not line.startswith(("predicate", "%")):
            declare(line)
    return goal


def loaded(goal: re.Match | None) -> highspy.Highs:
    solver, count = highspy.Highs(), len(columns)
    solver.setOptionValue("output_flag", False)
    lower, upper, is_integer = np.array(columns, float).T.copy()
    solver.addVars(count, lower, upper)
    solver.changeColsIntegrality(count, np.arange(count, dtype=np.int32), is_integer.astype(np.uint8))
    low, high = (np.array([row[side] for row in rows], float) for side in (0, 1))
    starts = np.cumsum([0] + [len(row) for _, _, row in rows], dtype=np.int32)
    places = np.array([index for _, _, row in rows for index in row], np.int32)
    factors = np.array([factor for _, _, row in rows for factor in row.values()], float)
    solver.addRows(len(rows), low, high, len(places), starts[:-1], places, factors)
    if goal and isinstance(names.get(goal[2]), Column):
        solver.changeColCost(names[goal[2]].index, 1 if goal[1] == "minimize" else -1)
    return solver


def show(solution: list[float]) -> None:
    for name, content, sort, shape in outputs:
        numbers = (solution[x.index] if isinstance(x, Column) else x for x in (content if shape else [content]))
        text = ", ".join(map(FORMATS[sort], numbers))
        print(f"{name} = array{len(shape)}d({', '.join(shape)}, [{text}]);" if shape else f"{name} = {text};")
    print("-" * 10, flush=True)


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("file")
    for flag, default in (("-r", 1), ("-t", 60_000)):
        parser.add_argument(flag, type=int, default=default)
    for flag in ("-a", "-i", "-f"):
        parser.add_argument(flag, action="store_true")
    options = parser.parse_args()
    goal = read(options.file)
    solver = loaded(goal)
    left = max(0.1, options.t / 1000 - (time.monotonic() - STARTED) - PRINTING_SECONDS)
    for option, value in (("threads", 1), ("random_seed", options.r), ("time_limit", left), ("mip_rel_gap", 0.0)):
        solver.setOptionValue(option, value)
    solver.cbMipImprovingSolution.subscribe(lambda event: show(event.data_out.mip_solution))
    solver.run()
    if solver.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible:
        show(solver.getSolution().col_value)
        if goal and solver.getModelStatus() == highspy.HighsModelStatus.kOptimal:
            print("=" * 10)
    elif solver.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        print("=====UNSATISFIABLE=====")


main()
