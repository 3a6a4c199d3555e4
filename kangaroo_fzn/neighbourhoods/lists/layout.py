"""Lays out the nodes of the lists that were found, with the terms that price their arcs and the rules about them."""

from dataclasses import dataclass, field

import numpy as np

from kangaroo_fzn.core.graph import ELEMENT, LINEAR, LOOKUP, NONE, VARIABLE, Graph
from kangaroo_fzn.core.guide import Guide
from kangaroo_fzn.native.records import zeros
from kangaroo_fzn.neighbourhoods.lists.caps import find_caps
from kangaroo_fzn.neighbourhoods.lists.riders import find_flags, modes_below, modes_by_label
from kangaroo_fzn.neighbourhoods.lists.scopes import MANY, scopes_of
from kangaroo_fzn.neighbourhoods.lists.slopes import summands_of_cost
from kangaroo_fzn.neighbourhoods.lists.tables import (
    LEAST_TALLIED,
    MOST_ITEM_MODES,
    ON_ENTERING,
    ON_LEAVING,
    PLACE,
    ROWS,
    SUCCESSORS,
    Family,
    Layout,
    Node,
    Part,
)
from kangaroo_fzn.neighbourhoods.lists.twins import link_twins
from kangaroo_fzn.neighbourhoods.lists.wordings import (
    Placement,
    Rows,
    Successors,
    find_wordings,
    params_of,
    positions_in,
)
from kangaroo_fzn.terms import element, linear

MOST_PARTNERS = 3  # An item that is tied to more is better placed alone.
LEAST_FLAGGED_LISTS = 20  # A row with flags has room for so many lists, or one for every two places.
MOST_SUMMANDS = 4  # of a term that attaches a variable to a node


@dataclass
class Draft:
    """The tables of a layout, in one piece for each family."""

    graph: Graph
    guide: Guide
    subjects: np.ndarray
    pieces: dict[str, list[np.ndarray]] = field(default_factory=dict)

    def length(self, table: str) -> int:
        return sum(map(len, self.pieces.get(table, [])))

    def add(self, table: str, rows: np.ndarray) -> int:
        """Returns where the rows begin."""
        start = self.length(table)
        self.pieces.setdefault(table, []).append(rows)
        return start


def find_lists(graph: Graph, guide: Guide) -> Layout | None:
    draft = Draft(graph, guide, np.full(graph.live, NONE))
    for wording in find_wordings(graph, guide):
        trial = Draft(graph, guide, draft.subjects.copy(), {name: [*x] for name, x in draft.pieces.items()})
        _add_family(trial, wording)
        family = trial.pieces["families"][-1][0]
        if family["can_lift"] or family["prices_cost"]:  # Otherwise the general moves of a permutation do as well.
            draft = trial
    if not draft.pieces:
        return None
    tables = dict.fromkeys(("places", "flags", "subject_families", "rules", "tags"), 0)
    draft.add("implied", _implied_twins(graph, guide))
    layout = Layout(subjects=draft.subjects, **tables | {name: np.concatenate(x) for name, x in draft.pieces.items()})
    modes = layout.nodes["modes"]
    layout.nodes["first_guise"][:], layout.guises = np.cumsum(modes) - modes, int(modes.sum())
    link_twins(layout)
    return layout


def owned_variables(layout: Layout) -> np.ndarray:
    nodes = layout.nodes[:]
    names_next = (layout.families["form"][nodes["family"]] == SUCCESSORS) & (nodes["variable"] != NONE)
    variables = [nodes["variable"][names_next], nodes["mode_variable"][nodes["is_anchor"] == 0], layout.flags[:]]
    return np.setdiff1d(np.concatenate([*variables, layout.places[:]]), NONE)


def lists_in_words(layout: Layout) -> list[str]:
    lines = []
    for family in layout.families[:]:
        items, lists = family["end_item"] - family["first_item"], family["end_opener"] - family["first_opener"]
        form = "by position" if family["form"] == ROWS else "by successor"
        form += " in one row" * bool(family["is_joined"]) + " in open chains" * bool(family["is_headless"])
        modes = layout.nodes["modes"][layout.items[family["first_item"] : family["end_item"]]]
        form += ", with modes" * bool((modes > 1).any())
        prices = "the cost" if family["prices_cost"] else "tables" if family["has_prices"] else "nothing"
        lines.append(f"neighbourhood (lists): {items:,} items in {lists:,} lists, {form}; nearness from {prices}")
    return lines


def _add_family(draft: Draft, wording: Successors | Rows) -> None:
    """The nodes with labels come first. After them come the opening and the closing anchor of each list, in turn."""
    placement, first, family = wording.placement, draft.length("nodes"), zeros(1, Family)
    count, shared = len(placement.labels), np.zeros(0, int)
    if isinstance(wording, Successors) and wording.is_headless:
        assert placement.padding is not None
        most, shared = find_caps(draft.graph, draft.guide, wording.variables, placement.padding)
        wording.firsts = np.full(most, NONE)
    lists = _count_lists(draft, wording) if isinstance(wording, Rows) else len(wording.firsts)
    nodes = zeros(count + 2 * lists, Node)
    nodes["variable"] = nodes["glued_to"] = nodes["partner"] = nodes["twin"] = nodes["mode_variable"] = NONE
    nodes["family"], nodes["label"][:count], nodes["label"][count:] = (
        draft.length("families"),
        placement.labels,
        placement.padding or 0,
    )
    nodes["is_anchor"][count:], nodes["is_optional"][:count] = 1, placement.are_optional
    nodes["glued_to"][count + 1 :: 2] = first + np.arange(count, len(nodes), 2)
    family["first"], family["end"], family["is_circuit"] = first, first + len(nodes), placement.is_circuit
    family["least_label"], family["padding"] = placement.labels[0], placement.padding or 0
    if isinstance(wording, Rows):
        _lay_out_rows(draft, wording, family, nodes)
    else:
        _lay_out_successors(draft, wording, family, nodes, shared)
    _add_modes(draft, placement, family, nodes)
    numbers = first + np.arange(len(nodes))
    family["first_label"] = draft.add("labelled", np.where(numbers < first + count, numbers, NONE))
    family["first_item"] = draft.add("items", numbers[nodes["is_anchor"] == 0])
    family["first_opener"] = draft.add("openers", numbers[(nodes["is_anchor"] != 0) & (nodes["glued_to"] == NONE)])
    family["end_item"], family["end_opener"] = draft.length("items"), draft.length("openers")
    family["first_spare"] = draft.add("spares", numbers[(nodes["is_anchor"] == 0) & (nodes["is_optional"] != 0)])
    family["end_spare"] = draft.length("spares")
    draft.add("kept", np.array(placement.constraints))
    draft.add("nodes", nodes)
    draft.add("families", family)


def _count_lists(draft: Draft, wording: Rows) -> int:
    """A single row is parted into lists by the places that it has to spare, or by flags."""
    placement, row = wording.placement, wording.rows[0]
    if len(wording.rows) == 1 and placement.padding is not None and len(row) > len(placement.labels):
        wording.lists = len(row) - len(placement.labels) + 1
    elif placement.padding is None and not wording.pinned:
        wording.flags = find_flags(draft.graph, draft.guide, row)
        wording.lists = 0 if wording.flags is None else min(len(row), max(len(row) // 2, LEAST_FLAGGED_LISTS))
    return wording.lists or len(wording.rows)


def _add_modes(draft: Draft, placement: Placement, family: np.ndarray, nodes: np.ndarray) -> None:
    """An item's mode must be its own, and have few values, since each is tried at every place."""
    count, priced = len(placement.labels), nodes[nodes["first_part"] < nodes["end_part"]]
    parts = np.concatenate(draft.pieces["parts"])["term"]
    terms = parts[priced["first_part"][0] : priced["end_part"][0]] if len(priced) else parts[:0]
    sources = modes_below(draft.graph, draft.guide, placement.variables)
    of_heads, of_tails = modes_by_label(draft.graph, sources, terms, count), np.full(count, NONE)
    if family["form"][0] == SUCCESSORS:
        tails = np.repeat(np.arange(count), (nodes["end_part"] - nodes["first_part"])[:count])
        np.maximum.at(of_tails, tails, sources[parts[nodes["first_part"][0] :][: len(tails)]])
    variables = np.where(of_heads != NONE, of_heads, of_tails)
    sizes = np.where(variables != NONE, draft.graph.domains["size"][variables], 1)
    _, places, sharers = np.unique(variables, return_inverse=True, return_counts=True)
    is_mode = (nodes["is_anchor"][:count] != 0) | ((sharers[places] == 1) & (sizes <= MOST_ITEM_MODES))
    is_mode &= ~np.isin(variables, np.concatenate(draft.pieces.get("nodes", [nodes]))["mode_variable"])
    nodes["modes"] = 1
    nodes["mode_variable"][:count][is_mode], nodes["modes"][:count][is_mode] = variables[is_mode], sizes[is_mode]
    is_own = is_mode & (variables != NONE) & (nodes["is_anchor"][:count] == 0)
    enters, leaves = (of_heads[is_own] != NONE).any(), (of_tails[is_own] != NONE).any()
    if family["form"][0] == SUCCESSORS and enters != leaves:
        family["mode_side"] = ON_ENTERING if enters else ON_LEAVING


def _lay_out_successors(
    draft: Draft, wording: Successors, family: np.ndarray, nodes: np.ndarray, shared: np.ndarray
) -> None:
    """`shared` are constraints about every item."""
    graph, own, labels, first = draft.graph, wording.variables, wording.placement.labels, int(family["first"][0])
    count = len(own)
    nodes["variable"][:count], nodes["variable"][count::2] = own, wording.firsts
    nodes["is_anchor"][:count] = wording.is_anchor
    glued = np.flatnonzero(wording.is_anchor & (graph.domains["size"][own] == 1))
    nodes["glued_to"][glued] = first + graph.domains["lower"][own[glued]] - labels[0]
    is_within = (graph.bounds["lower"][own] <= labels) & (labels <= graph.bounds["upper"][own])
    family["form"], family["can_lift"] = SUCCESSORS, wording.is_headless or (is_within | wording.is_anchor).all()
    family["is_headless"] = wording.is_headless
    family["is_sparse"] = wording.is_headless and graph.domains["size"][own].mean() <= 1 + count / 2
    owners = np.flatnonzero(nodes["variable"] != NONE)
    variables, positions = nodes["variable"][owners], positions_in(graph, own)
    remote = np.append(positions, _cyclic_elements(graph) if wording.is_headless else positions[:0])
    scopes = scopes_of(graph, np.append(variables, remote), np.append(owners, np.full(len(remote), MANY)))
    _add_parts(draft, family, nodes, np.where(scopes["low"] == scopes["high"], scopes["low"], NONE), len(owners))
    family["has_prices"] |= family["is_sparse"]
    held = graph.edges["match"][graph.terms["first"][positions]] - labels[0]
    is_known = (0 <= held) & (held < count)
    scopes = _with_attached(graph, np.append(variables, positions[is_known]), np.append(owners, held[is_known]))
    np.copyto(draft.subjects, first + scopes["high"], where=scopes["high"] >= 0)
    _add_rules(draft, nodes, scopes, first, shared)
    _add_tags(draft, nodes, scopes, variables)


def _cyclic_elements(graph: Graph) -> np.ndarray:
    """What these read, such as a time along a chain, depends on more than one arc."""
    terms = graph.terms[: graph.live]
    return np.flatnonzero((terms["kind"] == ELEMENT) & (terms["shape"] == element.OPEN))


def _lay_out_rows(draft: Draft, wording: Rows, family: np.ndarray, nodes: np.ndarray) -> None:
    graph, placement, count = draft.graph, wording.placement, len(wording.placement.labels)
    places, rooms = np.concatenate(wording.rows), np.array([len(row) for row in wording.rows])
    start, offsets = draft.add("places", places), np.cumsum(rooms) - rooms
    draft.add("flags", np.full(len(places), NONE) if wording.flags is None else wording.flags)
    draft.add("subject_families", np.full(len(places), nodes["family"][0]))
    probes = offsets + np.clip(rooms - 2, 0, 1)
    nodes["variable"][count::2], nodes["room"][count::2], nodes["probe"][count::2] = (
        start + offsets,
        rooms,
        start + probes,
    )
    if wording.pinned:  # Their own nodes stay out of the row, each on a ring by itself.
        own = np.array(wording.pinned) - placement.labels[0]
        nodes["is_anchor"][own], nodes["glued_to"][own] = 1, family["first"][0] + own
        nodes["label"][count:] = wording.pinned[-1], wording.pinned[0]
    is_padded = placement.padding is not None
    family["form"] = ROWS
    family["can_lift"] = is_padded and bool(
        (
            (graph.bounds["lower"][places] <= placement.padding) & (placement.padding <= graph.bounds["upper"][places])
        ).all()
    )
    family["is_joined"], family["has_flags"] = wording.lists > 0, wording.flags is not None
    family["can_lift"] |= family["has_flags"]
    scopes = scopes_of(graph, places, np.arange(len(places)))
    openers = np.full(len(places), NONE)
    openers[probes[rooms > 1]] = (count + 2 * np.arange(len(rooms)))[rooms > 1]
    is_arc = (scopes["low"] >= 0) & (scopes["high"] == scopes["low"] + 1)
    _add_parts(draft, family, nodes, np.where(is_arc, openers[scopes["low"].clip(0)], NONE), len(rooms))
    for bound in ("first_part", "end_part") if wording.lists else ():
        nodes[bound][count::2] = nodes[bound][count]
    scopes = _with_attached(graph, places, np.arange(len(places)))
    np.copyto(draft.subjects, PLACE - start - scopes["high"], where=scopes["high"] >= 0)


def _add_parts(draft: Draft, family: np.ndarray, nodes: np.ndarray, owners: np.ndarray, expected: int) -> None:
    """Arcs are priced by their share of the cost. If they have none, any table that they index tells what is near."""
    parts, is_exact = summands_of_cost(draft.graph, draft.guide, owners >= 0)
    if 2 * len(np.unique(owners[parts["term"][parts["is_match"] == 0]])) < expected:
        lookups = np.flatnonzero((draft.graph.terms["kind"][: len(owners)] == LOOKUP) & (owners >= 0))
        parts, is_exact = zeros(len(lookups), Part), False
        parts["term"], parts["slope"] = lookups, 1.0
    family["has_prices"], family["prices_cost"] = len(parts) > 0, is_exact and len(parts) > 0
    parts = parts[np.argsort(owners[parts["term"]], kind="stable")]
    bounds = draft.add("parts", parts) + np.searchsorted(owners[parts["term"]], np.arange(len(nodes) + 1))
    nodes["first_part"], nodes["end_part"] = bounds[:-1], bounds[1:]


def _with_attached(graph: Graph, terms: np.ndarray, marks: np.ndarray) -> np.ndarray:
    """Returns the scopes, where a variable such as a time has the mark of the only node with which it is summed."""
    scopes, count = scopes_of(graph, terms, marks), len(graph.domains)
    sizes = (graph.terms["end_use"] - graph.terms["first_use"])[:count]
    variables = np.repeat(np.arange(count), sizes)
    uses = np.arange(len(variables)) + np.repeat(graph.terms["first_use"][:count] - (np.cumsum(sizes) - sizes), sizes)
    readers = graph.uses["term"][uses]
    is_single = (scopes["low"] >= 0)[readers] & (scopes["low"] == scopes["high"])[readers]
    is_single &= graph.terms["end"][readers] - graph.terms["first"][readers] <= MOST_SUMMANDS
    least, most = np.full(count, len(graph.terms)), np.full(count, NONE)
    np.minimum.at(least, variables[is_single], scopes["low"][readers[is_single]])
    np.maximum.at(most, variables[is_single], scopes["low"][readers[is_single]])
    attached = np.flatnonzero((least == most) & (scopes["is_marked"][:count] == 0))
    return scopes_of(graph, np.append(terms, attached), np.append(marks, most[attached]))


def _add_tags(draft: Draft, nodes: np.ndarray, scopes: np.ndarray, owned: np.ndarray) -> None:
    """A tag is a variable or an element about one item, whose values long sums match."""
    terms, edges = draft.graph.terms[: draft.graph.live], draft.graph.edges
    sums = terms[(terms["kind"] == LINEAR) & (terms["end"] - terms["first"] >= LEAST_TALLIED)]
    counts = sums["end"] - sums["split"]
    matches = np.arange(counts.sum()) + np.repeat(sums["split"] - (np.cumsum(counts) - counts), counts)
    tags = np.setdiff1d(edges["param"][matches], owned)
    subjects = scopes["low"][tags]
    is_tag = np.isin(terms["kind"][tags], (VARIABLE, ELEMENT)) & (subjects >= 0) & (subjects == scopes["high"][tags])
    order = np.argsort(subjects[is_tag], kind="stable")
    bounds = draft.add("tags", tags[is_tag][order]) + np.searchsorted(subjects[is_tag][order], range(len(nodes) + 1))
    nodes["first_tag"], nodes["end_tag"] = bounds[:-1], bounds[1:]


def _implied_twins(graph: Graph, guide: Guide) -> np.ndarray:
    """An element on a cycle equals its twin if it reads no loop, and if other constraints keep its cells in range."""
    terms, params, needed = graph.terms[:], graph.edges["param"], guide.needed[:]
    rules = needed[(terms["kind"][needed] == LINEAR) & (terms["shape"][needed] == linear.DISTANCE)]
    rules = rules[terms["end"][rules] - terms["first"][rules] == 2]
    opens, twins = terms[params[terms["first"][rules]]], terms[params[terms["first"][rules] + 1]]
    is_twin = (opens["kind"] == ELEMENT) & (opens["shape"] == element.OPEN) & (opens["end"] - opens["first"] == 2)
    is_twin &= (twins["kind"] == ELEMENT) & (twins["shape"] == element.SHARED)
    rules, opens, twins = rules[is_twin], opens[is_twin], twins[is_twin]
    arrays = params[opens["first"] + element.ARRAY_SLOT]
    is_implied = (params[opens["first"]] == params[twins["first"]]) & (arrays == params[twins["first"] + 1])
    is_implied &= (terms["low"][rules] == terms["constant"][rules]) & (terms["high"][rules] == terms["low"][rules])
    for array in np.unique(arrays):
        cells = graph.bounds[:][params_of(graph, array)]
        is_implied &= (arrays != array) | (
            (opens["low"] <= cells["least"].min()) & (cells["most"].max() <= opens["high"])
        )
    return np.asarray(rules[is_implied])


def _add_rules(draft: Draft, nodes: np.ndarray, scopes: np.ndarray, first: int, shared: np.ndarray) -> None:
    needed = draft.guide.needed[:]
    rules = needed[scopes["low"][needed] >= 0]
    lows, highs = scopes["low"][rules], scopes["high"][rules]
    is_pair = lows != highs
    items = np.flatnonzero(nodes["is_anchor"] == 0)
    subjects = np.concatenate([lows, highs[is_pair], np.repeat(items, len(shared))])
    listed = np.concatenate([rules, rules[is_pair], np.tile(shared, len(items))])
    order = np.argsort(subjects, kind="stable")
    bounds = draft.add("rules", listed[order]) + np.searchsorted(subjects[order], np.arange(len(nodes) + 1))
    nodes["first_rule"], nodes["end_rule"] = bounds[:-1], bounds[1:]
    is_pair &= (nodes["is_anchor"][lows] == 0) & (nodes["is_anchor"][highs] == 0)
    pairs = np.unique([lows[is_pair], highs[is_pair]], axis=1)
    ones, others = np.concatenate([pairs, pairs[::-1]], axis=1)
    is_close = np.bincount(ones, minlength=len(nodes))[ones] <= MOST_PARTNERS
    nodes["partner"][ones[is_close]] = first + others[is_close]
