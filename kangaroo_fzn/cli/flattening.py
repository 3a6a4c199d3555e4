"""Solves a .mzn model by handing it to MiniZinc, which flattens it and calls us back."""

import json
import os
import subprocess
import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import suppress

from kangaroo_fzn.cli import driver
from kangaroo_fzn.cli.configuration import temporary_configuration
from kangaroo_fzn.cli.flags import EXTRA_FLAGS, STANDARD_FLAGS
from kangaroo_fzn.cli.invocation import COMMAND_VARIABLE, Invocation
from kangaroo_fzn.cli.own_files import displaced_files
from kangaroo_fzn.runtime import process

TICK = 0.02
PRINT_SECONDS = 120  # for MiniZinc to print the last solution on Windows; a large one takes it long
# MiniZinc's -t would leave out the flattening, and its -v would bury our lines in the compiler's.
MINIZINC_NAMES = {"-t": "--time-limit", "-v": "--verbose-solving", "-s": "--solver-statistics"}


def solve_through_minizinc(options: Namespace) -> int:
    program = driver.require()
    models = Invocation(program, options.files).models
    with temporary_configuration(without=displaced_files(models, ())) as solver:
        command = [program, "--solver", str(solver), *_arguments(options)]
        minizinc = subprocess.Popen(command, env={**os.environ, COMMAND_VARIABLE: json.dumps(command)})
        while minizinc.poll() is None and process.signalled_at() is None:
            with suppress(subprocess.TimeoutExpired):
                minizinc.wait(TICK)
        _stop(minizinc)
        failed = minizinc.wait() > 0 and process.signalled_at() is None
    return process.BAD_INPUT if failed else process.ANSWERED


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
