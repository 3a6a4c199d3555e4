"""The native globals over a graph. Nodes are numbered from 1."""

from collections import Counter, defaultdict
from collections.abc import Callable
from itertools import compress

Ints = list[int]
Flags = list[bool]


def _connected(nodes: Flags, edges: Flags, roots: Ints, tails: Ints, heads: Ints, is_directed: bool) -> bool:
    chosen = {node for node, is_chosen in enumerate(nodes, 1) if is_chosen}
    if not chosen or not chosen.issuperset([*roots, *compress(tails, edges), *compress(heads, edges)]):
        return False
    following = defaultdict(set)
    for tail, head in compress(zip(tails, heads, strict=True), edges):
        following[tail].add(head)
        if not is_directed:
            following[head].add(tail)
    waiting = [roots[0] if roots else min(chosen)]
    reached = set(waiting)
    while waiting:
        new = following[waiting.pop()] - reached
        reached |= new
        waiting += new
    return reached == chosen


def _tree(nodes: Flags, edges: Flags, roots: Ints, tails: Ints, heads: Ints, is_directed: bool) -> bool:
    return sum(edges) == sum(nodes) - 1 and _connected(nodes, edges, roots, tails, heads, is_directed)


def _path(nodes: Flags, edges: Flags, ends: Ints, tails: Ints, heads: Ints, is_directed: bool) -> bool:
    """Checks for a tree that does not branch, even with one more edge at each of its ends."""
    degrees = Counter([*ends, *compress(tails, edges), *compress(heads, edges)])
    return max(degrees.values()) <= 2 and _tree(nodes, edges, ends, tails, heads, is_directed)


DEFINITIONS: dict[str, Callable[..., bool]] = {
    "kangaroo_connected": _connected,
    "kangaroo_tree": _tree,
    "kangaroo_path": _path,
}
