"""One form for many wordings: the cost as a sum of tables, and the constraints as rows and cliques."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from kangaroo_fzn.core.graph import ALL_DIFFERENT, CIRCUIT, CONNECTED, CUMULATIVE, NO_OVERLAP, NONE, REGULAR, VARIABLE
from kangaroo_fzn.structures.gains.options import Options
from kangaroo_fzn.structures.gains.recognition.reader import MAX_ENTRIES, Atoms, Reader, TooLarge
from kangaroo_fzn.structures.gains.recognition.rows import Outlines, RowSet, outline_rows, read_rows
from kangaroo_fzn.structures.portions import Portion
from kangaroo_fzn.structures.reach import below_terms
from kangaroo_fzn.structures.structure import Refusal

LEAST_SHARE = 0.5  # of the graph's edges, that a structure must stand for
MAX_NARROW_PAIRS = 2000
# These have few edges, yet they decide which moves make sense.
ORDERING_KINDS = (CIRCUIT, CONNECTED, CUMULATIVE, NO_OVERLAP, REGULAR)


class Cliques(NamedTuple):
    """Sets of variables that must all differ."""

    term: np.ndarray  # by clique
    owner: np.ndarray  # by member
    slot: np.ndarray

    def merged(self, count: int) -> "Cliques":
        """Returns one clique for each group of variables whose disequalities join every pair, and none outside."""
        is_pair = np.bincount(self.owner, minlength=len(self.term)) == 2
        (low, high), leaders = np.sort(self.slot[is_pair[self.owner]].reshape(-1, 2)).T, np.arange(count)
        np.minimum.at(leaders, high, low)
        sizes, is_inner = np.bincount(leaders, minlength=count), leaders[low] == leaders[high]
        edges = np.unique((low * count + high)[is_inner])
        is_complete = (sizes > 2) & (np.bincount(leaders[edges // count], minlength=count) == sizes * (sizes - 1) // 2)
        pairs, owners = np.flatnonzero(is_pair), np.zeros(count, int)
        is_merged = is_inner & is_complete[leaders[low]]
        owners[leaders[low[is_merged]]] = pairs[is_merged]  # One of its pairs stands for a group.
        stays, members = ~np.isin(self.owner, pairs[is_merged]), np.flatnonzero(is_complete[leaders])
        return Cliques(
            self.term, np.append(self.owner[stays], owners[leaders[members]]), np.append(self.slot[stays], members)
        )


class Cost(NamedTuple):
    """In the objective's units."""

    constant: float
    unary: np.ndarray  # by slot and index
    rest: Atoms  # over several variables
    is_whole: bool  # whether no summand lies outside the portion


class GainForm:
    def __init__(self, portion: Portion, options: Options) -> None:
        self.portion, self.problem, self.constraints = portion, portion.problem, portion.constraints
        self.options, self.reader = options, Reader(portion.graph, options)

    @cached_property
    def cost(self) -> Cost:
        reader, objective = self.reader, self.problem.objective
        whole = Atoms.of(self.portion.costs)
        atoms, constants = reader.opened(whole._replace(weight=whole.weight * abs(objective.scale)), 1)
        is_own = self.portion.is_touched[atoms.term]
        atoms = atoms.only(is_own)
        unary, usual = reader.table_of(atoms.only(reader.is_simple[atoms.term]))
        constant = np.sign(objective.scale) * objective.offset + constants[0] + usual
        return Cost(float(constant), unary, atoms.only(~reader.is_simple[atoms.term]), bool(is_own.all()))

    @cached_property
    def outlines(self) -> Outlines:
        return outline_rows(self.reader, self._not_cliques, are_constraints=True)

    @cached_property
    def rows(self) -> RowSet:
        if self.outlines.multiples.sum() > MAX_ENTRIES:
            raise TooLarge
        return read_rows(self.reader, self._not_cliques, are_constraints=True)

    @cached_property
    def label_rows(self) -> RowSet:
        """The rows that use no variable as a quantity. The others have an entry for each of its values."""
        if not self.outlines.multiples.any():
            return self.rows
        return read_rows(self.reader, self._not_cliques, are_constraints=True, has_multiples=False)

    @property
    def _not_cliques(self) -> np.ndarray:
        return np.setdiff1d(self.constraints, self.cliques.term)

    @cached_property
    def cliques(self) -> Cliques:
        reader, found = self.reader, self.reader.terms[self.constraints]
        distinct = self.constraints[(found["kind"] == ALL_DIFFERENT) & (found["constant"] == 0)]
        members = reader.params_of(distinct)
        members = members.only(reader.first[members.term] != NONE)
        is_plain = (reader.terms["kind"][members.term] == VARIABLE) & (reader.first[members.term] >= 0)
        is_clique = np.bincount(members.owner, ~is_plain, len(distinct)) == 0
        members, pairs = members.only(is_clique[members.owner]), self._disequalities()
        terms = np.concatenate([distinct[is_clique], pairs])
        owners = [(np.cumsum(is_clique) - 1)[members.owner], np.arange(2 * len(pairs)) // 2 + is_clique.sum()]
        slots = [reader.first[members.term], np.column_stack([reader.first[pairs], reader.second[pairs]]).ravel()]
        return Cliques(terms, np.concatenate(owners), np.concatenate(slots))

    def _disequalities(self) -> np.ndarray:
        """Finds the disequalities, but for those between Booleans, which are rows."""
        reader, options = self.reader, self.options
        is_wide = ~options.is_boolean & (options.width > 2)
        pairs = self.constraints[reader.second[self.constraints] != NONE]
        pairs = pairs[is_wide[reader.first[pairs]] & is_wide[reader.second[pairs]]]
        if not len(pairs):
            return pairs
        try:
            tables, numbers = reader.tables(Atoms.of(pairs), 2)
        except TooLarge:
            return pairs[:0]
        differs = (tables > 0) != np.eye(options.width, dtype=bool)
        agrees = ~differs.any(axis=(1, 2))[numbers]
        # A term may be worded for narrow domains, and differ only outside them.
        for place in np.flatnonzero(~agrees)[:MAX_NARROW_PAIRS].tolist():
            first, second = options.allowed[[reader.first[pairs[place]], reader.second[pairs[place]]]]
            agrees[place] = not differs[numbers[place]][first][:, second].any()
        return np.asarray(pairs[agrees])

    def is_mostly(self, covered: np.ndarray, unpriced: np.ndarray, share: float = LEAST_SHARE) -> bool:
        """Says whether these constraints, and the cost but for those terms, are the main part of the portion."""
        portion, graph, kinds = self.portion, self.portion.graph, self.reader.terms["kind"]
        is_below_cost, is_below_covered = below_terms(graph, portion.costs), below_terms(graph, covered)
        known = portion.edge_counts[is_below_covered | (is_below_cost & ~below_terms(graph, unpriced))].sum()

        def fits(left: np.ndarray) -> bool:
            is_below_order = below_terms(graph, left[np.isin(kinds[left], ORDERING_KINDS)])
            present = portion.edge_counts[is_below_cost | is_below_covered | below_terms(graph, left)].sum()
            return bool(is_below_order[self.options.variables].mean() <= LEAST_SHARE and known >= share * present)

        return portion.is_light(np.setdiff1d(self.constraints, covered), fits)

    def outweighed(self, what: str, covered: np.ndarray, unpriced: np.ndarray) -> Refusal:
        """Returns the refusal of a structure that is not the main part of the portion."""
        rest = self.problem.constraints_in_words(np.setdiff1d(self.constraints, covered).tolist())
        rest += ["part of the objective"] * bool(len(unpriced))
        return Refusal(f"{what} would leave too much over: {', '.join(rest)}")

    def claims(self, covered: np.ndarray, prices_objective: bool, options: Options | None = None) -> dict[str, Any]:
        """Returns the fields that every structure has."""
        origins = self.problem.origins
        left = {origins.get(term) for term in np.setdiff1d(self.constraints, covered).tolist()}
        return {
            "variables": (options or self.options).variables.tolist(),
            "covered": {origins[term] for term in covered.tolist() if term in origins} - left,
            "prices_objective": prices_objective and self.cost.is_whole,
            "options": options or self.options,
        }
