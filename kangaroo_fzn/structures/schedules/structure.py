"""The structure `schedules`, and the choice among its searches.

Annealing on the task list serves every schedule. Where only a makespan counts, a specialist is faster: tabu search if
all resources are machines, and evolution otherwise. A specialist knows nothing of the remainder. If that is
active, or the specialist misses deadlines, the two share the time, and some coolings begin with its best schedule.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from kangaroo_fzn.structures.remainder import Remainder
from kangaroo_fzn.structures.schedules.annealing import HOTTEST, HOTTEST_IN_REPAIR, anneal, new_annealing
from kangaroo_fzn.structures.schedules.champion import hand_over, new_champion
from kangaroo_fzn.structures.schedules.construction import construct, follow_starts
from kangaroo_fzn.structures.schedules.evolution import Evolution, evolve, new_evolution
from kangaroo_fzn.structures.schedules.ownership import Ownership
from kangaroo_fzn.structures.schedules.plan import Plan, new_plan
from kangaroo_fzn.structures.schedules.project import FAR, Project
from kangaroo_fzn.structures.schedules.shop.graph import overlap_in_shop
from kangaroo_fzn.structures.schedules.shop.tabu import ShopSearch, new_shop_search, search_shop
from kangaroo_fzn.structures.schedules.slots import impose, offer
from kangaroo_fzn.structures.structure import UNKNOWN, Structure, StructureSearch


@dataclass(kw_only=True)
class Schedule(Structure):
    name: ClassVar[str] = "schedules"

    project: Project
    ownership: Ownership
    description: str

    def describe(self) -> str:
        return self.description

    def new_search(self, remainder: Remainder) -> "ScheduleSearch":
        return ScheduleSearch(self, remainder)


def _is_for_makespan(project: Project) -> bool:
    return len(project.costly) == 1 and not project.modes["cost"].any() and not project.has_loose_arcs


class ScheduleSearch(StructureSearch):
    def __init__(self, schedule: Schedule, remainder: Remainder) -> None:
        project, slots = schedule.project, schedule.ownership.new_slots(remainder)
        self._schedule, self._remainder = schedule, remainder
        may_justify = _is_for_makespan(project) and len(project.guards) > 0
        self.annealing = new_annealing(new_plan(project, remainder.state), slots, may_justify)
        self.champion = new_champion(slots, len(project.tasks))
        self.specialist = self._new_specialist() if _is_for_makespan(project) else None
        self._slices = self._coolings_alone = self._coolings_to_wait = 0
        self._record_at_hand_over: float | None = None

    def _new_specialist(self) -> ShopSearch | Evolution:
        plan = new_plan(self._schedule.project, self._remainder.state)
        overlap = overlap_in_shop(plan.project)
        return new_evolution(plan, self.champion) if overlap is None else new_shop_search(plan, self.champion, overlap)

    def start(self, values: np.ndarray | None) -> None:
        plan, slots = self.annealing.plan, self.annealing.slots
        self._load(plan, values, is_held=bool(self._remainder.is_active))
        impose(slots, plan)
        offer(slots, plan)
        if self.specialist and not (self._remainder.is_active and self._slices):
            self._load(self.specialist.plan, values, is_held=False)
            self.specialist.is_fresh = 1

    def run(self) -> None:
        specialist, remainder = self.specialist, self._remainder
        if remainder.has_record:
            return  # The start is worth having at once.
        self._slices += 1
        needs_repair = remainder.is_active or self.champion.violation > 0
        if not specialist or (needs_repair and (self._coolings_to_wait or self._slices % 2 == 0)):
            anneal(self.annealing)
            if specialist and self.annealing.has_cooled:
                self._begin_cooling()
        elif isinstance(specialist, ShopSearch):
            search_shop(specialist)
        else:
            evolve(specialist)

    def _begin_cooling(self) -> None:
        """Each time that a repair of the specialist's schedule brings no record, the next waits longer."""
        annealing, record = self.annealing, self._remainder.record_price
        if self._record_at_hand_over is not None:
            self._coolings_alone = 0 if record < self._record_at_hand_over else self._coolings_alone + 1
            self._coolings_to_wait, self._record_at_hand_over = self._coolings_alone, None
        elif self._coolings_to_wait:
            self._coolings_to_wait -= 1
        annealing.cooling.hottest = HOTTEST
        if not self._coolings_to_wait:
            hand_over(self.champion, annealing.plan)
            impose(annealing.slots, annealing.plan)
            annealing.cooling.hottest, self._record_at_hand_over = HOTTEST_IN_REPAIR, record

    def _load(self, plan: Plan, values: np.ndarray | None, is_held: bool) -> None:
        """Given values may have delays that the remainder needs, so with `is_held` they stay."""
        timings = plan.timings
        timings["hold"] = -FAR
        if values is None or (values == UNKNOWN).any():
            construct(plan, 0.0)
        if values is None:
            return
        self._schedule.ownership.load(plan, values)
        starts = timings["start"].copy()
        follow_starts(plan)
        if is_held:
            is_delayed = (timings["start"] != starts) & (plan.project.tasks["weight"] == 0)
            timings["start"], timings["hold"][is_delayed] = starts, starts[is_delayed]
            follow_starts(plan)
