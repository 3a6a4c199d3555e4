"""The first lists of a family: chains of items are joined end to end, in the order of Clarke and Wright's savings.

The graph tries each joined chain in an empty list, so every rule has its say. At last the longest chains get the lists.
The items that are left go on waiting, and are inserted one by one.
"""

from collections.abc import Callable, Generator, Iterator

import numpy as np

from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.engine.execution import begin
from kangaroo_fzn.local_search.followers.settling import NO_MOVE
from kangaroo_fzn.local_search.proposals import simulate_settled
from kangaroo_fzn.native.kernels import entry, kernel
from kangaroo_fzn.native.records import F64, I32, I64, Record, Table, zeros
from kangaroo_fzn.neighbourhoods.judge import Judge, advance, cost_rise
from kangaroo_fzn.neighbourhoods.lists.arcs import may_link
from kangaroo_fzn.neighbourhoods.lists.editing import insert, keep_edits, set_mode, undo_edits, write_edits
from kangaroo_fzn.neighbourhoods.lists.lifting import mute, unmute
from kangaroo_fzn.neighbourhoods.lists.nearness import survey
from kangaroo_fzn.neighbourhoods.lists.prices import arc_in_modes, distance, price
from kangaroo_fzn.neighbourhoods.lists.tables import NEIGHBOURS, Lists, after, family_of, is_item, mode_of, node_of
from kangaroo_fzn.neighbourhoods.lists.tallies import add_shares
from kangaroo_fzn.neighbourhoods.lists.trials import penalty_of, touch_rules

LEAST_MERGED = 30  # items; with fewer, annealing soon forgets how it began
LEAST_HOUSED = 0.6  # of the items. Chains that give lists to fewer would only be in the way of the others.
MOST_HOMES = 24  # lists that are compared for an item or a chain
MOST_REFUSALS = 6  # after which a chain counts as full
MOST_ENDS = 600  # that are all paired with each other, once the neighbours have been
INSERTED = 3  # items that are left to the loop, whose first insertions give the temperature its scale
CHUNK = 1_000_000  # of work between two yields


class Bead(Record):
    """An item in its chain. The fields from `far_end` on are kept at the chain's two ends."""

    following: I32
    preceding: I32
    home: I32  # the opener from which it is cheapest to visit
    far_end: I32
    length: I32
    refusals: I32
    cost: F64  # of the chain in a list by itself


class Pair(Record):
    tail: I32
    head: I32
    saving: F64


class Merger(Record):
    lists: Lists
    judge: Judge
    beads: Table[Bead]  # by node
    pairs: Table[Pair]
    done: I64  # pairs


def merge_chains(lists: Lists, judge: Judge) -> Iterator[None]:
    """Places what it can of the lifted items, and yields now and then."""
    layout, beads = lists.layout, zeros(len(lists.links), Bead)
    for family in layout.families[:]:
        items = layout.items[family["first_item"] : family["end_item"]]
        items = items[(layout.nodes["is_optional"][items] == 0) & (lists.is_waiting[:][items] != 0)]
        if len(items) < LEAST_MERGED or not family["has_prices"]:
            continue
        items = np.delete(items, np.linspace(0, len(items) - 1, INSERTED).astype(int))
        while not survey(lists, lists.state.work + CHUNK):
            yield
        beads = yield from _run(Merger(lists=lists, judge=judge, beads=beads, pairs=_pairs(items, items)), _thread)
        items = items[beads["length"][items] > 0]
        for find_pairs in _near_pairs, _pairs_of_ends:
            merger = Merger(lists=lists, judge=judge, beads=beads, pairs=find_pairs(lists, beads, items))
            yield from _run(merger, _price_pair)
            merger.pairs[:] = merger.pairs[:][np.argsort(-merger.pairs["saving"], kind="stable")]
            beads = yield from _run(merger, _join)
        firsts = items[beads["preceding"][items] == NONE]
        firsts = firsts[np.argsort(-beads["length"][firsts], kind="stable")]
        if beads["length"][firsts[: family["end_opener"] - family["first_opener"]]].sum() < LEAST_HOUSED * len(items):
            continue
        yield from _run(Merger(lists=lists, judge=judge, beads=beads, pairs=_pairs(firsts, firsts)), _settle_in)
        waiting = lists.waiting[: lists.waiting_count]
        waiting = waiting[lists.is_waiting[:][waiting] != 0]
        lists.waiting[: len(waiting)], lists.waiting_count = waiting, len(waiting)


def _run(merger: Merger, step: Callable[[Merger, int], None]) -> Generator[None, None, np.ndarray]:
    merger.done = 0
    while merger.done < len(merger.pairs):
        step(merger, merger.lists.state.work + CHUNK)
        yield
    return np.array(merger.beads[:])


def _pairs(tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
    pairs = zeros(len(tails), Pair)
    pairs["tail"], pairs["head"] = tails, heads
    return pairs


def _near_pairs(lists: Lists, beads: np.ndarray, items: np.ndarray) -> np.ndarray:
    tails, heads = np.repeat(items, NEIGHBOURS), lists.neighbours[:].reshape(-1, NEIGHBOURS)[items].ravel()
    is_wanted = np.isin(heads, items)
    return _pairs(tails[is_wanted], heads[is_wanted])


def _pairs_of_ends(lists: Lists, beads: np.ndarray, items: np.ndarray) -> np.ndarray:
    """Pairs the ends of the shortest chains that are not full."""
    ends = items[(beads["preceding"][items] == NONE) | (beads["following"][items] == NONE)]
    ends = ends[beads["refusals"][ends] < MOST_REFUSALS]
    ends = ends[np.argsort(beads["length"][ends], kind="stable")[:MOST_ENDS]]
    return _pairs(np.repeat(ends, len(ends)), np.tile(ends, len(ends)))


@kernel
def _home_of(lists: Lists, first: int, last: int) -> int:
    """Returns the opener of the empty list that is nearest to a chain's ends, or NONE."""
    family, best, least, compared = family_of(lists, first), NONE, NO_MOVE, 0
    count = family.end_opener - family.first_opener
    stride = max(1, count // MOST_HOMES)
    for offset in range(stride):
        for place in range(family.first_opener + offset, family.end_opener if compared < MOST_HOMES else 0, stride):
            opener = lists.layout.openers[place]
            lists.state.work += 1
            if not is_item(lists, after(lists, opener)):
                way, compared = price(lists, opener, first) + price(lists, last, after(lists, opener)), compared + 1
                best, least = (opener, way) if way < least else (best, least)
    return best


@kernel
def _least_price(lists: Lists, tail: int, tail_mode: int, head: int) -> float:
    """An item at the head may take any mode."""
    if not is_item(lists, head):
        return arc_in_modes(lists, tail, tail_mode, head, mode_of(lists, head)).price
    least = NO_MOVE
    for mode in range(node_of(lists, head).modes):
        least = min(least, arc_in_modes(lists, tail, tail_mode, head, mode).price)
    return least


@kernel
def _best_mode(lists: Lists, tail: int, item: int, head: int) -> int:
    best, least = 0, NO_MOVE
    for mode in range(node_of(lists, item).modes):
        way = arc_in_modes(lists, tail, mode_of(lists, tail), item, mode).price + _least_price(lists, item, mode, head)
        best, least = (mode, way) if way < least else (best, least)
    return best


@kernel
def _insert_chain(merger: Merger, first: int, opener: int) -> None:
    lists, item, behind, closer = merger.lists, first, opener, after(merger.lists, opener)
    while item != NONE:
        following = merger.beads[item].following
        if node_of(lists, item).modes > 1:
            set_mode(lists, item, _best_mode(lists, behind, item, closer if following == NONE else following))
        insert(lists, item, behind)
        item, behind = following, item


@kernel
def _mute_chain(merger: Merger, first: int) -> None:
    item = first
    while item != NONE:
        mute(merger.lists, item)
        item = merger.beads[item].following


@kernel
def _simulate_chain(merger: Merger, first: int, opener: int, owed: float) -> float:
    """Returns the chain's cost in that list, or NO_MOVE if a rule objects. It is left inserted and unmuted."""
    lists, judge, item = merger.lists, merger.judge, first
    _insert_chain(merger, first, opener)
    begin(lists.graph, lists.state)
    while item != NONE:
        owed += unmute(lists, item)
        add_shares(lists, item, 1)
        touch_rules(lists, item)
        item = merger.beads[item].following
    change = simulate_settled(judge.searcher, 0.5 * lists.first_weight - owed) if write_edits(lists, False) else NO_MOVE
    return NO_MOVE if penalty_of(judge, change, owed) > 0.0 else cost_rise(judge)


@kernel
def _cost_of_chain(merger: Merger, first: int) -> float:
    """With a single list there is nothing to decide, and trying would take quadratic time."""
    family = family_of(merger.lists, first)
    if not family.can_lift or family.end_opener == family.first_opener + 1:
        return 0.0
    cost = _simulate_chain(merger, first, merger.beads[first].home, 0.0)
    undo_edits(merger.lists)
    _mute_chain(merger, first)
    return cost


@kernel
def _is_tied(merger: Merger, item: int) -> bool:
    """Says whether the graph refuses the item and its partner in two lists."""
    lists, partner = merger.lists, node_of(merger.lists, item).partner
    if partner == NONE or not family_of(lists, item).can_lift:
        return False
    insert(lists, partner, _home_of(lists, partner, partner))
    opener, owed = _home_of(lists, item, item), unmute(lists, partner)
    is_tied = opener != NONE and _simulate_chain(merger, item, opener, owed) == NO_MOVE
    undo_edits(lists)
    mute(lists, item)
    mute(lists, partner)
    return is_tied


@entry
def _thread(merger: Merger, until: int) -> None:
    """Makes a chain of each item. That of an item which must go in with its partner has no length."""
    while merger.done < len(merger.pairs) and merger.lists.state.work < until:
        item, merger.done = merger.pairs[merger.done].tail, merger.done + 1
        bead = merger.beads[item]
        bead.following, bead.preceding, bead.far_end, bead.length = NONE, NONE, item, 1
        bead.home = _home_of(merger.lists, item, item)
        bead.cost, bead.length = _cost_of_chain(merger, item), not _is_tied(merger, item)


@entry
def _price_pair(merger: Merger, until: int) -> None:
    lists = merger.lists
    while merger.done < len(merger.pairs) and lists.state.work < until:
        pair, merger.done = merger.pairs[merger.done], merger.done + 1
        closer, opener = after(lists, merger.beads[pair.tail].home), merger.beads[pair.head].home
        pair.saving = price(lists, pair.tail, closer) + price(lists, opener, pair.head)
        pair.saving -= distance(lists, pair.tail, pair.head)


@kernel
def _turn_round(merger: Merger, end: int) -> None:
    item = end if merger.beads[end].preceding == NONE else merger.beads[end].far_end
    merger.lists.state.work += merger.beads[end].length
    while item != NONE:
        bead = merger.beads[item]
        item, bead.following, bead.preceding = bead.following, bead.preceding, bead.following


@kernel
def _is_loose_end(bead: Bead) -> bool:
    return (bead.following == NONE or bead.preceding == NONE) and bead.refusals < MOST_REFUSALS


@kernel
def _join_pair(merger: Merger, tail: int, head: int) -> None:
    """A chain is turned round if it must be, and turned back if the graph refuses."""
    one, other = merger.beads[tail], merger.beads[head]
    first, last, turns_one, turns_other = one.far_end, other.far_end, one.following != NONE, other.preceding != NONE
    if turns_one:
        _turn_round(merger, tail)
    if turns_other:
        _turn_round(merger, head)
    one.following, other.preceding = head, tail
    cost, start, end = _cost_of_chain(merger, first), merger.beads[first], merger.beads[last]
    if cost < NO_MOVE and cost <= one.cost + other.cost:
        start.far_end, end.far_end, start.refusals, end.refusals, start.cost, end.cost = last, first, 0, 0, cost, cost
        start.length = end.length = one.length + other.length
        return
    one.following = other.preceding = NONE
    if turns_one:
        _turn_round(merger, tail)
    if turns_other:
        _turn_round(merger, head)
    longer = one if one.length >= other.length else other
    longer.refusals = merger.beads[longer.far_end].refusals = longer.refusals + 1


@entry
def _join(merger: Merger, until: int) -> None:
    lists = merger.lists
    while merger.done < len(merger.pairs) and lists.state.work < until:
        tail, head, merger.done = merger.pairs[merger.done].tail, merger.pairs[merger.done].head, merger.done + 1
        one, other = merger.beads[tail], merger.beads[head]
        lists.state.work += 2
        is_allowed = tail != head and (not family_of(lists, tail).is_headless or may_link(lists, tail, head))
        if is_allowed and one.far_end != head and _is_loose_end(one) and _is_loose_end(other):
            is_turned = one.following != NONE or other.preceding != NONE
            if not is_turned or distance(lists, tail, head) == distance(lists, head, tail):
                _join_pair(merger, tail, head)


@entry
def _settle_in(merger: Merger, until: int) -> None:
    """Gives each chain an empty list, if there is one that takes it."""
    lists = merger.lists
    while merger.done < len(merger.pairs) and lists.state.work < until:
        first, merger.done = merger.pairs[merger.done].tail, merger.done + 1
        opener = _home_of(lists, first, merger.beads[first].far_end)
        if opener == NONE:
            merger.done = len(merger.pairs)
        elif not family_of(lists, first).can_lift:
            _insert_chain(merger, first, opener)
            _keep_chain(merger, first)
        elif _simulate_chain(merger, first, opener, 0.0) < NO_MOVE:
            advance(merger.judge)
            _keep_chain(merger, first)
        else:
            undo_edits(lists)
            _mute_chain(merger, first)


@kernel
def _keep_chain(merger: Merger, first: int) -> None:
    lists, item = merger.lists, first
    keep_edits(lists)
    while item != NONE:
        unmute(lists, item)
        lists.is_waiting[item], lists.links[item].is_untallied = 0, 0
        item = merger.beads[item].following
