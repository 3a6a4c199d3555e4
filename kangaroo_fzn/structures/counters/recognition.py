"""Turns a finished graph into a system of counters."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from kangaroo_fzn.compiler.problem import Problem
from kangaroo_fzn.core.arrays import distinct, ranges, run_starts
from kangaroo_fzn.core.graph import REGULAR
from kangaroo_fzn.counters.counters import Counters
from kangaroo_fzn.counters.forms import Forms
from kangaroo_fzn.counters.reading import amounts_of, exact_constraints, unpriced_counters
from kangaroo_fzn.counters.tabulation import MAX_VALUES, tabulate
from kangaroo_fzn.structures.counters.followers import with_followers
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
    problem, counters = portion.problem, unpriced_counters(portion.graph, forms, portion.variables)
    violation, constraints = _violations(portion, forms, counters.first)
    cost, fixed_cost, has_whole_cost = _costs(problem, forms)
    counters = replace(
        counters,
        cost=cost,
        violation=violation,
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


def _costs(problem: Problem, forms: Forms) -> tuple[np.ndarray, float, bool]:
    if not problem.is_optimisation:
        return np.zeros(forms.literal_count), 0.0, True
    form, objective = forms.of[:][problem.guide.cost], problem.objective
    cost = (scale := abs(float(objective.scale))) * amounts_of(forms, problem.guide.cost)
    offset = objective.offset if objective.scale > 0 else -objective.offset
    return cost, float(offset + scale * form["constant"]), bool(form["is_exact"])


def _violations(portion: Portion, forms: Forms, first: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Returns the violation of each literal, in units of each constraint's steepest step.

    Also the constraints that they stand for. A constraint on several sources holds when each has its least amount, or
    else is left to the remainder.
    """
    problem, needed = portion.problem, portion.constraints[~portion.is_foreign[portion.constraints]]
    needed = exact_constraints(portion.graph, forms, needed, problem.guide.cost)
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
