"""The block of statistics that `-s` prints."""

import re
from math import isfinite
from typing import TYPE_CHECKING

from kangaroo_fzn.runtime import process
from kangaroo_fzn.runtime.console import plain

if TYPE_CHECKING:
    from kangaroo_fzn.run.coordinator import Coordinator

Figure = int | float | str | None


def block(coordinator: "Coordinator | None", summary: dict[str, int | str]) -> str:
    now, memory = process.age(), process.peak_megabytes()
    first_move_at = (coordinator and coordinator.first_move_at) or now
    figures: dict[str, Figure] = {"initTime": round(first_move_at, 3), "solveTime": round(now - first_move_at, 3)}
    figures |= {"iterations": 0, "simulations": 0, "restarts": 0}
    if coordinator:
        figures |= _of_search(coordinator)
    figures |= {**summary, "peakMem": memory and round(memory, 1)}
    lines = [f"%%%mzn-stat: {name}={_literal(value)}\n" for name, value in figures.items() if _is_printable(value)]
    return "".join(lines) + "%%%mzn-stat-end\n"


def in_words(name: str) -> str:
    return re.sub("(?=[A-Z])", " ", name).lower()


def _of_search(coordinator: "Coordinator") -> dict[str, Figure]:
    answers = coordinator.answers
    figures: dict[str, Figure] = {
        **coordinator.totals(),
        "solutions": answers.count,
        "violation": coordinator.violation,
    }
    figures["checkTime"] = round(answers.busy_seconds, 3)
    if answers.optimising:
        figures |= {"objective": answers.objective, "objectiveBound": coordinator.bound()}
        figures |= {f"goal{number}": value for number, value in enumerate(answers.several_goals, 1)}
    return figures


def _is_printable(value: Figure) -> bool:
    """MiniZinc turns statistics into JSON, which has no infinity."""
    return isfinite(value) if isinstance(value, float) else value is not None


def _literal(value: Figure) -> str:
    if isinstance(value, str):
        return '"' + re.sub(r'(["\\])', r"\\\1", plain(value)) + '"'
    return str(value)
