"""Finds the variables that follow the flows, such as the switch that an arc needs."""

import numpy as np

from kangaroo_fzn.core.graph import Graph
from kangaroo_fzn.core.guide import Guide
from kangaroo_fzn.local_search.followers.finding import find_followers
from kangaroo_fzn.local_search.followers.tables import Roles
from kangaroo_fzn.neighbourhoods.flows.tables import Network

LONG_SHARE = 0.5  # of the movable variables


def find_switches(graph: Graph, guide: Guide, network: Network) -> Roles:
    """A constraint on most variables, such as a bound on the cost, is ignored: it would make all switches rivals."""
    is_arc = network.arc_of[: len(graph.domains)] >= 0
    needed = guide.needed[:]
    sizes = (graph.terms["end"] - graph.terms["first"])[needed]
    is_local = (sizes <= LONG_SHARE * len(guide.movable)) & (network.arc_of[needed] < 0)
    local = Guide(cost=guide.cost, needed=needed[is_local], movable=guide.movable[:], roles=guide.roles[:])
    return find_followers(graph, local, np.asarray(is_arc))
