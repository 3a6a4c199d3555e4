"""`--doctor`: checks each link between MiniZinc and the kernels, and says how to mend a broken one."""

import json
import re
from collections.abc import Callable
from pathlib import Path

from kangaroo_fzn import __version__
from kangaroo_fzn.cli import driver
from kangaroo_fzn.cli.configuration import FILE_NAME, NAME, REGISTERED_ID, configuration
from kangaroo_fzn.errors import KangarooError
from kangaroo_fzn.native import cache
from kangaroo_fzn.runtime import console, process

OLDEST_MINIZINC = (2, 6)
REINSTALL = "run `fzn-kangaroo --install`"
ESSENTIAL_FIELDS = ("id", "executable", "mznlib")  # in the others, an earlier version may differ
TRIAL_MODEL = """include "alldifferent.mzn";
array [1..3] of var 1..3: x;
constraint alldifferent(x) /\\ x[1] > x[2] /\\ x[2] > x[3];
"""


def examine() -> int:
    checks = {"MiniZinc": _minizinc, "registration": _registration, "kernels": _kernels}
    passed = [_report(subject, check) for subject, check in checks.items()]
    if not all(passed):
        console.answer("skipped  trial run: mend the above first\n")
    return process.ANSWERED if all(passed) and _report("trial run", _trial_run) else process.BAD_INPUT


def _report(subject: str, check: Callable[[], str]) -> bool:
    try:
        passed, finding = True, check()
    except KangarooError as error:
        passed, finding = False, str(error)
    console.answer(f"{'ok' if passed else 'PROBLEM':8} {subject}: {finding}\n")
    return passed


def _minizinc() -> str:
    version = re.search(r"version ((\d+)\.(\d+)\S*)", driver.ask("--version"))
    if not version or (int(version[2]), int(version[3])) < OLDEST_MINIZINC:
        oldest = ".".join(map(str, OLDEST_MINIZINC))
        raise KangarooError(f"{driver.find()} is not MiniZinc {oldest} or later: {driver.HOW_TO_GET}")
    return f"version {version[1]} at {driver.find()}"


def _registration() -> str:
    path = driver.user_solver_folder() / FILE_NAME
    try:
        registered = json.loads(path.read_bytes())
    except FileNotFoundError:
        raise KangarooError(f"{path} does not exist: {REINSTALL}") from None
    except (OSError, ValueError):
        raise KangarooError(f"{path} cannot be read: {REINSTALL}") from None
    ours = configuration(REGISTERED_ID)
    if not isinstance(registered, dict) or any(registered.get(key) != ours[key] for key in ESSENTIAL_FIELDS):
        raise KangarooError(f"{path} is for another installation: {REINSTALL}")
    for solver in driver.known_solvers() if driver.find() else []:
        other = Path(solver.get("extraInfo", {}).get("configFile", path))
        if solver.get("name") == NAME and other.resolve() != path.resolve():
            raise KangarooError(f"MiniZinc also finds {other}: remove it, or take its folder off MZN_SOLVER_PATH")
    return str(path) if registered == ours else f"{path}; to have it list version {__version__}, {REINSTALL}"


def _kernels() -> str:
    if cache.missing() and not cache.missing(is_baseline=True):
        return f"baseline kernels in {cache.folder_in_use()}; to tune them for this processor, {REINSTALL}"
    if missing := cache.missing():
        raise KangarooError(f"{len(missing)} missing or damaged in {cache.folder_in_use()}: {REINSTALL}")
    return f"compiled in {cache.folder_in_use()}"


def _trial_run() -> str:
    try:
        answer = driver.ask("--solver", "kangaroo", "--input-from-stdin", model=TRIAL_MODEL)
    except KangarooError as error:
        raise KangarooError(f"{error}; reinstall the package, then {REINSTALL}") from None
    if "[3, 2, 1]" not in answer:
        raise KangarooError(f"a small model got the answer {answer.strip()!r}; please report this bug")
    return "`minizinc --solver kangaroo` solved a small model"
