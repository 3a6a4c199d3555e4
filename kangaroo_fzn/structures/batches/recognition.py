"""Recognises items that choose among slots, where each slot hands a time or an amount on to the next."""

from collections.abc import Iterator

import numpy as np

from kangaroo_fzn.core.arrays import spread
from kangaroo_fzn.core.graph import ELEMENT, LIMIT, LINEAR, NONE, VARIABLE, Graph
from kangaroo_fzn.local_search.followers.finding import find_followers
from kangaroo_fzn.structures.batches.scripting import Scripting
from kangaroo_fzn.structures.batches.structure import Batches
from kangaroo_fzn.structures.batches.survey import NO_HOME, Survey, classify_terms, pass_homes_down
from kangaroo_fzn.structures.portions import Portion
from kangaroo_fzn.structures.structure import Refusal
from kangaroo_fzn.terms import element, linear

LEAST_ITEMS, MOST_ITEMS, LEAST_SLOTS, MOST_SEATS = 6, 4096, 4, 2_000_000
LEAST_MATCHES = 3  # in a sum that is taken for a load
MOST_NARROW = 32  # values; a wider range is taken for a time or an amount
LEAST_CHAINED = 0.5  # the share of the slots that must hand one on


def find_batches(portion: Portion) -> Iterator[Batches]:
    problem, graph = portion.problem, portion.graph
    if not portion.is_whole or not problem.is_optimisation or not (survey := _survey_items(portion)):
        return
    items = np.flatnonzero(survey.of["item"][: len(graph.domains)] != NONE)
    others = np.setdiff1d(portion.variables, items)
    _find_homes(survey, others, portion.constraints)
    if (survey.of["slot"][others] == NONE).any() or not _hands_on(survey, items):
        return
    is_pinned = np.isin(np.arange(len(graph.domains)), items)
    is_pinned |= find_followers(graph, problem.guide, is_pinned).are_copies[:] != 0
    roles = find_followers(graph, problem.guide, is_pinned)
    scripting = Scripting(survey, items, others, portion.constraints, problem.guide.cost)
    labels = others[(roles.senses[others] == 0) & ~np.isin(others, scripting.cells())]
    if (roles.senses[others] < 0).any() or (graph.domains["size"][labels] > MOST_NARROW).any():
        raise Refusal(f"{len(items):,} items form batches, but those have choices of their own")
    left = np.setdiff1d(portion.constraints, scripting.covered)
    if len(left) > len(scripting.covered):
        raise Refusal(f"{len(items):,} items form batches, but most of the constraints are about several")
    origins = problem.origins
    yield Batches(
        variables=[*items.tolist(), *others.tolist()],
        covered={origins[x] for x in scripting.covered.tolist() if x in origins} - set(map(origins.get, left.tolist())),
        prices_objective=scripting.has_whole_cost,
        scripts=scripting.scripts(labels),
        roles=roles,
        floors=scripting.floors(),
    )


def _counted_variables(graph: Graph) -> np.ndarray:
    """Returns those whose values some sum counts, among several variables."""
    terms, params = graph.terms[: graph.live], graph.edges["param"]
    sums = terms[(terms["kind"] == LINEAR) & (terms["end"] - terms["split"] >= LEAST_MATCHES)]
    sums = sums[params[sums["split"]] != params[sums["end"] - 1]]
    counts = np.bincount(params[spread(sums["split"], sums["end"] - sums["split"])[1]], minlength=len(graph.domains))
    return np.flatnonzero(counts[: len(graph.domains)])


def _indexings(graph: Graph) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Returns the elements whose index is a variable plus a constant, with those variables and constants."""
    terms, edges = graph.terms[: graph.live], graph.edges[:]
    elements = np.flatnonzero((terms["kind"] == ELEMENT) & (terms["constant"] >= LEAST_SLOTS))
    indexes = edges["param"][terms["first"][elements] + element.INDEX_SLOT]
    rows = terms[indexes]
    edge = edges[rows["first"].clip(max=max(len(edges) - 1, 0))]
    is_sum = (rows["kind"] == LINEAR) & (rows["shape"] == linear.CLAMP) & (rows["high"] - rows["low"] == 2 * LIMIT)
    is_sum &= (rows["split"] == rows["first"] + 1) & (rows["end"] == rows["split"]) & (edge["coefficient"] == 1)
    variables = np.where(is_sum, edge["param"], indexes)
    is_plain = terms["kind"][variables] == VARIABLE
    return elements[is_plain], variables[is_plain], (rows["constant"] * is_sum)[is_plain]


def _survey_items(portion: Portion) -> Survey | None:
    """An item's slot is the index at which it reads arrays, if it reads any, and else its value."""
    graph, (elements, indexers, constants) = portion.graph, _indexings(portion.graph)
    items = np.intersect1d(np.union1d(_counted_variables(graph), indexers), portion.variables)
    if not LEAST_ITEMS <= len(items) <= MOST_ITEMS:
        return None
    offsets = np.zeros(len(graph.domains), np.int64)
    offsets[indexers[::-1]] = constants[::-1]
    first = int((graph.domains["lower"] + offsets)[items].min())
    count = int((graph.domains["upper"] + offsets)[items].max()) + 1 - first
    if count < LEAST_SLOTS or count * len(items) > MOST_SEATS:
        return None
    survey = Survey(graph=graph, of=graph.live, offsets=offsets - first, first_index=first)
    survey.of["item"], survey.of["slot"], survey.of["source"] = NONE, NONE, NONE
    survey.of["item"][items], survey.of["is_late"][portion.variables] = items, 1
    survey.of["is_indexed"][elements[(constants == offsets[indexers]) & np.isin(indexers, items)]] = 1
    return survey


def _find_homes(survey: Survey, variables: np.ndarray, constraints: np.ndarray) -> None:
    """A variable belongs to the first slot whose members read it, or else to the slot of its constraints.

    One that many slots constrain, like a makespan, belongs to the last of those.
    """
    subjects = survey.of[:]
    classify_terms(survey)
    for is_read_by_members in (True, False):
        seats = np.flatnonzero((subjects["item"] >= 0) & (subjects["slot"] >= 0))
        claimants = seats if is_read_by_members else constraints[subjects["slot"][constraints] >= 0]
        subjects["first_home"], subjects["last_home"] = NO_HOME, NONE
        subjects["first_home"][claimants] = subjects["last_home"][claimants] = subjects["slot"][claimants]
        pass_homes_down(survey)
        new = variables[(subjects["slot"][variables] == NONE) & (subjects["last_home"][variables] != NONE)]
        first, last = subjects["first_home"][new], subjects["last_home"][new]
        subjects["slot"][new] = np.where(is_read_by_members | (last - first <= 1), first, last)
        if len(new):
            classify_terms(survey)


def _hands_on(survey: Survey, items: np.ndarray) -> bool:
    """Says whether most slots read a wide value of the slot before, which does not follow from its members alone."""
    graph, subjects = survey.graph, survey.of[:]
    readers = np.flatnonzero((subjects["item"] == NONE) & (subjects["slot"] > 0) & (subjects["source"] == NONE))
    readers = np.union1d(readers, np.flatnonzero((subjects["source"] != NONE) & (subjects["is_late"] != 0)))
    terms = graph.terms[readers]
    owners, places = spread(terms["first"], terms["end"] - terms["first"])
    read, slots = graph.edges["param"][places], subjects["slot"][readers][owners]
    is_wide = graph.bounds["upper"][read] - graph.bounds["lower"][read] > MOST_NARROW
    is_handed = is_wide & (subjects["slot"][read] == slots - 1) & (subjects["is_late"][read] != 0)
    count = (graph.domains["upper"] + survey.offsets[:])[items].max() + 1
    return bool(len(np.unique(slots[is_handed])) >= LEAST_CHAINED * count)
