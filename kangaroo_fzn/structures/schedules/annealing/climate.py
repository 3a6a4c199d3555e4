"""The temperatures at which a schedule is annealed. All figures are in typical rises of the price."""

from typing import NamedTuple

from kangaroo_fzn.structures.schedules.annealing.waiting import needs_two_passes
from kangaroo_fzn.structures.schedules.project import Project


class Climate(NamedTuple):
    hottest: float
    coldest: float
    patience: float  # A move is given up once its costs so far exceed the allowance by this much.

    @property
    def hottest_in_repair(self) -> float:
        """More would melt the schedule that is to be repaired."""
        return min(self.hottest, 2 * self.coldest)


USUAL = Climate(0.2, 0.02, 1.0)
# With nothing but orders on machines to change, a makespan freezes early.
EARLY_FROST = Climate(0.2, 0.04, 1.0)
# Moves along the critical path alone melt less.
FOCUSED = Climate(0.3, 0.07, 1.0)
# On a shared resource most moves upset all the costs that follow, so the typical rise is far above those that matter.
TURBULENT = Climate(0.06, 0.005, 0.1)
# So they do where each move times all tasks anew.
RETIMED = Climate(0.06, 0.005, 1.0)
LEAST_RETIMED = 100  # tasks; fewer would freeze at once


def only_orders_count(project: Project) -> bool:
    """Says whether the cost is a makespan that only the queues along its critical path can change."""
    is_makespan = len(project.costly) == 1 and not project.has_prices
    return is_makespan and not (project.needs_profile or project.has_loose_arcs or len(project.flexible))


def climate_of(project: Project) -> Climate:
    if only_orders_count(project):
        return FOCUSED
    is_makespan = len(project.costly) == 1 and not project.has_prices
    if project.needs_profile:
        return USUAL if is_makespan or project.waiting_pays or not project.shares_resources else TURBULENT
    if needs_two_passes(project) and len(project.tasks) >= LEAST_RETIMED:
        return RETIMED
    return EARLY_FROST if is_makespan and not len(project.flexible) else USUAL
