"""The main thread. It does no work of its own, so that it is always free to end the run on time."""

import sys
from collections.abc import Callable
from math import inf
from typing import Protocol

from kangaroo_fzn.cli.explaining import Explaining
from kangaroo_fzn.cli.job import Job
from kangaroo_fzn.reporting.progress import Progress, Sample, sample_of
from kangaroo_fzn.run.request import Request
from kangaroo_fzn.runtime import process
from kangaroo_fzn.runtime.failures import exit_code_for
from kangaroo_fzn.runtime.thread_group import ThreadGroup

# All in seconds. MiniZinc sends SIGTERM 1 s after the time limit, and SIGKILL 0.2 s after that.
TICK = 0.02
EXIT_TIME = 0.06  # kept back from the time limit, with the time for a check
PLOT_TIME = 1.0  # likewise
CHECK_AFTER_LIMIT = 0.5  # how far a check that proves slower than expected may overrun
CHECK_AFTER_SIGNAL = 0.08
PRINT_AFTER_SIGNAL = 1.0  # needed only when the reader of stdout has stalled


class Watcher(Protocol):
    def watch(self, sample: Sample) -> None: ...
    def close(self, last: Sample | None) -> None: ...


def supervise(request: Request) -> int:
    """Solve, and return the exit code. Threads may still be running: the caller must end the process."""
    threads = ThreadGroup()
    job, watchers = Job(request, threads), _watchers(request)
    threads.start(job.search)
    try:
        _watch(job, watchers)
    except Exception as error:
        threads.fail(error)
    threads.over.set()
    sys.setswitchinterval(0.0005)  # A thread that is still parsing must not hold up the rest.
    _finish(threads, job.settle, CHECK_AFTER_SIGNAL, (request.seconds or inf) + CHECK_AFTER_LIMIT)
    _finish(threads, job.conclude, PRINT_AFTER_SIGNAL)
    try:
        if not threads.error:
            for watcher in watchers:
                watcher.close(sample_of(job.coordinator))
            _finish(threads, job.explain, CHECK_AFTER_SIGNAL, job.explaining.deadline())
            job.explaining.close()
    finally:
        _clean_up(threads)
    return exit_code_for(threads.error) if threads.error else process.ANSWERED


def explain_without_solver(request: Request, is_refuted: bool) -> None:
    """Explains a run that MiniZinc has ended by itself."""
    threads = ThreadGroup()
    explaining = Explaining(request, threads)
    explaining.note_flattening(is_refuted)
    try:
        if is_refuted:
            _finish(threads, explaining.after_minizinc, CHECK_AFTER_SIGNAL, explaining.deadline())
        explaining.close()
    finally:
        _clean_up(threads)


def _watchers(request: Request) -> list[Watcher]:
    watchers: list[Watcher] = [Progress()] if request.verbose else []
    if request.trace or request.plot:
        from kangaroo_fzn.reporting.trace import Plot, Trace

        watchers += [kind(path) for kind, path in ((Trace, request.trace), (Plot, request.plot)) if path]
    return watchers


def _watch(job: Job, watchers: list[Watcher]) -> None:
    while process.signalled_at() is None and (left := _search_deadline(job) - process.age()) > 0:
        if job.threads.over.wait(min(TICK, left)):
            return
        if job.coordinator:
            job.explaining.prepare(job.coordinator)
        if watchers and (sample := sample_of(job.coordinator)):
            for watcher in watchers:
                watcher.watch(sample)


def _search_deadline(job: Job) -> float:
    limit = job.request.seconds
    if limit is None:
        return inf
    # Until there is a solution, finding one matters more than the time to check it.
    check_time = 1.2 * job.coordinator.check_seconds() if job.coordinator and job.coordinator.best else 0
    other_time = job.explaining.time_kept_back(job.coordinator) + (PLOT_TIME if job.request.plot else 0)
    return limit - min(limit / 2, EXIT_TIME + check_time + other_time)


def _finish(threads: ThreadGroup, step: Callable[[], None], after_signal: float, deadline: float = inf) -> None:
    """Take a closing step, and wait for it no longer than the deadline or a signal allows."""
    try:
        thread = threads.start(step)
    except RuntimeError:  # no memory is left for a thread
        return step()
    while thread.is_alive() and process.age() < min(deadline, (process.signalled_at() or inf) + after_signal):
        thread.join(TICK / 2)


def _clean_up(threads: ThreadGroup) -> None:
    for cleanup in threads.cleanups:
        cleanup()
