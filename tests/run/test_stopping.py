"""Every way in which a run ends early."""

import os
import signal
import subprocess
import time

import pytest
from command import (
    ENDLESS,
    EXECUTABLE,
    FOREVER,
    HANG,
    HOPELESS,
    SEPARATOR,
    UNKNOWN,
    kangaroo,
    posix_only,
    read_until,
    ruler_lengths,
    solutions,
    started,
    statistics,
)

from kangaroo_fzn.run.pacing import CHECK_SHARE, CHECKS_SAVED, WORK_PER_SECOND, Patience, Throttle
from kangaroo_fzn.run.request import Request
from kangaroo_fzn.settings import Settings

COUNTLESS = "var 1..1000000000: x :: output_var;\nsolve satisfy;\n"
UNBOUNDED = "var int: x :: output_var;\nvar int: y;\nconstraint int_lt(x, y);\nsolve maximize x;\n"


def test_the_time_limit_is_used(save):
    done = kangaroo("-s", "-t", 1500, save(HOPELESS))
    figures = statistics(done.stdout)
    assert done.returncode == 0 and done.stdout.startswith(UNKNOWN)
    assert float(figures["initTime"]) + float(figures["solveTime"]) > 1.3


@pytest.mark.parametrize("limit", [300, -5])
def test_the_time_limit_holds_while_the_model_is_being_read(limit):
    with started(EXECUTABLE, "-t", limit, "-", stdin=subprocess.PIPE) as process:
        assert process.wait(HANG) == 0 and process.stdout.read() == UNKNOWN


@posix_only
@pytest.mark.parametrize(("number", "walks"), [(signal.SIGINT, 1), (signal.SIGTERM, 1), (signal.SIGTERM, 3)])
def test_a_signal_leaves_the_best_solution(save, number, walks):
    with started(EXECUTABLE, "-v", "-p", walks, *FOREVER, save(ENDLESS)) as process:
        seen = int(read_until(process.stderr, r"iterations, objective \d+").split()[-1])
        process.send_signal(number)
        stdout, stderr = process.communicate()
    assert process.returncode == 0 and "Traceback" not in stderr and stdout.endswith(SEPARATOR)
    [length] = ruler_lengths(stdout)
    assert length <= seen


@posix_only
def test_a_signal_while_the_model_is_being_read(tmp_path):
    os.mkfifo(tmp_path / "slow.fzn")
    with started(EXECUTABLE, tmp_path / "slow.fzn") as process, open(tmp_path / "slow.fzn", "w"):
        process.send_signal(signal.SIGINT)
        assert process.communicate() == (UNKNOWN, "") and process.returncode == 0


@posix_only
def test_a_signal_ends_a_run_whose_reader_has_stalled(save):
    wide = "".join(f"var 1..9: {'x' * 100}{i} :: output_var;\n" for i in range(2000)) + "solve satisfy;\n"
    with started(EXECUTABLE, "-a", *FOREVER, save(wide)) as process:
        process.stdout.readline()
        time.sleep(0.2)
        process.terminate()
        assert process.wait(HANG) == 0


def test_a_closed_pipe_ends_the_run_quietly(save):
    with started(EXECUTABLE, "-a", *FOREVER, save(COUNTLESS)) as process:
        read_until(process.stdout, SEPARATOR)
        process.stdout.close()
        assert process.wait(HANG) == 0 and process.stderr.read() == ""


def test_the_target_ends_the_run(save):
    assert ruler_lengths(kangaroo(*FOREVER, "--target", 400, save(ENDLESS)).stdout)[-1] <= 400
    assert solutions(kangaroo(*FOREVER, "--target", "-1e3", save(UNBOUNDED)).stdout)[-1]["x"] >= -1000


def test_patience_ends_a_run_at_the_same_point_each_time(save):
    first, second = (kangaroo("-i", "-s", "--patience", 0.2, save(ENDLESS)).stdout for _ in range(2))
    assert ruler_lengths(first) == ruler_lengths(second) != []
    assert statistics(first)["iterations"] == statistics(second)["iterations"]


def test_patience_ends_runs_that_could_go_on_for_ever(save):
    assert kangaroo("--patience", 0.1, save(HOPELESS)).stdout == UNKNOWN
    assert kangaroo("--patience", 0.1, save(UNBOUNDED)).stdout.endswith(SEPARATOR)
    assert kangaroo("--patience", 0.01, "-a", save(COUNTLESS)).stdout.endswith(SEPARATOR)


@pytest.mark.parametrize(
    ("limits", "unbounded", "progress_until", "ends_at"),
    [
        ({}, False, 0, 10),
        ({}, False, 25, 35),
        ({}, False, 1000, 300),
        ({}, True, 1000, 30),
        ({"seconds": 5}, True, 0, None),
        ({"seconds": 5000, "patience": 2}, True, 100, 102),
    ],
)
def test_the_stopping_rule(limits, unbounded, progress_until, ends_at):
    patience = Patience(Request("-", Settings(), **limits), 0, unbounded)

    def has_ended(second):
        patience.renew(min(second, progress_until) * WORK_PER_SECOND)
        return patience.has_run_out(second * WORK_PER_SECOND)

    assert next(filter(has_ended, range(2000)), None) == ends_at


def test_checks_take_their_share_of_a_flood_of_solutions():
    throttle, checks = Throttle(1000), 0
    for step in range(10_000):
        if throttle.is_due(step * throttle.check_work):
            throttle.spend(step * throttle.check_work)
            checks += 1
    assert abs(checks - 10_000 * CHECK_SHARE) <= CHECKS_SAVED
