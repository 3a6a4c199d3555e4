"""Start-up on long chains of definitions, in this checkout and beside another.

Each link defines level[i] from level[i - 1] and a searched step[i]. The FlatZinc is written as MiniZinc would write it.
A run stops after one iteration. Figures are medians of the whole process's CPU time and peak memory.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import median
from typing import NamedTuple

from common import REPOSITORY, print_table

INTRODUCED = " ::var_is_introduced :: is_defined_var"


class Link(NamedTuple):
    """Templates, in which {x} is the level before, {y} the next, {s} the step, and {t} and {u} are helpers."""

    helpers: dict[str, str]  # the type of each
    calls: dict[str, str]  # the one that defines each variable
    highest: Callable[[int], int] = lambda i: 9  # of level[i]


LINKS = {
    "abs": Link({"t": "-9..9"}, {"t": "int_lin_eq(differ,[{x},{s},{t}],0)", "y": "int_abs({t},{y})"}),
    "sum": Link({}, {"y": "int_lin_eq(differ,[{y},{x},{s}],0)"}, lambda i: 9 + 9 * i),
    "max": Link({"t": "-9..9"}, {"t": "int_lin_eq(differ,[{x},{s},{t}],0)", "y": "int_max({t},{s},{y})"}),
    "element": Link(
        {"t": "1..19"}, {"t": "int_lin_eq(add,[{x},{s},{t}],-1)", "y": "array_int_element({t},digits,{y})"}
    ),
    "reified": Link({"t": "bool"}, {"t": "int_lt_reif({x},{s},{t})", "y": "bool2int({t},{y})"}, lambda i: 1),
}


def flatzinc(link: Link, length: int) -> Iterator[str]:
    def name(kind: str, i: int) -> str:
        return f"X_INTRODUCED_{'syt'.index(kind) * (length + 1) + i}_"

    links = range(1, length + 1)
    yield "array [1..3] of int: differ = [1,-1,-1];"
    yield "array [1..3] of int: add = [1,1,-1];"
    yield f"array [1..19] of int: digits = [{','.join(str(7 * i % 10) for i in range(19))}];"
    yield from (f"var 0..9: {name('s', i)};" for i in links)
    yield f"var 0..9: {name('y', 0)};"
    yield from (f"var 0..{link.highest(i)}: {name('y', i)}:: is_defined_var;" for i in links)
    yield from (f"var {type}: {name(kind, i)}{INTRODUCED};" for i in links for kind, type in link.helpers.items())
    steps = ",".join(name("s", i) for i in links)
    yield f"array [1..{length}] of var int: step:: output_array([1..{length}]) = [{steps}];"
    for i in links:
        names = {"x": name("y", i - 1), **{kind: name(kind, i) for kind in "syt"}}
        yield from (f"constraint {call.format(**names)}:: defines_var({names[x]});" for x, call in link.calls.items())
    yield f"solve maximize {name('y', length)};"


def start(checkout: Path, path: Path) -> tuple[float, float]:
    """Seconds and megabytes."""
    command = [sys.executable, "-m", "kangaroo_fzn", "--iterations", "1", str(path)]
    child = subprocess.Popen(command, cwd=checkout, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise SystemExit(f"the solver in {checkout} failed")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def measure(link: Link, options: argparse.Namespace) -> list[float]:
    checkouts = [options.checkout, *filter(None, [options.against])]
    with tempfile.TemporaryDirectory() as folder:
        tiny, long = Path(folder, "tiny.fzn"), Path(folder, "long.fzn")
        for path, length in (tiny, 10), (long, options.length):
            with path.open("w") as file:
                file.writelines(line + "\n" for line in flatzinc(link, length))
        for checkout in checkouts:
            start(checkout, tiny)  # compiles the kernels, if they are missing
        rounds = [[each for checkout in checkouts for each in start(checkout, long)] for _ in range(options.repeats)]
    figures = [median(column) for column in zip(*rounds, strict=True)]
    return figures + [ours / theirs for ours, theirs in zip(figures[:2], figures[2:], strict=False)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--links", nargs="+", choices=LINKS, default=list(LINKS))
    parser.add_argument("--length", type=int, default=200_000, help="links (default: %(default)s)")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--checkout", type=Path, default=REPOSITORY, metavar="DIR", help="the solver to measure")
    parser.add_argument("--against", type=Path, metavar="DIR", help="another checkout, to measure beside it")
    options = parser.parse_args()
    headings = ["Link", "Seconds", "MB"]
    if options.against:
        headings += ["Other's seconds", "Other's MB", "Time ratio", "Memory ratio"]
    print_table(headings, ([name, *measure(LINKS[name], options)] for name in options.links))


if __name__ == "__main__":
    main()
