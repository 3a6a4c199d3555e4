"""Connectedness. The violation is the number of chosen nodes that cannot be reached.

The whole graph has `low` nodes and `high` links, both numbered from 0. (An *edge* joins two terms.) The parameters are
one for each link and then one for each node, which is chosen if that is positive; and if DIRECTED then the root,
numbered from 1. `incidence` describes the data.

A walk uses chosen links between chosen nodes. It begins at the root, or if UNDIRECTED in the largest component.
"""

from kangaroo_fzn.core.chance import below, one_in
from kangaroo_fzn.core.graph import CONNECTED, LIMIT, NONE, Graph, Term, param_at
from kangaroo_fzn.core.pool import Draft, Ints, Pool
from kangaroo_fzn.core.ranges import Ranges, allows, restrict
from kangaroo_fzn.core.state import State, argument, value_of
from kangaroo_fzn.core.wishes import is_open, wish, wish_any_param, wish_other
from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.terms.incidence import DIRECTED, UNDIRECTED, Ends, across, cell, leaves, list_start, store_links

KINDS = [CONNECTED]

MARK, QUEUE, LOWEST, NEXT, ENTRY, NEEDS = range(6)  # rows of the scratch table; the first is indexed directly
ROWS = 6
SOUGHT, ABSENT, UNSEEN = range(-4, -1)  # marks; a node that has been seen has a number from 0 on
ROOT_ODDS = 8  # One wish in so many moves the root, if it can move.


def connected(pool: Pool, nodes: Ints, links: Ints, ends: Ends, root: int = NONE) -> int:
    """With a root, the links are directed."""
    shape, params = (UNDIRECTED, links + nodes) if root == NONE else (DIRECTED, (*links, *nodes, root))
    count, data = len(nodes), store_links(pool, len(nodes), ends)
    draft = Draft(CONNECTED, params, shape, low=count, high=len(links), data=data, scratch=ROWS * count)
    return pool.add(draft, 0, count)


@inline
def _node_param(graph: Graph, term: Term, node: int) -> int:
    return param_at(graph, term, term.high + node)


@inline
def _root_param(graph: Graph, term: Term) -> int:
    return param_at(graph, term, term.high + term.low)


@kernel
def _flood(graph: Graph, state: State, term: Term, start: int) -> int:
    """Give the unseen nodes that `start` reaches its number as their mark, and count them."""
    scratch, done, count = state.scratch, 0, 1
    scratch[start], scratch[cell(term, QUEUE, 0)] = start, start
    while done < count:
        node, done = scratch[cell(term, QUEUE, done)], done + 1
        first, end = list_start(graph, term, node), list_start(graph, term, node + 1)
        state.work += 1 + ((end - first) >> 1)
        for place in range(first, end):
            link = graph.data[place]
            other = across(graph, term, link, node)
            if scratch[other] == UNSEEN and leaves(graph, term, link, node) and argument(graph, state, term, link) > 0:
                scratch[other], scratch[cell(term, QUEUE, count)] = start, other
                count += 1
    return count


@kernel
def _survey(graph: Graph, state: State, term: Term) -> tuple[int, int]:
    """Returns the mark of the nodes that are reached, or NONE; and the number of chosen nodes that are not."""
    scratch, chosen, main, reached = state.scratch, 0, NONE, 0
    state.work += term.low >> 1
    for node in range(term.low):
        is_chosen = value_of(state, _node_param(graph, term, node)) > 0
        scratch[node] = UNSEEN if is_chosen else ABSENT
        chosen += is_chosen
    if term.shape == DIRECTED:
        root = value_of(state, _root_param(graph, term)) - 1
        if 0 <= root < term.low and scratch[root] == UNSEEN:
            main, reached = root, _flood(graph, state, term, root)
        return main, chosen - reached
    for node in range(term.low):
        if scratch[node] == UNSEEN:
            size = _flood(graph, state, term, node)
            if size > reached:
                main, reached = node, size
    return main, chosen - reached


@kernel
def evaluate(graph: Graph, state: State, term: Term) -> int:
    return _survey(graph, state, term)[1]


@inline
def _can_be_chosen(graph: Graph, state: State, param: int) -> bool:
    return value_of(state, param) > 0 or (graph.bounds[param].most > 0 and is_open(graph, state, param))


@kernel
def _first_missing(graph: Graph, state: State, term: Term, lost: int, main: int) -> int:
    """Returns the first node or link to choose on a shortest way from the reached nodes to a lost one's component."""
    scratch, island, done, count = state.scratch, state.scratch[lost], 0, 0
    for node in range(term.low):
        if node == lost or (island >= 0 and scratch[node] == island):
            scratch[node], scratch[cell(term, QUEUE, count)] = SOUGHT, node
            count += 1
    while done < count:
        node, done = scratch[cell(term, QUEUE, done)], done + 1
        first = list_start(graph, term, node)
        degree = list_start(graph, term, node + 1) - first
        turn = below(state, max(1, degree))
        state.work += 2 + degree
        for step in range(degree):
            link = graph.data[first + (turn + step) % degree]
            other, param = across(graph, term, link, node), param_at(graph, term, link)
            if scratch[other] == SOUGHT or not leaves(graph, term, link, other):
                continue
            if _can_be_chosen(graph, state, param) and _can_be_chosen(graph, state, _node_param(graph, term, other)):
                if scratch[other] == main:
                    return (
                        param if value_of(state, _node_param(graph, term, node)) > 0 else _node_param(graph, term, node)
                    )
                scratch[other], scratch[cell(term, QUEUE, count)] = SOUGHT, other
                count += 1
    return NONE


@kernel
def invert(graph: Graph, state: State, index: int) -> int:
    """Build towards a lost node, or give it up: the fewer are lost, the sooner."""
    term = graph.terms[index]
    main, lost_count = _survey(graph, state, term)
    if state.wish_low > 0 or lost_count == 0:
        return wish_any_param(graph, state, term)
    if term.shape == DIRECTED and is_open(graph, state, _root_param(graph, term)) and one_in(state, ROOT_ODDS):
        return wish_other(graph, state, _root_param(graph, term))
    lost, rank = NONE, below(state, lost_count)
    while rank >= 0:
        lost += 1
        rank -= state.scratch[lost] != ABSENT and state.scratch[lost] != main
    param = _node_param(graph, term, lost)
    can_go = graph.bounds[param].least <= 0 and is_open(graph, state, param)
    if not (can_go and one_in(state, 1 + min(lost_count, 3))):
        missing = _first_missing(graph, state, term, lost, main)
        if missing != NONE:
            return wish(graph, state, missing, 1, LIMIT)
    return wish(graph, state, param, -LIMIT, 0) if can_go else wish_any_param(graph, state, term)


@kernel
def _mark_possible(graph: Graph, ranges: Ranges, term: Term) -> int:
    """Returns a node that must be chosen, or NONE."""
    anchor = NONE
    ranges.work += 2 * term.low + term.high
    for node in range(term.low):
        known = ranges.of[_node_param(graph, term, node)]
        ranges.scratch[node] = UNSEEN if known.high > 0 else ABSENT
        anchor = node if known.low > 0 else anchor
    return anchor


@kernel
def _drop_unseen(graph: Graph, ranges: Ranges, term: Term) -> bool:
    for node in range(term.low):
        if ranges.scratch[node] == UNSEEN and not restrict(graph, ranges, _node_param(graph, term, node), -LIMIT, 0):
            return False
    return True


@kernel
def _reach_from_roots(graph: Graph, ranges: Ranges, term: Term) -> None:
    scratch, done, count = ranges.scratch, 0, 0
    for node in range(term.low):
        if scratch[node] == UNSEEN and allows(graph, ranges, _root_param(graph, term), node + 1):
            scratch[node], scratch[cell(term, QUEUE, count)] = 0, node
            count += 1
    while done < count:
        node, done = scratch[cell(term, QUEUE, done)], done + 1
        for place in range(list_start(graph, term, node), list_start(graph, term, node + 1)):
            link = graph.data[place]
            other = across(graph, term, link, node)
            is_new = scratch[other] == UNSEEN and leaves(graph, term, link, node)
            if is_new and ranges.of[param_at(graph, term, link)].high > 0:
                scratch[other], scratch[cell(term, QUEUE, count)] = 0, other
                count += 1


@inline
def _enter(graph: Graph, ranges: Ranges, term: Term, node: int, link: int, number: int) -> None:
    scratch = ranges.scratch
    scratch[node] = scratch[cell(term, LOWEST, node)] = number
    scratch[cell(term, NEXT, node)], scratch[cell(term, ENTRY, node)] = list_start(graph, term, node), link
    scratch[cell(term, NEEDS, node)] = ranges.of[_node_param(graph, term, node)].low > 0


@inline
def _leave(graph: Graph, ranges: Ranges, term: Term, node: int, parent: int) -> bool:
    """If a node in this subtree must be chosen, so must a parent or a link that it cannot get round."""
    scratch, lowest = ranges.scratch, ranges.scratch[cell(term, LOWEST, node)]
    scratch[cell(term, LOWEST, parent)] = min(scratch[cell(term, LOWEST, parent)], lowest)
    if not scratch[cell(term, NEEDS, node)]:
        return True
    scratch[cell(term, NEEDS, parent)] = 1
    if lowest >= scratch[parent] and not restrict(graph, ranges, _node_param(graph, term, parent), 1, LIMIT):
        return False
    link = scratch[cell(term, ENTRY, node)]
    return lowest <= scratch[parent] or restrict(graph, ranges, param_at(graph, term, link), 1, LIMIT)


@kernel
def _keep_cuts(graph: Graph, ranges: Ranges, term: Term, anchor: int) -> bool:
    """Tarjan's search for cut nodes and bridges, whatever the directions. Numbers the nodes that it visits."""
    scratch, node, count = ranges.scratch, anchor, 1
    _enter(graph, ranges, term, anchor, NONE, 0)
    while True:
        place, entry = scratch[cell(term, NEXT, node)], scratch[cell(term, ENTRY, node)]
        if place == list_start(graph, term, node + 1):
            if entry == NONE:
                return True
            child, node = node, across(graph, term, entry, node)
            if not _leave(graph, ranges, term, child, node):
                return False
            continue
        link, scratch[cell(term, NEXT, node)] = graph.data[place], place + 1
        other = across(graph, term, link, node)
        if link == entry or scratch[other] == ABSENT or ranges.of[param_at(graph, term, link)].high <= 0:
            continue
        if scratch[other] == UNSEEN:
            _enter(graph, ranges, term, other, link, count)
            node, count = other, count + 1
        else:
            scratch[cell(term, LOWEST, node)] = min(scratch[cell(term, LOWEST, node)], scratch[other])


@kernel
def narrow(graph: Graph, ranges: Ranges, index: int) -> bool:
    """Drop the nodes that are out of reach, and choose the nodes and links that all ways must use."""
    term = graph.terms[index]
    if ranges.of[index].high > 0:
        return True
    if term.shape == DIRECTED:
        _mark_possible(graph, ranges, term)
        _reach_from_roots(graph, ranges, term)
        if not _drop_unseen(graph, ranges, term):
            return False
    anchor = _mark_possible(graph, ranges, term)
    return anchor == NONE or (_keep_cuts(graph, ranges, term, anchor) and _drop_unseen(graph, ranges, term))
