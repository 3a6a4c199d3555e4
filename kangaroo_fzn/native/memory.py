"""Asks the system for memory in advance, where a refusal could not be handled later."""

import mmap

HEADROOM = 16 << 20  # bytes; enough to link a piece, or to check and print an ordinary solution


def require_headroom() -> None:
    """Raises `MemoryError` if the process is near a limit on its memory. The pages are never touched."""
    try:
        mmap.mmap(-1, HEADROOM, access=mmap.ACCESS_COPY).close()
    except OSError as error:
        raise MemoryError from error
