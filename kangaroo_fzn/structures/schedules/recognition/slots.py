"""The variables that a schedule owns."""

from collections.abc import Sequence

import numpy as np

from kangaroo_fzn.compiler.network import NOTHING
from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.native.records import dtype_of
from kangaroo_fzn.structures.schedules.ownership import Ownership
from kangaroo_fzn.structures.schedules.recognition.choices import Values
from kangaroo_fzn.structures.schedules.recognition.costs import MAX_PRICE
from kangaroo_fzn.structures.schedules.recognition.resource_tables import Usage
from kangaroo_fzn.structures.schedules.recognition.successors import Queue
from kangaroo_fzn.structures.schedules.recognition.tasks import Task, Tasks
from kangaroo_fzn.structures.schedules.slots import AHEAD, FORMULA, LINK, Circuits, Formula, Slot


class Slots:
    """How each of the schedule's variables follows from a task's start and option."""

    def __init__(self, tasks: Tasks, order_booleans: dict[int, tuple[int, int]], queues: Sequence[Queue] = ()) -> None:
        clocks, first = tasks.clocks, {clock: twins[0] for clock, twins in tasks.of_clock.items() if clock != NOTHING}
        owners = {clocks.choice_of[clock]: task for clock, task in first.items() if clock in clocks.choice_of}
        self._task_count = len(tasks.all)
        self._formulas: dict[int, tuple[Task, Values, Values]] = {}
        for variable, (clock, scales, offsets) in clocks.times.items():
            if clock in first and max(map(abs, offsets)) < MAX_PRICE:
                self._formulas[variable] = first[clock], scales, offsets
        for variable, (choice, values) in clocks.choices.varying.items():
            if choice in owners and -MAX_PRICE < min(values) <= max(values) < MAX_PRICE:
                self._formulas[variable] = owners[choice], (0,) * len(values), values
        self._orders = {
            variable: (first[one], first[other])
            for variable, (one, other) in order_booleans.items()
            if one in first and other in first and variable not in self._formulas
        }
        self._queues = queues
        self._nodes = {clock: node for queue in queues for clock, node in queue.nodes.items()}
        self._links = [(queue.head, tasks.all[0]) for queue in queues]
        self._links += [(node.link, first[clock]) for clock, node in self._nodes.items()]

    def variables(self) -> list[int]:
        return [*self._formulas, *self._orders, *(link for link, _ in self._links)]

    def ownership(self, usages: Sequence[Usage] = (), modes: int = 0) -> Ownership:
        """The usages of the resources, and the number of modes, only matter to queues on circuits."""
        rows, firsts = list[Values](), dict[tuple[Values, ...], int]()
        all_scales, all_offsets = [0], [0]
        for task, scales, offsets in self._formulas.values():
            options = tuple(task.options) if len(scales) > 1 else (0,)
            first = firsts.setdefault((scales, offsets, options), len(all_scales))
            if first == len(all_scales):
                all_scales += map(scales.__getitem__, options)
                all_offsets += map(offsets.__getitem__, options)
            rows.append((len(rows), task.number, FORMULA, first, len(scales) > 1, NONE))
        for task, rival in self._orders.values():
            rows.append((len(rows), task.number, AHEAD, 0, False, rival.number))
        for node, (_, task) in enumerate(self._links):
            rows.append((len(rows), task.number, LINK, 0, False, node))
        formulas = np.zeros(len(all_scales), dtype_of(Formula))
        formulas["scale"], formulas["offset"] = all_scales, all_offsets
        return Ownership(np.array(rows, dtype_of(Slot)), formulas, self._task_count, self._circuits(usages, modes))

    def _circuits(self, usages: Sequence[Usage], modes: int) -> Circuits:
        queues = self._queues
        circuits = Circuits(nodes=len(self._links), heads=len(queues), berths=modes)
        circuits.nodes["value"] = [queue.foot for queue in queues] + [node.value for node in self._nodes.values()]
        circuits.berths["node"], circuits.looks_ahead = NONE, all(queue.looks_ahead for queue in queues)
        numbers = {clock: number for number, clock in enumerate(self._nodes, len(queues))}
        heads = {id(queue.resource): head for head, queue in enumerate(queues)}
        for usage in usages:
            if id(usage.resource) in heads:
                circuits.berths["node"][usage.modes] = [numbers[holder.task.clock] for holder in usage.holders]
                circuits.berths["head"][usage.modes] = heads[id(usage.resource)]
        return circuits
