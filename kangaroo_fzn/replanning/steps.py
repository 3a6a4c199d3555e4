"""What `--start`, `--save`, `--pin` and `--price` add to the steps of a run."""

import os
import time
from collections.abc import Collection
from dataclasses import replace
from math import inf

from kangaroo_fzn.errors import KangarooError, ModelError
from kangaroo_fzn.model import Model
from kangaroo_fzn.replanning.first_solution import FirstSolution
from kangaroo_fzn.replanning.matching import Start, match, variables_in
from kangaroo_fzn.replanning.names import Named, Source, names_of
from kangaroo_fzn.replanning.rules import read_pins, read_prices
from kangaroo_fzn.replanning.saving import Saver, check_destination
from kangaroo_fzn.replanning.stability import stabilise
from kangaroo_fzn.replanning.start_file import read_start
from kangaroo_fzn.replanning.written import Entries
from kangaroo_fzn.run.coordinator import Coordinator
from kangaroo_fzn.run.request import Request
from kangaroo_fzn.run.walker import Report
from kangaroo_fzn.runtime import console, process
from kangaroo_fzn.runtime.thread_group import ThreadGroup

TIME_SHARE = 0.5  # of what is left of a time limit: the most that completing and repairing a start may take
NAMING_AFTER_LIMIT = 0.5  # seconds; MiniZinc ends a run 1 s after its limit
TICK = 0.02
COMPLETER = -1  # the number under which the completion of a start reports, as if it were a walk
COMPLETERS_PAUSE = 2  # in multiples of the time that its last slice took


class Replanning:
    def __init__(self, request: Request, source: Source) -> None:
        """Faults in either file are met here, before the model is read."""
        self._request, self._source = request, source
        self._entries: Entries = {}
        self._obstacles: set[str] = set()  # that have been mentioned
        self._start: Start | None = None
        self._saver: Saver | None = None
        self._plain = Model()  # as it was read
        start, save = request.start, request.save
        self._pins, self._prices = read_pins(request.pin or ""), read_prices(request.price or "")
        if (self._pins or self._prices) and not start:
            raise KangarooError(f"{'--pin' if self._pins else '--price'} needs --start, which gives the old values")
        is_same = bool(start and save and os.path.realpath(start) == os.path.realpath(save))
        if save:
            check_destination(save, is_same)
        if start and is_same and not (os.path.exists(start) and os.path.getsize(start)):
            self._say("nothing is saved yet, so the search starts afresh")
        elif start:
            self._entries = read_start(start)

    def prepare(self, model: Model) -> None:
        """Does what must come before the model is compiled.

        Names and saved files know nothing of what is added to it here.
        """
        self._plain = replace(model)
        if self._entries:
            self._start = start = match(self._entries, model, self._names(variables_in(self._entries)))
            if not (start.given or start.guesses) and start.remarks:
                raise ModelError(f"nothing in it fits the model: {'; '.join(start.remarks)}", str(self._request.start))
            for remark in start.remarks:
                self._say(remark)
            model.warm_start = [*model.warm_start, *start.guesses.items(), *start.given.items()]
            if self._pins or self._prices:
                stabilise(model, start, self._pins, self._prices)
        if self._request.save:
            self._saver = Saver(self._request.save, self._plain)
            if self._entries:  # The start may be replaced, and must not lose its names to a stop.
                self._saver.name(self._names())

    def begin(self, model: Model, coordinator: Coordinator, threads: ThreadGroup) -> None:
        """Does what must come before the walks begin."""
        if saver := self._saver:
            coordinator.answers.on_accept = saver.offer
            threads.start(saver.keep_writing)
            if not saver.is_named.is_set():  # Flattening again may take long, so the search does not wait for it.
                threads.start(lambda: saver.name(self._names()))
        if self._start:
            self._resume(model, self._start, coordinator, threads)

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

    def _names(self, wanted: Collection[str] | None = None) -> dict[str, Named]:
        names, obstacle = names_of(self._plain, self._source, wanted)
        if obstacle:
            self._mention(obstacle)
        return names

    def _mention(self, obstacle: str) -> None:
        if obstacle not in self._obstacles:
            self._obstacles.add(obstacle)
            console.complain(f"some names of variables or enums may be unknown, so values go by position: {obstacle}")

    def _resume(self, model: Model, start: Start, coordinator: Coordinator, threads: ThreadGroup) -> None:
        deadline = (1 - TIME_SHARE) * process.age() + TIME_SHARE * (self._request.seconds or inf)

        def has_time() -> bool:
            return process.age() < deadline and not coordinator.over.is_set()

        first = FirstSolution(model, coordinator.problem, start, self._request.settings, has_time)
        if (solution := first.find()) is None:
            self._say("no solution was found near it at once; the search goes on from its values")
        else:
            if changes := first.changes(solution):
                self._say(f"repaired by changing {changes:,} of {len(start.given):,} values")
            coordinator.resume_from(solution)
        if first.is_completing():
            threads.start(_keep_completing, first, coordinator)

    def _say(self, remark: str) -> None:
        console.complain(f"{self._request.start}: {remark}")


def _keep_completing(first: FirstSolution, coordinator: Coordinator) -> None:
    """A start that is hard to complete may still be a solution, so its search goes on beside the walks."""
    while coordinator.first_move_at is None and not coordinator.over.wait(TICK):
        pass  # A report that came before any walk had joined would end the run.
    started = time.thread_time()
    for found in first.complete_further():
        if found:
            coordinator.take(Report(COMPLETER, [found], 0, {}, 0, finished=False, proven=False, is_urgent=True))
        is_outdone = coordinator.best is not None and first.is_outdone_by(coordinator.best)
        if is_outdone or coordinator.over.wait(COMPLETERS_PAUSE * (time.thread_time() - started)):
            return
        started = time.thread_time()
