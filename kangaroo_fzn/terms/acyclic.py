"""Freedom from cycles. The violation is the number of chosen links that close one in a depth-first search.

The parameters are the links (see `incidence`). The search takes the nodes, and each one's links, in their order.
"""

from kangaroo_fzn.core.chance import below, one_in
from kangaroo_fzn.core.graph import ACYCLIC, LIMIT, NONE, Graph, Term, param_at
from kangaroo_fzn.core.pool import Draft, Ints, Pool
from kangaroo_fzn.core.ranges import Ranges, restrict
from kangaroo_fzn.core.state import State, argument
from kangaroo_fzn.core.wishes import is_open, wish, wish_any_param
from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.native.records import I64, Table
from kangaroo_fzn.terms.incidence import (
    DIRECTED,
    Ends,
    across,
    cell,
    head_of,
    leaves,
    list_start,
    store_links,
    tail_of,
)

KINDS = [ACYCLIC]

# Rows of the scratch table; the first is indexed directly. After them comes each link's status.
MARK, NEXT, ENTRY, FINISHED, REACHES = range(5)
ROWS = 5
UNSEEN, OPEN = -2, -1  # marks; a finished node has the number of the one at which its search began
UNCHOSEN, CHOSEN, CLOSING = -2, -1, 0  # statuses; CLOSING + the node from which the link was followed
MASK_BITS = 62
MAX_CLOSURE = 1000  # nodes; with more, a directed cycle is noticed only once it is closed


def acyclic(pool: Pool, node_count: int, links: Ints, ends: Ends, shape: int) -> int:
    data, scratch = store_links(pool, node_count, ends), ROWS * node_count + len(links)
    draft = Draft(ACYCLIC, links, shape, low=node_count, high=len(links), data=data, scratch=scratch)
    return pool.add(draft, 0, len(links))


@inline
def _status(term: Term, link: int) -> int:
    return cell(term, ROWS, link)


@inline
def _enter(graph: Graph, scratch: Table[I64], term: Term, node: int, link: int) -> None:
    scratch[node], scratch[cell(term, ENTRY, node)] = OPEN, link
    scratch[cell(term, NEXT, node)] = list_start(graph, term, node)


@kernel
def _count_closing(graph: Graph, scratch: Table[I64], term: Term) -> int:
    """Search the CHOSEN links. Lists the nodes in the order in which they are FINISHED."""
    closing, finished = 0, 0
    for node in range(term.low):
        scratch[node] = UNSEEN
    for start in range(term.low):
        node = start if scratch[start] == UNSEEN else NONE
        if node != NONE:
            _enter(graph, scratch, term, node, NONE)
        while node != NONE:
            place, entry = scratch[cell(term, NEXT, node)], scratch[cell(term, ENTRY, node)]
            if place == list_start(graph, term, node + 1):
                scratch[node], scratch[cell(term, FINISHED, finished)] = start, node
                node, finished = NONE if entry == NONE else across(graph, term, entry, node), finished + 1
                continue
            link, scratch[cell(term, NEXT, node)] = graph.data[place], place + 1
            if scratch[_status(term, link)] == CHOSEN and link != entry and leaves(graph, term, link, node):
                other = across(graph, term, link, node)
                if scratch[other] == OPEN:
                    scratch[_status(term, link)], closing = CLOSING + node, closing + 1
                elif scratch[other] == UNSEEN:
                    _enter(graph, scratch, term, other, link)
                    node = other
    return closing


@kernel
def evaluate(graph: Graph, state: State, term: Term) -> int:
    state.work += term.low + 2 * term.high
    for link in range(term.high):
        state.scratch[_status(term, link)] = CHOSEN if argument(graph, state, term, link) > 0 else UNCHOSEN
    return _count_closing(graph, state.scratch, term)


@kernel
def invert(graph: Graph, state: State, index: int) -> int:
    """Drop any link of one of the cycles."""
    term, scratch, link = graph.terms[index], state.scratch, NONE
    closing = evaluate(graph, state, term)
    if state.wish_low > 0 or closing == 0:
        return wish_any_param(graph, state, term)
    rank = below(state, closing)
    while rank >= 0:
        link += 1
        rank -= scratch[_status(term, link)] >= CLOSING
    node, found, candidates = scratch[_status(term, link)] - CLOSING, NONE, 0
    top = across(graph, term, link, node)
    while True:
        param = param_at(graph, term, link)
        if graph.bounds[param].least <= 0 and is_open(graph, state, param):
            candidates += 1
            found = param if one_in(state, candidates) else found
        if node == top:
            return NONE if found == NONE else wish(graph, state, found, -LIMIT, 0)
        link = scratch[cell(term, ENTRY, node)]
        node = across(graph, term, link, node)


@inline
def _drop(graph: Graph, ranges: Ranges, term: Term, link: int) -> bool:
    return restrict(graph, ranges, param_at(graph, term, link), -LIMIT, 0)


@kernel
def _drop_links_back(graph: Graph, ranges: Ranges, term: Term, first: int) -> bool:
    """Find which of the MASK_BITS nodes from `first` on each node reaches. None of those may lead to it."""
    scratch = ranges.scratch
    ranges.work += term.low + term.high
    for rank in range(term.low):
        node = scratch[cell(term, FINISHED, rank)]
        mask = 1 << (node - first) if first <= node < first + MASK_BITS else 0
        for place in range(list_start(graph, term, node), list_start(graph, term, node + 1)):
            link = graph.data[place]
            if scratch[_status(term, link)] == CHOSEN and tail_of(graph, term, link) == node:
                mask |= scratch[cell(term, REACHES, head_of(graph, term, link))]
        scratch[cell(term, REACHES, node)] = mask
    for link in range(term.high):
        bit, mask = tail_of(graph, term, link) - first, scratch[cell(term, REACHES, head_of(graph, term, link))]
        if 0 <= bit < MASK_BITS and (mask >> bit) & 1 and not _drop(graph, ranges, term, link):
            return False
    return True


@kernel
def narrow(graph: Graph, ranges: Ranges, index: int) -> bool:
    """Drop each link that would close a cycle with those that must be chosen."""
    term, scratch = graph.terms[index], ranges.scratch
    if ranges.of[index].high > 0:
        return True
    ranges.work += term.low + 2 * term.high
    for link in range(term.high):
        scratch[_status(term, link)] = CHOSEN if ranges.of[param_at(graph, term, link)].low > 0 else UNCHOSEN
    if _count_closing(graph, scratch, term) > 0:
        return False
    if term.shape == DIRECTED:
        for first in range(0, term.low if term.low <= MAX_CLOSURE else 0, MASK_BITS):
            if not _drop_links_back(graph, ranges, term, first):
                return False
        return True
    for link in range(term.high):
        is_inner = scratch[tail_of(graph, term, link)] == scratch[head_of(graph, term, link)]
        if is_inner and scratch[_status(term, link)] == UNCHOSEN and not _drop(graph, ranges, term, link):
            return False
    return True
