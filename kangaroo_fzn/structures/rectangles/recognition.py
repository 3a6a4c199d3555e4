"""Finds boxes that must fit a strip, whose height may be the objective. Each axis is read as a schedule."""

from collections.abc import Iterator

import numpy as np

from kangaroo_fzn.compiler.network import NOTHING, TRUE, Network
from kangaroo_fzn.native.records import dtype_of
from kangaroo_fzn.structures.rectangles.skyline import Box, Shape
from kangaroo_fzn.structures.rectangles.structure import Rectangles
from kangaroo_fzn.structures.schedules.recognition.clocks import Clocks
from kangaroo_fzn.structures.schedules.recognition.comparisons import Comparisons
from kangaroo_fzn.structures.schedules.recognition.costs import read_objective
from kangaroo_fzn.structures.schedules.recognition.decisions import ChoiceFinder
from kangaroo_fzn.structures.schedules.recognition.differences import MAX_TIME
from kangaroo_fzn.structures.schedules.recognition.reading import Reading, arrays_of
from kangaroo_fzn.structures.schedules.recognition.recogniser import is_most_of_the_model
from kangaroo_fzn.structures.schedules.recognition.resources import Resource, need_of
from kangaroo_fzn.structures.schedules.recognition.sequencing import in_order
from kangaroo_fzn.structures.schedules.recognition.slots import Slots
from kangaroo_fzn.structures.schedules.recognition.starts import lanes_and_times
from kangaroo_fzn.structures.schedules.recognition.tables import Tables
from kangaroo_fzn.structures.schedules.recognition.tasks import Task, Tasks
from kangaroo_fzn.structures.structure import Refusal

FEW_SIDE_RELATIONS = 20  # and one for each box. A skyline leaves little freedom to meet more.

Axis = list[Task]  # by box


def find_rectangles(network: Network) -> Iterator[Rectangles]:
    reading = Reading(network)
    packings = list(reading.all_required("diffn"))
    if all(lanes_and_times(reading, relation) for _, relation in packings):
        return
    if len(packings) > 1:
        raise Refusal(f"the model has {len(packings)} diffn constraints, and the search packs one")
    ((place, relation),) = packings
    tasks, across, upward = _read_axes(reading, arrays_of(relation))
    fixed_price = 0.0
    if network.cost != NOTHING:
        fixed_price, is_priced = read_objective(tasks)
        if not is_priced or _is_costly(tasks, across) == _is_costly(tasks, upward):
            raise Refusal("the objective is not a cost of the boxes' positions along one axis")
        across, upward = (upward, across) if _is_costly(tasks, across) else (across, upward)
    slots = Slots(tasks, {})
    if len(network.relations) - len(reading.used) > FEW_SIDE_RELATIONS + len(across):
        raise Refusal(f"the {len(across)} boxes have too many constraints beside their diffn")
    if not tasks.settle_options():
        raise Refusal("a box has no shape that fits, or its positions are too large")
    if not is_most_of_the_model(tasks.clocks, set(slots.variables()), len(across)):
        raise Refusal(f"the model has many variables beside those of its {len(across)} boxes")
    project = Tables(tasks, in_order(tasks)).project
    project.fixed_price = fixed_price
    boxes, shapes = _boxes_and_shapes(across, upward)
    if min(shapes["width"].min(), shapes["height"].min()) <= 0 or shapes["right"].max() >= MAX_TIME:
        raise Refusal("a box may have a side of zero, or the strip has no bound on its width")
    reading.used.add(place)
    yield Rectangles(
        variables=slots.variables(),
        covered=reading.covered(),
        prices_objective=True,
        project=project,
        ownership=slots.ownership(),
        boxes=boxes,
        shapes=shapes,
    )


def _read_axes(reading: Reading, arrays: list[tuple[int, ...]]) -> tuple[Tasks, Axis, Axis]:
    """Arcs that lead to a box stay with the graph."""
    xs, ys, widths, heights = arrays
    positions = {*xs, *ys}
    clocks = Clocks(reading, ChoiceFinder(reading, positions).find(), positions)
    found = [need_of(clocks, *side, TRUE) for side in zip(xs + ys, widths + heights, strict=True)]
    needs = list(filter(None, found))
    if len(needs) < max(4, len(found)):
        raise Refusal("a diffn has only one box, or one whose size is neither fixed nor one of a few choices")
    choices = [{clocks.choice_of.get(need.clock) for need in needs[box :: len(xs)]} - {None} for box in range(len(xs))]
    if max(map(len, choices)) > 1 or len(set().union(*choices)) < sum(map(len, choices)):
        raise Refusal("a box's shape depends on several choices, or one choice shapes several boxes")
    arcs = Comparisons(clocks).arcs(lambda arc: arc.earlier == NOTHING or arc.later not in positions)
    tasks = Tasks(clocks, [Resource(1, needs, [])], arcs, shares_tasks=False)
    sides = tasks.all[: tasks.working]
    return tasks, sides[: len(xs)], sides[len(xs) :]


def _is_costly(tasks: Tasks, axis: Axis) -> bool:
    members = set(axis)
    return any(task.weight for task in axis) or any(arc.later.weight for arc in tasks.arcs if arc.earlier in members)


def _boxes_and_shapes(across: Axis, upward: Axis) -> tuple[np.ndarray, np.ndarray]:
    boxes, shapes = [], list[tuple[int, ...]]()
    for x, y in zip(across, upward, strict=True):
        first = len(shapes)
        for option in max(x, y, key=lambda task: len(task.durations)).options:
            i, j = option % len(x.durations), option % len(y.durations)
            width, height = x.durations[i], y.durations[j]
            shapes.append(
                (width, height, x.releases[i], x.deadlines[i] + width, y.releases[j], y.deadlines[j] + height)
            )
        boxes.append((x.number, y.number, first, len(shapes) - first, float(width * height), 0, 0, 0, 0))
    return np.array(boxes, dtype_of(Box)), np.array(shapes, dtype_of(Shape))
