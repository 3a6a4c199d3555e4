"""Sets the lists up: empty, for a first solution to be built, or as an assignment has them."""

import numpy as np

from kangaroo_fzn.core.chance import shuffle
from kangaroo_fzn.core.graph import NONE, Graph
from kangaroo_fzn.core.state import State, new_state
from kangaroo_fzn.engine.execution import begin
from kangaroo_fzn.local_search.followers.settling import NO_MOVE
from kangaroo_fzn.local_search.proposals import simulate_settled
from kangaroo_fzn.native.kernels import entry, inline, kernel
from kangaroo_fzn.neighbourhoods.judge import Judge, advance
from kangaroo_fzn.neighbourhoods.lists.arcs import may_link
from kangaroo_fzn.neighbourhoods.lists.editing import (
    bench,
    insert,
    is_link_allowed,
    keep_edits,
    link,
    write_edits,
    write_link,
)
from kangaroo_fzn.neighbourhoods.lists.lifting import lift, mute
from kangaroo_fzn.neighbourhoods.lists.nearness import any_item
from kangaroo_fzn.neighbourhoods.lists.odds import APART
from kangaroo_fzn.neighbourhoods.lists.tables import (
    MOST_ITEM_MODES,
    NEIGHBOURS,
    ROWS,
    Candidate,
    Family,
    Layout,
    Lists,
    after,
    before,
    family_of,
    is_benched,
    is_item,
    labelled,
    node_of,
    shown_mode,
)
from kangaroo_fzn.neighbourhoods.lists.tallies import update_tallies

MOST_ARCS = 1 << 20  # in the cache; a power of two
FAR = 1e300


def new_lists(layout: Layout, graph: Graph, state: State) -> Lists:
    count, terms = len(layout.nodes), graph.live if len(layout.nodes) else 0
    return Lists(
        layout=layout,
        graph=graph,
        state=state,
        pricer=new_state(graph) if count else state,
        company_doubts=(APART + 1) * (count + 1),
        tagged=len(layout.tags),
        arcs=min(layout.guises**2, MOST_ARCS),
        has_modes=layout.guises > count,
        breaks=len(layout.families),
        neighbours=np.full(NEIGHBOURS * count, NONE),
        distances=np.full(NEIGHBOURS * count + 1, FAR),
        **dict.fromkeys(("links", "edited", "vacancies", "waiting", "absent", "is_waiting"), count),
        candidates=count * (2 * MOST_ITEM_MODES - 1),
        taken=Candidate(),
        chosen=Candidate(),
        **dict.fromkeys(("mutes", "muted_weights"), terms),
    )


@kernel
def _unlink_all(lists: Lists) -> None:
    lists.edited_count = lists.waiting_count = lists.ranked_count = lists.absent_count = 0
    for node in range(len(lists.links)):
        own = lists.links[node]
        own.mode = shown_mode(lists, node)
        own.is_absent, own.is_muted, own.is_untallied, own.absence = 0, 0, 0, 0.0
        own.after, own.before, own.opener, own.old_after, lists.is_waiting[node] = node, node, node, NONE, 0
    for rule in range(len(lists.mutes)):
        lists.mutes[rule] = 0
    for node in range(len(lists.links)):
        link(lists, node, node)
    for node in range(len(lists.links)):
        if node_of(lists, node).glued_to != NONE:
            link(lists, node, node_of(lists, node).glued_to)


@kernel
def _chain_anchors(lists: Lists, family: Family, is_one_ring: bool) -> None:
    """Links each run of glued anchors to the next, or else to itself."""
    first_head = last_tail = NONE
    lists.stamp += 1
    for node in range(family.first, family.end):
        if node_of(lists, node).glued_to != NONE:
            lists.links[node_of(lists, node).glued_to].stamp = lists.stamp
    for head in range(family.first, family.end):
        if is_item(lists, head) or lists.links[head].stamp == lists.stamp:
            continue
        tail = head
        while node_of(lists, tail).glued_to != NONE:
            tail = node_of(lists, tail).glued_to
        if last_tail != NONE:
            link(lists, last_tail, head if is_one_ring else first_head)
        first_head = head if last_tail == NONE or not is_one_ring else first_head
        last_tail = tail
    if last_tail != NONE:
        link(lists, last_tail, first_head)


@kernel
def _show(lists: Lists, judge: Judge, is_early: bool) -> bool:
    """Executes the links of all families, or while it is early those of the families that can show their bench."""
    is_whole, lists.stamp = True, lists.stamp + 1
    begin(lists.graph, lists.state)
    for node in range(len(lists.links)):
        if family_of(lists, node).can_lift or not is_early:
            is_whole &= write_link(lists, node, True)
    simulate_settled(judge.searcher, NO_MOVE)
    advance(judge)
    return is_whole


@entry
def empty_lists(lists: Lists, judge: Judge, is_one_ring: bool) -> None:
    """Lifts every item."""
    _unlink_all(lists)
    for place in range(len(lists.layout.families)):
        family = lists.layout.families[place]
        has_own_anchors = node_of(lists, family.end - 1).variable == NONE
        _chain_anchors(lists, family, family.is_circuit != 0 or (is_one_ring and not has_own_anchors))
    keep_edits(lists)
    for place in range(len(lists.layout.items)):
        lift(lists, lists.layout.items[place])
        mute(lists, lists.layout.items[place])
    shuffle(lists.state, lists.waiting, 0, lists.waiting_count)
    _show(lists, judge, True)
    update_tallies(lists, 0, lists.waiting_count)
    lists.is_building = 1


@kernel
def _fill_list(lists: Lists, opener: int) -> None:
    """Gives any item to an empty list, since the domain of its opener says that it must have one."""
    family = family_of(lists, opener)
    for _ in range(family.end_item - family.first_item):
        item = any_item(lists, family)
        is_free = is_benched(lists, item) or may_link(lists, before(lists, item), after(lists, item))
        fits = may_link(lists, opener, item) and may_link(lists, item, after(lists, opener))
        if is_free and fits and not lists.links[item].is_absent:
            bench(lists, item)
            insert(lists, item, opener)
            keep_edits(lists)
            return


@kernel
def finish_building(lists: Lists, judge: Judge) -> bool:
    """Returns False if the variables cannot show what was built."""
    lists.is_building = 0
    for place in range(len(lists.layout.openers)):
        opener, head = lists.layout.openers[place], after(lists, lists.layout.openers[place])
        if family_of(lists, opener).form != ROWS and not is_item(lists, head) and not may_link(lists, opener, head):
            _fill_list(lists, opener)
    is_whole = _show(lists, judge, False)
    for node in range(len(lists.links)):
        is_whole &= (is_item(lists, node) and family_of(lists, node).form == ROWS) or is_link_allowed(lists, node)
    return is_whole


@kernel
def _read_list(lists: Lists, opener: int) -> None:
    """Links the items that follow an anchor, and then the anchor that ends their list."""
    family, own, node, cells = family_of(lists, opener), node_of(lists, opener), opener, lists.state.cells
    for step in range(family.end - family.first):
        label = family.padding
        if family.form != ROWS:
            label = cells[node_of(lists, node).variable].value
        elif step < own.room:
            label = cells[lists.layout.places[own.variable + step]].value
        following = labelled(lists.layout, family, label) if family.form != ROWS or step < own.room else NONE
        if following == NONE or not is_item(lists, following) or not is_benched(lists, following) or following == node:
            link(lists, node, opener + 1 if following == NONE or family.form == ROWS else following)
            return
        link(lists, node, following)
        node = following


@kernel
def _read_joined(lists: Lists, family: Family) -> None:
    """If the flags make too many lists, the last takes all that is left, and is then found to be unfaithful."""
    layout, cells, number = lists.layout, lists.state.cells, family.first_opener
    node = layout.openers[number]
    row = node_of(lists, node)
    for place in range(family.first_opener, family.end_opener):
        link(lists, layout.openers[place], layout.openers[place] + 1)
    for place in range(row.variable, row.variable + row.room):
        item, flag = labelled(layout, family, cells[layout.places[place]].value), layout.flags[place]
        is_break = item == NONE or (flag != NONE and cells[flag].value == lists.breaks[row.family])
        if is_break and number + 1 < family.end_opener:
            node, number = layout.openers[number + 1], number + 1
        if item != NONE and is_benched(lists, item):
            insert(lists, item, node)
            node = item


@inline
def _named_by(lists: Lists, item: int) -> int:
    label = lists.state.cells[node_of(lists, item).variable].value
    return labelled(lists.layout, family_of(lists, item), label)


@kernel
def _read_chains(lists: Lists, family: Family) -> None:
    """Each item that no other names gets a list, as long as there is one."""
    layout, number, lists.stamp = lists.layout, family.first_opener, lists.stamp + 1
    for place in range(family.first_opener, family.end_opener):
        link(lists, layout.openers[place], layout.openers[place] + 1)
    for place in range(family.first_item, family.end_item):
        if _named_by(lists, layout.items[place]) != NONE:
            lists.links[_named_by(lists, layout.items[place])].stamp = lists.stamp
    for place in range(family.first_item, family.end_item):
        item = layout.items[place] + 0
        if lists.links[item].stamp != lists.stamp and number < family.end_opener:
            node, number = layout.openers[number] + 0, number + 1
            while item != NONE and is_benched(lists, item):
                insert(lists, item, node)
                node, item = item, _named_by(lists, item)


@kernel
def _is_one_ring(lists: Lists, family: Family) -> bool:
    """Moving an anchor from one ring to another could leave a ring of items alone, on which no walk would end."""
    first, unseen = lists.layout.openers[family.first_opener], -1
    for node in range(family.first, family.end):
        unseen += not is_benched(lists, node)
    node = after(lists, first)
    while node != first:
        node, unseen = after(lists, node), unseen - 1
    return unseen == 0


@entry
def load_lists(lists: Lists) -> bool:
    """Reads the lists from the executed state. Returns False if that is no assignment that lists can stand for."""
    lists.may_leave_out = 0
    _unlink_all(lists)
    for place in range(len(lists.layout.openers)):
        family = family_of(lists, lists.layout.openers[place])
        if not (family.is_joined or family.is_headless):
            _read_list(lists, lists.layout.openers[place])
        elif place == family.first_opener and family.is_headless:
            _read_chains(lists, family)
        elif place == family.first_opener:
            _read_joined(lists, family)
    for node in range(len(lists.links)):
        is_missing = is_benched(lists, node) and not node_of(lists, node).is_optional
        if is_missing or lists.links[after(lists, node)].before != node:
            return False
    for place in range(len(lists.layout.families)):
        if lists.layout.families[place].is_circuit and not _is_one_ring(lists, lists.layout.families[place]):
            return False
    begin(lists.graph, lists.state)
    is_faithful = write_edits(lists, False) and lists.state.moved_count == 0
    begin(lists.graph, lists.state)
    keep_edits(lists)
    return is_faithful
