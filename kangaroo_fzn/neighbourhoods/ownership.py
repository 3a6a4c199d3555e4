"""Finds which neighbourhood moves which variables."""

from typing import NamedTuple

import numpy as np

from kangaroo_fzn.core.graph import NONE, Graph
from kangaroo_fzn.core.guide import Guide
from kangaroo_fzn.local_search.followers.finding import find_followers
from kangaroo_fzn.local_search.followers.tables import Roles
from kangaroo_fzn.neighbourhoods.assignments.finding import assignments_in_words, find_assignments
from kangaroo_fzn.neighbourhoods.assignments.symmetry import find_pairings
from kangaroo_fzn.neighbourhoods.assignments.tables import Assignments
from kangaroo_fzn.neighbourhoods.flows.finding import find_network, network_in_words
from kangaroo_fzn.neighbourhoods.flows.switches import find_switches
from kangaroo_fzn.neighbourhoods.flows.tables import Network
from kangaroo_fzn.neighbourhoods.lists.layout import find_lists, lists_in_words, owned_variables
from kangaroo_fzn.neighbourhoods.lists.tables import Layout
from kangaroo_fzn.settings import Settings


class Ownership(NamedTuple):
    """The general moves have the variables that none of these has."""

    lists: Layout | None = None
    assignments: Assignments | None = None
    followers: Roles | None = None
    network: Network | None = None  # of flows

    def in_words(self) -> list[str]:
        lines = lists_in_words(self.lists) if self.lists else []
        lines += network_in_words(self.network) if self.network else []
        return lines + (assignments_in_words(self.assignments) if self.assignments else [])


def find_ownership(graph: Graph, guide: Guide, settings: Settings, wants_assignments: bool) -> Ownership:
    lists = find_lists(graph, guide) if settings.uses("lists") else None
    if not (lists or wants_assignments):
        return _of_flows(graph, guide, settings)
    pairings = find_pairings(graph)
    if lists and pairings.rounds and (pairings.seats[owned_variables(lists)] != NONE).any():
        lists = None  # A partner looks like a successor, but no list is symmetric.
    is_taken = np.zeros(len(graph.domains), bool)
    is_taken[owned_variables(lists) if lists else []] = True
    followers = find_followers(graph, guide, is_taken) if settings.uses("followers") else None
    is_taken[followers.members[:] if followers else []] = True
    assignments = find_assignments(graph, guide, is_taken, pairings) if settings.uses("assignments") else None
    return Ownership(lists, assignments, followers) if lists or assignments else _of_flows(graph, guide, settings)


def _of_flows(graph: Graph, guide: Guide, settings: Settings) -> Ownership:
    network = find_network(graph, guide) if settings.uses("flows") and guide.cost != NONE else None
    if network is None:
        return Ownership()
    switches = find_switches(graph, guide, network) if settings.uses("followers") else None
    return Ownership(followers=switches, network=network)
