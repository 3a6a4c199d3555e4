"""Progress, traces, plots, and the explanation when there is no solution."""

import csv
import os
import re
from contextlib import suppress

from command import ENDLESS, EXECUTABLE, HOPELESS, UNKNOWN, kangaroo, posix_only, ruler, ruler_lengths, started

BRIEFLY = ("--iterations", 3000)


def test_verbose_tells_the_structure_then_progress_in_plain_lines(save):
    done = kangaroo("-v", *BRIEFLY, save(ENDLESS))
    assert re.search(r"read 105 variables.*searched.*iterations, objective", done.stderr, re.S)
    assert done.stderr.endswith(f"objective {ruler_lengths(done.stdout)[-1]}\n")
    assert done.stdout == kangaroo(*BRIEFLY, save(ENDLESS)).stdout


@posix_only
def test_a_terminal_gets_a_live_line(save):
    screen, terminal = os.openpty()
    shown = b""
    with started(EXECUTABLE, "-v", "--patience", 0.5, save(HOPELESS), stderr=terminal), suppress(OSError):
        os.close(terminal)
        while more := os.read(screen, 4096):
            shown += more
    os.close(screen)
    assert re.search(rb"violation \d+\r +\r", shown)


def test_the_trace_ends_on_the_answer(save, tmp_path):
    stdout = kangaroo("--trace", tmp_path / "trace.csv", *BRIEFLY, save(ENDLESS)).stdout
    rows = list(csv.DictReader((tmp_path / "trace.csv").read_text().splitlines()))
    assert list(rows[0]) == ["seconds", "iterations", "objective", "violation", "bound"]
    assert (int(rows[-1]["objective"]), rows[-1]["violation"]) == (ruler_lengths(stdout)[-1], "0")
    seconds = [float(row["seconds"]) for row in rows]
    assert seconds == sorted(seconds)


def test_plots(save, tmp_path):
    kangaroo("--plot", tmp_path / "solved.svg", *BRIEFLY, save(ENDLESS))
    assert "objective (best so far)" in (tmp_path / "solved.svg").read_text()
    kangaroo("--plot", tmp_path / "unsolved.png", "--iterations", 100, save(HOPELESS))
    assert (tmp_path / "unsolved.png").read_bytes().startswith(b"\x89PNG")


def test_culprits_are_listed_by_line_when_they_have_no_name(save):
    stderr = kangaroo(*BRIEFLY, save(HOPELESS)).stderr
    line, predicate = re.search(r"\d+%  FlatZinc line (\d+): (\w+)", stderr).groups()
    assert predicate in HOPELESS.splitlines()[int(line) - 1] and "--keep-paths" in stderr


def test_culprits_are_listed_by_name_and_a_name_stays_text(save):
    done = kangaroo(*BRIEFLY, save(ruler(14, 120, note=r' :: mzn_constraint_name("apart\n==========")')))
    assert done.stdout == UNKNOWN
    assert done.stderr.count("%  apart") == 1 and "\n=====" not in done.stderr


def test_the_least_violated_assignment_is_only_comments(save):
    *comments, status = kangaroo("--least-violated", *BRIEFLY, save(HOPELESS)).stdout.splitlines(keepends=True)
    assert status == UNKNOWN and comments[0].startswith("% Not a solution")
    assert [line.split(" = ")[0] for line in comments[1:]] == [f"% m{i}" for i in range(14)]
