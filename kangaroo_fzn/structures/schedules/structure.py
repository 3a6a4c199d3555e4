"""The structure `schedules`, and the choice among its searches.

Annealing serves every schedule. Where there is a makespan, a specialist may be faster: tabu search if each task has
one machine, and evolution otherwise. If the specialist is blind to some rule or cost, or no sure winner, the two share
the time, and some coolings begin with its best schedule.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from kangaroo_fzn.structures.remainder import Remainder
from kangaroo_fzn.structures.schedules.annealing.climate import climate_of
from kangaroo_fzn.structures.schedules.annealing.loop import anneal, new_annealer, suitable_mix, take_up
from kangaroo_fzn.structures.schedules.champion import hand_over, new_champion
from kangaroo_fzn.structures.schedules.construction import construct, follow_starts
from kangaroo_fzn.structures.schedules.evolution import Evolution, evolve, new_evolution
from kangaroo_fzn.structures.schedules.ownership import Ownership
from kangaroo_fzn.structures.schedules.plan import Plan, new_plan
from kangaroo_fzn.structures.schedules.project import FAR, Project
from kangaroo_fzn.structures.schedules.shop.graph import overlap_in_shop
from kangaroo_fzn.structures.schedules.shop.relaxation import RelaxedShop, without_prices
from kangaroo_fzn.structures.schedules.shop.tabu import ShopSearch, new_shop_search, search_shop
from kangaroo_fzn.structures.schedules.slots import impose, offer
from kangaroo_fzn.structures.structure import UNKNOWN, Structure, StructureSearch

RIVAL_PERIOD = 4  # Of so many slices, one goes to the search that did not find the best schedule.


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


class ScheduleSearch(StructureSearch):
    def __init__(self, schedule: Schedule, remainder: Remainder) -> None:
        project, slots = schedule.project, schedule.ownership.new_slots(remainder)
        self._schedule, self._remainder = schedule, remainder
        self._climate = climate_of(project)
        self.annealer = new_annealer(new_plan(project, remainder.state), slots, self._climate)
        self.cooling = self.annealer.cooling
        self.champion = new_champion(slots, len(project.tasks), is_exact=True)
        self.specialist = self._new_specialist() if schedule.has_specialists else None
        self._relaxed = RelaxedShop.of(project, slots) if isinstance(self.specialist, Evolution) else None
        self._spare_plan = None if self.champion.is_exact else new_plan(project, remainder.state)
        is_shop = isinstance(self.specialist, ShopSearch)
        self._is_rivalled = bool(
            not self.champion.is_exact
            or len(project.pieces)
            or project.has_loose_arcs
            or self._relaxed
            or not (is_shop or project.needs_profile)
        )
        self._does_annealing_lead = self._was_active = False
        self._slices = self._coolings_alone = self._coolings_to_wait = 0
        self._best_at_hand_over: float | None = None

    def _new_specialist(self) -> ShopSearch | Evolution | None:
        project, state = self._schedule.project, self._remainder.state
        if len(project.costly) != 1 or project.modes["cost"].any() or project.waiting_pays:
            return None
        if project.has_loose_arcs and not project.needs_profile:
            return None
        if project.has_loose_arcs or (overlap := overlap_in_shop(project)) is None:
            return new_evolution(new_plan(project, state), self.champion)
        self.champion.is_exact = len(project.pieces) == 0
        return new_shop_search(new_plan(without_prices(project), state), self.champion, overlap)

    def start(self, values: np.ndarray | None) -> None:
        plan, slots = self.annealer.plan, self.annealer.slots
        self._load(plan, values)
        if values is None:
            take_up(self.annealer.board)
        else:
            self._take_up_without_loss()
        impose(slots, plan)
        offer(slots, plan)
        if self.specialist and not (self._slices and (self._remainder.is_active or self._is_rivalled)):
            self._load(self.specialist.plan, values)
            if values is not None:
                follow_starts(self.specialist.plan)
            self.specialist.is_fresh = 1

    def _load(self, plan: Plan, values: np.ndarray | None) -> None:
        plan.timings["hold"] = -FAR
        if values is None or (values == UNKNOWN).any():
            construct(plan, 0.0)
        if values is not None:
            self._schedule.ownership.load(plan, values)

    def _take_up_without_loss(self) -> None:
        """Given starts may have delays that the remainder or the loose arcs need. Holds keep those."""
        board, timings = self.annealer.board, self.annealer.plan.timings
        starts = timings["start"].copy()
        take_up(board)
        if self._remainder.is_active or board.broken:
            is_delayed = (timings["start"] != starts) & (board.project.tasks["weight"] == 0)
            timings["start"], timings["hold"][is_delayed] = starts, starts[is_delayed]
            take_up(board)
        if not self._slices:  # What the user has given is to be mended, and not melted.
            self.annealer.cooling.hottest = self._climate.hottest_in_repair

    def run(self) -> None:
        remainder = self._remainder
        if remainder.has_new_best:
            return  # The start is worth having at once.
        if self._relaxed and not remainder.is_active and self._relaxed.takes_turn():
            self._run_relaxed(self._relaxed)
        else:
            self._run_own()

    def _run_relaxed(self, relaxed: RelaxedShop) -> None:
        if relaxed.run() and self.specialist:
            hand_over(relaxed.champion, self.specialist.plan)
            self.specialist.is_fresh = 1

    def _run_own(self) -> None:
        remainder = self._remainder
        self._slices += 1
        best, anneals = remainder.best_price, self._is_annealing_next()
        if anneals:
            self._anneal()
        elif isinstance(self.specialist, ShopSearch):
            search_shop(self.specialist)
        elif self.specialist:
            evolve(self.specialist)
        if self._spare_plan and not (anneals or remainder.is_active):
            hand_over(self.champion, self._spare_plan)
            offer(self.annealer.slots, self._spare_plan)
        if remainder.best_price < best:
            self._does_annealing_lead = anneals

    def _is_annealing_next(self) -> bool:
        if not self.specialist:
            return True
        if self._remainder.is_active or (self.champion.violation > 0 and not self._is_rivalled):
            return bool(self._coolings_to_wait) or self._slices % 2 == 0
        return self._is_rivalled and self._does_annealing_lead != (self._slices % RIVAL_PERIOD == 0)

    def _anneal(self) -> None:
        annealer = self.annealer
        if self._remainder.is_active and not self._was_active:
            annealer.mix, self._was_active = suitable_mix(annealer.board, annealer.slots), True
        anneal(annealer)
        if annealer.has_cooled:
            annealer.cooling.hottest = self._climate.hottest
            if self.specialist and (self._remainder.is_active or not self._does_annealing_lead):
                self._consider_repair()

    def _consider_repair(self) -> None:
        """Each time that a repair of the specialist's schedule brings nothing better, the next waits longer."""
        annealer, best = self.annealer, self._remainder.best_price
        if self._best_at_hand_over is not None:
            self._coolings_alone = 0 if best < self._best_at_hand_over else self._coolings_alone + 1
            self._coolings_to_wait, self._best_at_hand_over = self._coolings_alone, None
        elif self._coolings_to_wait:
            self._coolings_to_wait -= 1
        if not self._coolings_to_wait:
            hand_over(self.champion, annealer.plan)
            take_up(annealer.board)
            impose(annealer.slots, annealer.plan)
            annealer.cooling.hottest, self._best_at_hand_over = self._climate.hottest_in_repair, best
