"""A fixed task on a machine, such as its maintenance, only forbids some starts of the others.

Read that way it leaves the machines as plain queues, which are searched much faster than a profile.
"""

from heapq import nsmallest

from kangaroo_fzn.structures.schedules.recognition.piecewise import MOST_PIECES, Line, Piecewise, weighted_sum
from kangaroo_fzn.structures.schedules.recognition.resources import Resource
from kangaroo_fzn.structures.schedules.recognition.tasks import Holder, Task, Tasks

Stop = tuple[int, int]  # its start and its end


def forbid_downtime(tasks: Tasks, resources: list[Resource]) -> None:
    """Does nothing if some resource is shared, since the profile is then needed anyway."""
    pairs = list(zip(resources, tasks.holders, strict=True))
    if not all(
        sum(nsmallest(2, (x.demand for x in holders))) > each.capacity for each, holders in pairs if holders[1:]
    ):
        return
    for resource, holders in pairs:
        stops = sorted(_stop_of(holder) for holder in holders if _is_fixed(holder.task))
        others = [holder for holder in holders if not _is_fixed(holder.task)]
        if 0 < len(stops) < MOST_PIECES and others and not resource.gaps:
            curves = [_curve_between(stops, holder.task, holder.option) for holder in others]
            if all(curves):
                holders[:] = others
                for holder, curve in zip(others, curves, strict=True):
                    _set_curve(holder.task, holder.option, curve)


def _is_fixed(task: Task) -> bool:
    return len(task.options) == 1 and task.releases[task.options[0]] == task.deadlines[task.options[0]]


def _stop_of(holder: Holder) -> Stop:
    start = holder.task.releases[holder.option]
    return start, start + holder.task.durations[holder.option]


def _curve_between(stops: list[Stop], task: Task, option: int) -> Piecewise:
    """Returns what is left of the task's curve if it must not meet a stop."""
    first, last, allowed = task.releases[option], task.deadlines[option], []
    for start, end in stops:
        allowed.append(Line(first, min(last, start - task.durations[option]), 0, 0))
        first = max(first, end)
    allowed = [line for line in [*allowed, Line(first, last, 0, 0)] if line.first <= line.last]
    return weighted_sum([1, 0], [task.curves[option], allowed]) if task.curves and task.curves[option] else allowed


def _set_curve(task: Task, option: int, curve: Piecewise) -> None:
    task.curves = task.curves or [[] for _ in task.durations]
    task.curves[option], task.releases[option], task.deadlines[option] = curve, curve[0].first, curve[-1].last
