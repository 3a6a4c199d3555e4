"""The paper's value and swap selectors.

Each simulates some moves and offers them to a `Selector`, which keeps the best so far and draws
evenly among ties.
"""

import math

from kangaroo_fzn.core.chance import below
from kangaroo_fzn.core.graph import NONE, Graph, in_domain, value_at
from kangaroo_fzn.core.state import State
from kangaroo_fzn.engine.blocks import simulate_values
from kangaroo_fzn.engine.candidates import Block, new_block
from kangaroo_fzn.engine.swap_rows import SwapRows, fill_rows, new_swap_rows, simulate_row_swaps
from kangaroo_fzn.engine.swaps import Swaps, new_swaps, simulate_swaps
from kangaroo_fzn.native.kernels import as_bits, inline, kernel
from kangaroo_fzn.native.records import F64, I32, I64, Record, Table
from kangaroo_fzn.paper.ordering import Ordering, is_selectable

CHUNK = 1024  # values simulated in one call
MAX_ENUMERATED = 1 << 20  # values; with more, one step would outlast a slice
SAMPLED = 64 * CHUNK  # values tried from a wider domain
HIGHEST = (1 << 63) - 1


class Selector(Record):
    block: Block
    swaps: Swaps
    rows: SwapRows
    rivals: Table[I32]  # the variables among which swaps are tried
    rival_count: I64
    has_one_domain: I64  # so that all their swaps are allowed
    has_rows: I64
    variable: I64  # of the best move, or NONE
    value: I64  # which it takes
    partner: I64  # which takes its old value, or NONE
    key: I64
    ties: I64


def new_selector(graph: Graph, use_caches: bool = True) -> Selector:
    block = new_block(graph, CHUNK, use_caches)
    return Selector(block=block, swaps=new_swaps(graph), rows=new_swap_rows(graph), rivals=len(graph.domains))


@inline
def start_selection(selector: Selector) -> None:
    selector.variable, selector.key, selector.ties = NONE, _key(math.inf) - 1, 0


@inline
def _key(change: float) -> int:
    """Returns an integer in the same order. A least integer is found by vector instructions, a least float not."""
    bits = as_bits(change)
    return bits ^ ((bits >> 63) & HIGHEST)


@inline
def _offer(state: State, selector: Selector, changes: Table[F64], count: int) -> int:
    """Returns the place of a move that is now the best, or NONE."""
    least, ties = HIGHEST, 0
    for place in range(count):
        least = min(least, _key(changes[place]))
    if least > selector.key:
        return NONE
    for place in range(count):
        ties += _key(changes[place]) == least
    selector.key, selector.ties = least, ties + (selector.ties if least == selector.key else 0)
    skipped = below(state, selector.ties)
    for place in range(count if skipped < ties else 0):
        skipped -= _key(changes[place]) == least
        if skipped < 0:
            return place
    return NONE


@kernel
def offer_listed(graph: Graph, state: State, selector: Selector, variable: int, count: int, may_stay: bool) -> None:
    """Offer the first `count` of `selector.block.values`."""
    block = selector.block
    simulate_values(graph, state, block, variable, count)
    for place in range(0 if may_stay else count):
        if block.values[place] == state.cells[variable].value:
            block.changes[place] = math.inf
    place = _offer(state, selector, block.changes, count)
    if place != NONE:
        selector.variable, selector.value, selector.partner = variable, block.values[place], NONE


@kernel
def offer_values(graph: Graph, state: State, selector: Selector, variable: int, may_stay: bool) -> None:
    """Offer all the values of a variable, or a sample if there are too many."""
    size, values = graph.domains[variable].size, selector.block.values
    for first in range(0, size if size <= MAX_ENUMERATED else SAMPLED, CHUNK):
        count = min(CHUNK, size - first)
        if size <= MAX_ENUMERATED:
            for place in range(count):
                values[place] = value_at(graph, variable, first + place)
        else:
            for place in range(count):
                values[place] = value_at(graph, variable, below(state, size))
        offer_listed(graph, state, selector, variable, count, may_stay)


@kernel
def list_rivals(graph: Graph, ordering: Ordering, selector: Selector, group: Table[I32], first: int, end: int) -> None:
    """Let those of group[first:end] that are not tabu swap with each other."""
    count = 0
    for place in range(first, end):
        if is_selectable(graph, ordering, group[place]):
            selector.rivals[count] = selector.swaps.partners[count] = group[place]
            count += 1
    selector.rival_count = count


@kernel
def prepare_swaps(graph: Graph, state: State, selector: Selector, has_one_domain: bool) -> None:
    selector.has_one_domain = has_one_domain
    selector.has_rows = has_one_domain and fill_rows(graph, state, selector.swaps, selector.rows, selector.rival_count)


@kernel
def _list_partners(graph: Graph, state: State, selector: Selector, rank: int) -> int:
    variable, count = selector.rivals[rank], 0
    for place in range(rank):
        partner = selector.swaps.partners[count] = selector.rivals[place]
        fits = in_domain(graph, variable, state.cells[partner].value)
        count += fits and in_domain(graph, partner, state.cells[variable].value)
    state.work += rank
    return count


@kernel
def offer_swaps(graph: Graph, state: State, selector: Selector, rank: int) -> None:
    """Offer the swaps of one rival with those before it."""
    variable, swaps = selector.rivals[rank], selector.swaps
    count = rank if selector.has_one_domain else _list_partners(graph, state, selector, rank)
    if selector.has_rows:
        simulate_row_swaps(state, swaps, selector.rows, rank)
    else:
        simulate_swaps(graph, state, swaps, variable, count)
    place = _offer(state, selector, swaps.changes, count)
    if place != NONE:
        selector.variable, selector.partner = variable, swaps.partners[place]
        selector.value = state.cells[selector.partner].value
