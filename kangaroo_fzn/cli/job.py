"""The steps of a run. Each may take long, so the supervisor gives each to a thread."""

import gc
from functools import cached_property
from typing import TYPE_CHECKING

from kangaroo_fzn.cli.explaining import Explaining
from kangaroo_fzn.reporting import statistics
from kangaroo_fzn.run import diagnosis
from kangaroo_fzn.run.request import Request
from kangaroo_fzn.runtime import console, process
from kangaroo_fzn.runtime.thread_group import ThreadGroup

if TYPE_CHECKING:
    from kangaroo_fzn.cli.source_model import SourceModel
    from kangaroo_fzn.model import Model
    from kangaroo_fzn.replanning.steps import Replanning
    from kangaroo_fzn.run.coordinator import Coordinator


class Job:
    """Heavy modules are imported where they are first needed, by which time the run can be stopped."""

    def __init__(self, request: Request, threads: ThreadGroup) -> None:
        self.request, self.threads = request, threads
        self.coordinator: Coordinator | None = None
        self._replanning: Replanning | None = None
        self._summary: dict[str, int | str] = {}
        self.explaining = Explaining(request, threads)

    def search(self) -> None:
        if self.request.cluster:
            from kangaroo_fzn.cluster.connection import Connection

            connection = Connection(self.request, self.threads)  # first, so that a wrong address is known at once
            from kangaroo_fzn.cluster.dispatch import Cluster

            Cluster(connection, self._load(), self.threads).search()
        else:
            coordinator = self._load()
            from kangaroo_fzn.run.in_threads import search_in_threads

            search_in_threads(coordinator, self.threads)

    def settle(self) -> None:
        """Work out what is still to be said. This is abandoned if time runs out."""
        if not self.coordinator:
            return
        self.coordinator.settle()
        self.explaining.before_answer(self.coordinator)

    def conclude(self) -> None:
        """Print the end of the answer. After an error, only a solution is worth printing."""
        coordinator = self.coordinator
        try:
            if coordinator:
                coordinator.answers.close()
        finally:
            if self._replanning:
                self._replanning.close(has_failed=bool(self.threads.error))
        if self.threads.error:
            return
        status = coordinator.status() if coordinator else "=====UNKNOWN=====\n"
        figures = statistics.block(coordinator, self._summary) if self.request.statistics else ""
        console.answer(self.explaining.comments() + status + figures)
        self.explaining.note_answer(coordinator)

    def explain(self) -> None:
        """Look for the reasons for the answer. This too is abandoned if time runs out."""
        self.explaining.after_answer(self.coordinator)

    def _load(self) -> "Coordinator":
        gc.disable()  # Millions of objects are made here and none is garbage; a collection would also delay signals.
        if self.request.start or self.request.save or self.request.pin or self.request.price:
            from kangaroo_fzn.replanning.steps import Replanning

            self._replanning = Replanning(self.request, self._source)
        model = self._read()
        process.give_back_memory()
        diagnosis.mention_omissions(model)
        self._tell(f"read {len(model.variables):,} variables and {len(model.constraints):,} constraints")
        from kangaroo_fzn.compiler.pipeline import compile_model
        from kangaroo_fzn.run.coordinator import Coordinator

        if self._replanning:
            self._replanning.prepare(model)
        problem = compile_model(model, self.request.settings)
        if self.request.verbose or self.request.statistics:
            self._summary = problem.summary()
        if self.request.verbose:
            figures = [f"{statistics.in_words(name)}: {value}" for name, value in self._summary.items()]
            self._tell("compiled", *(f"  {line}" for line in figures + problem.structures_in_words()))
        process.give_back_memory()
        gc.freeze()
        gc.enable()
        self.coordinator = Coordinator(model, problem, self.request, self.threads.over)
        if printer := self.coordinator.answers.printer:
            self.threads.start(printer.keep_printing)
        if self._replanning:
            self._replanning.begin(model, self.coordinator, self.threads)
        return self.coordinator

    def _read(self) -> "Model":
        from kangaroo_fzn.flatzinc.inclusions import included_files
        from kangaroo_fzn.flatzinc.reader import read_model

        model = read_model(self.request.path)
        if not (included := included_files(self.request.path)):
            return model
        from kangaroo_fzn.cli.intended_model import intended_model

        return intended_model(model, included, self._source)

    @cached_property
    def _source(self) -> "SourceModel":
        from kangaroo_fzn.cli.source_model import SourceModel

        source = SourceModel(self.request.path)
        self.threads.cleanups.append(source.close)
        return source

    def _tell(self, event: str, *details: str) -> None:
        if self.request.verbose:
            for line in (f"{process.age():7.2f} s  {event}", *(" " * 11 + detail for detail in details)):
                console.say(line)
