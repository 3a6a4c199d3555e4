"""A bound on a schedule's objective, from its critical paths and the loads of its resources.

Suppose that the cost is at most some value. The rows then give each task a window. If one is empty, or the tasks whose
windows lie within some span do not fit into it, then every solution costs more. Bisection finds the most such value.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from kangaroo_fzn.compiler.global_constraints.declaration import arrays_of
from kangaroo_fzn.compiler.network import NOTHING, TRUE, Network
from kangaroo_fzn.model import Model
from kangaroo_fzn.quantities.draft import HUGE, Draft, TooLarge
from kangaroo_fzn.quantities.extrema import extremum_of
from kangaroo_fzn.quantities.propagation import narrowed, new_propagator
from kangaroo_fzn.quantities.reading import lossless_network
from kangaroo_fzn.quantities.rows import Array, Box

MOST_OPENINGS = 200  # of the spans that are tried on one resource
ROUNDING = 1e-9  # relative; far more than a sum of loads can be off


class Resource(NamedTuple):
    """The columns of its tasks. It has a capacity, or else its tasks are boxes with places across it."""

    starts: Array
    durations: Array
    demands: Array
    capacity: int = NOTHING
    places: Array = None


class Loads:
    def __init__(self, draft: Draft) -> None:
        network, (rows, _, _) = draft.network, draft.written()
        self.sense, self._objective, self._box = network.sense, network.cost, draft.box()
        self._propagator = new_propagator(rows, np.ones(len(draft.lower), bool))
        self._resources, self._checking_work = list(_resources_of(network)), 0

    @property
    def work(self) -> int:
        return self._propagator.work + self._checking_work

    def least_cost(self, known: int) -> int | None:
        """Returns a bound on the objective times its sense, of which some solution has the given value."""
        if abs(known) >= HUGE:
            return None
        possible, step = known, 1
        while not self._is_refuted(possible - step):
            possible, step = possible - step, 2 * step
            if possible - step <= -HUGE:
                return None
        refuted = possible - step
        while possible - refuted > 1:
            middle = (possible + refuted) // 2
            refuted, possible = (middle, possible) if self._is_refuted(middle) else (refuted, middle)
        return possible

    def _is_refuted(self, cost: int) -> bool:
        """Says whether it is certain that no solution costs this or less."""
        lower, upper, objective = self._box.lower.copy(), self._box.upper.copy(), self._objective
        if self.sense > 0:
            upper[objective] = min(upper[objective], cost)
        else:
            lower[objective] = max(lower[objective], -cost)
        if lower[objective] > upper[objective] or (box := narrowed(self._propagator, Box(lower, upper))) is None:
            return True
        self._checking_work += sum(MOST_OPENINGS * len(each.starts) for each in self._resources)
        return any(_is_overloaded(resource, box) for resource in self._resources)


def read_loads(model: Model, most_entries: int) -> Loads | None:
    """Returns None unless its objective is an integer."""
    network = lossless_network(model)
    if network is None or network.cost == NOTHING or network.cost in network.float_bounds:
        return None
    draft = Draft(network, most_entries)
    try:
        for relation in network.required("linear"):
            if relation.data.inside:
                draft.add(relation.operands, *relation.data[:3])
        for _, relation in network.placed("max", "min"):
            sign, result, operands = extremum_of(relation)
            for factor, x in operands:
                draft.add([x, result], [factor, -sign], high=0)
    except TooLarge:
        return None
    return Loads(draft)


def _resources_of(network: Network) -> Iterator[Resource]:
    for relation in network.required("cumulative", "disjunctive", "diffn"):
        arrays = [np.array(each, int) for each in arrays_of(relation)]
        if relation.operator == "cumulative":
            yield Resource(arrays[0], arrays[1], arrays[2], arrays[3][0])
        elif relation.operator == "disjunctive":
            yield Resource(arrays[0], arrays[1], np.full(len(arrays[0]), TRUE), TRUE)
        else:
            xs, ys, widths, heights = arrays[:4]
            yield from (Resource(xs, widths, heights, places=ys), Resource(ys, heights, widths, places=xs))


def _is_overloaded(resource: Resource, box: Box) -> bool:
    """Each task counts with its least duration and demand."""
    durations, demands = box.lower[resource.durations], box.lower[resource.demands]
    openings, closings = box.lower[resource.starts], box.upper[resource.starts] + durations.clip(min=0)
    tasks = np.flatnonzero((durations > 0) & (demands > 0) & np.isfinite(openings) & np.isfinite(closings))
    if not len(tasks) or not np.isfinite(capacity := _capacity(resource, box, tasks)):
        return False
    tasks, firsts = tasks[np.argsort(closings[tasks])], np.unique(openings[tasks])
    firsts = firsts[:: 1 + len(firsts) // MOST_OPENINGS, None]
    loads = np.cumsum(durations[tasks] * demands[tasks] * (openings[tasks] >= firsts), axis=1)
    return bool(((loads > 0) & (loads * (1 - ROUNDING) > capacity * (closings[tasks] - firsts))).any())


def _capacity(resource: Resource, box: Box, tasks: Array) -> float:
    if resource.places is None:
        return float(box.upper[resource.capacity])
    places = resource.places[tasks]
    return float((box.upper[places] + box.lower[resource.demands[tasks]]).max() - box.lower[places].min())
