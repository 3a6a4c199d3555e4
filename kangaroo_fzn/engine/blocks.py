"""Simulation of many values of one variable in one call.

This is the paper's caching taken to its end: the `candidates` are found once, and one dispatch per
term then serves a whole batch of values (see `batches`). A variable whose candidate terms are too many,
or of other kinds, has its values simulated one by one.

Consecutive values that reach only all-differents, directly or through offsets, need no vectors:
their scores are read straight along the counters.
"""

from kangaroo_fzn.core.graph import (
    ALL_DIFFERENT,
    LIMIT,
    LINEAR,
    NONE,
    Graph,
    clamp,
)
from kangaroo_fzn.core.state import State
from kangaroo_fzn.engine.batches import simulate_batch
from kangaroo_fzn.engine.candidates import BATCH, Block, find_candidates
from kangaroo_fzn.engine.execution import begin
from kangaroo_fzn.engine.lazy_propagation import assign, propagate
from kangaroo_fzn.native.kernels import entry, inline, kernel
from kangaroo_fzn.terms import all_different, linear

MIN_RUN = 16  # fewer values do not repay finding the offsets
MIN_BLOCK = 6  # fewer values do not repay finding the candidate terms


@inline
def _is_consecutive(block: Block, count: int) -> bool:
    strays = 0
    for place in range(count):
        strays |= (block.values[place] - place) ^ block.values[0]
    return strays == 0


@kernel
def _find_offsets(graph: Graph, state: State, block: Block) -> bool:
    """Says whether all candidate terms are unweighted offsets of the variable, or all-differents of those."""
    block.candidates[0].offset = 0
    for place in range(1, block.candidate_count):
        candidate = block.candidates[place]
        term, link = graph.terms[candidate.term], block.links[candidate.first_link]
        edge = graph.edges[link.edge]
        if graph.terms[edge.param].kind == ALL_DIFFERENT or link.next != NONE or state.cells[edge.param].weight != 0.0:
            return False
        candidate.offset = block.candidates[block.place[edge.param]].offset
        if term.kind != ALL_DIFFERENT:
            is_plain = term.kind == LINEAR and term.shape == linear.CLAMP and term.low == -LIMIT and term.high == LIMIT
            if not is_plain or edge.coefficient != 1 or link.edge >= term.split or state.cells[candidate.term].weight:
                return False
            candidate.offset += candidate.cache
    return block.candidate_count > 1


@kernel
def _simulate_run(graph: Graph, state: State, block: Block, variable: int, count: int) -> None:
    changes, first_value = block.changes, block.values[0]
    for column in range(count):
        changes[column] = 0.0
    for place in range(1, block.candidate_count):
        candidate = block.candidates[place]
        term, weight = graph.terms[candidate.term], state.cells[candidate.term].weight
        if term.kind == ALL_DIFFERENT:
            freed = all_different.blame(graph, state, term, block.links[candidate.first_link].edge - term.first)
            if_taken, if_unused = weight * (1 - freed), weight * -freed
            first = all_different.counter_of(term, first_value + candidate.offset)
            for column in range(count):  # a counter that nothing holds is 0 in both halves
                changes[column] += if_taken if state.memory[first + column].value else if_unused
    if 0 <= state.cells[variable].value - first_value < count:
        changes[state.cells[variable].value - first_value] = 0.0
    state.work += block.candidate_count * (2 + (count >> 5))
    state.evaluations += (block.candidate_count - 1) * count
    state.simulations += count


@kernel
def _simulate_block(graph: Graph, state: State, block: Block, variable: int, count: int) -> None:
    if count >= MIN_RUN and _find_offsets(graph, state, block) and _is_consecutive(block, count):
        _simulate_run(graph, state, block, variable, count)
    else:
        for first in range(0, count, BATCH):
            simulate_batch(graph, state, block, first, clamp(count - first, 0, BATCH))


@entry
def simulate_values(graph: Graph, state: State, block: Block, variable: int, count: int) -> None:
    """Fill `block.changes` for the first `count` of `block.values`."""
    begin(graph, state)
    if count >= MIN_BLOCK and not block.one_by_one[variable]:
        if find_candidates(graph, state, block, variable):
            _simulate_block(graph, state, block, variable, count)
            return
        block.one_by_one[variable] = 1
    for place in range(count):
        assign(graph, state, variable, block.values[place])
        block.changes[place] = propagate(graph, state)
        begin(graph, state)
