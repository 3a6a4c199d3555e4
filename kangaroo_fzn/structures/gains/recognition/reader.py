"""Opens the graph's sums into atoms, and turns the atoms over one or two variables into tables."""

from typing import NamedTuple

import numpy as np

from kangaroo_fzn.core.arrays import spread, starts_of
from kangaroo_fzn.core.graph import LIMIT, LINEAR, NONE, VARIABLE, Graph
from kangaroo_fzn.core.hashing import MIXER
from kangaroo_fzn.core.state import new_state
from kangaroo_fzn.engine.execution import recompute
from kangaroo_fzn.native.records import zeros
from kangaroo_fzn.structures.gains.options import Options
from kangaroo_fzn.structures.gains.tabulation import (
    MANY,
    MAX_TREE,
    SumSurvey,
    TableRequest,
    Tabulator,
    find_supports,
    survey_sums,
    tabulate,
)
from kangaroo_fzn.terms.linear import CLAMP

MAX_ENTRIES = 3_000_000  # atoms, entries or cells, in one answer
MAX_EVALUATIONS = 30_000_000  # of edges, for one set of tables
MAX_NESTING = 5000  # of sums
CELLS_AT_A_TIME = 1 << 16


def _is_all(chosen: np.ndarray) -> bool:
    return chosen.dtype == bool and bool(chosen.all())


class TooLarge(Exception):
    """The tables would take too much memory or time."""


class Atoms(NamedTuple):
    """Summands: weight * term, or weight * [term = match]."""

    owner: np.ndarray  # the number of the sum
    term: np.ndarray
    weight: np.ndarray
    is_match: np.ndarray
    match: np.ndarray

    @staticmethod
    def of(terms: np.ndarray) -> "Atoms":
        count = len(terms)
        return Atoms(np.arange(count), terms, np.ones(count), np.zeros(count, bool), np.zeros(count, int))

    def only(self, chosen: np.ndarray) -> "Atoms":
        return self if _is_all(chosen) else Atoms(*(column[chosen] for column in self))


class Entries(NamedTuple):
    """What options add to sums."""

    owner: np.ndarray
    option: np.ndarray
    amount: np.ndarray

    def only(self, chosen: np.ndarray) -> "Entries":
        return self if _is_all(chosen) else Entries(*(column[chosen] for column in self))


class Reader:
    def __init__(self, graph: Graph, options: Options) -> None:
        self.graph, self.options, self.terms, count = graph, options, graph.terms[: graph.live], len(graph.domains)
        state = new_state(graph)
        state.cells["value"][:count] = graph.domains["lower"]
        recompute(graph, state)
        self._tabulator = tabulator = Tabulator(
            graph=graph, state=state, variables=options.variables, values=options.values, tree=MAX_TREE
        )
        tabulator.allocate(supports=graph.live)
        self.supports = supports = tabulator.supports[:]
        is_fixed = graph.domains["size"] == 1
        supports["first"][:count], supports["second"], supports["size"] = np.where(is_fixed, NONE, MANY), NONE, 1
        supports["signature"][:count] = np.where(is_fixed, graph.domains["lower"], MIXER)
        supports["first"][options.variables] = np.arange(options.count)
        find_supports(tabulator)
        self.first, self.second = supports["first"].astype(int), supports["second"].astype(int)
        self.is_simple = (self.first != MANY) & (self.second == NONE)  # a constant, or a function of one variable
        self.constants = state.cells["value"][: graph.live].astype(float)  # of the terms that are constant
        terms = self.terms
        is_unclamped = (terms["shape"] == CLAMP) & (terms["low"] == -LIMIT) & (terms["high"] == LIMIT)
        self._opens = (terms["kind"] == LINEAR) & is_unclamped & ~self.is_simple
        self.outlines = self._outlines()

    def _outlines(self) -> np.ndarray:
        survey, options = SumSurvey(outlines=len(self.terms)), self.options
        survey.outlines["is_simple"], survey.outlines["opens"] = self.is_simple, self._opens
        survey.outlines["multiples"][options.variables] = np.where(options.sizes > 2, options.sizes - 1, 0)
        survey_sums(self.graph, survey)
        return np.asarray(survey.outlines[:])

    def outline_of(self, atoms: Atoms, count: int) -> tuple[np.ndarray, np.ndarray]:
        """Says of `count` sums, without opening them, whether they are separable, and how many multiples they have."""
        below = self.outlines[atoms.term]
        opens = (below["opens"] == 1) & ~atoms.is_match
        is_separable = (below["is_simple"] == 1) | (opens & (below["is_separable"] == 1))
        multiples = below["multiples"] * (opens | ((atoms.term < len(self.graph.domains)) & ~atoms.is_match))
        return np.bincount(atoms.owner, ~is_separable, count) == 0, np.bincount(atoms.owner, multiples, count)

    def params_of(self, terms: np.ndarray) -> Atoms:
        """Each is owned by its term's place in `terms`."""
        rows = self.terms[terms]
        if (rows["end"] - rows["first"]).sum() > MAX_ENTRIES:
            raise TooLarge
        owners, places = spread(rows["first"], rows["end"] - rows["first"])
        edges, is_match = self.graph.edges[places], places >= rows["split"][owners]
        return Atoms(owners, edges["param"], edges["coefficient"].astype(float), is_match, edges["match"])

    def opened(self, atoms: Atoms, count: int) -> tuple[Atoms, np.ndarray]:
        """Returns the same `count` sums with no sum or constant among their atoms, and the constant of each."""
        constants, found, size = np.zeros(count), [], 0
        for _ in range(MAX_NESTING):
            opens = self._opens[atoms.term] & ~atoms.is_match
            found.append(atoms.only(~opens))
            size += len(opens)
            if not opens.any() or size > MAX_ENTRIES:
                break
            sums = atoms.only(opens)
            np.add.at(constants, sums.owner, sums.weight * self.terms["constant"][sums.term])
            inner = self.params_of(sums.term)
            atoms = inner._replace(owner=sums.owner[inner.owner], weight=inner.weight * sums.weight[inner.owner])
        if opens.any():
            raise TooLarge
        atoms = Atoms(*map(np.concatenate, zip(*found, strict=True)))
        fixed = atoms.only(self.first[atoms.term] == NONE)
        values = np.where(fixed.is_match, self.constants[fixed.term] == fixed.match, self.constants[fixed.term])
        np.add.at(constants, fixed.owner, fixed.weight * values)
        return atoms.only(self.first[atoms.term] != NONE), constants

    def tables(self, atoms: Atoms, dimensions: int) -> tuple[np.ndarray, np.ndarray]:
        """Returns the distinct tables of atoms over so many variables, before their weights; and which one each atom
        has.
        """
        keys = self.supports["signature"][atoms.term] + atoms.is_match * (2 * atoms.match + 1) * MIXER
        _, firsts, numbers = np.unique(keys, return_index=True, return_inverse=True)
        samples, shape = atoms.only(firsts), (self.options.width,) * dimensions
        cells = self.options.width**dimensions
        if len(firsts) * cells > MAX_ENTRIES or self.supports["size"][samples.term].sum() * cells > MAX_EVALUATIONS:
            raise TooLarge
        requests = zeros(len(firsts), TableRequest)
        requests["term"], requests["match"], requests["is_match"] = samples.term, samples.match, samples.is_match
        self._tabulator.requests, self._tabulator.cells = requests, len(firsts) * cells
        tabulate(self._tabulator)
        return self._tabulator.cells[:].astype(float).reshape(-1, *shape), numbers

    def entries(self, atoms: Atoms, count: int) -> tuple[Entries, np.ndarray]:
        """Returns what each option adds to the `count` sums of atoms over one variable, and the constant of each."""
        is_variable = self.terms["kind"][atoms.term] == VARIABLE
        others = atoms.only(~is_variable)
        tables, numbers = self.tables(others, 1)
        usual = np.sort(tables, axis=1)[:, (self.options.width - 1) // 2]  # left out, so that entries are few
        parts = (
            self._matching(atoms.only(is_variable & atoms.is_match)),
            self._scaling(atoms.only(is_variable & ~atoms.is_match)),
            self._listed(others, tables - usual[:, None], numbers),
        )
        entries = Entries(*map(np.concatenate, zip(*parts, strict=True)))
        constants = np.bincount(others.owner, others.weight * usual[numbers], count)
        return entries.only(self.options.allowed.ravel()[entries.option]), constants

    def table_of(self, atoms: Atoms) -> tuple[np.ndarray, float]:
        """Returns what each option adds to one sum of atoms over one variable, by slot and index, and its constant."""
        options, is_multiple = self.options, (self.terms["kind"][atoms.term] == VARIABLE) & ~atoms.is_match
        entries, constants = self.entries(atoms.only(~is_multiple), 1)
        table = np.bincount(entries.option, entries.amount, options.allowed.size).astype(float, copy=False)
        table, multiples = table.reshape(options.allowed.shape), atoms.only(is_multiple)
        factors = np.bincount(self.first[multiples.term], multiples.weight, options.count)
        for slots in np.array_split(np.flatnonzero(factors), 1 + table.size // CELLS_AT_A_TIME):
            table[slots] += factors[slots, None] * (options.allowed[slots] * options.values)
        return table, constants[0]

    def _matching(self, atoms: Atoms) -> Entries:
        values = self.options.values
        indices = np.searchsorted(values, atoms.match).clip(max=len(values) - 1)
        entries = Entries(atoms.owner, self.first[atoms.term] * len(values) + indices, atoms.weight)
        return entries.only(values[indices] == atoms.match)

    def _scaling(self, atoms: Atoms) -> Entries:
        slots, numbers = np.unique(self.first[atoms.term], return_inverse=True)
        return self._listed(atoms, self.options.allowed[slots] * self.options.values, numbers)

    def _listed(self, atoms: Atoms, tables: np.ndarray, numbers: np.ndarray) -> Entries:
        lines, indices = np.nonzero(tables)
        starts = starts_of(lines, len(tables))
        lengths = np.diff(starts)[numbers]
        if lengths.sum() > MAX_ENTRIES:
            raise TooLarge
        sources, places = spread(starts[numbers], lengths)
        options = self.first[atoms.term][sources] * self.options.width + indices[places]
        return Entries(atoms.owner[sources], options, atoms.weight[sources] * tables[lines, indices][places])
