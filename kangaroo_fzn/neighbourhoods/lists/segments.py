"""Small moves that bring an item next to a near one: moving, exchanging and reversing stretches of lists."""

from kangaroo_fzn.core.chance import below, between, one_in, stride
from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.neighbourhoods.judge import Judge
from kangaroo_fzn.neighbourhoods.lists.arcs import may_link
from kangaroo_fzn.neighbourhoods.lists.editing import bench, insert, link, set_mode, undo_edits
from kangaroo_fzn.neighbourhoods.lists.nearness import near_item
from kangaroo_fzn.neighbourhoods.lists.offering import is_promising, offer_edits
from kangaroo_fzn.neighbourhoods.lists.prices import price
from kangaroo_fzn.neighbourhoods.lists.tables import (
    AT_NODE,
    Lists,
    after,
    before,
    family_of,
    is_benched,
    is_item,
    is_open,
    node_of,
)

RELOCATE, EXCHANGE, RECONNECT, SHAPES = range(4)
LONGEST_STRETCH, LONG_PERIOD = 3, 6  # Most stretches are this short, and one in so many may have any length.
OPENER_PERIOD, ANCHOR_PERIOD, DROP_PERIOD = 12, 40, 6  # One move in so many involves an anchor, or the bench.
MODE_PERIOD = 8  # One move in so many changes a mode alone, and one reversal in so many keeps the directions.
WHOLE = 1 << 30


@kernel
def _last_of(lists: Lists, first: int, length: int, barrier: int) -> int:
    """Returns the end of a stretch of items that begins with `first`, and stops short of `barrier`."""
    last, count = first, 1
    while count < length and is_item(lists, after(lists, last)) and after(lists, last) != barrier:
        last, count = after(lists, last), count + 1
    lists.state.work += count >> 1
    return last


@inline
def _any_length(lists: Lists) -> int:
    return stride(lists.state, len(lists.links) >> 2 if one_in(lists.state, LONG_PERIOD) else LONGEST_STRETCH)


@kernel
def _put_between(lists: Lists, tail: int, first: int, last: int, head: int, is_reversed: bool) -> None:
    """Links a stretch, whose inner links are whole, between two nodes."""
    previous, node = head, first
    has_directions = lists.has_modes != 0 and family_of(lists, first).mode_side == AT_NODE
    turns = is_reversed and has_directions and not one_in(lists.state, MODE_PERIOD)
    while is_reversed and previous != last:
        following = after(lists, node)
        link(lists, node, previous)
        if turns and node_of(lists, node).modes == 2:
            set_mode(lists, node, 1 - lists.links[node].mode)
        previous, node = node, following
    link(lists, tail, last if is_reversed else first)
    if not is_reversed:
        link(lists, last, head)


@kernel
def _relocate(lists: Lists, item: int, target: int) -> bool:
    """Moves a stretch that begins with the item behind the target, or reversed in front of it."""
    is_reversed = is_item(lists, target) and one_in(lists.state, 2)
    last, behind = _last_of(lists, item, _any_length(lists), target), before(lists, target) if is_reversed else target
    if behind == last or behind == before(lists, item):
        return False
    head = after(lists, behind)
    link(lists, before(lists, item), after(lists, last))
    _put_between(lists, behind, item, last, head, is_reversed)
    return True


@kernel
def _exchange(lists: Lists, item: int, target: int, length: int, other_length: int) -> bool:
    """Exchanges the stretch that begins with the item for the one behind the target, which may be empty."""
    other, tail = after(lists, target), before(lists, item)
    if other == item:
        return False
    last = _last_of(lists, item, length, target)
    head = after(lists, last)
    if is_item(lists, other):
        other_last = _last_of(lists, other, other_length, item)
        other_head = after(lists, other_last)
        if other_head != item:
            _put_between(lists, tail, other, other_last, head, False)
            _put_between(lists, target, item, last, other_head, False)
            return True
        link(lists, other_last, head)
    else:
        link(lists, tail, head)
    _put_between(lists, target, item, last, other, False)
    return True


@kernel
def _reverse(lists: Lists, judge: Judge, item: int, target: int, leeway: float) -> bool:
    """Makes two nodes of one list adjacent, by reversing what lies between them."""
    is_in_order = lists.links[item].rank < lists.links[target].rank
    one, other = (item, target) if is_in_order else (target, item)
    is_forward = not is_item(lists, one) or one_in(lists.state, 2)
    first, last = (after(lists, one), other) if is_forward else (one, before(lists, other))
    tail, head = before(lists, first), after(lists, last)
    rise = price(lists, tail, last) + price(lists, first, head) - price(lists, tail, first) - price(lists, last, head)
    if first == last or not (lists.has_modes or is_promising(lists, judge, family_of(lists, item), rise, leeway)):
        return False
    _put_between(lists, tail, first, last, head, True)
    return True


@kernel
def _move_anchor(lists: Lists, opener: int, behind: int) -> bool:
    """Where depots are nodes of a circuit, the order of the lists is a decision too."""
    first = opener
    while node_of(lists, before(lists, first)).glued_to == first and before(lists, first) != opener:
        first = before(lists, first)
    tail, head = before(lists, first), after(lists, behind)
    if node_of(lists, first).variable == NONE or behind == tail or behind == opener or tail == opener:
        return False
    link(lists, tail, after(lists, opener))
    _put_between(lists, behind, first, opener, head, False)
    return True


@kernel
def _use_bench(lists: Lists, item: int, target: int) -> bool:
    """Adds, drops or replaces an optional item."""
    if not is_benched(lists, item):
        bench(lists, item)
    elif is_open(lists, target):
        insert(lists, item, before(lists, target) if is_item(lists, target) and one_in(lists.state, 2) else target)
        if is_item(lists, target) and node_of(lists, target).is_optional and one_in(lists.state, 2):
            bench(lists, target)
    return lists.edited_count > 0


@kernel
def _edit(lists: Lists, judge: Judge, item: int, leeway: float) -> bool:
    state, family, target = lists.state, family_of(lists, item), near_item(lists, item)
    opener = lists.layout.openers[between(state, family.first_opener, family.end_opener - 1)]
    target = opener if one_in(state, OPENER_PERIOD) else target
    if family.is_sparse and not may_link(lists, target, item):
        item, target = target, item
    if node_of(lists, item).is_optional and (is_benched(lists, item) or one_in(state, DROP_PERIOD)):
        return _use_bench(lists, item, target)
    if target == item or is_benched(lists, item) or not is_open(lists, target):
        return False
    if node_of(lists, item).modes > 1 and one_in(state, MODE_PERIOD):
        link(lists, before(lists, item), item)
        set_mode(
            lists,
            item,
            (lists.links[item].mode + between(state, 1, node_of(lists, item).modes - 1)) % node_of(lists, item).modes,
        )
        return True
    if family.is_circuit and state.violated_count == 0 and one_in(state, ANCHOR_PERIOD):
        return _move_anchor(lists, opener, target)
    shape = below(state, SHAPES)
    if shape == RELOCATE:
        return _relocate(lists, item, target)
    if shape == EXCHANGE:
        return _exchange(lists, item, target, _any_length(lists), _any_length(lists))
    if lists.links[item].opener == lists.links[target].opener:
        return _reverse(lists, judge, item, target, leeway)
    return _exchange(lists, item, target, WHOLE, WHOLE)


@kernel
def move_segment(lists: Lists, judge: Judge, item: int, leeway: float) -> bool:
    lists.state.work += 12
    if _edit(lists, judge, item, leeway):
        return offer_edits(lists, judge, family_of(lists, item), leeway)
    undo_edits(lists)
    return False
