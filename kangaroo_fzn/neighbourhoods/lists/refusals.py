"""Learns from the graph's answers where an item should not be tried.

A rule such as a capacity or a skill refuses a list wholesale, which shows when it always refuses the next try
too. Any other refusal, or a cost beyond the detour, casts doubt on an arc: on the entering one if the
item's own rule objects.
"""

from kangaroo_fzn.core.chance import below, one_in
from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.core.state import value_of
from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.neighbourhoods.lists.nearness import neighbour, reach
from kangaroo_fzn.neighbourhoods.lists.prices import arc_between
from kangaroo_fzn.neighbourhoods.lists.tables import NEIGHBOURS, Arc, Link, Lists, after, node_of

BARRED = 1000.0  # times the item's reach: the surcharge on a list that is refused wholesale
FIRST_DOUBT, DOUBT_GROWTH = 0.3, 1.5  # The first is in reaches.
LEAST_REPEATS, REPEATS_PER_MISS = 3, 40  # for a rule to count as wholesale
RETRY_PERIOD = 50  # One wholesale refusal in so many is put to the test.
MOST_BARS = 12
PARTNER_TRIES = 4  # on average, in the list of a partner
FORGIVING_PERIOD = 16  # ruins


@inline
def _is_wholesale(lists: Lists, rule: int) -> bool:
    return lists.repeats[rule] >= LEAST_REPEATS


@inline
def _doubt(arc: Arc, scale: float, excess: float) -> None:
    arc.doubt = min(0.5 * excess, DOUBT_GROWTH * arc.doubt + FIRST_DOUBT * scale, BARRED * scale)


@kernel
def _own_objector(lists: Lists, item: int) -> int:
    """Returns a violated rule about the item, if possible a wholesale one."""
    own, found = node_of(lists, item), NONE
    for place in range(own.first_rule, own.end_rule):
        rule = lists.layout.rules[place]
        if value_of(lists.state, rule) > 0 and lists.mutes[rule] == 0:
            found = rule if found == NONE or lists.repeats[rule] > lists.repeats[found] else found
    return found


@kernel
def _other_objector(lists: Lists) -> int:
    state, found = lists.state, NONE
    first = below(state, max(1, state.worsened_count))
    for offset in range(state.worsened_count):
        rule = state.worsened[(first + offset) % state.worsened_count]
        found = rule if found == NONE or lists.repeats[rule] > lists.repeats[found] else found
    return found


@kernel
def _test_objector(lists: Lists, opener: Link) -> None:
    rule = opener.objector
    if rule != NONE:
        is_repeated = value_of(lists.state, rule) > 0
        lists.repeats[rule] = max(
            lists.repeats[rule] + (1 if is_repeated else -REPEATS_PER_MISS), -REPEATS_PER_MISS << 3
        )


@kernel
def note_answer(lists: Lists, item: int, node: int, excess: float, is_refused: bool) -> None:
    """Takes in the simulated insertion behind a node, which came to `excess` more than its detour."""
    number, scale = lists.links[node].opener, reach(lists, item)
    opener, own, other = lists.links[number], NONE, NONE
    _test_objector(lists, opener)
    if is_refused:
        own, other = _own_objector(lists, item), _other_objector(lists)
    rule = own if other == NONE or (own != NONE and lists.repeats[own] >= lists.repeats[other]) else other
    opener.objector, entry = rule, arc_between(lists, number, item)
    if rule != NONE and _is_wholesale(lists, rule):
        opener.surcharge = 0.0 if one_in(lists.state, RETRY_PERIOD) else BARRED * scale
        entry.bars = min(entry.bars + (rule == own), MOST_BARS)
        return
    entry.bars = 0 if own == NONE else entry.bars
    if opener.surcharge < 0.0 and one_in(lists.state, PARTNER_TRIES):
        opener.surcharge = 0.0
    if own != NONE or other == NONE:
        _doubt(arc_between(lists, node, item), scale, excess)
    if own == NONE:
        _doubt(arc_between(lists, item, after(lists, node)), scale, excess)


@inline
def standing_surcharge(lists: Lists, item: int, opener: int, scale: float) -> float:
    """A list that has always refused the item is tried late."""
    return FIRST_DOUBT * scale * ((1 << arc_between(lists, opener, item).bars) - 1)


@kernel
def forgive_some(lists: Lists, item: int) -> None:
    """An arc that is never tried could not clear its name."""
    if one_in(lists.state, FORGIVING_PERIOD):
        for rank in range(NEIGHBOURS):
            near = neighbour(lists, item, rank)
            arc_between(lists, item, near).doubt *= 0.5
            arc_between(lists, near, item).doubt *= 0.5
            if lists.links[near].opener != NONE:
                entry = arc_between(lists, lists.links[near].opener, item)
                entry.bars -= entry.bars > 0 and one_in(lists.state, 2)
