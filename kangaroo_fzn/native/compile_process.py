"""The process that fills the kernel cache: `python -m kangaroo_fzn.native.compile_process FOLDER`."""

import gc
import multiprocessing
import os
import sys
import traceback
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

from kangaroo_fzn.native import cache, piece
from kangaroo_fzn.native.build import BUSY
from kangaroo_fzn.native.calls import Kernel, kernels_of
from kangaroo_fzn.native.lock import try_lock

MAX_WORKERS = 4  # each has to import numba
KERNELS_PER_WORKER = 40
LATE_PIECES = ("kangaroo_fzn.structures.", "kangaroo_fzn.paper.")


def _attempt(task: Callable[[Any], Any], subject: Any) -> Any:
    """Report a failure and return None, so that all else is still compiled."""
    try:
        return task(subject)
    except Exception as error:
        is_typing_error = type(error).__name__ == "TypingError"  # which names the kernel and the line
        print(error if is_typing_error else traceback.format_exc(), file=sys.stderr, flush=True)
        return None


def _run(task: Callable[[Any], Any], subjects: Sequence[Any], most_workers: int) -> list[Any]:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    workers = min(cores, most_workers, MAX_WORKERS)
    if workers > 1:
        try:
            # Spawned workers do not inherit the lock, and could otherwise keep it for ever.
            pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _prepare)
        except (OSError, NotImplementedError):  # a system without semaphores
            return _run(task, subjects, 1)
        with pool:
            return list(pool.map(partial(_attempt, task), subjects))
    return [_attempt(task, subject) for subject in subjects]


def _prepare() -> None:
    gc.set_threshold(200_000)  # numba makes many objects that live long


def _store(folder: Path, names: dict[str, str], module: str) -> bool:
    cache.write(folder / names[module], piece.compile_piece(folder, module))
    return True


def fill(folder: Path) -> None:
    """The pieces that every run needs come first, so that most runs can start before the structures are done."""
    missing = cache.missing()
    for is_late in False, True:
        _compile(folder, [module for module in missing if module.startswith(LATE_PIECES) == is_late])
    cache.prune(folder)


def _compile(folder: Path, modules: list[str]) -> None:
    kernels: dict[str, list[Kernel]] = {m: found for m in modules if (found := _attempt(kernels_of, m))}
    distinct = dict.fromkeys(function for functions in kernels.values() for function in functions)
    new = [function for function in distinct if cache.read(piece.bitcode_path(folder, function)) is None]
    results = _run(partial(piece.bitcode_of, folder), new, len(new) // KERNELS_PER_WORKER)
    failed = {function for function, code in zip(new, results, strict=True) if code is None}
    ready = [module for module in kernels if failed.isdisjoint(kernels[module])]
    ready.sort(key=lambda module: -len(kernels[module]))
    _run(partial(_store, folder, cache.piece_names()), ready, len(ready))


def main(folder: Path) -> int:
    with try_lock(folder) as is_free:
        if not is_free:
            return BUSY
        _prepare()
        fill(folder)
    return int(bool(cache.missing()))


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
