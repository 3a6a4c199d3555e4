"""Edits the links, writes them to the variables, and then keeps or undoes the edits."""

from kangaroo_fzn.core.graph import NONE, in_domain
from kangaroo_fzn.core.state import value_of
from kangaroo_fzn.engine.lazy_propagation import assign
from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.neighbourhoods.lists.arcs import may_link, shown_label
from kangaroo_fzn.neighbourhoods.lists.prices import arc_in_modes, price
from kangaroo_fzn.neighbourhoods.lists.tables import (
    AT_NODE,
    ON_LEAVING,
    ROWS,
    Candidate,
    Family,
    Lists,
    after,
    before,
    family_of,
    is_benched,
    is_item,
    labelled,
    mode_of,
    node_of,
)


@kernel
def link(lists: Lists, tail: int, head: int) -> None:
    own = lists.links[tail]
    if own.old_after == NONE:
        own.old_after, own.old_opener, lists.edited[lists.edited_count] = own.after, own.opener, tail
        own.old_mode, lists.edited_count = own.mode, lists.edited_count + 1
    lists.rise += price(lists, tail, head) - price(lists, tail, own.after)
    own.after, lists.links[head].before = head, tail
    lists.state.work += 4


@kernel
def set_mode(lists: Lists, item: int, mode: int) -> None:
    """The arc into the item must be among the edits too."""
    if lists.links[item].mode != mode:
        link(lists, item, after(lists, item))
        lists.links[item].mode = mode


@inline
def _old_mode(lists: Lists, node: int) -> int:
    is_edited = lists.links[node].old_after != NONE and is_item(lists, node)
    return lists.links[node].old_mode if is_edited else mode_of(lists, node)


@kernel
def rise_of_edits(lists: Lists) -> float:
    """The running sum does not follow changes of modes."""
    rise = 0.0 if lists.has_modes else lists.rise
    for place in range(lists.edited_count if lists.has_modes else 0):
        node = lists.edited[place]
        old = lists.links[node].old_after
        rise += price(lists, node, after(lists, node))
        rise -= arc_in_modes(lists, node, _old_mode(lists, node), old, _old_mode(lists, old)).price
        lists.state.work += 2
    return rise


@kernel
def bench(lists: Lists, item: int) -> None:
    link(lists, before(lists, item), after(lists, item))
    link(lists, item, item)


@kernel
def insert(lists: Lists, item: int, behind: int) -> None:
    link(lists, item, after(lists, behind))
    link(lists, behind, item)
    lists.links[item].opener = lists.links[behind].opener


@inline
def sharer_of(lists: Lists, tail: int, head: int) -> int:
    """Returns the item whose mode is that of the arc, or NONE."""
    side = family_of(lists, tail).mode_side
    node = tail if side == ON_LEAVING else head
    return node if side != AT_NODE and is_item(lists, node) else NONE


@kernel
def swap_modes(lists: Lists, item: int) -> None:
    """Swaps them with the item whose arc this one has split."""
    sharer, mode = sharer_of(lists, before(lists, item), after(lists, item)), lists.links[item].mode
    set_mode(lists, item, lists.links[sharer].mode)
    set_mode(lists, sharer, mode)


@kernel
def put_in(lists: Lists, item: int, place: Candidate) -> None:
    set_mode(lists, item, place.mode)
    insert(lists, item, place.node)
    if place.swaps:
        swap_modes(lists, item)
    if place.escort != NONE:
        insert(lists, place.escort, place.escorted)


@kernel
def take_out(lists: Lists, item: int, place: Candidate) -> None:
    if place.escort != NONE:
        bench(lists, place.escort)
    if place.swaps:
        swap_modes(lists, item)
    bench(lists, item)


@kernel
def _renumber(lists: Lists, node: int) -> None:
    """Numbers the list that a node is in."""
    opener, rank = node, 0
    while is_item(lists, opener):
        opener = before(lists, opener)
    member = opener
    while rank == 0 or is_item(lists, member):
        own = lists.links[member]
        own.opener, own.rank, own.stamp = opener, rank, lists.stamp
        member, rank = own.after, rank + 1
    lists.state.work += rank


@kernel
def _note_starts(lists: Lists, family: Family) -> None:
    place = node_of(lists, lists.layout.openers[family.first_opener]).variable + 0
    for number in range(family.first_opener, family.end_opener):
        opener = lists.layout.openers[number]
        lists.links[opener].start = place
        place += lists.links[before(lists, opener + 1)].rank
    lists.state.work += family.end_opener - family.first_opener


@kernel
def keep_edits(lists: Lists) -> None:
    lists.stamp += 1
    for place in range(lists.edited_count):
        node = lists.edited[place]
        lists.links[node].old_after = NONE
        if after(lists, node) == node and is_item(lists, node):
            lists.links[node].opener = NONE
        elif lists.links[node].stamp != lists.stamp:
            _renumber(lists, node)
    for place in range(len(lists.layout.families)):
        if lists.layout.families[place].has_flags:
            _note_starts(lists, lists.layout.families[place])
    lists.edited_count, lists.rise = 0, 0.0


@kernel
def undo_edits(lists: Lists) -> None:
    for place in range(lists.edited_count):
        own = lists.links[lists.edited[place]]
        lists.links[own.old_after].before = lists.edited[place]
        own.after, own.opener, own.old_after = own.old_after, own.old_opener, NONE
        own.mode = own.old_mode
    lists.edited_count, lists.rise = 0, 0.0


@inline
def _put(lists: Lists, variable: int, value: int, is_forced: bool) -> bool:
    """A forced value lies outside the domain only for the time of a compound move."""
    if value_of(lists.state, variable) == value:
        return True
    bounds = lists.graph.bounds[variable]
    if not (bounds.lower <= value <= bounds.upper if is_forced else in_domain(lists.graph, variable, value)):
        return False
    assign(lists.graph, lists.state, variable, value)
    return True


@kernel
def _write_row(lists: Lists, opener: int, is_forced: bool) -> bool:
    row, padding, node = node_of(lists, opener), family_of(lists, opener).padding, after(lists, opener)
    lists.state.work += row.room
    for place in range(row.variable, row.variable + row.room):
        is_filled = is_item(lists, node)
        if not _put(lists, lists.layout.places[place], node_of(lists, node).label if is_filled else padding, is_forced):
            return False
        node = after(lists, node) if is_filled else node
    return not is_item(lists, node)


@inline
def _put_item(lists: Lists, place: int, item: int, is_first: bool, is_forced: bool) -> bool:
    flag, value = lists.layout.flags[place], lists.breaks[node_of(lists, item).family]
    is_flagged = flag == NONE or _put(lists, flag, value if is_first else 1 - value, is_forced)
    return is_flagged and _put(lists, lists.layout.places[place], node_of(lists, item).label, is_forced)


@kernel
def _write_separated(lists: Lists, family: Family, is_forced: bool) -> bool:
    """The lists lie one after another, each followed by the padding, which also fills the rest of the row."""
    layout, row = lists.layout, node_of(lists, lists.layout.openers[family.first_opener])
    place, end, is_whole = row.variable + 0, row.variable + row.room, True
    lists.state.work += 2 * row.room
    for number in range(family.first_opener, family.end_opener):
        node = after(lists, layout.openers[number])
        while is_item(lists, node):
            is_whole &= _put(lists, layout.places[place], node_of(lists, node).label, is_forced)
            node, place = after(lists, node), place + 1
        if place < end:
            is_whole &= _put(lists, layout.places[place], family.padding, is_forced)
            place += 1
    for rest in range(place, end):
        is_whole &= _put(lists, layout.places[rest], family.padding, is_forced)
    return is_whole


@kernel
def _write_bench(lists: Lists, family: Family, count: int, is_forced: bool) -> bool:
    """Each item on the bench is a list of its own in one of the vacancies, if possible the one that it has."""
    layout, is_whole, number = lists.layout, True, family.first_item
    for is_staying in (True, False):
        for vacancy in range(count):
            place = lists.vacancies[vacancy]
            if place == NONE:
                continue
            item = labelled(layout, family, lists.state.cells[layout.places[place]].value)
            while not (is_staying or _is_unwritten(lists, item)):
                item, number = layout.items[number], number + 1
            if _is_unwritten(lists, item):
                lists.links[item].stamp, lists.vacancies[vacancy] = lists.stamp, NONE
                is_whole &= _put_item(lists, place, item, True, is_forced)
    return is_whole


@inline
def _is_unwritten(lists: Lists, item: int) -> bool:
    return item != NONE and is_benched(lists, item) and lists.links[item].stamp != lists.stamp


@kernel
def _write_flagged(lists: Lists, family: Family, is_forced: bool) -> bool:
    """Each list begins as near as it can to where it did, so an insertion shifts others only as far as a vacancy."""
    layout, row = lists.layout, node_of(lists, lists.layout.openers[family.first_opener])
    place, benched, count, is_whole = row.variable + 0, 0, 0, True
    lists.state.work += 2 * row.room
    for number in range(family.first_item, family.end_item):
        benched += is_benched(lists, layout.items[number])
    for number in range(family.first_opener, family.end_opener):
        node = after(lists, layout.openers[number])
        while is_item(lists, node) and count < benched and place < lists.links[layout.openers[number]].start:
            lists.vacancies[count], count, place = place, count + 1, place + 1
        while is_item(lists, node):
            is_whole &= _put_item(lists, place, node, not is_item(lists, before(lists, node)), is_forced)
            node, place = after(lists, node), place + 1
    for vacancy in range(count, benched):
        lists.vacancies[vacancy] = place + vacancy - count
    return _write_bench(lists, family, benched, is_forced) and is_whole


@inline
def _write_successor(lists: Lists, node: int, is_forced: bool) -> bool:
    """An item of an open chain that cannot be shown as the last keeps its value, until it gets an arc."""
    variable, head = node_of(lists, node).variable, after(lists, node)
    if is_forced and family_of(lists, node).is_headless:
        _put(lists, variable, shown_label(lists, node, head), True)
        return True
    return _put(lists, variable, node_of(lists, head).label, is_forced)


@kernel
def write_link(lists: Lists, node: int, is_forced: bool) -> bool:
    """Adds what follows the node to the simulation. Returns False if a domain or the length of a row forbids that."""
    own, family = node_of(lists, node), family_of(lists, node)
    opener = lists.layout.openers[family.first_opener] if family.is_joined else lists.links[node].opener
    if own.mode_variable != NONE and not own.is_anchor:
        _put(lists, own.mode_variable, lists.graph.domains[own.mode_variable].lower + lists.links[node].mode, True)
    if family.form != ROWS:
        return own.variable == NONE or _write_successor(lists, node, is_forced)
    if opener == NONE or lists.links[opener].stamp == lists.stamp or node_of(lists, opener).variable == NONE:
        return True
    lists.links[opener].stamp = lists.stamp
    if family.has_flags:
        return _write_flagged(lists, family, is_forced)
    return _write_separated(lists, family, is_forced) if family.is_joined else _write_row(lists, opener, is_forced)


@kernel
def write_edits(lists: Lists, is_forced: bool) -> bool:
    lists.stamp += 1
    for place in range(lists.edited_count):
        if not write_link(lists, lists.edited[place], is_forced):
            return False
    return True


@kernel
def is_link_allowed(lists: Lists, node: int) -> bool:
    """Says whether the variables that show what follows a node are within their domains."""
    is_row = family_of(lists, node).form == ROWS
    if is_benched(lists, node):
        return True
    if family_of(lists, node).is_headless:
        return may_link(lists, node, after(lists, node))
    own = node_of(lists, lists.links[node].opener if is_row else node)
    for offset in range(0 if own.variable == NONE else own.room if is_row else 1):
        variable = lists.layout.places[own.variable + offset] if is_row else own.variable
        if not in_domain(lists.graph, variable, value_of(lists.state, variable)):
            return False
    return True


@kernel
def are_edits_allowed(lists: Lists) -> bool:
    for place in range(lists.edited_count):
        if not is_link_allowed(lists, lists.edited[place]):
            return False
    return True
