"""A shop with further resources, such as operators or power, is searched as if it had its machines alone.

Tabu search orders those far better than any search that knows all the rules. Where the other resources are seldom
short, generating a schedule in that order loses little.
"""

from copy import copy

import numpy as np

from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.structures.schedules.champion import hand_over, new_champion
from kangaroo_fzn.structures.schedules.construction import construct
from kangaroo_fzn.structures.schedules.plan import Plan, new_plan, price_of
from kangaroo_fzn.structures.schedules.project import Project
from kangaroo_fzn.structures.schedules.shop.graph import overlap_in_shop
from kangaroo_fzn.structures.schedules.shop.tabu import new_shop_search, search_shop
from kangaroo_fzn.structures.schedules.slots import Slots, offer

LEAST_ON_MACHINES = 0.8  # the share of the modes that take time
NEAR = 0.03  # A schedule this close to the best shows that the machines are what matters.
SHORTEST_PAUSE, PAUSE_GROWTH = 0.5, 1.15  # in slices of the other searches


def without_prices(project: Project) -> Project:
    """Returns a copy that knows no forbidden starts, and has a deadline where a task's cost begins to rise."""
    relaxed, modes = copy(project), project.modes[:].copy()
    modes["deadline"] = np.where(modes["first_piece"] < modes["end_piece"], modes["due"], modes["deadline"])
    modes["end_piece"], modes["has_gaps"] = modes["first_piece"], 0
    relaxed.modes, relaxed.has_prices = modes, 0
    return relaxed


def _machines_alone(project: Project) -> Project:
    relaxed = without_prices(project)
    relaxed.tasks = project.tasks[:].copy()
    relaxed.modes["machine"], relaxed.machines = project.main_machines, project.main_machines[:].max() + 1
    relaxed.modes["has_demand"] = relaxed.tasks["is_pinned"] = relaxed.needs_profile = 0
    relaxed.allocate(capacities=0, guards=0, demands=0, pinned=0)
    return relaxed


class RelaxedShop:
    def __init__(self, project: Project, relaxed: Project, overlap: int, slots: Slots) -> None:
        self.champion, self._slots = new_champion(slots, len(project.tasks), is_exact=False), slots
        self._search = new_shop_search(new_plan(relaxed, slots.remainder.state), self.champion, overlap)
        self._plan: Plan = new_plan(project, slots.remainder.state)
        self._pause, self._wait = SHORTEST_PAUSE, 0.0
        construct(self._search.plan, 0.0)
        self._search.is_fresh = 1

    @staticmethod
    def of(project: Project, slots: Slots) -> "RelaxedShop | None":
        is_on_machine = (project.main_machines[:] != NONE)[project.modes["duration"] > 0]
        if project.has_loose_arcs or not is_on_machine.any() or is_on_machine.mean() < LEAST_ON_MACHINES:
            return None
        overlap = overlap_in_shop(relaxed := _machines_alone(project))
        return None if overlap is None else RelaxedShop(project, relaxed, overlap, slots)

    def takes_turn(self) -> bool:
        """Its pauses grow for as long as its schedules are far from the best."""
        is_due = self._wait < 1.0
        self._wait += self._pause if is_due else -1.0
        return is_due

    def run(self) -> bool:
        """Returns whether it has found the best schedule so far."""
        best = self._slots.remainder.best_price
        search_shop(self._search)
        hand_over(self.champion, self._plan)
        offer(self._slots, self._plan)
        is_near = price_of(self._plan) <= best + NEAR * abs(best)
        self._pause = SHORTEST_PAUSE if is_near else PAUSE_GROWTH * self._pause
        return self._slots.remainder.best_price < best
