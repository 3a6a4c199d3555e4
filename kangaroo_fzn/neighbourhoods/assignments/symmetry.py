"""Finds the arrays that must stay symmetric, as `opponent[opponent[t, r], r] = t` keeps each round of a league."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from kangaroo_fzn.core.graph import ELEMENT, LINEAR, NONE, POSITION, Graph
from kangaroo_fzn.neighbourhoods.assignments.tables import Pairings
from kangaroo_fzn.terms import element

LEAST_PLAYERS, MOST_PLAYERS = 4, 2000
MOST_READS = 50_000  # A model with more is no league.

Cells = tuple[int, ...]


def find_pairings(graph: Graph) -> Pairings:
    """Takes the rounds of the most common size. They have as many layers as the poorest of them."""
    arrays, rounds = _Arrays(graph), defaultdict(list)
    partners = dict.fromkeys([*arrays.mirrored(), *_self_inverses(graph)])
    for cells in partners:
        others = {each: None for cell in cells for each in arrays.read_by(cell) if len(each) == len(cells)}
        rounds[len(cells)].append([cells, *(each for each in others if each not in partners)])
    chosen = max(rounds.values(), key=len, default=[])
    if not chosen or not LEAST_PLAYERS <= len(chosen[0][0]) <= MOST_PLAYERS:
        return Pairings(cells=0, seats=0)
    layers = min(map(len, chosen))
    table = np.array([each[:layers] for each in chosen]).transpose(0, 2, 1)
    table[table >= len(graph.domains)] = NONE
    seats, own = np.full(len(graph.domains), NONE), table[:, :, 0].ravel()
    seats[own[own != NONE]] = np.flatnonzero(own != NONE)
    return Pairings(cells=table.ravel(), seats=seats, rounds=len(chosen), players=table.shape[1], layers=layers)


class _Arrays:
    """The arrays of terms that variables index."""

    def __init__(self, graph: Graph) -> None:
        terms, params = graph.terms[: graph.live], graph.edges["param"]
        self._graph, self._elements = graph, np.flatnonzero(terms["kind"] == ELEMENT)[:MOST_READS]
        indexes = params[terms["first"][self._elements]]
        is_view = (terms["kind"][indexes] == LINEAR) & (terms["end"][indexes] - terms["first"][indexes] == 1)
        self._indexes = np.where(is_view, params[terms["first"][indexes] * is_view], indexes)
        self._shifts = terms["constant"][indexes] * is_view

    def read_by(self, variable: int) -> list[Cells]:
        return [self._cells_of(each) for each in self._elements[self._indexes == variable]]

    def mirrored(self) -> Iterator[Cells]:
        """Yields those in which the cell that a cell names is tested for the first cell's own label."""
        graph, terms = self._graph, self._graph.terms[self._elements]
        is_tested = (terms["first_match"] < terms["end_use"]) & (self._indexes < len(graph.domains))
        tested = np.flatnonzero(is_tested)
        places = graph.uses["match"][terms["first_match"][tested]] + self._shifts[tested] - 1
        starts = self._starts(terms[tested])
        is_within = (places >= 0) & (places < terms["constant"][tested])
        is_own = is_within & (graph.edges["param"][starts + places * is_within] == self._indexes[tested])
        return map(self._cells_of, self._elements[tested[is_own]])

    def _starts(self, elements: np.ndarray) -> np.ndarray:
        """Returns the edge to each one's first cell."""
        graph, after_index = self._graph, elements["first"] + 1
        shared = graph.terms["first"][graph.edges["param"][after_index]]
        return np.where(elements["shape"] == element.PLAIN, after_index, shared)

    def _cells_of(self, index: int) -> Cells:
        term = self._graph.terms[[index]]
        start = self._starts(term)[0]
        return tuple(self._graph.edges["param"][start : start + term["constant"][0]].tolist())


def _self_inverses(graph: Graph) -> Iterator[Cells]:
    """Yields the arrays in which the position of a label is compared with that label's own cell."""
    terms, edges = graph.terms[: graph.live], graph.edges
    positions = terms[(terms["kind"] == POSITION) & (terms["first_use"] < terms["first_match"])][:MOST_READS]
    readers = terms[graph.uses["term"][positions["first_use"]]]
    is_pair = (readers["kind"] == LINEAR) & (readers["end"] - readers["first"] == 2)
    is_pair &= (positions["end"] - positions["first"] > 1) & (edges["param"][readers["first"]] < len(graph.domains))
    for position, rival in zip(positions[is_pair], edges["param"][readers["first"][is_pair]], strict=True):
        own, label = edges[position["first"] : position["end"]], edges["match"][position["first"]]
        cells = np.full(position["high"] - position["low"] + 1, NONE)
        places = own["coefficient"] - position["low"]
        if places.min() >= 0 and places.max() < len(cells) and 0 <= label - position["low"] < len(cells):
            cells[places] = own["param"]
            if cells[label - position["low"]] == rival:
                yield tuple(cells.tolist())
