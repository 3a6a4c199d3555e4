"""Runs the real executable, and makes models whose behaviour is known."""

import os
import re
import subprocess
import sys
import sysconfig
import threading
from contextlib import contextmanager
from itertools import combinations
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
EXECUTABLE = Path(sysconfig.get_path("scripts")) / "fzn-kangaroo"
HANG = 120  # seconds after which a command is taken to hang
FOREVER = ("-t", 1000 * 10 * HANG)

SEPARATOR, COMPLETE = "----------\n", "==========\n"
UNKNOWN, UNSATISFIABLE = "=====UNKNOWN=====\n", "=====UNSATISFIABLE=====\n"

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals, terminals or shells")

THREE_SOLUTIONS = """var 1..3: x :: output_var;
var 1..3: y :: output_var;
var 1..4: hidden;
constraint int_lt(x, y);
solve satisfy;
"""
SMALL_MAXIMUM = THREE_SOLUTIONS.replace("satisfy", "maximize x")
CONTRADICTION = THREE_SOLUTIONS.replace("solve", "constraint int_lt(y, x);\nsolve")


def ruler(marks, longest, goal="satisfy", note=""):
    """A Golomb ruler in FlatZinc. From 14 marks up, no test runs long enough for a proof."""
    pairs = list(combinations(range(marks), 2))
    lines = [f"var 0..{longest}: m{i} :: output_var;" for i in range(marks)]
    lines += [f"var 1..{longest}: d{i}_{j};" for i, j in pairs]
    for i, j in pairs:
        lines.append(f"constraint int_lin_eq([1,-1,-1], [m{j},m{i},d{i}_{j}], 0) :: defines_var(d{i}_{j}){note};")
    differences = ",".join(f"d{i}_{j}" for i, j in pairs)
    return "\n".join([*lines, f"constraint kangaroo_all_different([{differences}]){note};", f"solve {goal};\n"])


ENDLESS = ruler(14, 1000, "minimize m13")  # solutions are easy, the optimum is not
HOPELESS = ruler(14, 120)  # the shortest has length 127


def run(*command, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "timeout": HANG, **options}
    return subprocess.run(list(map(str, command)), encoding="utf-8", **options)


def kangaroo(*arguments, **options):
    return run(EXECUTABLE, *arguments, **options)


def sabotaged(code, *arguments):
    """Run the command after some Python that plants a fault in it."""
    return run(sys.executable, "-c", f"{code}\nfrom kangaroo_fzn.cli.main import main\nmain()", *arguments)


@contextmanager
def started(*command, **options):
    """A process that is killed when the block ends, or if it hangs."""
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
    with subprocess.Popen(list(map(str, command)), encoding="utf-8", **options) as process:
        guard = threading.Timer(HANG, process.kill)
        guard.start()
        try:
            yield process
        finally:
            guard.cancel()
            process.kill()


def read_until(stream, pattern):
    text = ""
    for line in stream:
        text += line
        if re.search(pattern, line):
            return text
    raise AssertionError(f"no {pattern!r} in {text!r}")


def solutions(stdout):
    blocks = stdout.split(SEPARATOR)[:-1]
    return [{name: int(value) for name, value in re.findall(r"^(\w+) = (-?\d+);", block, re.M)} for block in blocks]


def statistics(stdout):
    return dict(re.findall(r"^%%%mzn-stat: (\w+)=(.*)$", stdout, re.M))


def ruler_lengths(stdout):
    """The length of each ruler printed, having checked that it is one and beats the one before."""
    lengths = []
    for solution in solutions(stdout):
        marks = list(solution.values())
        differences = [b - a for a, b in combinations(marks, 2)]
        assert len(marks) == 14 and min(differences) > 0 and len(set(differences)) == len(differences)
        lengths.append(marks[-1])
    assert lengths == sorted(set(lengths), reverse=True)
    return lengths
