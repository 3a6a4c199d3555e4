"""Runs a solver through MiniZinc, and has Gecode check its last answer."""

import json
import re
import subprocess
import tempfile
import time

from common import HERE, Row
from scoring import compare, value_at

PROOFS = ("OPTIMAL_SOLUTION", "ALL_SOLUTIONS")


def minizinc(arguments: list[str], seconds: float, mode: str = "dzn") -> Row:
    """Run MiniZinc and return its status, last solution, improvements and first error."""
    command = [
        "minizinc",
        "--json-stream",
        "--output-mode",
        mode,
        "--output-objective",
        "--output-time",
        "--time-limit",
        str(int(seconds * 1000)),
        *arguments,
    ]
    run = {"status": "UNKNOWN", "solution": None, "steps": [], "error": None, "statistics": {}}
    started = time.monotonic()
    # timeout(1) sends SIGTERM first, which MiniZinc hands on to the solver.
    done = subprocess.run(
        ["timeout", "-k", "5", str(seconds + 30), *command], capture_output=True, text=True, errors="replace"
    )
    run["seconds"] = round(time.monotonic() - started, 2)
    for line in done.stdout.splitlines():
        try:
            message = json.loads(line, strict=False)
        except ValueError:
            continue
        if message["type"] == "solution" and mode == "json":
            values = message["output"]["json"]
            run["steps"].append([message["time"] / 1000, values.pop("_objective", 0)])
            run["solution"] = _without_exponents(json.dumps(values))
        elif message["type"] == "solution":
            text = message["output"].get("dzn") or message["output"].get("raw", "")
            found = re.search(r"^_objective = (.*);$", text, re.M)
            run["solution"] = re.sub(r"^_objective = .*$", "", text, flags=re.M)
            run["steps"].append([message["time"] / 1000, json.loads(found[1]) if found else 0])
        elif message["type"] == "status":
            run["status"] = message["status"]
        elif message["type"] == "statistics":
            run["statistics"] |= message["statistics"]
        elif message["type"] == "error":
            run["error"] = run["error"] or message.get("message", "error")
    if not run["error"] and (run["status"] == "ERROR" or done.returncode):
        run["error"] = f"exit {done.returncode}: {done.stderr.strip()[-200:]}"
    return run


def _without_exponents(text: str) -> str:
    """MiniZinc 2.6.4 cannot read an exponent in JSON."""
    return re.sub(r"\b[\d.]+e[-+]\d+", lambda found: f"{float(found[0]):.30f}", text)


def gecode(files: list[str], extra: str, suffix: str, seconds: float) -> Row:
    flags = ["--solver", str(HERE / "check/gecode.msc"), "--allow-multiple-assignments"]
    for kind in "symmetry_breaking", "redundant":
        flags += ["-D", f"mzn_ignore_{kind}_constraints=true"]
    with tempfile.NamedTemporaryFile("w", suffix=suffix) as file:
        file.write(extra)
        file.flush()
        return minizinc([*flags, *files, file.name], seconds, "json" if suffix == ".json" else "dzn")


def check_solution(files: list[str], solution: str, seconds: float, mode: str) -> Row:
    """Give the solution back as data, which is quick, and if that fails, as constraints.

    A model that picks its constraints by `lb`, `ub` or `dom` becomes another model once its variables are data. It
    stays the same when their values come last, as constraints.
    """
    as_data = gecode(files, solution, f".{mode}", seconds)
    if as_data["status"] != "UNSATISFIABLE" or mode == "json":
        return as_data
    as_constraints = gecode(files, re.sub(r"^(?=\w+ =)", "constraint ", solution, flags=re.M), ".mzn", seconds)
    return as_data if as_constraints["solution"] is None else as_constraints


def verdict(case: Row, files: list[str], run: Row, seconds: float) -> str:
    """`seconds` limits the check, in which Gecode must also find the variables that are not printed."""
    if run["error"]:
        return "ERROR " + run["error"]
    if run["status"] == "UNSATISFIABLE":
        return "WRONG claims unsatisfiable" if case["best"] is not None else "unsatisfiable"
    if run["solution"] is None:
        return "WRONG claims a proof without a solution" if run["status"] in PROOFS else "none"
    ours = value_at(run["steps"])
    if run["status"] in PROOFS and compare(case["kind"], ours, case["best"]) < 0:
        return f"WRONG claims optimal, but {case['best']} is known"
    check = check_solution(files, run["solution"], seconds, case.get("output", "dzn"))
    if check["status"] == "UNSATISFIABLE":
        return "unchecked Gecode compares floats exactly" if case.get("rounds") else "WRONG breaks a constraint"
    if check["solution"] is None:
        return f"unchecked {check['error'] or 'the check ran out of time'}"
    checked = value_at(check["steps"])
    if check["status"] in PROOFS and compare(case["kind"], ours, checked) > 0:
        return f"WRONG objective is really {checked}"
    return "ok"
