"""Lifts items out of their lists. While one waits to be placed, the constraints about it carry no weight."""

from kangaroo_fzn.core.chance import below, between, one_in, shuffle, stride, uniform
from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.neighbourhoods.lists.editing import bench, sharer_of, swap_modes
from kangaroo_fzn.neighbourhoods.lists.nearness import is_neighbour, neighbour
from kangaroo_fzn.neighbourhoods.lists.prices import arc_in_modes, price
from kangaroo_fzn.neighbourhoods.lists.tables import (
    NEIGHBOURS,
    Lists,
    after,
    before,
    is_benched,
    is_item,
    mode_of,
    node_of,
)

MOST_LIFTED, LONGEST_STRING = 16, 10
MOST_SPARED = 6  # items in the middle of every other string, which stay
EMPTYING_PERIOD, MOST_EMPTIED = 16, 40  # One ruin in so many begins with a whole list, if that is no longer.
LONELY_PERIOD = 4  # One ruin in so many leaves the partners where they are.
DROPPING_PERIOD = 8  # So seldom does the dearer mode of an arc leave with a lifted item.
SAME_LIST_PERIOD = 4  # A list that has lost a string loses another this seldom, unless there are few lists.


@kernel
def mute(lists: Lists, item: int) -> None:
    own, was_muted, lists.links[item].is_muted = node_of(lists, item), lists.links[item].is_muted, 1
    for place in range(own.first_rule, own.first_rule if was_muted else own.end_rule):
        rule = lists.layout.rules[place]
        if lists.mutes[rule] == 0:
            lists.muted_weights[rule], lists.state.cells[rule].weight = lists.state.cells[rule].weight, 0.0
        lists.mutes[rule] += 1


@kernel
def unmute(lists: Lists, item: int) -> float:
    """Returns the weighted violation that thereby counts again."""
    own, total, was_muted, lists.links[item].is_muted = node_of(lists, item), 0.0, lists.links[item].is_muted, 0
    lists.state.work += own.end_rule - own.first_rule
    for place in range(own.first_rule, own.end_rule if was_muted else own.first_rule):
        rule = lists.layout.rules[place]
        lists.mutes[rule] -= 1
        if lists.mutes[rule] == 0:
            lists.state.cells[rule].weight = lists.muted_weights[rule]
            total += lists.muted_weights[rule] * lists.state.cells[rule].value * lists.state.cells[rule].requisite
    return total


@kernel
def _pass_mode_on(lists: Lists, item: int) -> None:
    """The arc that closes the gap takes the dearer mode of the two that it replaces, since that has a purpose."""
    tail, head, mode = before(lists, item), after(lists, item), lists.links[item].mode
    sharer = sharer_of(lists, tail, head)
    if sharer != NONE and node_of(lists, sharer).modes == node_of(lists, item).modes:
        tail_mode, head_mode = (mode, mode_of(lists, head)) if sharer == tail else (mode_of(lists, tail), mode)
        is_dearer = arc_in_modes(lists, tail, tail_mode, head, head_mode).price > price(lists, tail, head)
        if is_dearer and not one_in(lists.state, DROPPING_PERIOD):
            swap_modes(lists, item)


@kernel
def lift(lists: Lists, item: int) -> None:
    if not lists.is_waiting[item]:
        lists.is_waiting[item], lists.waiting[lists.waiting_count] = 1, item
        lists.waiting_count += 1
        if not is_benched(lists, item):
            if lists.has_modes:
                _pass_mode_on(lists, item)
            bench(lists, item)


@kernel
def _lift_string(lists: Lists, item: int, length: int, lead: int, spared: int) -> None:
    """Lifts a string of items that begins up to `lead` nodes before this one, but for some in its middle."""
    node = item
    for _ in range(lead):
        node = before(lists, node) if is_item(lists, before(lists, node)) else node
    gap = between(lists.state, 1, max(1, length - 1))
    for place in range(length + spared):
        if is_item(lists, node):
            following = after(lists, node)
            if not gap <= place < gap + spared:
                lift(lists, node)
            node = following


@inline
def _is_close(lists: Lists, item: int, partner: int) -> bool:
    """Partners that stand far apart are more likely kept so than tied."""
    return lists.links[item].opener == lists.links[partner].opener or is_neighbour(lists, item, partner)


@kernel
def ruin(lists: Lists, seed: int) -> None:
    """Lifts strings from the lists that pass near an item, after Christiaens and Vanden Berghe, and their partners."""
    state, family = lists.state, lists.layout.families[node_of(lists, seed).family]
    wanted, has_few_lists = (
        between(state, 2, MOST_LIFTED),
        family.end_opener - family.first_opener < SAME_LIST_PERIOD,
    )
    wanted = stride(state, wanted) if one_in(state, 3) else wanted
    lists.stamp += 1
    if one_in(state, EMPTYING_PERIOD) and not has_few_lists:
        _lift_string(lists, seed, MOST_EMPTIED, MOST_EMPTIED >> 1, 0)
    for rank in range(-1, NEIGHBOURS):
        item = seed if rank < 0 else neighbour(lists, seed, rank)
        if lists.waiting_count >= wanted or lists.is_waiting[item]:
            continue
        opener = lists.links[item if is_benched(lists, item) else lists.links[item].opener]
        if opener.stamp != lists.stamp or has_few_lists or one_in(state, SAME_LIST_PERIOD):
            length, opener.stamp = between(state, 1, min(LONGEST_STRING, 1 + (wanted >> 1))), lists.stamp
            spared = stride(state, MOST_SPARED) if rank >= 0 and length > 1 and one_in(state, 2) else 0
            _lift_string(lists, item, length, below(state, length + spared), spared)
    is_lonely = one_in(state, LONELY_PERIOD)
    for place in range(lists.waiting_count):
        item, partner = lists.waiting[place], node_of(lists, lists.waiting[place]).partner
        if partner != NONE and (
            lists.links[item].lead != 0 or (not is_lonely and (item == seed or _is_close(lists, item, partner)))
        ):
            lift(lists, partner)
    order_waiting(lists)


@kernel
def order_waiting(lists: Lists) -> None:
    """Their twins join them. Half of the time, those that were hard to place go first."""
    waiting, place = lists.waiting, 0
    while place < lists.waiting_count:
        if node_of(lists, waiting[place]).twin != NONE:
            lift(lists, node_of(lists, waiting[place]).twin)
        place += 1
    shuffle(lists.state, waiting, 0, lists.waiting_count)
    for end in range(1, lists.waiting_count if uniform(lists.state) < 0.5 else 0):
        item, place = waiting[end], end
        while place > 0 and lists.links[waiting[place - 1]].trouble > lists.links[item].trouble:
            waiting[place], place = waiting[place - 1], place - 1
        waiting[place] = item


@kernel
def take_waiting(lists: Lists) -> int:
    """Returns the next item to place. Its partner comes right after it, while there is room near by."""
    lists.waiting_count, lists.ranked_count = lists.waiting_count - 1, max(0, lists.ranked_count - 1)
    item, last = lists.waiting[lists.waiting_count], lists.waiting_count - 1
    partner, lists.is_waiting[item] = node_of(lists, item).partner, 0
    for place in range(last if partner != NONE and lists.is_waiting[partner] and lists.ranked_count == 0 else 0):
        if lists.waiting[place] == partner:
            lists.waiting[place], lists.waiting[last] = lists.waiting[last], partner
    return item
