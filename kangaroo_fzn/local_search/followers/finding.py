"""Tells followers from decisions, by the ways in which the constraints and the cost pull at each variable.

A wrong guess costs only speed: a follower that nothing pushes stays on its floor, which moves can set.
"""

import numpy as np

from kangaroo_fzn.core.graph import (
    ALL_DIFFERENT,
    ARITHMETIC,
    ARRAY,
    CUMULATIVE,
    ELEMENT,
    EXTREMUM,
    FLOAT,
    IN_SET,
    LIMIT,
    LINEAR,
    LOOKUP,
    NONE,
    REGULAR,
    TABLE,
    VARIABLE,
    Graph,
    Term,
    arity,
    param_at,
)
from kangaroo_fzn.core.guide import Guide
from kangaroo_fzn.local_search.followers.tables import EITHER_WAY, FALLS, READS_FOLLOWER, RISES, Roles
from kangaroo_fzn.native.kernels import as_float, entry, inline, kernel
from kangaroo_fzn.native.records import I8, Record, Table
from kangaroo_fzn.terms import arithmetic, element, floats, linear

ALONG, AGAINST, BOTH = 1, 2, 3  # how a term moves with a parameter; 0 if no push passes that edge
LEAST_IN_BUDGET = 6  # flags
MAX_NARROW = 32  # values; a wider domain is taken for a time or an amount


class Usage(Record):
    """How the terms above use a term."""

    pulls: I8  # RISES and FALLS: the ways in which some constraint may want it to go
    cost_pulls: I8  # likewise for the cost
    is_label: I8  # Its values are told apart, and not compared by size.
    is_equated: I8  # An element reads it, and is tested for equality.
    has_rival: I8  # Some sum could as well be mended by another variable that the cost holds back.
    is_compared: I8  # with other terms, in an inequality
    is_step: I8  # It indexes a rising table, as the number of a time window does.


class Usages(Record):
    of: Table[Usage]


def find_followers(graph: Graph, guide: Guide, is_owned: np.ndarray) -> Roles:
    """Gives each movable variable its sense. Those that are owned, as by a list, are decisions."""
    usages, count = Usages(of=graph.live), len(graph.domains)
    usages.of["pulls"][guide.needed[:]] = FALLS
    if guide.cost != NONE:
        usages.of["cost_pulls"][guide.cost] = FALLS
    _survey(graph, usages)
    senses = np.zeros(count, np.int8)
    senses[guide.movable[:]] = _senses(usages.of[:count], graph.domains["size"] > MAX_NARROW)[guide.movable[:]]
    senses[is_owned | (guide.roles["group"] != NONE)] = 0
    roles = Roles(
        senses=senses,
        are_copies=usages.of["is_equated"][:count] * (senses != 0) * (usages.of["cost_pulls"][:count] != FALLS),
        responses=graph.live,
        members=np.flatnonzero(senses),
    )
    _find_responses(graph, roles)
    return roles


def _senses(usages: np.ndarray, is_wide: np.ndarray) -> np.ndarray:
    pulls, cost_pulls, is_label = usages["pulls"], usages["cost_pulls"], usages["is_label"] != 0
    is_alone = (usages["has_rival"] == 0) & ~is_label
    is_ordered = is_wide | ((usages["is_step"] != 0) & ~is_label & (cost_pulls == 0))
    is_time = is_ordered & (usages["is_compared"] != 0) & (pulls & RISES != 0) & (usages["has_rival"] == 0)
    is_least = is_alone & (pulls & RISES != 0) & ((cost_pulls == FALLS) | ((cost_pulls == 0) & (pulls == RISES)))
    is_greatest = is_alone & (cost_pulls == RISES) & ((pulls == FALLS) | ((pulls == EITHER_WAY) & ~is_wide))
    return np.where(is_greatest, -1, is_time | is_least | (usages["is_equated"] != 0))


@kernel
def _bearing_of_sum(graph: Graph, term: Term, edge: int) -> int:
    is_along = graph.edges[edge].coefficient > 0
    if edge >= term.split or (term.shape != linear.CLAMP and term.low != -LIMIT and term.high != LIMIT):
        return BOTH
    if term.shape != linear.CLAMP and (term.high == LIMIT) != (term.shape == linear.INSIDE):
        is_along = not is_along
    return ALONG if is_along else AGAINST


@kernel
def _bearing_of_float(graph: Graph, term: Term, edge: int) -> int:
    shape = term.shape
    if shape == floats.SUM or shape == floats.AT_MOST or shape == floats.BELOW or shape == floats.EQUAL:
        is_along = as_float(graph.edges[edge].coefficient) > 0.0
        return BOTH if shape == floats.EQUAL else ALONG if is_along else AGAINST
    if shape == floats.TABLE:
        return 0
    is_extremum = shape == floats.MINIMUM or shape == floats.MAXIMUM
    return ALONG if is_extremum or shape <= floats.CLAMP or shape == floats.ASINH or shape >= floats.FLOOR else 0


@kernel
def _is_rising(graph: Graph, term: Term) -> bool:
    """Says whether the term looks up a table that never falls within the reach of its index."""
    if term.kind != LOOKUP:
        return False
    bounds = graph.bounds[param_at(graph, term, element.INDEX_SLOT)]
    for place in range(max(bounds.least, 1), min(bounds.most, element.cell_count(term))):
        if place >= bounds.least + MAX_NARROW or element.look_up(graph, term, place + 1) < element.look_up(
            graph, term, place
        ):
            return False
    return bounds.most - bounds.least > 1


@kernel
def _bearing(graph: Graph, term: Term, edge: int) -> int:
    if term.kind == LINEAR:
        return _bearing_of_sum(graph, term, edge)
    if term.kind == FLOAT:
        return _bearing_of_float(graph, term, edge)
    if term.kind == EXTREMUM or term.kind == ARRAY or (term.kind == ELEMENT and edge > term.first):
        return ALONG
    if _is_rising(graph, term):
        return ALONG
    if term.kind == ARITHMETIC and term.shape != arithmetic.MODULO:
        is_positive = min(graph.bounds[param_at(graph, term, 0)].least, graph.bounds[param_at(graph, term, 1)].least)
        return ALONG if is_positive >= 0 and (term.shape == arithmetic.TIMES or edge == term.first) else BOTH
    if term.kind == CUMULATIVE:
        return BOTH if edge < term.first + term.constant else AGAINST if edge == term.end - 1 else 0
    return BOTH if term.kind == ARITHMETIC or term.kind == LOOKUP or term.kind == IN_SET or term.kind == ELEMENT else 0


@inline
def _carried(ways: int, bearing: int) -> int:
    """Returns the ways in which one end of an edge goes, given those of the other."""
    opposite = RISES * (ways & FALLS != 0) + FALLS * (ways & RISES != 0)
    return ((ways & EITHER_WAY) if bearing & ALONG else 0) | (opposite if bearing & AGAINST else 0)


@kernel
def _reads_as_label(graph: Graph, term: Term, edge: int, usage: Usage) -> bool:
    if term.kind == LINEAR:
        is_test = term.shape != linear.CLAMP and term.shape != linear.DISTANCE and term.low == term.high
        return edge >= term.split or (arity(term) <= 2 and (is_test or (usage.is_label != 0 and term.shape == 0)))
    if _is_rising(graph, term):
        return usage.is_label != 0
    is_table = term.kind == LOOKUP or (term.kind == FLOAT and term.shape == floats.TABLE)
    if is_table or (term.kind == ELEMENT and edge == term.first):
        return True
    if term.kind == ELEMENT or term.kind == ARRAY:
        return usage.is_label != 0
    return term.kind == ALL_DIFFERENT or term.kind == TABLE or term.kind == REGULAR


@kernel
def _equates(graph: Graph, term: Term, edge: int, usage: Usage) -> bool:
    """Says whether the edge leads from a test for equality to an element, or on from that to its cells."""
    if term.kind == LINEAR and graph.terms[graph.edges[edge].param].kind == ELEMENT:
        return edge >= term.split or (term.shape != linear.CLAMP and term.low == term.high)
    return usage.is_equated != 0 and (term.kind == ARRAY or (term.kind == ELEMENT and edge > term.first))


@kernel
def _is_budget(graph: Graph, term: Term) -> bool:
    """Says whether the term limits a sum of many flags. It cannot tell which of them should be up."""
    is_limit = term.kind == LINEAR and term.shape == linear.DISTANCE and term.split == term.end
    if not is_limit or arity(term) < LEAST_IN_BUDGET:
        return False
    for edge in range(term.first, term.end):
        param, limit = graph.edges[edge].param, term.high if graph.edges[edge].coefficient > 0 else -term.low
        if graph.terms[param].kind != VARIABLE or graph.domains[param].size > 2 or limit == LIMIT:
            return False
    return True


@kernel
def _pass_down(graph: Graph, usages: Usages, index: int) -> None:
    term, usage = graph.terms[index], usages.of[index]
    if usage.cost_pulls == 0 and usage.pulls == FALLS and _is_budget(graph, term):
        return
    is_inequality = term.kind == LINEAR and term.shape != linear.CLAMP and term.low != term.high and arity(term) > 1
    is_inequality = is_inequality or (
        term.kind == FLOAT and (term.shape == floats.AT_MOST or term.shape == floats.BELOW)
    )
    for edge in range(term.first, term.end):
        below, bearing = usages.of[graph.edges[edge].param], _bearing(graph, term, edge)
        below.pulls |= _carried(usage.pulls, bearing)
        below.cost_pulls |= _carried(usage.cost_pulls, bearing if bearing else BOTH)
        below.is_label |= _reads_as_label(graph, term, edge, usage)
        below.is_step |= _is_rising(graph, term) or (usage.is_step != 0 and term.kind == LINEAR and arity(term) == 1)
        below.is_equated |= _equates(graph, term, edge, usage)
        if bearing != BOTH and (term.kind != LINEAR or term.shape == linear.CLAMP):
            below.is_compared |= usage.is_compared
        below.is_compared |= is_inequality and edge < term.split and usage.pulls != 0


@kernel
def _is_held_back(graph: Graph, usages: Usages, term: Term, edge: int, way: int) -> bool:
    """Says whether a variable that moves the sum this way would thereby raise the cost."""
    param = graph.edges[edge].param
    own_way = way if graph.edges[edge].coefficient > 0 else EITHER_WAY - way
    return graph.terms[param].kind == VARIABLE and usages.of[param].cost_pulls == EITHER_WAY - own_way


@kernel
def _mark_rivals(graph: Graph, usages: Usages, term: Term, way: int) -> None:
    count = 0
    for edge in range(term.first, term.split):
        count += _is_held_back(graph, usages, term, edge, way)
    for edge in range(term.first, term.split if count > 1 else term.first):
        usages.of[graph.edges[edge].param].has_rival |= _is_held_back(graph, usages, term, edge, way)


@kernel
def _ways_of_total(term: Term, pulls: int) -> int:
    """Returns the ways in which a linear term's sum may have to go.

    A test that may be wanted true or false tells nothing.
    """
    if term.shape == linear.CLAMP or pulls == 0:
        return pulls
    if pulls == EITHER_WAY:
        return 0
    inwards = (RISES if term.low != -LIMIT else 0) | (FALLS if term.high != LIMIT else 0)
    wants_in = pulls & (RISES if term.shape == linear.INSIDE else FALLS) != 0
    wants_out = pulls & (FALLS if term.shape == linear.INSIDE else RISES) != 0
    return (inwards if wants_in else 0) | (_carried(inwards, AGAINST) if wants_out else 0)


@kernel
def _spare_own_indexes(graph: Graph, usages: Usages, term: Term) -> None:
    """In `x[x[i]] = x[i]` the variables choose, so they do not follow each other."""
    index = param_at(graph, term, element.INDEX_SLOT)
    index = param_at(graph, graph.terms[index], 0) if arity(graph.terms[index]) == 1 else index
    if graph.terms[index].kind == VARIABLE and usages.of[index].is_equated:
        cells = term if term.shape == element.PLAIN else element.array_of(graph, term)
        for place in range(graph.terms[index].first_use, graph.terms[index].first_match):
            if cells.first + (term.shape == element.PLAIN) <= graph.uses[place].edge < cells.end:
                usages.of[index].is_equated = 0


@entry
def _survey(graph: Graph, usages: Usages) -> None:
    for _ in range(2):  # The second pass reaches the arrays that come after their elements.
        for index in range(graph.live - 1, -1, -1):
            _pass_down(graph, usages, index)
    for index in range(graph.live):
        term = graph.terms[index]
        if term.kind == ELEMENT:
            _spare_own_indexes(graph, usages, term)
        for way in (RISES, FALLS):
            if term.kind == LINEAR and _ways_of_total(term, usages.of[index].pulls) & way:
                _mark_rivals(graph, usages, term, way)


@entry
def _find_responses(graph: Graph, roles: Roles) -> None:
    for place in range(len(roles.members)):
        variable = roles.members[place]
        way = RISES if roles.senses[variable] > 0 else FALLS
        roles.responses[variable] = READS_FOLLOWER | (EITHER_WAY if roles.are_copies[variable] else way)
    for _ in range(2):  # The second pass reaches the elements that come before their arrays.
        for index in range(len(graph.domains), graph.live):
            term = graph.terms[index]
            is_deaf = term.first_use == term.end_use and _is_budget(graph, term)
            for edge in range(term.first, term.first if is_deaf else term.end):
                below = roles.responses[graph.edges[edge].param]
                roles.responses[index] |= _carried(below, _bearing(graph, term, edge)) | (below & READS_FOLLOWER)
