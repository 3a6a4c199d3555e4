"""This process: its age, its memory, its signals and its exit. Imported first, so it imports little."""

import os
import signal
import sys
import time

ANSWERED, BAD_INPUT, BAD_USAGE, OUT_OF_MEMORY, BUG = range(5)  # exit codes

LARGE_BLOCK = 1 << 22  # bytes
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3  # from malloc.h

STOP_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGBREAK") if hasattr(signal, name)]

# So far the process has only started Python, so its processor time is its age, unless it replaced another program.
_birth = time.monotonic() - min(time.process_time(), 0.25)
_signal_ages: list[float] = []


def age() -> float:
    """Seconds since the process started."""
    return time.monotonic() - _birth


def note_stop_signals() -> None:
    """From now on, SIGINT and SIGTERM only set `signalled_at`."""
    for number in STOP_SIGNALS:
        signal.signal(number, lambda *_: _signal_ages.append(age()))


def die_of_stop_signals() -> None:
    """From now on, SIGINT and SIGTERM end the process without a traceback. So does one noted earlier."""
    for number in STOP_SIGNALS:
        signal.signal(number, signal.SIG_DFL)
    if _signal_ages:
        signal.raise_signal(signal.SIGINT)


def signalled_at() -> float | None:
    return _signal_ages[0] if _signal_ages else None


def peak_megabytes() -> float | None:
    try:  # Linux's getrusage would count the memory of the process that forked us.
        with open("/proc/self/status", "rb") as status:
            return next(int(line.split()[1]) for line in status if line.startswith(b"VmHWM")) / 2**10
    except (OSError, StopIteration):
        if sys.platform == "win32":
            return None
        import resource

        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def give_back_memory() -> None:
    """Left alone, the GNU allocator keeps what arrays have freed, and Python's small objects cannot use it.

    This returns what is free now, and from now on large blocks as soon as they are freed.
    """
    import ctypes

    if sys.platform == "linux" and hasattr(libc := ctypes.CDLL(None), "malloc_trim"):
        libc.mallopt(_M_MMAP_THRESHOLD, LARGE_BLOCK)
        libc.mallopt(_M_TRIM_THRESHOLD, 2 * LARGE_BLOCK)
        libc.malloc_trim(0)


def leave(code: int) -> None:
    """Exit without waiting for threads, or for a large model to be freed object by object."""
    os._exit(code)
