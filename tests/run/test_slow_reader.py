"""A reader that is slow to take solutions neither stalls the search nor is left the outdated ones."""

import sys
import time

import pytest
from command import EXECUTABLE, FOREVER, HANG, SEPARATOR, ruler, solutions, started

from kangaroo_fzn.run import printer
from kangaroo_fzn.runtime import console, process

PADDING = 50_000  # cells, so that one solution is more than a pipe holds


@pytest.mark.skipif(sys.platform != "linux", reason="the size of a pipe is Linux's")
def test_the_search_ends_although_nothing_is_read(save, tmp_path):
    zeros = ",".join("0" * PADDING)
    padding = f"array [1..{PADDING}] of var int: pad :: output_array([1..{PADDING}]) = [{zeros}];\n"
    model, plan = (
        save(ruler(9, 1000, "minimize m8").replace("constraint", padding + "constraint", 1)),
        tmp_path / "plan",
    )
    with started(EXECUTABLE, "-i", *FOREVER, "--target", 50, "--save", plan, model) as solver:
        deadline = time.monotonic() + HANG / 2
        while not (plan.exists() and solutions(plan.read_text() + SEPARATOR)[0]["m8"] <= 50):
            assert time.monotonic() < deadline
            time.sleep(0.01)
        assert solutions(solver.stdout.read())[-1]["m8"] <= 50


def test_outdated_solutions_are_skipped_and_the_cure_is_told(monkeypatch):
    clock, printed, said = [0.0], [], []

    def read_slowly(text):
        clock[0] += printer.SLOW_READING
        printed.append(text)

    monkeypatch.setattr(process, "age", lambda: clock[0])
    monkeypatch.setattr(console, "is_unread", lambda: False)
    monkeypatch.setattr(console, "answer", read_slowly)
    monkeypatch.setattr(console, "complain", said.append)
    queue = printer.Printer()
    for value in range(5):
        queue.offer(f"x = {value};")
    queue.close()
    assert "".join(printed) == "x = 4;" and "--output-mode json" in said[0]
