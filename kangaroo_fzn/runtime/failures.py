"""Turns an exception into a message and an exit code."""

import mmap
import sys

from kangaroo_fzn.errors import KangarooError, TooLargeError
from kangaroo_fzn.runtime import console, process

# How threads and shared libraries say that there is no room for them.
NO_ROOM = ("can't start new thread", "failed to map segment", "Cannot allocate memory")

_ballast = mmap.mmap(-1, 32 << 20)  # never touched, so it costs only address space


def make_room() -> None:
    """Free enough to finish with, in case it was memory that ran out."""
    _ballast.close()


def exit_code_for(error: BaseException) -> int:
    """Returns the exit code for a failure, and tells the user what happened."""
    make_room()
    if isinstance(error, BrokenPipeError):
        return process.ANSWERED
    if isinstance(error, KangarooError):
        console.complain(str(error))
        return process.OUT_OF_MEMORY if isinstance(error, TooLargeError) else process.BAD_INPUT
    if _is_lack_of_memory(error):
        console.complain("out of memory: this run needs more than the process may use")
        return process.OUT_OF_MEMORY
    if isinstance(error, ModuleNotFoundError) and not str(error.name).startswith("kangaroo_fzn"):
        console.complain(f"{sys.executable} lacks the package {error.name}: install Kangaroo there with pip")
        return process.BAD_INPUT
    import traceback

    for line in "".join(traceback.format_exception(error)).splitlines():
        console.say(line)
    console.complain("internal error; please report this bug, with the model")
    return process.BUG


def _is_lack_of_memory(error: BaseException | None) -> bool:
    if error is None:
        return False
    said_so = isinstance(error, MemoryError) or any(phrase in str(error) for phrase in NO_ROOM)
    return said_so or _is_lack_of_memory(error.__context__)
