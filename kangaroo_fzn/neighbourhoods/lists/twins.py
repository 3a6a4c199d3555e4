"""Twins are optional items of several families that one rule is about, as a customer is in each vehicle's `subcircuit`.

They are lifted together, and the one with the shortest detour is tried first. So a visit moves between the families.
"""

import numpy as np

from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.neighbourhoods.lists.candidates import FAR, gather_candidates
from kangaroo_fzn.neighbourhoods.lists.lifting import unmute
from kangaroo_fzn.neighbourhoods.lists.tables import Layout, Lists, node_of
from kangaroo_fzn.neighbourhoods.lists.trials import BLIND_FEE, draw_fee

JOINING_ROUNDS = 3  # in which the least node of a group spreads through its rules


def link_twins(layout: Layout) -> None:
    """Links each group in a ring, unless it has two items of one family."""
    nodes = layout.nodes[:]
    subjects = np.repeat(np.arange(len(nodes)), nodes["end_rule"] - nodes["first_rule"])
    is_spare = np.isin(subjects, layout.spares[:])
    subjects, rules = subjects[is_spare], np.unique(layout.rules[:][is_spare], return_inverse=True)[1]
    is_single = _is_unique(rules * len(layout.families) + nodes["family"][subjects])
    subjects, rules, groups = subjects[is_single], rules[is_single], np.arange(len(nodes))
    for _ in range(JOINING_ROUNDS):
        least = np.full(len(is_single), len(nodes))
        np.minimum.at(least, rules, groups[subjects])
        np.minimum.at(groups, subjects, least[rules])
    is_clashing = np.isin(groups, groups[~_is_unique(groups * len(layout.families) + nodes["family"])])
    members = np.flatnonzero(~is_clashing & ~_is_unique(groups))
    members = members[np.argsort(groups[members], kind="stable")]
    for ring in np.split(members, np.flatnonzero(np.diff(groups[members])) + 1):
        layout.nodes["twin"][ring] = np.roll(ring, 1)


def _is_unique(keys: np.ndarray) -> np.ndarray:
    _, places, counts = np.unique(keys, return_inverse=True, return_counts=True)
    return np.asarray(counts[places] == 1)


@inline
def awaits_twin(lists: Lists, item: int) -> bool:
    """Twins wait side by side, once they have been ranked."""
    return node_of(lists, item).twin != NONE and lists.ranked_count > 0


@kernel
def _shortest_detour(lists: Lists, item: int) -> float:
    gather_candidates(lists, item, False, FAR)
    least = FAR
    for place in range(lists.candidate_count):
        least = min(least, lists.candidates[place].detour)
    return least + draw_fee(lists, item, BLIND_FEE)


@kernel
def rank_twins(lists: Lists) -> None:
    """Brings the twins of the next item to the front, the best first. Their rules count from now on."""
    waiting, last = lists.waiting, lists.waiting_count - 1
    item = twin = waiting[last] + 0
    while node_of(lists, item).twin != NONE and lists.links[twin].is_muted and lists.is_waiting[twin]:
        unmute(lists, twin)
        lists.links[twin].detour, place, end = _shortest_detour(lists, twin), last, last - lists.ranked_count
        while waiting[place] != twin:
            place -= 1
        waiting[place] = waiting[end]
        while end < last and lists.links[waiting[end + 1]].detour > lists.links[twin].detour:
            waiting[end], end = waiting[end + 1], end + 1
        waiting[end], lists.ranked_count = twin, lists.ranked_count + 1
        twin = node_of(lists, twin).twin


@kernel
def owed_by(lists: Lists, item: int) -> float:
    """Returns the weighted violation of the rules about an item."""
    total = 0.0
    for place in range(node_of(lists, item).first_rule, node_of(lists, item).end_rule):
        cell = lists.state.cells[lists.layout.rules[place]]
        total += cell.weight * cell.value * cell.requisite
    return total
