"""Learns from the graph's answers how likely a place is to suit an item, without knowing any rule.

A place suits if it passes four tests, each with a logistic model: the list has room, which goes by a learnt bulk for
each item; the item fits the list, as by a skill or a partner; the entering arc is sound; and so is the leaving one.
A refusal is blamed on each test as far as that was likely to fail. Doubts are the logarithms of the odds of failing.
"""

import math

from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.neighbourhoods.lists.prices import arc_between
from kangaroo_fzn.neighbourhoods.lists.tables import Lists, after, is_benched, is_item, node_of

FIRST_DOUBT, MOST_DOUBT = -2.0, 12.0
LONGEST_WEIGHED = 100  # items of a list; a longer one seldom refuses wholesale, and takes long to weigh
ARC_STEP, FIT_STEP, BULK_STEP, SHARED_STEP = 1.5, 1.5, 3.0, 0.1  # how far a doubt moves at a complete surprise
ALONE, TOGETHER, APART = range(3)  # where an item's partner is


@kernel
def _chance(doubt: float) -> float:
    return 1.0 / (1.0 + math.exp(min(max(doubt + FIRST_DOUBT, -MOST_DOUBT), MOST_DOUBT)))


@inline
def _company(lists: Lists, item: int, opener: int) -> int:
    partner = node_of(lists, item).partner
    if partner == NONE or is_benched(lists, partner):
        return ALONE
    return TOGETHER if lists.links[partner].opener == opener else APART


@kernel
def _weigh_list(lists: Lists, item: int, opener: int) -> None:
    own, company = lists.links[opener], _company(lists, item, opener)
    bulk, node, own.length = lists.common_bulk + own.bulk + lists.links[item].bulk, own.after, 0
    while is_item(lists, node) and own.length < LONGEST_WEIGHED:
        bulk, node, own.length = bulk + lists.links[node].bulk, after(lists, node), own.length + 1
    misfit = arc_between(lists, opener, item).misfit
    if company != ALONE:
        misfit += lists.company_doubts[company] + lists.company_doubts[(item + 1) * (APART + 1) + company]
    own.has_room, own.fits = _chance(bulk if own.length < LONGEST_WEIGHED else -MOST_DOUBT), _chance(misfit)
    own.welcome, own.asked = own.has_room * own.fits, lists.gathered
    lists.state.work += 8 + (own.length >> 1)


@kernel
def chance_of(lists: Lists, item: int, node: int) -> float:
    """Returns the chance that the place behind a node suits the item, given the answers about its other places."""
    opener = lists.links[node].opener
    if lists.links[opener].asked != lists.gathered:
        _weigh_list(lists, item, opener)
    lists.state.work += 6
    entering = _chance(arc_between(lists, node, item).doubt)
    return lists.links[opener].welcome * entering * _chance(arc_between(lists, item, after(lists, node)).doubt)


@kernel
def _blame_list(lists: Lists, item: int, opener: int, blame: float) -> None:
    own, company = lists.links[opener], _company(lists, item, opener)
    misfit, fullness = blame * (1.0 - own.fits), blame * (1.0 - own.has_room)
    arc_between(lists, opener, item).misfit += FIT_STEP * misfit
    if company != ALONE:
        lists.company_doubts[company] += SHARED_STEP * misfit
        lists.company_doubts[(item + 1) * (APART + 1) + company] += FIT_STEP * misfit
    step, node = BULK_STEP * fullness / (own.length + 1), own.after
    lists.common_bulk, own.bulk = lists.common_bulk + SHARED_STEP * fullness, own.bulk + SHARED_STEP * step
    lists.links[item].bulk += step
    for _ in range(own.length if own.length < LONGEST_WEIGHED else 0):
        lists.links[node].bulk += step
        node = after(lists, node)
    lists.state.work += 4 + (own.length >> 1)


@kernel
def note_answer(lists: Lists, item: int, node: int, suits: bool) -> None:
    """Takes in the simulated insertion behind a node, whose chance has been asked for."""
    opener, chance = lists.links[lists.links[node].opener], chance_of(lists, item, node)
    blame = -1.0 if suits else chance / (1.0 - chance)
    for is_entering in (True, False):
        arc = arc_between(lists, node, item) if is_entering else arc_between(lists, item, after(lists, node))
        arc.doubt += ARC_STEP * blame * (1.0 - _chance(arc.doubt))
    fall = blame * (1.0 - opener.welcome)
    opener.welcome -= fall
    if fall != 0.0:
        _blame_list(lists, item, lists.links[node].opener, fall / (1.0 - opener.has_room * opener.fits))
