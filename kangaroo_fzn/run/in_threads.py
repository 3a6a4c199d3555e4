"""Runs the walks in threads. Their kernels release the GIL and share one read-only problem."""

from kangaroo_fzn.run.coordinator import Coordinator
from kangaroo_fzn.run.walker import Walker
from kangaroo_fzn.runtime.thread_group import ThreadGroup


def search_in_threads(coordinator: Coordinator, threads: ThreadGroup) -> None:
    numbers = range(coordinator.request.walks)
    for number in numbers:
        coordinator.join(number)
    for number in numbers[1:]:
        threads.start(_walk, coordinator, number)
    _walk(coordinator, 0)


def _walk(coordinator: Coordinator, number: int) -> None:
    seconds = coordinator.seconds_left() if coordinator.request.walks > 1 else None
    walker = Walker(coordinator.problem, coordinator.request.settings, number, seconds)
    coordinator.begin(number, walker.diagnose)
    while not coordinator.over.is_set():
        report = walker.step(coordinator.best, coordinator.mates_for(number))
        coordinator.take(report)
        if report.finished:
            return
