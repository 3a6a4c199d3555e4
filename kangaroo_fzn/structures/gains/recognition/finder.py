"""Tries the structures with gain tables, from the most special to the most general."""

from collections.abc import Iterator
from contextlib import suppress
from weakref import WeakSet

from kangaroo_fzn.compiler.problem import Problem
from kangaroo_fzn.core.graph import NONE, Graph
from kangaroo_fzn.structures.gains.covers.search import CoverStructure
from kangaroo_fzn.structures.gains.recognition.choices import choose_options
from kangaroo_fzn.structures.gains.recognition.classes import find_classes
from kangaroo_fzn.structures.gains.recognition.covers import find_cover
from kangaroo_fzn.structures.gains.recognition.form import Form
from kangaroo_fzn.structures.gains.recognition.reader import TooLarge
from kangaroo_fzn.structures.gains.recognition.sites.finder import find_sites
from kangaroo_fzn.structures.gains.recognition.sums import find_sums
from kangaroo_fzn.structures.structure import Structure

LEAST_PAIRS, MOST_ROWS = 1.5, 0.25  # for each variable; sums with either are what gain tables are best at

_tried = WeakSet[Graph]()  # as sums, which the last resort need not do again


def find_gains(problem: Problem) -> Iterator[Structure]:
    """Those that no other kind of structure serves as well."""
    if (form := _form_of(problem)) is None:
        return
    with suppress(TooLarge):
        found = find_sites(form) or find_cover(form) or find_classes(form)
        if found:
            yield found
        # The annealer has rows of every kind in its tables, where a cover leaves some to the remainder.
        if isinstance(found, CoverStructure) and _rows_in(found) < form.rows.size - 1:
            yield from filter(None, [find_sums(form)])
        elif not found and _is_mostly_tables(form):
            _tried.add(problem.graph)
            yield from filter(None, [find_sums(form)])


def find_any_sums(problem: Problem) -> Iterator[Structure]:
    with suppress(TooLarge):
        if problem.graph not in _tried and (form := _form_of(problem)):
            yield from filter(None, [find_sums(form)])


def _rows_in(structure: CoverStructure) -> int:
    return len(structure.cover.demands) + len(structure.cover.limits.capacities)


def _form_of(problem: Problem) -> Form | None:
    options = choose_options(problem) if problem.is_optimisation and not problem.is_refuted else None
    return Form(problem, options) if options else None


def _is_mostly_tables(form: Form) -> bool:
    count, is_pair = form.options.count, form.reader.second[form.cost.rest.term] != NONE
    is_light = len(form.constraints) + len(is_pair) <= MOST_ROWS * count
    return is_light or bool(is_pair.all() and len(is_pair) >= LEAST_PAIRS * count + len(form.rows.term))
