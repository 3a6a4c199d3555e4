"""Finds the variables that make lists, from the constraints that keep each item in one place.

A wrong guess loses no solution: the searches that know no lists go on beside this one.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from kangaroo_fzn.core.graph import ALL_DIFFERENT, ARRAY, CIRCUIT, CONSTANT, ELEMENT, LINEAR, NONE, POSITION, Graph
from kangaroo_fzn.core.guide import Guide
from kangaroo_fzn.neighbourhoods.lists.scopes import scopes_of
from kangaroo_fzn.terms import circuit, element, linear

LEAST_ITEMS = 5  # Fewer are no trouble to the general moves.
LEAST_LINKED = 0.6  # the share of the places in rows that some term must compare with the next
LEAST_ARCS = 4  # for each item, from which on it is no accident that none may follow itself
MOST_WORDINGS = 8  # that are looked at, the largest first; each takes a pass over the graph
MOST_PASSED = 2_000_000  # terms, in the passes for further circuits, as there may be one for each vehicle


@dataclass
class Placement:
    """Variables that hold each of the labels once at most."""

    variables: np.ndarray
    labels: np.ndarray
    constraints: list[int]
    padding: int | None = None  # a value that any number of them may hold
    are_optional: np.ndarray | bool = False  # by label, or for all
    is_circuit: bool = False


@dataclass
class Successors:
    placement: Placement
    variables: np.ndarray  # by label
    firsts: np.ndarray  # variables that name the first item of a list, which then ends with the padding
    is_anchor: np.ndarray = field(default_factory=lambda: np.zeros(0, bool))  # by label
    is_headless: bool = False  # Any item that no other names begins a list.


@dataclass
class Rows:
    placement: Placement
    rows: list[np.ndarray]
    pinned: list[int] = field(default_factory=list)  # the labels that are fixed after and before a single row
    lists: int = 0  # that a single row is parted into, if it is
    flags: np.ndarray | None = None  # by place, if they part it and not the padding


def find_wordings(graph: Graph, guide: Guide) -> Iterator[Successors | Rows]:
    """Yields lists that share no variable."""
    is_taken = np.zeros(len(graph.domains), bool)
    placements = [*_distinct(graph, guide), *_counted(graph, guide)]
    placements.sort(key=lambda each: (not each.is_circuit, -len(each.variables)))
    circuits = sum(each.is_circuit for each in placements)
    for placement in placements[: min(max(MOST_WORDINGS, circuits), MOST_WORDINGS + MOST_PASSED // max(1, graph.live))]:
        variables = placement.variables
        if len(placement.labels) >= LEAST_ITEMS and not is_taken[variables].any():
            wording = (not placement.is_circuit and _as_rows(graph, placement)) or _as_successors(graph, placement)
            if wording := wording or _as_open_chains(graph, placement):
                is_taken[variables] = True
                yield wording


def params_of(graph: Graph, term: int) -> np.ndarray:
    return np.asarray(graph.edges["param"][graph.terms["first"][term] : graph.terms["end"][term]])


def _are_variables(graph: Graph, terms: np.ndarray) -> bool:
    return len(terms) >= LEAST_ITEMS and terms.max() < len(graph.domains) and len(np.unique(terms)) == len(terms)


def _distinct(graph: Graph, guide: Guide) -> Iterator[Placement]:
    """Yields circuits, permutations, and arrays that are all different but for one value."""
    needed = guide.needed[:]
    for index in needed[np.isin(graph.terms["kind"][needed], (CIRCUIT, ALL_DIFFERENT))].tolist():
        term, variables = graph.terms[[index]][0], params_of(graph, index)
        if not _are_variables(graph, variables):
            continue
        low, high = int(graph.domains["lower"][variables].min()), int(graph.domains["upper"][variables].max())
        if term["kind"] == CIRCUIT:
            labels = term["low"] + np.arange(len(variables))
            if labels[0] <= low and high <= labels[-1]:
                may_skip = term["shape"] == circuit.PARTIAL and _may_hold(graph, variables, labels)
                yield Placement(variables, labels, [index], None, may_skip, is_circuit=True)
        elif term["constant"] == 0 and high - low + 1 == len(variables):
            yield Placement(variables, np.arange(low, high + 1), [index])
        elif (
            term["constant"] == 1
            and high - low <= len(variables)
            and (padding := graph.data[term["data"]]) in (low, high)
        ):
            yield Placement(variables, np.setdiff1d(np.arange(low, high + 1), padding), [index], int(padding), True)


def _counted(graph: Graph, guide: Guide) -> Iterator[Placement]:
    """Yields the arrays in which a count for each label allows it once."""
    needed = guide.needed[:]
    terms, labels = graph.terms[needed], {}
    is_count = (terms["kind"] == LINEAR) & (terms["shape"] == linear.DISTANCE) & (terms["split"] == terms["first"])
    is_count &= (terms["high"] - terms["constant"] == 1) & (terms["end"] - terms["first"] > 1)
    for index, first, end in zip(
        needed[is_count].tolist(), terms["first"][is_count], terms["end"][is_count], strict=True
    ):
        edges = graph.edges[first:end]
        if (edges["match"] == edges["match"][0]).all() and (edges["coefficient"] == 1).all():
            labels[index] = int(edges["match"][0])
    return _joined_counts(graph, labels)


def _joined_counts(graph: Graph, labels_by_count: dict[int, int]) -> Iterator[Placement]:
    """A count leaves out the variables that cannot hold its label, so counts belong together if they overlap."""
    groups, members = np.full(graph.live, NONE), defaultdict[int, list[int]](list)
    for count in sorted(labels_by_count, key=lambda count: -len(params_of(graph, count))):
        params = params_of(graph, count)
        groups[params] = group = int(groups[params].max() if groups[params].max() != NONE else count)
        members[group].append(count)
    for counts in members.values():
        variables = np.unique(np.concatenate([params_of(graph, count) for count in counts]))
        counts.sort(key=labels_by_count.__getitem__)
        labels = np.array([labels_by_count[count] for count in counts])
        if not _are_variables(graph, variables) or (np.diff(labels) != 1).any():
            continue
        low, high = graph.domains["lower"][variables].min(), graph.domains["upper"][variables].max()
        paddings = [int(value) for value in (low, high) if not labels[0] <= value <= labels[-1]]
        are_optional = graph.terms["low"][counts] - graph.terms["constant"][counts] < 1
        if len(paddings) == 1 or (not paddings and len(variables) == len(labels)):
            yield Placement(variables, labels, counts, next(iter(paddings), None), are_optional & bool(paddings))


def _as_rows(graph: Graph, placement: Placement) -> Rows | None:
    """The variables are places in rows if terms join them with their neighbours, and seldom with others."""
    variables = placement.variables
    is_fixed = graph.domains["size"][variables] == 1
    scopes = scopes_of(graph, variables, np.arange(len(variables)))
    joined = scopes[scopes["joins"] != 0]
    pairs = np.unique(joined["low"].astype(np.int64) * len(variables) + joined["high"])
    lows, highs = np.divmod(pairs, len(variables))
    is_linked = np.isin(np.arange(len(variables) - 1), lows[highs == lows + 1])
    if is_fixed.all() or is_linked.sum() < max(LEAST_LINKED * (~is_fixed).sum(), (highs > lows + 1).sum()):
        return None
    if placement.padding is not None:
        return Rows(placement, np.split(variables, np.flatnonzero(~is_linked & ~is_fixed[1:] & ~is_fixed[:-1]) + 1))
    first, end = np.argmin(is_fixed), len(variables) - np.argmin(is_fixed[::-1])
    pinned = graph.domains["lower"][np.append(variables[end:], variables[:first])].tolist()
    return Rows(placement, [variables[first:end]], pinned)


def _as_successors(graph: Graph, placement: Placement) -> Successors | None:
    """Without a circuit, the variables must index an array that has a term for each node, as times or loads are."""
    variables, count = placement.variables, len(placement.labels)
    arrays = _arrays_along(graph, variables, count)
    if not placement.is_circuit and (not arrays or (placement.padding is None) != (len(variables) == count)):
        return None
    if placement.padding is not None:
        are_last = _are_items_last(graph, variables, arrays)
        own, firsts = (variables[-count:], variables[:-count]) if are_last else (variables[:count], variables[count:])
        placement.are_optional = False
        return Successors(placement, own, firsts, np.zeros(count, bool))
    is_anchor, is_fixed = _anchors(graph, placement, arrays), graph.domains["size"][variables] == 1
    targets = graph.domains["lower"][variables[is_fixed]]
    if len(np.unique(targets)) < len(targets) or not (is_anchor & ~is_fixed).any():  # No lists can be made of these.
        return None
    return Successors(placement, variables, variables[:0], is_anchor) if (~is_anchor).sum() >= LEAST_ITEMS else None


def _as_open_chains(graph: Graph, placement: Placement) -> Successors | None:
    """The values must name the variables' own items: they index an array of those, or no item may name itself."""
    variables, padding, count = placement.variables, placement.padding, len(placement.variables)
    if padding is None:
        return None
    labels = np.arange(count) + (padding + 1 if padding < placement.labels[0] else padding - count)
    if placement.labels[0] < labels[0] or placement.labels[-1] > labels[-1]:
        return None
    has_arcs = (graph.domains["size"][variables] - 1).mean() >= LEAST_ARCS
    if not (has_arcs and not _may_hold(graph, variables, labels).any()):
        if not any(_arrays_along(graph, variables, length) for length in (count, count + 1)):
            return None
    chains = Placement(variables, labels, placement.constraints, padding)
    return Successors(chains, variables, variables[:0], np.zeros(count, bool), is_headless=True)


def _are_items_last(graph: Graph, variables: np.ndarray, arrays: list[np.ndarray]) -> bool:
    """An item's own variable meets the item's cell of an array in some term, or defines that cell."""
    total, offsets, numbers = len(variables), [], np.arange(len(variables))
    owners = scopes_of(graph, variables, numbers)["low"]
    for cells in arrays[:MOST_WORDINGS]:
        scopes = scopes_of(graph, np.append(variables, cells), np.arange(total + len(cells)))
        met = scopes[(0 <= scopes["low"]) & (scopes["low"] < total) & (total <= scopes["high"])]
        offsets += [met["low"] - (met["high"] - total), (owners[cells] - np.arange(len(cells)))[owners[cells] >= 0]]
    votes = np.concatenate(offsets)
    return bool((votes == total - len(arrays[0])).sum() > (votes == 0).sum())


def _arrays_along(graph: Graph, variables: np.ndarray, count: int) -> list[np.ndarray]:
    """Returns the cells of the arrays of that length which the variables, or their positions, index."""
    kinds, firsts = graph.terms["kind"][: graph.live], graph.terms["first"][: graph.live]
    seeds = np.concatenate([variables, positions_in(graph, variables)])
    scopes = scopes_of(graph, seeds, np.zeros(len(seeds), int))
    elements = np.flatnonzero((kinds == ELEMENT) & (graph.terms["constant"][: graph.live] == count))
    elements = elements[scopes["low"][graph.edges["param"][firsts[elements]]] == 0]
    is_plain = graph.terms["shape"][elements] == element.PLAIN
    shared = np.unique(graph.edges["param"][firsts[elements[~is_plain]] + element.ARRAY_SLOT])
    cells = [params_of(graph, array) for array in shared[kinds[shared] == ARRAY]]
    cells += [params_of(graph, index)[1:] for index in elements[is_plain]]
    varied = {each.tobytes(): each for each in cells if not _are_fixed(graph, each).all()}
    return list(varied.values()) if 2 * len(elements) >= count else []


def positions_in(graph: Graph, variables: np.ndarray) -> np.ndarray:
    """Returns the terms that say which of these variables holds a label."""
    positions = np.flatnonzero(graph.terms["kind"][: graph.live] == POSITION)
    entries = graph.edges["param"][graph.terms["first"][positions]]
    is_shared = entries >= len(graph.domains)
    entries[is_shared] = graph.edges["param"][
        np.minimum(graph.terms["first"][entries[is_shared]], len(graph.edges) - 1)
    ]
    return np.asarray(positions[np.isin(entries, variables)])


def _are_fixed(graph: Graph, terms: np.ndarray) -> np.ndarray:
    return np.asarray(
        (graph.bounds["least"][terms] == graph.bounds["most"][terms]) | (graph.terms["kind"][terms] == CONSTANT)
    )


def _anchors(graph: Graph, placement: Placement, arrays: list[np.ndarray]) -> np.ndarray:
    """Anchors are the ends of fixed arcs, or else the nodes at which what is computed along the lists is fixed."""
    variables, labels = placement.variables, placement.labels
    lower, is_fixed = graph.domains["lower"][variables], graph.domains["size"][variables] == 1
    is_anchor = is_fixed & (lower != labels)
    is_anchor[lower[is_anchor] - labels[0]] = True
    fixed_cells = [fixed for cells in arrays if 0 < 2 * (fixed := _are_fixed(graph, cells)).sum() <= len(labels)]
    if fixed_cells and not is_anchor.any():
        is_anchor = np.all(fixed_cells, axis=0)
        if (is_certain := is_anchor & ~np.asarray(placement.are_optional)).any():
            is_anchor = is_certain  # The others are stops that may be skipped, as for unloading.
    if not is_anchor.any() and np.all(placement.are_optional):  # The depot is the one that is treated differently.
        uses = graph.terms["end_use"][variables] - graph.terms["first_use"][variables]
        is_anchor[np.argmax(abs(uses - np.median(uses)))] = True
    elif not is_anchor.any():
        is_anchor[np.argmin(np.broadcast_to(placement.are_optional, len(labels)))] = True
    return np.asarray(is_anchor)


def _may_hold(graph: Graph, variables: np.ndarray, values: np.ndarray) -> np.ndarray:
    return np.array([_allows(graph, variable, value) for variable, value in zip(variables, values, strict=True)])


def _allows(graph: Graph, variable: int, value: int) -> bool:
    lower, upper, size, first = graph.domains[[variable]][0].tolist()
    return bool(lower <= value <= upper and (first == NONE or value in graph.domain_values[first : first + size]))
