"""Precedences and pairings between visits, closed so that insertion can never paint itself into a corner."""

from graphlib import CycleError, TopologicalSorter

import numpy as np


def order_visits(visits: np.ndarray, precedences: list[tuple[int, int]], companions: list[list[int]]) -> np.ndarray:
    """Fill in the visits' rows. Returns, visit by visit, all that must come before it and all that must come after."""
    visits["companion"] = np.arange(len(visits))
    for ring in companions:
        visits["companion"][ring] = np.roll(ring, 1)
    if not precedences:
        return np.zeros(0, int)
    is_earlier = _closure(len(visits), precedences)
    both = np.concatenate([is_earlier, is_earlier.T], axis=1)
    visits["end_later"] = np.cumsum(both.sum(axis=1))
    visits["first_later"] = visits["end_later"] - is_earlier.sum(axis=0)
    visits["first_earlier"] = visits["first_later"] - is_earlier.sum(axis=1)
    return np.nonzero(both)[1] % len(visits)


def _closure(count: int, precedences: list[tuple[int, int]]) -> np.ndarray:
    """[a, b] says whether b must come before a. Precedences that form a cycle are left to the graph."""
    earlier: dict[int, list[int]] = {visit: [] for visit in range(count)}
    for first, second in precedences:
        earlier[second].append(first)
    is_earlier = np.zeros((count, count), bool)
    try:
        for visit in TopologicalSorter(earlier).static_order():
            is_earlier[visit] = is_earlier[earlier[visit]].any(axis=0)
            is_earlier[visit, earlier[visit]] = True
    except CycleError:
        pass
    return is_earlier
