"""Takes a lifted item out of the sums over a label, such as the load of all the items that have one vehicle.

The item's label must keep some value, so its share is taken off the sums' totals directly, and put back with it.
"""

from kangaroo_fzn.core.graph import arity, first_matching_use
from kangaroo_fzn.core.state import touch
from kangaroo_fzn.engine.execution import begin, commit
from kangaroo_fzn.engine.lazy_propagation import outdate, propagate
from kangaroo_fzn.native.kernels import kernel
from kangaroo_fzn.neighbourhoods.lists.tables import LEAST_TALLIED, Lists, node_of


@kernel
def add_shares(lists: Lists, item: int, factor: int) -> None:
    """Adds them to the simulation, for the values that the labels had when the item was taken out."""
    graph, own = lists.graph, node_of(lists, item)
    for tag in range(own.first_tag, own.end_tag):
        label, value = graph.terms[lists.layout.tags[tag]], lists.tagged[tag]
        place = first_matching_use(graph, label, value)
        while place < label.end_use and graph.uses[place].match == value:
            use = graph.uses[place]
            if arity(graph.terms[use.term]) >= LEAST_TALLIED:
                touch(lists.state, use.term).trial_total += factor * use.coefficient
                outdate(graph, lists.state, use.term)
            place += 1
        lists.state.work += 6


@kernel
def update_tallies(lists: Lists, first: int, end: int) -> None:
    """Executes a step after which, of these lifted items, just the muted ones are out of the sums."""
    if len(lists.layout.tags) == 0:
        return
    begin(lists.graph, lists.state)
    for place in range(first, end):
        item = lists.waiting[place]
        own, node = lists.links[item], node_of(lists, item)
        if own.is_muted != own.is_untallied:
            for tag in range(node.first_tag, node.end_tag if own.is_muted else node.first_tag):
                lists.tagged[tag] = lists.state.cells[lists.layout.tags[tag]].value
            add_shares(lists, item, -1 if own.is_muted else 1)
            own.is_untallied = own.is_muted
    propagate(lists.graph, lists.state)
    commit(lists.state)
