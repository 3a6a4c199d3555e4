"""Moves that keep a circuit or subcircuit. Each makes `target` the successor of `node`."""

from kangaroo_fzn.core.chance import below, one_in, stride
from kangaroo_fzn.core.guide import PARTIAL_TOUR, Group
from kangaroo_fzn.core.state import value_of
from kangaroo_fzn.local_search.searcher import Searcher, holder_of, member, stage
from kangaroo_fzn.native.kernels import inline, kernel

FETCH_NODE, SEND_NODE, EXCHANGE_NODES, FETCH_STRETCH, REVERSE_STRETCH, EXCHANGE_STRETCHES = range(6)
NODE_SHAPES = 3  # the first ones, which move single nodes
MAX_STRETCH = 30  # nodes; finding a stretch's end takes a step for each
MAX_REVERSED = 120  # Each reversed node is an assignment to simulate.


@inline
def _after(searcher: Searcher, group: Group, node: int) -> int:
    return value_of(searcher.state, member(searcher, group, node)) - group.low


@inline
def _before(searcher: Searcher, group: Group, node: int) -> int:
    return holder_of(searcher, group, group.low + node)


@kernel
def _link(searcher: Searcher, group: Group, node: int, following: int) -> None:
    stage(searcher, member(searcher, group, node), group.low + following)


@kernel
def _stretch_end(searcher: Searcher, group: Group, start: int, length: int, barrier: int) -> int:
    end = start
    searcher.state.work += length
    for _ in range(length - 1):
        if _after(searcher, group, end) == barrier:
            break
        end = _after(searcher, group, end)
    return end


@kernel
def _relocate(searcher: Searcher, group: Group, start: int, end: int, anchor: int) -> None:
    """Move start..end to just after `anchor`, which is neither in it nor just before it."""
    _link(searcher, group, _before(searcher, group, start), _after(searcher, group, end))
    _link(searcher, group, end, _after(searcher, group, anchor))
    _link(searcher, group, anchor, start)


@kernel
def _exchange(searcher: Searcher, group: Group, node: int, target: int, most: int) -> None:
    """Exchange the stretch after `node` with one that starts at `target`."""
    first, state = _after(searcher, group, node), searcher.state
    last = _stretch_end(searcher, group, first, stride(state, most), target)
    end = _stretch_end(searcher, group, target, stride(state, most), node)
    if _after(searcher, group, last) == target:
        _relocate(searcher, group, target, end, node)
        return
    _link(searcher, group, _before(searcher, group, target), first)
    _link(searcher, group, last, _after(searcher, group, end))
    _link(searcher, group, end, _after(searcher, group, last))
    _link(searcher, group, node, target)


@kernel
def _reverse(searcher: Searcher, group: Group, node: int, target: int) -> None:
    """Reverse the stretch from the node's successor to `target`."""
    current = _after(searcher, group, node)
    following = _after(searcher, group, target)
    for _ in range(MAX_REVERSED):
        _link(searcher, group, current, following)
        searcher.state.work += 2
        if current == target or not searcher.staged.is_valid:
            _link(searcher, group, node, target)
            return
        current, following = _after(searcher, group, current), current
    searcher.staged.is_valid = 0


@kernel
def _drop(searcher: Searcher, group: Group, node: int) -> None:
    _link(searcher, group, _before(searcher, group, node), _after(searcher, group, node))
    _link(searcher, group, node, node)


@kernel
def _visit(searcher: Searcher, group: Group, newcomer: int, anchor: int, replaces: bool) -> None:
    """Put a node that is left out after `anchor`, perhaps in place of the one that is there."""
    following = _after(searcher, group, anchor)
    if replaces and following != anchor:
        _link(searcher, group, following, following)
        following = _after(searcher, group, following)
    _link(searcher, group, newcomer, following)
    _link(searcher, group, anchor, newcomer)


@kernel
def _visit_somewhere(searcher: Searcher, group: Group, newcomer: int, replaces: bool) -> None:
    """Visits a skipped node after any node of the tour. If there is none, two nodes start one."""
    anchor = below(searcher.state, group.count)
    for _ in range(group.count):
        anchor = anchor + 1 if anchor + 1 < group.count else 0
        searcher.state.work += 1
        if _after(searcher, group, anchor) != anchor:
            break
    if anchor != newcomer:
        _visit(searcher, group, newcomer, anchor, replaces)


@kernel
def stage_tour_move(searcher: Searcher, group: Group, node: int, target: int, shape: int) -> None:
    state, replaces = searcher.state, shape == EXCHANGE_NODES
    is_out, target_is_out = _after(searcher, group, node) == node, _after(searcher, group, target) == target
    if target == _after(searcher, group, node) or (target == node and group.kind != PARTIAL_TOUR):
        return
    if target == node:
        _drop(searcher, group, node)
    elif is_out and target_is_out:
        _visit_somewhere(searcher, group, node, replaces)
    elif is_out:
        anchor = _before(searcher, group, target)
        _visit(searcher, group, node, _before(searcher, group, anchor) if replaces else anchor, replaces)
    elif target_is_out:
        _visit(searcher, group, target, node, replaces)
    elif shape == SEND_NODE:
        _relocate(searcher, group, node, node, _before(searcher, group, target))
    elif shape == EXCHANGE_NODES or shape == EXCHANGE_STRETCHES:
        _exchange(searcher, group, node, target, 1 if replaces else MAX_STRETCH)
    elif shape == REVERSE_STRETCH:
        _reverse(searcher, group, node, target)
    else:
        length = 1 if shape == FETCH_NODE else 1 + stride(state, group.count if one_in(state, 4) else MAX_STRETCH)
        _relocate(searcher, group, target, _stretch_end(searcher, group, target, length, node), node)
