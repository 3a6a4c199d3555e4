"""Narrows the woken terms, cheap ones first, until nothing changes."""

from kangaroo_fzn.core.graph import (
    CONSTANT,
    ELEMENT,
    FLOAT,
    LOOKUP,
    NONE,
    POSITION,
    Graph,
    is_global,
)
from kangaroo_fzn.core.ranges import Queue, Ranges, fix_float, is_fixed, restrict, wake
from kangaroo_fzn.core.state import State, touch
from kangaroo_fzn.engine import evaluation
from kangaroo_fzn.engine.execution import begin
from kangaroo_fzn.native.kernels import entry, inline, kernel
from kangaroo_fzn.terms import (
    dispatch,
    element,
)

FAILED, STABLE, UNFINISHED = range(3)
MIN_WORK_LIMIT = 2_000_000  # Bounds can chase each other across a huge range, one step at a time.
WORK_LIMIT_PER_EDGE = 200
MAX_SHARED_EDGES_COUNTED = 200_000  # Each element scans its array, but start-up must not grow with n².


@inline
def work_limit(graph: Graph) -> int:
    return MIN_WORK_LIMIT + WORK_LIMIT_PER_EDGE * (len(graph.edges) + min(graph.shared_edges, MAX_SHARED_EDGES_COUNTED))


@kernel
def _evaluate_if_fixed(graph: Graph, state: State, ranges: Ranges, index: int) -> bool:
    term = graph.terms[index]
    for edge in range(term.end - 1, term.first - 1, -1):
        if not is_fixed(ranges, graph.edges[edge].param):
            return True
    for edge in range(term.first, term.end):
        touch(state, graph.edges[edge].param).trial_value = ranges.of[graph.edges[edge].param].low
    value = evaluation.anew(graph, state, index)
    begin(graph, state)
    if term.is_float:
        fix_float(graph, ranges, index, value)
    return term.is_float != 0 or restrict(graph, ranges, index, value, value)


@inline
def _narrow(graph: Graph, state: State, ranges: Ranges, index: int) -> bool:
    term = graph.terms[index]
    if term.kind == FLOAT or term.is_float:
        return _evaluate_if_fixed(graph, state, ranges, index)
    if not dispatch.narrow(graph, ranges, term, index):
        return False
    return not is_global(term.kind) or _evaluate_if_fixed(graph, state, ranges, index)


@inline
def _take(ranges: Ranges, queue: Queue) -> int:
    index = queue.terms[queue.head]
    queue.head = queue.head + 1 if queue.head + 1 < len(queue.terms) else 0
    queue.count -= 1
    ranges.of[index].queued = 0
    return index


@entry
def abandon(ranges: Ranges) -> None:
    """Empty the queues, after a failure."""
    while ranges.light.count > 0:
        _take(ranges, ranges.light)
    while ranges.heavy.count > 0:
        _take(ranges, ranges.heavy)


@entry
def settle(graph: Graph, state: State, ranges: Ranges) -> int:
    limit = ranges.work + work_limit(graph)
    while ranges.light.count + ranges.heavy.count > 0:
        index = _take(ranges, ranges.light if ranges.light.count > 0 else ranges.heavy)
        ranges.work += 4
        ranges.narrowing = index
        is_consistent = _narrow(graph, state, ranges, index)
        if not is_consistent or ranges.work > limit:
            abandon(ranges)
            return UNFINISHED if is_consistent else FAILED
    return STABLE


@entry
def narrow_upwards(graph: Graph, state: State, ranges: Ranges) -> None:
    """Bound each term by its parameters alone, without trusting that any constraint holds."""
    for index in range(len(graph.domains), graph.live):
        term = graph.terms[index]
        if term.kind == ELEMENT or term.kind == LOOKUP:
            selector = ranges.of[graph.edges[term.first].param]
            if (
                term.shape == element.OPEN
                or term.cyclic
                or selector.low < 1
                or selector.high > element.cell_count(term)
            ):
                continue
        if term.kind != CONSTANT and term.kind != POSITION:
            _narrow(graph, state, ranges, index)


@entry
def impose_constraints(graph: Graph, state: State, ranges: Ranges) -> int:
    for place in range(len(graph.constraints)):
        if not restrict(graph, ranges, graph.constraints[place], 0, 0):
            ranges.narrowing = graph.constraints[place]
            return FAILED
    for index in range(graph.live):
        wake(graph, ranges, index, NONE)
    return settle(graph, state, ranges)
