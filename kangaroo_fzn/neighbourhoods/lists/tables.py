"""The tables of the lists.

Nodes are linked in rings. An anchor, such as a depot, opens or closes a list; the other nodes are items. An item that
is in no list is on the bench, and linked to itself. A family is the nodes whose lists one constraint makes.
"""

from kangaroo_fzn.core.graph import NONE, Graph
from kangaroo_fzn.core.state import State
from kangaroo_fzn.native.kernels import inline
from kangaroo_fzn.native.records import F64, I8, I32, I64, Record, Table

SUCCESSORS, ROWS = range(2)  # Each node's variable names the next node; or each place's variable names its item.
# A mode belongs to its node, as a direction does, or to the arc out of it or into it, as a detour to reload does.
AT_NODE, ON_LEAVING, ON_ENTERING = range(3)
MOST_ITEM_MODES = 4
NEIGHBOURS = 24  # of each item
LEAST_TALLIED = 5  # summands, for a sum to be about the items of a list rather than one of them


class Family(Record):
    form: I64
    first: I64  # its nodes
    end: I64
    first_item: I64  # in `Layout.items`
    end_item: I64
    first_opener: I64  # in `Layout.openers`
    end_opener: I64
    first_spare: I64  # in `Layout.spares`
    end_spare: I64
    first_label: I64  # `Layout.labelled` has its items from there on, by label
    least_label: I64
    padding: I64  # the value of an empty place in a row
    is_circuit: I8  # All its lists lie on one ring.
    is_joined: I8  # All its lists lie in one row, parted by the padding or else by flags.
    has_flags: I8
    is_headless: I8  # Its lists are open chains: no variable names their first items, and the padding ends them.
    is_sparse: I8  # They are, and the domains forbid most arcs.
    mode_side: I8
    can_lift: I8  # The variables can show an item on the bench, so the graph can price an insertion.
    has_prices: I8
    prices_cost: I8  # Its quick prices are a part of the cost, and not just a measure of nearness.


class Node(Record):
    label: I64  # the value that names it
    variable: I32  # that names its successor, or NONE. For a node that opens a row, the place of its first variable.
    room: I32  # the places in the row that it opens
    family: I32
    glued_to: I32  # the only node that may follow it, or NONE
    first_part: I32  # the parts of the quick price of its arcs, or of those in its row
    end_part: I32
    probe: I32  # the first of the two places of its row at which arcs are priced
    first_rule: I32  # the constraints about it and at most one other node
    end_rule: I32
    mode_variable: I32  # that the prices of its arcs depend on, or NONE. The lists own it unless the node is an anchor.
    modes: I32  # how many values that has
    first_guise: I32  # A guise is a node in one of its modes.
    first_tag: I32  # its labels, such as its vehicle, by which sums count it
    end_tag: I32
    partner: I32  # an item that such a constraint ties it to, or NONE
    twin: I32  # the next of its twins in other families, or NONE
    is_anchor: I8
    is_optional: I8


class Part(Record):
    """A term's value, or whether it equals `match`, times a slope."""

    term: I64
    match: I64
    slope: F64
    is_match: I8


class Layout(Record):
    """What was found in the graph. It is read-only."""

    families: Table[Family]
    nodes: Table[Node]
    items: Table[I32]
    openers: Table[I32]  # the anchors that items may follow
    spares: Table[I32]  # the optional items
    labelled: Table[I32]
    places: Table[I32]  # the variables of the rows
    flags: Table[I32]  # by index in `places`: the Boolean that may part it from the place before, or NONE
    guises: I64
    parts: Table[Part]
    rules: Table[I32]
    tags: Table[I32]
    kept: Table[I32]  # the constraints that any lists satisfy
    implied: Table[I32]  # those that the others imply, unless the lists make some terms read each other in a loop
    subjects: Table[I32]  # by term: the node that it is about; NONE; or PLACE less its index in `places`
    subject_families: Table[I32]  # by index in `places`


PLACE = -2


class Link(Record):
    """Where a node stands."""

    after: I32
    before: I32
    opener: I32  # of its list, or NONE on the bench
    rank: I32  # in that list
    start: I32  # For an opener in a row with flags: the place at which its list began before the present move.
    old_after: I32  # when the present move began, or NONE if that has not changed it
    old_opener: I32
    mode: I32  # of an item, counted from 0
    old_mode: I32
    stamp: I64
    bulk: F64  # what it is thought to take up of a list; for an opener, less what the list holds
    asked: I64  # For an opener: when the next four were estimated, for the item that was being placed.
    length: I64
    has_room: F64  # the chances that the list has room for it,
    fits: F64  # that the item fits there,
    welcome: F64  # and both, given the answers since
    absence: F64  # the price of leaving it out, although it must be in a list
    is_absent: I8
    is_muted: I8
    lead: I8  # 1 if it is known to go in before its partner, -1 if behind it, or else 0
    is_untallied: I8  # Its shares have been taken off the sums over its labels.
    detour: F64  # by which it was last ranked among its twins
    trouble: F64  # how often places have lately been refused to it


class Arc(Record):
    price: F64
    doubt: F64
    misfit: F64  # If the arc leaves an anchor: the doubt that the item may be anywhere in that list.
    key: I64  # 0 if the row is empty


class Candidate(Record):
    order: F64
    detour: F64
    node: I32  # that the item would follow
    mode: I32
    swaps: I32  # The item then swaps modes with the node whose arc it has split.
    escort: I32  # a spare that goes in with it, or NONE,
    escorted: I32  # and the node which that follows


class Lists(Record):
    layout: Layout
    graph: Graph
    state: State  # the loop's
    pricer: State  # in which every term is deferred
    links: Table[Link]
    edited: Table[I32]
    edited_count: I64
    vacancies: Table[I32]  # the places between the lists of a row with flags, while that is written
    rise: F64  # of the quick price, by the present move
    relief: F64  # how far the cost has lately stayed below the quick price in one move
    windfall: F64  # and in one insertion
    idle: F64  # the quick price of the item that is being placed, while it is on the bench
    stamp: I64
    has_modes: I64
    breaks: Table[I8]  # by family: the value with which a flag parts two lists

    arcs: Table[Arc]  # a cache
    neighbours: Table[I32]  # NEIGHBOURS for each node, the nearest first
    distances: Table[F64]
    surveyed: I64  # steps of the search for neighbours

    waiting: Table[I32]  # lifted items, the last of which is placed first
    waiting_count: I64
    ranked_count: I64  # twins at the front of those
    is_waiting: Table[I8]
    absent: Table[I32]  # the items that wait for room, until there is a first solution
    absent_count: I64
    may_leave_out: I64
    is_building: I64
    first_weight: F64  # the least that a violation weighs while the first lists are built
    mutes: Table[I32]  # by term: the lifted items that a constraint is about
    muted_weights: Table[F64]
    tagged: Table[I64]  # by tag: its value when its item was taken out of the sums
    common_bulk: F64
    company_doubts: Table[F64]  # by where an item's partner is: for all items, and then for each
    usual_excess: F64  # of the cost of a chosen place over its detour
    gathered: I64  # counts the gatherings of candidates
    found_empty: I64  # the last of those that had an empty list among open chains
    candidates: Table[Candidate]
    candidate_count: I64
    taken: Candidate  # the place that is being tried
    chosen: Candidate  # the best so far
    escorts_failed: F64  # their share, lately


@inline
def node_of(lists: Lists, node: int) -> Node:
    return lists.layout.nodes[node]


@inline
def family_of(lists: Lists, node: int) -> Family:
    return lists.layout.families[lists.layout.nodes[node].family]


@inline
def after(lists: Lists, node: int) -> int:
    return lists.links[node].after


@inline
def before(lists: Lists, node: int) -> int:
    return lists.links[node].before


@inline
def is_item(lists: Lists, node: int) -> bool:
    return not lists.layout.nodes[node].is_anchor


@inline
def is_benched(lists: Lists, node: int) -> bool:
    return lists.links[node].after == node and is_item(lists, node)


@inline
def shown_mode(lists: Lists, node: int) -> int:
    """Returns the mode that the executed state has."""
    variable = lists.layout.nodes[node].mode_variable
    return 0 if variable == NONE else lists.state.cells[variable].value - lists.graph.domains[variable].lower


@inline
def mode_of(lists: Lists, node: int) -> int:
    if not lists.has_modes:
        return 0
    return lists.links[node].mode if is_item(lists, node) else shown_mode(lists, node)


@inline
def is_open(lists: Lists, node: int) -> bool:
    """Says whether another item may be put behind the node."""
    return lists.layout.nodes[node].glued_to == NONE and not is_benched(lists, node)


@inline
def labelled(layout: Layout, family: Family, label: int) -> int:
    """Returns the node that a value names, or NONE."""
    offset = label - family.least_label
    return layout.labelled[family.first_label + offset] if 0 <= offset < family.end - family.first else NONE
