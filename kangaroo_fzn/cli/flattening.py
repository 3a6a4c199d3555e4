"""Solves a .mzn model by handing it to MiniZinc, which flattens it and calls us back."""

import json
import os
import subprocess
import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import suppress
from math import inf
from pathlib import Path

from kangaroo_fzn.cli import driver
from kangaroo_fzn.cli.configuration import temporary_configuration
from kangaroo_fzn.cli.flags import EXTRA_FLAGS, STANDARD_FLAGS, request_of
from kangaroo_fzn.cli.invocation import COMMAND_VARIABLE, Invocation, mark_of_start
from kangaroo_fzn.cli.own_files import displaced_files
from kangaroo_fzn.runtime import console, process

TICK = 0.02
FLATTENING_AFTER_LIMIT = 0.9  # seconds, in which a solver that was started at the limit can say so
PRINT_SECONDS = 120  # for MiniZinc to print the last solution on Windows; a large one takes it long
# MiniZinc's -t would leave out the flattening, and its -v would bury our lines in the compiler's.
MINIZINC_NAMES = {"-t": "--time-limit", "-v": "--verbose-solving", "-s": "--solver-statistics"}


def solve_through_minizinc(options: Namespace) -> int:
    program, request = driver.require(), request_of(options)
    models = Invocation(program, options.files).models
    with temporary_configuration(without=displaced_files(models, ())) as solver:
        command = [program, "--solver", str(solver), *_arguments(options)]
        os.environ[COMMAND_VARIABLE], started = json.dumps(command), mark_of_start(command)
        minizinc = subprocess.Popen(command)
        is_late = _await(minizinc, started, (request.seconds or inf) + FLATTENING_AFTER_LIMIT)
        _stop(minizinc)
        if minizinc.wait() > 0 and process.signalled_at() is None and not is_late:
            return process.BAD_INPUT
        if not started.exists() and process.signalled_at() is None and (is_late or minizinc.returncode == 0):
            from kangaroo_fzn.cli.supervisor import explain_without_solver

            console.answer("=====UNKNOWN=====\n" * is_late)
            explain_without_solver(request, is_refuted=process.age() < (request.seconds or inf))
    return process.ANSWERED


def _await(minizinc: subprocess.Popen[bytes], started: Path, deadline: float) -> bool:
    """Returns whether it was killed for flattening beyond the deadline, as MiniZinc 2.6.4 does before it fails."""
    while minizinc.poll() is None and process.signalled_at() is None:
        if process.age() > deadline and not started.exists():
            minizinc.kill()
            minizinc.wait()
            return True
        with suppress(subprocess.TimeoutExpired):
            minizinc.wait(TICK)
    return False


def _stop(minizinc: subprocess.Popen[bytes]) -> None:
    """If MiniZinc still runs, it passes a signal on and prints our best solution."""
    if sys.platform == "win32" and minizinc.poll() is None:  # There `terminate` kills outright.
        _interrupt(minizinc.pid)
        with suppress(subprocess.TimeoutExpired):
            minizinc.wait(PRINT_SECONDS)
    minizinc.terminate()


def _interrupt(pid: int) -> None:
    """On Windows, MiniZinc takes a message on this pipe for Ctrl-C, unless the console has already sent it one."""
    with suppress(OSError), open(rf"\\.\pipe\minizinc-{pid}", "wb", buffering=0) as pipe:
        pipe.write(b"\n")


def _arguments(options: Namespace) -> Iterator[str]:
    for flag in STANDARD_FLAGS + EXTRA_FLAGS:
        value = getattr(options, flag.key)
        if value is None or value is False:
            continue
        if flag.name == "-n":  # MiniZinc would pass its own -n on only for a satisfaction problem.
            yield from ("--fzn-flags", f"-n {value}")
        elif flag.name == "-i":  # and its -i only for an objective, not for a hierarchy of goals.
            yield from ("-i", "--fzn-flags", "-i")
        else:
            yield MINIZINC_NAMES.get(flag.name, flag.name)
            if flag.value:
                yield ",".join(sorted(value)) if isinstance(value, frozenset) else str(value)
    for assignment in options.data:
        yield from ("-D", assignment)
    yield from options.files
