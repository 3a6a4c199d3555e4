"""Says why a run found no solution, and what it left out of the model."""

from typing import Any, NamedTuple

from kangaroo_fzn.model import Constraint, Model
from kangaroo_fzn.runtime.console import complain, plain

CULPRITS_SHOWN = 8
LONGEST_LABEL = 200
UNNAMED = "FlatZinc line"


class Diagnosis(NamedTuple):
    violation: int  # the least number of violated constraints
    culprits: list[tuple[str, float]]  # with their shares of all violations
    values: Any  # of the least violated assignment


def mention_omissions(model: Model) -> None:
    """Some models mark more than a symmetry as one, and then have other answers without it."""
    if model.lacks_symmetry_breaking:
        complain("symmetry breaking was dropped; to keep it, give MiniZinc -D kangaroo_keep_symmetry_breaking=true")
    if model.unknown_annotations:
        names = ", ".join(dict.fromkeys(model.unknown_annotations))[:LONGEST_LABEL]
        complain(f"these annotations of the solve item are unknown, and ignored: {names}")


def label(constraint: Constraint) -> str:
    if constraint.name:
        return constraint.name[:LONGEST_LABEL]
    return f"{UNNAMED} {constraint.line}: {constraint.predicate}"


def explanation(diagnosis: Diagnosis) -> list[str]:
    """Lines for stderr. One name often stands for many FlatZinc constraints, whose shares add up."""
    if not diagnosis.culprits:
        return []
    shares: dict[str, float] = {}
    for name, share in diagnosis.culprits:
        shares[name] = shares.get(name, 0) + share
    worst = sorted(shares.items(), key=lambda item: -item[1])[:CULPRITS_SHOWN]
    lines = [
        f"No solution found: at best, {_constraints(diagnosis.violation)} stayed violated.",
        "Most often violated, with their share of all violations:",
        *(f"  {share:4.0%}  {name}" for name, share in worst),
    ]
    if all(name.startswith(UNNAMED) for name, _ in worst):
        lines.append('For names, write `constraint :: "name" ...`; for source lines, run minizinc with --keep-paths.')
    return lines


def as_comments(diagnosis: Diagnosis, assignment: str) -> str:
    heading = f"Not a solution: this assignment violates {_constraints(diagnosis.violation)}."
    return "".join(f"% {plain(line)}\n" for line in [heading, *assignment.splitlines()])


def _constraints(count: int) -> str:
    return "1 constraint" if count == 1 else f"{count} constraints"
