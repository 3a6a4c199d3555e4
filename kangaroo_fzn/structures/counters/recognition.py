"""Turns a finished graph into a system of counters."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from kangaroo_fzn.compiler.problem import Problem
from kangaroo_fzn.core.graph import LINEAR, NONE, REGULAR, Graph
from kangaroo_fzn.structures.arrays import distinct, ranges, run_starts
from kangaroo_fzn.structures.counters.counters import Counters
from kangaroo_fzn.structures.counters.followers import with_followers
from kangaroo_fzn.structures.counters.forms import Forms
from kangaroo_fzn.structures.counters.tabulation import MAX_VALUES, tabulate
from kangaroo_fzn.structures.portions import Portion

MAX_EDGES = 2_000_000
LEAST_SHARE = 0.8  # of the variables that must be among the counters
LEAST_KNOWN = 0.2  # the same for the bulk of the constraints; the graph judges the others


class System(NamedTuple):
    forms: Forms
    counters: Counters


def system_of(portion: Portion) -> System | None:
    """Returns the portion's counters, or None if they would leave too much of it out."""
    if (forms := _forms_of(portion)) is None or not len((counters := counters_of(portion, forms)).literal):
        return None
    return System(forms, with_followers(counters))


def _forms_of(portion: Portion) -> Forms | None:
    graph, needed = portion.graph, portion.constraints
    if not len(needed) or len(graph.edges) > MAX_EDGES:
        return None
    if np.mean(graph.domains["size"][portion.variables] <= MAX_VALUES) < LEAST_SHARE or not (forms := tabulate(graph)):
        return None
    is_known = (forms.of["is_exact"][needed] != 0) | (graph.terms["kind"][needed] == REGULAR)
    is_known &= ~portion.is_foreign[needed]
    sizes = portion.edge_counts + 1
    known = sizes[needed[is_known]].sum()
    is_light = portion.is_light(needed[~is_known], lambda left: known >= LEAST_KNOWN * (known + sizes[left].sum()))
    return forms if is_light else None


def counters_of(portion: Portion, forms: Forms) -> Counters:
    problem, graph, sources = portion.problem, portion.graph, forms.sources[: forms.source_count]
    lengths = sources["end_part"] - sources["first_part"]
    parts = forms.parts[ranges(sources["first_part"], lengths)]
    first = np.append(sources["first"], forms.literal_count).astype(int)
    violation, constraints = _violations(portion, forms, first)
    cost, fixed_cost, has_whole_cost = _costs(problem, forms)
    sets, movable = np.full(len(sources), NONE), portion.variables
    sets[movable] = np.where(sources["size"][movable] > 1, movable, NONE)
    counters = Counters(
        variable_count=len(graph.domains),
        first=first,
        start=sources["start"].astype(int),
        sets=sets,
        value=_values(graph, first),
        cost=cost,
        violation=violation,
        literal=parts["literal"].copy(),
        target=np.repeat(np.arange(len(sources)), lengths),
        amount=parts["amount"].copy(),
        constraints=constraints,
        covered={problem.origins[term] for term in constraints.tolist() if term in problem.origins},
        fixed_cost=fixed_cost,
        has_whole_cost=has_whole_cost,
    )
    return _without_foreign_costs(counters, portion)


def _without_foreign_costs(counters: Counters, portion: Portion) -> Counters:
    """Only the remainder knows the values of the variables outside the portion, so it must price what reads them."""
    is_foreign = np.zeros(counters.count, bool)
    if not portion.is_whole:
        is_foreign[: counters.variable_count] = portion.is_foreign[: counters.variable_count]
        is_foreign = counters.greatest_below(is_foreign.astype(int)) > 0
        counters = replace(counters, has_whole_cost=counters.has_whole_cost and not counters.is_soft[is_foreign].any())
    return counters.without(is_foreign)


def _values(graph: Graph, first: np.ndarray) -> np.ndarray:
    domains, sizes = graph.domains[:], np.diff(first)[: len(graph.domains)]
    values, is_listed = np.zeros(first[-1], int), domains["first"] != NONE
    values[: sizes.sum()] = ranges(domains["lower"], sizes)
    listed = ranges(first[: len(sizes)][is_listed], sizes[is_listed])
    values[listed] = graph.domain_values[ranges(domains["first"][is_listed], sizes[is_listed])]
    return values


def _costs(problem: Problem, forms: Forms) -> tuple[np.ndarray, float, bool]:
    cost, objective = np.zeros(forms.literal_count), problem.objective
    if not problem.is_optimisation:
        return cost, 0.0, True
    form = forms.of[:][problem.guide.cost]
    parts, scale = forms.parts[form["first"] : form["end"]], abs(float(objective.scale))
    cost[parts["literal"]] = scale * parts["amount"]
    offset = objective.offset if objective.scale > 0 else -objective.offset
    return cost, float(offset + scale * form["constant"]), bool(form["is_exact"])


def _bounds_on_cost(problem: Problem, constraints: np.ndarray) -> list[int]:
    """The objective's domain seldom binds, and would tie all of the model together."""
    graph, terms = problem.graph, problem.graph.terms[:]
    if not problem.is_optimisation or terms["kind"][problem.guide.cost] != LINEAR:
        return []

    def params(term: int) -> np.ndarray:
        return np.asarray(graph.edges["param"][terms["first"][term] : terms["end"][term]])

    summed, arities = params(problem.guide.cost), (terms["end"] - terms["first"])[constraints]
    alike = constraints[(terms["kind"][constraints] == LINEAR) & (arities == len(summed)) & (arities > 1)].tolist()
    factors = graph.edges["coefficient"]

    def is_multiple(term: int) -> bool:
        own, its = (factors[terms["first"][each] : terms["end"][each]] for each in (problem.guide.cost, term))
        return np.array_equal(params(term), summed) and np.allclose(own / own[0], its / its[0])

    return list(filter(is_multiple, alike))


def _violations(portion: Portion, forms: Forms, first: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Returns the violation of each literal, in units of each constraint's steepest step.

    Also the constraints that they stand for. A constraint on several sources holds when each has its least amount, or
    else is left to the remainder.
    """
    problem, needed = portion.problem, portion.constraints[~portion.is_foreign[portion.constraints]]
    needed = needed[(forms.of["is_exact"][needed] != 0) & ~np.isin(needed, _bounds_on_cost(problem, needed))]
    rows = forms.of[needed]
    lengths = rows["end"] - rows["first"]
    parts, owners = forms.parts[ranges(rows["first"], lengths)], np.repeat(np.arange(len(needed)), lengths)
    sources = forms.owners[parts["literal"]]
    starts = run_starts(owners * len(first) + sources)
    owners, sources, counts = owners[starts], sources[starts], np.diff(starts, append=len(parts))
    sizes = first[sources + 1] - first[sources]
    literals, offsets = ranges(first[sources], sizes), np.cumsum(sizes) - sizes
    amounts = np.zeros(len(literals), int)
    amounts[parts["literal"] + np.repeat(offsets - first[sources], counts)] = parts["amount"]
    least = np.minimum.reduceat(amounts, offsets)
    is_sound = (rows["constant"] + np.bincount(owners, least, len(needed)) == 0)[owners]
    steps = np.abs(np.diff(amounts, prepend=0))
    steps[offsets] = 1
    units = np.repeat(np.maximum.reduceat(steps, offsets), sizes)
    graded = -((np.repeat(least, sizes) - amounts) // units) * np.repeat(is_sound, sizes)
    return np.bincount(literals, graded, first[-1]).astype(int), needed[distinct(owners[is_sound])]
