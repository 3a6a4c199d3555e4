"""What `--start` and `--save` add to the steps of a run."""

import os
from collections.abc import Collection
from math import inf

from kangaroo_fzn.errors import ModelError
from kangaroo_fzn.model import Model
from kangaroo_fzn.replanning.first_solution import FirstSolution
from kangaroo_fzn.replanning.matching import Start, match, variables_in
from kangaroo_fzn.replanning.names import Named, Source, names_of
from kangaroo_fzn.replanning.saving import Saver, check_destination
from kangaroo_fzn.replanning.start_file import read_start
from kangaroo_fzn.replanning.written import Entries
from kangaroo_fzn.run.coordinator import Coordinator
from kangaroo_fzn.run.request import Request
from kangaroo_fzn.runtime import console, process
from kangaroo_fzn.runtime.thread_group import ThreadGroup

TIME_SHARE = 0.5  # of what is left of a time limit: the most that completing and repairing a start may take
NAMING_AFTER_LIMIT = 0.5  # seconds; MiniZinc ends a run 1 s after its limit
TICK = 0.02


class Replanning:
    def __init__(self, request: Request, source: Source) -> None:
        """Faults in either file are met here, before the model is read."""
        self._request, self._source = request, source
        self._entries: Entries = {}
        self._obstacles: set[str] = set()  # that have been mentioned
        self._start: Start | None = None
        self._saver: Saver | None = None
        start, save = request.start, request.save
        is_same = bool(start and save and os.path.realpath(start) == os.path.realpath(save))
        if save:
            check_destination(save, is_same)
        if start and is_same and not (os.path.exists(start) and os.path.getsize(start)):
            self._say("nothing is saved yet, so the search starts afresh")
        elif start:
            self._entries = read_start(start)

    def prepare(self, model: Model) -> None:
        """Before the model is compiled."""
        if self._entries:
            self._start = start = match(self._entries, model, self._names(model, variables_in(self._entries)))
            if not (start.given or start.guesses) and start.remarks:
                raise ModelError(f"nothing in it fits the model: {'; '.join(start.remarks)}", str(self._request.start))
            for remark in start.remarks:
                self._say(remark)
            model.warm_start = [*model.warm_start, *start.guesses.items(), *start.given.items()]
        if self._request.save:
            self._saver = Saver(self._request.save, model)
            if self._entries:  # The start may be replaced, and must not lose its names to a stop.
                self._saver.name(self._names(model))

    def begin(self, model: Model, coordinator: Coordinator, threads: ThreadGroup) -> None:
        """Before the walks begin."""
        if saver := self._saver:
            coordinator.answers.on_accept = saver.offer
            threads.start(saver.keep_writing)
            if not saver.is_named.is_set():  # Flattening again may take long, so the search does not wait for it.
                threads.start(lambda: saver.name(self._names(model)))
        if self._start:
            self._resume(model, self._start, coordinator)

    def close(self, has_failed: bool) -> None:
        if not (saver := self._saver) or not saver.has_solution():
            return
        deadline = 0 if has_failed else (self._request.seconds or inf) + NAMING_AFTER_LIMIT
        while process.age() < deadline and process.signalled_at() is None and not saver.is_named.wait(TICK):
            pass
        is_named = saver.is_named.is_set()
        saver.flush()
        if not is_named:
            self._mention("the run ended before MiniZinc had told them")

    def _names(self, model: Model, wanted: Collection[str] | None = None) -> dict[str, Named]:
        names, obstacle = names_of(model, self._source, wanted)
        if obstacle:
            self._mention(obstacle)
        return names

    def _mention(self, obstacle: str) -> None:
        if obstacle not in self._obstacles:
            self._obstacles.add(obstacle)
            console.complain(f"some names of variables or enums may be unknown, so values go by position: {obstacle}")

    def _resume(self, model: Model, start: Start, coordinator: Coordinator) -> None:
        deadline = (1 - TIME_SHARE) * process.age() + TIME_SHARE * (self._request.seconds or inf)

        def has_time() -> bool:
            return process.age() < deadline and not coordinator.over.is_set()

        first = FirstSolution(model, coordinator.problem, start, self._request.settings, has_time)
        if (solution := first.find()) is None:
            return self._say("no solution was found near it at once; the search goes on from its values")
        if changes := first.changes(solution):
            self._say(f"repaired by changing {changes:,} of {len(start.given):,} values")
        coordinator.resume_from(solution)

    def _say(self, remark: str) -> None:
        console.complain(f"{self._request.start}: {remark}")
