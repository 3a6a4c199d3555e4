"""What stood in the way of a walk that found no solution, and what a run left out of the model."""

from collections import Counter
from typing import Any, NamedTuple

from kangaroo_fzn.model import Model
from kangaroo_fzn.runtime.console import complain

LONGEST_LABEL = 200


class Diagnosis(NamedTuple):
    violation: int  # the least number of violated constraints
    blamed: Counter[int]  # see `Walk.culprits`
    values: Any  # of the least violated assignment


def mention_omissions(model: Model) -> None:
    """Some models mark more than a symmetry as one, and then have other answers without it."""
    if model.lacks_symmetry_breaking:
        complain("symmetry breaking was dropped; to keep it, give MiniZinc -D kangaroo_keep_symmetry_breaking=true")
    if model.unknown_annotations:
        names = ", ".join(dict.fromkeys(model.unknown_annotations))[:LONGEST_LABEL]
        complain(f"these annotations of the solve item are unknown, and ignored: {names}")
