"""Finds the constraints on the number of open chains, by evaluating the graph with each item in a chain of its own."""

from typing import NamedTuple

import numpy as np

from kangaroo_fzn.core.graph import Graph
from kangaroo_fzn.core.guide import Guide
from kangaroo_fzn.core.state import new_state
from kangaroo_fzn.engine.execution import post_constraints, recompute
from kangaroo_fzn.neighbourhoods.lists.scopes import MANY, scopes_of

TRIED_ARCS = 6
MOST_SHARED = 8  # constraints that are taken to be about every item


class Caps(NamedTuple):
    lists: int  # that there can be
    rules: np.ndarray  # that items on the bench may break, since each is shown as a chain


def find_caps(graph: Graph, guide: Guide, variables: np.ndarray, padding: int) -> Caps:
    """A constraint counts the chains if any one arc lowers its violation by the same amount."""
    needed, domains, state = guide.needed[:], graph.domains[:][variables], new_state(graph)
    rules = needed[scopes_of(graph, variables, np.arange(len(variables)))["low"][needed] == MANY]
    apart = np.array(graph.domains["lower"])
    apart[variables] = np.clip(padding, domains["lower"], domains["upper"])

    def violations(values: np.ndarray) -> np.ndarray:
        state.cells["value"][: len(values)] = values
        recompute(graph, state)
        return np.array(state.cells["value"][rules])

    violations(apart)
    post_constraints(graph, state)
    excess, falls = violations(apart), []
    ends = np.flatnonzero((apart[variables] == padding) & (domains["size"] > 1))
    for end in ends[:: 1 + len(ends) // TRIED_ARCS] if excess.any() else ():
        linked = apart.copy()
        linked[variables[end]] = domains["lower"][end] + domains["upper"][end] - padding
        falls.append(excess - violations(linked))
    if not falls:
        return Caps(len(variables), rules[:0])
    is_count = (falls[0] > 0) & (np.ptp(falls, axis=0) == 0)
    arcs = int((-(-excess[is_count] // falls[0][is_count])).max(initial=0))
    lists = int((apart[variables] == padding).sum()) - arcs
    shared = rules[excess > 0] if np.count_nonzero(excess) <= MOST_SHARED else rules[is_count][:MOST_SHARED]
    return Caps(lists if lists > 0 else len(variables), shared)
