"""Sets up the ranges of a graph's terms."""

from kangaroo_fzn.core.graph import (
    ARRAY,
    CONSTANT,
    ELEMENT,
    LINEAR,
    NONE,
    POSITION,
    Graph,
    Term,
    arity,
    in_domain,
    is_sum,
    reads_holes,
)
from kangaroo_fzn.core.ranges import Queue, Ranges, allows
from kangaroo_fzn.native.kernels import entry, kernel
from kangaroo_fzn.terms.linear import CLAMP

MAX_WIDTH_WITH_HOLES = 4096  # Holes take a flag for each value, and are scanned.
ALWAYS_WITH_HOLES = 32  # So narrow a domain costs next to nothing.
MAX_FLAGS = 1 << 24  # caps each dive's memory
TRAIL_ROWS_PER_TERM = 8
MIN_TRAIL_ROWS = 1 << 18


def new_ranges(graph: Graph) -> Ranges:
    """Long tables cost memory only as far as they are used."""
    live = graph.live
    ranges = Ranges(
        of=live,
        last_seen=len(graph.edges),
        light=Queue(terms=live),
        heavy=Queue(terms=live),
        supported=MAX_WIDTH_WITH_HOLES + 1,
    )
    flags = _plan_holes(graph, ranges)
    scratch = max(graph.scratch_size, MAX_WIDTH_WITH_HOLES)
    trail = MIN_TRAIL_ROWS + TRAIL_ROWS_PER_TERM * (live + len(graph.edges))
    ranges.allocate(gone=flags, gone_trail=flags, trail=trail, scratch=scratch, state_marks=scratch)
    _fill(graph, ranges)
    return ranges


@kernel
def _reads_holes(term: Term, has_holes: bool) -> bool:
    if term.kind == LINEAR:
        return (
            arity(term) <= 3
            and term.split == term.end
            and (has_holes if term.shape == CLAMP else term.low == term.high)
        )
    return reads_holes(term.kind)


@entry
def _plan_holes(graph: Graph, ranges: Ranges) -> int:
    """Give holes to the terms that are narrow or that are read value by value. Returns the number of flags."""
    flags = len(graph.edges)
    for index in range(graph.live - 1, -1, -1):
        term, known = graph.terms[index], ranges.of[index]
        width = graph.bounds[index].upper - graph.bounds[index].lower
        is_wanted = known.holes != 0 or term.first_match < term.end_use or term.kind == POSITION
        if index < len(graph.domains):
            is_wanted |= width < ALWAYS_WITH_HOLES or graph.domains[index].first != NONE
        cells_need_holes = term.kind == ARRAY and known.holes != 0
        known.holes = NONE
        if is_wanted and 1 < width < MAX_WIDTH_WITH_HOLES and flags < MAX_FLAGS + len(graph.edges):
            known.holes, flags, cells_need_holes = flags, flags + width + 1, True
        known.reads_holes = _reads_holes(term, known.holes != NONE)
        for edge in range(term.first, term.end if known.reads_holes else term.first):
            is_cell = term.kind == ARRAY or (term.kind == ELEMENT and edge > term.first)
            if graph.edges[edge].param < index and (cells_need_holes or not is_cell):
                ranges.of[graph.edges[edge].param].holes = 1
    return flags


@kernel
def _fill_variable(graph: Graph, ranges: Ranges, variable: int) -> None:
    known, domain = ranges.of[variable], graph.domains[variable]
    known.low, known.high, known.size = domain.lower, domain.upper, domain.upper - domain.lower + 1
    if known.holes != NONE and domain.first != NONE:
        known.size = domain.size
        for value in range(domain.lower, domain.upper):
            ranges.gone[known.holes + value - graph.bounds[variable].lower] = not in_domain(graph, variable, value)


@kernel
def _fill_total(graph: Graph, ranges: Ranges, index: int) -> None:
    term, known = graph.terms[index], ranges.of[index]
    known.total_low = known.total_high = term.constant
    for place in range(term.first, term.end):
        edge = graph.edges[place]
        low, high = ranges.of[edge.param].low, ranges.of[edge.param].high
        if place >= term.split:
            is_possible = allows(graph, ranges, edge.param, edge.match)
            low, high = int(is_possible and low == high), int(is_possible)
        known.total_low += min(edge.coefficient * low, edge.coefficient * high)
        known.total_high += max(edge.coefficient * low, edge.coefficient * high)
        known.widest = max(known.widest, abs(edge.coefficient) * (high - low))


@entry
def _fill(graph: Graph, ranges: Ranges) -> None:
    for index in range(graph.live):
        term, known = graph.terms[index], ranges.of[index]
        known.low, known.high, known.saved = graph.bounds[index].lower, graph.bounds[index].upper, NONE
        if term.kind == CONSTANT and term.is_float:
            known.low = known.high = term.constant
        known.size = known.high - known.low + 1
        if index < len(graph.domains):
            _fill_variable(graph, ranges, index)
        elif is_sum(term.kind):
            _fill_total(graph, ranges, index)
