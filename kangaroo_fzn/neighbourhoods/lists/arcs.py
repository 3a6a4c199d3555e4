"""Reads from the domains which arcs there are among open chains.

Their variables show an item on the bench, or one whose arc is forbidden, as the last of a chain.
"""

from kangaroo_fzn.core.graph import NONE, in_domain
from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.neighbourhoods.lists.tables import Lists, family_of, labelled, node_of

MOST_SAMPLED = 32  # values of a domain


@inline
def may_link(lists: Lists, tail: int, head: int) -> bool:
    variable = node_of(lists, tail).variable
    return variable == NONE or in_domain(lists.graph, variable, node_of(lists, head).label)


@kernel
def shown_label(lists: Lists, tail: int, head: int) -> int:
    """Returns the value that the tail's variable has while the head follows it."""
    family = family_of(lists, tail)
    is_cut = family.is_headless != 0 and (tail == head or not may_link(lists, tail, head))
    return family.padding if is_cut else node_of(lists, head).label


@kernel
def slack(lists: Lists, tail: int, head: int) -> float:
    """Estimates how many items could go between two. Where arcs lead forward in time, that tells the wait."""
    if may_link(lists, head, tail):
        return 0.0
    domain, family = lists.graph.domains[node_of(lists, tail).variable], family_of(lists, tail)
    step, count = 1 + domain.size // MOST_SAMPLED, 0
    for place in range(0, domain.size, step):
        label = domain.lower + place if domain.first == NONE else lists.graph.domain_values[domain.first + place]
        middle = labelled(lists.layout, family, label)
        count += middle != NONE and may_link(lists, middle, head)
        lists.state.work += 2
    return float(count * step)
