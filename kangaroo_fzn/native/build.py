"""Has the missing pieces compiled, and waits for them.

The work is done by a detached process (see `compile_process`), so a run that is killed at its time limit
does not doom the next one to start again.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import IO, Any

from kangaroo_fzn.errors import KangarooError
from kangaroo_fzn.native import cache, numba_check, target
from kangaroo_fzn.native.lock import try_lock

POLL_SECONDS = 0.05
BUSY = 75  # that process's exit code when another holds the lock

_processes: list[subprocess.Popen[bytes]] = []  # which may outlive the wait, and this process


def _start_process(folder: Path, log: IO[bytes], is_baseline: bool) -> subprocess.Popen[bytes]:
    variables = {"NUMBA_DISABLE_JIT": "0", "OPENBLAS_NUM_THREADS": "1", target.BASELINE_VARIABLE: str(int(is_baseline))}
    start: Callable[..., subprocess.Popen[Any]] = partial(
        subprocess.Popen,
        [sys.executable, "-m", "kangaroo_fzn.native.compile_process", str(folder)],
        stdin=subprocess.DEVNULL,
        stdout=log,  # not our pipes, whose reader would wait for it
        stderr=log,
        cwd=cache.PACKAGE.parent,
        env={**os.environ, **variables},
    )
    if sys.platform == "win32":
        detached = subprocess.DETACHED_PROCESS | subprocess.CREATE_NEW_PROCESS_GROUP
        try:
            return start(creationflags=detached | subprocess.CREATE_BREAKAWAY_FROM_JOB)
        except PermissionError:  # The job that we run in forbids leaving. If it is killed, finished kernels are kept.
            return start(creationflags=detached)
    return start(start_new_session=True)


def _is_idle(folder: Path) -> bool:
    with try_lock(folder) as is_free:
        return is_free


def _failure(pieces: Sequence[str], log: IO[bytes]) -> KangarooError:
    log.seek(0)
    cause = log.read().decode(errors="replace").strip() or "the compiler was stopped, or the sources changed meanwhile"
    if numba_problem := numba_check.problem():
        return KangarooError(f"cannot compile the kernels: {numba_problem}")
    return KangarooError(f"cannot compile {', '.join(pieces)}: {cause}")


def compile_missing(announce: Callable[[str], None], needed: Sequence[str] = (), is_baseline: bool = False) -> None:
    """Compile all missing pieces. Returns once those `needed`, by default all, are in the cache."""
    waiting = cache.missing(is_baseline)
    if not waiting:
        return
    folder, total = cache.writable_folder(), len(cache.piece_names())
    if folder != cache.folder():
        announce(cache.objection())
    kernels = "baseline kernels" if is_baseline else "kernels"
    announce(f"compiling Kangaroo's {kernels} into {folder}; this is done once, and takes a minute or two")
    process = None
    with tempfile.TemporaryFile(dir=folder) as log:
        while True:
            outcome = process.poll() if process else BUSY
            for module in [module for module in waiting if cache.code_of(module, is_baseline)]:
                waiting.remove(module)
                announce(f"compiled {module} ({total - len(waiting)} of {total})")
            if not set(needed or waiting).intersection(waiting):
                return
            if outcome not in (None, BUSY):
                raise _failure(waiting, log)
            if outcome == BUSY and _is_idle(folder):
                _processes.append(process := _start_process(folder, log, is_baseline))
            time.sleep(POLL_SECONDS)
