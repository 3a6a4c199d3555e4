"""Finds the rows in which, once some are negated, each amount has at most one coefficient of 1 and one of -1.

A row is an equation, an inequality, or a sum that defines an amount. The totals of the last two are arcs as well.
"""

from typing import NamedTuple

import numpy as np

from kangaroo_fzn.core.arrays import ranges, run_starts, spread, starts_of
from kangaroo_fzn.core.graph import KIND_COUNT, LIMIT, LINEAR, NONE, Graph, is_global
from kangaroo_fzn.core.guide import Guide
from kangaroo_fzn.neighbourhoods.flows.tables import Network
from kangaroo_fzn.terms.linear import CLAMP, DISTANCE

LEAST_SHARE = 0.25  # of the movable variables, that must be arcs
LEAST_KEPT = 0.6  # of the rows that look like balances
MOST_ROWS = 6  # of that kind for each variable in them, on average
MOST_FLOW = 1 << 40
_GLOBALS = [kind for kind in range(KIND_COUNT) if is_global(kind)]


class Entries(NamedTuple):
    """The summands of some rows, row by row."""

    row: np.ndarray  # the row's term
    amount: np.ndarray
    coefficient: np.ndarray

    def only(self, is_chosen: np.ndarray) -> "Entries":
        return Entries(*(column[is_chosen] for column in self))


class Orientation:
    """Joins rows into networks, and knows which of them must be negated against each other."""

    def __init__(self) -> None:
        self._parents: dict[int, tuple[int, int]] = {}  # by row: another, and the product of their signs
        self._ends: dict[int, list[tuple[int, int]]] = {}  # by amount: its rows and its coefficients there

    def root_of(self, row: int) -> tuple[int, int]:
        """Returns the row that stands for its network, and its own sign."""
        root, sign = row, 1
        while root in self._parents:
            root, sign = self._parents[root][0], sign * self._parents[root][1]
        if root != row:
            self._parents[row] = root, sign
        return root, sign

    def add(self, row: int, summands: list[tuple[int, int]]) -> bool:
        """Takes a row in, unless some amount would then enter or leave two nodes."""
        relations: dict[int, int] = {}
        for amount, coefficient in summands:
            if len(ends := self._ends.get(amount, [])) > 1:
                return False
            for other, known in ends:
                root, sign = self.root_of(other)
                if relations.setdefault(root, -sign * known * coefficient) != -sign * known * coefficient:
                    return False
        for amount, coefficient in summands:
            self._ends.setdefault(amount, []).append((row, coefficient))
        if relations:
            leader, sign = relations.popitem()
            self._parents[row] = leader, sign
            self._parents.update({root: (leader, sign * each) for root, each in relations.items()})
        return True


def find_network(graph: Graph, guide: Guide) -> Network | None:
    least, variables = max(1.0, LEAST_SHARE * len(guide.movable)), len(graph.domains)
    entries = _balances(graph, guide)
    counts = np.bincount(entries.amount[entries.amount < variables])
    if np.count_nonzero(counts) < least or counts.sum() > MOST_ROWS * np.count_nonzero(counts):
        return None
    orientation = Orientation()
    kept = _closed(graph, _compatible(graph, entries, orientation))
    if len(run_starts(kept.row)) < LEAST_KEPT * len(run_starts(entries.row)):
        return None
    network = _network_of(graph, kept, orientation)
    return network if min(len(network.variables), len(network.steps) // 2) >= least else None


def network_in_words(network: Network) -> list[str]:
    grounds = int((network.nodes["term"] == NONE).sum())
    arcs, nodes = len(network.steps) // 2, len(network.nodes) - grounds
    return [f"neighbourhood (flows): {arcs:,} arcs among {nodes:,} nodes in {grounds:,} network{'s' * (grounds > 1)}"]


def _balances(graph: Graph, guide: Guide) -> Entries:
    """Returns the rows of unit coefficients that add up wide amounts, or set what enters against what leaves."""
    terms = graph.terms[: graph.live]
    is_definition = (terms["shape"] == CLAMP) & (terms["low"] == -LIMIT) & (terms["high"] == LIMIT)
    is_row = is_definition.copy()
    is_row[guide.needed[:]] = terms["shape"][guide.needed[:]] == DISTANCE
    is_row &= (terms["kind"] == LINEAR) & (terms["split"] == terms["end"]) & (terms["cyclic"] == 0)
    is_row[guide.cost] = False
    rows = np.flatnonzero(is_row)
    sizes = (terms["end"] - terms["first"])[rows]
    owners, edges = spread(terms["first"][rows], sizes)
    amounts, coefficients = graph.edges["param"][edges], graph.edges["coefficient"][edges]
    is_amount = np.append(_is_free_amount(graph), (is_row & is_definition)[len(graph.domains) :])

    def count(by_entry: np.ndarray) -> np.ndarray:
        return np.bincount(owners[by_entry], minlength=len(rows))

    is_unit = count(~is_amount[amounts] | (np.abs(coefficients) != 1)) == 0
    is_wide = count((graph.bounds["upper"][amounts] - graph.bounds["lower"][amounts]) < 2) == 0
    is_mixed = count(coefficients > 0) % np.maximum(sizes, 1) > 0
    is_exact = is_definition[rows] | (terms["low"] == terms["high"])[rows]
    is_balance = np.where(is_exact, is_wide | (is_mixed & (sizes > 2)), is_wide & (~is_mixed | (sizes > 2)))
    is_summand = np.zeros(graph.live, bool)
    is_summand[amounts[(is_unit & is_balance & (sizes > 1))[owners]]] = True
    is_chosen = is_unit & is_balance & ((sizes > 1) | is_summand[rows])
    return Entries(rows[owners], amounts, coefficients).only(is_chosen[owners])


def _is_free_amount(graph: Graph) -> np.ndarray:
    """Says which variables have a plain range, and lie in no global constraint."""
    domains, terms = graph.domains[:], graph.terms[: graph.live]
    is_free = np.zeros(graph.live, bool)
    is_free[: len(domains)] = (domains["first"] == NONE) & (np.maximum(domains["upper"], -domains["lower"]) < MOST_FLOW)
    tying = terms[np.isin(terms["kind"], _GLOBALS)]
    is_free[graph.edges["param"][ranges(tying["first"], tying["end"] - tying["first"])]] = False
    return is_free[: len(domains)]


def _compatible(graph: Graph, entries: Entries, orientation: Orientation) -> Entries:
    """Equations and rows with both signs come first, since the loads that arcs share would take their places."""
    rows, firsts, sizes = np.unique(entries.row, return_index=True, return_counts=True)
    terms, is_mixed = graph.terms[rows], np.abs(np.add.reduceat(entries.coefficient, firsts)) < sizes
    is_equation, is_definition = terms["low"] == terms["high"], terms["shape"] == CLAMP
    is_read = is_definition & np.isin(rows, entries.amount[np.repeat(is_equation | is_mixed, sizes)])
    order = np.lexsort((~is_definition, ~(is_equation | is_mixed | is_read)))
    summands, kept = list(zip(entries.amount.tolist(), entries.coefficient.tolist(), strict=True)), []
    for row, first, size in zip(rows[order].tolist(), firsts[order].tolist(), sizes[order].tolist(), strict=True):
        if orientation.add(row, [*summands[first : first + size], (row, -1)]):
            kept.append(row)
    return entries.only(np.isin(entries.row, kept))


def _closed(graph: Graph, entries: Entries) -> Entries:
    """Drops each row that reads a defined amount whose own row is not there."""
    while (is_loose := (entries.amount >= len(graph.domains)) & ~np.isin(entries.amount, entries.row)).any():
        entries = entries.only(~np.isin(entries.row, entries.row[is_loose]))
    return entries


def _network_of(graph: Graph, entries: Entries, orientation: Orientation) -> Network:
    rows = np.unique(entries.row)
    roots, signs = np.array([orientation.root_of(row) for row in rows.tolist()]).T
    leaders, grounds = np.unique(roots, return_inverse=True)
    terms = np.union1d(entries.amount, rows)
    network = Network(nodes=len(rows) + len(leaders), arcs=len(terms), arc_of=graph.live)
    nodes, arcs = network.nodes[:], network.arcs[:]
    network.arc_of[:], nodes["term"], arcs["term"] = NONE, NONE, terms
    network.arc_of[terms] = np.arange(len(terms))
    nodes["term"][: len(rows)], nodes["sign"][: len(rows)] = rows, signs
    nodes["ground"] = len(rows) + np.append(grounds, np.arange(len(leaders)))
    ends = np.searchsorted(rows, np.append(entries.row, rows))
    numbers = network.arc_of[np.append(entries.amount, rows)]
    enters = signs[ends] * np.append(entries.coefficient, np.full(len(rows), -1)) > 0
    arcs["head"][numbers] = arcs["tail"][numbers] = nodes["ground"][ends]
    arcs["head"][numbers[enters]], arcs["tail"][numbers[~enters]] = ends[enters], ends[~enters]
    network.variables = terms[terms < len(graph.domains)]
    _bound_arcs(graph, network, entries)
    _list_steps(network)
    return network


def _bound_arcs(graph: Graph, network: Network, entries: Entries) -> None:
    """A constraint's own bounds are those of its violation, so its total's come from its summands."""
    arcs, bounds = network.arcs[:], graph.bounds[:]
    terms, known = graph.terms[arcs["term"]], bounds[arcs["term"]]
    lower, upper = np.maximum(known["least"], known["lower"]), np.minimum(known["most"], known["upper"])
    is_constraint = (terms["kind"] == LINEAR) & (terms["shape"] == DISTANCE)
    ends = entries.coefficient * np.array([each[network.arc_of[entries.amount]] for each in (lower, upper)])
    least, most = terms["constant"].copy(), terms["constant"].copy()
    np.add.at(least, network.arc_of[entries.row], ends.min(axis=0))
    np.add.at(most, network.arc_of[entries.row], ends.max(axis=0))
    arcs["lower"] = np.where(is_constraint, np.clip(least, terms["low"], terms["high"]), lower)
    arcs["upper"] = np.where(is_constraint, np.clip(most, terms["low"], terms["high"]), upper)
    arcs["rest"] = np.clip(np.where(is_constraint, terms["constant"], 0), arcs["lower"], arcs["upper"])


def _list_steps(network: Network) -> None:
    arcs = network.arcs[:]
    numbers = np.flatnonzero(arcs["lower"] < arcs["upper"])
    tails, heads = arcs["tail"][numbers], arcs["head"][numbers]
    sources, network.steps = np.append(tails, heads), 2 * len(numbers)
    steps, order = network.steps[:], np.argsort(sources, kind="stable")
    steps["arc"], steps["way"] = np.tile(numbers, 2)[order], np.repeat([1, -1], len(numbers))[order]
    steps["source"], steps["target"] = sources[order], np.append(heads, tails)[order]
    starts = starts_of(sources, len(network.nodes))
    network.nodes["first"], network.nodes["end"] = starts[:-1], starts[1:]
