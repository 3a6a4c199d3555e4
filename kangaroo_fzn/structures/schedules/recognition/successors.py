"""Reads a circuit along which times grow as the queues of machines, with setup times between neighbours.

Each task's node is linked to the next in its queue, or to the one before. A label, such as the machine, may be handed
along the links. The other nodes open and close the queues. A node's rule about times is evaluated for all the nodes
that it could be linked to, so the formula of the setup time does not matter.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from kangaroo_fzn.compiler.network import NOTHING
from kangaroo_fzn.structures.schedules.recognition.clocks import Clocks
from kangaroo_fzn.structures.schedules.recognition.differences import MAX_TIME, VOID, Difference
from kangaroo_fzn.structures.schedules.recognition.reading import (
    RESOURCES,
    Inequality,
    Reading,
    arrays_of,
    inequalities,
    summands_of,
)
from kangaroo_fzn.structures.schedules.recognition.resources import Need, Resource
from kangaroo_fzn.structures.structure import Refusal

MOST_PAIRS = 1_000_000  # of neighbours, in all the queues of a circuit
MOST_DEPTH = 6  # of the definitions in a rule
# A rule is evaluated three times: with both starts at zero, with the node's own at one, and with its neighbour's.
OWN_STARTS, NEIGHBOURS_STARTS = np.array([[0], [1], [0]]), np.array([[0], [0], [1]])


class Rule(NamedTuple):
    """An inequality between a node's time and the time that its link reads."""

    place: int
    inequality: Inequality
    times: tuple[int, ...]  # the array that the link indexes
    looks_ahead: bool  # whether the link leads to the later node


@dataclass
class Circuit:
    """What is known of it before there are clocks. Nodes count from zero, and the links' values from `first`."""

    place: int
    links: tuple[int, ...]
    first: int
    rules: dict[int, Rule] = field(default_factory=dict)  # by node
    labels: dict[int, int] = field(default_factory=dict)  # by node: the place of the element that hands its label on

    def starts(self, reading: Reading) -> Iterator[int]:
        """Yields the later side of each rule."""
        for node, rule in self.rules.items():
            own = (x for factor, x in rule.inequality.summands if factor < 0)
            yield from (x for x in ([rule.times[node]] if rule.looks_ahead else own) if x not in reading.fixed)

    def label_variables(self, reading: Reading) -> list[int]:
        return [reading.relations[place].result for place in self.labels.values()]


class Stop(NamedTuple):
    """A node in one option of its task."""

    node: int
    clock: int  # NOTHING if its time is fixed
    option: int


class TaskNode(NamedTuple):
    link: int
    value: int  # of a link that leads to it


class Queue(NamedTuple):
    """The links lead from the head through some of the tasks to the foot."""

    resource: Resource
    head: int  # the head's link
    foot: int  # the value that leads to the foot
    nodes: dict[int, TaskNode]  # by clock
    looks_ahead: bool


def timed_circuits(reading: Reading) -> list[Circuit] | None:
    """Returns those along which times grow, or None if the model is about routes: it carries loads or prices arcs.

    So is a model whose times follow a `subcircuit`.
    """
    circuits = [Circuit(place, x.operands, x.data[1]) for place, x in reading.all_required("circuit", "subcircuit")]
    node_of = {x: (each, n) for each in circuits for n, x in enumerate(each.links) if x not in reading.fixed}
    if not node_of or _stands_apart(reading, set(node_of)):
        return []
    if not _read_elements(reading, node_of):
        return None
    for circuit in circuits:
        for place in circuit.labels.values():
            reading.forget_definition(place)  # A label is a choice, though it is read from the next node.
    timed = [circuit for circuit in circuits if circuit.rules]
    has_skips = any(reading.relations[circuit.place].operator == "subcircuit" for circuit in timed)
    return None if has_skips or _depends_on(reading, {reading.network.cost}, set(node_of)) else timed


def _stands_apart(reading: Reading, links: set[int]) -> bool:
    """Tells whether there are resources, and no start in them is read through a link or may be tied to one."""
    starts = {start for _, resource in reading.all_required(*RESOURCES) for start in arrays_of(resource)[0]}
    if not (starts := starts - reading.fixed.keys()):
        return False
    arrays = set()
    for relation in reading.relations:
        if relation.operator == "element" and _shifted(reading, relation.operands[0]) in links:
            arrays.add(relation.operands[1])
        elif relation.operator == "linear" and relation.result not in reading.fixed and links & {*relation.operands}:
            return False
    return not _depends_on(reading, arrays, starts) and not _depends_on(reading, starts, links)


def _read_elements(reading: Reading, node_of: dict[int, tuple[Circuit, int]]) -> bool:
    """Notes the rules and the labels. Returns False if the links read anything else."""
    rows = defaultdict(list)
    for place, row in reading.all_required("linear"):
        for variable in row.operands if row.data.low != row.data.high else ():
            rows[variable].append(place)
    for place, element in enumerate(reading.relations):
        if element.operator == "element" and (link := _shifted(reading, element.operands[0])) in node_of:
            (circuit, node), cells, result = node_of[link], reading.network.cells_of(element), element.result
            if len(cells) != len(circuit.links):
                return False
            if result in reading.fixed or result in cells:
                if circuit.labels.setdefault(node, place) != place:
                    return False
            elif len(rows[result]) == 1 and len(inequalities(reading.relations[rows[result][0]])) == 1:
                rule = _rule(reading, rows[result][0], place)
                known = circuit.rules.setdefault(node, rule)
                if known.place != rule.place:
                    return False
                circuit.rules[node] = max(known, rule, key=lambda each: _width_of(reading, each.times))
            else:
                return False
    return True


def _width_of(reading: Reading, cells: tuple[int, ...]) -> int:
    """A rule may read the durations too, and the times range more widely."""
    return max(map(reading.network.width, cells))


def _rule(reading: Reading, row: int, place: int) -> Rule:
    element, (inequality,) = reading.relations[place], inequalities(reading.relations[row])
    looks_ahead = any(factor < 0 and x == element.result for factor, x in inequality.summands)
    return Rule(row, inequality, reading.network.cells_of(element), looks_ahead)


def _shifted(reading: Reading, index: int) -> int:
    """Returns the variable that an index follows from, if the array is not numbered from one."""
    others = set(reading.relations[reading.solved[index]].operands) - {index} if index in reading.solved else ()
    return min(others) if len(others) == 1 else index


def _depends_on(reading: Reading, variables: set[int], sources: set[int]) -> bool:
    found, seen = list(variables), set(variables)
    for each in found:  # which grows
        for place in reading.results.get(each) or ([reading.solved[each]] if each in reading.solved else []):
            found += (fresh := set(reading.relations[place].operands) - seen)
            seen |= fresh
    return not sources.isdisjoint(seen)


def read_queues(clocks: Clocks, circuits: list[Circuit]) -> list[Queue]:
    queues = [queue for circuit in circuits for queue in QueueReader(clocks, circuit).read()]
    nodes = {node for queue in queues for node in queue.nodes.items()}
    if len(dict(nodes)) < len(nodes) or len({queue.looks_ahead for queue in queues}) > 1:
        raise Refusal("a task has links on several circuits, or their links run both ways")
    return queues


class QueueReader:
    """Reads one circuit. It raises a refusal if that is no set of queues."""

    def __init__(self, clocks: Clocks, circuit: Circuit) -> None:
        self.clocks, self.reading, self.circuit = clocks, clocks.reading, circuit
        self.places = {circuit.place, *circuit.labels.values(), *(rule.place for rule in circuit.rules.values())}
        self._rule = next(iter(circuit.rules.values()))
        fixed = {node: self.reading.fixed[x] for node, x in enumerate(circuit.links) if x in self.reading.fixed}
        self._heads = {value - circuit.first for value in fixed.values()}
        self._clock_of = [self._clock(time) for time in self._rule.times]
        self._tasks = {x for x in circuit.rules if self._clock_of[x] != NOTHING and x not in self._heads}
        self._ends = [node for node in range(len(circuit.links)) if node not in self._tasks]
        self._feet = [node for node in self._ends if node not in self._heads or node in fixed]
        self._heads = {node for node in self._ends if node not in fixed}

    def _clock(self, variable: int) -> int:
        time = None if variable in self.reading.fixed else self.clocks.time_of(variable)
        return time.clock if time else NOTHING

    def read(self) -> list[Queue]:
        lanes = self._lanes()
        if sum(len(stops) ** 2 for stops in lanes.values()) > MOST_PAIRS:
            raise Refusal(f"the queues along a circuit allow more than {MOST_PAIRS:,} pairs of neighbours")
        heads = {self._labels(node, False)[0]: node for node in self._heads}
        feet = {self._labels(node, True)[0]: node for node in self._feet}
        if len(heads) < len(self._heads) or heads.keys() != feet.keys():
            raise Refusal("no variable says in which of a circuit's queues a task is")
        if not lanes.keys() <= heads.keys():
            raise Refusal("some machine has no queue on the circuit")
        queues = [self._queue(head, lanes.get(label, []), feet[label]) for label, head in heads.items()]
        self.reading.used.update(self.places)
        return queues

    def _queue(self, head: int, stops: list[Stop], foot: int) -> Queue:
        links, first = self.circuit.links, self.circuit.first
        nodes = {stop.clock: TaskNode(links[stop.node], stop.node + first) for stop in stops}
        resource = self._machine(stops)
        resource.arcs += self._arcs_at_ends(head, stops, foot) if stops else ()
        return Queue(resource, links[head], foot + first, nodes, self._rule.looks_ahead)

    def _labels(self, node: int, is_read: bool) -> tuple[int, ...]:
        """Returns, by option, the label that a node hands on, or the one that is read from it."""
        labels, relations = self.circuit.labels, self.reading.relations
        if not labels:
            return (0,)
        cells = self.reading.network.cells_of(relations[next(iter(labels.values()))])
        variable = cells[node] if is_read or node not in labels else relations[labels[node]].result
        if variable not in self.reading.fixed and node not in self._tasks:
            raise Refusal("what is handed along a circuit is not fixed at the ends of its queues")
        if not (values := self.clocks.by_option(self._clock_of[node], variable)):
            raise Refusal("what is handed along a circuit is not a choice of each task")
        return values

    def _lanes(self) -> dict[int, list[Stop]]:
        lanes = defaultdict(list)
        for node in sorted(self._tasks):
            clock, labels = self._clock_of[node], self._labels(node, False)
            if labels != self._labels(node, True):
                raise Refusal("what is handed along a circuit changes on the way")
            allowed = self.clocks.choices.allowed[self.clocks.choice_of[clock]] if clock in self.clocks.choice_of else 1
            for option in range(self.clocks.option_count(clock)):
                if allowed >> option & 1:
                    lanes[labels[option % len(labels)]].append(Stop(node, clock, option))
        return lanes

    def _machine(self, stops: list[Stop]) -> Resource:
        """A task lasts until the earliest that another could follow it. The rest of a gap is a setup time."""
        neighbours = Neighbours(self, stops)
        gaps = np.array([neighbours.gaps_from(stop) for stop in stops]).reshape(len(stops), len(stops))
        gaps = gaps if self._rule.looks_ahead else gaps.T
        nodes = np.array([stop.node for stop in stops])
        durations = np.where(nodes[:, None] == nodes, MAX_TIME, gaps).min(axis=1, initial=MAX_TIME)
        durations = np.where(durations == MAX_TIME, 1, durations)
        if (durations <= 0).any():
            raise Refusal("some task on a circuit takes no time")
        needs = [
            Need(stop.clock, (duration,), tuple(int(lag != VOID) for lag in self._only_in(stop, 0)))
            for stop, duration in zip(stops, durations.tolist(), strict=True)
        ]
        by_pair = {(i, j): (gap,) for i, row in enumerate(gaps.tolist()) for j, gap in enumerate(row)}
        return Resource(1, needs, [], {**by_pair})

    def _arcs_at_ends(self, head: int, stops: list[Stop], foot: int) -> Iterator[Difference]:
        """What holds between an end of a queue and its neighbour is asked of all the tasks in the queue."""
        first, last = Stop(head, self._clock_of[head], 0), Stop(foot, self._clock_of[foot], 0)
        to_foot = Neighbours(self, [last])
        pairs = [(stop, last, int(to_foot.gaps_from(stop)[0])) for stop in stops]
        if head in self.circuit.rules:
            gaps = Neighbours(self, stops).gaps_from(first).tolist()
            pairs += [(first, stop, gap) for stop, gap in zip(stops, gaps, strict=True)]
        for one, other, gap in pairs:
            earlier, later = (one, other) if self._rule.looks_ahead else (other, one)
            yield Difference(earlier.clock, later.clock, self._only_in(earlier, gap), self._only_in(later, 0))

    def _only_in(self, stop: Stop, lag: int) -> tuple[int, ...]:
        return tuple(lag if option == stop.option else VOID for option in range(self.clocks.option_count(stop.clock)))


class Neighbours:
    """Evaluates a node's rule for each of some stops that its link could lead to."""

    def __init__(self, reader: QueueReader, stops: list[Stop]) -> None:
        self._reader, self._reading, self._stops = reader, reader.reading, stops
        self._values = np.array([stop.node + reader.circuit.first for stop in stops])
        self._cells: dict[int, np.ndarray] = {}  # by array

    def gaps_from(self, stop: Stop) -> np.ndarray:
        """Returns the least time from the earlier start to the later, for each neighbour."""
        rule = self._reader.circuit.rules[stop.node]
        excess = np.zeros((len(OWN_STARTS), len(self._stops)), object) - rule.inequality.high
        excess += sum(factor * self._value(x, stop, 0) for factor, x in rule.inequality.summands)
        sign = 1 if rule.looks_ahead else -1
        own, others = sign * (stop.clock != NOTHING), [-sign * (each.clock != NOTHING) for each in self._stops]
        if (excess[1] - excess[0] != own).any() or (excess[2] - excess[0] != others).any():
            raise Refusal("a rule along a circuit is not a least time between two starts")
        return np.asarray(excess[0].clip(-MAX_TIME, MAX_TIME), int)

    def _of_task(self, variable: int, stop: Stop) -> tuple[int, int] | None:
        """Returns the scale and the offset by which a variable follows from a stop's start, if it does."""
        clocks = self._reader.clocks
        if variable in self._reading.fixed:
            return 0, self._reading.fixed[variable]
        if (time := clocks.times.get(variable)) and time.clock == stop.clock:
            return time.scales[stop.option % len(time.scales)], time.offsets[stop.option % len(time.offsets)]
        known = clocks.choices.varying.get(variable)
        return (0, known.values[stop.option]) if known and known.choice == clocks.choice_of.get(stop.clock) else None

    def _read_through_link(self, array: int) -> np.ndarray:
        if array not in self._cells:
            cells = [self._of_task(self._reading.network.arrays[array][stop.node], stop) for stop in self._stops]
            if not all(cells):
                raise Refusal("a rule along a circuit reads more than a task's own start and choice")
            scales, offsets = np.array(cells, object).T
            self._cells[array] = scales * NEIGHBOURS_STARTS + offsets
        return self._cells[array]

    def _value(self, variable: int, stop: Stop, depth: int) -> np.ndarray:
        reading, link = self._reading, self._reader.circuit.links[stop.node]
        if variable == link:
            return self._values
        if own := self._of_task(variable, stop):
            return np.asarray(own[0] * OWN_STARTS + own[1])
        place = reading.results[variable][0] if variable in reading.results else reading.solved.get(variable, NOTHING)
        if place != NOTHING and depth < MOST_DEPTH:
            self._reader.places.add(place)
            relation = reading.relations[place]
            if relation.operator == "element" and _shifted(reading, relation.operands[0]) == link:
                return self._read_through_link(relation.operands[1])
            if relation.operator == "lookup":
                positions = np.clip(self._value(relation.operands[0], stop, depth + 1), 1, len(relation.data))
                return np.array([relation.data[x - 1] for x in positions.flat]).reshape(positions.shape)
            if relation.result != variable:
                factor = relation.data.coefficients[relation.operands.index(variable)]
                rest = sum(c * self._value(x, stop, depth + 1) for c, x in summands_of(relation) if x != variable)
                return np.asarray((relation.data.low - rest) // factor)
        raise Refusal("a setup time along a circuit depends on more than two neighbours")
