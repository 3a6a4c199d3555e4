"""Sweeps the candidate terms once for a batch of values, in loops that compile to vector instructions."""

from kangaroo_fzn.core.graph import (
    ALL_DIFFERENT,
    EXTREMUM,
    LOOKUP,
    NONE,
    Graph,
    arity,
    is_sum,
    param_at,
)
from kangaroo_fzn.core.sorting import item_at
from kangaroo_fzn.core.state import State, seen
from kangaroo_fzn.engine.candidates import BATCH, SPARE, Block, Candidate
from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.terms import all_different, arithmetic, element, extremum, linear


@inline
def _vector_of(block: Block, term: int) -> int:
    return BATCH * block.place[term]


@kernel
def _sweep_linear(graph: Graph, block: Block, candidate: Candidate, width: int) -> None:
    term, vectors, out = graph.terms[candidate.term], block.vectors, _vector_of(block, candidate.term)
    for column in range(width):
        vectors[out + column] = candidate.cache
    link = candidate.first_link
    while link != NONE:
        edge = graph.edges[block.links[link].edge]
        source = _vector_of(block, edge.param)
        if block.links[link].edge < term.split:
            for column in range(width):
                vectors[out + column] += edge.coefficient * vectors[source + column]
        else:
            for column in range(width):
                vectors[out + column] += edge.coefficient * (vectors[source + column] == edge.match)
        link = block.links[link].next
    for column in range(width):
        vectors[out + column] = linear.finish(term, vectors[out + column])


@inline
def _value_in(state: State, block: Block, term: int, column: int) -> int:
    return state.cells[term].value if block.place[term] == NONE else block.vectors[_vector_of(block, term) + column]


@kernel
def _sweep_extremum(graph: Graph, state: State, block: Block, index: int, width: int) -> None:
    term, vectors, out = graph.terms[index], block.vectors, _vector_of(block, index)
    for column in range(width):
        vectors[out + column] = -term.constant * extremum.UNKNOWN
    for slot in range(arity(term)):
        param = param_at(graph, term, slot)
        for column in range(width):
            best, value = vectors[out + column], _value_in(state, block, param, column)
            vectors[out + column] = value if (value > best) == (term.constant == extremum.MAXIMUM) else best


@kernel
def _total_undone(graph: Graph, state: State, block: Block, candidate: Candidate) -> int:
    """Returns the repeats in an all-different without its candidate parameters."""
    term, total, link = graph.terms[candidate.term], candidate.cache, candidate.first_link
    while link != NONE:
        held, other = seen(state, term, block.links[link].edge - term.first), link
        holders = state.memory[all_different.counter_of(term, held)].value & all_different.COUNT_MASK
        while other != NONE:
            holders -= seen(state, term, block.links[other].edge - term.first) == held
            other = block.links[other].next
        total, link = total - (holders > 0), block.links[link].next
    return total


@kernel
def _count_rivals(graph: Graph, state: State, block: Block, candidate: Candidate, link: int, width: int) -> None:
    """Fill the spare vector with how many others hold the value of one candidate parameter.

    Of the other candidate parameters, only those listed before it count, so each repeat counts once.
    """
    term, vectors, other, is_earlier = graph.terms[candidate.term], block.vectors, candidate.first_link, True
    own, first_counter = _vector_of(block, graph.edges[block.links[link].edge].param), all_different.counter_of(term, 0)
    for column in range(width):
        vectors[SPARE + column] = state.memory[first_counter + vectors[own + column]].value & all_different.COUNT_MASK
    while other != NONE:
        edge, is_earlier = block.links[other].edge, is_earlier and other != link
        held, theirs = seen(state, term, edge - term.first), _vector_of(block, graph.edges[edge].param)
        for column in range(width):
            joins = int(vectors[theirs + column] == vectors[own + column]) & int(is_earlier)
            vectors[SPARE + column] += joins - (vectors[own + column] == held)
        other = block.links[other].next
        state.work += 1 + (width >> 4)


@kernel
def _sweep_all_different(graph: Graph, state: State, block: Block, candidate: Candidate, width: int) -> None:
    out, link = _vector_of(block, candidate.term), candidate.first_link
    rest = _total_undone(graph, state, block, candidate)
    for column in range(width):
        block.vectors[out + column] = rest
    while link != NONE:
        _count_rivals(graph, state, block, candidate, link, width)
        for column in range(width):
            block.vectors[out + column] += block.vectors[SPARE + column] > 0
        link = block.links[link].next


@kernel
def _sweep(graph: Graph, state: State, block: Block, candidate: Candidate, width: int) -> None:
    term, out = graph.terms[candidate.term], _vector_of(block, candidate.term)
    if is_sum(term.kind):
        _sweep_linear(graph, block, candidate, width)
    elif term.kind == EXTREMUM:
        _sweep_extremum(graph, state, block, candidate.term, width)
    elif term.kind == ALL_DIFFERENT:
        _sweep_all_different(graph, state, block, candidate, width)
    elif term.kind == LOOKUP:
        source = _vector_of(block, param_at(graph, term, 0))
        for column in range(width):
            block.vectors[out + column] = element.look_up(graph, term, block.vectors[source + column])
    else:
        for column in range(width):
            left = _value_in(state, block, param_at(graph, term, 0), column)
            right = _value_in(state, block, param_at(graph, term, 1), column)
            block.vectors[out + column] = arithmetic.apply(term.shape, left, right)


@kernel
def simulate_batch(graph: Graph, state: State, block: Block, first: int, width: int) -> None:
    for column in range(width):
        block.vectors[column], block.changes[first + column] = block.values[first + column], 0.0
    for rank in range(block.candidate_count):
        candidate = block.candidates[item_at(block.order, rank)]
        if rank > 0:
            _sweep(graph, state, block, candidate, width)
        cell, out = state.cells[candidate.term], _vector_of(block, candidate.term)
        if cell.weight != 0.0:
            for column in range(width):
                block.changes[first + column] += cell.weight * (block.vectors[out + column] - cell.value)
    state.work += (block.candidate_count + block.link_count) * (2 + (width >> 4))
    state.evaluations += (block.candidate_count - 1) * width
    state.simulations += width
