"""Circuit and subcircuit. The violation is the number of nodes that are off the longest cycle.

Node i has the number low + i. In a subcircuit, a node that is its own successor is left out.
The search normally keeps a circuit by its moves and defers this term, so it is simply recomputed.
"""

from kangaroo_fzn.core.chance import below
from kangaroo_fzn.core.graph import CIRCUIT, NONE, Graph, Term, arity, param_at
from kangaroo_fzn.core.pool import Draft, Ints, Pool
from kangaroo_fzn.core.ranges import Ranges, allows, is_fixed, remove, restrict
from kangaroo_fzn.core.state import State, argument
from kangaroo_fzn.core.wishes import PROBES, is_open, probe, wish, wish_any_param
from kangaroo_fzn.native.kernels import inline, kernel

KINDS = [CIRCUIT]

FULL, PARTIAL = range(2)
ON_LONGEST, FOLLOWED = -2, 2  # marks in the scratch tables


def circuit(pool: Pool, successors: Ints, first_node: int, shape: int) -> int:
    count = len(successors)
    return pool.add(Draft(CIRCUIT, successors, shape, low=first_node, scratch=count), 0, count)


@inline
def _successor(graph: Graph, state: State, term: Term, node: int) -> int:
    following = argument(graph, state, term, node) - term.low
    return following if 0 <= following < arity(term) and following != node else NONE


@kernel
def evaluate(graph: Graph, state: State, term: Term) -> int:
    """Leaves ON_LONGEST in the scratch table for each node of the longest cycle."""
    count, reached_from, longest, longest_start, left_out = arity(term), state.scratch, 0, NONE, 0
    state.work += 2 * count
    for node in range(count):
        reached_from[node] = NONE
    for start in range(count):
        left_out += term.shape == PARTIAL and argument(graph, state, term, start) == term.low + start
        node = start
        while node != NONE and reached_from[node] == NONE:
            reached_from[node], node = start, _successor(graph, state, term, node)
        if node != NONE and reached_from[node] == start:
            length, walker = 1, _successor(graph, state, term, node)
            while walker != node:
                length, walker = length + 1, _successor(graph, state, term, walker)
            if length > longest:
                longest, longest_start = length, node
    for _ in range(longest):
        reached_from[longest_start] = ON_LONGEST
        longest_start = _successor(graph, state, term, longest_start)
    return count - longest - left_out


@kernel
def invert(graph: Graph, state: State, index: int) -> int:
    """Send a node to one on the other side of the longest cycle's border."""
    term, node = graph.terms[index], 0
    evaluate(graph, state, term)
    target = below(state, arity(term))
    for attempt in range(arity(term) + PROBES):
        node = probe(state, arity(term), attempt, node)
        crosses = (state.scratch[node] == ON_LONGEST) != (state.scratch[target] == ON_LONGEST)
        if crosses and is_open(graph, state, param_at(graph, term, node)):
            return wish(graph, state, param_at(graph, term, node), term.low + target, term.low + target)
    return wish_any_param(graph, state, term)


@inline
def _fixed_successor(graph: Graph, ranges: Ranges, term: Term, node: int) -> int:
    param = param_at(graph, term, node)
    return ranges.of[param].low - term.low if is_fixed(ranges, param) else NONE


@kernel
def _follow(graph: Graph, ranges: Ranges, term: Term, start: int) -> tuple[int, int]:
    """Returns the last node and the length of the fixed path from `start`. Marks its nodes as FOLLOWED."""
    end, length, following = start, 1, _fixed_successor(graph, ranges, term, start)
    ranges.scratch[start] = FOLLOWED
    while following != NONE and following != start and length <= arity(term):
        end, length, ranges.scratch[following] = following, length + 1, FOLLOWED
        following = _fixed_successor(graph, ranges, term, end)
    return end, length


@kernel
def narrow(graph: Graph, ranges: Ranges, index: int) -> bool:
    """Keep each fixed path from closing while a node that must be visited is outside it."""
    term, has_predecessor, must_visit = graph.terms[index], ranges.scratch, 0
    count = arity(term)
    if ranges.of[index].high > 0:
        return True
    ranges.work += 3 * count
    for node in range(count):
        param, has_predecessor[node] = param_at(graph, term, node), 0
        if not restrict(graph, ranges, param, term.low, term.low + count - 1):
            return False
        if term.shape == FULL and not remove(graph, ranges, param, term.low + node):
            return False
        must_visit += term.shape == FULL or not allows(graph, ranges, param, term.low + node)
    for node in range(count):
        if _fixed_successor(graph, ranges, term, node) != NONE:
            has_predecessor[_fixed_successor(graph, ranges, term, node)] = 1
    for start in range(count):
        if not has_predecessor[start] and _fixed_successor(graph, ranges, term, start) != NONE:
            end, length = _follow(graph, ranges, term, start)
            if length < must_visit and not remove(graph, ranges, param_at(graph, term, end), term.low + start):
                return False
    for start in range(count):
        following = _fixed_successor(graph, ranges, term, start)
        if has_predecessor[start] != FOLLOWED and following != NONE and following != start:
            end, length = _follow(graph, ranges, term, start)
            if _fixed_successor(graph, ranges, term, end) == start and length < must_visit:
                return False
    return True
