"""The tasks that run on a cluster's workers. Arguments come pickled, since Dask looks inside tuples."""

import pickle
from time import monotonic

from kangaroo_fzn.compiler.problem import Problem
from kangaroo_fzn.run.diagnosis import Diagnosis
from kangaroo_fzn.run.walker import Report, Walker
from kangaroo_fzn.search.walk import Solution
from kangaroo_fzn.settings import Settings

MOST_SOLUTIONS = 500  # in one report, when all solutions are wanted


def start_walk(shipment: tuple[Problem, Settings], number: int) -> Walker:
    """The walker stays on its worker, as this task's result, until the client lets go of it or ends."""
    return Walker(*shipment, number)


def search(walker: Walker, pickled_best: bytes, seconds: float, wanted: int | None) -> tuple[Report, Diagnosis | None]:
    """Search for some seconds, or until `wanted` solutions are found. If that is None, only the best is kept."""
    best, deadline = pickle.loads(pickled_best), monotonic() + seconds
    solutions: list[Solution] = []
    while True:
        report = walker.step(best)
        solutions = solutions + report.solutions if wanted else report.solutions or solutions
        if report.finished or report.is_urgent or monotonic() >= deadline or (wanted and len(solutions) >= wanted):
            return report._replace(solutions=solutions), walker.diagnose() if report.violation else None
