"""Runs the walks on a Dask cluster: one for each thread of each worker, as a chain of short tasks."""

import pickle
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from itertools import count
from typing import Any
from uuid import uuid4

import cloudpickle
from distributed import KilledWorker

from kangaroo_fzn.cluster import remote
from kangaroo_fzn.cluster.connection import Connection
from kangaroo_fzn.errors import KangarooError
from kangaroo_fzn.run.coordinator import Coordinator
from kangaroo_fzn.run.diagnosis import Diagnosis
from kangaroo_fzn.runtime import console, process
from kangaroo_fzn.runtime.thread_group import ThreadGroup

# All in seconds.
FIRST_SLICE, LONGEST_SLICE = 0.05, 0.5  # A task costs about 0.01, and its solutions wait until it ends.
LAST_SLICE_MARGIN = 0.1  # for its report to arrive within the time limit
ROLL_CALL = 0.25
WAIT_FOR_WORKERS = 5
WAIT_FOR_REPLACEMENT = 15  # when the last worker is lost
WAIT_FOR_LOCAL_WORKERS = 60


class _Lost(Exception):
    """A worker or the scheduler has gone."""


class _Unfit(Exception):
    """A task met a fault in its worker's set-up, such as a full disk, and would meet it again."""


class Cluster:
    """Each walk has a thread here, which waits for its tasks and hands their reports to the coordinator."""

    def __init__(self, connection: Connection, coordinator: Coordinator, threads: ThreadGroup) -> None:
        self._connection, self._client = connection, connection.client
        self._portfolio, self._threads = coordinator, threads
        self._shipment = cloudpickle.dumps((coordinator.problem, coordinator.request.settings))
        self._numbers = count()
        self._present: dict[str, int] = {}
        self._employed: set[str] = set()
        self._refused: set[str] = set()
        self._diagnoses: dict[int, Diagnosis | None] = {}

    def search(self) -> None:
        """Put workers to work as they appear, until the run is over."""
        give_up_at = process.age() + (WAIT_FOR_LOCAL_WORKERS if self._connection.is_local else WAIT_FOR_WORKERS)
        while not self._threads.over.is_set():
            if (present := self._connection.workers()) is None:
                return self._give_up(f"lost {self._connection.name}")
            self._present = present
            for worker in present.keys() - self._employed - self._refused:
                self._employed.add(worker)
                self._threads.start(self._employ, worker, present[worker])
            if present.keys() - self._refused:
                give_up_at = process.age() + WAIT_FOR_REPLACEMENT
            elif present and self._portfolio.first_move_at is None:
                return self._give_up(f"{self._connection.name} has no worker that can run this version of Kangaroo")
            elif process.age() > give_up_at:
                return self._give_up(f"{self._connection.name} has no workers to use; start some with `dask worker`")
            self._threads.over.wait(ROLL_CALL)

    def _give_up(self, reason: str) -> None:
        if not (self._portfolio.best or self._portfolio.answers.count):
            raise KangarooError(reason)
        console.complain(f"{reason}; stopping with what was found so far")
        self._threads.over.set()

    def _employ(self, worker: str, threads: int) -> None:
        try:
            if objection := self._connection.objection_to(worker):
                return self._refuse(worker, objection)
            key = f"kangaroo-{uuid4().hex}"
            [shipment] = self._client.scatter([self._shipment], workers=[worker], hash=False)
            host = self._submit(worker, remote.Host, key.encode(), shipment, key=key, actor=True)
            self._result(host, worker)
        except _Lost:
            return self._employed.discard(worker)
        except Exception as error:
            return self._refuse(worker, f"cannot send the model to worker {worker}: {error}")
        for _ in range(threads):
            self._threads.start(self._walk, worker, host, next(self._numbers))

    def _refuse(self, worker: str, reason: str) -> None:
        console.complain(reason)
        self._refused.add(worker)

    def _walk(self, worker: str, host: Any, number: int) -> None:
        self._portfolio.join(number)
        if self._portfolio.request.verbose:
            console.say(f"{process.age():7.2f} s  walk {number} starts on {worker}")
        try:
            return self._search_in_slices(worker, host, number)
        except _Unfit as cause:
            self._refuse(worker, f"walk {number} failed on worker {worker}: {cause}")
        except _Lost:
            self._employed.discard(worker)
            if not self._threads.over.is_set():
                console.complain(f"lost walk {number} on worker {worker}")
        self._portfolio.leave(number)

    def _search_in_slices(self, worker: str, host: Any, number: int) -> None:
        coordinator, seconds = self._portfolio, 0.0
        wanted = remote.MOST_SOLUTIONS if coordinator.request.settings.all_solutions else 1
        while not self._threads.over.is_set():
            if (left := coordinator.seconds_left()) is not None:
                seconds = min(seconds, max(left - LAST_SLICE_MARGIN, FIRST_SLICE))
            limits = (left, seconds, None if coordinator.answers.optimising else wanted)
            news = pickle.dumps((coordinator.best, coordinator.mates_for(number)))
            task = self._submit(worker, remote.search, host.key.encode(), number, news, *limits)
            report, self._diagnoses[number] = self._result(task, worker)
            coordinator.begin(number, lambda: self._diagnoses[number])
            coordinator.take(report)
            if report.finished:
                return
            seconds = min(max(2 * seconds, FIRST_SLICE), LONGEST_SLICE)

    def _submit(self, worker: str, *call: Any, **options: Any) -> Any:
        with self._noticing_loss():
            return self._client.submit(*call, workers=[worker], pure=False, **options)

    def _result(self, task: Any, worker: str) -> Any:
        """Dask reports lost connections as OSError, so what the task itself raised is fetched apart."""
        raised = self._wait_for(task.exception, worker)
        if raised is None:
            return self._wait_for(task.result, worker)
        if isinstance(raised, KilledWorker):
            raise _Lost
        raise _Unfit(raised) if isinstance(raised, OSError | KangarooError) else raised

    def _wait_for(self, outcome: Callable[..., Any], worker: str) -> Any:
        """A task that is tied to a dead worker could wait for ever."""
        while worker in self._present:
            with self._noticing_loss(), suppress(TimeoutError):
                return outcome(timeout=4 * LONGEST_SLICE)
        raise _Lost

    @contextmanager
    def _noticing_loss(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if isinstance(error, CancelledError | KilledWorker | OSError) or self._client.status != "running":
                raise _Lost from None
            raise
