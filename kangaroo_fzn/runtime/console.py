"""Unbuffered output: answers on stdout, everything else on stderr."""

import errno
import os
import stat
import sys
import threading
from contextlib import suppress

from kangaroo_fzn.errors import KangarooError

STDOUT, STDERR = 1, 2

_stderr_lock = threading.Lock()
_live_width = 0  # of the progress line now on the terminal


def answer(text: str) -> None:
    """Raises BrokenPipeError when nobody is reading any more."""
    try:
        _write(STDOUT, text)
    except BrokenPipeError:
        raise
    except OSError as error:
        if sys.platform == "win32" and error.errno == errno.EINVAL:  # how Windows reports a closed pipe
            raise BrokenPipeError from None
        raise KangarooError(f"cannot write the answer: {error.strerror}") from None


def is_unread() -> bool:
    """Says whether some of the answer still lies in a pipe that has a reader. Only Linux tells a writer that."""
    if sys.platform != "linux":
        return False
    import fcntl
    import select
    import termios

    with suppress(OSError):
        if stat.S_ISFIFO(os.fstat(STDOUT).st_mode):
            (faults := select.poll()).register(STDOUT, select.POLLERR)
            return any(fcntl.ioctl(STDOUT, termios.FIONREAD, bytes(4))) and not faults.poll(0)
    return False


def say(line: str) -> None:
    _replace_live_line(plain(line) + "\n", width=0)


def complain(problem: str) -> None:
    say(f"fzn-kangaroo: {problem}")


def is_terminal() -> bool:
    return os.isatty(STDERR)


def show_live(line: str) -> None:
    """Show a line that the next one overwrites."""
    line = line[: (os.get_terminal_size(STDERR).columns or 80) - 1]
    _replace_live_line(line, width=len(line))


def plain(text: str) -> str:
    """Escape line breaks and control codes, so that text from a model cannot pose as output."""
    if text.isprintable():
        return text
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def _replace_live_line(text: str, width: int) -> None:
    global _live_width
    with _stderr_lock, suppress(OSError):
        _write(STDERR, f"\r{' ' * _live_width}\r{text}" if _live_width else text)
        _live_width = width


def _write(descriptor: int, text: str) -> None:
    if descriptor == STDOUT and _live_width:
        _replace_live_line("", width=0)
    rest = memoryview(text.encode(errors="backslashreplace"))
    while rest:
        rest = rest[os.write(descriptor, rest) :]
