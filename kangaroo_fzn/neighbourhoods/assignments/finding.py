"""Finds the variables whose values mean the same, from the terms that count them or tell them apart.

A wrong guess costs only time, since the graph prices every move.
"""

import numpy as np

from kangaroo_fzn.core.graph import (
    ALL_DIFFERENT,
    ARITHMETIC,
    ARRAY,
    ELEMENT,
    EXTREMUM,
    FLOAT,
    IN_SET,
    LINEAR,
    LOOKUP,
    NONE,
    VARIABLE,
    Graph,
    Term,
    arity,
    param_at,
)
from kangaroo_fzn.core.guide import PERMUTATION, Guide
from kangaroo_fzn.native.kernels import entry, inline, kernel
from kangaroo_fzn.native.records import F64, I8, I32, I64, Record, Table, zeros
from kangaroo_fzn.neighbourhoods.assignments.companions import find_companions
from kangaroo_fzn.neighbourhoods.assignments.tables import Assignment, Assignments, Pairings
from kangaroo_fzn.terms import element, linear

LEAST_MEMBERS, LEAST_VALUES = 6, 3  # Fewer are no trouble to the general moves.
MOST_VALUES = 20_000  # A wider range is one of times or amounts.
MOST_RIGID = 0.8  # of the members. With more, so is the whole.
MIXED = -2
# These kinds of term read a value that is out of bounds without harm.
TOLERANT_KINDS = sum(
    1 << x for x in (LINEAR, EXTREMUM, ELEMENT, LOOKUP, ARITHMETIC, IN_SET, FLOAT, ARRAY, ALL_DIFFERENT)
)


class Survey(Record):
    """What is known of a term."""

    parent: I32  # of a variable, in the forest of those that were joined
    witness: I32  # a variable below it that is tested for `value`; MIXED if there are tests for other values too
    value: I64
    size: F64  # of a variable: its shares of the loads, for each of its values
    indexer: I32  # a variable that indexes an array which ends with this term, or NONE
    is_fragile: I8  # Some term above it needs its value to be within bounds.


class Surveys(Record):
    of: Table[Survey]


def find_assignments(graph: Graph, guide: Guide, is_taken: np.ndarray, pairings: Pairings) -> Assignments | None:
    """Leaves out the variables that are taken, as by a list."""
    count, surveys = len(graph.domains), Surveys(of=graph.live)
    surveys.of["parent"][:], surveys.of["witness"][:], surveys.of["indexer"][:] = np.arange(graph.live), NONE, NONE
    _survey(graph, surveys)
    domains, groups, movable = graph.domains[:], guide.roles["group"], guide.movable[:]
    is_on_tour = np.isin(groups, np.flatnonzero(guide.groups["kind"] != PERMUTATION))
    members = movable[~(is_taken | is_on_tour)[movable] & (domains["size"][movable] <= MOST_VALUES)]
    if len(members) < LEAST_MEMBERS:
        return None
    members = members[np.argsort(surveys.of["parent"][members], kind="stable")]
    _, firsts, sizes = np.unique(surveys.of["parent"][members], return_index=True, return_counts=True)
    rows = zeros(len(firsts), Assignment)
    rows["low"] = np.minimum.reduceat(domains["lower"][members], firsts)
    rows["high"] = np.maximum.reduceat(domains["upper"][members], firsts)
    rows["can_lift"] = np.maximum.reduceat(surveys.of["is_fragile"][members], firsts) == 0
    is_kept = (sizes >= LEAST_MEMBERS) & (rows["high"] - rows["low"] + 1 >= LEAST_VALUES)
    rows, members, sizes = rows[is_kept], members[np.repeat(is_kept, sizes)], sizes[is_kept]
    rows["first"], rows["end"] = np.cumsum(sizes) - sizes, np.cumsum(sizes)
    places, ranks, numbers = np.full((3, count), NONE)
    places[members], numbers[members] = np.arange(len(members)), np.repeat(np.arange(len(rows)), sizes)
    by_size = members[np.lexsort((surveys.of["size"][members], numbers[members]))]
    ranks[by_size] = np.arange(len(members))
    found = Assignments(of=rows, members=members, places=places, by_size=by_size, ranks=ranks, numbers=numbers)
    found.first_clique, found.cliques = _cliques_by_member(graph, guide, places != NONE)
    found.pairings = pairings
    find_companions(graph, found, (domains["size"] > 1) & ~(is_taken | is_on_tour))
    found.is_rigid = bool((pairings.seats[:] != NONE).sum() >= MOST_RIGID * len(members)) or _is_full(graph, found)
    return found if len(rows) else None


def _cliques_by_member(graph: Graph, guide: Guide, is_member: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Returns where each variable's cliques start, and their terms. A disequality is a clique of two."""
    terms = graph.terms[:][needed := guide.needed[:]]
    sizes, factors = terms["end"] - terms["first"], graph.edges["coefficient"]
    is_pair = (terms["kind"] == LINEAR) & (terms["shape"] == linear.INSIDE) & (sizes == 2)
    is_pair &= (terms["split"] == terms["end"]) & (terms["low"] == terms["constant"]) & (terms["low"] == terms["high"])
    is_pair[is_pair] = factors[terms["first"][is_pair]] == -factors[terms["first"][is_pair] + 1]
    sizes *= is_pair | ((terms["kind"] == ALL_DIFFERENT) & (terms["constant"] == 0))
    edges = np.arange(sizes.sum()) + np.repeat(terms["first"] - np.cumsum(sizes) + sizes, sizes)
    params, cliques = graph.edges["param"][edges], np.repeat(needed, sizes)
    is_kept = np.isin(params, np.flatnonzero(is_member))
    order = np.argsort(params[is_kept], kind="stable")
    return np.searchsorted(params[is_kept][order], np.arange(len(is_member) + 1)), cliques[is_kept][order]


def _is_full(graph: Graph, assignments: Assignments) -> bool:
    """Says whether most members are in two cliques that have no value to spare, as in a Latin square."""
    cliques, members = graph.terms[assignments.cliques[:]], assignments.members[:]
    is_full = (cliques["kind"] == ALL_DIFFERENT) & (
        cliques["end"] - cliques["first"] > cliques["high"] - cliques["low"]
    )
    counts = np.diff(np.append(0, np.cumsum(is_full))[assignments.first_clique[:]])
    return bool((counts[members] > 1).sum() >= MOST_RIGID * len(members))


def assignments_in_words(assignments: Assignments) -> list[str]:
    rows = assignments.of[:]
    values = f"{(rows['high'] - rows['low']).max() + 1:,} values"
    shape = f"{len(rows):,} assignments of up to {values}" if len(rows) > 1 else f"one assignment of {values}"
    if rounds := assignments.pairings.rounds:
        shape += f", which pair {assignments.pairings.players:,} players" + f" in {rounds:,} rounds" * (rounds > 1)
    return [f"neighbourhood (assignments): {len(assignments.members):,} variables in {shape}"]


@kernel
def _root(surveys: Surveys, variable: int) -> int:
    root = variable
    while surveys.of[root].parent != root:
        surveys.of[root].parent = surveys.of[surveys.of[root].parent].parent
        root = surveys.of[root].parent
    return root


@inline
def _join(graph: Graph, surveys: Surveys, one: int, other: int) -> None:
    if graph.terms[one].kind == VARIABLE and graph.terms[other].kind == VARIABLE:
        surveys.of[_root(surveys, one)].parent = _root(surveys, other)


@kernel
def _test_below(graph: Graph, surveys: Surveys, term: Term, place: int) -> tuple[int, int]:
    """Returns the witness and the value of an edge."""
    edge = graph.edges[place]
    if term.kind == LINEAR and place >= term.split and graph.terms[edge.param].kind == VARIABLE:
        return edge.param, edge.match
    return surveys.of[edge.param].witness + 0, surveys.of[edge.param].value


@kernel
def _join_tested(graph: Graph, surveys: Surveys, index: int) -> None:
    """Joins the variables below a term that tests them all for one value, as a machine's load does."""
    term, own = graph.terms[index], surveys.of[index]
    for place in range(term.first, term.end):
        witness, value = _test_below(graph, surveys, term, place)
        if witness == MIXED or (witness != NONE and own.witness != NONE and value != own.value):
            own.witness = MIXED
            return
        if witness != NONE:
            own.witness, own.value = witness, value
    for place in range(term.first, term.end):
        witness, _ = _test_below(graph, surveys, term, place)
        if witness != NONE:
            _join(graph, surveys, witness, own.witness)


@kernel
def _add_sizes(graph: Graph, surveys: Surveys, term: Term) -> None:
    """A sum of tests for one value is a load. Each variable's size counts against the others' in it."""
    total = 0.0
    for place in range(term.split, term.end):
        total += abs(graph.edges[place].coefficient)
    for place in range(term.split, term.end):
        edge = graph.edges[place]
        if graph.terms[edge.param].kind == VARIABLE:
            share = abs(edge.coefficient) * (term.end - term.split) / total
            surveys.of[edge.param].size += share / graph.domains[edge.param].size


@inline
def _is_comparison(graph: Graph, term: Term) -> bool:
    """Says whether the term tests two parameters for equality."""
    if term.kind != LINEAR or arity(term) != 2 or term.split != term.end:
        return False
    is_difference = graph.edges[term.first].coefficient == -graph.edges[term.first + 1].coefficient
    return is_difference and term.low == term.high == term.constant


@kernel
def _join_indexes(graph: Graph, surveys: Surveys, term: Term) -> None:
    index, last = param_at(graph, term, element.INDEX_SLOT), surveys.of[graph.edges[term.end - 1].param]
    if graph.terms[index].kind == VARIABLE:
        last.indexer = index if last.indexer == NONE else last.indexer
        _join(graph, surveys, index, last.indexer)


@kernel
def _join_params(graph: Graph, surveys: Surveys, term: Term) -> None:
    first = NONE
    for place in range(term.first, term.end):
        param = graph.edges[place].param
        first = param if first == NONE and graph.terms[param].kind == VARIABLE else first
        _join(graph, surveys, param, param if first == NONE else first)


@entry
def _survey(graph: Graph, surveys: Surveys) -> None:
    for index in range(len(graph.domains), graph.live):
        term = graph.terms[index]
        _join_tested(graph, surveys, index)
        if term.kind == LINEAR and surveys.of[index].witness >= 0:
            _add_sizes(graph, surveys, term)
        if term.kind == ELEMENT:
            _join_indexes(graph, surveys, term)
        elif term.kind == ALL_DIFFERENT or _is_comparison(graph, term):
            _join_params(graph, surveys, term)
    for index in range(graph.live - 1, len(graph.domains) - 1, -1):
        term = graph.terms[index]
        if surveys.of[index].is_fragile or term.cyclic or not (TOLERANT_KINDS >> term.kind) & 1:
            for place in range(term.first, term.end):
                surveys.of[graph.edges[place].param].is_fragile = 1
    for variable in range(len(graph.domains)):
        surveys.of[variable].parent = _root(surveys, variable)
