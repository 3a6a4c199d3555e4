"""Lays a pool of terms out as a graph's flat tables."""

from collections.abc import Mapping, Sequence
from itertools import chain, compress
from operator import itemgetter

import numpy as np

from kangaroo_fzn.core.graph import ARRAY, INVERSE, NONE, VARIABLE, Domain, Edge, Graph, Term, Use
from kangaroo_fzn.core.pool import Draft, Pool
from kangaroo_fzn.errors import TooLargeError
from kangaroo_fzn.native.kernels import entry
from kangaroo_fzn.native.records import I8, I32, Record, Table, zeros

MIN_SCRATCH = 256
MOST_ROWS = (1 << 31) - 1  # of a table, since terms name them by 32 bits


class Outline(Record):
    """The edges of the pool, before its terms are renumbered."""

    ends: Table[I32]
    params: Table[I32]
    live: Table[I8]
    stack: Table[I32]


def lay_out(
    pool: Pool, constraints: Sequence[int], also_live: Sequence[int] = (), uses_up: bool = False
) -> tuple[Graph, np.ndarray]:
    """Returns the graph and each pool term's index in it. Using the pool up lets the tables have its memory."""
    drafts = _Columns(pool)
    if uses_up:
        pool.clear()
    arities = drafts.by_term("params")
    _require_numbers(terms=len(arities), constants=len(drafts.data), slots=(arities + drafts.by_term("memory")).sum())
    outline = Outline(ends=np.cumsum(arities), params=drafts.joined["params"], live=len(arities), stack=len(arities))
    outline.live[[*constraints, *also_live]] = 1
    _spread_life(outline)
    rank = np.where(drafts.is_variable, 0, 2 - outline.live[:])
    order = np.argsort(rank, kind="stable")
    index = np.empty_like(order)
    index[order] = np.arange(len(order))

    graph = Graph(data=drafts.data, constraints=index[list(constraints)], live=np.count_nonzero(rank < 2))
    graph.terms = _terms(drafts, arities).take(order)
    graph.edges = _edges(drafts, arities, index)
    graph.scratch_size = drafts.by_term("scratch").max(initial=MIN_SCRATCH)
    graph.memory_size = len(graph.edges) + drafts.by_term("memory").sum()
    graph.bounds = len(order)
    graph.bounds["lower"] = graph.bounds["least"] = drafts.lower[order]
    graph.bounds["upper"] = graph.bounds["most"] = drafts.upper[order]
    variables = graph.bounds[: np.count_nonzero(drafts.is_variable)]
    listed = {int(index[term]): list(domain) for term, domain in drafts.with_gaps.items()}
    set_domains(graph, variables["lower"], variables["upper"], listed)
    del drafts
    _link_uses(graph, np.repeat(index, arities))
    graph.shared_edges = _count_shared_edges(graph.terms[:])
    _find_cycles(graph)
    _number_levels(graph)
    return graph, index


def _require_numbers(**counts: int) -> None:
    for name, count in counts.items():
        if count > MOST_ROWS:
            raise TooLargeError(f"its {count:,} {name} are more than the {MOST_ROWS:,} that Kangaroo can number")


class _Columns:
    """A pool as arrays. The drafts of variables are all alike, and are left out."""

    def __init__(self, pool: Pool) -> None:
        self.is_variable = np.zeros(len(pool.drafts), bool)
        self.is_variable[np.fromiter(pool.domains, np.int64)] = True
        self.with_gaps = {term: domain for term, domain in pool.domains.items() if domain.parts}
        self.lower, self.upper, self.data = (np.fromiter(x, np.int64) for x in (pool.lower, pool.upper, pool.data))
        self.joined: dict[str, np.ndarray] = {}  # each field that is a tuple, end to end
        self._numbers: dict[str, np.ndarray] = {}  # the other fields, and the lengths of those
        drafts = [*compress(pool.drafts, (~self.is_variable).tolist())]
        for place, field in enumerate(Draft._fields):
            column = [*map(itemgetter(place), drafts)]
            if Draft._field_defaults.get(field) == ():
                self.joined[field], column = np.fromiter(chain.from_iterable(column), np.int64), [*map(len, column)]
            self._numbers[field] = np.fromiter(column, np.int64, len(column))

    def by_term(self, field: str) -> np.ndarray:
        column = np.full(len(self.is_variable), VARIABLE if field == "kind" else 0)
        column[~self.is_variable] = self._numbers[field]
        return column


def _terms(drafts: _Columns, arities: np.ndarray) -> np.ndarray:
    terms, memories = zeros(len(arities), Term), drafts.by_term("memory")
    for field in ("kind", "shape", "is_float", "data", "low", "high", "constant"):
        terms[field] = drafts.by_term(field)
    terms["end"] = ends = np.cumsum(arities)
    terms["first"], terms["split"] = ends - arities, ends - drafts.by_term("matches")
    terms["memory"] = arities.sum() + np.cumsum(memories) - memories
    return terms


def _edges(drafts: _Columns, arities: np.ndarray, index: np.ndarray) -> np.ndarray:
    edges = zeros(arities.sum(), Edge)
    edges["param"] = index[drafts.joined["params"]]
    from_end = np.repeat(np.cumsum(arities), arities) - np.arange(len(edges))
    for column, field in (("coefficient", "coefficients"), ("match", "matches")):
        edges[column][from_end <= np.repeat(drafts.by_term(field), arities)] = drafts.joined[field]
    return edges


def set_domains(graph: Graph, lower: np.ndarray, upper: np.ndarray, listed: Mapping[int, Sequence[int]]) -> None:
    """`listed` has the values, in rising order, of the variables whose domains may have gaps."""
    domains, values = zeros(len(lower), Domain), list[int]()
    domains["lower"], domains["upper"], domains["size"], domains["first"] = lower, upper, upper - lower + 1, NONE
    for variable, its in listed.items():
        has_gaps = len(its) <= its[-1] - its[0]
        domains[variable] = its[0], its[-1], len(its), len(values) if has_gaps else NONE
        if has_gaps:
            values += its
    graph.domains = domains
    graph.domain_values = np.array(values, np.int64)


def _link_uses(graph: Graph, owners: np.ndarray) -> None:
    edges = np.flatnonzero(owners < graph.live)
    is_match = edges >= graph.terms["split"][owners[edges]]
    groups = 2 * graph.edges["param"][edges] + is_match
    edges = edges[np.lexsort((graph.edges["match"][edges], groups))]
    uses = zeros(len(edges), Use)
    uses["term"], uses["edge"] = owners[edges], edges
    uses["coefficient"], uses["match"] = graph.edges["coefficient"][edges], graph.edges["match"][edges]
    starts = np.concatenate([[0], np.cumsum(np.bincount(groups, minlength=2 * len(graph.terms)))])
    graph.uses = uses
    graph.terms["first_use"], graph.terms["first_match"] = starts[:-1:2], starts[1::2]
    graph.terms["end_use"] = starts[2::2]


def _count_shared_edges(terms: np.ndarray) -> int:
    shared = terms[np.isin(terms["kind"], (ARRAY, INVERSE))]
    return int((shared["end"] - shared["first"]).astype(np.int64) @ (shared["end_use"] - shared["first_use"]))


@entry
def _spread_life(outline: Outline) -> None:
    count = 0
    for term in range(len(outline.live)):
        outline.stack[count] = term
        count += outline.live[term]
    while count > 0:
        count -= 1
        term = outline.stack[count]
        for edge in range(outline.ends[term - 1] if term > 0 else 0, outline.ends[term]):
            if not outline.live[outline.params[edge]]:
                outline.live[outline.params[edge]] = 1
                outline.stack[count] = outline.params[edge]
                count += 1


ABOVE, BELOW = 1, 2  # of an element that reads a later term


@entry
def _find_cycles(graph: Graph) -> None:
    """Flag as cyclic the terms that lie both above and below elements that read later terms.

    Those that lie only above keep ABOVE, for `_number_levels`.
    """
    for index in range(graph.live):
        term = graph.terms[index]
        for edge in range(term.first, term.end):
            param = graph.edges[edge].param
            if param >= index:
                term.cyclic = ABOVE | BELOW
                graph.terms[param].cyclic |= BELOW
            else:
                term.cyclic |= graph.terms[param].cyclic & ABOVE
    for index in range(graph.live - 1, -1, -1):
        term = graph.terms[index]
        for edge in range(term.first, term.end):
            graph.terms[graph.edges[edge].param].cyclic |= term.cyclic & BELOW


@entry
def _number_levels(graph: Graph) -> None:
    highest = 0
    for side in (0, ABOVE):
        cyclic_level = highest + 1
        for index in range(graph.live):
            term = graph.terms[index]
            if term.cyclic & ABOVE != side:
                continue
            for edge in range(term.first, term.end):
                term.level = max(term.level, graph.terms[graph.edges[edge].param].level + 1)
            if term.cyclic == ABOVE | BELOW:
                term.level = cyclic_level
            highest = max(highest, term.level)
    for index in range(graph.live):
        graph.terms[index].cyclic = graph.terms[index].cyclic == ABOVE | BELOW
    graph.levels = highest + 1
