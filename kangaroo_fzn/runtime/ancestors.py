"""The processes that started this one. Linux lists them; elsewhere it takes psutil, if that is installed."""

import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

PROCESSES = Path("/proc")


class Ancestor(NamedTuple):
    name: str
    program: str
    command: list[str]


def ancestors() -> Iterator[Ancestor]:
    """Returns the parent first, and as far as they can be read."""
    is_listed = sys.platform != "win32" and (PROCESSES / "self" / "cmdline").exists()
    return _listed() if is_listed else _from_psutil()


def _listed() -> Iterator[Ancestor]:
    process = PROCESSES / str(os.getppid())
    with suppress(OSError):
        while True:
            head, _, tail = os.fsdecode((process / "stat").read_bytes()).rpartition(")")
            command = os.fsdecode((process / "cmdline").read_bytes()).split("\0")[:-1]
            yield Ancestor(head.partition("(")[2], os.readlink(process / "exe"), command)
            _state, parent, *_ = tail.split()
            process = PROCESSES / parent


def _from_psutil() -> Iterator[Ancestor]:
    with suppress(ImportError):
        import psutil

        with suppress(psutil.Error, OSError):
            for process in psutil.Process().parents():
                yield Ancestor(process.name(), process.exe(), process.cmdline())
