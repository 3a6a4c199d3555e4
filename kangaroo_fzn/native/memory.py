"""How much memory there is. It is asked for in advance where a refusal could not be handled later."""

import mmap
import re
import sys
from math import inf

HEADROOM = 16 << 20  # bytes; enough to link a piece, or to check and print an ordinary solution
MACHINE = "/proc/meminfo"
CONTAINER = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def capacity() -> float:
    """Returns the most bytes that this process could hold, with swap. Other systems than Linux add swap as needed."""
    if sys.platform != "linux":
        return inf
    import resource

    machine = {name: int(size) << 10 for name, size in re.findall(r"(\w+Total): *(\d+) kB", _text_of(MACHINE))}
    limits = [int(text) for text in map(_text_of, CONTAINER) if text.isdigit()]
    resident = min([machine.get("MemTotal", inf), *limits]) + machine.get("SwapTotal", 0)
    addresses = resource.getrlimit(resource.RLIMIT_AS)[0]
    return resident if addresses == resource.RLIM_INFINITY else min(resident, addresses)


def _text_of(path: str) -> str:
    try:
        with open(path, encoding="ascii", errors="replace") as file:
            return file.read().strip()
    except OSError:
        return ""


def require_headroom() -> None:
    """Raises `MemoryError` if the process is near a limit on its memory. The pages are never touched."""
    try:
        mmap.mmap(-1, HEADROOM, access=mmap.ACCESS_COPY).close()
    except OSError as error:
        raise MemoryError from error
