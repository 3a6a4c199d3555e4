"""Says in one line if the search was in trouble when it stopped, and what would help."""

from typing import TYPE_CHECKING

from kangaroo_fzn.runtime import process

if TYPE_CHECKING:
    from kangaroo_fzn.run.coordinator import Coordinator

LONG_START = 1.0  # seconds; a shorter one is not worth a word
LAST_PART = 0.2  # of the work, in which progress counts as recent
FAST_GAIN = 0.01  # of the objective
LONGER = "allow more time"
SMALLER = f"{LONGER}, or make the FlatZinc smaller with global constraints and tighter domains"
STILL_FLATTENING = f"the time was up before MiniZinc had flattened the model; {SMALLER}"


def trouble_of(coordinator: "Coordinator | None") -> str | None:
    """Nothing is said of a run that ended as it should: with a proof, or with all that was asked for."""
    if coordinator is None or coordinator.first_move_at is None:
        if coordinator and coordinator.answers.enough:
            return None
        return f"the run ended after {process.age():.1f} s, before the search had begun; {SMALLER}"
    if coordinator.is_proven or coordinator.answers.enough:
        return None
    start, end = coordinator.first_move_at, process.age()
    if coordinator.request.seconds and start > max(LONG_START, end - start):
        return f"{start:.1f} s of {end:.1f} s went to reading and compiling the model; {SMALLER}"
    if not coordinator.answers.count:
        return _without_solution(coordinator)
    if coordinator.request.settings.iterations is not None:  # More time would change nothing.
        return None
    before, now = coordinator.objectives.before_last(LAST_PART), coordinator.objectives.latest
    if before is None or now is None or abs(before - now) <= FAST_GAIN * abs(before):
        return None
    return (
        f"the objective was still improving fast, from {before:.10g} to {now:.10g} in the last fifth of the search; "
        f"{LONGER}, use more cores (-p), or go on with --save and --start"
    )


def _without_solution(coordinator: "Coordinator") -> str:
    before, now = coordinator.violations.before_last(LAST_PART), coordinator.violations.latest
    if before is None or now is None or now < before:
        return f"no solution was found, but the search was still getting closer; {LONGER}, or use more cores (-p)"
    return (
        "no solution was found, and the search had stopped getting closer; "
        "relax the rules that are most often violated, or price them with violation()"
    )
