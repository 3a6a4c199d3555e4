"""The threads of a run. They are daemons, so that the main thread can end the process at any moment."""

import threading
from collections.abc import Callable
from typing import Any

from kangaroo_fzn.runtime.failures import make_room


class ThreadGroup:
    def __init__(self) -> None:
        self.over = threading.Event()  # set by whoever finds a reason to stop searching
        self.error: BaseException | None = None  # the first; it ends the run
        self.cleanups: list[Callable[[], object]] = []  # to call just before the process exits

    def start(self, job: Callable[..., object], *arguments: Any) -> threading.Thread:
        def work() -> None:
            try:
                job(*arguments)
            except BaseException as error:
                self.fail(error)

        thread = threading.Thread(target=work, daemon=True)
        thread.start()
        return thread

    def fail(self, error: BaseException) -> None:
        make_room()
        self.error = self.error or error
        self.over.set()
