"""Joins the pieces of a tree or a path, each by a cheapest way to another, which Dijkstra's algorithm finds.

Ways are sought against the direction of the links. Their lengths are the costs, blurred by noise, and perhaps with a
toll on what a side constraint limits.
"""

from kangaroo_fzn.core.chance import uniform
from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.core.state import State
from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.native.records import F64, I32, I64, Record, Table
from kangaroo_fzn.structures.trees.forest import Forest, Part, across, flip, piece_count, slot_of

LEAST_LENGTH = 0.01  # of a typical one: that of a step that costs nothing, or pays


class Waymark(Record):
    distance: F64
    stamp: I64  # It is valid while this is the joiner's.
    trunk_stamp: I64  # likewise, for a node of the trunk: a large piece, which the others seek
    via: I64  # the link by which it was reached, or NONE


class Waiting(Record):
    distance: F64
    node: I64


class Joiner(Record):
    forest: Forest
    state: State
    labels: Table[Waymark]
    stamp: I64
    trunk_stamp: I64
    piece: Table[I32]
    heap: Table[Waiting]
    heap_count: I64
    loose: Table[I32]  # nodes: one of each piece at least, and the top of each directed one
    loose_count: I64
    usages: Table[F64]  # a row for each side constraint, by slot; scaled to the size of the costs
    toll_row: I64  # where the row in use starts
    toll: F64
    rivals: Table[I32]  # by slot: the next in a ring of those of which the model allows only one
    crowding: F64  # the length that a chosen rival adds
    noise: F64
    typical_length: F64
    banned: I64  # a link, or NONE


@kernel
def _push(joiner: Joiner, node: int, distance: float, via: int) -> None:
    heap, place, label = joiner.heap, joiner.heap_count, joiner.labels[node]
    label.distance, label.stamp, label.via = distance, joiner.stamp, via
    joiner.heap_count += 1
    while place > 0 and heap[(place - 1) >> 1].distance > distance:
        parent = (place - 1) >> 1
        heap[place].distance, heap[place].node = heap[parent].distance, heap[parent].node
        place = parent
    heap[place].distance, heap[place].node = distance, node


@kernel
def _drop_nearest(joiner: Joiner) -> None:
    joiner.heap_count -= 1
    heap, count, place, child = joiner.heap, joiner.heap_count, 0, 1
    while child < count:
        child += child + 1 < count and heap[child + 1].distance < heap[child].distance
        if heap[child].distance >= heap[count].distance:
            break
        heap[place].distance, heap[place].node = heap[child].distance, heap[child].node
        place, child = child, 2 * child + 1
    heap[place].distance, heap[place].node = heap[count].distance, heap[count].node


@inline
def _length(joiner: Joiner, slot: int) -> float:
    length, rival = joiner.forest.costs[slot] + joiner.toll * joiner.usages[joiner.toll_row + slot], joiner.rivals[slot]
    while rival != slot:
        length, rival = length + joiner.crowding * joiner.forest.is_chosen[rival], joiner.rivals[rival]
        joiner.state.work += 1
    return length


@inline
def _may_enter(forest: Forest, part: Part, node: int) -> bool:
    """A path takes in its lone nodes first, and then the end of the piece that has its source."""
    if part.sink == NONE or not forest.is_chosen[node]:
        return True
    if piece_count(part) > 2:
        return forest.nodes[node].degree == 0 and node != part.source
    return forest.nodes[node].degree + (node == part.source) < 2


@kernel
def _reach_neighbours(joiner: Joiner, part: Part, node: int, distance: float) -> None:
    forest, row = joiner.forest, joiner.forest.nodes[node]
    joiner.state.work += 4 + row.end - row.first
    for place in range(row.first, row.end):
        link = forest.incident[place]
        other = across(forest, link, node)
        is_known = joiner.labels[other].stamp == joiner.stamp
        if (is_known and joiner.labels[other].distance <= distance) or link == joiner.banned:
            continue
        if (not part.is_directed or forest.links[link].head == node) and _may_enter(forest, part, other):
            length = _length(joiner, slot_of(forest, link)) + (
                0.0 if forest.is_chosen[other] else _length(joiner, other)
            )
            further = distance + max(length, LEAST_LENGTH * joiner.typical_length) * (
                1.0 + joiner.noise * uniform(joiner.state)
            )
            if not is_known or further < joiner.labels[other].distance:
                _push(joiner, other, further, link)


@kernel
def _build_cheapest_way(joiner: Joiner, part: Part) -> int:
    """Builds the cheapest way from the nodes in the heap to a chosen node of another piece.

    Returns that node, or NONE.
    """
    forest, labels = joiner.forest, joiner.labels
    while joiner.heap_count > 0:
        found, distance = joiner.heap[0].node, joiner.heap[0].distance
        _drop_nearest(joiner)
        if distance > labels[found].distance:
            continue
        if labels[found].via == NONE or not forest.is_chosen[found]:
            _reach_neighbours(joiner, part, found, distance)
            continue
        node = found
        while labels[node].via != NONE:
            flip(forest, slot_of(forest, labels[node].via))
            node = across(forest, labels[node].via, node)
            if not forest.is_chosen[node]:
                flip(forest, node)
        return found
    return NONE


@inline
def _add_to_piece(joiner: Joiner, node: int, count: int) -> int:
    joiner.labels[node].stamp, joiner.labels[node].distance, joiner.piece[count] = joiner.stamp, 0.0, node
    return count + 1


@kernel
def _list_piece(joiner: Joiner, start: int, most: int) -> int:
    """Begin a search, to which the piece is closed. Returns its size; or 0 if that exceeds `most`: it is the trunk."""
    forest, labels, done = joiner.forest, joiner.labels, 0
    joiner.stamp, joiner.heap_count = joiner.stamp + 1, 0
    count = _add_to_piece(joiner, start, 0)
    while done < count and count <= most and labels[joiner.piece[done]].trunk_stamp != joiner.trunk_stamp:
        node, done = joiner.piece[done], done + 1
        joiner.state.work += 1 + ((forest.nodes[node].end - forest.nodes[node].first) >> 1)
        for place in range(forest.nodes[node].first, forest.nodes[node].end):
            link = forest.incident[place]
            if forest.is_chosen[slot_of(forest, link)] and labels[across(forest, link, node)].stamp != joiner.stamp:
                count = _add_to_piece(joiner, across(forest, link, node), count)
    if done == count:
        return count
    for place in range(count):
        labels[joiner.piece[place]].trunk_stamp = joiner.trunk_stamp
    return 0


@kernel
def _join_path(joiner: Joiner, part: Part) -> None:
    """Grow the piece that has the sink, from its other end."""
    end = joiner.piece[_list_piece(joiner, part.sink, part.nodes) - 1]
    while end != NONE and piece_count(part) > 1:
        joiner.stamp, joiner.heap_count = joiner.stamp + 1, 0
        _push(joiner, end, 0.0, NONE)
        joiner.labels[part.sink].stamp, joiner.labels[part.sink].distance = joiner.stamp, 0.0
        end = _build_cheapest_way(joiner, part)


@kernel
def _join_directed(joiner: Joiner, part: Part, top: int) -> None:
    if top != part.source and joiner.forest.nodes[top].entries == 0:
        _list_piece(joiner, top, part.nodes)
        _push(joiner, top, 0.0, NONE)
        _build_cheapest_way(joiner, part)


@kernel
def _join_to_trunk(joiner: Joiner, part: Part, node: int, most: int) -> None:
    while piece_count(part) > 1:
        size = _list_piece(joiner, node, most)
        for place in range(size):
            _push(joiner, joiner.piece[place], 0.0, NONE)
        if _build_cheapest_way(joiner, part) == NONE:
            break


@kernel
def join(joiner: Joiner, part: Part) -> bool:
    """Says whether it is whole now."""
    joiner.trunk_stamp += 1
    if part.sink != NONE:
        _join_path(joiner, part)
        return piece_count(part) == 1
    most = max(1, part.nodes >> 1)
    for place in range(joiner.loose_count):
        node = joiner.loose[place]
        if joiner.forest.is_chosen[node] and part.is_directed:
            _join_directed(joiner, part, node)
        elif joiner.forest.is_chosen[node]:
            _join_to_trunk(joiner, part, node, most)
            most = len(joiner.piece)  # That piece is the trunk now.
    return piece_count(part) == 1
