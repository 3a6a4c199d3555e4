"""Prints improving solutions from a thread of its own, so that a slow reader holds up neither search nor answer."""

import threading
import time
from collections import deque

from kangaroo_fzn.runtime import console, process

# All in seconds.
LONGEST_WAIT = 0.5  # of a solution that has been bettered; after that it is skipped
SLOW_READING = 3.0  # of one solution, which is worth a word
SHORTEST_NAP, LONGEST_NAP = 0.0001, 0.02
CURE = (
    "solutions are found faster than they are read, so some are skipped; "
    "if MiniZinc is slow to print them, give it --output-mode json or use a newer MiniZinc"
)


class Printer:
    """A reader that keeps up gets every solution. Any reader gets the last."""

    def __init__(self) -> None:
        self._waiting: deque[tuple[float, str]] = deque()  # each with the time of its arrival
        self._news = threading.Event()
        self._changing, self._writing = threading.Lock(), threading.Lock()
        self._is_closing = self._has_skipped = self._has_advised = False

    def offer(self, text: str) -> None:
        with self._changing:
            self._waiting.append((process.age(), text))
            self._skip_outdated()
        self._news.set()

    def keep_printing(self) -> None:
        while self._news.wait():
            self._news.clear()
            self._print_waiting()

    def close(self) -> None:
        self._is_closing = True
        self._print_waiting()

    def _print_waiting(self) -> None:
        with self._writing:
            while self._waiting:
                self._print_next()

    def _print_next(self) -> None:
        """Choose a solution only when the reader is free, so that none grows old in the pipe.

        The reader shows that by taking the first letter, which all solutions share.
        """
        started = process.age()
        self._await_reader()
        console.answer(self._waiting[-1][1][0])
        self._await_reader()
        with self._changing:
            self._skip_outdated()
            _, text = self._waiting.popleft()
        console.answer(text[1:])
        if self._has_skipped and not self._has_advised and process.age() - started > SLOW_READING:
            self._has_advised = True
            console.complain(CURE)

    def _await_reader(self) -> None:
        """At the end of the run, the last solution does not wait."""
        nap = SHORTEST_NAP
        while True:
            with self._changing:
                self._skip_outdated()
            if not console.is_unread() or (self._is_closing and len(self._waiting) == 1):
                return
            time.sleep(nap)
            nap = min(2 * nap, LONGEST_NAP)

    def _skip_outdated(self) -> None:
        oldest = process.age() - (LONGEST_WAIT if process.signalled_at() is None else 0)
        while len(self._waiting) > 1 and self._waiting[0][0] <= oldest:
            self._waiting.popleft()
            self._has_skipped = True
