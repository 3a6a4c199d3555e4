"""Ties a structure's slots to the terms of a graph."""

from dataclasses import dataclass

import numpy as np

from kangaroo_fzn.core.graph import NONE, Graph
from kangaroo_fzn.core.state import new_state
from kangaroo_fzn.engine.execution import recompute
from kangaroo_fzn.native.records import zeros
from kangaroo_fzn.structures.remainder import NO_PRICE, Remainder, View
from kangaroo_fzn.structures.structure import UNKNOWN, Structure


@dataclass
class Binding:
    structure: Structure
    views: np.ndarray  # a row of `View` for each slot

    @staticmethod
    def to_terms(structure: Structure) -> "Binding":
        """Binds a structure whose variables are the graph's own."""
        views = zeros(len(structure.variables), View)
        views["term"], views["scale"] = structure.variables, 1
        return Binding(structure, views)

    def slot_values(self, term_values: np.ndarray) -> np.ndarray:
        views, read = self.views, term_values[self.views["term"]]
        values = views["offset"] + views["scale"] * np.where(views["is_match"], read == views["match"], read)
        return np.where((read == UNKNOWN) & (views["scale"] != 0), UNKNOWN, values)

    def owns(self, graph: Graph) -> np.ndarray:
        """Says, by variable of the graph, whether the structure gives it its values."""
        terms, is_owned = self.views["term"][self.views["scale"] != 0], np.zeros(len(graph.domains), bool)
        is_owned[terms[terms < len(is_owned)]] = True
        return is_owned

    def new_remainder(self, graph: Graph, movable: np.ndarray, seed: int) -> Remainder:
        state, is_owned = new_state(graph, seed), self.owns(graph)
        state.cells["value"][: len(is_owned)] = graph.domains["lower"]
        recompute(graph, state)
        return Remainder(
            graph=graph,
            state=state,
            views=self.views,
            is_owned=is_owned,
            free=movable[~is_owned[movable]],
            cost=NONE,
            weight_scale=1.0,
            best_slots=len(self.views),
            best_values=graph.domains["lower"].copy(),
            best_price=NO_PRICE,
        )
