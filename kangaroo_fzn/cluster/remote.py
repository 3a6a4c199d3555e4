"""The tasks that run on a cluster's workers. Arguments come pickled, since Dask looks inside tuples."""

import pickle
from time import monotonic
from weakref import WeakValueDictionary

from kangaroo_fzn.portfolio.walk import Solution
from kangaroo_fzn.run.diagnosis import Diagnosis
from kangaroo_fzn.run.walker import Report, Walker

MOST_SOLUTIONS = 500  # in one report, when all solutions are wanted


class Host:
    """A run's model and walks on one worker.

    Kernels hold addresses into these, and Dask may pickle and move a task's result at any time. So this is an actor,
    which Dask leaves in place until the client lets go of it or ends. An actor's methods would all share one thread,
    so tasks find it by name instead: its key, as bytes, which Dask does not take for a reference to it.
    """

    def __init__(self, name: bytes, shipment: bytes) -> None:
        self._problem, self._settings = pickle.loads(shipment)
        self._walkers: dict[int, Walker] = {}
        _hosts[name] = self

    def walker(self, number: int, seconds_left: float | None) -> Walker:
        if number not in self._walkers:
            self._walkers[number] = Walker(self._problem, self._settings, number, seconds_left)
        return self._walkers[number]


_hosts: WeakValueDictionary[bytes, Host] = WeakValueDictionary()


def search(
    host: bytes, number: int, news: bytes, seconds_left: float | None, seconds: float, wanted: int | None
) -> tuple[Report, Diagnosis | None]:
    """Search for some seconds, or until `wanted` solutions are found. If that is None, only the best is kept.

    The news are the best solution, and the endings of the other walks.
    """
    walker = _hosts[host].walker(number, seconds_left)
    (best, mates), deadline = pickle.loads(news), monotonic() + seconds
    solutions: list[Solution] = []
    endings: list[Solution] = []
    while True:
        report, mates = walker.step(best, mates), []
        endings += report.endings
        solutions = solutions + report.solutions if wanted else report.solutions or solutions
        if report.finished or report.is_urgent or monotonic() >= deadline or (wanted and len(solutions) >= wanted):
            return report._replace(
                solutions=solutions, endings=endings
            ), walker.diagnose() if report.violation else None
