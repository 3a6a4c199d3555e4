"""The lock that lets one process at a time compile. The system frees it when that process dies."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import IO

if sys.platform == "win32":
    import msvcrt

    def _take(descriptor: int) -> None:
        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)

else:
    import fcntl

    def _take(descriptor: int) -> None:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)


def _is_granted(descriptor: int) -> bool:
    try:
        _take(descriptor)
    except OSError as error:
        # Some file systems have no locks. Pieces are written whole, so compiling twice is harmless.
        return not isinstance(error, BlockingIOError | PermissionError)
    return True


def _open(path: Path) -> IO[bytes] | None:
    """A lock file that another user left, as under sudo, may be readable only, or not even that."""
    for mode in ("ab", "rb"):
        with suppress(OSError):
            return path.open(mode)
    return None


@contextmanager
def try_lock(folder: Path) -> Iterator[bool]:
    """Yields whether the lock was free, and holds it if so."""
    with _open(folder / "compile.lock") or nullcontext() as file:
        yield file is None or _is_granted(file.fileno())
