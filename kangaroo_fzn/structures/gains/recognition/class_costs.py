"""Tells whether the cost counts the classes in use, by evaluating it. That holds for every wording of a count."""

import numpy as np

from kangaroo_fzn.compiler.problem import Problem
from kangaroo_fzn.core.state import new_state
from kangaroo_fzn.engine.execution import recompute
from kangaroo_fzn.structures.gains.classes.partition import Classes
from kangaroo_fzn.structures.gains.options import Options

# For each assignment: how many classes it leaves out at the top, and whether also the last but one.
PROBES = (0, False), (0, False), (0, True), (1, False), (1, False), (1, True), (2, False), (2, False)
MAX_ERROR = 0.3  # for a slope of 1: what other costs may add


def probe_count(problem: Problem, classes: Classes, items: Options, flags: np.ndarray) -> bool | None:
    """Sets the price of the classes. Returns whether that is the whole objective, or None if it is not its main part.

    Some wordings count only where there is no conflict. Avoiding conflicts is slower, so it is tried second.
    """
    is_exact = _probe(problem, classes, items, flags, avoids_conflicts=False)
    return _probe(problem, classes, items, flags, True) if is_exact is None and len(classes.rivals) else is_exact


def _probe(
    problem: Problem, classes: Classes, items: Options, flags: np.ndarray, avoids_conflicts: bool
) -> bool | None:
    graph, objective, random = problem.graph, problem.objective, np.random.default_rng(0)
    state, is_class = new_state(graph), np.asarray(items.allowed.any(axis=0))
    most = min(int(items.highest.max()), int(is_class.argmax()) + items.count - 1)
    counts, tops, prices = [], [], []
    for fewer, has_gap in PROBES:
        used = np.flatnonzero(is_class[: max(most - fewer, int(is_class.argmax())) + 1])
        held = _assignment(items, np.delete(used, -2) if has_gap and len(used) > 1 else used, random)
        if avoids_conflicts:
            _avoid_conflicts(classes, items, held)
        state.cells["value"][: len(graph.domains)] = graph.domains["lower"]
        state.cells["value"][items.variables] = items.values[held]
        state.cells["value"][flags] = classes.closed_values[:] ^ np.isin(classes.flag_classes[:], held)
        recompute(graph, state)
        counts.append(len(np.unique(held)))
        tops.append(held.max())
        prices.append(np.sign(objective.scale) * problem.objective_of(int(state.cells["value"][problem.guide.cost])))
    (error, slope, constant), classes.is_by_count = min((_fit(counts, prices), True), (_fit(tops, prices), False))
    classes.slope, classes.constant = slope, constant
    return bool(error == 0) if error < MAX_ERROR * slope else None


def _assignment(items: Options, used: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Returns a random one that takes all these classes and no others, as far as the domains allow."""
    order, wanted = np.lexsort((random.random(items.count), -items.highest)), np.zeros(items.count, int)
    wanted[order] = np.concatenate([used[::-1], random.choice(used, items.count)])[: items.count]
    may_take = items.allowed & np.isin(np.arange(items.width), used)
    otherwise = np.where(may_take.any(axis=1), may_take.argmax(axis=1), items.lowest)
    return np.where(items.allowed[np.arange(items.count), wanted], wanted, otherwise)


def _avoid_conflicts(classes: Classes, items: Options, held: np.ndarray) -> None:
    """One member of each class stays, and the others go to the first of these classes where they have no rival."""
    rivals, starts, (used, keepers) = classes.rivals[:], classes.rival_starts[:], np.unique(held, return_index=True)
    may_take, others = items.allowed & np.isin(np.arange(items.width), used), np.delete(np.arange(items.count), keepers)
    held[others] = items.width
    for item in others.tolist():
        clashes = np.bincount(held[rivals[starts[item] : starts[item + 1]]], minlength=items.width + 1)
        held[item] = np.where(may_take[item], clashes[:-1], items.count).argmin()


def _fit(numbers: list[int], prices: list[float]) -> tuple[float, float, float]:
    """Returns the greatest error of a line through the first and last points, its slope, and its constant."""
    slope = (prices[0] - prices[-1]) / (numbers[0] - numbers[-1]) if numbers[0] != numbers[-1] else 0.0
    constant = prices[0] - slope * numbers[0]
    return (
        max(abs(constant + slope * number - price) for number, price in zip(numbers, prices, strict=True)),
        slope,
        constant,
    )
