"""Finds an item whose move might mend a violated constraint."""

from kangaroo_fzn.core.chance import below, one_in
from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.local_search.proposals import find_variable
from kangaroo_fzn.local_search.searcher import Searcher
from kangaroo_fzn.native.kernels import kernel
from kangaroo_fzn.neighbourhoods.lists.tables import PLACE, Lists, after, before, is_item, labelled, node_of

MOST_STEPS = 6  # along the list, since what is violated at a node was often caused a little earlier


@kernel
def _node_about(lists: Lists, term: int) -> int:
    layout, subject = lists.layout, lists.layout.subjects[term]
    if subject > PLACE:
        return subject
    family = layout.families[layout.subject_families[PLACE - subject]]
    return labelled(layout, family, lists.state.cells[layout.places[PLACE - subject]].value)


@kernel
def _item_at(lists: Lists, node: int) -> int:
    """An anchor stands for an item next to it."""
    if not is_item(lists, node):
        node = before(lists, node) if is_item(lists, before(lists, node)) else after(lists, node)
    return node if is_item(lists, node) else NONE


@kernel
def item_about(lists: Lists, constraint: int) -> int:
    node = _node_about(lists, constraint)
    return NONE if node == NONE else _item_at(lists, node)


@kernel
def item_behind(lists: Lists, searcher: Searcher, constraint: int) -> int:
    """Returns NONE if the constraint leads to none."""
    state, node = lists.state, _node_about(lists, constraint)
    if node == NONE or one_in(state, 3):
        variable = find_variable(searcher, constraint, 0)
        node = node if variable == NONE or _node_about(lists, variable) == NONE else _node_about(lists, variable)
    if node == NONE:
        return NONE
    if node_of(lists, node).partner != NONE and one_in(state, 2):
        return node_of(lists, node).partner
    for _ in range(below(state, MOST_STEPS) if one_in(state, 2) else 0):
        node = before(lists, node) if is_item(lists, before(lists, node)) else node
    return _item_at(lists, node)
