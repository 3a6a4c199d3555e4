"""Tries the structures with gain tables, from the most special to the most general."""

from collections.abc import Iterator
from contextlib import suppress

from kangaroo_fzn.compiler.problem import Problem
from kangaroo_fzn.compiler.recognition.gains.choices import choose_options
from kangaroo_fzn.compiler.recognition.gains.classes import find_classes
from kangaroo_fzn.compiler.recognition.gains.covers import find_cover
from kangaroo_fzn.compiler.recognition.gains.form import Form
from kangaroo_fzn.compiler.recognition.gains.reader import TooLarge
from kangaroo_fzn.compiler.recognition.gains.sites.finder import find_sites
from kangaroo_fzn.compiler.recognition.gains.sums import find_sums
from kangaroo_fzn.structures.gains.covers.search import CoverStructure
from kangaroo_fzn.structures.structure import Structure


def find_gains(problem: Problem) -> Iterator[Structure]:
    options = choose_options(problem) if problem.is_optimisation and not problem.is_refuted else None
    if options is None:
        return
    form = Form(problem, options)
    with suppress(TooLarge):
        found = find_sites(form) or find_cover(form) or find_classes(form)
        if found:
            yield found
        # The annealer has rows of every kind in its tables, where a cover leaves some to the remainder.
        has_side_rows = isinstance(found, CoverStructure) and len(found.cover.demands) < form.rows.size - 1
        if (has_side_rows or not found) and (sums := find_sums(form)):
            yield sums
