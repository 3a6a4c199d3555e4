"""Mistakes get one line on stderr and a documented exit code."""

import os
import sys

import pytest
from command import ENDLESS, EXECUTABLE, SEPARATOR, THREE_SOLUTIONS, kangaroo, ruler_lengths, run, sabotaged

from kangaroo_fzn import __version__
from kangaroo_fzn.cli.flags import COMMANDS, EXTRA_FLAGS, STANDARD_FLAGS

FAIL_AFTER_A_SOLUTION = """from kangaroo_fzn.portfolio.walk import Walk
advance, found = Walk.advance, []
def failing(walk):
    if any(found):
        raise {}
    found.append(advance(walk))
    return found[-1]
Walk.advance = failing"""


def assert_refused(done, code, *phrases):
    assert (done.returncode, done.stdout or "") == (code, "")
    [line] = done.stderr.splitlines()
    assert all(phrase in line for phrase in phrases), line


def test_help_and_version():
    text = kangaroo("--help").stdout
    assert all(name in text for name in [*(flag.name for flag in STANDARD_FLAGS + EXTRA_FLAGS), *COMMANDS])
    assert kangaroo("--version").stdout == f"Kangaroo {__version__}\n"


@pytest.mark.parametrize(
    "flags",
    [
        "-t soon",
        "-n -1",
        "-p 0",
        "-p 100000",
        "-r 1.5",
        "--iterations 99999999999999999999999",
        "--search annealing",
        "--tenure -1",
        "--restart-every 0",
        "--float-step 0",
        "--patience nan",
        "--target inf",
        "--without legs",
        "--plot chart.doc",
        "--frobnicate",
        "--install",
    ],
)
def test_a_bad_flag(flags):
    assert_refused(kangaroo("model.fzn", *flags.split()), 2, *flags.split())


def test_a_wrong_number_of_files():
    assert_refused(kangaroo(), 2, "give a model")
    assert_refused(kangaroo("a.fzn", "b.fzn"), 2, "one FlatZinc file")


def test_a_bad_model(save):
    assert_refused(kangaroo("absent.fzn"), 1, "absent.fzn")
    assert_refused(kangaroo(save(THREE_SOLUTIONS.replace("int_lt", "int_hop"))), 1, "model.fzn:4", "int_hop")
    assert_refused(kangaroo(save(THREE_SOLUTIONS.replace("hidden", "("))), 1, "model.fzn:3")
    assert_refused(kangaroo(save(THREE_SOLUTIONS[:-20])), 1, "model.fzn:4")
    assert_refused(kangaroo(save("")), 1, "empty")
    assert_refused(kangaroo(save("\0\1\2\3\4")), 1, "binary")


@pytest.mark.parametrize("flag", ["--trace", "--plot"])
def test_a_file_that_cannot_be_written(save, tmp_path, flag):
    assert_refused(kangaroo(flag, tmp_path / "absent" / "out.png", save(THREE_SOLUTIONS)), 1, "cannot write", "out.png")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_full_disk(save):
    with open("/dev/full", "w") as full:
        assert_refused(kangaroo(save(THREE_SOLUTIONS), stdout=full), 1, "cannot write the answer")


@pytest.mark.parametrize(
    ("package", "flags", "extra"),
    [("matplotlib", "--plot x.png", "plot"), ("distributed", "--cluster local", "cluster")],
)
def test_a_missing_extra(save, package, flags, extra):
    done = sabotaged(f"import sys; sys.modules['{package}'] = None", *flags.split(), save(THREE_SOLUTIONS))
    assert_refused(done, 1, f"extra `{extra}`")


@pytest.mark.parametrize(("error", "code", "phrase"), [("MemoryError", 3, "out of memory"), ("KeyError", 4, "bug")])
def test_a_failure_in_mid_search_still_leaves_the_best_solution(save, error, code, phrase):
    done = sabotaged(FAIL_AFTER_A_SOLUTION.format(error), save(ENDLESS))
    assert done.returncode == code and phrase in done.stderr.splitlines()[-1]
    assert ruler_lengths(done.stdout) and done.stdout.endswith(SEPARATOR)


@pytest.mark.skipif(sys.platform != "linux", reason="needs a limit on the address space")
def test_running_out_of_memory():
    assert_refused(run("sh", "-c", 'ulimit -v 400000; exec "$0" /dev/zero', EXECUTABLE), 3, "out of memory")
