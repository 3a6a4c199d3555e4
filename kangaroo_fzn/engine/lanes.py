"""Sweeps the candidate terms once for many values, one in each lane, in loops that compile to vector instructions."""

from kangaroo_fzn.core.graph import (
    ALL_DIFFERENT,
    EXTREMUM,
    LOOKUP,
    NONE,
    POSITION,
    Graph,
    arity,
    param_at,
)
from kangaroo_fzn.core.sorting import item_at
from kangaroo_fzn.core.state import State, seen
from kangaroo_fzn.engine.candidates import LANES, SPARE, Block, Candidate
from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.terms import all_different, arithmetic, element, extremum, linear


@inline
def _lanes_of(block: Block, term: int) -> int:
    return LANES * block.place[term]


@kernel
def _sweep_linear(graph: Graph, block: Block, candidate: Candidate, width: int) -> None:
    term, lanes, out = graph.terms[candidate.term], block.lanes, _lanes_of(block, candidate.term)
    for lane in range(width):
        lanes[out + lane] = candidate.cache
    link = candidate.first_link
    while link != NONE:
        edge = graph.edges[block.links[link].edge]
        source = _lanes_of(block, edge.param)
        if block.links[link].edge < term.split:
            for lane in range(width):
                lanes[out + lane] += edge.coefficient * lanes[source + lane]
        else:
            for lane in range(width):
                lanes[out + lane] += edge.coefficient * (lanes[source + lane] == edge.match)
        link = block.links[link].next
    for lane in range(width):
        lanes[out + lane] = linear.finish(term, lanes[out + lane])


@inline
def _lane(state: State, block: Block, term: int, lane: int) -> int:
    return state.cells[term].value if block.place[term] == NONE else block.lanes[_lanes_of(block, term) + lane]


@kernel
def _sweep_extremum(graph: Graph, state: State, block: Block, index: int, width: int) -> None:
    term, lanes, out = graph.terms[index], block.lanes, _lanes_of(block, index)
    for lane in range(width):
        lanes[out + lane] = -term.constant * extremum.UNKNOWN
    for slot in range(arity(term)):
        param = param_at(graph, term, slot)
        for lane in range(width):
            best, value = lanes[out + lane], _lane(state, block, param, lane)
            lanes[out + lane] = value if (value > best) == (term.constant == extremum.MAXIMUM) else best


@kernel
def _total_undone(graph: Graph, state: State, block: Block, candidate: Candidate) -> int:
    """The repeats in an all-different without its candidate parameters."""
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
    """Fill the spare lanes with how many others hold the value of one candidate parameter.

    Of the other candidate parameters, only those listed before it count, so each repeat counts once.
    """
    term, lanes, other, is_earlier = graph.terms[candidate.term], block.lanes, candidate.first_link, True
    own, first_counter = _lanes_of(block, graph.edges[block.links[link].edge].param), all_different.counter_of(term, 0)
    for lane in range(width):
        lanes[SPARE + lane] = state.memory[first_counter + lanes[own + lane]].value & all_different.COUNT_MASK
    while other != NONE:
        edge, is_earlier = block.links[other].edge, is_earlier and other != link
        held, theirs = seen(state, term, edge - term.first), _lanes_of(block, graph.edges[edge].param)
        for lane in range(width):
            joins = int(lanes[theirs + lane] == lanes[own + lane]) & int(is_earlier)
            lanes[SPARE + lane] += joins - (lanes[own + lane] == held)
        other = block.links[other].next
        state.work += 1 + (width >> 4)


@kernel
def _sweep_all_different(graph: Graph, state: State, block: Block, candidate: Candidate, width: int) -> None:
    out, link = _lanes_of(block, candidate.term), candidate.first_link
    rest = _total_undone(graph, state, block, candidate)
    for lane in range(width):
        block.lanes[out + lane] = rest
    while link != NONE:
        _count_rivals(graph, state, block, candidate, link, width)
        for lane in range(width):
            block.lanes[out + lane] += block.lanes[SPARE + lane] > 0
        link = block.links[link].next


@kernel
def _sweep(graph: Graph, state: State, block: Block, candidate: Candidate, width: int) -> None:
    term, out = graph.terms[candidate.term], _lanes_of(block, candidate.term)
    if term.kind <= POSITION:
        _sweep_linear(graph, block, candidate, width)
    elif term.kind == EXTREMUM:
        _sweep_extremum(graph, state, block, candidate.term, width)
    elif term.kind == ALL_DIFFERENT:
        _sweep_all_different(graph, state, block, candidate, width)
    elif term.kind == LOOKUP:
        source = _lanes_of(block, param_at(graph, term, 0))
        for lane in range(width):
            block.lanes[out + lane] = element.look_up(graph, term, block.lanes[source + lane])
    else:
        for lane in range(width):
            left = _lane(state, block, param_at(graph, term, 0), lane)
            right = _lane(state, block, param_at(graph, term, 1), lane)
            block.lanes[out + lane] = arithmetic.apply(term.shape, left, right)


@kernel
def simulate_lanes(graph: Graph, state: State, block: Block, first: int, width: int) -> None:
    for lane in range(width):
        block.lanes[lane], block.changes[first + lane] = block.values[first + lane], 0.0
    for rank in range(block.candidate_count):
        candidate = block.candidates[item_at(block.order, rank)]
        if rank > 0:
            _sweep(graph, state, block, candidate, width)
        cell, out = state.cells[candidate.term], _lanes_of(block, candidate.term)
        if cell.weight != 0.0:
            for lane in range(width):
                block.changes[first + lane] += cell.weight * (block.lanes[out + lane] - cell.value)
    state.work += (block.candidate_count + block.link_count) * (2 + (width >> 4))
    state.evaluations += (block.candidate_count - 1) * width
    state.simulations += width
