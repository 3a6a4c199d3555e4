"""Fills a project's tables from the tasks."""

from collections import defaultdict

import numpy as np

from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.native.records import dtype_of
from kangaroo_fzn.structures.schedules.project import FAR, CurvePiece, Link, Project, Use
from kangaroo_fzn.structures.schedules.recognition.costs import Budget
from kangaroo_fzn.structures.schedules.recognition.piecewise import Piecewise, has_gaps
from kangaroo_fzn.structures.schedules.recognition.tasks import Arc, Task, Tasks

PREDECESSOR, SUCCESSOR, LOOSE_PREDECESSOR, LOOSE_SUCCESSOR = range(4)
LINK_BOUNDS = ("first_predecessor", "first_successor", "first_loose_predecessor", "first_loose_successor", "end_link")


def _describe_curve(mode: np.void, curve: Piecewise) -> None:
    corners = [(time, line.at(time)) for line in curve for time in (line.first, line.last)]
    costs = [cost for _, cost in corners]
    cheapest = last = costs.index(min(costs))
    while last + 1 < len(costs) and costs[last + 1] == costs[cheapest]:
        last += 1
    mode["ideal"], mode["due"], mode["has_gaps"] = corners[cheapest][0], corners[last][0], has_gaps(curve)
    mode["may_wait"] = costs != sorted(costs)


class Tables:
    def __init__(self, tasks: Tasks, order: list[Task]) -> None:
        self.tasks, self.order = tasks, order
        counts = np.array([len(task.options) for task in order])
        self.project = project = Project(tasks=len(order), modes=counts.sum(), setups=1)
        project.allocate(pinned=0, capacities=0, guards=0, demands=0, budgets=0, uses=0, seats=0)
        project.tasks["options"], project.tasks["first_mode"] = counts, np.cumsum(counts) - counts
        project.tasks["weight"] = [task.weight for task in order]
        project.flexible, project.costly = np.flatnonzero(counts > 1), np.flatnonzero(project.tasks["weight"] > 0)
        for name in ("duration", "release", "deadline", "cost"):
            project.modes[name] = [getattr(task, f"{name}s")[option] for task in order for option in task.options]
        project.modes["machine"] = NONE
        self._first_mode = project.tasks["first_mode"].tolist()
        self._add_siblings()
        self._add_curves()
        self._add_links(tasks.arcs)
        self._add_ties(tasks.arcs)

    def mode_of(self, task: Task, option: int) -> int:
        return int(self._first_mode[task.number] + task.options.index(option))

    def _add_siblings(self) -> None:
        rings, choice_of = defaultdict(list), self.tasks.clocks.choice_of
        for task in self.order:
            if len(task.options) > 1:
                rings[choice_of[task.clock]].append(task.number)
        siblings = list(range(len(self.order)))
        for ring in rings.values():
            for number, sibling in zip(ring, ring[1:] + ring[:1], strict=True):
                siblings[number] = sibling
        self.project.tasks["sibling"] = siblings

    def _add_curves(self) -> None:
        project, modes, pieces = self.project, self.project.modes, list[tuple[int, int, float, float]]()
        modes["ideal"], modes["due"] = modes["release"], modes["deadline"]
        for task in self.order:
            for option in task.options if task.curves else ():
                if curve := task.curves[option]:
                    mode = modes[:][self.mode_of(task, option)]
                    mode["first_piece"], mode["end_piece"] = len(pieces), len(pieces) + len(curve)
                    pieces += [*curve[:-1], curve[-1]._replace(last=FAR)]
                    _describe_curve(mode, curve)
        project.pieces = np.array(list(map(tuple, pieces)), dtype_of(CurvePiece))
        project.has_prices = project.pieces["cost"].any() or project.pieces["slope"].any()
        project.waiting_pays = modes["may_wait"].any()

    def _add_links(self, arcs: list[Arc]) -> None:
        links: list[tuple[int, int, int, int]] = []
        keys, lags = [], list[int]()
        for arc in arcs:
            earlier, later = arc.earlier, arc.later
            leaving = [arc.leaving[o % len(arc.leaving)] - earlier.durations[o] for o in earlier.options]
            entering = [arc.entering[o % len(arc.entering)] for o in later.options]
            first, second = NONE, NONE
            if len(set(leaving)) + len(set(entering)) > 2:
                first, second = len(lags), len(lags) + len(leaving)
                lags += leaving + entering
            lag, is_loose = max(-FAR, leaving[0] + entering[0]), earlier.number > later.number
            links += (lag, earlier.number, second, first), (lag, later.number, first, second)
            keys.append(4 * later.number + (LOOSE_PREDECESSOR if is_loose else PREDECESSOR))
            keys.append(4 * earlier.number + (LOOSE_SUCCESSOR if is_loose else SUCCESSOR))
            self.project.has_loose_arcs |= is_loose
        ranks = np.argsort(keys, kind="stable")
        self.project.links, self.project.lags = np.array(links, dtype_of(Link))[ranks], lags
        for kind, name in enumerate(LINK_BOUNDS):
            self.project.tasks[name] = np.searchsorted(np.array(keys)[ranks], 4 * np.arange(len(self.order)) + kind)

    def _add_ties(self, arcs: list[Arc]) -> None:
        """A loose arc ties all the tasks between its ends."""
        numbers, reach = np.arange(len(self.order)), np.arange(len(self.order))
        for arc in arcs if self.project.has_loose_arcs else ():
            reach[arc.later.number] = max(reach[arc.later.number], arc.earlier.number)
        lasts = np.flatnonzero(np.maximum.accumulate(reach) == numbers)
        self.project.tasks["first_tied"] = np.append(0, lasts + 1)[np.searchsorted(lasts, numbers)]

    def add_budgets(self, budgets: list[Budget]) -> None:
        uses = sorted(
            (self.mode_of(task, option), number, amounts[option])
            for number, budget in enumerate(budgets)
            for task, amounts in budget.amounts.items()
            for option in task.options
            if amounts[option]
        )
        project, owners, numbers = self.project, [use[0] for use in uses], np.arange(len(self.project.modes))
        project.budgets, project.uses = [each.limit for each in budgets], np.array([u[1:] for u in uses], dtype_of(Use))
        project.modes["first_use"] = np.searchsorted(owners, numbers)
        project.modes["end_use"] = np.searchsorted(owners, numbers, "right")
