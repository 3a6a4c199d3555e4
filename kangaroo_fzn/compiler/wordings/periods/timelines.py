"""Finds the tasks of a time-indexed model: pulses, of which one is true, or steps, which stay true once they are."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, pairwise

from kangaroo_fzn.compiler.network import NOTHING
from kangaroo_fzn.compiler.wordings.reader import Factors, Line, Reader, Row
from kangaroo_fzn.model import IntSet

MIN_PERIODS = 6
MIN_TASKS = 3
MOST_MODES = 64
MIN_TESTED_PERIODS = 16  # A variable with fewer values is more likely a shift or a colour.
SAMPLES = 3  # lines that are looked at before all are


@dataclass(eq=False)
class Lane:
    """The periods in which a task may start in one mode, counted from 0."""

    length: int
    spans: dict[int, tuple[int, int]]  # the first and last of them at which each Boolean is true
    label: int = 0  # what the model's sums take the first to be
    is_only: bool = True  # of its task
    offset: int = 0  # from these periods to the resources' clock
    duration: int = 0

    @cached_property
    def starts(self) -> set[int]:
        """Pulses may skip some periods."""
        spans = self.spans.values()
        return {first for first, _ in spans} if all(first == last for first, last in spans) else set(range(self.length))


@dataclass
class Task:
    lanes: list[Lane]
    places: list[int] = field(default_factory=list)  # of the relations that make it a choice
    start: int = NOTHING  # the variable that its Booleans test, if the model has one


def pulse_tasks(reader: Reader) -> list[Task]:
    lines = [line for line in reader.lines if line.is_exact]
    long = [line for line in lines if len(line.members) >= MIN_PERIODS]
    if len(long) < MIN_TASKS or len(reader.long_sums) < len(lines) + MIN_PERIODS:
        return []
    if not any(_is_timed(reader, line) for line in long[:: -(-len(long) // SAMPLES)]):
        return []
    line_of = {member: number for number, line in enumerate(lines) for member in line.members}
    if len(line_of) < sum(len(line.members) for line in lines) or not reader.results.isdisjoint(line_of):
        return []
    timings = defaultdict(list)
    for row in reader.rows_over(line_of.keys()):
        if len(set(row.factors.values())) >= min(MIN_PERIODS, len(row.factors) - 1) and row.is_tame:
            for number, count in Counter(line_of[x] for x in row.factors if x in line_of).items():
                if 2 * count >= len(lines[number].members):
                    timings[number].append(row.factors)
    tasks = [_pulse_task(line, timings[number]) for number, line in enumerate(lines)]
    return [task for task in tasks if task]


def _is_timed(reader: Reader, line: Line) -> bool:
    relations, middle = reader.network.relations, sorted(line.members)[len(line.members) // 2]
    sums = [place for place in reader.long_sums if 2 * len(relations[place].operands) >= len(line.members)]
    varied = [place for place in sums if middle in relations[place].operands and place != line.place]
    task = _pulse_task(line, [reader.row(place).factors for place in varied])
    return task is not None and max(lane.length for lane in task.lanes) >= MIN_PERIODS // 2


def _pulse_task(line: Line, timings: list[Factors]) -> Task | None:
    """A sum that gives the start or the end tells the periods and the modes apart. The start has the least factors."""
    members = sorted(line.members)
    ramps = [[abs(factors.get(member, 0)) for member in members] for factors in timings]
    splits = [(len(lanes), sum(ramp), lanes) for ramp in ramps if (lanes := _lanes(members, ramp))]
    if not splits:
        return None
    lanes = min(splits, key=lambda split: split[:2])[2]
    for lane in lanes:
        lane.is_only = len(lanes) == 1
    return Task(lanes, [line.place])


def _lanes(members: list[int], times: list[int]) -> list[Lane]:
    """Modes follow each other in the array, or else take turns."""
    if 2 * len(set(times)) * MOST_MODES < len(times) or len(set(times)) == 1:
        return []
    timed = list(zip(members, times, strict=True))
    cuts = [place for place, (before, after) in enumerate(pairwise(times), 1) if after <= before]
    runs = [timed[first:end] for first, end in pairwise([0, *cuts, len(timed)])]
    turns = ([timed[first::count] for first in range(count)] for count in range(2, min(MOST_MODES, len(timed) // 2)))
    return next((list(map(_lane, split)) for split in chain([runs], turns) if _is_dense(split)), [])


def _is_dense(runs: list[list[tuple[int, int]]]) -> bool:
    steps = [after - before for run in runs for (_, before), (_, after) in pairwise(run)]
    return len(runs) <= len(steps) and min(steps) > 0 and 4 * steps.count(1) >= 3 * len(steps)


def _lane(run: list[tuple[int, int]]) -> Lane:
    first = run[0][1]
    return Lane(run[-1][1] - first + 1, {member: (time - first, time - first) for member, time in run}, first)


def tested_tasks(reader: Reader) -> list[Task]:
    """Integer starts, with a Boolean for each of their values, or for each period in which the task may be running."""
    network = reader.network
    long = [x for x in map(network.relations.__getitem__, reader.long_sums) if len(x.operands) >= MIN_PERIODS]
    sampled = long[SAMPLES :: len(long) // SAMPLES + 1] if len(long) >= MIN_TESTED_PERIODS else []
    if not any(_counts_periods(reader, relation.operands) for relation in sampled):
        return []
    booleans = defaultdict[int, dict[int, IntSet]](dict)
    for boolean, (variable, values) in reader.range_tests.items():
        booleans[variable][boolean] = values
    tasks = []
    for start, tested in booleans.items():
        domain = network.domains[start]
        is_covered = not domain - IntSet.union((values.lower, values.upper) for values in tested.values())
        if is_covered and 1 < domain.size <= 2 * len(tested) and start not in reader.results:
            spans = {x: (values.lower - domain.lower, values.upper - domain.lower) for x, values in tested.items()}
            tasks.append(Task([Lane(domain.upper - domain.lower + 1, spans, domain.lower)], start=start))
    return tasks


def _counts_periods(reader: Reader, operands: tuple[int, ...]) -> bool:
    """Says whether a sum has neighbouring values of a wide variable."""
    tests = [reader.range_tests.get(x) for x in operands] if reader.are_booleans(operands[1:-1]) else []
    wide = [test for test in tests if test and reader.network.width(test[0]) >= MIN_TESTED_PERIODS]
    firsts = {(variable, values.lower) for variable, values in wide}
    return any(values.size > 1 or (variable, values.lower + 1) in firsts for variable, values in wide)


def step_tasks(reader: Reader) -> list[Task]:
    """Of all implications, those within a task join Booleans at the commonest distance in their array."""
    relations = reader.network.relations
    if sum(_is_difference(reader, x) for x in reader.long_sums if len(relations[x].operands) > MIN_TASKS) < MIN_PERIODS:
        return []
    implications = list(_implications(reader))
    if not implications:
        return []
    [(stride, _)] = Counter(then - cause for cause, then, _ in implications).most_common(1)
    links = {min(cause, then): place for cause, then, place in implications if then - cause == stride}
    tasks = []
    for first in [boolean for boolean in links if boolean - abs(stride) not in links]:
        steps = [first]
        while steps[-1] in links:
            steps.append(steps[-1] + abs(stride))
        spans = {x: (0, step) if stride > 0 else (step + 1, len(steps)) for step, x in enumerate(steps)}
        if reader.results.isdisjoint(steps):
            tasks.append(Task([Lane(len(steps) + 1, spans)], [links[boolean] for boolean in steps[:-1]]))
    return tasks if sum(task.lanes[0].length >= MIN_PERIODS for task in tasks) >= MIN_TASKS else []


def _is_difference(reader: Reader, place: int) -> bool:
    """Says whether a sum is a difference, such as that of the tasks that have started and those that have ended."""
    relation = reader.network.relations[place]
    factors, low, high, _ = relation.data
    return low != high and sum(factors) == 0 and reader.are_booleans(relation.operands)


def _implications(reader: Reader) -> Iterator[tuple[int, int, int]]:
    for place, relation in enumerate(reader.network.relations):
        if len(relation.operands) == 2 and reader.is_row(place):
            limits: list[Row] = list(reader.row(place).upper_limits())
            if len(limits) == 1 and limits[0].high == 0 and sorted(limits[0].factors.values()) == [-1, 1]:
                then, cause = sorted(limits[0].factors, key=limits[0].factors.__getitem__)
                if reader.are_booleans((cause, then)):
                    yield cause, then, place
