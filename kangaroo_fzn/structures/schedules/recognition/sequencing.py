"""Numbers the tasks so that arcs lead forward. Those that cannot are loose."""

from collections import defaultdict

from kangaroo_fzn.structures.schedules.recognition.differences import VOID
from kangaroo_fzn.structures.schedules.recognition.tasks import Arc, Task, Tasks


def _may_lead_back(arc: Arc) -> bool:
    return min(lag for lag in arc.leaving if lag != VOID) + min(lag for lag in arc.entering if lag != VOID) < 0


def in_order(tasks: Tasks) -> list[Task]:
    """Depth first, so that a chain stays together. A cycle is opened at a maximal lag, if it has one."""
    leaving, waits, firm_waits = defaultdict(list), dict.fromkeys(tasks.all, 0), dict.fromkeys(tasks.all, 0)
    for arc in tasks.arcs:
        is_firm = not _may_lead_back(arc)
        leaving[arc.earlier].append((arc.later, is_firm))
        waits[arc.later] += 1
        firm_waits[arc.later] += is_firm
    others = tasks.all[::-1]
    ready, nearly = ([task for task in others if not counts[task]] for counts in (waits, firm_waits))
    nearly.sort(key=lambda task: any(task.durations))  # A milestone is more likely to lie behind a cycle than on it.
    order: list[Task] = []
    while len(order) < len(tasks.all):
        task = (ready or nearly or others).pop()
        if task.number < 0:
            task.number = len(order)
            order.append(task)
            for later, is_firm in leaving[task]:
                waits[later] -= 1
                firm_waits[later] -= is_firm
                if not waits[later]:
                    ready.append(later)
                elif is_firm and not firm_waits[later]:
                    nearly.append(later)
    return order
