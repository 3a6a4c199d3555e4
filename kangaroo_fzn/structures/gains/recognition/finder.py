"""The structures with gain tables are tried from the most special to the most general."""

from collections.abc import Callable, Iterator

from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.structures.gains.covers.search import CoverStructure
from kangaroo_fzn.structures.gains.recognition.choices import choose_options
from kangaroo_fzn.structures.gains.recognition.classes import find_classes
from kangaroo_fzn.structures.gains.recognition.covers import find_cover
from kangaroo_fzn.structures.gains.recognition.form import GainForm
from kangaroo_fzn.structures.gains.recognition.reader import MAX_ENTRIES, TooLarge
from kangaroo_fzn.structures.gains.recognition.sites.finder import find_sites
from kangaroo_fzn.structures.gains.recognition.sums import find_sums
from kangaroo_fzn.structures.portions import Portion
from kangaroo_fzn.structures.structure import Refusal, Structure

LEAST_PAIRS, MOST_ROWS = 1.5, 0.25  # for each variable; sums with either are what gain tables are best at

Finding = Structure | Refusal


def find_gains(portion: Portion) -> Iterator[Finding]:
    """Yields the structures that no other family serves as well."""
    if (form := portion.once(_form_of)) is None:
        return
    try:
        for find in (find_sites, find_cover, find_classes) if portion.problem.is_optimisation else (find_classes,):
            yield from (found := _findings(find, form))
            if found and isinstance(found[0], Structure):
                # The annealer has rows of every kind in its tables, where a cover leaves some to the remainder.
                if isinstance(found[0], CoverStructure) and _rows_in(found[0]) < form.rows.size - 1:
                    yield from portion.once(_sums_of)
                return
        if _is_mostly_tables(form):
            yield from portion.once(_sums_of)
    except TooLarge:
        return  # The last resort needs fewer tables, and says so if even those are too large.


def find_any_sums(portion: Portion) -> list[Finding]:
    return portion.once(_sums_of)


def _findings(find: Callable[[GainForm], Structure | None], form: GainForm) -> list[Finding]:
    try:
        return [found] if (found := find(form)) else []
    except Refusal as refusal:
        return [Refusal(str(refusal))]  # without its traceback, which holds on to the tables


def _sums_of(portion: Portion) -> list[Finding]:
    try:
        return (
            _findings(find_sums, form) if portion.problem.is_optimisation and (form := portion.once(_form_of)) else []
        )
    except TooLarge:
        return [Refusal(f"tables of the costs and linear constraints would take over {MAX_ENTRIES:,} entries")]


def _rows_in(structure: CoverStructure) -> int:
    return len(structure.cover.demands) + len(structure.cover.limits.capacities)


def _form_of(portion: Portion) -> GainForm | None:
    """Where any solution will do, permutations are better kept by the general search than repaired as conflicts."""
    problem = portion.problem
    if not problem.is_optimisation and (problem.guide.roles["group"][portion.variables] != NONE).any():
        return None
    return GainForm(portion, options) if (options := choose_options(portion)) else None


def _is_mostly_tables(form: GainForm) -> bool:
    count, is_pair = form.options.count, form.reader.second[form.cost.rest.term] != NONE
    is_light = len(form.constraints) + len(is_pair) <= MOST_ROWS * count
    return is_light or bool(is_pair.all() and len(is_pair) >= LEAST_PAIRS * count + len(form.outlines.term))
