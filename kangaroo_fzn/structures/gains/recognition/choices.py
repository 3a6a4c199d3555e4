"""Picks the variables whose values are few enough for tables."""

import numpy as np

from kangaroo_fzn.compiler.problem import Problem
from kangaroo_fzn.core.arrays import spread
from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.packed import distinct_rows
from kangaroo_fzn.structures.gains.options import Options
from kangaroo_fzn.structures.portions import Portion

MAX_OPTIONS = 4_000_000
# Setting up takes hundreds of passes over the options. More than these must be matched by the model's own size.
FREE_OPTIONS, OPTIONS_PER_PART = 100_000, 4
MAX_VALUE = 1 << 30  # so that products of two are exact
OUTLIERS = 20  # One variable in so many may have a far larger domain than the rest. It is left out.
MAX_SPARSITY = 4  # values in the shared list, for each of a typical variable's


def choose_options(portion: Portion) -> Options | None:
    problem, graph, movable = portion.problem, portion.graph, portion.variables
    if len(movable) < 2:
        return None
    domains = graph.domains[movable]
    typical = int(np.sort(domains["size"])[-2 - len(movable) // OUTLIERS])
    is_owned = (domains["size"] <= 2 * typical) & (domains["lower"] > -MAX_VALUE) & (domains["upper"] < MAX_VALUE)
    domains = domains[is_owned]
    if not 0 < len(domains) * typical <= _affordable_options(problem):
        return None
    # Many variables have the same domain.
    firsts, kinds = distinct_rows(np.column_stack([domains[field] for field in ("lower", "size", "first")]))
    domains = domains[firsts]
    slots, ranks = spread(np.zeros(len(domains), int), domains["size"])
    held, firsts = domains["lower"][slots] + ranks, domains["first"][slots]
    held[firsts != NONE] = graph.domain_values[(firsts + ranks)[firsts != NONE]]
    values = np.unique(held)
    if len(values) > MAX_SPARSITY * typical or len(values) * len(kinds) > MAX_OPTIONS:
        return None
    allowed = np.zeros((len(domains), len(values)), bool)
    allowed[slots, np.searchsorted(values, held)] = True
    return Options(movable[is_owned].astype(int), values, allowed[kinds])


def _affordable_options(problem: Problem) -> int:
    """Labels, of which there are no more than variables, are worth a table. Wide ranges of quantities are not."""
    by_size = FREE_OPTIONS + OPTIONS_PER_PART * (problem.size + len(problem.graph.data))
    return min(MAX_OPTIONS, by_size + len(problem.guide.movable) ** 2)
