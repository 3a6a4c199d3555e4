"""When a run works on its explanation, and for how long. The answer never waits for it."""

import os
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from math import inf
from typing import TYPE_CHECKING, Any

from kangaroo_fzn.errors import KangarooError
from kangaroo_fzn.explaining.findings import Explanation
from kangaroo_fzn.explaining.trouble import STILL_FLATTENING, trouble_of
from kangaroo_fzn.explaining.wording import lines_of
from kangaroo_fzn.run.request import Request
from kangaroo_fzn.runtime import console, process
from kangaroo_fzn.runtime.thread_group import ThreadGroup

if TYPE_CHECKING:
    from kangaroo_fzn.cli.source_copies import SourceCopies
    from kangaroo_fzn.explaining.explainer import Explainer
    from kangaroo_fzn.run.coordinator import Coordinator

# All in seconds.
UNASKED_TIME, ASKED_TIME = 60, 300  # the most that follows the answer, without `--explain` and with it
AFTER_LIMIT = 0.4  # MiniZinc ends a run 1 s after its limit.
BLAME_TIME = 1.0
TRACING_TIME, TRACING_TIME_PER_BYTE = 1.0, 1e-6  # for the paths of so much FlatZinc, roughly
UNASKED_SHARE = 1 / 3  # of a time limit, which tracing may run beside the search
MARGIN = 3  # on that estimate


class Explaining:
    def __init__(self, request: Request, threads: ThreadGroup) -> None:
        self._request, self._threads, self._found = request, threads, Explanation()
        self._is_asked = request.explain or request.explanation is not None
        self._started: set[str] = set()
        self._has_printed_closest = False
        self._save("")  # so that a fault is met at once, and an old explanation is never taken for this run's

    def prepare(self, coordinator: "Coordinator") -> None:
        """Called often during the search, beside which MiniZinc can work."""
        if coordinator.answers.count:
            if self._is_asked and coordinator.answers.optimising:
                self._start_once("prepare_costs", coordinator.answers.model)
        elif coordinator.violation and (self._is_asked or self._is_time_to_trace()):
            self._start_once("prepare_blame", coordinator)

    def time_kept_back(self, coordinator: "Coordinator | None") -> float:
        """Returns the seconds of the time limit that are kept for the last blame, if the run asked for one."""
        return BLAME_TIME * bool(self._is_asked and coordinator and coordinator.violation)

    def before_answer(self, coordinator: "Coordinator") -> None:
        if not coordinator.answers.count and not coordinator.is_proven:
            self._guarded(lambda: self._explainer.blame_at_once(coordinator))

    def comments(self) -> str:
        """Returns what is still to be said on stdout."""
        found, text = self._found, ""
        if found.least_violated and not self._has_printed_closest:
            self._has_printed_closest, text = True, found.least_violated
        return text + (f"%%%mzn-core: [{', '.join(found.core)}]\n" if found.core is not None else "")

    def note_answer(self, coordinator: "Coordinator | None") -> None:
        self._found.status = coordinator.outcome() if coordinator else "unknown"
        self._found.trouble = trouble_of(coordinator) if process.signalled_at() is None else None

    def deadline(self) -> float:
        limit = (self._request.seconds or inf) + AFTER_LIMIT * (self._found.status != "unsatisfiable")
        return min(limit, process.age() + (ASKED_TIME if self._is_asked else UNASKED_TIME))

    def after_answer(self, coordinator: "Coordinator | None") -> None:
        if coordinator is None:
            return
        model, status = coordinator.answers.model, self._found.status
        if status == "unsatisfiable":
            self._guarded(lambda: self._explainer.explain_refutation(model, self._request.least_violated))
        elif status != "unknown":
            if self._is_asked and model.goals:
                self._guarded(lambda: self._explainer.explain_costs(coordinator))
        elif self._found.blame and (self._started or process.age() + self._tracing_time < self.deadline()):
            self._guarded(lambda: self._explainer.blame_the_source(model))

    def note_flattening(self, is_refuted: bool) -> None:
        """MiniZinc never started the solver, since it had refuted the model or the time was up."""
        if is_refuted:
            self._found.status = "unsatisfiable"
        else:
            self._found.trouble = STILL_FLATTENING

    def after_minizinc(self) -> None:
        self._guarded(lambda: self._explainer.explain_refutation(None, self._request.least_violated))

    def close(self) -> None:
        with suppress(BrokenPipeError):
            console.answer(self.comments())
        for line in lines_of(self._found, with_costs=self._request.explain):
            console.say(line)
        if self._found.trouble:
            console.complain(self._found.trouble)
        if self._request.explanation:
            self._save(self._found.as_json())

    @cached_property
    def _explainer(self) -> "Explainer":
        from kangaroo_fzn.explaining.explainer import Explainer

        return Explainer(self._found, lambda: self._copies)

    @cached_property
    def _copies(self) -> "SourceCopies | None":
        from kangaroo_fzn.cli.source_copies import SourceCopies

        copies = SourceCopies(self._request.path)
        self._threads.cleanups.append(copies.close)
        return copies if copies.may_exist() else None

    @cached_property
    def _tracing_time(self) -> float:
        with suppress(OSError):
            return TRACING_TIME + TRACING_TIME_PER_BYTE * os.path.getsize(self._request.path)
        return TRACING_TIME

    def _is_time_to_trace(self) -> bool:
        """Says whether to trace now, which is as late as will do, since most runs find a solution and need no blame."""
        limit = self._request.seconds or inf
        most = UNASKED_SHARE * limit
        return self._tracing_time <= most and limit - process.age() <= min(most, MARGIN * self._tracing_time)

    def _start_once(self, step: str, argument: Any) -> None:
        if step not in self._started:
            self._started.add(step)
            with suppress(RuntimeError):  # No memory is left for a thread.
                self._threads.start(self._guarded, lambda: getattr(self._explainer, step)(argument))

    def _guarded(self, step: Callable[[], None]) -> None:
        """MiniZinc would turn the answer into an error if the run failed now."""
        try:
            step()
        except MemoryError:
            self._found.notes = ["The explanation is incomplete, since memory ran out."]
        except KangarooError as error:
            self._found.notes = [f"The explanation is incomplete: {error}."]
        except Exception as error:
            self._found.notes = [f"The explanation is incomplete; please report this bug: {error!r}"]

    def _save(self, text: str) -> None:
        if path := self._request.explanation:
            try:
                with open(path, "w", encoding="utf-8") as file:
                    file.write(text)
            except OSError as error:
                raise KangarooError(f"cannot write {path}: {error.strerror}") from None
