"""Turns clocks into tasks, with all that each option means for them."""

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import compress, cycle

from kangaroo_fzn.compiler.network import NOTHING
from kangaroo_fzn.structures.schedules.project import FAR
from kangaroo_fzn.structures.schedules.recognition.choices import Values
from kangaroo_fzn.structures.schedules.recognition.clocks import Clocks
from kangaroo_fzn.structures.schedules.recognition.differences import MAX_TIME, VOID, Difference, combined
from kangaroo_fzn.structures.schedules.recognition.piecewise import Piecewise, has_gaps
from kangaroo_fzn.structures.schedules.recognition.resources import Need, Resource


@dataclass(eq=False, slots=True)
class Task:
    """Its lists go by option."""

    clock: int
    durations: list[int]
    releases: list[int]
    deadlines: list[int]
    costs: list[float]
    weight: float = 0.0
    options: list[int] = field(default_factory=list)  # those that are allowed
    number: int = NOTHING
    curves: list[Piecewise] = field(default_factory=list)  # none if any start is allowed and free


@dataclass(slots=True)
class Arc:
    earlier: Task
    later: Task
    leaving: Values  # from start to start
    entering: Values


@dataclass(slots=True)
class Holder:
    task: Task
    option: int
    demand: int
    need: int  # its place among the resource's


class Tasks:
    def __init__(
        self, clocks: Clocks, resources: list[Resource], differences: list[Difference], shares_tasks: bool = True
    ) -> None:
        self.clocks, self._shares_tasks = clocks, shares_tasks
        self.all: list[Task] = []
        self.of_clock: dict[int, list[Task]] = {}  # A start with several durations has a task for each.
        self.arcs: list[Arc] = []
        self.holders: list[list[Holder]] = [[] for _ in resources]
        for number in sorted(range(len(resources)), key=lambda number: bool(resources[number].gaps)):
            for place, need in enumerate(resources[number].needs):
                self.holders[number] += self._hold(resources[number], place, need)
        self.working = len(self.all)  # The rest are milestones.
        self._add_milestones(differences)
        self._add_arcs(differences)
        self._bound_by_domains()

    def add(self, clock: int) -> Task:
        count = self.clocks.option_count(clock)
        task = Task(clock, [0] * count, [-FAR] * count, [FAR] * count, [0.0] * count)
        self.all.append(task)
        twins = self.of_clock.setdefault(clock, [])
        if twins:
            self.arcs += Arc(twins[0], task, (0,), (0,)), Arc(task, twins[0], (0,), (0,))
        twins.append(task)
        return task

    def _hold(self, resource: Resource, place: int, need: Need) -> list[Holder]:
        count, choices = self.clocks.option_count(need.clock), self.clocks.choices
        durations, demands = (
            need.durations * (count // len(need.durations)),
            need.demands * (count // len(need.demands)),
        )
        options = [option for option in compress(range(count), demands) if durations[option] > 0 < demands[option]]
        for option in options:
            if demands[option] > resource.capacity and count > 1:
                choices.allowed[self.clocks.choice_of[need.clock]] &= ~(1 << option)

        def suits(task: Task) -> bool:
            """A setup time can make up for a shorter duration."""
            if resource.gaps:
                return all(task.durations[option] <= durations[option] for option in options)
            return all(task.durations[option] in (0, durations[option]) for option in options)

        task = next(filter(suits, self.of_clock.get(need.clock, ()) if self._shares_tasks else ()), None) or self.add(
            need.clock
        )
        for option in options:
            task.durations[option] = task.durations[option] or durations[option]
        return [Holder(task, option, demands[option], place) for option in options]

    def _add_milestones(self, differences: list[Difference]) -> None:
        neighbours = defaultdict(list)
        for earlier, later, _, _ in differences:
            if NOTHING not in (earlier, later) and not (earlier in self.of_clock and later in self.of_clock):
                neighbours[earlier].append(later)
                neighbours[later].append(earlier)
        for task in self.all:  # which grows
            for clock in neighbours.get(task.clock, ()):
                if clock not in self.of_clock:
                    self.add(clock)

    def _add_arcs(self, differences: list[Difference]) -> None:
        merged: dict[tuple[int, int, Values], Values] = {}
        for earlier, later, leaving, entering in differences:
            if earlier == NOTHING and later in self.of_clock:
                self._bound(later, tuple(leaving[0] + lag for lag in entering), (FAR,))
            elif later == NOTHING and earlier in self.of_clock:
                self._bound(earlier, (-FAR,), tuple(-entering[0] - lag for lag in leaving))
            elif earlier in self.of_clock:
                known = merged.get((earlier, later, entering))
                merged[earlier, later, entering] = combined(max, known, leaving) if known else leaving
        remerged: dict[tuple[int, int, Values], Values] = {}  # An arc may be stated for each pair of options.
        for (earlier, later, entering), leaving in merged.items():
            known = remerged.get((earlier, later, leaving))
            remerged[earlier, later, leaving] = combined(max, known, entering) if known else entering
        for (earlier, later, leaving), entering in remerged.items():
            if max(leaving) != VOID != max(entering):
                self.arcs.append(Arc(self.of_clock[earlier][0], self.of_clock[later][0], leaving, entering))

    def _bound(self, clock: int, releases: Values, deadlines: Values) -> None:
        for task in self.of_clock[clock]:
            task.releases = [*map(max, task.releases, cycle(releases))]
            task.deadlines = [*map(min, task.deadlines, cycle(deadlines))]

    def _bound_by_domains(self) -> None:
        clocks = self.clocks
        alike = dict.fromkeys((time, clocks.reading.network.domains[x]) for x, time in clocks.times.items())
        for (clock, scales, offsets), domain in alike:
            if clock in self.of_clock:
                cells = list(zip(scales, offsets, strict=True))
                lower = domain.lower
                if 0 in scales and domain.has_gaps and domain.parts[0] == (0, 0):  # Zero stands for absence.
                    lower = domain.parts[1][0]
                releases = tuple(lower - offset if scale else -FAR for scale, offset in cells)
                self._bound(clock, releases, tuple(domain.upper - offset if scale else FAR for scale, offset in cells))
        for task in self.all[: self.working]:  # A start without a lower bound may as well begin at zero.
            pairs = zip(task.releases, task.deadlines, strict=True)
            task.releases = [release if release > -MAX_TIME else min(0, deadline) for release, deadline in pairs]

    def add_curves(self, curves: dict[int, list[Piecewise]]) -> None:
        """A curve that is whole and flat says no more than bounds and a cost do."""
        for clock, by_option in curves.items():
            if clock in self.of_clock:
                task = self.of_clock[clock][0]
                firsts, lasts = zip(*((x[0].first, x[-1].last) if x else (FAR, -FAR) for x in by_option), strict=True)
                self._bound(clock, firsts, lasts)
                for option, curve in enumerate(by_option):
                    least = min((min(line.value, line.at(line.last)) for line in curve), default=0)
                    task.costs[option] += least
                    curve = [line._replace(value=line.value - least) for line in curve]
                    task.curves.append(
                        curve if any(line.value or line.slope for line in curve) or has_gaps(curve) else []
                    )

    def settle_options(self) -> bool:
        """Says whether every task has an option left, and times that the tables can hold."""
        clocks, allowed = self.clocks, self.clocks.choices.allowed
        for task in self.all:
            for option, (release, deadline) in enumerate(zip(task.releases, task.deadlines, strict=True)):
                if release > deadline or release >= MAX_TIME or deadline <= -MAX_TIME:
                    if task.clock not in clocks.choice_of:
                        return False
                    allowed[clocks.choice_of[task.clock]] &= ~(1 << option)
        for task in self.all:
            mask = allowed[clocks.choice_of[task.clock]] if task.clock in clocks.choice_of else 1
            task.options = [option for option in range(len(task.durations)) if mask >> option & 1]
        self.holders = [[each for each in holders if each.option in each.task.options] for holders in self.holders]
        return all(task.options for task in self.all)
