"""The candidate terms of one variable: those that a change of its value can reach.

They are found once for a block of values, each with its candidate parameters and with the part of its
total that stays fixed.
"""

from kangaroo_fzn.core.graph import (
    ALL_DIFFERENT,
    ARITHMETIC,
    EXTREMUM,
    LOOKUP,
    NONE,
    Graph,
    Term,
    arity,
    is_sum,
)
from kangaroo_fzn.core.sorting import set_pair, sort_pairs
from kangaroo_fzn.core.state import State
from kangaroo_fzn.native.kernels import kernel
from kangaroo_fzn.native.records import F64, I8, I32, I64, Record, Table
from kangaroo_fzn.terms import all_different, linear

BATCH = 64  # values that are simulated side by side
MAX_CANDIDATE_TERMS = 1024  # Each has a vector, and all should stay in the processor's cache.
MAX_CANDIDATE_EDGES = 4096
MAX_EXTREMUM_ARITY = 16  # A batch rescans all of its parameters.
MAX_COMPARED = 32  # candidate parameters of an all-different, which are compared in pairs
SPARE = BATCH * MAX_CANDIDATE_TERMS  # where the vector of no term starts


class Candidate(Record):
    term: I32
    first_link: I32
    cache: I64  # the total without the candidate parameters
    offset: I64  # from the variable, in a run


class Link(Record):
    """One candidate parameter of a candidate term."""

    edge: I32
    next: I32


class Block(Record):
    values: Table[I64]  # the values to try
    changes: Table[F64]  # and the weighted change that each would make
    candidates: Table[Candidate]
    candidate_count: I64
    links: Table[Link]
    link_count: I64
    order: Table[I64]  # (term, candidate) pairs
    place: Table[I32]  # each term's place among the candidates, or NONE
    vectors: Table[I64]  # by candidate, its value in each column of the batch
    one_by_one: Table[I8]


def new_block(graph: Graph, size: int, use_caches: bool = True) -> Block:
    block = Block(
        values=size + BATCH,
        changes=size + BATCH,
        candidates=MAX_CANDIDATE_TERMS,
        links=MAX_CANDIDATE_EDGES,
        order=2 * MAX_CANDIDATE_TERMS,
        place=graph.live,
        vectors=SPARE + BATCH,
        one_by_one=len(graph.domains),
    )
    block.place[:], block.one_by_one[:] = NONE, not use_caches
    return block


@kernel
def _links_so_far(block: Block, index: int) -> int:
    count, link = 0, NONE if block.place[index] == NONE else block.candidates[block.place[index]].first_link
    while link != NONE:
        count, link = count + 1, block.links[link].next
    return count


@kernel
def _fits(block: Block, index: int, term: Term) -> bool:
    if term.cyclic:
        return False
    if term.kind == ALL_DIFFERENT:
        return term.shape == all_different.COUNTED and term.constant == 0 and _links_so_far(block, index) < MAX_COMPARED
    if term.kind == EXTREMUM:
        return arity(term) <= MAX_EXTREMUM_ARITY
    return is_sum(term.kind) or term.kind == LOOKUP or term.kind == ARITHMETIC


@kernel
def _add_candidate(state: State, block: Block, index: int) -> None:
    place = block.candidate_count
    block.candidate_count += 1
    block.place[index] = place
    set_pair(block.order, place, index, place)
    candidate = block.candidates[place]
    candidate.term, candidate.first_link, candidate.cache = index, NONE, state.cells[index].total


@kernel
def find_candidates(graph: Graph, state: State, block: Block, variable: int) -> bool:
    for place in range(block.candidate_count):
        block.place[block.candidates[place].term] = NONE
    block.candidate_count = block.link_count = done = 0
    _add_candidate(state, block, variable)
    while done < block.candidate_count:
        source = block.candidates[done].term
        for place in range(graph.terms[source].first_use, graph.terms[source].end_use):
            use = graph.uses[place]
            term, is_new = graph.terms[use.term], block.place[use.term] == NONE
            if state.cells[use.term].needs == 0 and term.first_use == term.end_use:
                continue
            is_full = block.candidate_count == MAX_CANDIDATE_TERMS or block.link_count == MAX_CANDIDATE_EDGES
            if is_full or state.cells[use.term].needs == 0 or not _fits(block, use.term, term):
                return False
            if is_new:
                _add_candidate(state, block, use.term)
            candidate, link = block.candidates[block.place[use.term]], block.links[block.link_count]
            link.edge, link.next, candidate.first_link = use.edge, candidate.first_link, block.link_count
            block.link_count += 1
            if is_sum(term.kind):
                candidate.cache -= linear.summand(graph, term, use.edge, state.cells[source].value)
        done += 1
    sort_pairs(block.order, block.candidate_count)
    state.work += 4 * block.link_count
    return True
